"""Lists that are not in a table, as a sheet all the same: JSON, YAML, lines of `name: a, b`, and mappings."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

from constraints.errors import InputError, Place
from constraints.formats import written_list
from constraints.formats.json_values import Pairs, Value
from constraints.formats.numbers import is_number
from constraints.formats.sheets.cells import text_of
from constraints.formats.sheets.sheet import Sheet, sheet_of
from constraints.formats.wording import is_nothing, label
from constraints.language.printer import show_name
from constraints.language.spelling import QUOTED, unquote
from constraints.market.names import PEOPLE, SIDE_OF_ANY_WORD, SIDE_OF_WORD

Where = Callable[[tuple[int, ...]], Place]
"""The place of an item, by its number at each level of a document."""

At = Callable[[int], Place]
Fields = Sequence[tuple[Any, Any]]

MARKED = ["choice", "number"]
"""The last titles of a document that has a number for each pair."""

LINE = re.compile(rf"\s*({QUOTED}|[^:#\t]+?)\s*:(.*)")


def of_lines(text: str, file: str) -> Sheet:
    lines, rows, numbers = text.split("\n"), [["name", "choices"]], [0]
    for number, line in enumerate(lines, 1):
        if line.strip()[:1] in ("", "#"):
            continue
        if not (found := LINE.match(line)):
            raise InputError("syntax error: expected a name, a colon and a list", Place(file, number, 1, line))
        name, listed = unquote(found[1]) if re.fullmatch(QUOTED, found[1]) else found[1], found[2]
        if len(rows) > 1 or listed.strip() or name.lower() not in (*SIDE_OF_WORD, PEOPLE):
            rows.append([name, listed if '"' in listed else listed.partition("#")[0]])
            numbers.append(number)

    def locate(number: int, column: int) -> Place:
        line = lines[max(0, number - 1)]
        return Place(file, max(1, number), line.find(":") + 3 if column else 1, line)

    return replace(sheet_of(rows, numbers, file, text_of), locate=locate, kind="keyed")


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
    if (
        members
        and len(members) == 1
        and label(str(members[0][0])) in (*SIDE_OF_ANY_WORD, PEOPLE, "capacities", "supervisors")
    ):
        inner = members[0][1]
        if _members(inner) or (_is_list(inner) and len(inner) and _members(inner[0])):
            data, members, outer = inner, _members(inner), (0,)
    if members is None and not _is_list(data):
        raise InputError("expected each person's name, with a list", where(()))

    def at(i: int) -> Place:
        return where((*outer, i) if i >= 0 else outer)

    def sheet(rows: list[list[str]], items: Sequence[int] | None = None) -> Sheet:
        """`items` has the item that each row is from, if it is not one each."""
        numbers = range(1, len(rows) + 1) if items is None else [1, *(i + 2 for i in items)]
        kind = "titled" if members is None else "keyed"
        return replace(sheet_of(rows, numbers, file, text_of), locate=lambda number, _: at(number - 2), kind=kind)

    if members is None:
        if len(data) and all(_members(item) is not None for item in data):
            return sheet(*_of_records([_members(item) or [] for item in data], at))
        rows = [_cells(item if _is_list(item) else [item], at, i) or ["-"] for i, item in enumerate(data)]
        return replace(sheet(rows), locate=lambda number, _: at(number - 1), kind="table")
    fields = [_members(value) for _, value in members]
    if not any(fields):
        return sheet(_of_people(members, at))
    listed = next((key for own in fields for key, value in own or () if _is_list(value)), "choices")
    records = [
        [("", name), *([(listed, value)] if own is None else own)]
        for (name, value), own in zip(members, fields, strict=True)
    ]
    as_fields = cache(lambda: sheet(*_of_records(records, at)))
    if not all(map(_are_marks, filter(None, fields))) or any(
        own is None and not is_plain(value) and len(value) for (_, value), own in zip(members, fields, strict=True)
    ):
        return as_fields()
    marked = [[("name", name), ("", Pairs(own or ()))] for (name, _), own in zip(members, fields, strict=True)]
    return replace(sheet(*_of_records(marked, at)), as_fields=as_fields)


def _members(data: Any) -> Fields | None:
    return data if isinstance(data, Pairs) else list(data.items()) if isinstance(data, Mapping) else None


def is_plain(data: Any) -> bool:
    return isinstance(data, str | bytes) or not hasattr(data, "__len__")


def _is_list(data: Any) -> bool:
    """A list, or an array of any library."""
    return not (is_plain(data) or isinstance(data, Pairs | Mapping)) and hasattr(data, "__getitem__")


def _are_marks(fields: Fields) -> bool:
    return all(is_plain(value) and (is_number(text := text_of(value)) or is_nothing(text)) for _, value in fields)


def as_cell(value: Any) -> str:
    """Text is tidied later, once for all its cells."""
    return value if type(value) is str else text_of(value)


def _cells(listed: Any, at: At, i: int) -> list[str]:
    if _is_list(listed) and set(map(type, listed)) <= {str}:
        return list(listed)
    cells = []
    for entry in listed if _is_list(listed) else [listed]:
        if is_plain(entry):
            cells.append(as_cell(entry))
        elif _is_list(entry) and all(map(is_plain, entry)):
            cells += [written_list.tie_as_text([text_of(name) for name in entry])] * bool(len(entry))
        else:
            raise InputError("a list holds names, and ties of names", at(i))
    return cells


def _as_text(value: Any, at: At, i: int) -> str:
    """A value in one cell, even if it is a list."""
    if is_plain(value):
        return as_cell(value)
    if isinstance(value, Pairs | Mapping):
        return "{…}" * bool(value)
    return ", ".join(cell if cell[:1] == "(" else show_name(cell) for cell in _cells(value, at, i) if cell)


def _of_people(people: Fields, at: At) -> list[list[str]]:
    people = [(name, [] if isinstance(value, Pairs | Mapping) else value) for name, value in people]
    if all(is_plain(value) for _, value in people) or any(type(value) is str and "," in value for _, value in people):
        return [["name", "choices"], *([as_cell(name), _as_text(own, at, i)] for i, (name, own) in enumerate(people))]
    return [["name", "choice 1"], *([as_cell(name), *_cells(own, at, i)] for i, (name, own) in enumerate(people))]


def _of_records(records: Sequence[Fields], at: At) -> tuple[list[list[str]], list[int] | None]:
    """A lone field of lists goes last, in as many columns as it needs. One of numbers by name has a row for each."""
    fields = list(chain.from_iterable(records))
    nested = list(dict.fromkeys(key for key, value in fields if not is_plain(value)))
    maps = [own for _, value in fields if not is_plain(value) and (own := _members(value)) is not None]
    last = nested if len(nested) == 1 and all(map(_are_marks, maps)) else []
    plain = [key for key in dict.fromkeys(key for key, _ in fields) if key not in last]
    rows, items = [[*map(as_cell, plain), *(MARKED if maps else ["choice 1"]) * len(last)]], list[int]()
    for i, record in enumerate(records):
        if len(values := dict(record)) < len(record):
            raise InputError("duplicate entry: a field is given twice", at(i))
        cells, listed = [_as_text(values.get(key), at, i) for key in plain], values.get(last[0]) if last else []
        if not (last and maps):
            rows.append(cells + _cells(listed, at, i))
            continue
        if (marks := _members(listed)) is None and _as_text(listed, at, i):
            raise InputError("expected a number for each name, as the others have", at(i))
        rows += ([*cells, as_cell(name), as_cell(mark)] for name, mark in marks or [("", "")])
        items += [i] * (len(rows) - 1 - len(items))
    return rows, items or None
