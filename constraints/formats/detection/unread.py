"""What a reading leaves unread is doubted if it would name the other side, or give them seats, whatever its title."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from constraints.cautions import short, some
from constraints.errors import InputError, Place
from constraints.formats.detection import titles as t
from constraints.formats.detection.columns.long import varies
from constraints.formats.detection.framing.names import joined
from constraints.formats.detection.guess import (
    HOW_SEATS_ARE_GIVEN,
    MARKS,
    ONE_SEAT_EACH,
    Guess,
    Known,
    Offer,
    mentions,
    names_any,
)
from constraints.formats.layout import spelled
from constraints.formats.numbers import is_number, typed_whole
from constraints.formats.shapes.scheme import SEATS, SUPERVISORS
from constraints.formats.shapes.table import ABOVE
from constraints.formats.sheets.sheet import Record
from constraints.market import MEN, WOMEN
from constraints.market.names import Directory
from constraints.market.traits import folded

if TYPE_CHECKING:
    from constraints.formats.sheets.workbooks.book import Book


def doubt_columns(table: Guess, other: Guess | None, others: Directory, rules: str, has_lists: bool) -> None:
    """A column that the user has set aside, or that the `rules` speak of, is no doubt."""
    if table.told.choices or any("no lists" in doubt.taking for doubt in table.doubts):
        return
    free = [
        i for i in table.free[:200] if table.values(i) and not (table.titles[i] and folded(table.titles[i]) in rules)
    ]
    worded, offers = [i for i in free if not table.holds_numbers(i)], []
    found = [i for i in worded if table.share_naming(i, others) >= 0.5]
    for pair, cells in joined(table, worded) if not found else ():
        if 2 * sum(bool(others.candidates(cell)) for cell in cells) > len(cells):
            found = sorted({*found, *pair})
    if found and not has_lists:
        offers = [Offer({SUPERVISORS if table.slot == SUPERVISORS else WOMEN: f"lists; choices={table.spans(found)}"})]
    for columns, names in _other_names(other, has_lists) if other and free and not found else ():
        found = [i for i in free if _mostly_among(table.values(i), names)]
        if other and (set(found) & set(worded) or (found[1:] and not has_lists)):
            offers = [other.offer(f"name={' + '.join(map(other.called, columns))}")]
            break
        found = []
    if found:
        taking = f"leaving the column {some([table.shown(i) for i in found], 3)} unread"
        table.assume(
            taking, f"it names {others.word}", table.place(), offers, table.offer(f"ignore={table.spans(found)}")
        )


def _words(text: str) -> frozenset[str]:
    return frozenset(re.split(r"[,\s]+", text.casefold()))


def _mostly_among(texts: Sequence[str], names: set[frozenset[str]]) -> bool:
    return 2 * sum(_words(MARKS.split(text)[0]) in names or _words(text) in names for text in texts) > len(texts)


def _other_names(table: Guess, is_listed: bool) -> Iterator[tuple[Sequence[int], set[frozenset[str]]]]:
    """The other columns, and pairs of them, by which these people could be known."""
    columns = sorted({*table.names, *table.free[:50]})
    for pair, cells in joined(table, columns):
        if pair[0] < pair[1]:
            yield pair, set(map(_words, cells))
    for i in (i for i in columns if [i] != table.names and len(table.body.distinct(i)) >= len(table.people) > 1):
        is_an_address = table.side == MEN and "@" in table.body.distinct(i)[0]
        if not is_listed or is_an_address or t.says(table.titles[i], t.NAMED, t.OF_A_PERSON, t.LIKE_ID):
            yield [i], set(map(_words, table.body.distinct(i)))


def doubt_seats_by_pair(men: Guess) -> None:
    """In the men's long table, a column of whole numbers that goes with the woman."""
    for i in men.free[:200] if men.shape == "long" and len(men.choices) == 1 else ():
        counts = list(map(typed_whole, men.values(i)))
        is_hers = (varies(men, i) or t.says(men.titles[i], t.LIKE_CAPACITY)) and not varies(
            men, i, men.body.codes(men.choices[0])
        )
        if is_hers and None not in counts and 1 < max(filter(None, counts), default=0) <= 2 * len(men.people):
            though = f"the column {men.shown(i)} is not read, and has one number for each choice"
            men.assume(ONE_SEAT_EACH, though, men.place(), (), men.offer("ignore", i), HOW_SEATS_ARE_GIVEN)
            return


def doubt_rows(table: Guess, others: Directory, known: Known, seatless: int) -> None:
    """`seatless` is the number of women, if nothing gives them seats."""
    for number in [number for number, why in table.left_out.items() if why in (ABOVE, "it is a remark")][:200]:
        row = Record(table.sheet, int(table.sheet.numbers.searchsorted(number)))
        first, *rest = cells = [*filter(None, row.cells)]
        counts = [int(word) for word in re.split(r"[\s,;:=]+", " ".join(cells)) if word.isdecimal() and len(word) < 6]
        is_one_each = len(counts) == seatless > 1 and counts != list(range(1, seatless + 1)) and max(counts) < 1900
        if seatless and max(counts, default=0) > 1 and (is_one_each or t.says(first, t.LIKE_CAPACITY, t.CAPACITY)):
            taking, though, advice = ONE_SEAT_EACH, "is not read, and may give the seats", HOW_SEATS_ARE_GIVEN
        elif first[0] == "#" or table.layout.no_names or not (table.told.first or table.told.header):
            continue
        elif not is_number(first) and (
            (rest and known(first)) or any(not is_number(cell) and names_any(cell, others) for cell in rest)
        ):
            taking, though, advice = f"leaving row {number} unread", "has names in it", "To have it read, move it down."
        else:
            continue
        though = f"the row {table.sheet.in_words(number)} {though}"
        table.assume(taking, though, row.place(), (), table.offer(f"skip={number}"), advice)


def doubt_sheets(
    table: Guess, book: Book, unread: Iterable[str], sides: Sequence[Sequence[str]], has_lists: bool, is_seatless: bool
) -> None:
    """Where the user has named a sheet, another is doubted only if it has what the market lacks."""
    men, women = ({name.casefold() for name in names} for names in sides)
    for name in unread:
        try:
            sheet = book.glance(name)
        except InputError:  # A sheet that is not used does no harm.
            continue
        texts = mentions(sheet, range(sheet.width), sheet.rows[0] if sheet.rows else ())
        his, hers = (texts & men) - women, texts & women
        leading = set(map(str.casefold, sheet.spelled(sheet.leading)))
        is_of_women, are_numbers = 2 * len(hers) >= len(women), all(text.isdecimal() for text in his)
        could_be_chance = are_numbers or all(map(str.isdecimal, hers))
        has_both = len(his) > 1 and bool(hers) and (not could_be_chance or (is_of_women and 2 * len(his) >= len(men)))
        rows = ([cell.casefold() for cell in row if cell and not cell.isdecimal()] for row in sheet.rows[:1000])
        listing = sum(bool(row) and row[0] not in women and not women.isdisjoint(row[1:]) for row in rows)
        is_alike = bool(table.header and sheet.rows) and sheet.rows[0] == table.titles[: len(sheet.rows[0])]
        has_both = has_both or listing > 1 - is_alike
        confirming, option = table.offer(f"ignore={spelled(name)}"), f"sheet={spelled(name)}"
        has_counts = any(re.match(r"(?:[2-9]|\d{2,4})(?![\d/.:-]| \d)", text) for text in sheet.texts)
        if is_seatless and is_of_women and are_numbers and has_counts:
            though = f"the sheet {short(name)} is not read"
            table.assume(ONE_SEAT_EACH, though, Place(book.file), [Offer({SEATS: option})], confirming)
        elif has_both and (
            (is_theirs := 2 * len(leading & women) >= len(women) and not has_lists) or not table.told.sheet
        ):
            offers = [Offer({WOMEN: option})] * is_theirs
            taking = f"leaving the sheet {short(name)} unread"
            table.assume(taking, "it names people", Place(book.file), offers, confirming)
