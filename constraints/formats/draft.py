"""What a reader found in a file, still as text, and the one path from there to a checked spec.

Large files are mostly faultless, so lists are split only when they are needed, and a place is worked out
only for an error.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from constraints import limits
from constraints.errors import Faults, InputError, Place
from constraints.formats.numbers import typed_whole
from constraints.language import tree as t
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.listings import (
    EVERYONE_ELSE,
    STAR,
    Entry,
    Listing,
    Lists,
    exact_listing,
    ranks_from,
    with_stars_filled,
)
from constraints.market.market import assemble, check_capacity
from constraints.market.names import SIDE_OF_WORD, VOCABULARIES, Directory, check_name, tidy
from constraints.market.traits import Column, Gathering, Traits
from constraints.reading import ReadAs
from constraints.runtime.jit import Ints
from constraints.spec import Spec

Locate = Callable[[], Place]

_APPLICANTS = "\0"
"""As STAR, even if someone has that name."""


@dataclass(frozen=True)
class Cell:
    """A piece of text and a way to point at it."""

    text: str
    locate: Locate


@dataclass(frozen=True)
class Row:
    """One person's list. `quick` may be rough: `careful` is read unless it gives exact, distinct names."""

    name: Cell
    quick: Callable[[], Sequence[Entry]]
    careful: Callable[[Directory], Sequence[Sequence[Cell]]]
    """The ties, of one or more people each."""


@dataclass
class Draft:
    words: list[str] = field(default_factory=lambda: list(VOCABULARIES[0]))
    rows: tuple[list[Row], list[Row]] = field(default_factory=lambda: ([], []))
    capacities: list[tuple[Cell, Cell]] = field(default_factory=list)
    start: list[tuple[Cell, Cell]] = field(default_factory=list)
    constraints: list[Source] = field(default_factory=list)
    ties: Cell | None = None
    groups: list[tuple[Cell, Sequence[Cell]]] = field(default_factory=list)
    attributes: list[tuple[Cell, Cell, object]] = field(default_factory=list)
    """A person, a title and a value."""
    faults: Faults = field(default_factory=Faults)
    columns: tuple[dict[str, Column], dict[str, Column]] = field(default_factory=lambda: ({}, {}))
    """The further columns of each side's table, by title, in the order of `rows`."""
    capacity_title: str | None = None
    """The women's column that is to give the capacities in force, wherever they came from."""
    priority: tuple[Ints, list[int]] | None = None
    """A number for each man, lowest first, and the women who rank by it."""
    read_as: ReadAs | None = None
    ready: dict[int, Side] = field(default_factory=dict)
    """A side whose reader has already numbered its lists, which then stands for `rows` if the names are the same."""

    def spec(self) -> Spec:
        """The spec, or one error that lists every fault."""
        spec = Spec(market := self._market())
        try:
            spec = spec.under(self.ties.text if self.ties else None)
        except InputError as error:
            self.faults.add(error.placed(self.ties.locate() if self.ties else None))
        start = self._numbers(self.start, market.men.directory, "start")
        for man, (position, cell) in start.items():
            try:
                spec.starting({market.men.names[man]: position})
            except InputError as error:
                self.faults.add(error.placed(cell.locate()))
        spec.traits = self._traits(market)
        try:
            spec = spec.adding(self.constraints)
        except InputError as error:
            self.faults.add(error)
        self.faults.raise_any()
        spec.first_tie = self._first_tie(market)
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
        for side, rows in zip(market.sides, self.rows, strict=True):
            if side.ranks is not None:
                row = rows[int((side.last_ranks < side.lengths).argmax())]
                ties = row.careful(Directory(side.others, ""))
                return next((tie[0] for tie in ties if len(tie) > 1 or tie[0].text == STAR), row.name).locate()
        return None

    def _market(self) -> Market:
        people = [self._people(side) for side in (MEN, WOMEN)]
        his, hers = (tuple(side) for side in people)
        men, women = Directory(his, self.words[MEN]), Directory(hers, self.words[WOMEN])
        seats = np.ones(len(hers), np.int64)
        for woman, (capacity, cell) in self._numbers(self.capacities, women, "capacity").items():
            try:
                check_capacity(hers[woman], capacity)
                seats[woman] = capacity
            except InputError as error:
                self.faults.add(error.placed(cell.locate()))
        sides = self._side(MEN, people[MEN], men, women, None), self._side(WOMEN, people[WOMEN], women, men, seats)
        try:
            filled = with_stars_filled(*sides)
        except InputError as error:
            starred = int(sides[MEN].offsets.searchsorted(sides[MEN].entries.argmin(), "right")) - 1
            raise error.placed(people[MEN][his[starred]].name.locate()) from None
        return assemble(filled[MEN], _by_priority(filled[WOMEN], *self.priority) if self.priority else filled[WOMEN])

    def _side(self, side: int, people: dict[str, Row], own: Directory, others: Directory, seats: Ints | None) -> Side:
        names = tuple(own.names), tuple(others.names)
        if (ready := self.ready.get(side)) is not None and (ready.names, ready.others) == names:
            return Side(own.word, *names, ready.offsets, ready.entries, seats, ready.ranks)
        return self._lists(people, Lists(own.word, *names), others).side(seats)

    def _people(self, side: int) -> dict[str, Row]:
        limits.require(len(self.rows[side]), limits.PEOPLE, self.words[side])
        people: dict[str, Row] = {}
        for row in self.rows[side]:
            name = tidy(row.name.text)
            try:
                check_name(name)
                if people.setdefault(name, row) is not row:
                    first = people[name].name.locate().line
                    raise InputError(f"duplicate entry: {name} already has a list, on line {first}")
            except InputError as error:
                self.faults.add(error.placed(row.name.locate()))
        return people

    def _lists(self, people: dict[str, Row], lists: Lists, others: Directory) -> Lists:
        index = {STAR: EVERYONE_ELSE, _APPLICANTS: EVERYONE_ELSE} | others.exact
        for name, row in people.items():
            listing = exact_listing(row.quick(), index)
            is_doubtful = listing and listing.ties and others.bracketed  # The brackets may be in names.
            if listing is None or is_doubtful or len(set(listing.numbers)) < len(listing.numbers):
                listing = self._careful_list(name, row, others)
            lists.add(listing)
        return lists

    def _careful_list(self, name: str, row: Row, others: Directory) -> Listing:
        numbers: dict[int, None] = {}
        sizes = []
        try:
            ties = row.careful(others)
        except InputError as error:
            self.faults.add(error)
            return Listing([])
        for tie in ties:
            before = len(numbers)
            for cell in tie:
                try:
                    is_star = cell.text == STAR and STAR not in others.exact
                    number = EVERYONE_ELSE if is_star else others.find(cell.text)
                    if number in numbers:
                        raise InputError(
                            f"duplicate entry: {name} lists {STAR if is_star else others.names[number]} twice"
                        )
                    numbers[number] = None
                except InputError as error:
                    self.faults.add(InputError(error.cause, cell.locate(), error.hint or _hint_for(cell.text)))
            sizes.append(len(numbers) - before)
        return Listing.of(list(numbers), sizes)

    def _numbers(self, pairs: list[tuple[Cell, Cell]], people: Directory, what: str) -> dict[int, tuple[int, Cell]]:
        found: dict[int, tuple[int, Cell]] = {}
        for name, value in pairs:
            try:
                person = people.find(name.text)
                if person in found:
                    raise InputError(f"duplicate entry: the {what} of {name.text} is given twice")
                found[person] = whole_number(value, f"the {what} of {name.text}"), value
            except InputError as error:
                self.faults.add(error.placed(name.locate()))
        return found


def applicants_of(name: Cell) -> Row:
    """Someone who ties everyone who lists her."""
    return Row(name, lambda: [_APPLICANTS], lambda _: [[Cell(STAR, name.locate)]])


def _by_priority(side: Side, priority: Ints, people: list[int]) -> Side:
    """The side with those people's lists in the order of the priority."""
    owners = np.repeat(np.arange(len(side)), side.lengths)
    own = np.arange(len(owners)) if side.ranks is None else side.ranks
    keys = np.where(np.isin(owners, people), priority[side.entries], own)
    order = np.lexsort((keys, owners))
    opens = (np.diff(owners, prepend=-1) != 0) | (np.diff(keys[order], prepend=-1) != 0)
    ranks = ranks_from(opens, side.offsets, side.entries.dtype)
    return Side(side.word, side.names, side.others, side.offsets, side.entries[order], side.capacities, ranks)


def _hint_for(entry: str) -> str | None:
    if ">" in entry:
        return "Part the choices with commas, best first."
    return "For no choice, leave it empty." if entry.lower() in ("n/a", "na", "none", "null", "#n/a") else None


def whole_number(cell: Cell, what: str) -> int:
    """A count. Spreadsheets write 3 as 3.0 or 3,0; but 3.000 is three to some people and thousands to others."""
    text = cell.text.strip()
    if re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
        raise InputError(f"{what} is ambiguous: {text}", cell.locate(), "Write it with digits alone.")
    if match := re.fullmatch(r"\+?(\d{1,18})(?:[.,]0*)?", text):
        return int(match[1])
    if (number := typed_whole(text)) is not None and number >= 0:
        return number
    raise InputError(f"{what} must be a whole number, at least 0, not {text[:40]!r}", cell.locate())


def version_for(spec: Spec) -> int:
    """The oldest version of the spec and JSON formats that can hold it."""
    nodes = (node for condition in spec.constraints for node in t.walk(condition))
    return 2 if spec.ties or spec.market.has_ties or any(map(_is_new, nodes)) else 1


def _is_new(node: t.Node) -> bool:
    if isinstance(node, t.Aggregate | t.Quantified):
        return node.where is not None or (isinstance(node.group, str) and node.group not in SIDE_OF_WORD)
    return isinstance(node, t.Known | t.Member | t.Indicator)
