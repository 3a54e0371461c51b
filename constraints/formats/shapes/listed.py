"""The women of a market that has no table of them: those whom the men's table lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.layout import Layout
from constraints.formats.numbers import typed_whole
from constraints.formats.shapes.cell_lists import ties_in
from constraints.formats.shapes.listings import heads_of_grid
from constraints.formats.shapes.table import Table
from constraints.formats.sheets.sheet import sheet_of
from constraints.formats.wording import is_nothing
from constraints.market import WOMEN
from constraints.market.names import numbered_names


def table_of_women(men: Table) -> Table:
    spellings: dict[str, str] = {}
    for name in men.body.others or _names(men):
        spellings.setdefault(name.casefold(), name)
    rows = [["name"], *([name] for name in spellings.values())]
    sheet = replace(sheet_of(rows, range(len(rows)), men.file), locate=lambda *_: Place(men.file), kind="keyed")
    return Table.of(sheet, Layout(shape="seats", name="name"), WOMEN)


def _names(men: Table) -> Sequence[str]:
    layout, body, names = men.layout, men.body, []
    if layout.shape in ("ranks", "scores"):
        return numbered_names(WOMEN, len(men.choices)) if layout.no_names else heads_of_grid(men)
    for text in body.texts_in(men.choices):
        try:
            cell = body.lines.get(text, text)
            ties = [[text]] if layout.shape == "long" else ties_in(cell, layout.cells or "choice", None)
        except InputError as error:
            raise InputError(error.cause, body.find(text, men.choices), error.hint) from None
        names += [name for tie in ties for name in tie if not is_nothing(name) and name != "-1"]
    names = list(dict.fromkeys(names))
    numbers = [typed_whole(name) for name in names]
    if layout.no_names and None not in numbers:
        return numbered_names(WOMEN, max(filter(None, numbers), default=0) + (0 in numbers))
    if "0" in names and None not in numbers:
        caution(f"{men.file}: 0 is read as a name. If it means no choice, give the other side's table")
    return [name for name in names if name != "*" and (name != "0" or None not in numbers)]
