"""The women's capacities: from their own table, from a file of their own, or from a column with an unknown title."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from constraints.cautions import caution, short, some
from constraints.errors import InputError, Place
from constraints.formats.draft import Cell, Draft
from constraints.formats.layout import Layout
from constraints.formats.numbers import is_number, typed_whole
from constraints.formats.request import Request
from constraints.formats.sheets.cells import Sheet
from constraints.formats.sheets.workbooks.book import Book
from constraints.formats.tables import headers, people, roles, sources
from constraints.formats.tables import titles as t
from constraints.formats.tables.long import varies
from constraints.formats.tables.table import Table, listed_row
from constraints.market import MEN, WOMEN
from constraints.market.names import Directory, tidy

_FEW = 9
_NO_COUNT = r".*\b(?:id|code|age|year)\b.*"
_NO_SEATS = rf"{_NO_COUNT}|.*\bmin(?:imum)?\b.*|"


def for_all(request: Request) -> Cell | None:
    """The one capacity for all, if that is what was given."""
    given = request.capacities
    if isinstance(given, str) and not is_number(given):
        return None
    is_one = isinstance(given, str | int | float) or (hasattr(given, "__index__") and not hasattr(given, "__len__"))
    return Cell(str(given), lambda: Place("--capacities")) if is_one else None


def given_sheet(request: Request) -> Sheet | None:
    if request.capacities is None or for_all(request):
        return None
    found = sources.opened(request.capacities, "capacities", WOMEN, request.encoding)  # type: ignore[arg-type]
    if isinstance(found, Sheet):
        return found
    named = [name for name in found.visible if t.says(name, t.CAPACITY)]
    named = named or [name for name in found.visible if t.says(name, t.LIKE_CAPACITY)]
    return found.only(named or found.named_for(WOMEN) or found.visible, lambda sheet: sheet.width > 1, None)


def table_of(sheet: Sheet, known: Callable[[str], bool]) -> Table:
    """Names and capacities. `known` says whether a text is a woman's name."""
    top, *below = sheet.rows or [[]]
    is_across = len(below) == 1 and sheet.kind != "keyed" and not any(map(is_number, top))
    if is_across and all(map(is_number, below[0][1:])) and any(map(known, top[1:])):
        sheet = replace(sheet, kind="table").transposed()
    table = headers.framed(sheet, WOMEN, Layout(), "", Directory([], ""), known)
    roles.assign_roles(table)
    if table.assumed:
        raise InputError(
            "this is ambiguous: two columns are titled as the capacity", table.place(), "Remove one, or retitle it."
        )
    if sheet.kind != "keyed" and not any(map(known, table.values(table.name))):
        table.name = max([table.name, *table.free], key=lambda i: sum(map(known, table.values(i))))
    if table.capacity is None:
        numeric = [i for i in table.free if table.holds_numbers(i)] or table.free
        likely = [i for i in numeric if t.says(table.titles[i], t.LIKE_CAPACITY)]
        if len(numeric) != 1 and not (len(likely) == 1 and "min" not in t.label(table.titles[likely[0]])):
            columns = some([table.shown(i) for i in numeric])
            cause = f"this is ambiguous: the columns {columns} could each be" if numeric else "no column holds"
            raise InputError(f"{cause} the capacity", table.place(), "Give each a name, and a column titled capacity.")
        table.capacity = (likely or numeric)[0]
        if rivals := [
            table.shown(i) for i in numeric if i != table.capacity and not t.says(table.titles[i], _NO_SEATS)
        ]:
            taking = f"taking {table.shown(table.capacity)} as the capacity"
            table.note(taking, f"{table.file}: {taking}, though {some(rivals)} could be. Title the right one capacity")
    people.drop_strays(table, known)
    table.shape = "seats"
    return table


def stated_in(table: Table, draft: Draft, cells: list[str]) -> list[tuple[Cell, Cell]]:
    """Each name with its capacity. `cells` has the capacity of each of the side's rows."""
    assert table.capacity is not None
    rows = zip(draft.rows[table.side], cells, strict=True)
    pairs = [
        (row.name, Cell(text, partial(_place, table, row.name.text))) for row, text in rows if not t.is_nothing(text)
    ]
    if table.side == WOMEN:
        return pairs
    for seats in [seats for _, seats in pairs if typed_whole(seats.text) != 1][:1]:
        hint = f"The side with capacities goes second, as --women. Or give {table.option('ignore', table.capacity)}."
        draft.faults.add(InputError(f"the {draft.words[MEN]} have no capacities", seats.locate(), hint))
    return []


def _place(table: Table, name: str) -> Place:
    return table.body.place(table.body.column(table.name).index(name), table.capacity or 0)


def override(draft: Draft, table: Table, may_add: bool = False) -> None:
    """Takes the capacities in a table of their own. If it `may_add`, it may have women whom nobody has ranked."""
    assert table.capacity is not None
    women = Directory([tidy(row.name.text) for row in draft.rows[WOMEN]], "")
    given = [(record.cell(table.name), record.cell(table.capacity)) for record in table.body.records()]
    named = {woman for name, _ in given for woman in women.candidates(name.text)}
    if may_add and len(named) == len(women.names):
        draft.rows[WOMEN].extend(listed_row(name, []) for name, _ in given if not women.candidates(name.text))
    given = [(name, seats) for name, seats in given if not t.is_nothing(seats.text)]
    new = {woman: seats for name, seats in given for woman in women.candidates(name.text)}
    old = [(name, seats, new.get(next(iter(women.candidates(name.text)), -1))) for name, seats in draft.capacities]
    draft.capacities = [(name, seats) for name, seats, instead in old if instead is None] + given
    changed = [
        name.text
        for name, seats, instead in old
        if instead and typed_whole(instead.text) != typed_whole(seats.text.strip())
    ]
    if changed:
        caution(f"{table.file}: these capacities replace others that the market gives: {some(changed)}")


def tell_of_gaps(draft: Draft, file: str | None = None) -> None:
    """`file` is where the capacities were looked for, if not in the women's own rows."""
    given = Directory([name.text for name, _ in draft.capacities], "")
    if blank := [row.name for row in draft.rows[WOMEN] if not given.candidates(row.name.text)]:
        first = blank[0].locate()
        who = short(blank[0].text) + (f" and {len(blank) - 1:,} more" if blank[1:] else "")
        caution(f"{file or Place(first.file, first.line)}: no capacity is given for {who}, so it is 1")


def _counts_in(table: Table, column: int) -> list[int]:
    """The whole numbers of a column that has mostly such. A note among them, as tbc or 2-3, makes it no other kind."""
    texts = [text for text in table.body.distinct(column) if not t.is_nothing(text)]
    wholes = {text: number for text in texts if (number := typed_whole(text)) is not None}
    rest = [text for text in texts if text not in wholes]
    noted = [found for text in rest if (found := re.fullmatch(r"(\D{0,12})(\d{1,9})(\D.{0,40}|)", text))]
    has_a_unit = len(noted) == len(rest) and len({(found[1], found[3].rstrip("s")) for found in noted}) == 1
    has_a_unit = has_a_unit and not noted[0][1] and noted[0][3][:1] == " "
    others = set(rest)
    is_mostly = sum((text in wholes) - (text in others) for text in table.body.column(column)) >= 0
    if t.says(table.titles[column], t.LIKE_CAPACITY) or (not any(map(is_number, rest)) and (has_a_unit or is_mostly)):
        return [*wholes.values(), *(int(found[2]) for found in noted)]
    return []


def doubt_sheets(draft: Draft, book: Book) -> None:
    """Where nothing gives capacities, a sheet that is not read and has the women with numbers may do so."""
    read = draft.read_as
    if not read or draft.capacities or len(draft.rows[MEN]) <= len(draft.rows[WOMEN]):
        return
    used = {side.sheet for side in (read.men, read.women) if side.file == book.file}
    if None in used:  # It is the only sheet.
        return
    unread = (name for name in book.visible if short(name) not in used)
    if name := next((name for name in unread if _could_give_seats(book, name, draft)), None):
        taking, doubt = "taking each capacity as 1", f"the sheet {short(name)} is not read"
        hint = "If it has them, give them as --capacities FILE; if not, give --capacities 1"
        caution(f"{book.file}: {taking}, though {doubt}. {hint}")
        draft.read_as = replace(read, assumed=(*read.assumed, f"{taking} in {book.file}"))


def _could_give_seats(book: Book, name: str, draft: Draft) -> bool:
    try:
        cells = {cell.casefold() for row in book.glance(name).rows for cell in row}
    except InputError:  # A sheet that is not used does no harm.
        return False
    men, women = ({row.name.text.casefold() for row in rows} for rows in draft.rows)
    is_of_women = 2 * len(cells & women) >= len(women) and all(cell.isdecimal() for cell in (cells & men) - women)
    return is_of_women and any(re.match(r"(?:[2-9]|\d{2,4})(?![\d/.:-]| \d)", cell) for cell in cells)


def settle_unknown_title(table: Table, men: int) -> None:
    """An unread column of whole numbers may be the capacity: if seats are far too few, or its numbers are small."""
    women = len(table.names)

    def is_likely(column: int) -> bool:
        counts = _counts_in(table, column)
        if table.shape == "long" and varies(table, column):
            return False
        if not counts or min(counts) < 0:
            return False
        if t.says(table.titles[column], t.LIKE_CAPACITY) or table.titles[column] in ("", "choices"):
            return set(counts) != {1}
        seats, most = women * sum(counts) / len(counts), max(counts)
        if most <= 1:
            return False
        if men > women and (2 * men >= 3 * women or seats <= 2 * men or most <= min(men, _FEW)):
            return True
        is_a_count = counts == list(range(1, women + 1)) and women > 3
        return (most <= min(max(men, 3), _FEW) and not is_a_count) or (not table.choices and seats <= 2 * men)

    likely = [i for i in table.free if is_likely(i) and not t.says(table.titles[i], _NO_COUNT)]
    likely = likely or [i for i in table.free if men >= 2 * women and is_likely(i)]
    likely.sort(key=lambda i: not t.says(table.titles[i], t.LIKE_CAPACITY))
    if not likely:
        return
    column, place = likely[0], table.place(likely[0])
    seats, unread = table.option("capacity", column), table.option("ignore", column)
    is_clean = all(t.is_nothing(text) or typed_whole(text) is not None for text in table.body.distinct(column))
    if not table.choices and len(likely) == 1 and is_clean:
        table.capacity = column
        if table.header and table.body.kind != "keyed":
            table.assume(f"taking {table.shown(column)} as the capacity", "it is not titled so", place, unread, seats)
    else:
        doubt = (
            f"the column {some([table.shown(i) for i in likely])} is not read, and {men:,} then have {women:,} seats"
        )
        table.assume("taking each capacity as 1", doubt, place, seats, unread)
