"""A layout: how one table is to be read. Detection fills in what it leaves out, unless it is whole."""

from __future__ import annotations

import re
import shlex
from dataclasses import dataclass
from typing import Any

from constraints.cautions import short
from constraints.errors import InputError, suggestion
from constraints.formats.numbers import typed_number
from constraints.market.names import tidy

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " "}
OF_QUOTAS = ("places", "supervisor", "who", "only")

_SHAPES = ("lists", "ranks", "scores", "long", "seats", "pairs", "blocks")
_SWITCHES = ("transposed", "no-names", "fields", "whole")
_COLUMNS = ("name", "capacity", "choice", "rank", "score", "choices", "side", *OF_QUOTAS)
_SEVERAL = ("ignore", "attributes", "skip", "people")
_ONE_OF = {
    "keep": ("first", "last"),
    "cells": ("choice", "list", "words", "spec"),
    "kind": ("json", "yaml", "lines", "preflib", "markdown"),
}
_SETTINGS = (*_COLUMNS, *_SEVERAL, *_ONE_OF, "sheet", "separator", "encoding", "header", "from", "unlisted")
_GRIDS = ("ranks", "scores", "pairs")
_FOR_SHAPES = {"people": _GRIDS, "cells": ("lists",), "choices": ("lists", "long", *_GRIDS)}
_OF_LONG = ("choice", "rank")
_QUOTED = r'"(?:[^"]|"")*"|“[^”]*”'


@dataclass(frozen=True)
class Layout:
    """The manual has each word. Columns are kept as they were written, since only the header can say what they mean."""

    text: str = ""
    whole: bool = False
    sheet: str | None = None
    kind: str | None = None
    separator: str | None = None
    encoding: str | None = None
    fields: bool = False
    transposed: bool = False
    header: int | None = None
    """0 if there is none."""
    first: int | None = None
    skip: tuple[str, ...] = ()
    side: str | None = None
    keep: str | None = None
    shape: str | None = None
    """One of the shapes; or grid, which is ranks or scores."""
    no_names: bool = False
    name: str | None = None
    capacity: str | None = None
    places: str | None = None
    supervisor: str | None = None
    who: str | None = None
    only: str | None = None
    choices: str | None = None
    cells: str | None = None
    people: tuple[str, ...] = ()
    choice: str | None = None
    rank: str | None = None
    score: str | None = None
    unlisted: tuple[float, ...] | None = None
    ignore: tuple[str, ...] = ()
    attributes: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: object) -> Layout:
        if not isinstance(text, str | None):
            raise InputError(f"a layout is text, not {type(text).__name__}", hint='For example: "scores; name=Pupil".')
        text = re.sub(r"(?i)((?:^|;) *separator *=) *([;\t])", lambda m: f'{m[1]}"{m[2]}";', text or "").strip(" ;")
        stated: dict[str, Any] = {}
        for key, value in map(_setting, split(text, ";")):
            if key in _SEVERAL:
                stated[key] = stated.get(key, ()) + value
            elif stated.setdefault(key, value) != value:
                raise InputError(f"this layout gives two values for its {key}: {stated[key]} and {value}")
        if stated.keys() & {"choice", "rank", "score"} and stated.setdefault("shape", "long") != "long":
            raise InputError(f"choice=, rank= and score= are for a long table, not for {stated['shape']}")
        for a, b in (
            ("rank", "score"),
            ("choice", "choices"),
            ("no_names", "name"),
            ("kind", "separator"),
            ("who", "keep"),
        ):
            if a in stated and b in stated:
                raise InputError(f"a layout cannot have both {a.replace('_', '-')} and {b}")
        for word, shapes in _FOR_SHAPES.items():
            if word in stated and stated.get("shape", shapes[0]) not in shapes:
                raise InputError(f"{word}= is not for the shape {stated['shape']}")
        if stated.get("no_names") and stated.get("shape", "long") == "long":
            raise InputError("no-names goes with lists, ranks or scores", hint='For example: "lists; no-names".')
        if stated.get("first", 10**10) <= stated.get("header", 0):
            raise InputError("the first row of data, from=, must be below the header")
        if stated.get("whole") and not (stated.get("shape") and stated.keys() & {"name", "no_names"}):
            raise InputError("a whole layout has a shape, and name= or no-names", hint="llp read -o writes one.")
        return cls(text, **stated)

    def text_with(self, words: str) -> str:
        """The text with these words added, and without those that they overrule."""
        new = {_topic(part) for part in split(words, ";")} - {"ignore", "attributes", "skip"}
        is_long = "long" in split(words, ";") or not new.isdisjoint(_OF_LONG)
        overruled = new | ({"shape"} if is_long else set(_OF_LONG) if "shape" in new else set())
        overruled |= {"choices", "cells"} if words == "seats" else set()
        kept = (part for part in split(self.text, ";") if _topic(part) not in overruled)
        return "; ".join([*kept, words])


def _topic(part: str) -> str:
    word = _word(part)
    return "shape" if word in _SHAPES else {"score": "rank", "no-names": "name", "kind": "separator"}.get(word, word)


def _word(part: str) -> str:
    return part.partition("=")[0].strip().lower().replace("_", "-").replace(" ", "-")


def _setting(part: str) -> tuple[str, Any]:
    word, (_, equals, value) = _word(part), (each.strip() for each in part.partition("="))
    if not equals and word in _SHAPES:
        return "shape", word
    if not equals and word in _SWITCHES:
        return word.replace("-", "_"), True
    if not equals or word not in _SETTINGS:
        known = [*_SHAPES, *_SWITCHES, *(f"{each}=" for each in _SETTINGS)]
        hint = suggestion(word + equals, known) or f"The words are {', '.join(known)}."
        raise InputError(f"unknown word in a layout: {short(part)}", hint=f"{hint} Semicolons part them.")
    if not value:
        raise InputError(f"in a layout, {word}= needs a value")
    if word in (*_COLUMNS, *_SEVERAL):
        return word, tuple(split(value, ",")) if word in _SEVERAL else value
    if word == "cells" and re.fullmatch(r'"[^"]+"', value):
        return word, value
    if word in ("sheet", "encoding"):
        return word, unquoted(value)
    if value.lower() in _ONE_OF.get(word, ()):
        return word, value.lower()
    if word in ("header", "from") and re.fullmatch(r"\d{1,9}", value) and int(value) >= (word == "from"):
        return word.replace("from", "first"), int(value)
    mark = SEPARATORS.get(value.lower(), value[1:-1] if re.fullmatch(r"""(["']).\1""", value) else value)
    if word == "separator" and len(mark := mark.replace("\\t", "\t")) == 1 and mark not in '"\r\n':
        return word, mark
    if word == "unlisted":
        codes = [] if value.lower() == "none" else [typed_number(unquoted(each)) for each in split(value, ",")]
        if None not in codes:
            return word, tuple(float(code or 0) for code in codes)
    takes = {
        "unlisted": "numbers, or none",
        "separator": "space, tab or one character",
        "cells": "choice, list, words, spec, or a mark in double quotes",
    }
    wanted = takes.get(word) or " or ".join(_ONE_OF.get(word, ["the number of a row, from 1"]))
    raise InputError(f"in a layout, {word}= takes {wanted}, not {short(value)}")


def split(text: str, mark: str) -> list[str]:
    """The parts between the marks that are not within double quotes."""
    marks = [found.span() for found in re.finditer(rf"{_QUOTED}|({re.escape(mark)})", text) if found[1]]
    starts, ends = [0, *(end for _, end in marks)], [*(start for start, _ in marks), len(text)]
    return [part for start, end in zip(starts, ends, strict=True) if (part := text[start:end].strip())]


def unquoted(title: str) -> str:
    return tidy(title[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, title) else title)


def spelled(title: str) -> str:
    """A title as a layout must have it."""
    return '"' + title.replace('"', '""') + '"' if re.search(r'[;,"“#+]|\.\.|^[.@]|\.$', title) else title


def quoted(text: str) -> str:
    """An option's value, ready to paste into a shell."""
    if re.fullmatch(r"[\w=.-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
