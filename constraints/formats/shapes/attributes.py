"""A table's further columns as attributes: numbers where every filled cell is one, and otherwise text."""

from __future__ import annotations

from collections.abc import Sequence

from constraints.cautions import caution, short
from constraints.errors import InputError
from constraints.formats.numbers import is_number, typed_number
from constraints.formats.wording import is_nothing
from constraints.market.names import tidy
from constraints.market.traits import Value, as_value


def values(title: str, continental: bool, cells: Sequence[str]) -> list[Value]:
    """Among numbers, a word for nothing is a blank. Among text it may mean something, as NA does among regions."""
    texts = dict.fromkeys(cells)
    filled = [text for text in texts if text and not is_nothing(text)]
    of_text: dict[str, Value]
    if filled and all(map(is_number, filled)):
        of_text = dict(zip(filled, _numbers(title, filled, continental), strict=True))
    else:
        of_text = {text: tidy(text) or None for text in texts}
    return list(map(of_text.get, cells))


def _numbers(title: str, texts: list[str], continental: bool) -> list[Value]:
    """One number with a clear decimal mark settles that of the rest. In a `continental` file, 1.234 is not clear."""
    if all(len(text) < 100 and text.isdecimal() for text in texts):
        return list(map(int, texts))
    readings = [[typed_number(text, point) for text in texts] for point in ".,"]
    whole = [reading for reading in readings if None not in reading]
    is_doubtful = len(whole) == 2 and whole[0] != whole[1] and (continental or any("," in text for text in texts))
    if is_doubtful or not whole:
        text = next((text for text, a, b in zip(texts, *readings, strict=True) if a != b), texts[0])
        cause = f"this is ambiguous: in the column {short(title)}, {short(text)} could be a decimal, or thousands"
        raise InputError(cause, hint="Write 1234, or 1.2340, and use one decimal mark throughout.")
    numbers = dict(zip(texts, whole[0], strict=True))
    if share := next((text for text in texts if "%" in text), None):
        for text in (text for text, number in numbers.items() if "%" not in text and number and number > 1):
            cause = f"this is ambiguous: the column {short(title)} has both {short(share)} and {short(text)}"
            raise InputError(cause, hint="Write them all one way.")
        caution(f"in the column {short(title)}, {short(share)} counts as {numbers[share]}")
    return [as_value(number, f"a number in the column {short(title)}") for number in whole[0]]
