"""JSON as it is written: a repeated key is seen, and each value can say where it stands."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from constraints.errors import InputError, Place
from constraints.formats.draft import Cell
from constraints.language.source import Source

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
    is_made: bool = False
    """Whether `data` was made from what stands there, so that its parts have no places of their own."""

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

    def child(self, data: Any, number: int) -> Value:
        return Value(data, self.text, self.file, self.path if self.is_made else (*self.path, number), self.is_made)

    def members(self, what: str) -> Iterator[tuple[Cell, Value]]:
        if not isinstance(self.data, Pairs):
            raise InputError(f"{what} must be a JSON object", self.locate())
        for i, (key, value) in enumerate(self.data):
            yield self.child(key, 2 * i).cell(), self.child(value, 2 * i + 1)

    def fields(self, what: str) -> dict[str, Value]:
        found: dict[str, Value] = {}
        for key, value in self.members(what):
            if found.setdefault(key.text, value) is not value:
                raise InputError(f"duplicate entry: {key.text} is given twice", key.locate())
        return found

    def items(self, what: str) -> list[Value]:
        if not isinstance(self.data, list):
            raise InputError(f"{what} must be a JSON list", self.locate())
        return [self.child(value, i) for i, value in enumerate(self.data)]

    def cell(self) -> Cell:
        data = self.data
        if isinstance(data, float) and data.is_integer():
            data = int(data)
        if isinstance(data, bool) or not isinstance(data, str | int | float):
            raise InputError("expected a name or a number", self.locate())
        return Cell(str(data), self.locate)
