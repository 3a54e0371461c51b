"""The numbers of a grid or a long table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from constraints.cautions import short
from constraints.errors import InputError
from constraints.formats.coding import firsts
from constraints.formats.layout import unquoted
from constraints.formats.numbers import Number, typed_numbers
from constraints.formats.shapes.table import Table
from constraints.formats.wording import is_nothing, ordinal
from constraints.runtime.jit import Ints


class Marks(NamedTuple):
    """An item for each filled cell of the choices, row by row."""

    rows: Ints
    places: Ints
    """Its column's place among the choices."""
    levels: Ints
    """Its number's place among the values, or -1 if it has none."""
    values: list[Number]
    """The different numbers, rising."""
    are_worded: bool
    """Whether all are like "2nd choice"."""

    def without(self, unlisted: tuple[float, ...] | None) -> Marks:
        levels = [level for level, value in enumerate(self.values) if float(value) in unlisted] if unlisted else []
        return self._replace(levels=np.where(np.isin(self.levels, levels), -1, self.levels)) if levels else self


def _diagonal(table: Table) -> Ints:
    """For each row of roommates, the place of its own column, or -1. That cell is not read, whatever fills it."""
    if table.layout.no_names:
        return np.arange(len(table.body.rows))
    heads = map(unquoted, table.layout.people) if table.layout.people else (table.titles[i] for i in table.choices)
    exact, people = {head: place for place, head in enumerate(heads)}, set(table.owners)
    loose = {head.casefold(): place for head, place in exact.items() if head not in people}
    return np.array([exact.get(name, loose.get(name.casefold(), -1)) for name in table.owners], np.int64)


def marks_of(table: Table) -> Marks:
    body, columns = table.body, table.measures or table.choices
    rows, places, codes = body.block(table.choices)
    if table.measures:
        codes = body.at(rows, np.array(columns)[places]) if columns[1:] else body.codes(columns[0])[rows]
    elif table.is_of_roommates:
        kept = _diagonal(table)[rows] != places
        rows, places, codes = rows[kept], places[kept], codes[kept]
    present = [code for code in codes[firsts(codes)].tolist() if not is_nothing(body.texts[code])]
    texts = [body.texts[code] for code in present]
    worded = {text: rank for text in texts if not text.replace(".", "").isdecimal() and (rank := ordinal(text))}
    plain = [text for text in texts if text not in worded]
    try:
        numbers = dict(zip(plain, typed_numbers(plain, continental=body.separator == ";"), strict=True))
    except InputError as error:
        raise error.placed(table.place(columns[0])) from None
    for text in (text for text, number in numbers.items() if number is None):
        hint = "Leave the cell empty for someone unlisted."
        raise InputError(f"a rank or a score is a number, not {short(text)!r}", body.find(text, columns), hint)
    values, found = np.unique(np.array([worded.get(text) or numbers[text] for text in texts]), return_inverse=True)
    layout = table.layout
    are_ranks = not (layout.score or layout.shape == "scores")
    if layout.whole and layout.unlisted is None and are_ranks and len(values) and values[0] <= 0:
        cause, hint = (
            "this is ambiguous: a rank of 0 or less could be the best, or no choice",
            "Add unlisted= to the layout.",
        )
        raise InputError(cause, body.find(texts[found.argmin()], columns), hint)
    levels = np.full(len(body.texts), -1, np.int32)
    levels[present] = found
    return Marks(rows, places, levels[codes], values.tolist(), bool(worded) and set(plain) <= {"0"})
