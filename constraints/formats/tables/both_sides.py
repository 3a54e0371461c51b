"""One table for both sides: with a `side` column, which is also what is written; or a grid of pairs of ranks."""

from __future__ import annotations

import re
from dataclasses import replace

from constraints.cautions import short
from constraints.errors import Faults, InputError, Place, suggestion
from constraints.formats import written_list
from constraints.formats.layout import Layout
from constraints.formats.sheets.cells import Record, Sheet
from constraints.formats.tables import headers, people, roles
from constraints.formats.tables import titles as t
from constraints.formats.tables.detection import mentioned_by
from constraints.formats.tables.table import Table
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import SIDE_OF_WORD, SINGULAR, numbered_names

_PAIR = r"[(\[]? ?(\d{1,9}|[-–—]|) ?[,;/ ] ?(\d{1,9}|[-–—]|) ?[)\]]?"


def side_column(sheet: Sheet) -> tuple[int, int] | None:
    """The header's row, and the column titled `side`, if this table has one."""
    rows = (each for each in enumerate(sheet.rows[: headers.SEARCHED]) if not headers.is_lone(each[1]))
    return next(((at, i) for at, row in rows for i, cell in enumerate(row[:200]) if t.label(cell) == "side"), None)


def by_side(
    sheet: Sheet, layouts: list[Layout], flags: list[str], priority: list[str]
) -> tuple[list[Table], list[str]]:
    """Each side's table, and the word that its rows have."""
    at, column = side_column(sheet) or (0, 0)
    body, faults = sheet.from_row(at + 1), Faults()
    rows: tuple[list[int], list[int]] = ([], [])
    words, labels = ["", ""], {text: t.label(text) for text in ("", *body.distinct(column))}
    for i, text in enumerate(body.column(column)):
        if (word := labels[text]) in t.SIDE_OF_LABEL:
            rows[t.SIDE_OF_LABEL[word]].append(i)
            words[t.SIDE_OF_LABEL[word]] = word
        else:
            hint = suggestion(word, [*SIDE_OF_WORD, *SINGULAR.values()]) or "Write man or woman, student or school."
            cause = f"unknown side {short(text)!r} in cell {body.reference(i, column)}"
            if not text:
                cause += (
                    f", though {body.reference(i, next(k for k, cell in enumerate(body.rows[i]) if cell))} is filled"
                )
            faults.add(InputError(cause, body.place(i, column), hint))
    faults.raise_any()
    tables = []
    for side, layout in enumerate(layouts):
        table = Table(
            side, replace(layout, shape=layout.shape or "lists"), flags[side], Record(sheet, at), body.only(rows[side])
        )
        table.emptied = [column]
        roles.assign_roles(table, priority if side == MEN else ())
        tables.append(table)
    for table, other in (tables, tables[::-1]):
        people.drop_strays(table, mentioned_by(other))
    return tables, words


def looks_like_pairs(sheet: Sheet) -> bool:
    cells = [cell for row in sheet.rows[-5:] for cell in row[1:50] if not t.is_nothing(cell)]
    return 2 * sum(bool(re.fullmatch(_PAIR, cell)) for cell in cells) > len(cells)


def with_tabs(text: str) -> str:
    """A grid of pairs whose cells are set apart by spaces, as a book prints it, with tabs for those."""
    rows = [re.sub(r"(?<=[\d-]), (?=[\d-])", ",", line).split() for line in text.split("\n")]
    top, *below = [row for row in rows if row] or [[]]
    is_a_grid = all(row[1:] and all("," in cell and re.fullmatch(_PAIR, cell) for cell in row[1:]) for row in below)
    if "\t" in text or not below or not is_a_grid:
        return text
    top[:0] = [""] * (len(top) == len(below[0]) - 1)
    return "\n".join(map("\t".join, rows))


def of_pairs(sheet: Sheet) -> tuple[Sheet, Sheet]:
    """A grid of ranks for each side, from one whose cell `2,1` is his rank of her and hers of him."""
    paired = (i for i, row in enumerate(sheet.rows) if any(re.fullmatch(_PAIR, cell) for cell in row))
    first = next(paired, len(sheet.rows))
    top = next((i for i in range(first) if not headers.is_lone(sheet.rows[i]) or not sheet.rows[i][0]), None)
    if first == len(sheet.rows):
        raise InputError("no cell holds a pair of ranks, such as 2,1", sheet.place(0), 'In a CSV, quote each: "2,1".')
    body = sheet.from_row(first if top is None else top + 1)
    margin = next(i for i in range(body.width) if body.distinct(i))
    is_named = not any(re.fullmatch(_PAIR, text) for text in body.distinct(margin))
    spanned = range(margin + is_named, max(body.width, 0 if top is None else len(sheet.rows[top])))
    columns = [i for i in spanned if body.distinct(i) or (top is not None and Record(sheet, top)[i])]
    men = body.column(margin) if is_named else numbered_names(MEN, len(body.rows))
    women = numbered_names(WOMEN, len(columns)) if top is None else [Record(sheet, top)[i] for i in columns]
    pairs = {"": ("", "")}
    for text in (text for i in columns for text in body.distinct(i) if text not in pairs):
        if not (found := re.fullmatch(_PAIR, text)) and not t.is_nothing(text):
            cause = f"expected his rank and hers, such as 2,1, not {short(text)!r}"
            raise InputError(cause, body.find(text, columns), "Write 2,- if only he lists her.")
        pairs[text] = (found[1], found[2]) if found else ("", "")
        if any(rank and not rank.strip("0") for rank in pairs[text]):
            raise InputError("these ranks count from 1", body.find(text, columns), "Write - for someone unlisted.")
    cells = [[pairs[record[i]] for i in columns] for record in body.records()]
    his = [["", *women], *([man, *(pair[MEN] for pair in row)] for man, row in zip(men, cells, strict=True))]
    hers = [["", *men], *([woman, *(row[i][WOMEN] for row in cells)] for i, woman in enumerate(women))]

    def at(man: int, woman: int) -> Place:
        return body.place(max(0, man - 1), columns[woman - 1] if woman else margin)

    return (
        Sheet(his, range(len(his)), sheet.file, locate=at, kind="keyed"),
        Sheet(hers, range(len(hers)), sheet.file, locate=lambda woman, man: at(man, woman), kind="keyed"),
    )


def rows_of(market: Market) -> list[list[object]]:
    """One table with a `side` column."""
    longest = max(int(side.last_ranks.max(initial=0)) for side in market.sides)
    rows: list[list[object]] = [["side", "name", "capacity", *(f"choice {k + 1}" for k in range(longest))]]
    for side in market.sides:
        for name, seats in zip(side.names, side.capacities.tolist(), strict=True):
            choices = (entry if isinstance(entry, str) else written_list.tie_as_text(entry) for entry in side[name])
            rows.append([side.singular, name, seats if side is market.women else "", *choices])
    return rows
