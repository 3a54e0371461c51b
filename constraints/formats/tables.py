"""The way in to tables: has their layouts made whole unless they are, has them read, and records how."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.detection import advice, outcomes
from constraints.formats.detection.attempt import Attempt
from constraints.formats.detection.columns import seats
from constraints.formats.detection.framing import containers, rows
from constraints.formats.detection.guess import Doubt, Refusal, row_in_words
from constraints.formats.draft import Draft
from constraints.formats.layout import Layout
from constraints.formats.request import Given, Request
from constraints.formats.shapes import scheme
from constraints.formats.shapes.people import GAVE_WAY, Roll, roll_of
from constraints.formats.shapes.priority import criteria
from constraints.formats.shapes.scheme import SEATS, Part, Reading, Scheme
from constraints.formats.shapes.seats import override
from constraints.formats.sheets.sheet import IN_SHEET
from constraints.formats.sheets.sources import Source
from constraints.formats.wording import label
from constraints.market import MEN, WOMEN
from constraints.market.names import VOCABULARIES
from constraints.reading import ColumnRead, ReadAs, RowLeftOut, SideRead

_MOST_LISTED = 100


def read_sides(men: Given, women: Given | None, request: Request) -> Draft:
    if request.format in ("llp", "json", "glasgow", "hospitals", "rows", "pairs"):
        raise InputError(f"the {request.format} format holds both sides in one file")
    return _read(_opened([men, women], request), False, request)


def read_file(content: bytes | str, file: str, request: Request, page: str | None) -> Draft:
    """`page` is the encoding that a text was in, if its bytes did not say."""
    return _read(_opened([Source(file, content, page), None], request), True, request)


def _opened(given: Sequence[Given | Source | None], request: Request) -> list[Source | None]:
    """A file that is named twice is opened once."""
    files: dict[object, Source] = {}

    def opened(each: object, what: str) -> Source:
        path = each.file if isinstance(each, Source) else each
        if (key := os.path.realpath(path) if isinstance(path, str | os.PathLike) else what) not in files:
            files[key] = each if isinstance(each, Source) else Source.of(each, what, request.encoding)
        return files[key]

    tables = zip(
        [*given, request.capacities if request.capacities_table else None], ("men", "women", "capacities"), strict=True
    )
    return [None if each is None else opened(each, what) for each, what in tables]


def _layouts(request: Request) -> list[Layout]:
    layouts = []
    for text, place, flag in zip(request.layouts, request.places, request.flags, strict=True):
        try:
            layouts.append(Layout.parse(text))
        except InputError as error:
            raise error.placed(place or Place(flag)) from None
    return layouts


def _read(sources: Sequence[Source | None], is_one_file: bool, request: Request) -> Draft:
    told, attempt = _layouts(request), None
    if all(layout.whole if source else not layout.text for source, layout in zip(sources, told, strict=True)):
        parts = [Part(source, layout) if source else None for source, layout in zip(sources, told, strict=True)]
        has_seats = request.has_seats or request.capacity_for_all is not None
        priority = [] if request.priority is None else criteria(request.priority)
        stated = Scheme(parts, request.words or VOCABULARIES[0], priority, has_seats)
        reading = scheme.read(stated)
    else:
        try:
            (attempt := Attempt(sources, is_one_file, told, request)).run()
        except InputError as error:
            raise (advice.advised(attempt, error) if attempt else error) from None
        stated, reading = attempt.scheme, attempt.reading
    ranking = stated.criteria if reading.draft.priority else ()
    orders, doubts = outcomes.of_priority(reading.rolls[MEN], reading.rolls[WOMEN], ranking)
    doubts = [*(attempt.doubts if attempt else rows.look_over_whole(stated)), *doubts]
    for doubt in doubts:
        caution(advice.warning(attempt, doubt))
    men, women, *own = _records(stated, reading, attempt)
    women = replace(women, order="; ".join(filter(None, [women.order, *orders])) or None)
    reading.draft.read_as = ReadAs(men, women, _assumed(doubts), request.priority, capacities=next(iter(own), None))
    return reading.draft


def _assumed(doubts: Sequence[Doubt]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(f"{doubt.taking} in {doubt.place.file}" for doubt in doubts))


def _records(stated: Scheme, reading: Reading, attempt: Attempt | None) -> list[SideRead]:
    slots, records = [slot for slot, part in enumerate(stated.parts) if part], []
    for roll, slot in zip(reading.rolls, [*slots, None], strict=False):
        if slot is None or (part := stated.parts[slot]) is None:
            records.append(SideRead(None, "seats", len(roll.names)))
            continue
        if guess := attempt and attempt.guesses[slot]:
            roll.table.left_out |= guess.left_out
        used = {scheme.column_of(roll.table, each) for each in stated.criteria if slot == MEN}
        taken = {label(each.layout.sheet or "") for each in stated.parts if each and each.source is part.source}
        sheets = [name for name in (part.source.book.names if part.source.book else ()) if label(name) not in taken]
        record = _record(roll, used, sheets)
        records.append(replace(record, shape="seats", order=None) if slot == WOMEN and reading.are_listless else record)
    return records


def _record(roll: Roll, used: set[int], sheets: Sequence[str]) -> SideRead:
    table, layout = roll.table, roll.table.layout
    kind = "choice" if layout.shape in ("lists", "long") else "score" if layout.shape == "scores" else "rank"
    unread = sorted(
        {*table.free, *table.ignored} - used - {*table.names, table.capacity, *table.choices, *table.measures}
    )
    roles = dict.fromkeys(unread, "not read") | dict.fromkeys(used, "priority") | dict.fromkeys(table.choices, kind)
    roles |= dict.fromkeys(table.measures, "score" if layout.score else "rank") | dict.fromkeys(table.names, "name")
    roles |= {i: role for i, role in ((table.capacity, "capacity"), (table.sided, "side")) if i is not None}
    places, columns = {column: k for k, column in enumerate(table.choices, 1) if layout.shape == "lists"}, []

    def title(column: int) -> str:
        return table.titles[column] or str(table.number(column))

    for role, run in ((role, list(run)) for role, run in groupby(sorted(roles), roles.__getitem__)):
        if role == kind and len(run) > _MOST_LISTED:
            columns.append(ColumnRead(f"{title(run[0])}..{title(run[-1])}", role))
        else:
            columns += (
                ColumnRead(title(i), f"{role} {places[i]}" if i in places and places.keys() - {i} else role)
                for i in run[: 10 * _MOST_LISTED]
            )
    order = "in the order of the rows" if layout.shape == "long" else None
    if table.measures:
        order = f"{'highest' if layout.score else 'lowest'} {table.shown(table.measures[0])} first"
    file, _, sheet = table.file.partition(IN_SHEET)
    left_out = sorted(table.left_out.items())
    return SideRead(
        file,
        layout.shape or "",
        len(roll.names),
        tuple(title(i) for i in unread if table.number(i)),
        sheet=sheet or None,
        order=order,
        names=None if table.sheet.kind == "keyed" else " + ".join(table.titles[i] for i in table.names) or None,
        dropped=sum(why == GAVE_WAY for _, why in left_out),
        layout=layout.text,
        columns=tuple(columns),
        left_out=tuple(
            RowLeftOut(number, row_in_words(table.sheet, number), why) for number, why in left_out[:_MOST_LISTED]
        ),
        rows_left_out=len(left_out),
        unread_sheets=tuple(sheets),
    )


def give_capacities(draft: Draft, request: Request) -> None:
    """Those of the request's table, to a market that has its lists already."""
    source, layout, women = _opened([None, None], request)[SEATS], _layouts(request)[SEATS], draft.people[WOMEN].lists
    assert source is not None

    def part_under(layout: Layout) -> Part:
        part = containers.of_sides([None, None, source], [layout] * 3)[SEATS]
        assert part is not None
        guess = seats.table_of(part, lambda text: bool(women.directory.candidates(text)))
        for doubt in guess.doubts:  # Only a reading of tables can bring a doubt to the verdict.
            offers = [*doubt.otherwise, *filter(None, [doubt.confirming])]
            raise Refusal("this is ambiguous: several columns could be the capacity", guess.place(), offers)
        return Part(source, guess.whole())

    try:
        part = Part(source, layout) if layout.whole else part_under(layout)
    except Refusal as refusal:
        raise advice.for_capacities(refusal, layout, part_under) from None
    override(draft, roll_of(part.table(SEATS), women.word))
