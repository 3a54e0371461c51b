"""Which sheet each table is: the kind of file and its separator, or the tab of a workbook."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from constraints.cautions import some
from constraints.errors import InputError, Place
from constraints.formats.detection import titles as t
from constraints.formats.detection.framing.headers import SEARCHED, appears_in, is_lone
from constraints.formats.detection.guess import Offer, Refusal, ambiguous
from constraints.formats.layout import Layout, spelled
from constraints.formats.numbers import is_number
from constraints.formats.request import Request
from constraints.formats.shapes.scheme import RESERVES, SEATS, SUPERVISORS, Part
from constraints.formats.sheets import delimited, documents, preflib
from constraints.formats.sheets.pairs import PAIR
from constraints.formats.sheets.sheet import Sheet
from constraints.formats.sheets.sources import Source
from constraints.formats.wording import is_nothing, label
from constraints.market import MEN, WOMEN
from constraints.market.names import PROJECTS, SIDE_OF_WORD

if TYPE_CHECKING:
    from constraints.formats.sheets.workbooks.book import Book

_FOR = ("", " for the second side", " for the capacities", " for the supervisors", " for the reserves")
_SHEET_TITLES = {SEATS: t.CAPACITY, SUPERVISORS: t.SUPERVISOR, RESERVES: "reserv.*|blocks|quotas"}

Parts = list[Part | None]

_YAML = r"(?m)\A(?:\s*#.*\n)*\s*(?:---|%YAML|- |[^\n,;\t]+:[ \t]*(?:[\[{]|\n\s*-\s|\n +[^\n:]+:.*\n +))"


def of_sides(sources: Sequence[Source | None], told: Sequence[Layout]) -> Parts:
    """A file for each side, and perhaps one of capacities."""
    parts = [part_of(each, layout) if each else None for each, layout in zip(sources, told, strict=True)]
    others = [
        part.source.sheet(part.layout, side) if part and not part.source.book else None
        for side, part in enumerate(parts[:SEATS])
    ]
    for side, part in enumerate(parts[:SEATS]):
        if part and (book := part.source.book) and not part.layout.sheet:
            parts[side] = _on(
                part, only(book, _named_for(book, side) or book.visible, partial(_fits, others[1 - side]), side)
            )
    return [*parts[:SEATS], _of_seats(parts, told[SEATS])]


def of_one_file(source: Source, seats: Source | None, told: Sequence[Layout], request: Request) -> Parts:
    """One file, which holds both sides unless the request has the women's part."""
    is_pairs, is_of_men = request.format == "pairs", request.capacities is not None or request.priority is not None
    his = told[MEN] if told[MEN].sheet or not told[WOMEN].sheet else replace(told[MEN], sheet=told[WOMEN].sheet)
    part = part_of(source, replace(his, shape="pairs") if is_pairs else his, is_table=not is_of_men)
    capacities = _of_seats([part, None, part_of(seats, told[SEATS]) if seats else None], told[SEATS])
    if book := source.book:
        names = [[layout.sheet] if layout.sheet else _named_for(book, side) for side, layout in enumerate(told[:SEATS])]
        like = (t.CAPACITY,) if names[WOMEN] else (t.CAPACITY, t.LIKE_CAPACITY)
        titled = book.filled([name for name in book.visible if t.says(name, *like) and [name] not in names])
        if len(titled) == 1 and names[MEN] and request.capacities is None and not capacities:
            capacities = _on(Part(source, told[SEATS]), titled[0])
        if request.supervisors is not None or not (capacities or is_of_men):
            names[WOMEN] = names[WOMEN] or [name for name in book.visible if label(name) == PROJECTS]
        if names[MEN] and (names[WOMEN] or capacities or request.priority) and not is_pairs:
            men, women, _ = of_sides([source, source if names[WOMEN] else None, None], [*told[:SEATS], Layout()])
            if men and (women or not side_column(source.sheet(men.layout))):
                return [men, women, capacities]
        fits, filled = _looks_like_pairs if is_pairs else side_column, book.filled(book.visible)
        if len(filled) > 1 and not (his.sheet or is_of_men or any(fits(book.glance(name)) for name in filled)):
            ways = ((a, b) for a in filled[:3] for b in filled[:3] if a != b)
            offers = (
                Offer({MEN: f"sheet={spelled(a)}", WOMEN: f"sheet={spelled(b)}"}, f"If {a} proposes to {b}")
                for a, b in ways
            )
            hint = "Or name them for the sides, such as students and schools."
            raise Refusal(
                f"nothing says which of the sheets {some(filled)} is which side's", Place(source.file), offers, hint
            )
        part = _on(part, his.sheet or only(book, book.visible, lambda sheet: bool(fits(sheet)), MEN))
    if is_pairs:
        return [part, part, capacities]
    sheet, found = source.sheet(part.layout), part.layout
    if at := side_column(sheet):
        own = {word: getattr(found, word) for word in ("sheet", "kind", "separator", "encoding")}
        layouts = (
            replace(each, header=at[0], side=each.side or at[1], shape=each.shape or "lists", **own)
            for each in told[:SEATS]
        )
        return [*(Part(source, layout) for layout in layouts), capacities]
    if is_of_men:
        return [part, None, capacities]
    if _looks_like_pairs(sheet):
        cause = "this is ambiguous: a cell could be two ranks, or one decimal number"
        raise InputError(cause, sheet.place(len(sheet.rows) - 1), "For his rank and then hers, give --format pairs.")
    raise InputError(
        "this is not a spec, a JSON market, a numbered market or a table with a side column",
        sheet.place(0),
        "A spec starts with men:. For a table of each side, give --men FILE --women FILE. For roommates, give "
        "--people FILE or, beside market: in a spec, a line such as people-layout: lists.",
    )


def _of_seats(parts: Parts, told: Layout) -> Part | None:
    """A layout that names a sheet needs no file of its own."""
    if (part := parts[SEATS]) is None and told.text:
        books = [each.source for each in parts[1::-1] if each and each.source.book and told.sheet]
        if not books:
            raise InputError("--capacities-layout is given, but there is no such table")
        having = (each for each in books if each.book and told.sheet in each.book.names)
        return Part(next(having, books[0]), told)
    return part and _on_its_sheet(part, SEATS)


def further(source: Source, told: Layout, slot: int) -> Part:
    """A table of capacities, supervisors or reserves."""
    return _on_its_sheet(part_of(source, told), slot)


def _on_its_sheet(part: Part, slot: int) -> Part:
    if not (book := part.source.book) or part.layout.sheet:
        return part
    named = [name for name in book.visible if t.says(name, _SHEET_TITLES[slot])]
    if slot == SEATS:
        named = named or [name for name in book.visible if t.says(name, t.LIKE_CAPACITY)] or _named_for(book, WOMEN)
    return _on(part, only(book, named or book.visible, lambda sheet: sheet.width > 1, slot))


def _on(part: Part, sheet: str) -> Part:
    return Part(part.source, replace(part.layout, sheet=sheet))


def _named_for(book: Book, side: int) -> list[str]:
    return book.filled([name for name in book.visible if SIDE_OF_WORD.get(label(name)) == side])


def only(book: Book, names: Sequence[str], fits: Callable[[Sheet], bool], slot: int) -> str:
    """The one sheet among these or, failing that, the one that fits."""
    if not (names := book.filled(names)):
        hint = "A hidden sheet is not read." if len(book.visible) < len(book.names) else None
        raise InputError("this workbook is empty", Place(book.file), hint)
    if len(names) > 1:
        names = [name for name in names if not book.glance(name).rows or fits(book.glance(name))] or names
    if slot == WOMEN:
        names = [name for name in names if label(name) == PROJECTS] or names
    if len(names) > 1:
        offers = (Offer({slot: f"sheet={spelled(name)}"}) for name in names[:6])
        raise ambiguous(f"the sheets {some(names)} could each be meant{_FOR[slot]}", Place(book.file), offers)
    return names[0]


def _fits(other: Sheet | None, sheet: Sheet) -> bool:
    """Whether a sheet is a table that has names in common with the other side's."""
    if sum(not is_lone(row) for row in sheet.rows[:1000]) < 2:
        return False
    known = appears_in(other) if other else lambda _: True
    cells = {cell for row in (*sheet.rows[:5], *sheet.sample().rows) for cell in row if cell}
    return any(known(piece) for cell in cells for piece, _ in t.parts_of(cell)) or all(map(is_number, cells))


def side_column(sheet: Sheet) -> tuple[int, str] | None:
    """The header's row, and what a layout calls the column titled `side`, if this table has one."""
    rows = (each for each in zip(sheet.numbers.tolist(), sheet.rows[:SEARCHED], strict=False) if not is_lone(each[1]))
    return next(((at, spelled(cell)) for at, row in rows for cell in row[:200] if label(cell) == "side"), None)


def _looks_like_pairs(sheet: Sheet) -> bool:
    cells = [cell for row in sheet.rows[-5:] for cell in row[1:50] if not is_nothing(cell)]
    return 2 * sum(bool(re.fullmatch(PAIR, cell)) for cell in cells) > len(cells)


def part_of(source: Source, layout: Layout, is_table: bool = False) -> Part:
    """The source with all that its text leaves to be guessed. If it `is_table`, it is no document."""
    if not (source.book or isinstance(source.content, Sheet)):
        text, page = source.text(layout)
        kind = layout.kind or (None if layout.separator else _kind(source, text, layout, is_table))
        layout = replace(
            layout, encoding=page, kind=kind, separator=None if kind else layout.separator or _separator(text)
        )
    is_open = not source.book and layout.shape != "long"
    if is_open and (sheet := source.sheet(replace(layout, transposed=False))).as_fields:
        keys = sheet.distinct(1)
        layout = replace(layout, fields=any(t.says(key, t.CAPACITY, t.LIKE_CAPACITY) for key in keys[:10_000]))
    return Part(source, layout)


def _kind(source: Source, text: str, layout: Layout, is_table: bool) -> str | None:
    head, ending = text[:10_000], Path(source.file).suffix[1:].lower()
    table = "markdown" if re.search(r"(?m)^\|[ :]*-[-:| ]*$", head) and not delimited.DECLARED.match(text) else None
    if is_table:
        return table
    if ending in preflib.ENDINGS or re.search(preflib.MARK, head):
        return "preflib"
    if ending in ("yml", "yaml"):
        return "yaml"
    if re.match(r"\s*[{\[]", head):
        if ending == "json" or re.match(r'\s*(?:\{\s*"|\[\s*[{\[])', head):
            return "json"
        with suppress(InputError):
            source.sheet(replace(layout, kind="json"))
            return "json"
    is_table = ending in ("csv", "tsv")
    if not is_table and re.match(_YAML, head) and not re.match(r"\s*\w+:\s*\n +\w.*: +[^\s\[]", head):
        return "yaml"
    # A table's names may all have a colon in them, but its commas have no space after them.
    return "lines" if _are_lines(head) and not (is_table and re.search(r"[,;]\S|\t", head)) else table


def _are_lines(text: str) -> bool:
    """Whether most lines have a colon after a name. One in a time of day does not count."""
    lines = [line for line in text.split("\n")[:100] if line.strip()[:1] not in ("", "#")]
    found = [documents.LINE.match(line[:1000]) for line in lines]
    return 2 * sum(bool(each and not re.search(r"[,;].*\d$|\d[ T]\d\d?$", each[1])) for each in found) > len(found)


def _separator(text: str) -> str:
    """The separator that splits the most rows; then the one that gives the most cells."""
    if declared := delimited.DECLARED.match(text):
        return declared[1]
    sample = re.sub(r'"[^"]*"', "", text[:1_000_000]).split("\n", 200)[:200]
    sample = [line for line in sample if line[:2] != "# "] or sample
    best = max("\t;,", key=lambda s: (sum(s in line for line in sample), sum(line.count(s) for line in sample)))
    if any(best in line for line in sample):
        return best
    if all("|" in line for line in sample if line):
        return "|"
    return " " if all(re.fullmatch(r"[-+\d.eE ]*", line) for line in sample) else best
