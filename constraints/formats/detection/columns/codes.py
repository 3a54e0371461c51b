"""Numbers among ranks or scores that stand for no choice, as 0 and -99 often do. None is a choice in silence."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from constraints.cautions import caution
from constraints.formats.detection.guess import Guess
from constraints.formats.numbers import Number
from constraints.formats.shapes.marks import Marks
from constraints.formats.shapes.people import coded_owners

_MOST_CODES = 3

Rows = Sequence[Sequence[Number]]
"""Each person's numbers."""


def settle_unlisted(table: Guess, marks: Marks, others: int, kind: str | None) -> Marks:
    """The marks that are choices. `kind` is ranks, scores, or None if that is open."""
    if table.layout.unlisted is None:
        codes = [0] * (0 in marks.values) if marks.are_worded else _unlisted(table, marks, others, kind)
        if codes or min(marks.values, default=1) <= 0:
            table.settle(unlisted=tuple(map(float, codes)))
    marks = marks.without(table.layout.unlisted)
    kept = marks.levels >= 0
    return marks._replace(rows=marks.rows[kept], places=marks.places[kept], levels=marks.levels[kept])


def _unlisted(table: Guess, marks: Marks, others: int, kind: str | None) -> Collection[Number]:
    if kind != "scores" and (low := {number for number in marks.values if number <= 0}) and not table.layout.no_names:
        people: dict[int, list[Number]] = {}
        for owner, level in zip(coded_owners(table)[1][marks.rows].tolist(), marks.levels.tolist(), strict=True):
            if level >= 0:
                people.setdefault(owner, []).append(marks.values[level])
        own = list(people.values())
        if len(low) == 1 and (kind or 0 in low) and _is_padded(own, min(low)):
            way = "unlisted=none" if kind else "scores"
            caution(f"{table.file}: a rank of {shown(min(low))} is read as no choice. If it is a choice, state {way}")
            return low
        # The ranks count from 0 if everyone's rows begin with it, or everyone has it and empty cells are no choice.
        if table.shape == "long":
            is_from_zero = all(numbers[0] == 0 for numbers in own)
        else:
            is_from_zero = all(0 in numbers for numbers in own) and any(len(numbers) < others for numbers in own)
        if kind and len(low) <= _MOST_CODES and not (low == {0} and is_from_zero):
            _assume(table, sorted(low), "as better than 1")
            return ()
    if kind and (code := _apart(marks.values, others if kind == "ranks" else 0)) is not None:
        _assume(table, [code], f"as a {kind[:-1]}")
    return ()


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


def _assume(table: Guess, codes: Sequence[Number], reading: str) -> None:
    listed = ", ".join(map(shown, codes))
    options = [table.offer(f"unlisted={listed}")], table.offer("unlisted=none")
    table.assume(f"taking {listed} {reading}", "that may stand for no choice", table.place(), *options)


def shown(number: Number) -> str:
    return f"{float(number):g}"
