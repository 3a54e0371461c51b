"""A priority: columns of the men's table by which women with no list rank their applicants."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from constraints.cautions import short
from constraints.errors import InputError, Place
from constraints.formats.numbers import is_number, typed_numbers
from constraints.formats.tables.layout import split, unquoted
from constraints.formats.tables.titles import is_nothing
from constraints.runtime.jit import Ints

_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap])?\.?m?\.? ?(z|(?:gmt|utc)?[-+]\d\d?(?::?\d\d)?|[a-z]{3,4})?"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True)
class Criterion:
    title: str
    highest_first: bool


def criteria(text: object) -> list[Criterion]:
    if not isinstance(text, str) or not split(text, ","):
        raise InputError("a priority names one or more columns", hint='For example: "gpa desc, applied".')
    found = (re.fullmatch(r"(?is)(.+?)(?:\s+(asc|desc)(?:ending)?)?", part) for part in split(text, ","))
    return [Criterion(unquoted(each[1]), (each[2] or "").lower() == "desc") for each in found if each]


def places(criterion: Criterion, cells: Sequence[str], find: Callable[[str], Place], continental: bool) -> Ints:
    """For each cell a number, lowest for the best. Blanks go last."""
    texts = [text for text in dict.fromkeys(cells) if not is_nothing(text)]
    try:
        values = _values(texts, find, continental)
    except InputError as error:
        cause = f"{error.cause}, in the column {short(criterion.title)}"
        raise InputError(cause, error.place or find(texts[0]), error.hint) from None
    place = {value: i for i, value in enumerate(sorted(set(values), reverse=criterion.highest_first))}
    of_text = {text: place[value] for text, value in zip(texts, values, strict=True)}
    return np.array([of_text.get(cell, len(place)) for cell in cells], np.int64)


def combined(columns: Sequence[Ints]) -> Ints:
    """One number for each row, by the first column and then by the next."""
    total = columns[0]
    for column in columns[1:]:
        total = np.unique(total * (int(column.max(initial=0)) + 1) + column, return_inverse=True)[1]
    return total


def _values(texts: list[str], find: Callable[[str], Place], continental: bool) -> Sequence[Any]:
    kinds: dict[str, str] = {}
    readings = [() if is_number(text) else _moments(text) for text in texts]
    for text, moments in zip(texts, readings, strict=True):
        is_dated = not moments and re.search(r"\d[-/.:]\d+[-/.:]\d|\b\d\d?\b.*\b(?:19|20)\d\d\b", text[:100])
        kind = "a number" if is_number(text) else "a date" if any(moments) else "text"
        if kind == "text" and (moments or is_dated):
            raise InputError(f"cannot read the date {short(text)}", find(text), "Write it as 2027-03-01.")
        kinds.setdefault("a time" if kind == "a date" and re.fullmatch(_CLOCK, text.lower()) else kind, text)
        if len(kinds) > 1:
            both = " and ".join(f"{short(example)} is {kind}" for kind, example in kinds.items())
            raise InputError(f"kinds are mixed: {both}", find(text), "Leave a cell empty to put it last.")
    if "a number" in kinds:
        numbers = typed_numbers(texts, continental=continental)
        for text in (text for text, number in zip(texts, numbers, strict=True) if number is None):
            raise InputError(f"this is ambiguous: {text} could be a decimal, or thousands", find(text))
        return numbers
    return list(map(_naturally, texts)) if "text" in kinds else _one_way(texts, readings, find)


def _naturally(text: str) -> tuple[Any, ...]:
    """Puts "band 9" before "Band 10"."""
    pieces = re.split(r"(\d{1,15}(?:[.,]\d+)?)", text.casefold())
    return tuple(float(piece.replace(",", ".")) if i % 2 else piece for i, piece in enumerate(pieces))


def _one_way(texts: list[str], readings: list[tuple[datetime | None, ...]], find: Callable[[str], Place]) -> list[Any]:
    ways = [way for way in map(list, zip(*readings, strict=True)) if None not in way]
    if texts and not ways:
        raise InputError("some dates have the day first, and some the month", hint="Write them as 2027-03-01.")
    for text, (a, b) in zip(texts, readings, strict=True) if len(ways) == 2 else ():
        if a != b:
            cause = f"this is ambiguous: {short(text)} could be {a:%d %B} or {b:%d %B}"
            raise InputError(cause, find(text), "Write the dates as 2027-03-01.")
    if len({re.sub(r".*?((?<![a-z])[a-z]{3,4})?$", r"\1", text.lower()) for text in texts if ":" in text}) > 1:
        raise InputError("the times are in several named zones", hint="Write each zone as a number, such as +01:00.")
    return ways[0] if ways else []


def _moments(text: str) -> tuple[datetime | None, ...]:
    """A date with the day first, and with the month first; or nothing, if it is not shaped like one."""
    text = text[:100].lower()
    timed = re.search(rf"(?:^|[ t,]+){_CLOCK}$", text)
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
    return tuple(_moment(date, timed) for date in dates)


def _moment(date: Sequence[str], timed: re.Match[str] | None) -> datetime | None:
    year, month, day = map(int, date)
    hour, minute, second, half, zone = timed.groups("") if timed else ("0", "0", "", "", "")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    shift = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    ahead = int(shift[1] + "1") * (60 * int(shift[2]) + int(shift[3] or 0)) if shift else 0
    try:
        year += (2000 if year < 69 else 1900) * (len(date[0]) == 2)
        start = datetime(year, month, day, hours, int(minute), tzinfo=UTC)
        return start + timedelta(minutes=-ahead, seconds=float(second or 0))
    except (ValueError, OverflowError):
        return None
