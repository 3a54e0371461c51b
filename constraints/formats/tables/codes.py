"""Numbers among ranks or scores that stand for no choice, as 0 and -99 often do. None is a choice in silence."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence

from constraints.cautions import caution
from constraints.formats.numbers import Number
from constraints.formats.tables.table import Table

_MOST_CODES = 3

Rows = Sequence[Sequence[Number]]
"""Each person's numbers."""


def unlisted(
    table: Table, numbers: Collection[Number], rows: Callable[[], Rows], others: int, kind: str | None
) -> set[Number]:
    """Those of the numbers that are no choice. `kind` is ranks, worded (as "2nd choice"), scores, or None if open."""
    if table.layout.unlisted is not None:
        return {number for number in numbers if float(number) in table.layout.unlisted}
    if kind == "worded":
        return {0}
    if kind != "scores" and (low := {number for number in numbers if number <= 0}) and not table.layout.no_names:
        own = [marks for marks in rows() if marks]
        if len(low) == 1 and (kind or 0 in low) and _is_padded(own, min(low)):
            way = table.option("unlisted=none") if kind else table.option("scores")
            caution(f"{table.file}: a rank of {shown(min(low))} is read as no choice. If it is a choice, give {way}")
            return low
        # The ranks count from 0 if everyone's rows begin with it, or everyone has it and empty cells are no choice.
        if table.shape == "long":
            is_from_zero = all(marks[0] == 0 for marks in own)
        else:
            is_from_zero = all(0 in marks for marks in own) and any(len(marks) < others for marks in own)
        if kind and len(low) <= _MOST_CODES and not (low == {0} and is_from_zero):
            _assume(table, sorted(low), "as better than 1")
            return set()
    if kind and (code := _apart(numbers, others if kind == "ranks" else 0)) is not None:
        _assume(table, [code], f"as a {kind[:-1]}")
    return set()


def _is_padded(rows: Rows, low: Number) -> bool:
    """Whether the other numbers count 1, 2, 3, while the zeros are not one first choice each."""
    ranks = [sorted(number for number in marks if number != low) for marks in rows]
    lows = {len(marks) - len(own) for marks, own in zip(rows, ranks, strict=True)}
    return (
        (lows != {1} or low < 0)
        and all(own == list(range(1, len(own) + 1)) for own in ranks)
        and any(len(own) > 1 for own in ranks)
    )


def _apart(numbers: Collection[Number], most: int) -> Number | None:
    """A number of nines, such as a survey has for no answer, that is far from the rest and beyond `most`."""
    for code in (min(numbers), max(numbers)) if len(numbers) > 1 else ():
        size = abs(float(code))
        is_nines = re.fullmatch(r"-9+|99+", shown(code)) and size > most
        rest = [float(number) for number in numbers if number != code] if is_nines else []
        if rest and (code < 0 <= min(rest) or size > 4 * max(max(rest), -min(rest))):
            return code
    return None


def _assume(table: Table, codes: Sequence[Number], reading: str) -> None:
    listed = ", ".join(map(shown, codes))
    options = table.option(f"unlisted={listed}"), table.option("unlisted=none")
    table.assume(f"taking {listed} {reading}", "that may stand for no choice", table.place(), *options)


def shown(number: Number) -> str:
    return f"{float(number):g}"
