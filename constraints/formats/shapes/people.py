"""The people of a table. Each has one row, unless the table is long; nobody counts twice."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from constraints.cautions import caution, short
from constraints.errors import Faults, InputError, Place
from constraints.formats.coding import Vocabulary, firsts
from constraints.formats.draft import checked_names
from constraints.formats.shapes.table import Table
from constraints.formats.sheets.sheet import Record
from constraints.market.names import Directory
from constraints.runtime.jit import Ints

GAVE_WAY = "another row has the same name"


@dataclass(frozen=True)
class Roll:
    table: Table
    word: str
    names: tuple[str, ...]
    of_row: Ints
    """Whose each row is."""
    rows: Ints
    """Each person's first row. Those who have none come last."""

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.names, self.word)

    def locate(self, person: int, column: int | None = None) -> Place:
        if person >= len(self.rows):
            return Place(self.table.file)
        return self.table.body.place(int(self.rows[person]), self.table.name if column is None else column)

    def cells(self, column: int) -> list[str]:
        return self.table.body.spelled(self.codes(column))

    def codes(self, column: int) -> Ints:
        """A column's cell for each person, on which their rows must agree."""
        body = self.table.body
        body.refuse_uncalculated([column])
        codes, own = body.codes(column), np.zeros(len(self.names), np.int32)
        rows = codes.nonzero()[0]
        telling = rows[firsts(self.of_row[rows])]
        own[self.of_row[telling]] = codes[telling]
        for row in rows[own[self.of_row[rows]] != codes[rows]][:1].tolist():
            name, both = (
                self.names[self.of_row[row]],
                (short(body.texts[i]) for i in (own[self.of_row[row]], codes[row])),
            )
            cause = f"the rows of {short(name)} differ in {self.table.shown(column)}: {' and '.join(both)}"
            raise InputError(cause, body.place(row, column))
        return own


def roll_of(table: Table, word: str) -> Roll:
    """Under `keep=`, the rows that do not stand leave the table."""
    body, layout = table.body, table.layout
    steps = np.diff(body.numbers).tolist() if layout.no_names else []
    if len(set(steps)) > 1 and max(table.left_out, default=0) < body.numbers[0]:
        cause = "this is ambiguous: the empty row above could be someone who lists nobody"
        raise InputError(cause, body.place(steps.index(max(steps)) + 1), "Remove it, or write - in it.")
    texts, codes = coded_owners(table)
    refuse_nameless(table)
    if layout.shape in ("long", "blocks"):
        codes = _one_spelling(table, texts, codes)
        rows = firsts(codes)
    elif layout.keep:
        rows = firsts(codes) if layout.keep == "first" else len(codes) - 1 - firsts(codes[::-1])[::-1]
        table.left_out |= dict.fromkeys(np.delete(body.numbers, rows).tolist(), GAVE_WAY)
        table.body, codes, rows = body.only(rows), codes[rows], np.arange(len(rows))
    else:
        rows = np.arange(len(codes))
    numbers = np.zeros(len(texts), np.int32)
    numbers[codes[rows]] = np.arange(len(rows))
    roll = Roll(table, word, tuple(map(texts.__getitem__, codes[rows].tolist())), numbers[codes], rows)
    checked_names(roll.names, roll.locate, word, faults := Faults())
    faults.raise_any()
    return roll


def refuse_nameless(table: Table) -> None:
    body, codes = table.body, coded_owners(table)[1]
    for row in (codes == 0).nonzero()[0][:1].tolist():
        column = next(column for column, cell in enumerate(body.rows[row]) if cell)
        cause = f"this row has no name, but cell {body.reference(row, column)} holds {short(body.rows[row][column])}"
        hint = f"Give the name, or clear the row. The names are read from the column {table.shown(table.name)}."
        raise InputError(cause, body.place(row, column), hint)


def coded_owners(table: Table) -> tuple[Sequence[str], Ints]:
    """Some texts, and each row's name as a number among them."""
    if len(table.names) == 1:
        return table.body.texts, table.body.codes(table.name)
    codes = (vocabulary := Vocabulary()).codes(table.owners)
    return vocabulary.texts, codes


def _one_spelling(table: Table, texts: Sequence[str], codes: Ints) -> Ints:
    """Rows that differ in the letter case of their name are one person's, who has the commonest spelling."""
    present = codes[firsts(codes)].tolist()
    if len(set(map(str.casefold, map(texts.__getitem__, present)))) == len(present):
        return codes
    usual: dict[str, int] = {}
    meant = np.arange(len(texts))
    for code, _ in Counter(codes.tolist()).most_common():
        meant[code] = usual.setdefault(texts[code].casefold(), code)
    row = int((meant[codes] != codes).argmax())
    caution(f"{Record(table.body, row).where}: {short(texts[codes[row]])} is read as {short(texts[meant[codes[row]]])}")
    return meant[codes]
