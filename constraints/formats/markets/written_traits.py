"""The sections `groups:` and `attributes:` of a spec file.

groups:
  siblings: Ada, Ben
attributes:
  Ada: age = 11, district = "East"
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from constraints.errors import InputError
from constraints.formats.draft import Cell
from constraints.formats.written_list import At
from constraints.language.printer import show_name
from constraints.language.spelling import QUOTED, quote, unquote
from constraints.market.traits import Value, as_decimal
from constraints.spec import Spec

_MEMBER = re.compile(rf"""\s*(?:({QUOTED})|(\w+\((?:{QUOTED})\))|([^,;#]*?))\s*(?:[,;]|#.*|$)""")
_SETTING = re.compile(rf"\s*({QUOTED}|[^=,#]*?)\s*=\s*({QUOTED}|[^,#]*?)\s*(?:,|#.*|$)")
_NUMBER = re.compile(r"[-+]?\d{1,1100}(?:\.\d{1,400})?")
_REST = re.compile(r"\s*(?:#.*)?$")


def members(line: str, start: int, at: At) -> list[Cell]:
    found = ((each, each.lastindex or 0) for each in _MEMBER.finditer(line, start))
    return [Cell(unquote(each[i]) if i == 1 else each[i], partial(at, each.start(i))) for each, i in found if each[i]]


def settings(line: str, start: int, at: At) -> Iterator[tuple[Cell, object]]:
    """Each title and its value: a number, or text, which needs quotes if it looks like one."""
    while not _REST.match(line, start):
        if not (found := _SETTING.match(line, start)):
            raise InputError(
                "syntax error: expected a title, = and a value", at(start), 'For example: age = 11, district = "East".'
            )
        title, value = (unquote(text) if re.fullmatch(QUOTED, text) else text for text in found.groups())
        yield Cell(title, partial(at, found.start(1))), Fraction(value) if _NUMBER.fullmatch(found[2]) else value
        start = found.end()


def written(spec: Spec, spelled: Callable[[str], str]) -> Iterator[str]:
    """Only those that the constraints use."""
    groups, attributes = spec.traits_in_use.as_data(spec.market)
    if groups:
        yield "groups:"
        yield from (
            f"  {spelled(name)}: {', '.join(map(show_name, people))}".rstrip() for name, people in groups.items()
        )
    if attributes:
        yield "attributes:"
        for name, values in attributes.items():
            given = (f"{show_name(title)} = {_value(value)}" for title, value in values.items())
            yield f"  {spelled(name)}: {', '.join(given)}"


def _value(value: Value) -> str:
    return quote(value or "") if value is None or isinstance(value, str) else as_decimal(value)
