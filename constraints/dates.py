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
_WORD = r"[^\W\d_]{3,}"
_WEEKDAY = rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.? |{_WORD}\.?, )?"
_NTH, _GAP, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?: of | de |[-/., ]+)", r"(?P<year>\d{4}|\d\d)"
_SPELLED = (
    rf"{_WEEKDAY}{_NTH}{_GAP}?(?P<month>{_WORD}){_GAP}?{_YEAR}",
    rf"{_WEEKDAY}(?P<month>{_WORD}){_GAP}?{_NTH}{_GAP}{_YEAR}",
)
_CLOCK = r"""(?x) (?: ^ | ,?\ at\  | [ ,]+ | (?<=\d)t )
    (?P<hour>\d\d?) (?: :(?P<minute>\d\d) (?: :(?P<second>\d\d) (?:[.,](?P<fraction>\d{1,9}))? )? | (?=\ ?[ap]\.?m) )
    (?: \ ?(?P<half>[ap]) (?:\.?\ ?m)? \b \.? )?
    (?: \ ?(?P<zone> z | (?:gmt|utc)?[-+]\d\d?(?::?[0-5]\d)? | [a-z]{3,4} | (?:[a-z]|[a-z]{3}[sd])t | [a-z]+/[a-z_/]+ )
        (?: (?<=\d)\ \(.*\) )? )? $"""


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


def read(texts: Iterable[str], *, one_order: bool = False) -> dict[str, Moment]:
    """Those of a column's texts that are dates or times. A date such as 13/2/2027 settles the order of them all.

    If no one order fits them all, each is read by itself; or with `one_order` they are refused.
    """
    found = {text: moment for text in texts if (moment := _moment(text))}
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
        return Moment(text, days, clock, ahead) if abs(ahead) < 24 * 60 else None
    return Moment(text, days, clock, 0 if zone in ("z", "utc", "gmt") else zone or None)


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
        days = (_ordinal(found["year"], _month(found["month"]) or 0, found["day"]),)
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
    if len(a.days) < 2 and len(b.days) < 2:
        return holds(*_numbers(a, b))
    if holds(0, 1) == holds(1, 0):
        answers = {holds(*_numbers(x, y)) for x, y in zip(_readings(a), _readings(b), strict=True) if x and y}
        if len(answers) == 1 or a.text == b.text:
            return holds(0, 0) if a.text == b.text else answers.pop()
    raise _ambiguous(a if len(a.days) > 1 else b)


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


def likeness(moment: Moment) -> tuple[Hashable, Hashable]:
    """A form and a key. Two moments of one form can always be compared, and are equal just if their keys are."""
    if len(moment.days) > 1:
        return (*map(bool, moment.days), moment.clock is None, moment.zone), (moment.days, moment.clock)
    if isinstance(moment.zone, int):
        return (moment.kind, 0), _instant(moment, moment.zone)
    return (moment.kind, moment.clock is None, moment.zone), _instant(moment, 0)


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
