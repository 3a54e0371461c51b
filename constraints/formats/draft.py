"""What a reader found in a file, and the one path from there to a checked spec.

Large files are mostly faultless, so a place is worked out only for an error.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from constraints import limits
from constraints.cautions import caution, held_back, some
from constraints.errors import Faults, InputError, Place
from constraints.formats.numbers import typed_number, typed_whole
from constraints.language import tree as t
from constraints.language.quotas import with_quotas
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.listings import EVERYONE_ELSE, STAR, by_priority, with_stars_filled
from constraints.market.market import assemble, check_capacity, check_places, supervised
from constraints.market.names import PROJECTS, SIDE_OF_WORD, Directory, check_name
from constraints.market.quotas import NO_SUPERVISOR, OPEN
from constraints.market.supervising import is_supervisor, offer, seats_offered, with_own_stars_filled
from constraints.market.traits import Column, Gathering, Traits
from constraints.reading import ReadAs
from constraints.runtime.jit import Ints
from constraints.spec import Spec

T = TypeVar("T")

Locate = Callable[[], Place]


@dataclass(frozen=True)
class Cell:
    """A piece of text and a way to point at it."""

    text: str
    locate: Locate


Line = tuple[Cell, Sequence[Cell]]
"""A name, and what is said of it."""

Numbers = list[tuple[Cell, Cell]]
"""Names, each with a number."""


@dataclass(frozen=True)
class People:
    """One side with its lists as numbers, which may hold EVERYONE_ELSE."""

    lists: Side
    locate: Callable[[int], Place]
    """Where a person's name stands."""
    locate_tie: Callable[[int], Place] | None = None
    """Where the first tie in a person's list stands."""
    take_all: bool = False
    """Whether those who have no list take all who list them: tied, or by the priority."""

    @property
    def listless(self) -> Ints:
        return np.flatnonzero((self.lists.lengths == 0) & self.take_all)

    def starred(self, people: Ints) -> Side:
        """The lists, with EVERYONE_ELSE as that of these listless people."""
        side = self.lists
        if not len(people):
            return side
        offsets = side.offsets + people.searchsorted(np.arange(len(side) + 1))
        entries = np.insert(side.entries, side.offsets[people], EVERYONE_ELSE)
        ranks = None if side.ranks is None else np.insert(side.ranks, side.offsets[people], 1)
        return Side(side.word, side.names, side.others, offsets, entries, side.capacities, ranks)


@dataclass
class Draft:
    people: list[People] = field(default_factory=list)
    capacities: Numbers = field(default_factory=list)
    """The women's."""
    start: Numbers = field(default_factory=list)
    constraints: list[Source] = field(default_factory=list)
    ties: Cell | None = None
    groups: list[Line] = field(default_factory=list)
    attributes: list[tuple[Cell, Cell, object]] = field(default_factory=list)
    """A person, a title and a value."""
    faults: Faults = field(default_factory=Faults)
    columns: tuple[dict[str, Column], dict[str, Column]] = field(default_factory=lambda: ({}, {}))
    """The further columns of each side's table, by title."""
    capacity_title: str | None = None
    """The women's column that is to give the capacities in force, wherever they came from."""
    priority: Ints | None = None
    """A number for each man, lowest first."""
    read_as: ReadAs | None = None
    places: Numbers = field(default_factory=list)
    supervisors: People | None = None
    loads: Numbers = field(default_factory=list)
    """The supervisors' capacities."""
    offers: list[Line] = field(default_factory=list)
    reserves: list[Line] = field(default_factory=list)
    limits: list[Line] = field(default_factory=list)
    blocks: list[Line] | None = None
    """The reserves from a table, if there is one."""
    open_seats: Numbers = field(default_factory=list)
    """What that table says of unreserved seats, which must be what the rest comes to."""

    def parted(self, capacities: Numbers) -> tuple[Numbers, Numbers]:
        """The women's, and the supervisors'. A name that both have is written as `supervisor("Lee")`."""
        if not self.supervisors:
            return capacities, []
        women, supervisors = self.people[WOMEN].lists, self.supervisors.lists
        parts: tuple[Numbers, Numbers] = [], []
        for name, seats in capacities:
            sided = re.fullmatch(rf'(?:(supervisor)|woman|{women.singular})\("(.+)"\)', name.text)
            if sided and name.text not in women and name.text not in supervisors:
                parts[bool(sided[1])].append((Cell(sided[2], name.locate), seats))
                continue
            try:
                parts[is_supervisor(name.text, women.directory, supervisors.directory)].append((name, seats))
            except InputError as error:
                hint = f'Write {women.singular}("{name.text}") or supervisor("{name.text}").'
                self.faults.add(InputError(error.cause, name.locate(), hint))
        return parts

    def spec(self, has_rule: bool = False) -> Spec:
        """The spec, or one error that lists every fault. If it `has_rule` for ties, none needs pointing at."""
        traits = self._traits(market := self._market())
        spec = Spec(market := self._with_quotas(market, traits))
        try:
            spec = spec.under(self.ties.text if self.ties else None)
        except InputError as error:
            self.faults.add(error.placed(self.ties.locate() if self.ties else None))
        start = self._numbers(self.start, market.men, "start")
        for man, (position, cell) in start.items():
            try:
                spec.starting({market.men.names[man]: position})
            except InputError as error:
                self.faults.add(error.placed(cell.locate()))
        spec.traits = traits
        try:
            spec = spec.adding(self.constraints)
        except InputError as error:
            self.faults.add(error)
        self.faults.raise_any()
        spec.first_tie = None if (has_rule or self.ties) and market.is_plain else self._first_tie(market)
        return spec.starting({market.men.names[man]: position for man, (position, _) in start.items()})

    def _traits(self, market: Market) -> Traits:
        seats = {self.capacity_title: Column(market.women.capacities.tolist)} if self.capacity_title else {}
        gathering = Gathering(market, (self.columns[MEN], self.columns[WOMEN] | seats))

        def attempt(step: Callable[..., None], cell: Cell, *arguments: object) -> bool:
            try:
                step(*arguments)
            except InputError as error:
                self.faults.add(error.placed(cell.locate()))
                return False
            return True

        for group, members in self.groups:
            for member in members if attempt(gathering.group, group, group.text) else ():
                attempt(gathering.member, member, group.text, member.text)
        for name, title, value in self.attributes:
            attempt(gathering.attribute, name, name.text, title.text, value)
        return gathering.traits()

    def _first_tie(self, market: Market) -> Place | None:
        for side, people in zip(market.listers, [*self.people, self.supervisors], strict=False):
            if people and side.ranks is not None:
                return (people.locate_tie or people.locate)(int((side.last_ranks < side.lengths).argmax()))
        return None

    def _market(self) -> Market:
        his, hers = self.people
        men = his.lists.with_capacities(self._counts(self.places, his.lists, "places", his.lists.capacities))
        supervisor_of = self.supervisor_of()
        listless = hers.listless[supervisor_of[hers.listless] == NO_SUPERVISOR]
        women = hers.starred(listless).with_capacities(self._counts(self.capacities, hers.lists, "capacity", 1))
        try:
            if theirs := self.supervisors:
                seats = self._counts(
                    self.loads, theirs.lists, "capacity", seats_offered(women, supervisor_of, len(theirs.lists))
                )
                lists = with_own_stars_filled(
                    theirs.starred(theirs.listless).with_capacities(seats), supervisor_of, men
                )
                market = supervised(men, women, self._ranked(lists, theirs.listless), supervisor_of)
            else:
                market = assemble(*with_stars_filled(men, women))
        except InputError as error:
            if self.supervisors and (men.capacities > 1).any():
                raise error.placed(self.places[0][0].locate() if self.places else self.supervisors.locate(0)) from None
            raise error.placed(his.locate(int(men.offsets.searchsorted(men.entries.argmin(), "right")) - 1)) from None
        return assemble(market.men, self._ranked(market.women, listless), market.quotas)

    def _ranked(self, side: Side, listless: Ints) -> Side:
        return by_priority(side, self.priority, listless) if self.priority is not None and len(listless) else side

    def supervisor_of(self) -> Ints:
        women = self.people[WOMEN].lists
        supervisors = self.supervisors.lists.directory if self.supervisors else Directory((), "supervisors")
        found, faults = np.full(len(women), NO_SUPERVISOR, np.int64), Faults()
        for name, offered in self.offers:
            at = name
            try:
                supervisor = supervisors.find(name.text)
                for at in offered:
                    offer(found, women, women.directory.find(at.text), tuple(supervisors.names), supervisor)
            except InputError as error:
                hint = None if self.supervisors else "Give their lists under supervisors:, or as --supervisors FILE."
                faults.add(InputError(error.cause, at.locate(), error.hint or hint))
        self.faults.merge(faults)
        if (found == NO_SUPERVISOR).all() and self.supervisors and supervisors.names and not self.offers:
            cause = f"there are supervisors, but nothing says which {women.word} they offer"
            self.faults.add(
                InputError(cause, self.supervisors.locate(0), "Add offers:, with lines such as Lee: Kiln, Loom.")
            )
        return found

    def _with_quotas(self, market: Market, traits: Traits) -> Market:
        table = self.blocks or []
        if replaced := sorted({name.text for name, _ in table} & {name.text for name, _ in self.reserves}):
            caution(
                f"{table[0][0].locate().file}: these reserves replace others that the market gives: {some(replaced)}"
            )
        sections = {"reserves": overlaid(self.reserves, table), "limits": self.limits}
        if not any(sections.values()):
            return market
        lines: dict[str, dict[str, Line]] = {section: {} for section in sections}
        for section, line in ((section, line) for section, own in sections.items() for line in own):
            if lines[section].setdefault(line[0].text, line) is not line:
                self.faults.add(
                    InputError(f"duplicate entry: the {section} of {line[0].text} are given twice", line[0].locate())
                )

        def locate(section: str, name: str) -> Place:
            """The first of the line's texts that is at fault by itself, or else its name."""
            for cell in lines[section][name][1]:
                try:
                    with held_back():
                        with_quotas(market, traits, **{"reserves": {}, "limits": {}, section: {name: cell.text}})  # type: ignore[arg-type]
                except InputError:
                    return cell.locate()
            return lines[section][name][0].locate()

        texts = ({name: [cell.text for cell in line[1]] for name, line in own.items()} for own in lines.values())
        try:
            market = with_quotas(market, traits, next(texts), next(texts), locate)
            self._check_open_seats(market)
        except InputError as error:
            self.faults.add(error)
        return market

    def _check_open_seats(self, market: Market) -> None:
        women, left, named = market.women, market.women.capacities.copy(), set[str]()
        if market.quotas:
            blocks, named = market.quotas.blocks, set(market.quotas.written.reserves)
            left[blocks.woman[blocks.who == OPEN]] = blocks.seats[blocks.who == OPEN]
        for name, cell in self.open_seats:
            rest = (woman for woman, own in enumerate(women.names) if own not in named)
            for woman in women.directory.candidates(name.text) or rest:
                stated = float(typed_number(cell.text) or 0) * (int(women.capacities[woman]) if "%" in cell.text else 1)
                if abs(stated - int(left[woman])) >= 1:
                    seats = f"{left[woman]:,} of {women.capacities[woman]:,} seats"
                    cause = f"the blocks of {women.names[woman]} leave {seats} open, not {cell.text}"
                    raise InputError(cause, cell.locate(), "Mend the capacity or the blocks, or leave this cell empty.")

    def _counts(self, pairs: Numbers, people: Side, what: str, usual: Ints | int) -> Ints:
        """The capacities or the places. Among places, `*` is everyone who is not named."""
        counts, check = np.full(len(people), usual, np.int64), check_places if what == "places" else check_capacity
        stars = [pair for pair in pairs if pair[0].text == STAR and what == "places" and STAR not in people][:1]
        own = self._numbers([pair for pair in pairs if pair not in stars], people, what)
        for person, (count, cell) in [*((None, (None, cell)) for _, cell in stars), *own.items()]:
            try:
                count = whole_number(cell, "the places for all") if count is None else count
                check(f"the {people.word}" if person is None else people.names[person], count)
                counts[slice(None) if person is None else person] = count
            except InputError as error:
                self.faults.add(error.placed(cell.locate()))
        return counts

    def _numbers(self, pairs: Numbers, people: Side, what: str) -> dict[int, tuple[int, Cell]]:
        found: dict[int, tuple[int, Cell]] = {}
        for name, value in pairs:
            try:
                person = people.directory.find(name.text)
                if person in found:
                    raise InputError(f"duplicate entry: the {what} of {name.text} is given twice")
                found[person] = whole_number(value, f"the {what} of {name.text}"), value
            except InputError as error:
                self.faults.add(error.placed(name.locate()))
        return found


def checked_names(names: Sequence[str], locate: Callable[[int], Place], word: str, faults: Faults) -> list[int] | None:
    """The places of those names that stand, if any is faulty or is there twice. They must be tidy."""
    limits.require(len(names), limits.PEOPLE, word)
    if all(names) and "".join(names).isprintable() and len(set(names)) == len(names):
        return None
    firsts: dict[str, int] = {}
    for i, name in enumerate(names):
        try:
            check_name(name)
            if firsts.setdefault(name, i) != i:
                raise InputError(f"duplicate entry: {name} already has a list, on line {locate(firsts[name]).line}")
        except InputError as error:
            faults.add(error.placed(locate(i)))
    return list(firsts.values())


def whole_number(cell: Cell, what: str) -> int:
    """A count. Spreadsheets write 3 as 3.0 or 3,0; but 3.000 is three to some people and thousands to others."""
    text = cell.text.strip()
    if text.isdecimal() and len(text) <= 18:
        return int(text)
    if re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
        raise InputError(f"{what} is ambiguous: {text}", cell.locate(), "Write it with digits alone.")
    if match := re.fullmatch(r"\+?(\d{1,18})(?:[.,]0*)?", text):
        return int(match[1])
    if (number := typed_whole(text)) is not None and number >= 0:
        return number
    raise InputError(f"{what} must be a whole number, at least 0, not {text[:40]!r}", cell.locate())


def overlaid(old: Sequence[tuple[Cell, T]], new: Sequence[tuple[Cell, T]]) -> list[tuple[Cell, T]]:
    """The new lines, and those of the old that are for other names."""
    names = {name.text for name, _ in new}
    return [*(line for line in old if line[0].text not in names), *new]


def version_for(spec: Spec) -> int:
    """The oldest version of the spec and JSON formats that can hold it."""
    nodes = [node for condition in spec.constraints for node in t.walk(condition)]
    groups = {node.group for node in nodes if isinstance(node, t.Aggregate | t.Quantified | t.Member)}
    sides = {group.lower() for group in groups if isinstance(group, str) and spec.traits.side_called(group) == WOMEN}
    if not spec.market.is_plain or PROJECTS in (spec.market.women.word, *sides):
        return 3
    return 2 if spec.ties or spec.market.has_ties or any(map(_is_new, nodes)) else 1


def _is_new(node: t.Node) -> bool:
    if isinstance(node, t.Aggregate | t.Quantified):
        return node.where is not None or (isinstance(node.group, str) and node.group not in SIDE_OF_WORD)
    return isinstance(node, t.Known | t.Member | t.Indicator)
