"""Finds a table's header and its first row of data. The other side's table tells which cells are people.

A row that might be a person is never dropped in silence.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import filterfalse, pairwise

from constraints.cautions import caution, short
from constraints.errors import InputError, Place
from constraints.formats.layout import Layout
from constraints.formats.numbers import is_number
from constraints.formats.sheets.cells import Record, Sheet
from constraints.formats.tables import stacking
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import Table, names_any
from constraints.market.names import Directory

SEARCHED = 30


def is_lone(cells: Sequence[str]) -> bool:
    return len(cells) - cells.count("") == 1


def _has_header_words(cells: Sequence[str]) -> bool:
    if is_lone(cells):
        return t.says("".join(cells), t.NAME, t.ID)
    return any(t.says(cell, t.NAME, t.ID, t.CAPACITY, t.CHOICE) for cell in cells[:200] if cell)


def framed(
    sheet: Sheet, side: int, layout: Layout, flag: str, others: Directory, known: Callable[[str], bool]
) -> Table:
    """The table with its header found. `known` says whether the other side's table mentions someone."""
    if not sheet.rows:
        raise InputError("this file is empty", Place(sheet.file))
    sheet = _with_names_joined(sheet, layout.name or "")
    if measure := layout.rank or layout.score:
        sheet = stacking.stacked(sheet, measure, SEARCHED)
    blank = Table(side, layout, flag, None, sheet)
    if layout.header:
        at: int | None = bisect_left(sheet.numbers, layout.header)
        if layout.header not in sheet.numbers:
            raise InputError(f"the header cannot be row {layout.header}, which is empty", Place(sheet.file))
    elif sheet.kind != "table":
        at = 0
    elif layout.header == 0 or layout.no_names:
        at = None
    else:
        at = _stated_title(sheet, layout)
        if at is None and (at := _header(blank, others, known)):
            _doubt_rows_above(blank, at)
    first = 0 if at is None else at + 1
    if layout.first:
        first = bisect_left(sheet.numbers, layout.first)
        at = None if at is not None and at >= first else at
        if first == len(sheet.rows):
            raise InputError(f"there is no row from {layout.first} on", Place(sheet.file))
    elif at is not None and sheet.rows[first:][:1] and all(c[:2] in ('{"', "") for c in sheet.rows[first]):
        first += 1  # A survey's import ids.
    return Table(side, layout, flag, None if at is None else Record(sheet, at), sheet.from_row(first))


def _with_names_joined(sheet: Sheet, title: str) -> Sheet:
    """For `name=First + Last`, the sheet with one column of that title in place of those."""
    parts = [t.label(part) for part in title.split("+")]
    for at, row in enumerate(sheet.rows[:SEARCHED] if len(parts) > 1 else ()):
        labels = list(map(t.label, row))
        if t.label(title) not in labels and all(part and labels.count(part) == 1 for part in parts):
            columns, rows = [labels.index(part) for part in parts], sheet.rows[:at]
            for record in sheet.records()[at:]:
                name = " ".join(filter(None, (record[i] for i in columns))) if record.index > at else title
                cells = (record[i] for i in range(max(len(record.cells), columns[0] + 1)))
                rows.append([name if i == columns[0] else cell * (i not in columns) for i, cell in enumerate(cells)])
            return replace(sheet, rows=rows)
    return sheet


def _stated_title(sheet: Sheet, layout: Layout) -> int | None:
    """The row that has the titles which the layout speaks of."""
    stated = [layout.name, layout.capacity, layout.choice, layout.rank, layout.score, *(layout.choices or ())]
    wanted = {t.label(title) for title in (*stated, *layout.ignore) if title and not title.isdecimal()}
    rows = enumerate(sheet.rows[:SEARCHED] if wanted else ())
    found = [i for i, row in rows if wanted <= set(map(t.label, row))]
    return next((i for i in found if not is_lone(sheet.rows[i])), found[0] if found else None)


def _doubt_rows_above(table: Table, at: int) -> None:
    """A title or a survey's codes may stand above the header, but many rows as wide as it are likelier people."""
    rows = table.body.rows
    wide = [i for i in range(at) if not is_lone(rows[i]) and sum(map(bool, rows[i])) >= sum(map(bool, rows[at])) - 1]
    if len(wide) > 2 or (wide and at == len(rows) - 1):
        numbers = table.body.numbers
        readings = [(f"For row {numbers[i]}", table.option(f"header={numbers[i]}")) for i in (wide[0], at)]
        raise table.ambiguous("either of two rows could be the header", table.body.place(at), readings)


def _header(table: Table, others: Directory, known: Callable[[str], bool]) -> int | None:
    rows = table.body.rows[: SEARCHED + 20]

    def lists_someone(row: Sequence[str]) -> bool:
        return any(names_any(cell, others) for cell in [*filter(None, row)][1:200])

    def is_header(i: int) -> bool:
        row, below = rows[i] if i < len(rows) else [""], rows[i + 1 :]
        is_listing = (
            bool(row[0]) and known(row[0]) and not is_lone(row) and all(map(others.candidates, filter(None, row[1:])))
        )
        answers = {cell for each in below[:10] if each != row for cell in each[:200] if t.ordinal(cell)}
        # Someone may be named First, and a form's answer may be "1st choice".
        is_worded = _has_header_words(row[:1] if is_listing else [cell if cell not in answers else "?" for cell in row])
        return is_worded or _has_a_series(row, below, others) or _heads_a_grid(row, below, others)

    for i, row in enumerate(rows[:SEARCHED]):
        if is_header(i):
            # A title can be a header word too, as "Students" is, so a lone cell yields to a header below it.
            if is_lone(row) and any(map(is_header, range(i + 1, i + 4))):
                continue
            below = rows[i + 1] if i + 1 < len(rows) else [""]
            is_second_tier = is_header(i + 1) and not is_lone(below) and not any(map(t.ordinal, below[:1]))
            if is_second_tier and not lists_someone(row) and not _may_be_someone(below, row, others, known):
                continue
            return i
        if lists_someone(row):
            break
    return _untold_header(table, rows, lists_someone, known)


def _may_be_someone(row: Sequence[str], above: Sequence[str], others: Directory, known: Callable[[str], bool]) -> bool:
    """Whether a row under a header is a person, though it has a header's word in it."""
    if sum(bool((t.person_in(cell, others) or ("", ""))[1]) for cell in row[:200]) > 1:
        return False  # Questions, each with a name in it.
    if any(known(cell) and not (others.candidates(cell) or is_number(cell) or t.says(cell, t.CHOICE)) for cell in row):
        return not any(a == b != "" for a, b in zip(row, above, strict=False))
    titled = sum(
        bool(t.says(cell, t.CHOICE) or t.person_in(cell, others)) for cell in row if not others.candidates(cell)
    )
    return bool(row[0]) and row[0] != above[0] and not (titled > 1 and any(t.says(cell, t.NAME) for cell in row))


def _has_a_series(row: Sequence[str], below: list[list[str]], others: Directory) -> bool:
    """Whether it has titles like "Wunsch 1" and "Wunsch 2", which name nobody and which no row below repeats."""
    for a, b in pairwise(row[:200]):
        questions = [re.match(r".+? (?:\[|- )", cell[:400]) for cell in (a, b)]
        if questions[0] and questions[1] and questions[0][0] == questions[1][0] and not others.names:
            return not any(a in each or b in each for each in below)
        if a and b and not is_number(a) and {t.number_in(a), t.number_in(b)} == {1, 2} and t.stem(a) == t.stem(b):
            return not any(others.candidates(cell) or any(cell in each for each in below) for cell in (a, b))
    return False


def _heads_a_grid(row: Sequence[str], below: list[list[str]], others: Directory) -> bool:
    """Whether the row names the other side, above numbers."""
    if not below or (is_lone(row) and len(others.names) > 1 and row[0]):
        return False
    margin = min(next(i for i, cell in enumerate(each) if cell) for each in below)
    named = [i for i, cell in enumerate(row[:200]) if i > margin and cell and t.person_in(cell, others)]
    if not named or not row[margin]:
        return bool(named)
    cells = [each[i] for each in below for i in named if i < len(each) and not t.is_nothing(each[i])]
    marks = [cell for cell in cells if cell != "0" and (is_number(cell) or t.ordinal(cell) is not None)]
    if 2 * sum(not others.candidates(cell) for cell in marks) > len(cells):
        return True
    # The numbers could all be people, so it takes a word above them to tell a header.
    words = [
        i for i, cell in enumerate(row[:200]) if not (is_number(cell) or t.is_nothing(cell) or others.candidates(cell))
    ]
    return 2 * len(marks) > len(cells) and any(_has_numbers_below(i, below) for i in words[:50])


def _untold_header(
    table: Table, rows: list[list[str]], lists_someone: Callable[[Sequence[str]], bool], known: Callable[[str], bool]
) -> int | None:
    """With no word that we know, the header is the widest row above the first that has to do with anyone."""
    full = [i for i, row in enumerate(rows) if not is_lone(row)]

    if full and len(rows) > full[0] + 1 and not rows[full[0]][0] and all(row[0] for row in rows[full[0] + 1 :]):
        return full[0]  # Nobody is without a name.

    def is_person(i: int) -> bool:
        is_known = known(next(filter(None, rows[i]))) and not (
            i in full[:1] and is_over_numbers(rows[i], rows[i + 1 :])
        )
        return is_known or lists_someone(rows[i])

    first = next(filter(is_person, range(len(rows))), None)
    if above := full[:1] if first is None else [i for i in full if i < first]:
        at = max(above, key=lambda i: len(rows[i]) - rows[i].count(""))
        if is_over_numbers(rows[at], rows[at + 1 :]):
            return at
        if any(map(lists_someone, rows[at + 1 :])):
            where, titles = Record(table.body, at).where, short(", ".join(filter(None, rows[at])))
            option = f". If so, give {table.option(f'header={table.body.numbers[at]}')}" if table.flag else ""
            caution(f"{where}: taken as the header, since it names nobody: {titles}{option}")
            return at
    for i in filterfalse(is_person, range(full[0] if full and table.layout.first is None else 0)):
        readings = [
            ("As someone who lists nobody", table.option("header=0")),
            ("As a title", table.option(f"from={table.body.numbers[full[0]]}")),
        ]
        raise table.ambiguous("the row could be a title, or someone with an empty list", table.body.place(i), readings)
    return None


def is_over_numbers(row: Sequence[str], below: list[list[str]]) -> bool:
    """Whether the row has no number, and a word above a column of them."""
    words = (i for i, cell in enumerate(row[:200]) if not t.is_nothing(cell))
    return not any(map(is_number, row)) and any(_has_numbers_below(i, below) for i in words)


def _has_numbers_below(column: int, below: list[list[str]]) -> bool:
    cells = [row[column] for row in below if column < len(row) and not t.is_nothing(row[column])]
    return bool(cells) and all(is_number(cell) or t.ordinal(cell) for cell in cells)
