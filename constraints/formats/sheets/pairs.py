"""The textbook's grid, whose cell `2,1` is his rank of her and hers of him, as a grid of ranks for one side."""

from __future__ import annotations

import re
from dataclasses import replace

from constraints.cautions import short
from constraints.errors import InputError, Place
from constraints.formats.sheets.sheet import Record, Sheet, sheet_of
from constraints.formats.wording import is_nothing
from constraints.market import MEN, WOMEN
from constraints.market.names import numbered_names

PAIR = r"[(\[]? ?(\d{1,9}|[-–—]|) ?[,;/ ] ?(\d{1,9}|[-–—]|) ?[)\]]?"


def with_tabs(text: str) -> str:
    """A grid of pairs whose cells are set apart by spaces, as a book prints it, with tabs for those."""
    rows = [re.sub(r"(?<=[\d-]), (?=[\d-])", ",", line).split() for line in text.split("\n")]
    top, *below = [row for row in rows if row] or [[]]
    is_a_grid = all(row[1:] and all("," in cell and re.fullmatch(PAIR, cell) for cell in row[1:]) for row in below)
    if "\t" in text or not below or not is_a_grid:
        return text
    top[:0] = [""] * (len(top) == len(below[0]) - 1)
    return "\n".join(map("\t".join, rows))


def of_pairs(sheet: Sheet, side: int) -> Sheet:
    sheet.refuse_uncalculated()
    rows = sheet.rows
    first = next((i for i, row in enumerate(rows) if any(re.fullmatch(PAIR, cell) for cell in row)), None)
    if first is None:
        raise InputError("no cell holds a pair of ranks, such as 2,1", sheet.place(0), 'In a CSV, quote each: "2,1".')
    top = next((Record(sheet, i) for i in range(first) if sum(map(bool, rows[i])) > 1 or not rows[i][0]), None)
    body = sheet.from_row(top.index + 1 if top else first)
    margin = next(i for i in range(body.width) if body.distinct(i))
    is_named = not any(re.fullmatch(PAIR, text) for text in body.distinct(margin))
    spanned = range(margin + is_named, max(body.width, len(top.cells) if top else 0))
    columns = [i for i in spanned if body.distinct(i) or (top and top[i])]
    men = body.column(margin) if is_named else numbered_names(MEN, len(body.rows))
    women = [top[i] for i in columns] if top else numbered_names(WOMEN, len(columns))
    ranks = {"": ""}
    for text in body.texts_in(columns):
        if not (found := re.fullmatch(PAIR, text)) and not is_nothing(text):
            cause = f"expected his rank and hers, such as 2,1, not {short(text)!r}"
            raise InputError(cause, body.find(text, columns), "Write 2,- if only he lists her.")
        if found and any(rank and not rank.strip("0") for rank in found.groups()):
            raise InputError("these ranks count from 1", body.find(text, columns), "Write - for someone unlisted.")
        ranks[text] = found[1 + side] if found else ""
    grid = [
        ["", *women],
        *([man, *(ranks[row[i]] for i in columns)] for man, row in zip(men, body.records(), strict=True)),
    ]

    def at(row: int, column: int) -> Place:
        man, woman = (row, column) if side == MEN else (column, row)
        return body.place(max(0, man - 1), columns[woman - 1] if woman else margin)

    own = grid if side == MEN else list(map(list, zip(*grid, strict=True)))
    return replace(sheet_of(own, range(len(own)), sheet.file), locate=at, kind="keyed")
