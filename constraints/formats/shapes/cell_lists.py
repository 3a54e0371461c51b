"""The names in one cell, which `cells=` says is a choice or a whole list. A name always wins over syntax."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import chain

from constraints.errors import InputError, Place
from constraints.formats import written_list
from constraints.market.names import Directory

_TIE_MARKS = r"\s*[,;/=|\n]\s*"
_GROUPS = r"(?:\{[^{}]*\}[\s,;>]*){2,}|(?:\[[^\[\]]*\][\s,;>]*){2,}"
_WRAPPED = r"(?s)\[.*\]|\{.*\}|\('.*',?\)|\(\".*\",\)"
ARROW = r"[-=]+>|→|⇒|»"
_QUOTE = r"""(?:^|[\s,;])["'“‘]"""
_COUNTED = r"(?m)^(?:\d{1,3}[.)]|[-•*]) +"


class _Anyone(Directory):
    """Takes any text for a name, unless it is plainly several."""

    def candidates(self, name: str) -> list[int]:
        return [] if re.search(r"[(),;\[\]]|^[\d ]+ \d+$", name) else [0]


def ties_in(text: str, how: str, others: Directory | None) -> list[list[str]]:
    """Best first. `text` has its line breaks. If the `others` are not known, the marks alone part the names."""
    flat = text.replace("\n", " ")
    if others and others.candidates(flat):
        return [[flat]]
    if how == "spec" and (others or re.search(r"[,;(\"]|^[\d ]+$", flat)):
        return _as_in_a_spec(flat, others)
    if how not in ("choice", "spec"):
        return _list(text.replace(how[1:-1], ">") if how[0] == '"' else text, how, others)
    if flat[0] == "(":
        return _as_in_a_spec(flat, others)
    return [_tie(text, others) if others else [flat]]


def _as_in_a_spec(text: str, others: Directory | None) -> list[list[str]]:
    if not others and not re.search("[,;\"']", text) and not text.strip("()").replace(" ", "").isdecimal():
        return [[text.strip("()") if text[0] == "(" else text]]
    ties = written_list.careful(text, 0, lambda _: Place(""), others or _Anyone([], ""))
    return [[cell.text for cell in tie] for tie in ties]


def _parts(text: str, marks: str) -> list[str]:
    return [part.replace("\n", " ") for part in re.split(marks, text.strip()) if part]


def _tie(text: str, others: Directory) -> list[str]:
    """Several names, if most of the parts are someone's."""
    bare = text.strip("[]{}")
    parts = [bare] if others.candidates(bare) else _parts(bare, _TIE_MARKS)
    parts = bare.split() if len(parts) == 1 and not others.candidates(parts[0]) else parts
    is_a_tie = 2 * sum(bool(others.candidates(part)) for part in parts) > len(parts)
    return parts if is_a_tie else [text.replace("\n", " ")]


def _list(text: str, how: str, others: Directory | None) -> list[list[str]]:
    def is_name(part: str) -> bool:
        return bool(others.candidates(part)) if others else True

    def tie(part: str, marks: str) -> list[str]:
        names = _parts(part, marks)
        return names if names and not (others and others.candidates(part)) and all(map(is_name, names)) else [part]

    if re.fullmatch(_GROUPS, text):
        groups = (group.strip().replace("\n", " ") for group in re.findall(r"[\[{]([^\[\]{}]*)", text))
        marks = r"""['"]?\s*[,;]\s*['"]?|^['"]|['"]$"""
        return [tie(group, marks) for group in groups if group]
    if re.fullmatch(_WRAPPED, text) and not re.search(r"[\[\]{}]", re.sub(r"\[[^\[\]]*\]|\{[^{}]*\}", "", text[1:-1])):
        text = text[1:-1].strip()
    if others and all(map(is_name, parts := _parts(text, r"\s*,\s*"))):
        return [[part] for part in parts]
    with suppress(InputError):  # Other marks may stand within the quotes.
        if others and re.search(_QUOTE, text) and all(map(is_name, chain(*(ties := _as_in_a_spec(text, others))))):
            return ties
    text = re.sub(ARROW, ">", text)
    if len(re.findall(_COUNTED, text)) == text.count("\n") + 1 and (
        "\n" in text or text[:2] in ("1.", "1)", "- ", "• ", "* ")
    ):
        text = re.sub(_COUNTED, "", text)
    mark = next((mark for mark in ">;|\n," if mark in text), None)
    parts = _parts(text, rf"\s*{re.escape(mark)}\s*") if mark else [text] * bool(text)
    if re.search(rf"[(\[{{]|{_QUOTE}", text) and not (others and all(map(is_name, parts))):
        return [ties for part in _parts(text, r"\s*>\s*") for ties in _as_in_a_spec(part, others)]
    if mark != ">":
        parts = [each for part in parts for each in ([part] if is_name(part) else _parts(part, r"\s*[,;|]\s*"))]
    if len(parts) == 1 and not (others and is_name(parts[0])):
        words = parts[0].split()
        are_names = all(map(is_name, words)) if others else how == "words" or all(map(str.isdecimal, words))
        parts = words if are_names else parts
    return [tie(part, r"\s*[=/]\s*" if others else r"\s+=\s+") for part in parts]
