"""Numbers as people and spreadsheets type them: 3E+00, 85%, 7,5 and 1 234,50."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from constraints.errors import InputError

Number = float | Decimal

_TYPED = re.compile(r"([-+−]?)[$€£]? ?([\d.,' ’]{0,60}\d[.,]?)([eE][-+]?\d{1,3})? ?(?:(%)|[$€£])?")
_NOT_PLAIN = re.compile(r"[^0-9.\n-]")
_EXACT_DIGITS = 15


def typed_number(text: str, point: str | None = None) -> Decimal | None:
    """The number in `text`, or None. `point` is the decimal mark, "." or ",".

    Without one, a comma is the mark only where it cannot part thousands: `1,234` alone is None.
    """
    if not (typed := _TYPED.fullmatch(text.strip())):
        return None
    sign, digits, exponent, percent = typed.groups("")
    if point is None:
        dotted, commaed = _plain(digits, "."), _plain(digits, ",")
        plain = None if dotted and commaed and "," in digits else dotted or commaed
    else:
        plain = _plain(digits, point)
    if plain is None:
        return None
    return Decimal(f"{sign.replace('−', '-')}{plain}e{int(exponent[1:] or 0) - 2 * len(percent)}")


def _plain(digits: str, point: str) -> str | None:
    whole, _, fraction = digits.partition(point)
    if fraction and not fraction.isdecimal():
        return None
    if whole and not whole.isdecimal() and not re.fullmatch(r"[1-9]\d{0,2}(\D)\d{3}(?:\1\d{3})*", whole):
        return None
    return f"{''.join(filter(str.isdecimal, whole))}.{fraction}"


def is_number(text: str) -> bool:
    return text.isdecimal() or typed_number(text, ".") is not None or typed_number(text, ",") is not None


def typed_whole(text: str) -> int | None:
    """A whole number of up to 18 digits, however it is typed."""
    if text.isdecimal():
        return int(text) if len(text) <= 18 else None
    number = None if "%" in text else typed_number(text)
    return int(number) if number is not None and abs(number) < 10**18 and number == int(number) else None


def typed_numbers(texts: Sequence[str], *, continental: bool = False) -> Sequence[Number | None]:
    """Numbers that will be compared, so that one with a clear decimal mark settles that of the rest.

    It refuses those whose order depends on a guess. In a `continental` file, 1.234 is as doubtful as 1,234.
    """
    joined = "\n".join(texts)
    doubts_points = continental and re.search(r"\.\d{3}\b", joined)
    if not (_NOT_PLAIN.search(joined) or doubts_points) and max(map(len, texts), default=0) <= _EXACT_DIGITS:
        with suppress(ValueError):
            return list(map(float, texts))
    dotted, commaed = ([typed_number(text, point) for text in texts] for point in ".,")
    if None in dotted and None in commaed:
        numbers = list(map(typed_number, texts))
    else:
        numbers = commaed if None in dotted else dotted
    if None not in dotted + commaed and ("," in joined or continental) and _order(dotted) != _order(commaed):
        text = next(text for text, a, b in zip(texts, dotted, commaed, strict=True) if a != b)
        raise InputError(f"this is ambiguous: {text} could be a decimal, or thousands", hint="Write 1234, or 1.2340.")
    if "%" in joined:
        for text, number in zip(texts, numbers, strict=True):
            if number is not None and number > 1 and "%" not in text:
                cause = f"this is ambiguous: beside percentages, {text} could be {text}% or a hundred times that"
                raise InputError(cause, hint="Write them all one way.")
    return numbers


def _order(numbers: Sequence[Decimal | None]) -> list[int]:
    places = {number: i for i, number in enumerate(sorted({number or 0 for number in numbers}))}
    return [places[number or 0] for number in numbers]
