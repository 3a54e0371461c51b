"""Dates and times as people and forms write them: `read` gives a column its type, and `compare` gives the meaning.

Nothing is guessed. A text that does not have one of these shapes from end to end stays text, and a date whose column
does not show which part is the day keeps each of its readings. Every judge relies on this, so it is trusted code.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from constraints.errors import InputError, Place

_MINUTE = 60 * 10**9
_DAY = 24 * 60 * _MINUTE
_LONGEST = 100
_AS_ISO = "Write the dates as 2027-03-01."
_AS_OFFSET = "Write each zone as a number, such as +01:00."

# In English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro desember",
)
_WEEKDAYS = (
    "monday montag lundi lunes lunedì segunda maandag mandag måndag",
    "tuesday dienstag mardi martes martedì terça dinsdag tirsdag tisdag",
    "wednesday weds mittwoch mercredi miércoles mercoledì quarta woensdag onsdag",
    "thursday donnerstag jeudi jueves giovedì quinta donderdag torsdag",
    "friday freitag vendredi viernes venerdì sexta vrijdag fredag",
    "saturday samstag sonnabend samedi sábado sabato zaterdag lørdag lördag",
    "sunday sonntag dimanche domingo domenica zondag søndag söndag",
)
_WORD = r"[^\W\d_]{3,}"
_WEEKDAY = rf"(?:(?P<weekday>{_WORD})(?:-feira)?\.?,? )?"
_NTH, _GAP, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?: of | de |[-/., ]+)", r"(?P<year>\d{4}|\d\d)"
_SPELLED = (
    rf"{_WEEKDAY}{_NTH}{_GAP}?(?P<month>{_WORD}){_GAP}?{_YEAR}",
    rf"{_WEEKDAY}(?P<month>{_WORD}){_GAP}?{_NTH}{_GAP}{_YEAR}",
)
_SURE_ZONE = (
    r"(?:[ecmp][sd]t|ces?t|bst|ae[sd]t|mes?z|msk|wib|wita"
    r"|(?:africa|america|antarctica|asia|atlantic|australia|canada|etc|europe|indian|pacific|us)/[a-z_/-]+)"
)
_CLOCK = rf"""(?x) (?: ^ | ,?\ at\  | [ ,]+ | (?<=\d)t )
    (?P<hour>\d\d?) (?: :(?P<minute>\d\d) (?: :(?P<second>\d\d) (?:[.,](?P<fraction>\d{{1,9}}))? )? | (?=\ ?[ap]\.?m) )
    (?: (?:\ (?=[ap]\.?\ ?m))? (?P<half>[ap]) (?:\.?\ ?m)? \b \.? | \ ?(?:uhr|uur|hrs) )?
    (?: \ ?(?P<zone> z | gmt | utc | (?:gmt|utc)?[-+]\d\d?(?::?[0-5]\d)? | {_SURE_ZONE} | [a-z]{{1,4}}t )
        (?: (?<=\d)\ \(.*\) )? )? $"""
_RANGE = (
    r"(?i)(?<![\d:])(?<!\dt)(?<!:\d\d[.,])\d\d?(?::\d\d)?(?:[ apm.]|uhr|uur|hrs)*"
    r"-(?!(?<= -)\d{4})\d\d?:?(?:\d\d)?(?: \(.*\))?$"
)
"""The end of a text that may be a range, such as 9:00-12:00, as well as a time and its offset."""
_CODE = r"\d\d?([-.])\d\d?\1\d\d"


class Moment(NamedTuple):
    """A day, a time of day, or both."""

    text: str
    days: tuple[int | None, ...]
    """The day's ordinal; or, while that is in doubt, its ordinal with the day, the month and the year first, with None
    where that cannot be. A time alone has none."""
    clock: int | None
    """Nanoseconds from midnight, as written."""
    zone: int | str | None
    """Minutes ahead of UTC, or a name. A name tells no offset: IST is in India, Ireland and Israel."""

    @property
    def kind(self) -> str:
        return "date" if self.days else "time"


def read(texts: Iterable[str], *, one_order: bool = False, beside: Iterable[Moment] = ()) -> dict[str, Moment]:
    """Those of a column's texts that are dates or times. A date such as 13/2/2027 settles the order of them all.

    If no one order fits them all, each is read by itself; or with `one_order` they are refused. Moments `beside`
    them serve only to tell an offset from the end of a range.
    """
    found = _without_ranges({text: moment for text in texts if (moment := _moment(text))}, beside)
    written = {moment.days for moment in found.values() if len(moment.days) > 1}
    if not (ways := _ways(written)) and written and one_order:
        raise InputError("some dates have the day first, and some the month", hint=_AS_ISO)
    settled: dict[tuple[int | None, ...], tuple[int | None, ...]] = {}
    for days in written:
        left = tuple(day if way in ways or not ways else None for way, day in enumerate(days))
        settled[days] = tuple(distinct) if len(distinct := set(left) - {None}) == 1 else left
    return {
        text: each._replace(days=settled[each.days]) if each.days in settled else each for text, each in found.items()
    }


def _without_ranges(found: dict[str, Moment], beside: Iterable[Moment]) -> dict[str, Moment]:
    """03:00-05:00 after a day is a range, unless another time has that offset, or one that can be nothing else."""
    ranges = {
        text
        for text, each in found.items()
        if isinstance(each.zone, int) and (each.clock or 0) < -each.zone * _MINUTE and _may_be_range(each)
    }
    if not ranges:
        return found
    others = [*beside, *(each for text, each in found.items() if text not in ranges)]
    if any(isinstance(each.zone, int) and not _may_be_range(each) for each in others):
        return found
    shown = {each.zone for each in others}
    return {text: each for text, each in found.items() if text not in ranges or each.zone in shown}


def _may_be_range(moment: Moment) -> bool:
    return isinstance(moment.zone, int) and bool(re.search(_RANGE, " ".join(moment.text.split())))


def _ways(written: Iterable[tuple[int | None, ...]]) -> list[int]:
    """The orders of day, month and year in which all can be read."""
    spans = {}
    for way, days in enumerate(zip(*written, strict=True)):
        if None not in days:
            spans[way] = max(days) - min(days)
    if 2 in spans and spans[2] > min(spans.values()):  # 28/02/27 and 01/03/27 are not 27 years apart.
        del spans[2]
    return list(spans)


def looks_dated(text: str) -> bool:
    """Whether a text that `read` passes over may yet be meant as a date or a time."""
    text = text[:_LONGEST].lower()
    if re.search(r"\d[-/.:]\d+[-/.:]\d|\b\d\d?\b.*\b(?:19|20)\d\d\b|(?:^|\d.* )\d\d?:\d\d", text):
        return True
    beside = re.fullmatch(rf"{_NTH}{_GAP}({_WORD})[-/., \d]*|({_WORD}){_GAP}\d.*", text)
    word = (beside[2] or beside[3]) if beside else ""
    month = _month(word)  # Of the shortest, only English ones count: "set 1" is no day in Italian.
    return month is not None and (len(word) > 3 or _MONTHS[month - 1].startswith(word))


def _moment(text: str) -> Moment | None:
    if len(text) > _LONGEST or not re.search(r"\d", text):
        return None
    plain = " ".join(text.lower().split())
    if not (timed := re.search(_CLOCK, plain)):
        return Moment(text, days, None, None) if (days := _days(plain)) else None
    days = _days(plain[: timed.start()])
    hours, minutes, seconds, fraction, half, zone = timed.groups("")
    hour, minute, second = int(hours), int(minutes or 0), int(seconds or 0)
    if (timed.start() and not days) or hour > (12 if half == "a" else 23) or minute > 59 or second > 59:
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour
    clock = (60 * hour + minute) * _MINUTE + second * 10**9 + int(fraction.ljust(9, "0"))
    if shift := zone and re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        ahead = int(f"{shift[1]}1") * (60 * int(shift[2]) + int(shift[3] or 0))
        is_range = (not days or half or len(shift[2]) < 2) and re.search(_RANGE, plain)
        return Moment(text, days, clock, ahead) if -12 * 60 <= ahead <= 14 * 60 and not is_range else None
    if not zone or zone in ("z", "utc", "gmt"):
        return Moment(text, days, clock, 0 if zone else None)
    is_zone = re.fullmatch(_SURE_ZONE, zone) or (text.rstrip().endswith(zone.upper()) and zone != "sat")
    return Moment(text, days, clock, zone) if is_zone else None


@lru_cache(1 << 12)
def _days(text: str) -> tuple[int | None, ...]:
    days: tuple[int | None, ...] = ()
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        days = (_ordinal(found[1], int(found[2]), found[3]),)
    elif found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", text):
        first, mark, second, last = found.groups()
        days = (_ordinal(last, int(second), first),)
        if mark != ".":  # With points, the day is first wherever they are used.
            may_be_year = days[0] and len(first) == len(last) == 2  # It raises a doubt, but never makes a date.
            days += (_ordinal(last, int(first), second), _ordinal(first, int(second), last) if may_be_year else None)
    elif found := re.fullmatch(_SPELLED[0], text) or re.fullmatch(_SPELLED[1], text):
        days = (day := _ordinal(found["year"], _month(found["month"]) or 0, found["day"]),)
        if day and f" {found['weekday'] or ''}" not in f" {_WEEKDAYS[date.fromordinal(day).weekday()]}":
            return ()
    return days if any(days) else ()


def _month(word: str) -> int | None:
    months = [i for i, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def _year(digits: str) -> int:
    """0 for the two digits from 40 to 68, which may be of either century."""
    year = int(digits)
    return year if len(digits) == 4 else 2000 + year if year < 40 else 1900 + year if year > 68 else 0


def _ordinal(year: str, month: int, day: str) -> int | None:
    try:
        return date(_year(year), month, int(day)).toordinal()
    except ValueError:
        return None


def compare(holds: Callable[[int, int], bool], a: Moment, b: Moment) -> bool:
    """Beside a day, a time counts as its day. Beside a time with no zone, it counts as its clock shows.

    A date that is in doubt has no order, but it is equal or not if every reading says so, or if it is written alike.
    """
    if _are_other_codes(a, b) and holds(0, 1) == holds(1, 0):
        return holds(0, 1)
    if len(a.days) < 2 and len(b.days) < 2:
        return holds(*_numbers(a, b))
    if holds(0, 1) == holds(1, 0):
        answers = {holds(*_numbers(x, y)) for x, y in zip(_readings(a), _readings(b), strict=True) if x and y}
        if len(answers) == 1 or a.text == b.text:
            return holds(0, 0) if a.text == b.text else answers.pop()
    raise _ambiguous(a if len(a.days) > 1 else b)


def _are_other_codes(a: Moment, b: Moment) -> bool:
    """1.2.10 and 1.02.10 may be versions or rooms."""
    return len(a.text) < 9 and a.text != b.text and all(re.fullmatch(_CODE, each.text) for each in (a, b))


def doubt(a: Moment, b: Moment) -> str | None:
    """Why what `==` has said of them may not be meant."""
    if a.days == b.days and _are_other_codes(a, b):
        return f"{a.text} is not {b.text}, since they may be codes. If they are dates, write the year in full"
    if a.text == b.text or a.clock is None or b.clock is None or not compare(int.__eq__, a, b):
        return None
    for one, other in ((a, b), (b, a)):
        if isinstance(one.zone, str) and other.zone is None and not re.fullmatch(_SURE_ZONE, one.zone):
            return f"{one.text} is equal to {other.text}, since {one.zone.upper()} is read as a zone"
        if _may_be_range(one) and (other.zone is None or _may_be_range(other)):
            return f"{one.text} is equal to {other.text}, since its end is read as an offset, and not as a range's"
    return None


def _readings(moment: Moment) -> list[Moment | None]:
    if len(moment.days) < 2:
        return [moment] * 3
    return [moment._replace(days=(day,)) if day else None for day in moment.days]


def _numbers(a: Moment, b: Moment) -> tuple[int, int]:
    if a.kind != b.kind:
        raise InputError(f"a date cannot be compared with a time of day: {a.text} and {b.text}", hint=_AS_ISO)
    if a.clock is None or b.clock is None:
        return _day(a), _day(b)
    if isinstance(a.zone, int) and isinstance(b.zone, int):
        return _instant(a, a.zone), _instant(b, b.zone)
    if a.zone != b.zone and None not in (a.zone, b.zone):
        raise _zones_differ(a, b)
    return _instant(a, 0), _instant(b, 0)


def _day(moment: Moment) -> int:
    return next(filter(None, moment.days), 0)


def _instant(moment: Moment, ahead: int) -> int:
    return _day(moment) * _DAY + (moment.clock or 0) - ahead * _MINUTE


def _ambiguous(moment: Moment) -> InputError:
    days = [date.fromordinal(day) for day in dict.fromkeys(moment.days) if day]
    shown = " or ".join(f"{day:%d %B %Y}" if moment.days[2] else f"{day:%d %B}" for day in days)
    return InputError(f"this is ambiguous: {moment.text} could be {shown}", hint=_AS_ISO)


def _zones_differ(a: Moment, b: Moment) -> InputError:
    return InputError(f"{a.text} and {b.text} are in different zones", hint=_AS_OFFSET)


def comparable(first: str, second: str) -> tuple[int, int] | None:
    """Numbers that have the order of two dates, or None if either is no date."""
    found = read((first, second))
    if first not in found or second not in found or not (found[first].days and found[second].days):
        return None
    for moment in (each for each in found.values() if len(each.days) > 1):
        raise _ambiguous(moment)
    return _numbers(found[first], found[second])


def form(moment: Moment) -> Hashable:
    """All that `key` reads of the moment that it is given beside another."""
    return len(moment.days), moment.clock is None, 0 if isinstance(moment.zone, int) else moment.zone


def key(moment: Moment, beside: Moment) -> Hashable:
    """If the keys of two moments, each beside the other, differ, then they can be compared, and are not equal."""
    try:
        number, _ = _numbers(moment, beside)
    except InputError:
        return None
    if len(moment.days) < 2 and len(beside.days) < 2:
        return number
    clock = None if None in (moment.clock, beside.clock) else number % _DAY
    if isinstance(moment.zone, int) and isinstance(beside.zone, int):
        return clock
    day = date.fromordinal(_day(moment))
    return clock, *sorted((day.day, day.month, day.year % 100))  # These are the same in every reading.


def instants(moments: Sequence[Moment], find: Callable[[str], Place]) -> list[int]:
    """Numbers that put a whole column of dates, or of times, in order. A day counts as its start."""
    if len({moment.days for moment in moments}) > 1:  # Within one day it does not matter which that is.
        for moment in (each for each in moments if len(each.days) > 1):
            raise _ambiguous(moment).placed(find(moment.text))
    zones = {each.zone: each for each in moments if each.clock is not None}
    offsets = [zone for zone in zones if isinstance(zone, int)]
    if len(zones) > max(1, len(offsets)):
        odd = next(each for zone, each in zones.items() if zone not in offsets)
        raise _zones_differ(odd, next(each for each in zones.values() if each is not odd)).placed(find(odd.text))
    earliest = max(offsets, default=0)
    return [_instant(each, each.zone if isinstance(each.zone, int) else earliest) for each in moments]
