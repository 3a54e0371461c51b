"""The text of one cell: as it is read, and as it is written so that no spreadsheet runs it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from constraints.formats.files import clean
from constraints.market.names import tidy

_WHOLE = re.compile(r"(\d+)[.,]0{1,2}")
NEEDS_GUARD = re.compile(rf"'*(?:[=+\-@“‘]|{_WHOLE.pattern}$)")


def tidy_cell(cell: str) -> str:
    if cell.isalnum() and cell.isascii():
        return cell
    cell = tidy(cell)
    if cell[:1] == "'" and NEEDS_GUARD.match(cell):
        return cell[1:]
    if len(cell) > 2 and cell[0] + cell[-1] in ("“”", "‘’"):
        return cell[1:-1].strip()
    return whole[1] if cell[-1:] == "0" and (whole := _WHOLE.fullmatch(cell)) else cell


def text_of(value: object) -> str:
    """A typed value, from a workbook or a frame, as the text of a cell. A float is the decimal that it prints as."""
    if isinstance(value, str):
        return value if value.isalnum() and value.isascii() else tidy(clean(value))
    if isinstance(value, float | np.floating):
        return "" if value != value else str(int(Decimal(str(value)))) if value.is_integer() else str(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    return str(value).removesuffix(" 00:00:00") if isinstance(value, date) else str(value)


def guarded(row: Sequence[object]) -> list[object]:
    """Text that a spreadsheet would run gets a leading apostrophe, which `tidy_cell` removes. So does 3.0."""
    return [f"'{value}" if isinstance(value, str) and NEEDS_GUARD.match(value) else value for value in row]
