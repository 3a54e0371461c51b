"""The shape `lists`: a row for each person, with the choices in order."""

from __future__ import annotations

import re

from constraints.cautions import caution, short
from constraints.errors import Faults, InputError
from constraints.formats import written_list
from constraints.formats.draft import Cell, Row
from constraints.formats.numbers import typed_whole
from constraints.formats.sheets.cells import Record
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import SEPARATORS, Table, names_any
from constraints.market import WOMEN
from constraints.market.listings import STAR, Entry
from constraints.market.names import Directory


def read(table: Table, others: Directory, faults: Faults) -> list[Row]:
    columns, exact, rows = table.choices, others.exact.keys(), []
    is_run = bool(columns) and columns == list(range(columns[0], columns[-1] + 1))
    blanks = {text for i in columns for text in table.body.distinct(i) if text not in exact and is_blank(text, others)}
    for text in sorted(text for text in blanks if text.startswith("#")):
        place = table.body.find(text, columns)
        caution(f"{place.file}:{place.line}: {text} is read as no choice, though it may be a lookup that failed")
    blanks.add("")
    is_written = table.body.kind == "keyed" and [table.titles[i] for i in columns] == ["choices"]
    repeats: list[tuple[Record, str]] = []
    for index, row in enumerate(table.body.rows):
        cells = row[columns[0] : columns[-1] + 1] if is_run else [row[i] for i in columns if i < len(row)]
        if is_written and cells and cells[0] not in exact and "(" not in cells[0]:
            cells = list(map(str, written_list.quick(cells[0])))
        listed = [cell for cell in cells if cell not in blanks]
        entries: list[Entry] = [*listed]
        if len(distinct := set(listed)) < len(listed) or not exact >= distinct:
            entries = _carefully(table, Record(table.body, index), others, faults, repeats)
        rows.append(table.row(index, row[table.name], entries))
    if repeats:
        record, name = repeats[0]
        tell_of_repeats(record.where, record[table.name], name, len(repeats))
    return rows


def tell_of_repeats(where: str, owner: str, name: str, count: int) -> None:
    more = f" There are {count:,} such repeats." if count > 1 else ""
    caution(f"{where}: {short(owner)} lists {short(name)} more than once, which counts once, at its best place.{more}")


def is_blank(text: str, others: Directory) -> bool:
    return (t.is_nothing(text) or text in ("0", "-1")) and not others.candidates(text)


def exact_name(text: str, others: Directory) -> str:
    """The name as its owner's row has it. A numbered person may be typed as any number is."""
    if not others.candidates(text) and (number := typed_whole(text)) is not None and not text.isdecimal():
        text = str(number)
    try:
        return others.names[others.find(text)]
    except InputError as error:
        raise InputError(error.cause.replace(text, short(text), 1), hint=error.hint) from None


def _carefully(
    table: Table, record: Record, others: Directory, faults: Faults, repeats: list[tuple[Record, str]]
) -> list[Entry]:
    is_whole = len(table.choices) == 1 and not t.number_in(table.titles[table.choices[0]])
    entries: list[Entry] = []
    seen = set()
    for column in table.choices:
        if column >= len(record.cells) or not record[column]:
            continue
        try:
            ties = _ties_in(record.cell(column), is_whole, table.body.kind == "keyed", others)
        except InputError as error:
            faults.add(error)
            continue
        for tie in ties:
            names = []
            for cell in (cell for cell in tie if not is_blank(cell.text, others)):
                try:
                    name = STAR if cell.text == STAR else exact_name(cell.text, others)
                except InputError as error:
                    faults.add(InputError(error.cause, cell.locate(), error.hint or _hint(table, column, cell.text)))
                    continue
                if name in seen:
                    repeats.append((record, name))
                else:
                    seen.add(name)
                    names.append(name)
            entries += names if len(names) < 2 else [names]
    return entries


def _hint(table: Table, column: int, text: str) -> str | None:
    if text.isdecimal() and table.side == WOMEN and table.capacity is None:
        return f"If this column holds numbers of seats, title it capacity, or give {table.option('capacity', column)}."
    return None if table.body.kind == "keyed" else f"If this is not a choice, give {table.option('ignore', column)}."


def _ties_in(cell: Cell, is_whole: bool, is_written: bool, others: Directory) -> list[list[Cell]]:
    """One cell holds a choice or a tie; or, if it `is_whole`, the list."""
    text = cell.text
    if others.candidates(text) or is_blank(text, others):
        return [[cell]]
    if (
        is_whole and text[0] + text[-1] == "[]" and ("'" in text or '"' in text or text == "[]")
    ):  # As Python prints one.
        return written_list.careful(text[1:-1] + " ", 0, lambda _: cell.locate(), others)
    if (is_whole and (is_written or "(" in text or '"' in text)) or text[0] == "(":
        return written_list.careful(text, 0, lambda _: cell.locate(), others)
    bare = text.strip("[]{}")
    parts = [part for part in SEPARATORS.split(bare) if part]
    if len(parts) == 1 and all(map(others.candidates, bare.split())):
        parts = bare.split()
    if is_whole and not re.search(r"[\[{=/]", text):
        return [[Cell(part, cell.locate)] for part in parts]
    is_tie = not is_whole or not re.search(r"[,;|\[{]", text)
    if len(parts) > 1 and is_tie and ">" not in text and names_any(text, others):
        return [[Cell(part, cell.locate) for part in parts]]
    return [[cell]]
