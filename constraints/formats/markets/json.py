"""The JSON market format, which is also what an audited program reads."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

from constraints.errors import InputError, Place, suggestion
from constraints.formats.draft import Cell, Draft, Row, version_for
from constraints.formats.files import check_version
from constraints.language.source import Source
from constraints.market import MEN, WOMEN
from constraints.market.names import SIDE_OF_WORD, Directory
from constraints.spec import Spec

VERSION = 2

_KEYS = (*SIDE_OF_WORD, "capacities", "start", "constraints", "ties", "groups", "attributes", "format_version")
_LIST_KEYS = ("preferences", "prefs", "choices", "ranking", "list")
_SEAT_KEYS = ("capacity", "seats", "places", "quota")
_GAP = re.compile(r"[\s,:]*")


class Pairs(tuple[tuple[str, Any], ...]):
    """A JSON object as written, so that a repeated key is seen and not lost."""


@dataclass(frozen=True)
class Value:
    """A value in a JSON document, with the path that leads to it: the nth item at each level."""

    data: Any
    text: str
    file: str
    path: tuple[int, ...] = ()

    @classmethod
    def parse(cls, text: str, file: str) -> Value:
        try:
            return cls(json.loads(text, object_pairs_hook=Pairs), text, file)
        except json.JSONDecodeError as error:
            raise InputError(f"syntax error in JSON: {error.msg}", Source(text, file).place(error.pos)) from None
        except RecursionError:
            raise InputError("this JSON is nested too deeply", Place(file)) from None
        except ValueError:
            raise InputError("a number in this JSON is too long", Place(file)) from None

    def locate(self) -> Place:
        at = len(self.text) - len(self.text.lstrip())
        for skipped in self.path:
            at = self._past_gap(at + 1)
            for _ in range(skipped):
                at = self._past_gap(json.JSONDecoder().raw_decode(self.text, at)[1])
        return Source(self.text, self.file).place(at)

    def _past_gap(self, at: int) -> int:
        gap = _GAP.match(self.text, at)
        return gap.end() if gap else at

    def _child(self, data: Any, number: int) -> Value:
        return Value(data, self.text, self.file, (*self.path, number))

    def members(self, what: str) -> Iterator[tuple[Cell, Value]]:
        if not isinstance(self.data, Pairs):
            raise InputError(f"{what} must be a JSON object", self.locate())
        for i, (key, value) in enumerate(self.data):
            yield self._child(key, 2 * i).cell(), self._child(value, 2 * i + 1)

    def fields(self, what: str) -> dict[str, Value]:
        found: dict[str, Value] = {}
        for key, value in self.members(what):
            if found.setdefault(key.text, value) is not value:
                raise InputError(f"duplicate entry: {key.text} is given twice", key.locate())
        return found

    def items(self, what: str) -> list[Value]:
        if not isinstance(self.data, list):
            raise InputError(f"{what} must be a JSON list", self.locate())
        return [self._child(value, i) for i, value in enumerate(self.data)]

    def cell(self) -> Cell:
        data = self.data
        if isinstance(data, float) and data.is_integer():
            data = int(data)
        if isinstance(data, bool) or not isinstance(data, str | int | float):
            raise InputError("expected a name or a number", self.locate())
        return Cell(str(data), self.locate)


def read(text: str, file: str) -> Draft:
    draft = Draft()
    seen: set[int | str] = set()
    for key, value in Value.parse(text, file).members("a market"):
        word = key.text.strip().lower()
        section = SIDE_OF_WORD.get(word, word)
        if section in seen:
            raise InputError(f"duplicate entry: {key.text} is given twice", key.locate())
        seen.add(section)
        if isinstance(section, int):
            draft.words[section] = word
            for name, row in value.members(word):
                if isinstance(row.data, Pairs):
                    row = _list_among_fields(draft, section, name, row)
                draft.rows[section].append(Row(name, partial(_quick, row), partial(_careful, name.text, row)))
        elif word == "format_version":
            check_version(value.data, VERSION, value.locate())
        elif word not in _KEYS:
            draft.faults.add(InputError(f"unknown key {key.text}", key.locate(), suggestion(word, _KEYS)))
        elif value.data is None:
            continue
        elif word == "ties":
            draft.ties = value.cell()
        elif word == "groups":
            draft.groups = [(name, [each.cell() for each in row.items("a group")]) for name, row in value.members(word)]
        elif word == "attributes":
            people = ((name, own.members(f"the attributes of {name.text}")) for name, own in value.members(word))
            draft.attributes = [(name, title, each.data) for name, own in people for title, each in own]
        elif word == "constraints":
            items = enumerate(value.items(word), 1)
            draft.constraints += [Source(item.cell().text, f"{file}, constraint {i}") for i, item in items]
        else:
            pairs = [(name, number.cell()) for name, number in value.members(word)]
            (draft.capacities if word == "capacities" else draft.start).extend(pairs)
    if not {MEN, WOMEN} <= seen:
        draft.faults.add(InputError('a JSON market has the keys "men" and "women"', Place(file)))
        draft.faults.raise_any()
    return draft


def _list_among_fields(draft: Draft, side: int, name: Cell, person: Value) -> Value:
    """The list of someone who is given as an object, whose other field may be the capacity."""
    fields, lists = person.fields(name.text), []
    for key, value in fields.items():
        if key.lower() in _LIST_KEYS:
            lists.append(value)
        elif key.lower() in _SEAT_KEYS and (side == WOMEN or value.data == 1):
            draft.capacities += [(name, value.cell())] * (side == WOMEN)
        else:
            hint = 'A person has "preferences" and, on the second side, "capacity".'
            draft.faults.add(InputError(f"unknown key {key}", value.locate(), hint))
    if len(lists) > 1:
        raise InputError(f"duplicate entry: {name.text} has two lists", lists[1].locate())
    return lists[0] if lists else replace(person, data=None)


def _quick(row: Value) -> list[Any]:
    if not isinstance(row.data, list):
        return [None]
    return [str(e) if type(e) is int else e for e in row.data] if row.data and type(row.data[0]) is int else row.data


def _careful(owner: str, row: Value, _: Directory) -> list[list[Cell]]:
    ties = [
        item.items("a tie") if isinstance(item.data, list) else [item] for item in row.items(f"the list of {owner}")
    ]
    for item in chain.from_iterable(ties):
        if isinstance(item.data, list):
            raise InputError("a tie cannot hold another tie", item.locate())
    return [[item.cell() for item in tie] for tie in ties if tie]


def as_object(spec: Spec, words: tuple[str, str] = ("men", "women")) -> dict[str, Any]:
    """The spec as plain data. Keys other than the sides' are there only if it has anything for them."""
    lists = (
        {name: [e if isinstance(e, str) else list(e) for e in row] for name, row in side.items()}
        for side in spec.market.sides
    )
    groups, attributes = spec.traits_in_use.as_data(spec.market)
    extras = {
        "groups": groups,
        "attributes": attributes,
        "capacities": spec.market.capacities,
        "start": spec.start,
        "constraints": [statement.text for statement in spec.statements],
        "ties": spec.ties,
    }
    return dict(zip(words, lists, strict=True)) | {key: value for key, value in extras.items() if value}


def write(spec: Spec) -> str:
    """A line for each person, which keeps large files readable and their errors easy to find."""
    dump = partial(json.dumps, ensure_ascii=False, default=float)
    parts = [f'  "format_version": {version_for(spec)}']
    for key, value in as_object(spec, spec.market.words).items():
        if isinstance(value, str):
            parts.append(f'  "{key}": {dump(value)}')
            continue
        if isinstance(value, dict):
            brackets, lines = "{}", [f"{dump(name)}: {dump(item)}" for name, item in value.items()]
        else:
            brackets, lines = "[]", list(map(dump, value))
        body = ",".join(f"\n    {line}" for line in lines)
        parts.append(f'  "{key}": {brackets[0]}{body}\n  {brackets[1]}')
    return "{\n" + ",\n".join(parts) + "\n}\n"
