"""Which rows of a table are people. A stray row does not become one in silence, nor does anyone count twice."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from constraints import dates
from constraints.cautions import caution, short, some
from constraints.errors import InputError
from constraints.formats.draft import Draft
from constraints.formats.layout import spelled
from constraints.formats.numbers import typed_number
from constraints.formats.sheets.cells import Record
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import Table
from constraints.market.names import Directory

_LAST = 3
_OF_A_PERSON = r".*\b(?:\w*name|nom|nombre|e-?mail|child|pupil|student)(?: address)?\??"


def drop_strays(table: Table, known: Callable[[str], bool]) -> None:
    """Leaves out a repeated header and the totals at the foot, and refuses a row with no name."""
    body = table.body
    names, strays = body.column(table.name), {}
    if table.header and (title := table.titles[table.name]) in body.distinct(table.name):
        header = [*filter(None, table.header.cells)]
        again = (i for i, name in enumerate(names) if name == title and [*filter(None, body.rows[i])] == header)
        strays = dict.fromkeys(again if len(header) > 1 else (), "it repeats the header")
    for i in range(len(names))[-_LAST:] if body.kind != "keyed" else ():
        said = names[i] or next(filter(None, body.rows[i]))
        is_total = t.says(said, t.TOTAL) and _has_only_numbers(table, i, said)
        if (is_total or (not names[i] and _sums(table, i))) and not (names[i] and known(names[i])):
            strays[i] = "it looks like a total"
        elif names[i] and _sums(table, i) and not known(names[i]):
            caution(f"{Record(body, i).where}: {short(said)} is read as a person, though the row looks like a total")
    for i, why in list(strays.items())[:_LAST]:
        caution(f"{Record(body, i).where}: this row is not read, since {why}: {short(', '.join(body.rows[i]))}")
    for i in (i for i, name in enumerate(names) if not name and i not in strays) if "" in names else ():
        column = next(column for column, cell in enumerate(body.rows[i]) if cell)
        cause = f"this row has no name, but cell {body.reference(i, column)} holds {short(body.rows[i][column])}"
        hint = f"Give the name, or clear the row. The names are read from the column {table.shown(table.name)}."
        raise InputError(cause, body.place(i, column), hint)
    if strays:
        table.body = body.only([i for i in range(len(names)) if i not in strays])


def _has_only_numbers(table: Table, index: int, said: str) -> bool:
    cells = [cell for cell in table.body.rows[index] if cell not in ("", said)]
    return index > 0 and bool(cells) and all(cell.removeprefix("-")[:1].isdigit() for cell in cells)


def _sums(table: Table, index: int) -> bool:
    """Whether the last row has numbers alone, each the sum of those above it."""
    rows = table.body.rows
    if index < 2 or index != len(rows) - 1:
        return False
    totals = {i: typed_number(cell) for i, cell in enumerate(rows[index]) if cell and i != table.name}
    if not totals or None in totals.values():
        return False
    return all(
        total == sum((typed_number(text) or 0) * times for text, times in Counter(table.body.column(i)[:-1]).items())
        for i, total in totals.items()
    )


def keep_one_each(table: Table) -> None:
    """Leaves the row that stands, of each person who has several."""
    body, keep = table.body, table.layout.keep
    if len(body.distinct(table.name)) == len(body.rows):
        return
    names, standing = body.column(table.name), {}
    for i, name in enumerate(names):
        if name not in standing or keep == "last":
            standing[name] = i
        elif keep is None:
            cause = f"duplicate entry: {short(name)} already has a list, on line {body.place(standing[name]).line}"
            raise InputError(cause, body.place(i, table.name), _hint_for_twins(table, standing[name], i))
    dropped = [(Record(body, i), Record(body, standing[name])) for i, name in enumerate(names) if standing[name] != i]
    for doubt in (_may_be_two, _may_be_out_of_order):
        for said in islice(filter(None, (doubt(table, *pair) for pair in dropped)), 1):
            caution(said)
    table.body, table.dropped = body.only(sorted(standing.values())), len(dropped)


def _telling_apart(table: Table, first: Record, second: Record) -> int | None:
    """A column of names or addresses in which two rows differ."""
    titled = (i for i, title in enumerate(table.titles[:200]) if t.says(title, _OF_A_PERSON) and i not in table.choices)
    return next((i for i in titled if "" != first[i].casefold() != second[i].casefold() != ""), None)


def _hint_for_twins(table: Table, first: int, second: int) -> str | None:
    if not table.flag:
        return None
    hint = f"If one row is to stand, give {table.option('keep=last')}, or keep=first."
    if (column := _telling_apart(table, Record(table.body, first), Record(table.body, second))) is not None:
        hint = f"If they are two people, give {_both_names(table, column)}. {hint}"
    return hint + f" If each row is a pair, give {table.option('long')}." * (len(table.choices) <= 2)


def _both_names(table: Table, column: int) -> str:
    stated = f"name={spelled(' + '.join(table.titles[i] for i in sorted((table.name, column))))}"
    return stated if table.layout.name else table.option(stated)


def _may_be_two(table: Table, dropped: Record, kept: Record) -> str | None:
    if (column := _telling_apart(table, dropped, kept)) is None:
        return None
    differing = (
        f"{table.shown(column)} is {short(dropped[column])} here and {short(kept[column])} in the row that stands"
    )
    return (
        f"{dropped.where}: this row is not read, though {differing}. For two people, give {_both_names(table, column)}"
    )


def _may_be_out_of_order(table: Table, dropped: Record, kept: Record) -> str | None:
    is_last = table.layout.keep == "last"
    for a, b in islice(zip(dropped.cells, kept.cells, strict=False), 200):
        with suppress(InputError):
            if ":" in a and (times := dates.comparable(a, b)) and times[0] != times[1]:
                if (times[0] > times[1]) != is_last:
                    return None
                age = "newer" if is_last else "older"
                return f"{dropped.where}: this row is not read, though it is {age} than the one that stands: {short(a)}"
    return None


def doubt_people(table: Table, draft: Draft, known: Callable[[str], bool], is_checked: bool) -> None:
    """Warns of those who may be a note in the margin, or someone else in other letters.

    The names are `is_checked` if the other side's lists must spell them too.
    """
    if table.body.kind == "keyed" and not table.layout.keep:
        return
    rows = draft.rows[table.side]
    if (ready := draft.ready.get(table.side)) is not None:
        idle = [rows[i].name for i in (ready.lengths == 0).nonzero()[0].tolist()]
    elif table.choices:
        idle = [row.name for row in rows if not row.quick()]
    else:  # That nobody applies to a school is no sign by itself.
        lone = {row[table.name] for row in table.body.rows if len(row) - row.count("") == 1}
        idle = [row.name for row in rows if row.name.text in lone and len(lone) < len(rows)]
        idle = idle or [row.name for row in rows[:1] if table.header is None and lone]  # It may be a title.
    if idle := [name for name in idle if not known(name.text)]:
        who = some([name.text for name in idle])
        caution(f"{table.file}:{idle[0].locate().line}: read as people, who list nobody and are not listed: {who}")
    folded: dict[str, str] = {}
    for row in rows if not is_checked or table.layout.keep else ():
        if (twin := folded.setdefault(row.name.text.casefold(), row.name.text)) != row.name.text:
            caution(f"{table.file}:{row.name.locate().line}: {short(twin)} and {short(row.name.text)} are read as two")
            return


def doubt_first_row(table: Table, others: Directory, known: Callable[[str], bool]) -> None:
    """With no header found, a first row may be one if nobody lists it and it spells nobody's name exactly."""
    body, layout = table.body, table.layout
    is_stated = layout.header is not None or layout.first or layout.no_names
    if table.header or is_stated or not table.flag or body.kind != "table" or len(body.rows) < 2:
        return
    name, *below = body.column(table.name)
    cells = [cell for i, cell in enumerate(body.rows[0]) if cell and i != table.name]
    is_unlike = all(cell.isalnum() and cell not in others.exact for cell in cells)
    if is_unlike and not known(name) and any(map(known, below)):
        options = table.option(f"header={body.numbers[0]}"), table.option("header=0")
        table.assume(f"taking {short(name)} as a person", "the row could be a header", body.place(0), *options)


def join_spellings(table: Table) -> bool:
    """In a long table, gives each person one spelling where the rows differ in letter case. Says if any did."""
    names = table.names
    if len(set(map(str.casefold, names))) == len(names):
        return False
    cells = table.body.column(table.name)
    usual: dict[str, str] = {}
    spelling = {name: usual.setdefault(name.casefold(), name) for name, _ in Counter(cells).most_common()}
    odd = next(name for name in names if spelling[name] != name)
    caution(f"{Record(table.body, cells.index(odd)).where}: {short(odd)} is read as {short(spelling[odd])}")
    rows = [[*row[: table.name], spelling[row[table.name]], *row[table.name + 1 :]] for row in table.body.rows]
    table.body = replace(table.body, rows=rows)
    return True
