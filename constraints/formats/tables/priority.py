"""A priority: columns of the men's table by which women with no list rank their applicants."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from constraints import dates
from constraints.cautions import short
from constraints.errors import InputError, Place
from constraints.formats.numbers import is_number, typed_numbers
from constraints.formats.tables.layout import split, unquoted
from constraints.formats.tables.titles import is_nothing, stem
from constraints.runtime.jit import Ints

_GRADE = r"[A-Ga-gUu][*+−–-]?"
_SIGNS = {"*": 0, "+": 1, "": 2, "-": 3, "−": 3, "–": 3}
_LEVEL = r"(?i).*\b(?:high|medium|mid|low|good|fair|poor|excellent|gold|silver|senior|junior|merit|pass|one|first)\b.*"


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


def may_mean_otherwise(ranked: Sequence[str], people: int) -> bool:
    """Whether texts in this order may be levels that the alphabet misplaces, as High, Low, Medium or C, B, A."""
    if all(re.fullmatch(_GRADE, text) for text in ranked):
        return len(ranked) > 1 and ranked[0][0].upper() > ranked[-1][0].upper()
    words = {text.casefold() for text in ranked}
    is_level = any(re.fullmatch(_LEVEL, text[:100]) for text in ranked)
    return len(words) > 2 and len(set(map(stem, words))) > 1 and (is_level or 2 * len(words) <= people)


def combined(columns: Sequence[Ints]) -> Ints:
    """One number for each row, by the first column and then by the next."""
    total = columns[0]
    for column in columns[1:]:
        total = np.unique(total * (int(column.max(initial=0)) + 1) + column, return_inverse=True)[1]
    return total


def _values(texts: list[str], find: Callable[[str], Place], continental: bool) -> Sequence[Any]:
    kinds: dict[str, str] = {}
    readings = [() if is_number(text) else dates.moments(text) for text in texts]
    for text, moments in zip(texts, readings, strict=True):
        is_dated = not moments and re.search(r"\d[-/.:]\d+[-/.:]\d|\b\d\d?\b.*\b(?:19|20)\d\d\b", text[:100])
        kind = "a number" if is_number(text) else "a date" if any(moments) else "text"
        if kind == "text" and (moments or is_dated):
            raise InputError(f"cannot read the date {short(text)}", find(text), "Write it as 2027-03-01.")
        kinds.setdefault("a time" if kind == "a date" and re.fullmatch(dates.CLOCK, text.lower()) else kind, text)
        if len(kinds) > 1:
            both = " and ".join(f"{short(example)} is {kind}" for kind, example in kinds.items())
            raise InputError(f"kinds are mixed: {both}", find(text), "Leave a cell empty to put it last.")
    if "a number" in kinds:
        numbers = typed_numbers(texts, continental=continental)
        for text in (text for text, number in zip(texts, numbers, strict=True) if number is None):
            raise InputError(f"this is ambiguous: {text} could be a decimal, or thousands", find(text))
        return numbers
    if texts and all(re.fullmatch(_GRADE, text) for text in texts):
        return [(text[0].upper(), _SIGNS[text[1:]]) for text in texts]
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
