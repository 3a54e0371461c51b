"""What a reader found in a file, still as text, and the one path from there to a checked spec.

Large files are mostly faultless, so lists are split only when they are needed, and a place is worked out
only for an error.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from constraints import limits
from constraints.errors import Faults, InputError, Place
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.market import assemble, check_capacity
from constraints.market.names import VOCABULARIES, Directory, check_name, look_up, tidy
from constraints.spec import Spec

Locate = Callable[[], Place]


@dataclass(frozen=True)
class Cell:
    """A piece of text and a way to point at it."""

    text: str
    locate: Locate


@dataclass(frozen=True)
class Row:
    """One person's list. `quick` may be rough: `careful` is read unless it gives exact, distinct names."""

    name: Cell
    quick: Callable[[], Sequence[str]]
    careful: Callable[[Directory], Sequence[Cell]]


@dataclass
class Draft:
    words: list[str] = field(default_factory=lambda: list(VOCABULARIES[0]))
    rows: tuple[list[Row], list[Row]] = field(default_factory=lambda: ([], []))
    capacities: list[tuple[Cell, Cell]] = field(default_factory=list)
    start: list[tuple[Cell, Cell]] = field(default_factory=list)
    constraints: list[Source] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)

    def spec(self) -> Spec:
        """The spec, or one error that lists every fault."""
        market = self._market()
        start = self._numbers(self.start, market.men.directory, "start")
        for man, (position, cell) in start.items():
            try:
                Spec(market, start={market.men.names[man]: position})
            except InputError as error:
                self.faults.add(error.placed(cell.locate()))
        try:
            spec = Spec(market, self.constraints)
        except InputError as error:
            self.faults.add(error)
        self.faults.raise_any()
        return spec.starting({market.men.names[man]: position for man, (position, _) in start.items()})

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
        return assemble(
            Side.from_rows(men.word, his, hers, self._lists(people[MEN], women)),
            Side.from_rows(women.word, hers, his, self._lists(people[WOMEN], men), seats),
        )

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

    def _lists(self, people: dict[str, Row], others: Directory) -> Iterator[Sequence[int]]:
        for name, row in people.items():
            try:
                numbers = look_up(others.exact, row.quick())
            except (KeyError, TypeError):
                numbers = None
            if numbers is None or len(set(numbers)) < len(numbers):
                numbers = self._careful_list(name, row, others)
            yield numbers

    def _careful_list(self, name: str, row: Row, others: Directory) -> list[int]:
        numbers: dict[int, None] = {}
        try:
            cells = row.careful(others)
        except InputError as error:
            self.faults.add(error)
            return []
        for cell in cells:
            try:
                number = others.find(cell.text)
                if number in numbers:
                    raise InputError(f"duplicate entry: {name} lists {others.names[number]} twice")
                numbers[number] = None
            except InputError as error:
                self.faults.add(InputError(error.cause, cell.locate(), error.hint or _hint_for(cell.text)))
        return list(numbers)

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


def _hint_for(entry: str) -> str | None:
    if entry.isdigit():
        return "If this column holds numbers of seats, title it capacity."
    return "For no choice, leave it empty." if entry.lower() in ("n/a", "na", "none", "null", "#n/a") else None


def whole_number(cell: Cell, what: str) -> int:
    """A count. Spreadsheets write 3 as 3.0 or 3,0; but 3.000 is three to some people and thousands to others."""
    text = cell.text.strip()
    if re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
        raise InputError(f"{what} is ambiguous: {text}", cell.locate(), "Write it with digits alone.")
    if match := re.fullmatch(r"\+?(\d{1,18})(?:[.,]0*)?", text):
        return int(match[1])
    raise InputError(f"{what} must be a whole number, at least 0, not {text[:40]!r}", cell.locate())


def tie(name: str, tied: str, place: Place) -> InputError:
    hint = "Lists must be strict. Put them in the order that you want: the toolkit never breaks a tie."
    return InputError(f"the list of {name} has a tie: {tied[:80]}", place, hint)
