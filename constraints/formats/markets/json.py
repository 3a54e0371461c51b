"""The JSON market format, which is also what an audited program reads."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import Any

from constraints.errors import InputError, Place, suggestion
from constraints.formats.draft import Cell, Draft, mixes_sides, version_for
from constraints.formats.files import check_version
from constraints.formats.json_values import Pairs, Value
from constraints.formats.markets import written_quotas
from constraints.formats.markets.rows import Rough, numbered, roommates_in, rough_of_lists, supervisors_in
from constraints.language.givens import as_written
from constraints.language.source import Source
from constraints.market import MEN, WOMEN
from constraints.market.listings import STAR
from constraints.market.names import PEOPLE, SIDE_OF_ANY_WORD, VOCABULARIES, Directory
from constraints.spec import Spec

VERSION = 3

_LINES = ("groups", "offers", "reserves", "limits")
_CONDITIONS = {"constraints": "constraint", "given": "given"}
_NUMBERS = ("capacities", "start", "places")
_KEYS = (
    *SIDE_OF_ANY_WORD,
    *_LINES,
    *_NUMBERS,
    *_CONDITIONS,
    PEOPLE,
    "supervisors",
    "ties",
    "unranked_last",
    "attributes",
    "format_version",
)
_LIST_KEYS = ("preferences", "prefs", "choices", "ranking", "list", "ranks", "scores")
_SEAT_KEYS = ("capacity", "seats", "places", "quota")


class _Rows:
    """One side's object. A person has a list, a number for each name, or fields that hold one of those."""

    def __init__(self, side: Value, word: str, draft: Draft) -> None:
        if not isinstance(side.data, Pairs):
            raise InputError(f"{word} must be a JSON object", side.locate())
        self._side, self._inner = side, dict[int, Value]()
        self.names, self._lists = [name for name, _ in side.data], [row for _, row in side.data]
        for i in [i for i, row in enumerate(self._lists) if isinstance(row, Pairs)]:
            name = Cell(self.names[i], partial(self.locate, i))
            self._inner[i] = _list_among_fields(draft, word, name, side.child(self._lists[i], 2 * i + 1))
            self._lists[i] = self._inner[i].data

    def locate(self, row: int) -> Place:
        return self._side.child(None, 2 * row).locate()

    def rough(self, rows: Iterable[int], others: Directory) -> Iterator[Rough]:
        return rough_of_lists(map(self._lists.__getitem__, rows), others.exact)

    def careful(self, row: int, _: Directory) -> list[list[Cell]]:
        listed = self._inner.get(row) or self._side.child(self._lists[row], 2 * row + 1)
        items = listed.items(f"the list of {self.names[row]}")
        ties = [item.items("a tie") if isinstance(item.data, list) else [item] for item in items]
        for item in chain.from_iterable(ties):
            if isinstance(item.data, list):
                raise InputError("a tie cannot hold another tie", item.locate())
        return [[item.cell() for item in tie] for tie in ties if tie]


def read(text: str, file: str) -> Draft:
    draft, words, rows = Draft(), list(VOCABULARIES[0]), {}
    seen: set[int | str] = set()
    capacities, supervisors, pool = list[tuple[Cell, Cell]](), None, None
    for key, value in Value.parse(text, file).members("a market"):
        word = key.text.strip().lower().replace("unranked-", "unranked_")
        section = SIDE_OF_ANY_WORD.get(word, word)
        if section in seen:
            raise InputError(f"duplicate entry: {key.text} is given twice", key.locate())
        seen.add(section)
        if isinstance(section, int):
            words[section], rows[section] = word, _Rows(value, word, draft)
        elif word == "format_version":
            check_version(value.data, VERSION, Place(file) if value.data in range(1, VERSION + 1) else value.locate())
        elif word not in _KEYS:
            draft.faults.add(InputError(f"unknown key {key.text}", key.locate(), suggestion(word, _KEYS)))
        elif value.data is None:
            continue
        elif word in ("ties", "unranked_last"):
            setattr(draft, word, value.cell())
        elif word == PEOPLE:
            pool = key, _Rows(value, word, draft)
        elif word == "supervisors":
            supervisors = _Rows(value, word, draft)
        elif word in _LINES:
            setattr(draft, word, [(name, _line(row, word)) for name, row in value.members(word)])
        elif word == "places" and isinstance(value.data, int):
            draft.places.append((Cell(STAR, key.locate), value.cell()))
        elif word == "attributes":
            people = ((name, own.members(f"the attributes of {name.text}")) for name, own in value.members(word))
            draft.attributes = [(name, title, each.data) for name, own in people for title, each in own]
        elif word in _CONDITIONS:
            items = enumerate(value.items(word), 1)
            setattr(draft, word, [Source(item.cell().text, f"{file}, {_CONDITIONS[word]} {i}") for i, item in items])
        else:
            pairs = [(name, number.cell()) for name, number in value.members(word)]
            (capacities if word == "capacities" else getattr(draft, word)).extend(pairs)
    if pool and rows:
        raise mixes_sides(pool[0].locate())
    if not (pool or {MEN, WOMEN} <= seen):
        draft.faults.add(InputError('a JSON market has the keys "men" and "women", or "people"', Place(file)))
        draft.faults.raise_any()
    draft.people = (
        roommates_in(pool[1], draft.faults) if pool else numbered((rows[MEN], rows[WOMEN]), words, draft.faults)
    )
    draft.supervisors = supervisors_in(supervisors, draft) if supervisors else None
    for own, more in zip((draft.capacities, draft.loads), draft.parted(capacities), strict=True):
        own += more
    return draft


def _line(row: Value, section: str) -> list[Cell]:
    """Blocks and limits may be one text, as in a spec."""
    is_text = isinstance(row.data, str) and section in ("reserves", "limits")
    what = "a group" if section == "groups" else f"each entry of the {section}"
    return [each.cell() for each in ([row] if is_text else row.items(what))]


def _list_among_fields(draft: Draft, word: str, name: Cell, person: Value) -> Value:
    """The list of someone who is given as an object, whose other field may be the capacity."""
    fields, lists, side = person.fields(name.text), [], MEN if word == PEOPLE else SIDE_OF_ANY_WORD.get(word)
    is_a_map = all(value.data is None or _number(value.data) is not None for value in fields.values())
    if fields and is_a_map and not any(key.lower() in (*_LIST_KEYS, *_SEAT_KEYS) for key in fields):
        return _in_order(name, "", person)
    for key, value in fields.items():
        if key.lower() in _LIST_KEYS:
            lists.append(_in_order(name, key.lower(), value) if isinstance(value.data, Pairs) else value)
        elif key.lower() in _SEAT_KEYS and side != MEN:
            (draft.capacities if side == WOMEN else draft.loads).append((name, value.cell()))
        elif key.lower() == "places" and value.data != 1:
            draft.places.append((name, value.cell()))
        elif key.lower() not in _SEAT_KEYS or value.data != 1:
            hint = 'A person has "preferences" and, on the second side, "capacity".'
            draft.faults.add(InputError(f"unknown key {key}", value.locate(), hint))
    if len(lists) > 1:
        raise InputError(f"duplicate entry: {name.text} has two lists", lists[1].locate())
    return lists[0] if lists else replace(person, data=None)


def _number(data: object) -> float | None:
    if isinstance(data, str):
        return int(data) if re.fullmatch(r"\d{1,18}", data) else None
    return data if isinstance(data, int | float) and not isinstance(data, bool) and data == data else None


def _in_order(owner: Cell, key: str, marks: Value) -> Value:
    """A number for each name, as a list. Unless `key` says what they are, they must count as only ranks do."""
    for name, mark in marks.members(key):
        if mark.data is not None and _number(mark.data) is None:
            raise InputError(f"the rank of {name.text} must be a number, or null for no choice", mark.locate())
    pairs = ((name, _number(mark) or 0) for name, mark in marks.data if mark is not None)
    ranked = sorted(pairs, key=lambda pair: pair[1], reverse=key == "scores")
    ties = [(mark, [name for name, _ in tie]) for mark, tie in groupby(ranked, lambda pair: pair[1])]
    before = 0
    for dense, (mark, tie) in enumerate(ties, 1):
        if key != "scores" and mark not in (dense, before + 1) and (key != "ranks" or mark < 0):
            cause = f"this is ambiguous: the numbers of {owner.text} do not count 1, 2, 3, so they could be scores"
            hint = 'Put them under "ranks" if lower is better, or "scores" if higher is. For no choice, write null.'
            raise InputError(cause, marks.locate(), hint)
        before += len(tie)
    return replace(marks, data=[tie for _, tie in ties], is_made=True)


def as_object(spec: Spec, words: tuple[str, str] = ("men", "women")) -> dict[str, Any]:
    """The spec as plain data. Keys other than the sides' are there only if it has anything for them."""
    market, facts = as_written(spec.market)
    words = market.words if market.is_roommates else words
    lists = (
        {name: [e if isinstance(e, str) else list(e) for e in row] for name, row in side.items()}
        for side in market.listers
    )
    groups, attributes = spec.traits_in_use.as_data(spec.market)
    extras = {
        "groups": groups,
        "attributes": attributes,
        **written_quotas.as_data(market),
        "start": spec.start,
        "given": [fact.text for fact in facts],
        "constraints": [statement.text for statement in spec.statements],
        "ties": spec.ties,
    }
    return dict(zip((*words, "supervisors"), lists, strict=False)) | {
        key: value for key, value in extras.items() if value
    }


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
