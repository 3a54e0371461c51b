"""The one path from what a reader found to a checked spec. Each fault is given the place that it came from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from constraints.cautions import caution, held_back, some
from constraints.errors import Faults, InputError, Place
from constraints.formats.draft import Cell, Draft, Line, Numbers, overlaid, sides_called, whole_number
from constraints.formats.numbers import typed_number
from constraints.language.quotas import with_quotas
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.gathering import check_capacity, check_places, lists_self, self_listers
from constraints.market.listings import STAR, by_priority, with_stars_filled, with_unranked_last
from constraints.market.market import assemble
from constraints.market.names import PEOPLE, Directory
from constraints.market.quotas import NO_SUPERVISOR, OPEN
from constraints.market.supervising import UNLIMITED, offer, supervised, with_own_stars_filled
from constraints.market.traits import Column, Gathering, Traits
from constraints.runtime.jit import Ints
from constraints.spec import Spec


def spec_of(draft: Draft, has_rule: bool = False) -> Spec:
    """The spec, or one error that lists every fault. If it `has_rule` for ties, they are no fault in a plain market."""
    traits = _traits(draft, market := _market(draft))
    spec, faults = Spec(market := _with_rules(draft, market, traits)), draft.faults
    try:
        spec = spec.under(draft.ties.text if draft.ties else None)
    except InputError as error:
        faults.add(error.placed(draft.ties.locate() if draft.ties else None))
    spec.traits, spec.has_unranked_last = traits, draft.unranked_last is not None
    try:
        spec = spec.giving(draft.given)
    except InputError as error:
        faults.add(error)
    start = _numbers(draft.start, market.men, "start", faults)
    for man, (position, cell) in start.items():
        _attempt(faults, cell, spec.starting, {market.men.names[man]: position})
    try:
        spec = spec.adding(draft.constraints)
    except InputError as error:
        faults.add(error)
    faults.raise_any()
    spec.first_tie = None if (has_rule or draft.ties) and market.is_plain else _first_tie(draft, market)
    return spec.starting({market.men.names[man]: position for man, (position, _) in start.items()})


def _attempt(faults: Faults, cell: Cell, step: Callable[..., object], *arguments: object) -> bool:
    try:
        step(*arguments)
    except InputError as error:
        faults.add(error.placed(cell.locate()))
        return False
    return True


def _traits(draft: Draft, market: Market) -> Traits:
    seats = {draft.capacity_title: Column(market.women.capacities.tolist)} if draft.capacity_title else {}
    gathering, faults = Gathering(market, (draft.columns[MEN], draft.columns[WOMEN] | seats)), draft.faults
    for group, members in draft.groups:
        for member in members if _attempt(faults, group, gathering.group, group.text) else ():
            _attempt(faults, member, gathering.member, group.text, member.text)
    for name, title, value in draft.attributes:
        _attempt(faults, name, gathering.attribute, name.text, title.text, value)
    return gathering.traits()


def _first_tie(draft: Draft, market: Market) -> Place | None:
    for side, people in zip(market.listers, [*draft.people, draft.supervisors], strict=False):
        if people and side.ranks is not None:
            return (people.locate_tie or people.locate)(int((side.last_ranks < side.lengths).argmax()))
    return None


def _market(draft: Draft) -> Market:
    def ranked(side: Side, listless: Ints) -> Side:
        return by_priority(side, draft.priority, listless) if draft.priority is not None and len(listless) else side

    def whole(side: Side, of: int, people: Any = True) -> Side:
        """It is done before the stars are filled, which stand for those who list someone, and again for those after."""
        return with_unranked_last(side, np.full(len(side), people)) if of in sides_called(draft.unranked_last) else side

    if draft.people[MEN].lists.word == PEOPLE:
        _check_roommates(draft)
    elif draft.unranked_last and draft.unranked_last.text.strip().lower() == PEOPLE:
        raise InputError("unknown side people", draft.unranked_last.locate(), "Write a word for a side, or both.")
    (his, hers), theirs, supervisor_of = draft.people, draft.supervisors, supervisors_of(draft)
    listless = hers.listless[supervisor_of[hers.listless] == NO_SUPERVISOR]
    men = _counted(his.lists, draft.places, "places", his.lists.capacities, draft.faults)
    women = _counted(hers.starred(listless), draft.capacities, "capacity", 1, draft.faults)
    men, women = whole(men, MEN), whole(women, WOMEN, supervisor_of == NO_SUPERVISOR)
    if theirs:
        supervisors = _counted(theirs.starred(theirs.listless), draft.loads, "capacity", UNLIMITED, draft.faults)
    try:
        if theirs:
            supervisors = ranked(with_own_stars_filled(supervisors, supervisor_of, men), theirs.listless)
            market = assemble(*supervised(men, women, whole(supervisors, WOMEN), supervisor_of))
        else:
            market = assemble(*with_stars_filled(men, women))
    except InputError as error:
        if theirs and (men.capacities > 1).any():
            place = draft.places[0][0].locate() if draft.places else his.locate(int(men.capacities.argmax()))
        else:  # His star waits on another.
            place = his.locate(int(men.offsets.searchsorted(men.entries.argmin(), "right")) - 1)
        raise error.placed(place) from None
    return assemble(whole(market.men, MEN), whole(ranked(market.women, listless), WOMEN), market.quotas)


def _check_roommates(draft: Draft) -> None:
    people, faults = draft.people[MEN], draft.faults
    refused: dict[str, Sequence[tuple[Cell, object]] | None] = {
        "capacities": draft.capacities,
        "places": draft.places,
        "offers": draft.offers,
        "reserves": draft.reserves or draft.blocks,
        "limits": draft.limits,
    }
    places = {what: lines[0][0].locate() for what, lines in refused.items() if lines}
    places |= {"supervisors": draft.supervisors.locate(0)} if draft.supervisors else {}
    for what, place in places.items():
        faults.add(InputError(f"{what} need a market with two sides", place, "Roommates share in pairs."))
    if len(sides_called(draft.unranked_last)) == 1 and (word := draft.unranked_last):
        faults.add(InputError(f"unknown side {word.text.strip()}", word.locate(), "For roommates, write people."))
    for person in self_listers(people.lists)[: Faults.CAP + 1]:
        faults.add(lists_self(people.lists.names[person]).placed(people.locate(person)))
    faults.raise_any()


def supervisors_of(draft: Draft) -> Ints:
    """Each woman's supervisor, by number."""
    women, theirs = draft.people[WOMEN].lists, draft.supervisors
    supervisors = theirs.lists.directory if theirs else Directory((), "supervisors")
    found, errors = np.full(len(women), NO_SUPERVISOR, np.int64), []
    for name, offered in draft.offers:
        at = name
        try:
            supervisor = supervisors.find(name.text)
            for at in offered:
                offer(found, women, women.directory.find(at.text), tuple(supervisors.names), supervisor)
        except InputError as error:
            hint = error.hint if theirs else "Give them as --supervisors FILE, or in a spec under supervisors:."
            errors.append(InputError(error.cause, at.locate(), hint))
        if len(errors) > Faults.CAP:
            break
    if theirs and supervisors.names and not draft.offers:
        cause = f"there are supervisors, but nothing says which {women.word} they offer"
        errors.append(InputError(cause, theirs.locate(0), "Fill in their column, or add offers: to the spec."))
    for error_found in errors:
        draft.faults.add(error_found)
    if errors:  # What follows from a wrong supervisor would only mislead.
        draft.faults.raise_any()
    return found


def _with_rules(draft: Draft, market: Market, traits: Traits) -> Market:
    """The market with its blocks and limits."""
    table = draft.blocks or []
    if both := sorted({name.text for name, _ in table} & {name.text for name, _ in draft.reserves}):
        caution(f"{table[0][0].locate().file}: these reserves replace others that the market gives: {some(both)}")
    lines: dict[str, dict[str, Line]] = {"reserves": {}, "limits": {}}
    for section, own in (("reserves", overlaid(draft.reserves, table)), ("limits", draft.limits)):
        for name, _ in (line for line in own if lines[section].setdefault(line[0].text, line) is not line):
            draft.faults.add(
                InputError(f"duplicate entry: the {section} of {name.text} are given twice", name.locate())
            )

    def locate(section: str, name: str) -> Place:
        """The first of the line's texts that is at fault by itself, or else its name."""
        for cell in lines[section][name][1]:
            alone: list[Mapping[str, str]] = [{name: cell.text} if each == section else {} for each in lines]
            try:
                with held_back():
                    with_quotas(market, traits, alone[0], alone[1])
            except InputError:
                return cell.locate()
        return lines[section][name][0].locate()

    reserves, limits = ({name: [cell.text for cell in line[1]] for name, line in own.items()} for own in lines.values())
    try:
        if reserves or limits:
            market = with_quotas(market, traits, reserves, limits, locate)
            _check_open_seats(draft.open_seats, market)
    except InputError as error:
        draft.faults.add(error)
    return market


def _check_open_seats(stated: Numbers, market: Market) -> None:
    women, left, named = market.women, market.women.capacities.copy(), set[str]()
    if market.quotas:
        blocks, named = market.quotas.blocks, set(market.quotas.written.reserves)
        left[blocks.woman[blocks.who == OPEN]] = blocks.seats[blocks.who == OPEN]
    for name, cell in stated:
        rest = (woman for woman, own in enumerate(women.names) if own not in named)
        for woman in women.directory.candidates(name.text) or rest:
            capacity, seats = int(women.capacities[woman]), int(left[woman])
            if abs(float(typed_number(cell.text) or 0) * (capacity if "%" in cell.text else 1) - seats) >= 1:
                cause = f"{women.names[woman]} has {seats:,} of {capacity:,} seats left open, not {cell.text}"
                raise InputError(cause, cell.locate(), "Mend the capacity or the blocks, or leave this cell empty.")


def _counted(people: Side, pairs: Numbers, what: str, usual: Ints | int, faults: Faults) -> Side:
    """The side with its capacities or places. Among places, `*` is everyone who is not named."""
    counts, check = np.full(len(people), usual, np.int64), check_places if what == "places" else check_capacity
    stars = [pair for pair in pairs if what == "places" and pair[0].text == STAR and STAR not in people][:1]
    for _, cell in stars:
        if (counts > 1).any():
            caution(f"{cell.locate()}: these places replace others that the market gives")
        if _attempt(faults, cell, check, f"the {people.word}", count := whole_number(cell, "the places for all")):
            counts[:] = count
    for person, (count, cell) in _numbers([pair for pair in pairs if pair not in stars], people, what, faults).items():
        if _attempt(faults, cell, check, people.names[person], count):
            counts[person] = count
    return people.with_capacities(counts)


def _numbers(pairs: Numbers, people: Side, what: str, faults: Faults) -> dict[int, tuple[int, Cell]]:
    found: dict[int, tuple[int, Cell]] = {}
    for name, value in pairs:
        try:
            person = people.directory.find(name.text)
            if person in found:
                raise InputError(f"duplicate entry: the {what} of {name.text} is given twice")
            found[person] = whole_number(value, f"the {what} of {name.text}"), value
        except InputError as error:
            faults.add(error.placed(name.locate()))
    return found
