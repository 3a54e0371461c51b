"""A layout: what the user states of how one side's table is to be read. What it leaves out is detected."""

from __future__ import annotations

import re
import shlex
from dataclasses import dataclass
from typing import Any

from constraints.cautions import short
from constraints.errors import InputError, suggestion
from constraints.formats.numbers import typed_number
from constraints.market.names import tidy

_SHAPES = ("lists", "ranks", "scores", "long")
_SWITCHES = ("transposed", "no-names")
_TITLED = ("name", "capacity", "choice", "rank", "score", "sheet")
_SETTINGS = (*_TITLED, "choices", "ignore", "header", "from", "keep", "unlisted")
_OF_LONG = ("choice", "rank")
_QUOTED = r'"(?:[^"]|"")*"|“[^”]*”'


@dataclass(frozen=True)
class Layout:
    """Columns are given by title or, where no title fits, by number from 1."""

    text: str = ""
    shape: str | None = None
    """One of lists, ranks, scores and long; or grid, which is ranks or scores."""
    transposed: bool = False
    no_names: bool = False
    name: str | None = None
    capacity: str | None = None
    choice: str | None = None
    rank: str | None = None
    score: str | None = None
    choices: tuple[str, str] | None = None
    ignore: tuple[str, ...] = ()
    sheet: str | None = None
    header: int | None = None
    """0 if there is none."""
    first: int | None = None
    keep: str | None = None
    unlisted: tuple[float, ...] | None = None
    """The ranks or scores that stand for no choice."""

    @classmethod
    def parse(cls, text: object) -> Layout:
        if not isinstance(text, str | None):
            raise InputError(f"a layout is text, not {type(text).__name__}", hint='For example: "scores; name=Pupil".')
        stated: dict[str, Any] = {}
        for part in split(text or "", ";"):
            key, value = _setting(part)
            if key == "ignore":
                stated[key] = stated.get(key, ()) + value
            elif stated.setdefault(key, value) != value:
                raise InputError(f"this layout gives two values for its {key}: {stated[key]} and {value}")
        if stated.keys() & {"choice", "rank", "score"} and stated.setdefault("shape", "long") != "long":
            raise InputError(f"choice=, rank= and score= are for a long table, not for {stated['shape']}")
        for a, b in (("rank", "score"), ("choice", "choices"), ("no_names", "name")):
            if a in stated and b in stated:
                raise InputError(f"a layout cannot have both {a.replace('_', '-')} and {b}")
        if stated.get("no_names") and stated.get("shape", "long") == "long":
            raise InputError("no-names goes with lists, ranks or scores", hint='For example: "lists; no-names".')
        if stated.get("first", 10**10) <= stated.get("header", 0):
            raise InputError("the first row of data, from=, must be below the header")
        return cls((text or "").strip(" ;"), **stated)

    def text_with(self, words: str) -> str:
        """The text with these words added, and without those that they overrule."""
        new = {_topic(part) for part in split(words, ";")} - {"ignore"}
        is_long = "long" in split(words, ";") or not new.isdisjoint(_OF_LONG)
        overruled = new | ({"shape"} if is_long else set(_OF_LONG) if "shape" in new else set())
        kept = (part for part in split(self.text, ";") if _topic(part) not in overruled)
        return "; ".join([*kept, words])


def _topic(part: str) -> str:
    word = _word(part)
    return "shape" if word in _SHAPES else "rank" if word == "score" else word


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
    if word in _TITLED:
        return word, unquoted(value)
    if word == "ignore":
        return word, tuple(map(unquoted, split(value, ",")))
    if word == "choices" and len(ends := split(value, "..")) in (1, 2):
        return word, (unquoted(ends[0]), unquoted(ends[-1]))
    if word == "keep" and value.lower() in ("first", "last"):
        return word, value.lower()
    if word in ("header", "from") and re.fullmatch(r"\d{1,9}", value) and int(value) >= (word == "from"):
        return word.replace("from", "first"), int(value)
    if word == "unlisted":
        codes = [] if value.lower() == "none" else [typed_number(unquoted(each)) for each in split(value, ",")]
        if None not in codes:
            return word, tuple(float(code or 0) for code in codes)
    takes = {"choices": "FIRST..LAST", "keep": "first or last", "unlisted": "numbers, or none"}
    wanted = takes.get(word, "the number of a row, from 1")
    raise InputError(f"in a layout, {word}= takes {wanted}, not {short(value)}")


def split(text: str, mark: str) -> list[str]:
    """The parts between the marks that are not within double quotes."""
    parts = [""]
    for piece in re.findall(rf"{_QUOTED}|{re.escape(mark)}|.", text, re.DOTALL):
        if piece == mark:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts if part.strip()]


def unquoted(title: str) -> str:
    return tidy(title[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, title) else title)


def spelled(title: str) -> str:
    """A title as a layout must have it."""
    title = "".join(c if c.isprintable() else "?" for c in title[:300])
    return '"' + title.replace('"', '""') + '"' if re.search(r'[;,"“]|\.\.|^\.|\.$', title) else title


def quoted(text: str, title: str = "") -> str:
    """An option's value, ready to paste into a shell."""
    text += spelled(title)
    if re.fullmatch(r"[\w=.-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
