"""Finds a table's header and its column of names. The other side's table tells which cells are people.

A row that might be a person is never dropped in silence.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise

from constraints.errors import InputError, Place
from constraints.formats.cautions import caution, short
from constraints.formats.numbers import is_number
from constraints.formats.tables import titles as t
from constraints.formats.tables.cells import Record, Sheet
from constraints.formats.tables.layout import Layout
from constraints.formats.tables.table import Table, names_any
from constraints.market import WOMEN
from constraints.market.names import Directory

SEARCHED = 30
_MOMENT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T,].*)?")


def is_lone(cells: Sequence[str]) -> bool:
    return len(cells) - cells.count("") == 1


def _has_header_words(cells: Sequence[str]) -> bool:
    if is_lone(cells):
        return t.says("".join(cells), t.NAME)
    return any(t.says(cell, t.NAME, t.ID, t.CAPACITY, t.CHOICE) for cell in cells[:200] if cell)


def framed(
    sheet: Sheet, side: int, layout: Layout, flag: str, others: Directory, known: Callable[[str], bool]
) -> Table:
    """The table with its header found. `known` says whether the other side's table mentions someone."""
    if not sheet.rows:
        raise InputError("this file is empty", Place(sheet.file))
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
        at = _header(blank, others, known) if at is None else at
    first = 0 if at is None else at + 1
    if layout.first:
        first = bisect_left(sheet.numbers, layout.first)
        at = None if at is not None and at >= first else at
        if first == len(sheet.rows):
            raise InputError(f"there is no row from {layout.first} on", Place(sheet.file))
    elif at is not None and sheet.rows[first:][:1] and all(c[:2] in ('{"', "") for c in sheet.rows[first]):
        first += 1  # A survey's import ids.
    return Table(side, layout, flag, None if at is None else Record(sheet, at), sheet.from_row(first))


def _stated_title(sheet: Sheet, layout: Layout) -> int | None:
    """The row that has the titles which the layout speaks of."""
    stated = [layout.name, layout.capacity, layout.choice, layout.rank, layout.score, *(layout.choices or ())]
    wanted = {t.label(title) for title in (*stated, *layout.ignore) if title and not title.isdecimal()}
    rows = enumerate(sheet.rows[:SEARCHED] if wanted else ())
    found = [i for i, row in rows if wanted <= set(map(t.label, row))]
    return next((i for i in found if not is_lone(sheet.rows[i])), found[0] if found else None)


def _header(table: Table, others: Directory, known: Callable[[str], bool]) -> int | None:
    rows = table.body.rows[: SEARCHED + 20]

    def lists_someone(row: Sequence[str]) -> bool:
        return any(names_any(cell, others) for cell in [*filter(None, row)][1:200])

    def is_header(i: int) -> bool:
        return i < len(rows) and (_has_header_words(rows[i]) or _heads_a_grid(rows[i], rows[i + 1 :], others, known))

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
    if any(known(cell) and not (others.candidates(cell) or is_number(cell) or t.says(cell, t.CHOICE)) for cell in row):
        return not any(a == b != "" for a, b in zip(row, above, strict=False))
    titled = sum(
        bool(t.says(cell, t.CHOICE) or t.person_in(cell, others)) for cell in row if not others.candidates(cell)
    )
    return bool(row[0]) and row[0] != above[0] and not (titled > 1 and any(t.says(cell, t.NAME) for cell in row))


def _heads_a_grid(row: Sequence[str], below: list[list[str]], others: Directory, known: Callable[[str], bool]) -> bool:
    """Whether the row names the other side, above numbers."""
    if not below or (is_lone(row) and len(others.names) > 1 and row[0]):
        return False
    margin = min(next(i for i, cell in enumerate(each) if cell) for each in below)
    named = [i for i, cell in enumerate(row[:200]) if i > margin and cell and t.person_in(cell, others)]
    if not named:
        return False
    if not row[margin]:
        return True
    if all(is_number(row[i]) for i in named):
        numbered = all(each[margin : margin + 1] and is_number(each[margin]) for each in below)
        return numbered and not is_number(row[margin]) and not known(row[margin])
    worded = [i for i in named if not is_number(row[i])]
    cells = [each[i] for each in below for i in worded if i < len(each) and not t.is_nothing(each[i])]
    ranks = sum((is_number(cell) or t.ordinal(cell) is not None) and not others.candidates(cell) for cell in cells)
    return 2 * ranks > len(cells)


def _untold_header(
    table: Table, rows: list[list[str]], lists_someone: Callable[[Sequence[str]], bool], known: Callable[[str], bool]
) -> int | None:
    """With no word that we know, the header is the widest row above the first that has to do with anyone."""

    def is_person(row: Sequence[str]) -> bool:
        return lists_someone(row) or any(known(cell) for cell in [*filter(None, row)][:1])

    people = [i for i, row in enumerate(rows) if is_person(row) and not (i == 0 and _is_over_numbers(row, rows[1:]))]
    full = [i for i, row in enumerate(rows) if not is_lone(row)]
    above = [i for i in full if i < people[0]] if people else full[:1]
    if above:
        at = max(above, key=lambda i: len(rows[i]) - rows[i].count(""))
        titles, below = [*filter(None, rows[at])], rows[at + 1 :]
        is_series = any(t.stem(a) == t.stem(b) and len(t.stem(a)) > 1 for a, b in pairwise(titles))
        if (is_series and (people or not _recur(titles, below))) or _is_over_numbers(rows[at], below):
            return at
        if any(map(lists_someone, below)):
            where = Record(table.body, at).where
            caution(f"{where}: taken as the header, since it names nobody: {short(', '.join(titles))}")
            return at
    for i in range(full[0] if full and table.layout.first is None else 0):
        if not is_person(rows[i]):
            readings = [
                ("As someone who lists nobody", table.option("header=0")),
                ("As a title", table.option(f"from={table.body.numbers[full[0]]}")),
            ]
            raise table.ambiguous(
                "the row could be a title, or someone with an empty list", table.body.place(i), readings
            )
    return None


def _recur(titles: Sequence[str], below: list[list[str]]) -> bool:
    return any(cell in titles for row in below for cell in row)


def _is_over_numbers(row: Sequence[str], below: list[list[str]]) -> bool:
    """Whether the row has no number, and a word above a column of them."""
    if not below or any(map(is_number, row)):
        return False
    return any(
        not t.is_nothing(cell) and all(is_number(each[i]) for each in below if i < len(each) and each[i])
        for i, cell in enumerate(row[:200])
        if any(i < len(each) and each[i] for each in below)
    )


def assign_roles(table: Table, priority: Sequence[str] = ()) -> None:
    """Gives the columns the parts that the user, or failing that their titles, state."""
    layout, titles = table.layout, table.titles
    table.set_aside = set(map(table.column, layout.ignore))
    table.used |= set(map(table.column, priority))
    stated = {table.column(title) for title in (layout.name, layout.choice, layout.rank, layout.score) if title}
    seats = [i for i, title in enumerate(titles) if title and t.says(title, t.CAPACITY)]
    seats = [i for i in seats if i not in table.set_aside | table.used | stated]
    table.capacity = table.column(layout.capacity) if layout.capacity else next(iter(seats), None)
    if len(seats) > 1 and not layout.capacity and table.side == WOMEN:
        taking, doubt = f"taking {table.shown(seats[0])} as the capacity", f"{table.shown(seats[1])} could be"
        options = (table.option("capacity", i) for i in (seats[1], seats[0]))
        table.assume(taking, doubt, table.place(), *options)
    if layout.name or table.body.kind == "keyed":
        table.name = table.column(layout.name) if layout.name else 0
        if table.name == table.capacity:
            raise InputError(f"the column {table.shown(table.name)} cannot be both name and capacity", table.place())
        return
    table.name = -1
    free = [i for i in sorted({*table.free, *(i for i in table.used if titles[i] and i == 0)}) if i not in stated]
    named = [i for i in free if titles[i] and t.says(titles[i], t.NAME)]
    named += [i for i in free if titles[i] and t.says(titles[i], t.ID)]
    if named and t.side_in(titles[named[0]]) == 1 - table.side:
        named = [i for i in free if titles[i] and t.side_in(titles[i]) == table.side][:1] + named
    table.name = next(iter(named + free), 0)


def settle_name(table: Table, other: Table | None) -> None:
    """Moves the names to the column that the other side's table speaks of, if they are not there."""
    if table.layout.name or table.body.kind == "keyed" or not table.header or not table.body.rows:
        return
    mentioned = other.mentions(sampled=True) if other else set()

    def hits(column: int) -> int:
        return len(mentioned.intersection(map(str.casefold, table.body.distinct(column))))

    def could_be_names(column: int) -> bool:
        is_id = re.search(r"\b(?:id|no|nr|number|code)\b", t.label(table.titles[column]))
        is_plain = not (t.says(table.titles[column], t.CHOICE) or _holds_moments(table, column))
        is_varied = 2 * len(table.body.distinct(column)) > len(table.body.rows) and all(table.body.column(column))
        return is_plain and is_varied and bool(is_id or not table.holds_numbers(column))

    is_titled = t.says(table.titles[table.name], t.NAME, t.ID)
    is_moment = not is_titled and _holds_moments(table, table.name)
    is_count = table.holds_numbers(table.name) and not t.says(table.titles[table.name], t.NAME)
    if not is_moment and not is_count and (hits(table.name) or not mentioned):
        return
    candidates = [i for i in table.free[:200] if table.titles[i] and could_be_names(i)]
    spoken_of = [i for i in candidates if 2 * hits(i) > min(len(table.body.distinct(i)), len(mentioned), 20)]
    if is_count and hits(table.name):
        spoken_of = [i for i in spoken_of if not table.holds_numbers(i)]
    if spoken_of:
        table.name = max(spoken_of, key=hits)
    elif is_moment and not hits(table.name) and candidates:
        likely = [i for i in candidates if re.search(r"\b(?:name|nom|nombre|nome|naam)\b", t.label(table.titles[i]))]
        if len(likely) != 1 and len(candidates) != 1:
            told = [(f"If {short(table.body.rows[0][i])} is a name", table.option("name", i)) for i in candidates[:4]]
            raise table.ambiguous("several columns could hold the names", table.place(candidates[0]), told)
        table.name = (likely or candidates)[0]


def _holds_moments(table: Table, column: int) -> bool:
    values = table.values(column)
    return bool(values) and all(map(_MOMENT.fullmatch, values))
