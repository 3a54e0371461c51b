"""One side's table with its layout filled in: which rows are people, and what each column holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice

from constraints.cautions import caution, short, some
from constraints.errors import InputError, Place, suggestion
from constraints.formats.draft import Cell, Row
from constraints.formats.layout import Layout, quoted, spelled
from constraints.formats.numbers import is_number
from constraints.formats.sheets.cells import Record, Sheet
from constraints.formats.tables.titles import is_nothing, label, ordinal, parts_of
from constraints.market.listings import Entry
from constraints.market.names import Directory

SEPARATORS = re.compile(r"\s*[,;/=|>]\s*")
_PIECE = re.compile(r'"[^"]*"|[^\s,;"][^,;"]*')
_LOOKED_AT = 200


@dataclass
class Table:
    side: int
    layout: Layout
    flag: str
    """The option that states this table's layout."""
    header: Record | None
    body: Sheet
    name: int = 0
    shape: str = "lists"
    choices: list[int] = field(default_factory=list)
    """The columns of a list in order, those of a grid, or the one of a long table."""
    measure: int | None = None
    """The rank or score of a long table."""
    order: str | None = None
    """In words, what gives the order of a long table."""
    capacity: int | None = None
    set_aside: set[int] = field(default_factory=set)
    """The columns that the user has told us to leave unread."""
    used: set[int] = field(default_factory=set)
    """The columns that have some other part, as those of a priority do."""
    emptied: list[int] = field(default_factory=list)
    """Columns that are no attribute of a person: those for choices where there are none, and that of the side."""
    dropped: int = 0
    """How many rows gave way to another of the same person."""
    assumed: list[str] = field(default_factory=list)

    @property
    def file(self) -> str:
        return self.body.file

    @property
    def names(self) -> list[str]:
        return list(self.body.distinct(self.name))

    @cached_property
    def titles(self) -> list[str]:
        titles = self.header.cells if self.header else []
        return titles + [""] * (self.body.width - len(titles))

    @cached_property
    def _title_counts(self) -> Counter[str]:
        return Counter(self.titles)

    def called(self, column: int) -> str:
        """What a layout must call the column."""
        title = self.titles[column]
        return title if title and self._title_counts[title] == 1 else str(self._number(column))

    def _number(self, column: int) -> int:
        return (self.body.columns[column] if self.body.columns else column) + 1

    def shown(self, column: int) -> str:
        return short(self.titles[column]) or f"number {self._number(column)}"

    def place(self, column: int = 0) -> Place:
        if self.header:
            return self.header.place(column)
        return self.body.place(0, column) if self.body.rows else Place(self.file)

    def column(self, title: str) -> int:
        """The column that the user means."""
        for fold in (str, str.casefold, label):
            found = [i for i, each in enumerate(self.titles) if each and fold(each) == fold(title)]
            if len(found) == 1:
                return found[0]
            if found:
                cause = f"this is ambiguous: {len(found)} columns are titled {short(title)}"
                raise InputError(cause, self.place(found[1]), f"Give its number, such as {self._number(found[0])}.")
        for i in range(len(self.titles)):
            if str(self._number(i)) == title:
                return i
        titles = list(filter(None, self.titles))
        known = f"The columns are {some(titles, 12)}." if titles else "No header was found: give header=N, or a number."
        raise InputError(f"there is no column {short(title)}", self.place(), suggestion(title, titles) or known)

    @property
    def stated_choices(self) -> list[int] | None:
        if self.layout.choices is None:
            return None
        first, last = map(self.column, self.layout.choices)
        step = 1 if first <= last else -1
        end = last
        while step == 1 and end + 1 < len(self.titles) and not self.titles[end + 1] and self.titles[last]:
            end += 1  # A list may run on past the last title.
        taken = {*self.set_aside, self.name, self.capacity}
        return [i for i in range(first, end + step, step) if i not in taken]

    @property
    def free(self) -> list[int]:
        """The columns that have a title or a cell, and no part yet."""
        taken = {self.name, self.capacity, self.measure, *self.set_aside, *self.used, *self.choices, *self.emptied}
        return [i for i, title in enumerate(self.titles) if i not in taken and (title or self.body.distinct(i))]

    def values(self, column: int) -> list[str]:
        """Some of the different values in a column."""
        return list(islice((text for text in self.body.distinct(column) if not is_nothing(text)), _LOOKED_AT))

    def holds_numbers(self, column: int) -> bool:
        values = self.values(column)
        return bool(values) and 2 * sum(is_number(text) or ordinal(text) is not None for text in values) > len(values)

    def share_naming(self, column: int, people: Directory) -> float:
        """How much of a column names some of the people."""
        cells = islice(self.body.distinct(column), _LOOKED_AT)
        values = [text for text in cells if people.candidates(text) or not (is_nothing(text) or text == "0")]
        return sum(names_any(text, people) for text in values) / max(1, len(values))

    def mentions(self, sampled: bool = False) -> set[str]:
        """In small letters, all that could be a name of the other side."""
        rows = self.body.sample() if sampled else self.body.rows
        own = {self.name, self.capacity}
        edge = max(self.name, self.capacity or 0) + 1
        cells = {cell for row in rows for i, cell in enumerate(row[:edge]) if i not in own}
        cells.update(*(row[edge:] for row in rows))
        pieces = (_pieces(cell) for cell in cells if not cell.isalnum())
        titled = (piece for i, title in enumerate(self.titles) if i not in own for piece, _ in parts_of(title))
        return set(map(str.casefold, chain(cells, chain.from_iterable(pieces), titled, self.body.others))) - {""}

    def option(self, words: str, column: int | None = None) -> str:
        """The exact option that adds these words to the layout."""
        text = words if column is None else f"{words}={spelled(self.called(column))}"
        return f"{self.flag} {quoted(self.layout.text_with(text))}"

    def span(self, columns: Sequence[int]) -> str:
        return f"choices={spelled(self.called(columns[0]))}..{spelled(self.called(columns[-1]))}"

    def ambiguous(self, what: str, place: Place, readings: Iterable[tuple[str, str]]) -> InputError:
        """`readings` are each way to read it, with the option that states it."""
        hint = "\n  ".join(f"{reading}: give {option}" for reading, option in readings)
        return InputError(f"this is ambiguous: {what}", place, hint)

    def assume(self, taking: str, doubt: str, place: Place, otherwise: str, confirming: str) -> None:
        """Keeps a reading that may be wrong, and sees to it that the verdict says so."""
        options = f"If that is wrong, give {otherwise}; if right, {confirming}"
        self.note(taking, f"{Place(place.file, place.line)}: {taking}, though {doubt}. {options}")

    def note(self, taking: str, warning: str) -> None:
        """The same, where no option settles the doubt."""
        self.assumed.append(f"{taking} in {self.file}")
        caution(warning)

    def row(self, index: int, name: str, entries: list[Entry]) -> Row:
        """A person whose list holds only exact names."""
        return listed_row(Cell(name, partial(self.body.place, index, self.name)), entries)


def listed_row(name: Cell, entries: list[Entry]) -> Row:
    return lazy_row(name, entries.copy)


def lazy_row(name: Cell, entries: Callable[[], Sequence[Entry]]) -> Row:
    return Row(name, entries, partial(_as_cells, name, entries))


def _as_cells(owner: Cell, entries: Callable[[], Sequence[Entry]], _: Directory) -> list[list[Cell]]:
    return [[Cell(name, owner.locate) for name in ([tie] if isinstance(tie, str) else tie)] for tie in entries()]


def _pieces(cell: str) -> list[str]:
    """What could be the names in a cell that holds several."""
    return [piece.strip("()[]{}\"' ") for piece in (*SEPARATORS.split(cell), *_PIECE.findall(cell), *cell.split())]


def names_any(cell: str, people: Directory) -> bool:
    """Whether the cell is a name, or mostly names."""
    if people.candidates(cell):
        return True
    if cell.isalnum():
        return False
    parts = _PIECE.findall(cell[:2000]) if '"' in cell else SEPARATORS.split(cell[:2000])
    if not parts:
        return False
    parts = parts if len(parts) > 1 else parts[0].split() if parts[0][:1] != '"' else parts
    return 2 * sum(bool(people.candidates(part.strip("()[]{}\"'"))) for part in parts) > len(parts)


def in_words(entries: Sequence[Entry]) -> str:
    return some([entry if isinstance(entry, str) else f"({some(entry, 3)})" for entry in entries], 5) or "nobody"
