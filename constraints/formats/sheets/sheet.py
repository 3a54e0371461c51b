"""A sheet of tidy cells, whatever file it came from. Each cell is the number of its text."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress
from typing import Any, overload

import numpy as np

from constraints import limits
from constraints.cautions import short
from constraints.errors import InputError, Place
from constraints.formats.coding import Vocabulary, firsts, spread
from constraints.runtime.jit import Ints

IN_SHEET = ", sheet "
"""What stands between a workbook and its sheet, in a place."""


_UNTIDY = re.compile(r"[^!-+\-/-~](?:(?<=[^\0 ,.])[^\0]*|(?<=\0)[ ']|(?<= )(?=[ \0])|(?<=[.,])00?(?=\0))")
"""Ends within each text that tidying might change, in texts that null characters part. The first text is empty."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that are not empty. They may differ in length, so that the cost follows the filled cells."""

    texts: list[str]
    """All different, and the first is empty."""
    cells: Ints
    starts: Ints
    lengths: Ints
    """Row i is `cells[starts[i]:][:lengths[i]]`."""
    numbers: Ints
    """Each row's number in the file, from 1."""
    file: str
    lines: Mapping[str, str] = field(default_factory=dict)
    """The texts that had line breaks, with them."""
    separator: str = ","
    locate: Callable[[int, int], Place] | None = None
    """The place of a cell by its row's number and its column, where a row is not a line."""
    columns: Sequence[int] | None = None
    """Each column's number from 0, where the empty ones are left out. The index of a frame is -1."""
    kind: str = "table"
    """`titled` if the first row is surely the header; `keyed` if the first column is surely the names, too."""
    others: Sequence[str] = ()
    """The other side's people, if the file declares them."""
    headings: Sequence[str] = ()
    """The upper levels of a frame's titles."""
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By title, the texts of each column that has an order of its own."""
    uncalculated: Sequence[tuple[int, int]] = ()
    """The row's number and the column of each formula that has no result yet, and so must not be read."""
    as_fields: Callable[[], Sheet] | None = None
    """For a document of maps, whose keys were taken as people: the sheet with a column for each key."""
    _distinct: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)
    _tails: dict[int, Sheet] = field(default_factory=dict, init=False, repr=False)

    @property
    def rows(self) -> _Rows:
        return _Rows(self)

    def records(self) -> list[Record]:
        return [Record(self, i) for i in range(len(self.numbers))]

    def place(self, index: int, column: int = 0) -> Place:
        if self.locate:
            return self.locate(int(self.numbers[index]), column)
        return in_line(self.file, int(self.numbers[index]), self.rows[index], column, self.separator)

    def reference(self, index: int, column: int) -> str:
        """What a spreadsheet calls the cell."""
        return reference(int(self.numbers[index]), self.columns[column] if self.columns else column)

    def in_words(self, number: int) -> str:
        """The row with this number, fit for a message."""
        return short(", ".join(filter(None, self.rows[int(self.numbers.searchsorted(number))])))

    def refuse_uncalculated(self, columns: Container[int] | None = None) -> None:
        rows = set(self.numbers.tolist() if self.uncalculated else ())
        for row, column in (
            each for each in self.uncalculated if each[0] in rows and (columns is None or each[1] in columns)
        ):
            cell = reference(row, self.columns[column] if self.columns else column)
            hint = (
                "Open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it. "
                "Or put values in place of the formulas."
            )
            raise InputError(f"cell {cell} holds a formula that has not been calculated", Place(self.file, row), hint)

    def from_row(self, index: int) -> Sheet:
        """The same object each time, so that what is learnt of it is kept."""
        if index and index not in self._tails:
            self._tails[index] = self.only(slice(index, None))
        return self._tails[index] if index else self

    def only(self, rows: Any) -> Sheet:
        """`rows` is any index of an array."""
        return replace(self, starts=self.starts[rows], lengths=self.lengths[rows], numbers=self.numbers[rows])

    def sample(self, most: int = 500) -> Sheet:
        """Rows from all over the sheet."""
        return self.only(slice(None, None, max(1, len(self.numbers) // most)))

    @cached_property
    def transposed(self) -> Sheet:
        self.refuse_uncalculated()
        height, width = len(self.numbers), self.width
        limits.require(height * width, limits.SHEET_CELLS, "cells in one sheet")
        cells, (rows, columns, codes) = np.zeros((width, height), np.int32), self.block(range(width))
        cells[columns, rows] = codes
        numbers = np.array(self.columns or range(width), np.int64) + 1

        def locate(number: int, column: int) -> Place:
            return self.place(min(column, height - 1), int(numbers.searchsorted(number)))

        turned = sheet_of_codes(self.texts, cells.reshape(-1), np.full(width, height), numbers, self.file)
        return replace(turned, lines=self.lines, separator=self.separator, locate=locate)

    @cached_property
    def width(self) -> int:
        return int(self.lengths.max(initial=0))

    @cached_property
    def _shortest(self) -> int:
        return int(self.lengths.min(initial=self.width))

    @cached_property
    def _by_length(self) -> tuple[Ints, Ints]:
        rows = np.argsort(self.lengths, kind="stable")
        return rows, self.lengths[rows]

    @cached_property
    def leading(self) -> Ints:
        """The code of each row's first filled cell."""
        codes = self.codes(0)
        if codes.all():
            return codes
        filled = self.cells.nonzero()[0]
        return self.cells[filled[filled.searchsorted(self.starts)]]

    def at(self, rows: Any, columns: Any) -> Ints:
        """The codes of some cells. Past a row's end they are empty."""
        return np.where(columns < self.lengths[rows], self.cells.take(self.starts[rows] + columns, mode="clip"), 0)

    def codes(self, column: int) -> Ints:
        return self.cells[column:].take(self.starts) if column < self._shortest else self.at(slice(None), column)

    def spelled(self, codes: Ints) -> list[str]:
        return list(map(self.texts.__getitem__, codes.tolist()))

    def column(self, column: int) -> list[str]:
        return self.spelled(self.codes(column))

    def distinct(self, column: int) -> list[str]:
        """The texts in a column as they come, without the empty one."""
        if column not in self._distinct:
            if column < self._shortest:
                codes = self.codes(column)
            else:
                rows, lengths = self._by_length
                codes = self.at(np.sort(rows[lengths.searchsorted(column, "right") :]), column)
            codes = codes[firsts(codes)]
            self._distinct[column] = self.spelled(codes[codes > 0])
        return self._distinct[column]

    def block(self, columns: Sequence[int]) -> tuple[Ints, Ints, Ints]:
        """The filled cells of some columns, a row at a time: the row, the column's place among them, and the code."""
        low, high = min(columns, default=0), max(columns, default=-1) + 1
        if 0 < high <= self._shortest:  # No row is too short, as is usual.
            windows = np.lib.stride_tricks.sliding_window_view(self.cells[low:], high - low)
            codes = windows[self.starts].take(np.array(columns) - low, axis=1).reshape(-1)
            rows = np.repeat(np.arange(len(self.starts), dtype=np.int32), len(columns))
            places = np.tile(np.arange(len(columns), dtype=np.int32), len(self.starts))
            return (rows, places, codes) if codes.all() else (rows[codes > 0], places[codes > 0], codes[codes > 0])
        rows, cells = spread(self.starts + low, np.clip(self.lengths - low, 0, high - low))
        place_of = np.full(high, -1, np.int32)
        place_of[list(columns)] = np.arange(len(columns))
        places, codes = place_of[cells - self.starts[rows]], self.cells[cells]
        kept = (places >= 0) & (codes > 0)
        return (rows, places, codes) if kept.all() else (rows[kept], places[kept], codes[kept])

    def texts_in(self, columns: Sequence[int]) -> list[str]:
        """The different texts of some columns, as they come."""
        codes = self.block(columns)[2]
        return self.spelled(codes[firsts(codes)])

    def first_with(self, text: str, columns: Sequence[int]) -> tuple[int, int]:
        """The row and the column in which a text first stands."""
        rows, places, codes = self.block(columns)
        first = (codes == self.texts.index(text)).argmax()
        return int(rows[first]), columns[places[first]]

    def find(self, text: str, columns: Sequence[int]) -> Place:
        return self.place(*self.first_with(text, columns))


class _Rows(Sequence[list[str]]):
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet

    def __len__(self) -> int:
        return len(self._sheet.numbers)

    @overload
    def __getitem__(self, index: int) -> list[str]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[str]]: ...
    def __getitem__(self, index: int | slice) -> list[str] | list[list[str]]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        sheet = self._sheet
        return sheet.spelled(sheet.cells[sheet.starts[index] :][: sheet.lengths[index]])


@dataclass(frozen=True)
class Record:
    """One row of a sheet. Past its end, cells are empty."""

    sheet: Sheet
    index: int

    @cached_property
    def cells(self) -> list[str]:
        return self.sheet.rows[self.index]

    @property
    def number(self) -> int:
        return int(self.sheet.numbers[self.index])

    @property
    def where(self) -> str:
        return str(replace(self.place(), column=None))

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def place(self, column: int = 0) -> Place:
        return self.sheet.place(self.index, column)


def sheet_of(
    rows: Sequence[Sequence[str]], numbers: Sequence[int], file: str, tidy: Callable[[str], str] = str
) -> Sheet:
    vocabulary = Vocabulary()
    cells, lengths = vocabulary.codes(chain.from_iterable(rows)), np.fromiter(map(len, rows), np.int64)
    return sheet_of_codes(vocabulary.texts, cells, lengths, np.array(numbers, np.int64), file, tidy)


def sheet_of_codes(
    texts: list[str], cells: Ints, lengths: Ints, numbers: Ints, file: str, tidy: Callable[[str], str] = str
) -> Sheet:
    """The sheet with each text tidied, and without the rows that are then empty."""
    changed, lines = {}, dict[str, str]()
    if marks := [found.end() - 1 for found in _UNTIDY.finditer("\0".join([*texts, ""]))]:
        for i in dict.fromkeys(
            (np.fromiter(map(len, texts), np.int64) + 1).cumsum().searchsorted(marks, "right").tolist()
        ):
            if (text := tidy(texts[i]).replace("\n", " ")) != texts[i]:
                changed[i] = text
            if "\n" in texts[i]:
                broken = "\n".join(map(tidy, texts[i].split("\n"))).strip()
                lines[text] = (
                    broken if lines.get(text, broken) == broken else text
                )  # Two ways to break it tell nothing.
    if changed:
        texts, codes = texts[:], np.arange(len(texts), dtype=np.int32)
        wanted = set(changed.values())
        places = {
            text: i for i, text in compress(enumerate(texts), map(wanted.__contains__, texts)) if i not in changed
        }
        for i, text in changed.items():  # A text that is left over is in no cell, and is the same as no other.
            texts[i], codes[i] = f"\n{i}" if text in places else text, places.setdefault(text, i)
        cells = codes[cells]
    starts, cells = np.cumsum(lengths) - lengths, np.append(cells, np.int32(0))
    if not (is_filled := (lengths > 0) & (cells[starts] > 0)).all():
        is_filled = (lengths > 0) & (np.maximum.reduceat(cells, starts) > 0)
    sheet = Sheet(texts, cells, starts, lengths, numbers, file, lines)
    return sheet if is_filled.all() else sheet.only(is_filled)


def in_line(file: str, line: int, cells: Iterable[str], column: int, separator: str) -> Place:
    cells = list(cells)
    return Place(file, line, sum(len(cell) + 1 for cell in cells[:column]) + 1, separator.join(cells))


def reference(number: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{number}"
