"""One tab of a workbook, which is read only if it is wanted. A value has one text, whatever the kind of file."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal

from constraints.errors import InputError
from constraints.formats.sheets.cells import text_of, tidy_cell

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-\d+)?")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')

Span = tuple[int, int, int, int]
"""The first row and column of a merged cell, and the last."""


@dataclass
class Content:
    """Rows and columns count from 0."""

    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    """The filled cells alone, with their line breaks."""
    merged: list[Span] = field(default_factory=list)
    broken: tuple[int, int] | None = None
    """The first cell that holds an error."""
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    """The formulas with no result, or with a 0 that only stands in for one."""
    hides_shares: bool = False
    """Whether some cells are shown as percentages, but it is not known which."""
    fault: InputError | None = None
    """Why the cells were not read at all."""


@dataclass(frozen=True)
class Tab:
    name: str
    is_hidden: bool
    read: Callable[[], Content]


def cell_text(value: object) -> str:
    """A cell by its value, not as it is shown. A duration is written as a time, with as many hours as it takes."""
    if isinstance(value, str) and not value.isprintable():
        return "\n".join(filter(None, (tidy_cell(text_of(line)) for line in value.splitlines())))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, timedelta):
        hours, rest = divmod(abs(value), timedelta(hours=1))
        return f"{'-' * (value.days < 0)}{hours:02}{str((datetime.min + rest).time())[2:]}"
    return tidy_cell(text_of(value))


class Share(str):
    """A number that is shown as a percentage. It matters only where 1 could be a count, or else 100%."""

    @property
    def shown(self) -> str:
        return f"{Decimal(self).scaleb(2):f}%" if _NUMBER.fullmatch(self) else self


def formatted(text: str, code: str) -> str:
    """A number under one of Excel's format codes, of which only a percentage is heeded."""
    for section in _LITERAL.sub("", code).split(";") if "%" in code and _NUMBER.fullmatch(text) else ():
        test = re.search(r"\[([<>=]+) ?(-?\d*\.?\d+)", section)
        number, bound = float(text), float(test[2] if test else text)
        if not test or ("<" if number < bound else ">" if number > bound else "=") in test[1]:
            return Share(text) if "%" in section else text
    return text


def duration(seconds: float) -> timedelta:
    """Spreadsheets count in days, so what is finer than a millisecond is a float's noise."""
    return timedelta(milliseconds=round(seconds * 1000))


def needs(library: str, to: str = "reading") -> InputError:
    return InputError(
        f"{to} this workbook needs {library}", hint="Install llp-toolkit with its `excel` extra, or use CSV."
    )
