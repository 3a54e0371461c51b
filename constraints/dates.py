"""Dates and times as people and forms write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache

from constraints.errors import InputError

CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap])?\.?m?\.? ?(z|(?:gmt|utc)?[-+]\d\d?(?::?\d\d)?|[a-z]{3,4})?"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def comparable(first: str, second: str) -> tuple[date, date] | None:
    """Two dates in a form that has their order, or None if either is no date.

    Beside a day, a time counts as its day. Beside a time with no zone, it counts as its clock shows.
    """
    if (one := _read(first)) is None or (other := _read(second)) is None:
        return None
    (a, his), (b, hers) = one, other
    if his is None or hers is None:
        return a.date(), b.date()
    if his and hers and his != hers and any(zone.isalpha() and zone not in ("z", "utc", "gmt") for zone in (his, hers)):
        raise InputError(f"{first} and {second} are in different zones", hint="Write each as a number, such as +01:00.")
    return (a, b) if his and hers else (a.replace(tzinfo=None), b.replace(tzinfo=None))


@lru_cache(1 << 16)
def _read(text: str) -> tuple[datetime, str | None] | None:
    """The moment, and its zone as written; the zone is None for a whole day."""
    ways = {each for each in moments(text) if each}
    if len(ways) > 1:
        days = " or ".join(f"{each:%d %B}" for each in sorted(ways))
        raise InputError(f"this is ambiguous: {text} could be {days}", hint="Write the dates as 2027-03-01.")
    timed = re.search(rf"[ t,]{CLOCK}$", text[:100].lower())
    return (ways.pop(), timed and (timed[5] or "")) if ways and not re.fullmatch(CLOCK, text.lower()) else None


def moments(text: str) -> tuple[datetime | None, ...]:
    """A date with the day first, and with the month first; or nothing, if it is not shaped like one."""
    text = text[:100].lower()
    timed = re.search(rf"(?:^|[ t,]+){CLOCK}$", text)
    day = text[: timed.start()] if timed else text
    month = next((i for i, name in enumerate(_MONTHS, 1) if re.search(rf"\b{name}", day)), None)
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", day):
        dates = [found.groups()] * 2
    elif found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", day):
        dates = [
            (found[4], found[3], found[1]),
            (found[4], *((found[3], found[1]) if found[2] == "." else found.group(1, 3))),
        ]
    elif month and (found := re.fullmatch(r"\D*(\d\d?)\D+(\d{4}|\d\d)", day)):
        dates = [(found[2], str(month), found[1])] * 2
    elif timed and not day:
        dates = [("2000", "1", "1")] * 2
    else:
        return ()
    return tuple(_moment(each, timed) for each in dates)


def _moment(parts: Sequence[str], timed: re.Match[str] | None) -> datetime | None:
    year, month, day = map(int, parts)
    hour, minute, second, half, zone = timed.groups("") if timed else ("0", "0", "", "", "")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    shift = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    ahead = int(shift[1] + "1") * (60 * int(shift[2]) + int(shift[3] or 0)) if shift else 0
    try:
        year += (2000 if year < 69 else 1900) * (len(parts[0]) == 2)
        start = datetime(year, month, day, hours, int(minute), tzinfo=timezone(timedelta(minutes=ahead)))
        return start + timedelta(seconds=float(second or 0))
    except (ValueError, OverflowError):
        return None
