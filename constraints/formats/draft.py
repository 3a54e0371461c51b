"""What a reader found in a file, with the place of each piece.

Large files are mostly faultless, so a place is worked out only for an error.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from constraints import limits
from constraints.errors import Faults, InputError, Place
from constraints.formats.numbers import typed_whole
from constraints.language import tree as t
from constraints.language.givens import as_written
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Side
from constraints.market.listings import EVERYONE_ELSE
from constraints.market.names import PEOPLE, PROJECTS, SIDE_OF_ANY_WORD, SIDE_OF_WORD, SINGULAR, check_name
from constraints.market.supervising import is_supervisor
from constraints.market.traits import Column
from constraints.reading import ReadAs
from constraints.runtime.jit import Ints
from constraints.spec import Constraint, Spec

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
    given: list[Constraint] = field(default_factory=list)
    unranked_last: Cell | None = None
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


def sides_called(word: Cell | None) -> tuple[int, ...]:
    """The sides whose lists are to end with the unranked."""
    if word is None:
        return ()
    sides = {each: (side,) for own, side in SIDE_OF_ANY_WORD.items() for each in (own, SINGULAR[own])}
    found = (sides | {"supervisors": (WOMEN,), "both": (MEN, WOMEN), PEOPLE: (MEN, WOMEN)}).get(
        word.text.strip().lower()
    )
    if found is None:
        hint = "Write a word for a side, such as students or schools, or both."
        raise InputError(f"unknown side {word.text.strip()[:40]}", word.locate(), hint)
    return found


def mixes_sides(place: Place | None) -> InputError:
    hint = "people: is for roommates, who are one pool. A market has either that or two sides."
    return InputError("this has both people and a side", place, hint)


def overlaid(old: Sequence[tuple[Cell, T]], new: Sequence[tuple[Cell, T]]) -> list[tuple[Cell, T]]:
    """The new lines, and those of the old that are for other names."""
    names = {name.text for name, _ in new}
    return [*(line for line in old if line[0].text not in names), *new]


def version_for(spec: Spec) -> int:
    """The oldest version of the spec and JSON formats that can hold it."""
    nodes = [node for condition in spec.constraints for node in t.walk(condition)]
    groups = {node.group for node in nodes if isinstance(node, t.Aggregate | t.Quantified | t.Member)}
    sides = {group.lower() for group in groups if isinstance(group, str) and spec.traits.side_called(group) == WOMEN}
    if (
        not spec.market.is_plain
        or spec.market.is_roommates
        or as_written(spec.market)[1]
        or PROJECTS in (spec.market.women.word, *sides)
    ):
        return 3
    return 2 if spec.ties or spec.market.has_ties or any(map(_is_new, nodes)) else 1


def _is_new(node: t.Node) -> bool:
    if isinstance(node, t.Aggregate | t.Quantified):
        return node.where is not None or (isinstance(node.group, str) and node.group not in SIDE_OF_WORD)
    return isinstance(node, t.Known | t.Member | t.Indicator)
