"""Which column gives the capacities: in the women's table, or in a table of their own."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from constraints.cautions import held_back, some
from constraints.errors import InputError
from constraints.formats.detection import titles as t
from constraints.formats.detection.columns.long import varies
from constraints.formats.detection.framing import headers, names, rows
from constraints.formats.detection.guess import NO_LOADS, ONE_SEAT_EACH, Guess, Known, ambiguous
from constraints.formats.layout import Layout
from constraints.formats.numbers import is_number, typed_whole
from constraints.formats.shapes.scheme import SEATS, Part
from constraints.formats.wording import is_nothing, label
from constraints.market import WOMEN
from constraints.market.names import Directory

_FEW = 9
_NO_COUNT = r".*\b(?:id|code|age|year)\b.*"
_NO_SEATS = rf"{_NO_COUNT}|{t.MINIMUM}|"
_A_MEASURE = (
    r".*\b(?:grades?|gpa|level|scores?|marks?|points|ratings?|rank\w*"
    r"|ects|commute|km|miles|minutes|time|\w*stufe|alter|weight|budget|min|minimum|fees?|cost|price|distance|floor|room|hours?|credits?)\b.*"
)
_A_MAXIMUM = r".*(?:\b(?:m[aá]x|höchst)|max\b|\b(?:at most|up to|upper)\b).*"
_OF_PEOPLE = (
    r"max(?:imum)?|.*(?:student|pupil|resident|people|applicant|participant|member|size|seat|place|slot|capac).*"
)
_LEFT = r".*\b(?:available|left|remaining|free|open|vacant|unfilled|offered)\b.*"


def by_title(table: Guess) -> None:
    titles, free = table.titles, table.free
    if table.capacity is not None or table.layout.people:
        return
    columns = sorted({*free, *table.choices}) if table.told.choices and not table.told.whole else free
    seats = [i for i in columns if titles[i] and t.says(titles[i], t.CAPACITY)]
    if seats:  # Beside a capacity, the places that are left may be what is to be filled.
        left = (i for i in free if t.says(titles[i], t.LIKE_CAPACITY) and t.says(titles[i], _LEFT))
        seats += [i for i in left if i not in seats and table.holds_numbers(i)]
        table.capacity, table.choices = seats[0], [i for i in table.choices if i != seats[0]]
    if len(seats) > 1 and table.side == WOMEN:
        taking, though = f"taking {table.shown(seats[0])} as the capacity", f"{table.shown(seats[1])} could be"
        table.assume(
            taking, though, table.place(), [table.offer("capacity", seats[1])], table.offer("capacity", seats[0])
        )


def table_of(part: Part, known: Known) -> Guess:
    """Names and capacities. `known` says whether a text is a woman's name."""
    sheet = part.source.sheet(part.layout, WOMEN)
    if len(sheet.rows) == 2 and sheet.kind != "keyed" and not part.layout.transposed:
        top, below = sheet.rows[:]
        if not any(map(is_number, top)) and all(map(is_number, below[1:])) and any(map(known, top[1:])):
            part = Part(part.source, replace(part.layout, transposed=True))
    table = headers.framed(part, SEATS, Directory([], ""), known)
    by_title(table)
    for doubt in table.doubts:
        raise ambiguous("two columns are titled as the capacity", table.place(), doubt.offers)
    names.among_known(table, known)
    if table.capacity is None:
        free = [i for i in table.free if table.number(i)]
        numeric = [i for i in free if table.holds_numbers(i)] or free
        likely = [i for i in numeric if t.says(table.titles[i], t.LIKE_CAPACITY)]
        if not numeric:
            raise InputError("no column holds the capacity", table.place(), "Give each a name, and a number of seats.")
        if len(numeric) > 1 and not (len(likely) == 1 and "min" not in label(table.titles[likely[0]])):
            what = f"the columns {some([table.shown(i) for i in numeric])} could each be the capacity"
            raise ambiguous(
                what, table.place(), (table.offer("capacity", i, f"For {table.shown(i)}") for i in numeric[:4])
            )
        table.capacity = (likely or numeric)[0]
        if rivals := [i for i in numeric if i != table.capacity and not t.says(table.titles[i], _NO_SEATS)]:
            ways = [table.offer("capacity", i) for i in rivals[:3]], table.offer("capacity", table.capacity)
            though = f"{some([table.shown(i) for i in rivals])} could be"
            table.assume(f"taking {table.shown(table.capacity)} as the capacity", though, table.place(), *ways)
    rows.leave_out_strays(table, Directory([], ""), known)
    table.settle(shape="seats")
    table.choices = []
    return table


def in_a_sheet(part: Part, unread: Iterable[str], women: Directory) -> Guess | None:
    """A further sheet of a workbook, if it has the women with their seats and is titled so."""
    for name in unread:
        with held_back(), suppress(InputError):
            table = table_of(Part(part.source, Layout(sheet=name)), lambda text: bool(women.candidates(text)))
            title = table.titles[table.capacity or 0]
            is_titled = t.says(title, t.CAPACITY, t.LIKE_CAPACITY) or (
                t.says(name, t.CAPACITY, t.LIKE_CAPACITY) and not t.says(title, _A_MEASURE)
            )
            is_of_women = all(map(women.candidates, table.people)) and 2 * len(table.people) > len(women.names)
            are_whole = None not in map(typed_whole, table.values(table.capacity or 0))
            if is_titled and is_of_women and are_whole and not table.doubts:
                return table
    return None


def _counts_in(table: Guess, column: int) -> list[int]:
    """The whole numbers of a column that has mostly such. A note among them, as tbc or 2-3, makes it no other kind."""
    texts = [text for text in table.body.distinct(column) if not is_nothing(text)]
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


def of_supervisors(table: Guess) -> None:
    """An unread column of whole numbers may be how many each takes. Without one, they have no limit."""
    counts = [i for i in table.free if table.number(i) and _counts_in(table, i)]
    counts = [i for i in counts if not t.says(table.titles[i], _NO_COUNT, t.MINIMUM)]
    counts = [i for i in counts if table.shape != "long" or not varies(table, i)]
    if table.capacity is not None or not counts:
        return
    likely = [i for i in counts if not t.says(table.titles[i], _A_MEASURE, ".*project.*")]
    maxima = [i for i in likely if t.says(table.titles[i], t.LIKE_CAPACITY, _A_MAXIMUM, ".*load|choices|")]
    ways, unread = [table.offer("capacity", i) for i in counts[:3]], table.offer(f"ignore={table.spans(counts)}")
    if len(maxima) == 1:
        table.capacity = maxima[0]
    elif len(counts) == 1 and likely:
        table.capacity = counts[0]
        taking = f"taking {table.shown(counts[0])} as the capacity"
        table.assume(taking, "it is not titled so", table.place(counts[0]), [unread], ways[0])
    else:
        though = table.not_read(counts)
        table.assume(NO_LOADS, though, table.place(counts[0]), ways, unread)


def settle_unknown_title(table: Guess, men: int, has_lists: bool) -> None:
    """An unread column of whole numbers may be the capacity: if seats are far too few, or its numbers are small."""
    women = len(table.people)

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
        return (most <= min(max(men, 3), _FEW) and not is_a_count) or (not has_lists and seats <= 2 * men)

    likely = [i for i in table.free if table.number(i) and is_likely(i) and not t.says(table.titles[i], _NO_COUNT)]
    likely = likely or [i for i in table.free if table.number(i) and men >= 2 * women and is_likely(i)]
    likely.sort(
        key=lambda i: (t.says(table.titles[i], _A_MEASURE), not t.says(table.titles[i], t.LIKE_CAPACITY, _A_MAXIMUM))
    )
    if not likely:
        return
    column, place = likely[0], table.place(likely[0])
    seats, unread = table.offer("capacity", column), table.offer("ignore", column)
    is_clean = all(is_nothing(text) or typed_whole(text) is not None for text in table.body.distinct(column))
    may_be = is_clean and not t.says(table.titles[column], _A_MEASURE, _NO_COUNT)
    maxima = [i for i in likely if t.says(table.titles[i], t.LIKE_CAPACITY, _A_MAXIMUM)]
    maxima = [i for i in maxima if not t.says(table.titles[i], _A_MEASURE)]
    is_the_maximum = may_be and maxima == [column] and 2 * men >= 3 * women
    is_in_step = sum(filter(None, map(typed_whole, table.body.column(column)))) <= 2 * men
    if is_the_maximum and (is_in_step or t.says(table.titles[column], _OF_PEOPLE)):
        table.capacity = column
    elif is_the_maximum or (may_be and len(likely) == 1 and not has_lists):
        table.capacity = column
        if table.header and not table.is_keyed:
            table.assume(f"taking {table.shown(column)} as the capacity", "it is not titled so", place, [unread], seats)
    else:
        though = f"{table.not_read(likely)}, and {men:,} people then have {women:,} seats"
        ways = [table.offer("capacity", i) for i in likely[:3]], table.offer(f"ignore={table.spans(sorted(likely))}")
        table.assume(ONE_SEAT_EACH, though, place, *ways)
