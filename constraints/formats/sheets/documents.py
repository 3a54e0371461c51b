"""Lists that are not in a table, as a sheet all the same: JSON, YAML, lines of `name: a, b`, mappings and frames."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from constraints.cautions import short, some
from constraints.errors import InputError, Place
from constraints.formats import written_list
from constraints.formats.markets.json import Pairs, Value
from constraints.formats.numbers import is_number
from constraints.formats.sheets.cells import Sheet, sheet_of, text_of
from constraints.formats.tables import titles as t
from constraints.language.printer import show_name
from constraints.language.spelling import QUOTED, unquote
from constraints.market.names import SIDE_OF_WORD

Where = Callable[[tuple[int, ...]], Place]
"""The place of an item, by its number at each level of a document."""

MARKED = ["name", "choice", "number"]
"""The header of a document that has a number for each pair."""

_LINE = re.compile(rf"\s*({QUOTED}|[^:#\t]+?)\s*:(.*)")


def are_lines(text: str) -> bool:
    """Whether most lines have a colon after a name. One in a time of day does not count."""
    lines = [line for line in text[:100_000].split("\n")[:100] if line.strip()[:1] not in ("", "#")]
    found = [_LINE.match(line[:1000]) for line in lines]
    return 2 * sum(bool(each and not re.search(r"[,;].*\d$|\d[ T]\d\d?$", each[1])) for each in found) > len(found)


def of_lines(text: str, file: str) -> Sheet:
    lines, rows, numbers = text.split("\n"), [["name", "choices"]], [0]
    for number, line in enumerate(lines, 1):
        if line.strip()[:1] in ("", "#"):
            continue
        if not (found := _LINE.match(line)):
            raise InputError("syntax error: expected a name, a colon and a list", Place(file, number, 1, line))
        name, listed = unquote(found[1]) if re.fullmatch(QUOTED, found[1]) else found[1], found[2]
        if len(rows) > 1 or listed.strip() or name.lower() not in SIDE_OF_WORD:
            rows.append([text_of(name), text_of(listed if '"' in listed else listed.partition("#")[0])])
            numbers.append(number)

    def locate(number: int, column: int) -> Place:
        line = lines[max(0, number - 1)]
        return Place(file, max(1, number), line.find(":") + 3 if column else 1, line)

    return Sheet(rows, numbers, file, locate=locate, kind="keyed")


def of_json(text: str, file: str) -> Sheet:
    root = Value.parse(text, file)

    def where(path: tuple[int, ...]) -> Place:
        steps, data = [], root.data
        for depth, i in enumerate(path, 1):
            steps.append(2 * i + (depth < len(path)) if isinstance(data, Pairs) else i)
            data = data[i][1] if isinstance(data, Pairs) else data[i]
        return replace(root, path=tuple(steps)).locate()

    return of_data(root.data, file, where)


def of_data(data: Any, file: str, where: Where) -> Sheet:
    """People by name, each with a list, a number or some fields; or else a list of records, or of rows."""
    outer: tuple[int, ...] = ()
    members = _members(data)
    if members and len(members) == 1 and t.label(str(members[0][0])) in (*SIDE_OF_WORD, "capacities"):
        inner = members[0][1]
        if _members(inner) or (_is_list(inner) and len(inner) and _members(inner[0])):
            data, members, outer = inner, _members(inner), (0,)
    if members is None and not _is_list(data):
        raise InputError("expected each person's name, with a list", where(()))

    def at(i: int) -> Place:
        return where((*outer, i) if i >= 0 else outer)

    if members is None and not (len(data) and all(_members(item) is not None for item in data)):
        rows = [_cells(item if _is_list(item) else [item], at, i) or ["-"] for i, item in enumerate(data)]
        return replace(sheet_of(rows, range(1, len(rows) + 1), file), locate=lambda number, _: at(number - 1))
    if members is None:
        rows, numbers = _of_records([_members(item) or [] for item in data], at)
    else:
        rows, numbers = _of_people(members, at)
    sheet = sheet_of(rows, numbers, file)
    return replace(sheet, locate=lambda number, _: at(number - 2), kind="titled" if members is None else "keyed")


def _members(data: Any) -> Sequence[tuple[Any, Any]] | None:
    return data if isinstance(data, Pairs) else list(data.items()) if isinstance(data, Mapping) else None


def _is_list(data: Any) -> bool:
    return isinstance(data, list | tuple | np.ndarray) and not isinstance(data, Pairs)


def _is_plain(data: Any) -> bool:
    return not isinstance(data, list | tuple | np.ndarray | Mapping | set)


def _cells(listed: Any, at: Callable[[int], Place], i: int) -> list[str]:
    cells = []
    for entry in listed:
        if _is_plain(entry):
            cells.append(text_of(entry))
        elif _is_list(entry) and all(map(_is_plain, entry)):
            cells += [written_list.tie_as_text([text_of(name) for name in entry])] * bool(len(entry))
        else:
            raise InputError("a list holds names, and ties of names", at(i))
    return cells


def _of_people(people: Sequence[tuple[Any, Any]], at: Callable[[int], Place]) -> tuple[list[list[str]], Sequence[int]]:
    names, values = [text_of(name) for name, _ in people], [value for _, value in people]
    numbers = range(1, len(people) + 2)
    fields = [_members(value) for value in values]
    if not any(fields):
        if all(_is_plain(value) for value in values):
            return [["name", "choices"], *([name, text_of(v)] for name, v in zip(names, values, strict=True))], numbers
        if any(isinstance(value, str) and "," in value for value in values):
            texts = (text_of(v) if _is_plain(v) else _as_text(_cells(v, at, i)) for i, v in enumerate(values))
            return [["name", "choices"], *map(list, zip(names, texts, strict=True))], numbers
        lists = (_cells([value] if _is_plain(value) else value, at, i) for i, value in enumerate(values))
        return [["name", "choice 1"], *([name, *cells] for name, cells in zip(names, lists, strict=True))], numbers
    marks = list(chain.from_iterable(filter(None, fields)))
    is_marked = all(_is_plain(v) and (is_number(text_of(v)) or t.is_nothing(text_of(v))) for _, v in marks)
    if is_marked and not any(t.says(str(key), t.CAPACITY, t.LIKE_CAPACITY) for key in {key for key, _ in marks}):
        pairs = [(i, key, mark) for i, own in enumerate(fields) for key, mark in own or [("", "")]]
        rows = [[names[i], text_of(key), text_of(mark)] for i, key, mark in pairs]
        return [[*MARKED], *rows], [1, *(i + 2 for i, _, _ in pairs)]
    listed = next((key for key, value in marks if _is_list(value)), "choices")
    records = [
        [("", name), *([(listed, value)] if own is None else own)]
        for name, own, value in zip(names, fields, values, strict=True)
    ]
    return _of_records(records, at)


def _as_text(cells: list[str]) -> str:
    return ", ".join(cell if cell[:1] == "(" else show_name(cell) for cell in cells if cell)


def _of_records(
    records: Sequence[Sequence[tuple[Any, Any]]], at: Callable[[int], Place]
) -> tuple[list[list[str]], Sequence[int]]:
    """The one field that holds a list goes last, since it takes as many columns as it needs."""
    keys = list(dict.fromkeys(key for record in records for key, _ in record))
    lists = list(dict.fromkeys(key for record in records for key, value in record if not _is_plain(value)))
    chosen = [key for key in lists if t.says(str(key), t.CHOICE)] or lists
    if len(chosen) > 1:
        cause = f"this is ambiguous: the fields {some(list(map(str, chosen)))} could each be the list"
        raise InputError(cause, at(0), "Call the right one preferences.")
    plain = [key for key in keys if key not in lists]
    rows = [[text_of(key) for key in plain] + ["choice 1"] * len(chosen)]
    for i, record in enumerate(records):
        if len(own := dict(record)) < len(record):
            raise InputError("duplicate entry: a field is given twice", at(i))
        listed = own.get(chosen[0]) if chosen else None
        if not (_is_list(listed) or _is_plain(listed)):
            raise InputError(f"{short(str(chosen[0]))} must be a list of names", at(i))
        cells = [text_of(listed)] * bool(chosen) if _is_plain(listed) else _cells(listed, at, i)
        rows.append([text_of(own.get(key)) for key in plain] + cells)
    return rows, range(1, len(rows) + 1)


def of_frame(frame: Any, file: str) -> Sheet:
    """A frame of pandas or Polars, known by what it can do. Its titles are row 1."""
    titles = list(frame.columns)
    if hasattr(frame, "iter_rows"):
        columns = [series.to_list() for series in frame.iter_columns()]
        is_titled = titles != [f"column_{i}" for i in range(len(titles))]
    else:
        columns = [frame.iloc[:, i].tolist() for i in range(len(titles))]
        is_titled = titles != list(range(len(titles)))
        index = frame.index
        # Numbers with no title are what a filter leaves of the row numbers, unless nothing else could be the names.
        is_nameless = not isinstance(titles[0], str) or t.says(titles[0], t.CHOICE) if titles else True
        is_counted = index.dtype.kind in "iu" and (not is_nameless or index.tolist() == list(range(len(index))))
        if any(index.names) or not is_counted:
            titles = [name or "" for name in index.names] + titles
            columns = [index.get_level_values(i).tolist() for i in range(index.nlevels)] + columns
    if any(_is_list(value) for column in columns for value in column[:100]):
        records = [Pairs(zip(titles, row, strict=True)) for row in zip(*columns, strict=True)]
        return of_data(records, file, lambda path: Place(file, path[0] + 2 if path else 1))
    rows = list(map(list, zip(*(map(text_of, column) for column in columns), strict=True)))
    if not is_titled:
        return sheet_of(rows, range(1, len(rows) + 1), file)
    header = [text_of(title[-1] if isinstance(title, tuple) else title) for title in titles]
    return replace(sheet_of([header, *rows], range(1, len(rows) + 2), file), kind="titled")
