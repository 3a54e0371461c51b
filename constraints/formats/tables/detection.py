"""Fills in what the user's layouts leave out, for both sides together, since each tells which cells are names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from constraints.cautions import held_back, short
from constraints.errors import InputError
from constraints.formats.layout import Layout
from constraints.formats.numbers import is_number
from constraints.formats.sheets.cells import Sheet
from constraints.formats.sheets.documents import MARKED
from constraints.formats.tables import choices, grids, headers, listed, long, people, roles, seats, unnamed
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import Table, in_words
from constraints.market import MEN, WOMEN
from constraints.market.names import Directory

_MANY = 5000


def mentioned_by(table: Table | None) -> Callable[[str], bool]:
    mentions = cache(lambda: table.mentions() if table else set())
    return lambda name: name.casefold() in mentions()


def _unread(sheet: Sheet, name: int) -> Table:
    """A sheet of which nothing is known yet. Any of its first rows may be the header."""
    rows = sheet.rows[:5] if sheet.kind == "table" else sheet.rows[:1]
    titles = dict.fromkeys(cell for row in rows for cell in row[name + 1 :])
    header = Sheet([["", *titles]], [0], sheet.file).records()[0]
    return Table(MEN, Layout(), "", header, sheet, name)


def appears_in(sheet: Sheet | None) -> Callable[[str], bool]:
    """Whether a text is in a sheet. A title above it does not count, since both tables may have the same."""
    if sheet is None:
        return mentioned_by(None)
    top = next((i for i, row in enumerate(sheet.rows[: headers.SEARCHED]) if not headers.is_lone(row)), 0)
    return mentioned_by(_unread(sheet.from_row(top), name=-1))


def _first_cells(sheet: Sheet, other: Sheet) -> list[str]:
    """A first guess at the names, without a top cell that is plainly a title."""
    cells = [next(filter(None, row)) for row in sheet.rows[:50] + sheet.sample(2000)]
    top = next((i for i, row in enumerate(sheet.rows[:50]) if not headers.is_lone(row)), 0)
    is_titled = bool(sheet.rows) and headers.is_over_numbers(sheet.rows[top], sheet.rows[top + 1 : top + 50])
    shared = {next(filter(None, row)) for row in other.rows[:3]}
    titles = {cell for cell in cells[: top + 1] if is_titled or (cell in shared and len(cell) > 3)}
    return [cell for cell in dict.fromkeys(cells) if cell not in titles]


def _fitted(layout: Layout, sheet: Sheet) -> Layout:
    """A document with a number for each pair is a grid to its user, and a long table here."""
    if sheet.kind != "keyed" or sheet.rows[:1] != [MARKED] or layout.shape not in ("ranks", "scores"):
        return layout
    rank, score = (MARKED[2], None) if layout.shape == "ranks" else (None, MARKED[2])
    return replace(layout, shape="long", rank=rank, score=score)


def tables_of(
    sheets: tuple[Sheet, Sheet | None],
    layouts: Sequence[Layout],
    flags: Sequence[str],
    priority: Sequence[str],
    capacities: Sheet | None,
) -> tuple[Table, Table]:
    """Both tables with their headers, their columns of names, and no stray rows."""
    known = [appears_in(sheets[WOMEN]), appears_in(sheets[MEN])]

    def frame(side: int, sheet: Sheet, names: Sequence[str]) -> Table:
        if sheet.kind != "table":
            names = ()  # Its header is known.
        elif len(names) > _MANY:  # Only those who are in the top rows matter, and folding all the rest takes long.
            top = mentioned_by(_unread(sheet.only(range(len(sheet.rows))[: 2 * headers.SEARCHED]), name=-1))
            names = [*names[:_MANY], *filter(top, names[_MANY:])]
        table = headers.framed(
            sheet, side, _fitted(layouts[side], sheet), flags[side], Directory(names, ""), known[side]
        )
        roles.assign_roles(table, priority if side == MEN else ())
        if table.layout.no_names:
            unnamed.with_names(table)
        return table

    his, hers = sheets
    if hers is None:
        women = seats.table_of(capacities, known[WOMEN]) if capacities else None
        men = frame(MEN, his, women.names if women else ())
        roles.settle_name(men, women)
        unnamed.refuse_if_unnamed(men, women)
        people.drop_strays(men, mentioned_by(None))
        return men, women or frame(WOMEN, listed.sheet_of_women(men), ())

    def both(his_names: Sequence[str], her_names: Sequence[str]) -> tuple[Table, Table]:
        men, women = frame(MEN, his, her_names), frame(WOMEN, hers, his_names)
        roles.settle_name(women, men)
        roles.settle_name(men, women)
        return men, women

    names = [_first_cells(his, hers), _first_cells(hers, his)]
    for side, sheet in enumerate((his, hers)):  # A first look, for names that are not in the first column.
        with held_back():
            try:
                first = frame(side, sheet, names[1 - side])
                roles.settle_name(first, _unread((his, hers)[1 - side], name=0))
                names[side] = first.names
            except InputError:
                continue
    men, women = both(*names)
    for table, other in ((men, women), (women, men)):
        _refuse_titles_as_names(table, mentioned_by(other))
        unnamed.refuse_if_unnamed(table, other)
        people.drop_strays(table, mentioned_by(other))
    return men, women


def _refuse_titles_as_names(table: Table, known: Callable[[str], bool]) -> None:
    """A row called "capacity" or "choice 2" is a column's title, unless the other side speaks of it."""
    if table.layout.shape or table.layout.transposed or table.layout.name or table.body.kind == "keyed":
        return
    for name in table.names[:100]:
        is_title = t.says(name, t.CAPACITY) or (t.says(name, t.CHOICE) and t.number_in(name) and " " in name)
        if is_title and name != table.titles[table.name] and not known(name):
            readings = [
                (f"By rows, {short(name)} is a person", table.option("name", table.name)),
                ("By columns, it is a title", table.option("transposed")),
            ]
            raise table.ambiguous("the header could be a row of people", table.body.find(name, [table.name]), readings)


def settle_shape(table: Table, others: Directory) -> None:
    """Says which shape the table has and, unless it is a grid, which columns hold the choices."""
    if table.shape == "seats":
        return
    shape = table.layout.shape
    if shape is None:
        is_grid = table.body.kind != "keyed" and grids.is_grid(table, others)
        shape = "grid" if is_grid else "long" if long.is_long(table, others) else "lists"
    table.shape = shape
    if shape == "long":
        long.assign_columns(table, others)
    elif shape == "lists":
        table.choices = (
            (table.stated_choices or table.free) if table.layout.no_names else choices.choice_columns(table, others)
        )


def refuse_if_turned(table: Table, other: Table) -> None:
    """Refuses a table whose header may be a row of people. Where the other side has lists, they would show it."""
    if table.header is None or table.layout.shape or table.layout.transposed or table.body.kind == "keyed":
        return
    names, titles = table.names, [table.titles[i] for i in table.choices if table.titles[i]]
    if other.choices or table.layout.name or table.shape != "lists" or len(titles) < 2 or not names:
        return
    is_series = any(t.are_akin(a, b) or t.says(a, t.CHOICE) for a, b in pairwise(titles))
    counts_down = [t.number_in(name) for name in names] == list(range(1, len(names) + 1))
    are_theirs = not any(map(is_number, names)) and set(names) <= set(other.names)
    if all(t.says(name, t.CHOICE) for name in names) or ((are_theirs or counts_down) and not is_series):
        row, column = table.body.rows[0], table.choices[0]
        across, down = (in_words([*filter(None, cells)]) for cells in (row[column:], table.body.column(column)))
        readings = [
            (f"By rows, {short(row[table.name])} lists {across}", table.option("lists")),
            (f"By columns, {table.shown(column)} lists {down}", table.option("transposed")),
        ]
        raise table.ambiguous("the header could be a row of people", table.place(), readings)
