"""A sheet of tidy cells, whatever file it came from; and rows as CSV that runs no formula."""

from __future__ import annotations

import csv
import io
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import compress, zip_longest
from operator import itemgetter

from constraints import limits
from constraints.errors import Place
from constraints.formats.draft import Cell
from constraints.formats.files import clean
from constraints.market.names import tidy

IN_SHEET = ", sheet "
"""What stands between a workbook and its sheet, in a place."""

_WHOLE = re.compile(r"(\d+)[.,]0{1,2}")
_NEEDS_GUARD = re.compile(rf"'*(?:[=+\-@“‘]|{_WHOLE.pattern}$)")


@dataclass(frozen=True)
class Record:
    """One row of a sheet. Past its end, cells are empty."""

    sheet: Sheet
    index: int

    @property
    def cells(self) -> list[str]:
        return self.sheet.rows[self.index]

    @property
    def where(self) -> str:
        return str(replace(self.place(), column=None))

    def __getitem__(self, column: int) -> str:
        cells = self.cells
        return cells[column] if column < len(cells) else ""

    def cell(self, column: int) -> Cell:
        return Cell(self[column], partial(self.place, column))

    def place(self, column: int = 0) -> Place:
        return self.sheet.place(self.index, column)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that are not empty. They may differ in length, so that the cost follows the filled cells."""

    rows: list[list[str]]
    numbers: Sequence[int]
    """Each row's number in the file, from 1."""
    file: str
    separator: str = ","
    locate: Callable[[int, int], Place] | None = None
    """The place of a cell by its row's number and its column, where a row is not a line."""
    columns: Sequence[int] | None = None
    """In a workbook, each column's number from 0, since the empty ones are left out."""
    kind: str = "table"
    """`titled` if the first row is surely the header; `keyed` if the first column is surely the names, too."""
    others: Sequence[str] = ()
    """The other side's people, if the file declares them."""
    _distinct: dict[int, dict[str, None]] = field(default_factory=dict, init=False, repr=False)
    _tails: dict[int, Sheet] = field(default_factory=dict, init=False, repr=False)

    def records(self, most: int | None = None) -> list[Record]:
        return [Record(self, i) for i in range(len(self.rows))[:most]]

    def place(self, index: int, column: int = 0) -> Place:
        if self.locate:
            return self.locate(self.numbers[index], column)
        return in_line(self.file, self.numbers[index], self.rows[index], column, self.separator)

    def reference(self, index: int, column: int) -> str:
        """What a spreadsheet calls the cell."""
        return reference(self.numbers[index], self.columns[column] if self.columns else column)

    def from_row(self, index: int) -> Sheet:
        """The same object each time, so that what detection learns of it is kept."""
        if index and index not in self._tails:
            self._tails[index] = replace(self, rows=self.rows[index:], numbers=self.numbers[index:])
        return self._tails[index] if index else self

    def only(self, indices: Sequence[int]) -> Sheet:
        return replace(self, rows=[self.rows[i] for i in indices], numbers=[self.numbers[i] for i in indices])

    def transposed(self) -> Sheet:
        limits.require(len(self.rows) * self.width, limits.SHEET_CELLS, "cells in one sheet")
        numbers = [number + 1 for number in self.columns or range(self.width)]
        turned = sheet_of([list(row) for row in zip_longest(*self.rows, fillvalue="")], numbers, self.file)

        def locate(number: int, column: int) -> Place:
            return self.place(min(column, len(self.rows) - 1), bisect_left(numbers, number))

        return replace(turned, separator=self.separator, locate=locate)

    @cached_property
    def _lengths(self) -> list[int]:
        return sorted(set(map(len, self.rows))) or [0]

    @cached_property
    def _by_length(self) -> list[list[str]]:
        return sorted(self.rows, key=len)

    @property
    def width(self) -> int:
        return self._lengths[-1]

    def column(self, column: int) -> list[str]:
        if column < self._lengths[0]:
            return list(map(itemgetter(column), self.rows))
        return [row[column] if column < len(row) else "" for row in self.rows]

    def distinct(self, column: int) -> dict[str, None]:
        """The texts in a column, without the empty one."""
        if column not in self._distinct:
            rows = self.rows
            if column >= self._lengths[0]:
                rows = self._by_length[bisect_left(self._by_length, column + 1, key=len) :]
            self._distinct[column] = dict.fromkeys(filter(None, map(itemgetter(column), rows)))
        return self._distinct[column]

    def sample(self, most: int = 500) -> list[list[str]]:
        """Rows from all over the sheet."""
        return self.rows[:: max(1, len(self.rows) // most)]

    def find(self, text: str, columns: Iterable[int]) -> Place:
        """Where a text that is in one of the columns first stands."""
        column = next(column for column in columns if text in self.distinct(column))
        return self.place(self.column(column).index(text), column)


def sheet_of(rows: list[list[str]], numbers: Sequence[int], file: str) -> Sheet:
    if all(map(any, rows)):
        return Sheet(rows, numbers, file)
    return Sheet(list(filter(any, rows)), list(compress(numbers, map(any, rows))), file)


def in_line(file: str, line: int, cells: Sequence[str], column: int, separator: str) -> Place:
    return Place(file, line, sum(len(cell) + 1 for cell in cells[:column]) + 1, separator.join(cells))


def reference(number: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{number}"


def tidy_cell(cell: str) -> str:
    if cell.isalnum() and cell.isascii():
        return cell
    cell = tidy(cell)
    if cell[:1] == "'" and _NEEDS_GUARD.match(cell):
        return cell[1:]
    if len(cell) > 2 and cell[0] + cell[-1] in ("“”", "‘’"):
        return cell[1:-1].strip()
    return whole[1] if (whole := _WHOLE.fullmatch(cell)) else cell


def text_of(value: object) -> str:
    """A typed value, from a workbook or a frame, as the text of a cell."""
    if isinstance(value, str):
        return value if value.isalnum() and value.isascii() else tidy(clean(value))
    if value is None or type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(Decimal(str(value))))
    return str(value).removesuffix(" 00:00:00") if isinstance(value, date) else str(value)


def write_csv(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    """Text that a spreadsheet would run or reformat gets a leading apostrophe, which `read_csv` removes."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(map(guarded, rows))
    return stream.getvalue()


def guarded(row: Sequence[object]) -> list[object]:
    return [f"'{value}" if isinstance(value, str) and _NEEDS_GUARD.match(value) else value for value in row]
