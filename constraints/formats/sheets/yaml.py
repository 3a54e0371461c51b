"""YAML as plain data. It is built from the parser's events, so no tag runs, and `No` and `007` stay text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import yaml

from constraints.errors import InputError, Place
from constraints.formats.markets.json import Pairs
from constraints.formats.sheets.cells import Sheet
from constraints.formats.sheets.documents import of_data

_DEEPEST = 8
_MOST_COPIED = 50_000_000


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
        self._size = 0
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
        before, self._size = self._size, self._size + 1
        if isinstance(event, yaml.ScalarEvent):
            data: Any = "" if event.value == "~" and not event.style else event.value
        elif len(path) > _DEEPEST:
            raise InputError("this YAML is nested too deeply", self.place(event.start_mark))
        else:
            data, is_mapping = [], isinstance(event, yaml.MappingStartEvent)
            while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
                at = (*path, len(data))
                item = self._node(inner, at)
                if is_mapping and (not isinstance(item, str) or item == "<<"):
                    raise InputError("a key here must be a name", self.place(inner.start_mark))
                data.append((item, self._node(next(self._events), at)) if is_mapping else item)
            data = Pairs(data) if is_mapping else data
        if event.anchor:
            self._anchors[event.anchor] = data, self._size - before
        return data

    def _copy(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise InputError("this alias has no anchor above it", self.place(event.start_mark))
        data, size = self._anchors[event.anchor]
        self._size += size
        if self._size > len(self._text) + _MOST_COPIED:
            raise InputError("the aliases in this YAML stand for too many entries", self.place(event.start_mark))
        return data
