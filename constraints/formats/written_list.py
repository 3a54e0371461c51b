"""One person's list as a line of text: names parted by commas or by spaces, with each tie in brackets.

A name always wins over syntax, so people may have brackets in their names.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from constraints.errors import InputError, Place
from constraints.formats.draft import Cell
from constraints.language.printer import show_name
from constraints.language.spelling import QUOTED, unquote
from constraints.market.names import Directory

_WORD = re.compile(rf"({QUOTED})(?=[\s,;#]|$)|#.*|[,;]|[^\s,;#]+")
_BRACKET = re.compile(r"[()\[\]{}]")
_CLOSES = {"(": ")", "[": "]", "{": "}"}

At = Callable[[int], Place]
"""The place of an offset in the text."""


def careful(text: str, start: int, at: At, others: Directory) -> list[list[Cell]]:
    """The ties of the list that begins at offset `start`."""
    cells = _flat(text, start, at)
    unknown = [cell for cell in cells if not others.candidates(cell.text)]
    whole = text[start:].partition("#")[0].strip()
    if unknown and others.candidates(whole):  # One name with a space in it, so no comma.
        return [[Cell(whole, cells[0].locate)]]
    if any(_BRACKET.search(cell.text) and not _is_one_name(cell.text) for cell in unknown):
        return list(_with_ties(text, start, at, others))
    for cell in unknown:
        if "=" in cell.text:
            raise InputError(f"syntax error: {cell.text[:60]}", cell.locate(), "Write a tie in brackets: (Ann, Bea).")
    return [[cell] for cell in cells]


def _is_one_name(text: str) -> bool:
    """As `Lake (North)` is likelier to be a misspelt name than a name and then a tie of one."""
    return re.fullmatch(r"[^()]+\([^()\s]*\)", text) is not None


def _flat(text: str, start: int, at: At) -> list[Cell]:
    words = [word for word in _WORD.finditer(text, start) if word[0][0] != "#"]
    groups = _between_commas(words) if any(word[0] in ",;" for word in words) else ([word] for word in words)
    return [_cell(group, at) for group in groups if group]


def _cell(words: list[re.Match[str]], at: At) -> Cell:
    return Cell(" ".join(unquote(word[0]) if word[1] else word[0] for word in words), partial(at, words[0].start()))


def _between_commas(words: list[re.Match[str]]) -> Iterator[list[re.Match[str]]]:
    group: list[re.Match[str]] = []
    for word in words:
        if word[0] in ",;":
            yield group
            group = []
        else:
            group.append(word)
    yield group


def _with_ties(text: str, start: int, at: At, others: Directory) -> Iterator[list[Cell]]:
    ends = r"(?=[\s,;#)\]}]|$)"
    odd = sorted((name for name in others.bracketed if name in text), key=len, reverse=True)
    names = "".join(f"{re.escape(name)}{ends}|" for name in odd)
    token = re.compile(rf"({QUOTED}){ends}|{names}#.*|[,;()\[\]{{}}]|[^\s,;#()\[\]{{}}]+")
    run: list[re.Match[str]] = []
    opened: re.Match[str] | None = None
    for word in (word for word in token.finditer(text, start) if word[0][0] != "#"):
        if not _BRACKET.fullmatch(word[0]):
            run.append(word)
        elif word[0] in _CLOSES:
            if opened:
                raise InputError("syntax error: a tie cannot hold another tie", at(word.start()))
            yield from ([cell] for cell in _names(run, at, others))
            run, opened = [], word
        elif not opened or _CLOSES[opened[0]] != word[0]:
            raise InputError(f"syntax error: this {word[0]} closes no tie", at(word.start()))
        else:
            if not (tie := _names(run, at, others)):
                raise InputError("syntax error: this tie is empty", at(opened.start()))
            yield tie
            run, opened = [], None
    if opened:
        raise InputError("syntax error: this bracket is not closed", at(opened.start()))
    yield from ([cell] for cell in _names(run, at, others))


def _names(words: list[re.Match[str]], at: At, others: Directory) -> list[Cell]:
    """Words with no comma among them are one name if someone has it, and otherwise a name each."""
    groups = [group for group in _between_commas(words) if group]
    if len(groups) == 1 and not others.candidates(_cell(groups[0], at).text):
        singly = [_cell([word], at) for word in groups[0]]
        if len(groups[0]) == len(words) or all(others.candidates(cell.text) for cell in singly):
            return singly
    return [_cell(group, at) for group in groups]


def written(entries: Sequence[str | tuple[str, ...]]) -> str:
    """The text of a list whose names are spelled already."""
    return ", ".join([entry if isinstance(entry, str) else f"({', '.join(entry)})" for entry in entries])


def tie_as_text(names: Sequence[str]) -> str:
    return written([tuple(map(show_name, names))])
