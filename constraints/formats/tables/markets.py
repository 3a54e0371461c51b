"""The way in to tables: opens the files, picks the sheets, and has them detected and read."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from constraints.cautions import held_back, some
from constraints.errors import InputError, InputErrors, Place
from constraints.formats.draft import Draft, whole_number
from constraints.formats.layout import Layout, quoted
from constraints.formats.numbers import is_number
from constraints.formats.request import Given, Request
from constraints.formats.sheets.cells import Sheet, write_csv
from constraints.formats.sheets.delimited import read_csv
from constraints.formats.sheets.workbooks.book import Book
from constraints.formats.sheets.workbooks.xlsx import write_workbook
from constraints.formats.tables import both_sides, priority, seats, sources
from constraints.formats.tables import titles as t
from constraints.formats.tables.assembly import draft_of
from constraints.formats.tables.detection import appears_in, tables_of
from constraints.formats.tables.table import Table
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import SIDE_OF_WORD, SINGULAR, VOCABULARIES, Directory, tidy

_WORD_OF_LABEL = {name: word for word in SIDE_OF_WORD for name in (word, SINGULAR[word])}
_RETRIED_CELLS = 200_000


class _Reading:
    """One request, understood."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.flags = [f"--{word}-layout" for word in request.words or VOCABULARIES[0]]
        self.layouts = [self._layout(side) for side in (MEN, WOMEN)]
        self.criteria = [] if request.priority is None else priority.criteria(request.priority)
        self.titles = [criterion.title for criterion in self.criteria]
        self.capacities = seats.given_sheet(request)

    def _layout(self, side: int) -> Layout:
        try:
            layout = Layout.parse(self.request.layouts[side])
        except InputError as error:
            raise error.placed(self.request.places[side] or Place(self.flags[side])) from None
        is_shape = layout.shape is None and self.request.format in ("lists", "grid")
        return replace(layout, shape=self.request.format) if is_shape else layout

    def sheet(self, source: Sheet | Book, side: int, other: Sheet | Book | None) -> Sheet:
        name = self.layouts[side].sheet
        if isinstance(source, Sheet):
            if name:
                raise InputError("sheet= is for a workbook, which this is not", Place(source.file))
            return source
        if name:
            return source.sheet(name)
        return source.only(source.named_for(side) or source.visible, partial(_fits, other), self.flags[side])

    def pair(self, his: Sheet, hers: Sheet | None, words: Sequence[str] = ()) -> Draft:
        if hers is None and self.layouts[WOMEN].text:
            if self.capacities is None:
                raise InputError(f"{self.flags[WOMEN]} is given, but there is no such table")
            hers, self.capacities = self.capacities, None
        try:
            return self._pair(his, hers, self.layouts, words)
        except InputError as error:
            raise self._with_a_turn(error, his, hers) from None

    def _pair(self, his: Sheet, hers: Sheet | None, layouts: Sequence[Layout], words: Sequence[str]) -> Draft:
        his = his.transposed() if layouts[MEN].transposed else his
        hers = hers.transposed() if hers and layouts[WOMEN].transposed else hers
        tables = tables_of((his, hers), layouts, self.flags, self.titles, self.capacities)
        titles = [t.label(table.titles[table.name]).removesuffix(" name") for table in tables]
        draft = self.draft(tables, words or titles, has_capacities=hers is not None)
        if hers is None and self.capacities is None and draft.read_as:
            draft.read_as = replace(draft.read_as, women=replace(draft.read_as.women, file=None))
        return draft

    def draft(self, tables: Sequence[Table], labels: Sequence[str], has_capacities: bool = True) -> Draft:
        own = None
        if self.capacities and has_capacities:
            women = Directory(tables[WOMEN].names, "")
            own = seats.table_of(self.capacities, lambda text: bool(women.candidates(text)))
        are_given = own is not None or self.request.has_seats or seats.for_all(self.request) is not None
        draft = draft_of(tables, self.request.words or _words(labels), self.criteria, own, are_given)
        draft.read_as = draft.read_as and replace(draft.read_as, priority=self.request.priority)
        return draft

    def _with_a_turn(self, error: InputError, his: Sheet, hers: Sheet | None) -> InputError:
        """The error or, if the tables read faultlessly with columns for rows, one that says so."""
        sheets = (his, hers)
        if "transposed" in (error.hint or "") or any(s and len(s.rows) * s.width > _RETRIED_CELLS for s in sheets):
            return error
        for turned in ((MEN,), (WOMEN,), (MEN, WOMEN)):
            if not all((s := sheets[i]) and s.kind != "keyed" and not self.layouts[i].transposed for i in turned):
                continue
            layouts = [replace(each, transposed=True) if i in turned else each for i, each in enumerate(self.layouts)]
            with held_back() as cautions, suppress(InputError):
                draft = self._pair(his, hers, layouts, ())
                if not all(draft.rows) or any("more than once" in each or "no lists" in each for each in cautions):
                    continue
                if not all(
                    draft.read_as and (draft.read_as.men, draft.read_as.women)[i].shape != "seats" for i in turned
                ):
                    continue
                texts = (self.layouts[i].text_with("transposed") for i in turned)
                options = " ".join(f"{self.flags[i]} {quoted(text)}" for i, text in zip(turned, texts, strict=True))
                people = some([row.name.text for row in draft.rows[turned[0]]])
                hint = f"If each column is a person ({people}), all reads well: give {options}"
                first = error.errors[0] if isinstance(error, InputErrors) else error
                return InputError(first.cause, first.place, "\n  ".join(filter(None, [hint, first.hint])))
        return error

    def single(self, sheet: Sheet) -> Draft:
        """One table, which holds both sides unless the request has the women's part."""
        if not sheet.rows:
            raise InputError("this file is empty", Place(sheet.file))
        if self.request.format == "pairs":
            self.layouts = [Layout(shape="ranks")] * 2
            draft = self._pair(*both_sides.of_pairs(sheet), self.layouts, ())
            if read := draft.read_as:
                draft.read_as = replace(
                    read, men=replace(read.men, shape="pairs"), women=replace(read.women, shape="pairs")
                )
            return draft
        if both_sides.side_column(sheet):
            return self.draft(*both_sides.by_side(sheet, self.layouts, self.flags, self.titles))
        if self.is_of_men:
            return self.pair(sheet, None)
        if both_sides.looks_like_pairs(sheet):
            cause = "this is ambiguous: a cell could be two ranks, or one decimal number"
            raise InputError(
                cause, sheet.place(len(sheet.rows) - 1), "For his rank and then hers, give --format pairs."
            )
        raise InputError(
            "this is not a spec, a JSON market, a numbered market or a table with a side column",
            sheet.place(0),
            "A spec starts with men:. For a table of each side, give --men FILE --women FILE.",
        )

    def minding(self, source: Sheet | Book | None, draft: Draft) -> Draft:
        """The draft, with what the other sheets of the women's workbook leave in doubt."""
        if isinstance(source, Book) and self.request.capacities is None and not self.request.has_seats:
            seats.doubt_sheets(draft, source)
        return draft

    @property
    def is_of_men(self) -> bool:
        return self.request.capacities is not None or bool(self.criteria)


def _fits(other: Sheet | Book | None, sheet: Sheet) -> bool:
    """Whether a sheet is a table that has names in common with the other side's."""
    if sum(len(row) - row.count("") > 1 for row in sheet.rows[:1000]) < 2:
        return False
    known = appears_in(other) if isinstance(other, Sheet) else lambda _: True
    cells = {cell for row in sheet.rows[:5] + sheet.sample() for cell in row if cell}
    return any(known(piece) for cell in cells for piece, _ in t.parts_of(cell)) or all(map(is_number, cells))


def _words(labels: Sequence[str]) -> list[str]:
    """The user's words for the sides. One side's word suggests the other's."""
    own = [_WORD_OF_LABEL.get(title) for title in labels]
    own = [word if SIDE_OF_WORD.get(word or "") == side else None for side, word in enumerate(own)]
    usual = next((words for words in VOCABULARIES if set(words) & set(own)), VOCABULARIES[0])
    return [word or fallback for word, fallback in zip(own, usual, strict=True)]


def read_sides(men: Given, women: Given | None, request: Request) -> Draft:
    if request.format in ("llp", "json", "glasgow", "hospitals", "pairs"):
        raise InputError(f"the {request.format} format holds both sides in one file")
    reading = _Reading(request)
    his = sources.opened(men, "men", MEN, request.encoding)
    hers = None if women is None else sources.opened(women, "women", WOMEN, request.encoding)
    draft = reading.pair(reading.sheet(his, MEN, hers), reading.sheet(hers, WOMEN, his) if hers else None)
    return reading.minding(hers, draft)


def read_text(text: str, file: str, request: Request) -> Draft:
    reading = _Reading(request)
    text = both_sides.with_tabs(text) if request.format == "pairs" else text
    return reading.single(sources.of_text(text, file, MEN) if reading.is_of_men else read_csv(text, file))


def read_workbook(data: bytes, file: str, request: Request) -> Draft:
    reading, book = _Reading(request), Book(data, file)
    names = [[layout.sheet] if layout.sheet else book.named_for(side) for side, layout in enumerate(reading.layouts)]
    titled = book.filled([name for name in book.visible if t.says(name, t.CAPACITY) and [name] not in names])
    if len(titled) == 1 and names[MEN] and request.capacities is None:
        reading.capacities = book.sheet(titled[0])
    if names[MEN] and (names[WOMEN] or reading.capacities or reading.criteria) and request.format != "pairs":
        his, hers = (reading.sheet(book, side, None) if names[side] else None for side in (MEN, WOMEN))
        if his and (hers or not both_sides.side_column(his)):
            return reading.minding(book, reading.pair(his, hers, [t.label("".join(each[:1])) for each in names]))
    fits = both_sides.looks_like_pairs if request.format == "pairs" else both_sides.side_column
    stated, filled = reading.layouts[MEN].sheet or reading.layouts[WOMEN].sheet, book.filled(book.visible)
    if len(filled) > 1 and not (stated or reading.is_of_men or any(fits(book.glance(name)) for name in filled)):
        options = (f"{flag} {quoted('sheet=', name)}" for flag, name in zip(reading.flags, filled, strict=False))
        hint = f"Name them for the sides, such as students and schools; or give, say, {' '.join(options)}."
        raise InputError(f"nothing says which of the sheets {some(filled)} is which side's", Place(file), hint)
    sheet = book.sheet(stated) if stated else book.only(book.visible, lambda s: bool(fits(s)), reading.flags[MEN])
    return reading.minding(book, reading.single(sheet))


def give_capacities(draft: Draft, request: Request, again: bool) -> None:
    """Those of the request, where the reading of tables has not taken them already."""
    if one := seats.for_all(request):
        whole_number(one, "the capacity for all")
        draft.capacities = [(row.name, one) for row in draft.rows[WOMEN]]
    elif (again or draft.read_as is None) and (sheet := seats.given_sheet(request)):
        women = Directory([tidy(row.name.text) for row in draft.rows[WOMEN]], "")
        table = seats.table_of(sheet, lambda text: bool(women.candidates(text)))
        if table.assumed and draft.read_as is None:  # Only a reading of tables can bring a doubt to the verdict.
            raise InputError("this is ambiguous: several columns could be the capacity", table.place())
        seats.override(draft, table)
        seats.tell_of_gaps(draft, sheet.file)


def written(table: Market | Sequence[Sequence[object]], format: str) -> str | bytes:
    rows = both_sides.rows_of(table) if isinstance(table, Market) else table
    return write_workbook(rows) if format == "xlsx" else write_csv(rows, "," if format == "csv" else "\t")
