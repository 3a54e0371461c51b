"""Bare matrices, in which row i is person i; and how to tell that a table may be one."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from constraints.cautions import short
from constraints.errors import InputError
from constraints.formats.numbers import is_number, typed_whole
from constraints.formats.sheets.cells import Sheet
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import Table, in_words
from constraints.market.names import Directory, numbered_names


def with_names(table: Table) -> None:
    """Puts each row's name after the last column, so that the other columns keep their places."""
    body, width = table.body, table.body.width
    steps = [b - a for a, b in pairwise(body.numbers)]
    if len(set(steps)) > 1:
        cause = "this is ambiguous: the empty row above could be someone who lists nobody"
        raise InputError(cause, body.place(steps.index(max(steps)) + 1), "Remove it, or write - in it.")
    names = numbered_names(table.side, len(body.rows))
    rows = [[*row, *[""] * (width - len(row)), name] for row, name in zip(body.rows, names, strict=True)]
    at = {number: i for i, number in enumerate(body.numbers)}
    table.body = Sheet(
        rows, body.numbers, body.file, body.separator, lambda n, i: body.place(at[n], i % width), kind="keyed"
    )
    table.name, table.header, table.titles = width, None, [""] * (width + 1)


def entries_as_names(table: Table, others: Directory) -> None:
    """The entries of lists count the other side's rows, unless they are that side's names."""
    texts = {text for i in table.choices for text in table.body.distinct(i) if not t.is_nothing(text) and text != "-1"}
    numbers = {text: number for text in texts if (number := typed_whole(text)) is not None}
    if all(map(others.candidates, texts)) or len(numbers) < len(texts):
        return
    first = 0 if 0 in numbers.values() else 1
    for text in sorted(text for text, number in numbers.items() if not first <= number < first + len(others.names)):
        cause = f"there is no number {text}: the {len(others.names):,} {others.word} count from {first}"
        hint = None if first else "They do so because a 0 is among the entries. For no choice, leave the cell empty."
        raise InputError(cause, table.body.find(text, table.choices), hint)
    spelling, chosen = {text: others.names[number - first] for text, number in numbers.items()}, set(table.choices)
    rows = [
        [spelling.get(cell, cell) if i in chosen else cell for i, cell in enumerate(row)] for row in table.body.rows
    ]
    table.body = replace(table.body, rows=rows)


def people_of_columns(table: Table, others: Directory) -> dict[int, str]:
    taken = {table.name, table.capacity, *table.set_aside, *table.used}
    columns = table.stated_choices or [i for i in range(table.name) if i not in taken]
    while len(columns) > len(others.names) and not table.body.distinct(columns[-1]):
        columns.pop()
    if len(columns) > len(others.names) or (
        len(columns) < len(others.names) and not table.body.distinct(columns[0] if columns else 0)
    ):
        cause = f"this grid has {len(columns):,} columns, but there are {len(others.names):,} {others.word}"
        raise InputError(cause, table.place())
    return dict(zip(columns, others.names, strict=False))


def refuse_if_unnamed(table: Table, other: Table | None) -> None:
    """Refuses a table whose first column is as much a choice as the rest."""
    layout, rows = table.layout, table.body.rows
    if layout.name or layout.no_names or table.body.kind == "keyed" or not rows or table.body.width < 2:
        return
    if table.header:
        title = table.titles[table.name]
        is_in_series = t.number_in(title) and any(
            t.stem(title) == t.stem(each) for each in table.titles[table.name + 1 :]
        )
        theirs = {*(other.names if other else ()), *(text for i in table.free[:50] for text in table.values(i))}
        is_numbered = t.number_in(title) is not None and t.says(title, t.CHOICE)
        is_unnamed = is_numbered or (
            bool(is_in_series) and 2 * len(theirs.intersection(table.names)) > len(table.names)
        )
    elif layout.shape:
        return
    elif all(map(is_number, table.values(table.name))):
        is_unnamed = _could_be_a_matrix(table, len(other.body.rows) if other else None)
    else:
        theirs = set(other.names if other else ())
        is_unnamed = bool(other) and table.body.distinct(table.name).keys() <= theirs and _never_repeats(table)
        is_unnamed = is_unnamed and other is not None and not other.mentions() & set(map(str.casefold, table.names))
    if is_unnamed:
        cells = [*filter(None, rows[0])]
        skip = f"; from={table.body.numbers[0]}" if table.header else ""
        named = table.option("name", table.name)
        readings = [
            (f"With names, {short(cells[0])} lists {in_words(cells[1:])}", named),
            (f"Without, {'mw'[table.side]}1 lists {in_words(cells)}", table.option(f"lists; no-names{skip}")),
        ]
        if all(map(is_number, cells)):
            readings.append(("As a grid, these are ranks, or scores", table.option(f"ranks; no-names{skip}")))
        raise table.ambiguous("the first column could be names, or first choices", table.body.place(0), readings)


def _never_repeats(table: Table) -> bool:
    return all(row.count(row[table.name]) == 1 for row in table.body.rows if table.name < len(row))


def _could_be_a_matrix(table: Table, others: int | None) -> bool:
    texts = {text for i in range(table.body.width) for text in table.body.distinct(i) if not t.is_nothing(text)}
    if not all(map(is_number, texts)):
        return False
    firsts = [typed_whole(text) for text in table.body.column(table.name)]
    is_as_wide = all(len(row) - row.count("") == others for row in table.body.rows)
    if None in firsts or (len(set(firsts)) < len(firsts) and table.body.width > 3):
        return is_as_wide or _never_repeats(table)
    if not _never_repeats(table) or any(others is not None and (typed_whole(text) or 0) > others for text in texts):
        return False
    return is_as_wide or firsts not in (list(range(len(firsts))), list(range(1, len(firsts) + 1)))
