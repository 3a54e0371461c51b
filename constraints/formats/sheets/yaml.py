"""YAML as plain data. It is built from the parser's events, so no tag runs, and `No` and `007` stay text."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import yaml

from constraints import limits
from constraints.errors import InputError, Place
from constraints.formats.json_values import Pairs
from constraints.formats.sheets.documents import of_data
from constraints.formats.sheets.sheet import Sheet


def of_yaml(text: str, file: str) -> Sheet:
    document = _Document(text, file)
    try:
        data = document.read()
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or "a forbidden character"
        raise InputError(f"syntax error in YAML: {problem}", document.place(mark)) from None
    return of_data(data, file, lambda path: document.place(document.marks.get(path)))


class _Document:
    def __init__(self, text: str, file: str) -> None:
        self._text, self._file = text, file
        self._events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = self._copied = 0
        self.marks: dict[tuple[int, ...], Any] = {}

    def place(self, mark: Any) -> Place:
        if mark is None:
            return Place(self._file)
        return Place(self._file, mark.line + 1, mark.column + 1, [*self._text.split("\n"), ""][: mark.line + 1][-1])

    def read(self) -> Any:
        documents: list[Any] = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                if documents:
                    raise InputError("this YAML has a second document", self.place(event.start_mark))
                documents.append(self._node(event, ()))
        return documents[0] if documents else None

    def _node(self, event: Any, path: tuple[int, ...]) -> Any:
        if len(path) <= 2:
            self.marks.setdefault(path, event.start_mark)
        if isinstance(event, yaml.AliasEvent):
            return self._copy(event)
        before, length = self._size, len(getattr(event, "value", ""))
        self._size += length * limits.CHARACTER_WEIGHT if length > limits.LONGEST_ENTRY else 1
        if isinstance(event, yaml.ScalarEvent):
            data: Any = "" if event.value == "~" and not event.style else event.value
        elif len(path) > limits.YAML_NESTING:
            raise InputError("this YAML is nested too deeply", self.place(event.start_mark))
        elif isinstance(event, yaml.MappingStartEvent):
            data = self._mapping(path)
        else:
            data = [self._node(inner, (*path, i)) for i, inner in enumerate(self._inside())]
        if event.anchor:
            self._anchors[event.anchor] = data, self._size - before
        return data

    def _inside(self) -> Iterator[Any]:
        return takewhile(lambda event: not isinstance(event, yaml.CollectionEndEvent), self._events)

    def _mapping(self, path: tuple[int, ...]) -> Pairs:
        """Under the merge key, a mapping's own keys win, and then those that are merged first."""
        pairs: dict[int, tuple[str, Any]] = {}
        keys: set[str] = set()
        merged: dict[str, int] = {}

        def mark(i: int, event: Any) -> tuple[int, ...]:
            if len(path) < 2:
                self.marks[*path, i] = event.start_mark
            return (*path, i)

        for event in self._inside():
            if not isinstance(key := self._node(event, (*path, -1)), str):
                raise InputError("a key here must be a name", self.place(event.start_mark))
            if key != "<<" or getattr(event, "style", None):
                i = merged.pop(key, len(pairs))
                pairs[i] = key, self._node(next(self._events), mark(i, event))
                keys.add(key)
                continue
            value = self._node(next(self._events), (*path, -1))
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, Pairs):
                    raise InputError(
                        "the merge key << takes a mapping, or a list of them", self.place(event.start_mark)
                    )
                for pair in [pair for pair in source if pair[0] not in keys]:
                    merged[pair[0]] = i = len(pairs)
                    pairs[i] = pair
                    keys.add(pair[0])
                    mark(i, event)
        return Pairs(pairs.values())

    def _copy(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise InputError("this alias has no anchor above it", self.place(event.start_mark))
        data, size = self._anchors[event.anchor]
        self._size += size
        self._copied += size
        if self._copied > limits.YAML_COPIES:
            cause = f"the aliases in this YAML stand for too many entries: the limit is {limits.YAML_COPIES:,}"
            raise InputError(cause, self.place(event.start_mark))
        return data
