"""The way in to tables: has their layouts made whole unless they are, and has them read."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.detection import advice, outcomes
from constraints.formats.detection.attempt import Attempt
from constraints.formats.detection.columns import quotas, seats
from constraints.formats.detection.framing import containers, rows
from constraints.formats.detection.guess import Doubt, Guess, Known, Refusal
from constraints.formats.draft import Draft
from constraints.formats.layout import Layout
from constraints.formats.recording import records
from constraints.formats.request import FURTHER, Given, Request
from constraints.formats.shapes import scheme
from constraints.formats.shapes.people import Roll, roll_of
from constraints.formats.shapes.priority import criteria
from constraints.formats.shapes.quotas import give_blocks
from constraints.formats.shapes.scheme import RESERVES, SEATS, SUPERVISORS, Part, Scheme
from constraints.formats.shapes.seats import override
from constraints.formats.sheets.sources import Source
from constraints.market import MEN, WOMEN
from constraints.market.names import PEOPLE, VOCABULARIES
from constraints.reading import ReadAs


def read_sides(men: Given, women: Given | None, request: Request) -> Draft:
    if request.format in ("llp", "json", "glasgow", "hospitals", "rows", "pairs", "projects", "roommates"):
        raise InputError(f"the {request.format} format holds both sides in one file")
    asked = [women, request.layouts[WOMEN], request.capacities, request.priority, request.supervisors, request.reserves]
    if request.is_of_people and any(each is not None for each in asked):
        hint = "Roommates are one table, with no second side, capacities, priority, supervisors or reserves."
        raise InputError("this has both people and what needs two sides", hint=hint)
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

    first = PEOPLE if request.is_of_people else "men"
    tables = zip([*given, *request.further], (first, "women", *FURTHER), strict=True)
    return [None if each is None else opened(each, what) for each, what in tables]


def _layouts(request: Request) -> list[Layout]:
    layouts = []
    for slot, (text, flag) in enumerate(zip(request.layouts, request.flags, strict=True)):
        try:
            layouts.append(Layout.parse(text))
        except InputError as error:
            raise error.placed(request.stated_at.get(slot, Place(flag))) from None
    return layouts


def _read(sources: Sequence[Source | None], is_one_file: bool, request: Request) -> Draft:
    told, attempt = _layouts(request), None
    if all(layout.whole if source else not layout.text for source, layout in zip(sources, told, strict=True)):
        parts = [Part(source, layout) if source else None for source, layout in zip(sources, told, strict=True)]
        priority = [] if request.priority is None else criteria(request.priority)
        stated = Scheme(parts, request.words or VOCABULARIES[0], priority, request.gives_seats)
        reading = scheme.read(stated)
    else:
        try:
            (attempt := Attempt(sources, is_one_file, told, request)).run()
        except InputError as error:
            raise (advice.advised(attempt, error) if attempt else error) from None
        stated, reading = attempt.scheme, attempt.reading
    ranking = stated.criteria if reading.draft.priority is not None else ()
    orders, doubts = outcomes.of_priority(reading.rolls[MEN], reading.rolls[WOMEN], ranking)
    doubts = [*(attempt.doubts if attempt else rows.look_over_whole(stated)), *doubts]
    for doubt in doubts:
        caution(advice.warning(attempt, doubt))
    reasons = [guess.left_out if guess else {} for guess in (attempt.guesses if attempt else [None] * len(sources))]
    read = records(stated, reading, reasons)
    women = replace(read[WOMEN], order="; ".join(filter(None, [read[WOMEN].order, *orders])) or None)
    further = map(read.get, (SEATS, SUPERVISORS, RESERVES))
    reading.draft.read_as = ReadAs(read[MEN], women, _assumed(doubts), request.priority, (), *further)
    return reading.draft


def _assumed(doubts: Sequence[Doubt]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(f"{doubt.taking} in {doubt.place.file}" for doubt in doubts))


def give_capacities(draft: Draft, request: Request) -> None:
    """Those of the request's table, to a market that has its lists already."""
    override(draft, _alone(SEATS, draft, request, seats.table_of))


def give_reserves(draft: Draft, request: Request) -> None:
    give_blocks(draft, _alone(RESERVES, draft, request, quotas.table_of_blocks))


def _alone(slot: int, draft: Draft, request: Request, guessed: Callable[[Part, Known], Guess]) -> Roll:
    source, layout, women = _opened([None, None], request)[slot], _layouts(request)[slot], draft.people[WOMEN].lists
    assert source is not None

    def part_under(layout: Layout) -> Part:
        guess = guessed(containers.further(source, layout, slot), lambda text: bool(women.directory.candidates(text)))
        for doubt in guess.doubts:  # Only a reading of tables can bring a doubt to the verdict.
            what = "several columns could be the capacity" if slot == SEATS else doubt.though
            raise Refusal(f"this is ambiguous: {what}", guess.place(), doubt.offers)
        return Part(source, guess.whole())

    try:
        part = Part(source, layout) if layout.whole else part_under(layout)
    except Refusal as refusal:
        raise advice.for_one_table(refusal, layout, part_under, request.flags[slot]) from None
    return roll_of(part.table(slot), women.word)
