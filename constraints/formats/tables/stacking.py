"""Columns that come in numbered groups, as Applicant 1, Score 1, Applicant 2, Score 2 do: a long table laid flat."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from constraints.cautions import short
from constraints.formats.layout import spelled
from constraints.formats.numbers import typed_number
from constraints.formats.sheets.cells import Record, Sheet
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import Table, in_words

_WAYS = {"rank": 1, "score": -1}
_NUMBER = r"[ _#.-]*\d{1,6}(?:st|nd|rd|th)?[ _.-]*"


def series_in(titles: Sequence[str], columns: Iterable[int]) -> dict[str, list[int]]:
    """For each title that recurs, with numbers or without, its columns in their order."""
    found: dict[str, list[int]] = {}
    for i in columns:
        if rest := re.sub(_NUMBER, " ", titles[i], count=1).strip():
            found.setdefault(rest, []).append(i)
    numbered = (sorted(each, key=lambda i: t.number_in(titles[i]) or 0) for each in found.values())
    return {title: each for title, each in zip(found, numbered, strict=True) if len(each) > 1}


def stacked(sheet: Sheet, measure: str, searched: int) -> Sheet:
    """If `measure` is the title of a series, the sheet with a row for each group, and one column for each series."""
    for at, titles in enumerate(sheet.rows[:searched]):
        if list(map(t.label, titles)).count(t.label(measure)) == 1:
            break
        series = series_in(titles, range(len(titles)))
        if columns := next((each for title, each in series.items() if t.label(title) == t.label(measure)), None):
            series = {title: each for title, each in series.items() if len(each) == len(columns)}
            if len(series) == 1 and min(columns) > 1:  # The choices have titles of their own, each before its number.
                series = {"choice": [i - 1 for i in columns]} | series
            return _by_group(sheet, at, series)
    return sheet


def _by_group(sheet: Sheet, at: int, series: dict[str, list[int]]) -> Sheet:
    grouped = {i for each in series.values() for i in each}
    plain = [i for i in range(sheet.width) if i not in grouped]
    rows, lines = [[*(Record(sheet, at)[i] for i in plain), *series]], [sheet.numbers[at]]
    for record in sheet.records()[at + 1 :]:
        groups = [[record[i] for i in group] for group in zip(*series.values(), strict=True)]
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
    for title, series in series_in(table.titles, table.free).items():
        if len(series) != len(table.choices) or not table.holds_numbers(series[0]):
            continue
        pairs = list(zip(table.choices, series, strict=True))
        roles = ["rank"] if t.says(title, t.RANK) else ["score"] if t.says(title, t.LIKE_SCORE) else [*_WAYS]
        against = [record for role in roles if (record := _against(table, pairs, _WAYS[role]))]
        if len(against) == len(roles):
            _tell(table, title, roles, series, against[0])


def _against(table: Table, pairs: list[tuple[int, int]], way: int) -> Record | None:
    """The first row whose numbers do not rise, or do not fall."""
    for record in table.body.records():
        numbers = [number for a, b in pairs if record[a] and (number := typed_number(record[b])) is not None]
        if any(way * a >= way * b for a, b in pairwise(numbers)):
            return record
    return None


def _tell(table: Table, title: str, roles: list[str], columns: list[int], record: Record) -> None:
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
