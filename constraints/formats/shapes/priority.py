"""A priority: columns of the men's table by which women with no list rank their applicants."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints import dates
from constraints.cautions import short
from constraints.errors import InputError, Place
from constraints.formats.layout import split, unquoted
from constraints.formats.numbers import is_number, typed_numbers
from constraints.formats.wording import is_nothing
from constraints.runtime.jit import Ints

GRADE = r"[A-Ga-gUu][*+−–-]?"
_SIGNS = {"*": 0, "+": 1, "": 2, "-": 3, "−": 3, "–": 3}

_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_PLAIN_NUMBER = r"-?0+(?:\.0+)?(?:[eE][-+]?00?)?"
_PLAIN_DATE = r"0000-00-00(?:(?! 00:00-)[ T]00:00(?::00(?:\.0{1,6})?)?(Z| UTC|[-+]00:00)?)?"  # Never a range.
_EXACT_DIGITS = 15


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
    if (quick := _plain_places(cells, criterion.highest_first, continental)) is not None:
        return quick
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


def _plain_places(cells: Sequence[str], highest_first: bool, continental: bool) -> Ints | None:
    """The same, at NumPy's speed, if the cells have only the shapes in which programs write numbers or dates."""
    lines = "\n".join(cells).encode(errors="replace").translate(_AS_ZEROS).split(b"\n")
    shapes = {shape.decode() for shape in set(lines)}
    blanks = set(filter(is_nothing, shapes))
    if len(lines) != len(cells) or shapes == blanks:
        return None
    texts = [cell for cell in cells if cell not in blanks] if blanks else cells
    keys = _plain_numbers(texts, shapes - blanks, continental)
    if keys is None and (keys := _plain_dates(texts, shapes - blanks)) is None:
        return None
    distinct, found = np.unique(-keys if highest_first else keys, return_inverse=True)
    may_round = keys.dtype == float and max(map(len, shapes)) > _EXACT_DIGITS
    if may_round and len(distinct) < len(texts) and len(distinct) < len(set(texts)):
        return None
    if not blanks:
        return found
    every = np.full(len(cells), len(distinct), np.int64)
    every[~np.fromiter(map(blanks.__contains__, cells), bool, len(cells))] = found
    return every


def _plain_numbers(texts: Sequence[str], shapes: set[str], continental: bool) -> NDArray[Any] | None:
    for shape in shapes:
        if (
            len(shape) > 40
            or not re.fullmatch(_PLAIN_NUMBER, shape)
            or (continental and re.search(r"\.000(?!0)", shape))
        ):
            return None
    return np.fromiter(map(float, texts), float, len(texts))


def _plain_dates(texts: Sequence[str], shapes: set[str]) -> NDArray[Any] | None:
    widths = {found and len(found[1] or "") for found in (re.fullmatch(_PLAIN_DATE, shape) for shape in shapes)}
    if len(widths) > 1 or (width := widths.pop()) is None:
        return None
    ahead: Any = 0
    if width:
        zones, texts = [text[-width:] for text in texts], [text[:-width] for text in texts]
        noons = dates.read(f"12:00:00{zone}" for zone in set(zones))
        if len(noons) < len(set(zones)):
            return None
        offsets = {text[-width:]: noon.zone for text, noon in noons.items()}
        ahead = np.fromiter(map(offsets.get, zones), np.int64, len(zones)) * 60_000_000
    with suppress(ValueError):  # There is no such day or hour, which the slower reading will say.
        if (moments := np.array(texts, "datetime64[us]")).min() >= np.datetime64("0001"):
            keys: Ints = moments.view(np.int64) - ahead
            return keys
    return None


def _values(texts: list[str], find: Callable[[str], Place], continental: bool) -> Sequence[Any]:
    spans = [re.fullmatch(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):(\d\d):(\d\d(?:\.\d{1,9})?)", text) for text in texts]
    if all(spans):  # Times of day and durations have the same order.
        return [
            ((int(each[1] or 0) * 24 + int(each[2])) * 60 + int(each[3])) * 60 + Decimal(each[4])
            for each in spans
            if each
        ]
    kinds: dict[str, str] = {}
    moments = dates.read(texts, one_order=True)
    for text in texts:
        kind = f"a {moments[text].kind}" if text in moments else "a number" if is_number(text) else "text"
        if kind == "text" and dates.looks_dated(text):
            raise InputError(
                f"cannot read the date {short(text)}", find(text), "Write one moment, as 2027-03-01 14:00."
            )
        kinds.setdefault(kind, text)
        if len(kinds) > 1:
            both = " and ".join(f"{short(example)} is {kind}" for kind, example in kinds.items())
            raise InputError(f"kinds are mixed: {both}", find(text), "Leave a cell empty to put it last.")
    if moments:
        return dates.instants(list(moments.values()), find)
    if "a number" in kinds:
        numbers = typed_numbers(texts, continental=continental)
        for text in (text for text, number in zip(texts, numbers, strict=True) if number is None):
            raise InputError(f"this is ambiguous: {text} could be a decimal, or thousands", find(text))
        return numbers
    if all(re.fullmatch(GRADE, text) for text in texts):
        return [(text[0].upper(), _SIGNS[text[1:]]) for text in texts]
    return list(map(_naturally, texts))


def _naturally(text: str) -> tuple[Any, ...]:
    """Puts "band 9" before "Band 10"."""
    pieces = re.split(r"(\d{1,15}(?:[.,]\d+)?)", text.casefold())
    return tuple(float(piece.replace(",", ".")) if i % 2 else piece for i, piece in enumerate(pieces))
