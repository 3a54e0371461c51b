"""What a reader found in a file, and the one path from there to a checked spec.

Large files are mostly faultless, so a place is worked out only for an error.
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
from constraints.market.listings import by_priority, with_stars_filled
from constraints.market.market import assemble, check_capacity
from constraints.market.names import SIDE_OF_WORD, check_name
from constraints.market.traits import Column, Gathering, Traits
from constraints.reading import ReadAs
from constraints.runtime.jit import Ints
from constraints.spec import Spec

Locate = Callable[[], Place]


@dataclass(frozen=True)
class Cell:
    """A piece of text and a way to point at it."""

    text: str
    locate: Locate


@dataclass(frozen=True)
class People:
    """One side with its lists as numbers, which may hold EVERYONE_ELSE."""

    lists: Side
    locate: Callable[[int], Place]
    """Where a person's name stands."""
    locate_tie: Callable[[int], Place] | None = None
    """Where the first tie in a person's list stands."""


@dataclass
class Draft:
    people: list[People] = field(default_factory=list)
    capacities: list[tuple[Cell, Cell]] = field(default_factory=list)
    start: list[tuple[Cell, Cell]] = field(default_factory=list)
    constraints: list[Source] = field(default_factory=list)
    ties: Cell | None = None
    groups: list[tuple[Cell, Sequence[Cell]]] = field(default_factory=list)
    attributes: list[tuple[Cell, Cell, object]] = field(default_factory=list)
    """A person, a title and a value."""
    faults: Faults = field(default_factory=Faults)
    columns: tuple[dict[str, Column], dict[str, Column]] = field(default_factory=lambda: ({}, {}))
    """The further columns of each side's table, by title."""
    capacity_title: str | None = None
    """The women's column that is to give the capacities in force, wherever they came from."""
    priority: tuple[Ints, Ints] | None = None
    """A number for each man, lowest first, and the women who rank by it."""
    read_as: ReadAs | None = None

    def spec(self, has_rule: bool = False) -> Spec:
        """The spec, or one error that lists every fault. If it `has_rule` for ties, none needs pointing at."""
        spec = Spec(market := self._market())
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
        spec.traits = self._traits(market)
        try:
            spec = spec.adding(self.constraints)
        except InputError as error:
            self.faults.add(error)
        self.faults.raise_any()
        spec.first_tie = None if has_rule or self.ties else self._first_tie(market)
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
        for side, people in zip(market.sides, self.people, strict=True):
            if side.ranks is not None:
                return (people.locate_tie or people.locate)(int((side.last_ranks < side.lengths).argmax()))
        return None

    def _market(self) -> Market:
        men, women = (people.lists for people in self.people)
        seats = np.ones(len(women), np.int64)
        for woman, (capacity, cell) in self._numbers(self.capacities, women, "capacity").items():
            try:
                check_capacity(women.names[woman], capacity)
                seats[woman] = capacity
            except InputError as error:
                self.faults.add(error.placed(cell.locate()))
        women = Side(women.word, women.names, women.others, women.offsets, women.entries, seats, women.ranks)
        try:
            men, women = with_stars_filled(men, women)
        except InputError as error:
            starred = int(men.offsets.searchsorted(men.entries.argmin(), "right")) - 1
            raise error.placed(self.people[MEN].locate(starred)) from None
        return assemble(men, by_priority(women, *self.priority) if self.priority else women)

    def _numbers(self, pairs: list[tuple[Cell, Cell]], people: Side, what: str) -> dict[int, tuple[int, Cell]]:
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


def version_for(spec: Spec) -> int:
    """The oldest version of the spec and JSON formats that can hold it."""
    nodes = (node for condition in spec.constraints for node in t.walk(condition))
    return 2 if spec.ties or spec.market.has_ties or any(map(_is_new, nodes)) else 1


def _is_new(node: t.Node) -> bool:
    if isinstance(node, t.Aggregate | t.Quantified):
        return node.where is not None or (isinstance(node.group, str) and node.group not in SIDE_OF_WORD)
    return isinstance(node, t.Known | t.Member | t.Indicator)
