"""Columns that come in numbered groups, as Applicant 1, Score 1, Applicant 2, Score 2 do: a long table laid flat."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from constraints.cautions import short
from constraints.formats.numbers import typed_number
from constraints.formats.tables import titles as t
from constraints.formats.tables.cells import Record, Sheet
from constraints.formats.tables.layout import spelled
from constraints.formats.tables.table import Table, in_words

_NUMBER = r"[ _#.-]*\d{1,6}(?:st|nd|rd|th)?[ _.-]*"


def series_in(titles: Sequence[str], columns: Iterable[int]) -> dict[str, dict[float, int]]:
    """For each title that recurs with different numbers, the column of each number."""
    found: dict[str, dict[float, int]] = {}
    for i in columns:
        if (number := t.number_in(titles[i])) is not None and (
            rest := re.sub(_NUMBER, " ", titles[i], count=1).strip()
        ):
            found.setdefault(rest, {}).setdefault(number, i)
    return {title: each for title, each in found.items() if len(each) > 1}


def stacked(sheet: Sheet, measure: str, searched: int) -> Sheet:
    """If `measure` is the title of a series, the sheet with a row for each group, and one column for each series."""
    for at, titles in enumerate(sheet.rows[:searched]):
        if t.label(measure) in map(t.label, titles):
            break
        series = series_in(titles, range(len(titles)))
        if numbers := next((each for title, each in series.items() if t.label(title) == t.label(measure)), None):
            return _by_group(sheet, at, {title: each for title, each in series.items() if each.keys() & numbers})
    return sheet


def _by_group(sheet: Sheet, at: int, series: dict[str, dict[float, int]]) -> Sheet:
    grouped = {i for each in series.values() for i in each.values()}
    plain = [i for i in range(sheet.width) if i not in grouped]
    numbers = sorted({number for each in series.values() for number in each})
    rows, lines = [[*(Record(sheet, at)[i] for i in plain), *series]], [sheet.numbers[at]]
    for record in sheet.records()[at + 1 :]:
        groups = [[record[each[n]] if n in each else "" for each in series.values()] for n in numbers]
        for group in [*filter(any, groups)] or groups[:1]:
            rows.append([*(record[i] for i in plain), *group])
            lines.append(sheet.numbers[record.index])
    at_line = {number: i for i, number in enumerate(sheet.numbers)}
    return replace(
        sheet, rows=rows, numbers=lines, columns=None, kind="titled", locate=lambda n, _: sheet.place(at_line[n])
    )


def doubt(table: Table) -> None:
    """Numbers beside the choices of a list are not left unread in silence, if they give another order or a tie."""
    if table.shape != "lists" or table.layout.choices or not table.header or not table.free:
        return
    choices = {t.number_in(table.titles[i]): i for i in table.choices}
    for title, series in series_in(table.titles, table.free).items():
        pairs = [(choices[number], i) for number, i in sorted(series.items()) if number in choices]
        if len(pairs) < 2 or not table.holds_numbers(pairs[0][1]):
            continue
        role = "rank" if t.says(title, t.RANK) else "score" if t.says(title, t.LIKE_SCORE) else None
        ways = {"rank": [1], "score": [-1], None: [1, -1]}[role]
        if all(against := [_against(table, pairs, way) for way in ways]):
            _tell(table, title, [role] if role else ["rank", "score"], [i for _, i in pairs], against[0])


def _against(table: Table, pairs: list[tuple[int, int]], way: int) -> Record | None:
    """The first row whose numbers do not rise, or do not fall."""
    for record in table.body.records():
        numbers = [number for a, b in pairs if record[a] and (number := typed_number(record[b])) is not None]
        if any(way * a >= way * b for a, b in pairwise(numbers)):
            return record
    return None


def _tell(table: Table, title: str, roles: list[str], columns: list[int], record: Record | None) -> None:
    assert record
    by_number = [table.option(f"{role}={spelled(title)}") for role in roles]
    by_column = table.option(f"ignore={', '.join(spelled(table.called(i)) for i in columns)}")
    what = f"the numbers under {short(title)} give another order"
    if all(t.says(table.titles[i], t.CHOICE) for i in table.choices if table.titles[i]):
        table.assume("taking the choices as numbered", what, record.place(), " or ".join(by_number), by_column)
        return
    listed = in_words([record[i] for i in table.choices if record[i]])
    readings = [(f"By them, as {role}s", option) for role, option in zip(roles, by_number, strict=True)]
    readings.append((f"By the columns, {short(record[table.name])} lists {listed}", by_column))
    raise table.ambiguous(what, record.place(columns[0]), readings)
