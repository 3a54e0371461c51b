"""Advice is tried first: an option is offered only if it gets past the error, and with what it leaves out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from constraints.cautions import held_back, short, some
from constraints.errors import InputError, InputErrors, Place
from constraints.formats.building import spec_of
from constraints.formats.detection import titles as t
from constraints.formats.detection.attempt import Attempt
from constraints.formats.detection.framing import headers
from constraints.formats.detection.guess import Doubt, Offer, Refusal
from constraints.formats.layout import Layout, quoted
from constraints.formats.numbers import is_number
from constraints.formats.shapes.scheme import SEATS
from constraints.formats.sheets.sheet import Sheet
from constraints.market import MEN, WOMEN
from constraints.market.names import Directory

_TURNED_CELLS = 200_000


@dataclass(frozen=True)
class _Trial:
    option: str
    attempt: Attempt
    error: InputError | None
    cautions: Sequence[str]


def _tried(attempt: Attempt, offer: Offer) -> _Trial | None:
    texts = {slot: attempt.told[slot].text_with(words) for slot, words in offer.words.items()}
    try:
        again = attempt.again(
            [Layout.parse(texts[slot]) if slot in texts else told for slot, told in enumerate(attempt.told)]
        )
    except InputError:
        return None
    option = " ".join(f"{attempt.request.flags[slot]} {quoted(text)}" for slot, text in texts.items())
    with held_back() as cautions:
        try:
            again.run()
            spec_of(again.reading.draft, has_rule=True)
        except InputError as error:
            return _Trial(option, again, error, cautions)
    return _Trial(option, again, None, cautions)


def _left_out(attempt: Attempt, slot: int) -> dict[str, list[str]]:
    table, is_read = attempt.guesses[slot], hasattr(attempt, "reading")
    if table is None:
        return {"row": [], "column": []}
    tables = [roll.table for roll in (*attempt.reading.rolls, *attempt.reading.further.values())] if is_read else []
    final = [each for each in tables if each.sheet is table.sheet and each.side == table.side]
    numbers = sorted({*table.left_out, *(number for each in final for number in each.left_out)})[:50]
    columns = sorted({*table.ignored, *(table.free if hasattr(attempt, "scheme") else ())})
    return {
        "row": [f"{number} ({table.sheet.in_words(number)})" for number in numbers],
        "column": [table.shown(i) for i in columns if table.number(i)],
    }


def _consequences(trial: _Trial, offer: Offer, before: Attempt | None) -> list[str]:
    said = []
    for slot in offer.words:
        already = _left_out(before, slot) if before else {}
        for what, names in _left_out(trial.attempt, slot).items():
            if names := [name for name in names if name not in already.get(what, ())]:
                more = f" and {len(names) - 3:,} more" * (len(names) > 3)
                said.append(f"leaves out the {what}{'s' * (len(names) > 1)} {', '.join(names[:3])}{more}")
    if error := trial.error:
        where = Place(error.place.file, error.place.line) if error.place else "another fault"
        said.append(f"then stops at {where} ({short(error.cause, 90)})")
    return said


def _gets_past(trial: _Trial, error: InputError) -> bool:
    after = trial.error.errors if isinstance(trial.error, InputErrors) else [trial.error] if trial.error else []
    return not any(
        each.cause == error.cause and (each.place and each.place.file) == (error.place and error.place.file)
        for each in after
    )


def advised(attempt: Attempt, error: InputError) -> InputError:
    """The error, with each option that gets past it."""
    for table in filter(None, attempt.guesses):  # Its zeros may be the cause.
        table.body.refuse_uncalculated()
    offers = error.offers if isinstance(error, Refusal) else []
    found = [(offer, trial) for offer in offers if (trial := _tried(attempt, offer)) and _gets_past(trial, error)]
    options = [trial.option for _, trial in found]
    if hunch := next((each for each in _hunches(attempt, error) if each[1].option not in options), None):
        found = [hunch, *(each for each in found if hunch[1].error or not each[1].error)]
    bare = [trial.option for offer, trial in found if not (offer.reading or _consequences(trial, offer, None))]
    lines = [f"Give {' or '.join(bare)}"] * bool(bare)
    for offer, trial in (each for each in found if each[1].option not in bare):
        reading = offer.reading and offer.reading + (": " if "," in offer.reading else ", ")
        lines.append(f"{reading}{'give' if reading else 'Give'} {trial.option}")
        lines += [f"  That {said}." for said in [" and ".join(_consequences(trial, offer, None))] if said]
    first, *rest = error.errors if isinstance(error, InputErrors) else [error]
    mended = InputError(first.cause, first.place, "\n  ".join(filter(None, [*lines, first.hint])) or None)
    is_explained = any("transposed" in trial.option or "separator" in trial.option for _, trial in found)
    return InputErrors([mended, *rest], error.more) if isinstance(error, InputErrors) and not is_explained else mended


def _hunches(attempt: Attempt, error: InputError) -> Iterator[tuple[Offer, _Trial]]:
    """Readings that nothing pointed to, but under which the error is gone."""
    sheets = {}
    for slot, part in enumerate(attempt.parts):
        with suppress(InputError):
            if part and not part.layout.whole and not part.layout.side:
                sheets[slot] = part.source.sheet(part.layout, min(slot, WOMEN))
    guessed = [slot for slot, part in enumerate(attempt.parts) if part and part.layout.separator]
    narrow = [
        slot for slot in sheets if slot in guessed and not attempt.told[slot].separator and sheets[slot].width == 1
    ]
    if spaced := [i for i in narrow if 2 * sum(" " in text for text in sheets[i].texts) > len(sheets[i].rows)]:
        for slots in dict.fromkeys([tuple(spaced), *((slot,) for slot in spaced)]):
            offer = Offer(dict.fromkeys(slots, "separator=space"), "If spaces part the cells")
            if (trial := _tried(attempt, offer)) and _gets_past(trial, error):
                yield offer, trial
    sides = [i for i, sheet in sheets.items() if i < SEATS and sheet.kind != "keyed" and not attempt.told[i].transposed]
    is_small = all(len(sheet.rows) * sheet.width <= _TURNED_CELLS for sheet in sheets.values())
    for slots in (each for each in ((MEN,), (WOMEN,), (MEN, WOMEN)) if is_small and set(each) <= set(sides)):
        trial = _tried(attempt, offer := Offer(dict.fromkeys(slots, "transposed")))
        if trial and not trial.error and _reads_well(trial, slots):
            people = some(trial.attempt.reading.rolls[slots[0]].names)
            yield replace(offer, reading=f"If each column is a person ({people})"), trial
    for slot in (slot for slot in sides if attempt.told[slot].header is None and not attempt.told[slot].first):
        for offer in _for_rows_on_top(sheets[slot], slot):
            if (trial := _tried(attempt, offer)) and not trial.error:
                yield offer, trial
    if not isinstance(error, Refusal) and hasattr(attempt, "scheme"):
        for offer in _for_columns(attempt):
            if (trial := _tried(attempt, offer)) and _gets_past(trial, error):
                yield offer, trial


def _for_rows_on_top(sheet: Sheet, slot: int) -> Iterator[Offer]:
    """The first rows may be facts about the table, such as `Seats 2 1`, if they are unlike those below."""
    rows = [[*filter(None, row)] for row in sheet.rows[:8]]
    facts = [i for i, row in enumerate(rows[:-2]) if len(row) == 1 or all(map(is_number, row[1:]))]
    if facts and facts == list(range(len(facts))) and not all(map(is_number, rows[-1][1:])):
        number = sheet.numbers[len(facts)]
        yield Offer(
            {slot: f"from={number}" if not headers.has_header_words(rows[len(facts)]) else f"header={number}"},
            f"If the table begins in row {number}",
        )


def _reads_well(trial: _Trial, turned: Sequence[int]) -> bool:
    reading = trial.attempt.reading
    is_forced = any("more than once" in each for each in trial.cautions) or (WOMEN in turned and reading.are_listless)
    has_titles = any(t.says(name, t.CHOICE) for slot in turned for name in reading.rolls[slot].names[:5])
    is_doubted = any("no lists" in each.taking for each in trial.attempt.doubts)
    return all(roll.names for roll in reading.rolls) and not (is_forced or has_titles or is_doubted)


def _for_columns(attempt: Attempt) -> Iterator[Offer]:
    """A column that was taken for choices may be something else, if it names few of the other side."""
    men, women, seats, supervisors, _ = attempt.guesses
    if men and men.capacity is not None:
        yield men.offer("ignore", men.capacity, "If it is no capacity")
    for table, other in ((men, women or seats), (women, men), (supervisors, men)):
        if table and other and table.shape == "lists" and not table.is_keyed:
            others = Directory(other.people, "")
            odd = (i for i in table.choices if table.values(i) and table.share_naming(i, others) < 0.5)
            for i in dict.fromkeys([*filter(table.holds_numbers, table.choices[:1]), *islice(odd, 2)]):
                if table.side == WOMEN and table.capacity is None and table.holds_numbers(i):
                    yield table.offer("capacity", i, f"If the column {table.shown(i)} holds numbers of seats")
                if table.share_naming(i, others) < 0.5:
                    yield table.offer("ignore", i, f"If the column {table.shown(i)} is not a choice")


def warning(attempt: Attempt | None, doubt: Doubt) -> str:
    """The doubt in words, with each option that settles it."""

    def options(offers: Iterable[Offer | None]) -> Iterator[str]:
        for offer in filter(None, offers):
            trial = attempt and _tried(attempt, offer)
            if trial and (doubt.taking, doubt.though) not in (
                (each.taking, each.though) for each in trial.attempt.doubts
            ):
                said = " and ".join(_consequences(trial, offer, attempt))
                yield trial.option + f" (which {said})" * bool(said)

    otherwise, confirming = " or ".join(options(doubt.otherwise)), " ".join(options([doubt.confirming]))
    parts = [
        f"{Place(doubt.place.file, doubt.place.line)}: {doubt.taking}, though {doubt.though}.",
        otherwise and f"If that is wrong, give {otherwise}.",
        doubt.advice,
        confirming and f"If it is right, give {confirming}",
    ]
    return " ".join(filter(None, parts))


def for_one_table(refusal: Refusal, told: Layout, read: Callable[[Layout], object], flag: str) -> InputError:
    """The same as `advised`, for a table of capacities or reserves that comes with no other."""
    options = []
    for text in (told.text_with(words) for offer in refusal.offers for words in offer.words.values()):
        with held_back(), suppress(InputError):
            read(Layout.parse(text))
            options.append(f"{flag} {quoted(text)}")
    return InputError(refusal.cause, refusal.place, f"Give {' or '.join(options)}." if options else refusal.hint)
