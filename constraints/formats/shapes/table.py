"""One table under a layout: which of its rows are people, and which columns the layout speaks of."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from constraints.cautions import short, some
from constraints.errors import Faults, InputError, Place, suggestion
from constraints.formats.layout import OF_QUOTAS, Layout, spelled, split, unquoted
from constraints.formats.sheets.sheet import Record, Sheet
from constraints.formats.wording import SIDE_OF_LABEL, label
from constraints.market.names import PROJECTS, SIDE_OF_WORD, SINGULAR, WOMEN, numbered_names

ABOVE = "it is above the data"

_SIDES = SIDE_OF_LABEL | dict.fromkeys((PROJECTS, SINGULAR[PROJECTS]), WOMEN)


@dataclass
class Table:
    side: int
    layout: Layout
    sheet: Sheet
    header: Record | None
    body: Sheet
    names: list[int] = field(default_factory=list)
    """The columns that, joined, give each row's name."""
    choices: list[int] = field(default_factory=list)
    """The columns of a list in order, those of a grid, or those of a long table that name the other side."""
    measures: list[int] = field(default_factory=list)
    """In a long table, the rank or score of each column of choices."""
    capacity: int | None = None
    sided: int | None = None
    """The column that says which side a row is of."""
    roles: dict[str, int] = field(default_factory=dict)
    """The columns that quotas come from, by the layout's word for each."""
    ignored: set[int] = field(default_factory=set)
    attributes: set[int] = field(default_factory=set)
    """The columns that only a priority or a constraint may read."""
    left_out: dict[int, str] = field(default_factory=dict)
    """The rows that are not read, by number, each with the reason."""
    is_of_roommates: bool = False

    @classmethod
    def of(cls, sheet: Sheet, layout: Layout, side: int = 0, sheets: Iterable[str] = ()) -> Self:
        """`sheets` are the others in its workbook, which `ignore=` may name too."""
        at = bisect_left(sheet.numbers, layout.header) if layout.header else None if sheet.kind == "table" else 0
        if layout.header and layout.header not in sheet.numbers:
            raise InputError(f"the header cannot be row {layout.header}, which is empty", Place(sheet.file))
        first = bisect_left(sheet.numbers, layout.first) if layout.first else 0 if at is None else at + 1
        if layout.first and first == len(sheet.rows):
            raise InputError(f"there is no row from {layout.first} on", Place(sheet.file))
        table = cls(
            side, layout, sheet, None if at is None or at >= first else Record(sheet, at), sheet.from_row(first)
        )
        table.left_out = {int(sheet.numbers[i]): ABOVE for i in range(first) if i != at}
        table.leave_out([row for each in layout.skip for row in table.rows_called(each)], "the layout skips it")
        if layout.side:
            table._keep_own_side(table.column(layout.side))
        books = set(map(label, sheets))
        wanted = (each for each in layout.ignore if table._find(each) or label(unquoted(each)) not in books)
        table.ignored = {i for each in wanted for i in table.columns(each)}
        table.attributes = {i for each in layout.attributes for i in table.columns(each)}
        table.ignored |= set() if layout.whole else table.attributes
        table.capacity = table.column(layout.capacity) if layout.capacity else None
        table.roles = {word: table.column(title) for word in OF_QUOTAS if (title := getattr(layout, word))}
        if layout.name:
            table.names = table._find(layout.name) or [table.column(part) for part in split(layout.name, "+") or ["+"]]
            if table.capacity in table.names:
                raise InputError(
                    f"the column {table.shown(table.name)} cannot be both name and capacity", table.place()
                )
        for word, column in table.roles.items():
            if [*table.names, table.capacity, *table.roles.values()].count(column) > 1:
                raise InputError(
                    f"the column {table.shown(column)} is {word}=, and has another part too", table.place()
                )
        measure = layout.rank or layout.score
        table.measures = table.columns(measure) if measure else []
        table.choices = table.columns(layout.choice) if layout.choice else table.stated_choices()
        return table

    def stated_choices(self) -> list[int]:
        """A list may run on past the last title. Columns that have another part are not among the choices."""
        columns = self.columns(self.layout.choices) if self.layout.choices else []
        if columns and (self.layout.whole or self.titles[columns[-1]]) and columns[-1] == max(columns):
            while self.layout.shape in ("lists", None) and self.titles[columns[-1] + 1 : columns[-1] + 2] == [""]:
                columns.append(columns[-1] + 1)
        taken = {*self.ignored, *self.attributes, *self.names, self.capacity, self.sided, *self.roles.values()}
        return [i for i in dict.fromkeys(columns) if i not in taken]

    def leave_out(self, numbers: Sequence[int], why: str) -> None:
        if len(numbers):
            self.left_out |= dict.fromkeys(numbers, why)
            self.body = self.body.only(~np.isin(self.body.numbers, numbers))
            self.__dict__.pop("owners", None)

    def rows_called(self, text: str) -> list[int]:
        """The rows that `skip=` means: by number, by their first filled cell, or by all, with commas between."""
        sheet, wanted = self.sheet, unquoted(text)
        if span := re.fullmatch(r"(\d{1,9})(?: *\.\. *(\d{1,9}))?", text):
            rows = ((int(span[1]) <= sheet.numbers) & (sheet.numbers <= int(span[2] or span[1]))).nonzero()[0].tolist()
        else:
            leading = sheet.spelled(sheet.leading)
            likely = (i for i, cell in enumerate(leading) if cell in wanted)
            rows = [i for i in likely if wanted in (leading[i], ",".join(sheet.rows[i]).rstrip(","))]
        if not (rows := [i for i in rows if not self.header or i != self.header.index]):
            raise InputError(f"there is no row {short(text)} to skip", Place(sheet.file))
        return list(sheet.numbers[rows].tolist())

    def _keep_own_side(self, column: int) -> None:
        body, faults, cells = self.body, Faults(), self.body.column(column)
        sides = {text: _SIDES.get(label(text)) for text in set(cells)}
        for i, text in ((i, text) for i, text in enumerate(cells) if sides[text] is None):
            hint = suggestion(text, [*SIDE_OF_WORD, *SINGULAR.values()]) or "Write man or woman, student or school."
            filled = body.reference(i, next(k for k, cell in enumerate(body.rows[i]) if cell))
            cause = f"unknown side {short(text)!r} in cell {body.reference(i, column)}"
            faults.add(InputError(cause + f", though {filled} is filled" * (not text), body.place(i, column), hint))
        faults.raise_any()
        self.sided, self.body = column, body.only(np.array([sides[text] == self.side for text in cells], bool))

    @property
    def file(self) -> str:
        return self.sheet.file

    @property
    def name(self) -> int:
        """The column to point at for a row's name."""
        return self.names[0] if self.names else 0

    @cached_property
    def owners(self) -> Sequence[str]:
        """Each row's name."""
        if self.layout.no_names:
            return numbered_names(None if self.is_of_roommates else self.side, len(self.body.rows))
        columns = [self.body.column(i) for i in self.names]
        return (
            columns[0] if len(columns) == 1 else [" ".join(filter(None, each)) for each in zip(*columns, strict=True)]
        )

    @property
    def free(self) -> list[int]:
        """The columns that have a title or a cell, and no part."""
        taken = {
            *self.names,
            self.capacity,
            self.sided,
            *self.measures,
            *self.ignored,
            *self.choices,
            *self.roles.values(),
        }
        return [i for i, title in enumerate(self.titles) if i not in taken and (title or self.body.distinct(i))]

    @cached_property
    def titles(self) -> list[str]:
        titles = self.header.cells if self.header else []
        return titles + [""] * (self.body.width - len(titles))

    @cached_property
    def _titled(self) -> dict[str, list[int]]:
        titled: dict[str, list[int]] = {}
        for i, title in enumerate(self.titles):
            titled.setdefault(title, []).append(i)
        return titled

    def number(self, column: int) -> int:
        return (self.sheet.columns[column] if self.sheet.columns else column) + 1

    def _find(self, text: str) -> list[int]:
        """The one column that has this title or, failing that, this number. `@3` is always a number."""
        title = unquoted(text)
        for fold in () if re.fullmatch(r"@\d+", text) else (None, str.casefold, label):
            found = [i for i, own in enumerate(self.titles) if own and fold(own) == fold(title)] if fold else []
            if len(found := found or self._titled.get(title or "\0", [])) > 1:
                cause = f"this is ambiguous: {len(found)} columns are titled {short(title)}"
                raise InputError(cause, self.place(found[1]), f"Give its number, such as {self.number(found[0])}.")
            if found:
                return found[:]
        return [i for i in range(len(self.titles)) if str(self.number(i)) == title.removeprefix("@")]

    def column(self, text: str) -> int:
        if found := self._find(text):
            return found[0]
        titles = list(filter(None, self.titles))
        known = f"The columns are {some(titles, 12)}." if titles else "No header was found: give header=N, or a number."
        title = unquoted(text)
        raise InputError(f"there is no column {short(title)}", self.place(), suggestion(title, titles) or known)

    def columns(self, text: str) -> list[int]:
        """One column, a span such as `A..C`, or several of those with commas between."""
        if found := self._find(text):
            return found
        if len(ends := split(text, "..")) == 2 and all(map(self._find, ends)):
            first, last = map(self.column, ends)
            return list(range(first, last + 1) if first <= last else range(first, last - 1, -1))
        parts = split(text, ",")
        return (
            [i for part in parts for i in self.columns(part)] if len(parts) > 1 else [*map(self.column, [*ends, text])]
        )

    def called(self, column: int) -> str:
        """What a layout calls the column."""
        title, number = self.titles[column], str(self.number(column))
        if title and len(self._titled[title]) == 1 and title.isprintable() and len(title) < 300:
            return spelled(title)
        return number if self.header is None or number not in map(label, self.titles) else f"@{number}"

    def shown(self, column: int) -> str:
        return short(self.titles[column]) or f"number {self.number(column)}"

    def place(self, column: int = 0) -> Place:
        if self.header:
            return self.header.place(column)
        return self.body.place(0, column) if self.body.rows else Place(self.file)
