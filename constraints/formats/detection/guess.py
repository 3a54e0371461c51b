"""A table whose layout is still being guessed, and the two ways to be unsure of it: a doubt, and a refusal."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any

from constraints.cautions import some
from constraints.errors import InputError, Place
from constraints.formats.detection.titles import parts_of
from constraints.formats.layout import SEPARATORS, Layout, spelled
from constraints.formats.numbers import is_number
from constraints.formats.shapes.cell_lists import ARROW, ties_in
from constraints.formats.shapes.table import ABOVE, Table
from constraints.formats.sheets.sheet import Sheet
from constraints.formats.wording import is_nothing, ordinal
from constraints.market.listings import Entry
from constraints.market.names import Directory, tidy

MARKS = re.compile(rf"\s*(?:{ARROW}|[,;/=|>\n])\s*")
"""What may part the names in a cell."""

ONE_SEAT_EACH = "taking each capacity as 1"
NO_LOADS = "taking the supervisors to have no capacities"
HOW_SEATS_ARE_GIVEN = "Seats are given as --capacities FILE."

Known = Callable[[str], bool]
"""Whether the other side's table speaks of someone."""

_PIECE = re.compile(r'"[^"\n]*"|[^\s,;"][^,;"\n]*')
_LOOKED_AT = 200
_MOST_SKIPPED = 50


@dataclass(frozen=True)
class Offer:
    """Words to add to the layouts, by the place of each table, and the reading that they stand for."""

    words: Mapping[int, str]
    reading: str = ""


class Refusal(InputError):
    """An error that some layout may mend. Each offer is tried before it is made."""

    def __init__(self, cause: str, place: Place | None, offers: Iterable[Offer], hint: str | None = None) -> None:
        super().__init__(cause, place, hint)
        self.offers = list(offers)


def ambiguous(what: str, place: Place, offers: Iterable[Offer]) -> Refusal:
    return Refusal(f"this is ambiguous: {what}", place, offers)


@dataclass(frozen=True)
class Doubt:
    """A reading that is kept, and may be wrong."""

    taking: str
    though: str
    place: Place
    otherwise: Sequence[Offer] = ()
    confirming: Offer | None = None
    advice: str = ""
    """What to do, where no layout can."""

    @property
    def offers(self) -> list[Offer]:
        return [*self.otherwise, *filter(None, [self.confirming])]


@dataclass
class Guess(Table):
    slot: int = 0
    """Its place in the scheme."""
    told: Layout = field(default_factory=Layout)
    """What the user stated."""
    used: set[int] = field(default_factory=set)
    """The columns of a priority."""
    deputy: Guess | None = None
    """Beside the women's table, that of the supervisors, who list the men for them."""
    doubts: list[Doubt] = field(default_factory=list)

    def settle(self, **found: Any) -> None:
        self.layout = replace(self.layout, **found)

    def name_by(self, *columns: int) -> None:
        self.names = list(columns)
        self.__dict__.pop("owners", None)

    @property
    def shape(self) -> str | None:
        return self.layout.shape

    @property
    def is_keyed(self) -> bool:
        return self.sheet.kind == "keyed" or self.layout.no_names

    @property
    def people(self) -> Sequence[str]:
        return self.body.distinct(self.name) if len(self.names) == 1 else list(dict.fromkeys(filter(None, self.owners)))

    @property
    def free(self) -> list[int]:
        return [i for i in super().free if i not in self.used]

    def values(self, column: int) -> list[str]:
        """Some of the different values in a column."""
        return list(islice((text for text in self.body.distinct(column) if not is_nothing(text)), _LOOKED_AT))

    def holds_numbers(self, column: int) -> bool:
        values = self.values(column)
        return bool(values) and 2 * sum(is_number(text) or ordinal(text) is not None for text in values) > len(values)

    def share_naming(self, column: int, people: Directory) -> float:
        """How much of a column names some of the people."""
        cells = self.body.distinct(column)[:_LOOKED_AT]
        values = [text for text in cells if people.candidates(text) or not (is_nothing(text) or text == "0")]
        return sum(names_any(self.body.lines.get(text, text), people) for text in values) / max(1, len(values))

    def mentions(self, sampled: bool = False) -> set[str]:
        """In small letters, all that could be a name of the other side."""
        columns = [i for i in range(len(self.titles)) if i not in (*self.names, self.capacity, *self.roles.values())]
        own = mentions(self.body.sample() if sampled else self.body, columns, [self.titles[i] for i in columns])
        return own | self.deputy.mentions(sampled) if self.deputy else own

    def offer(self, words: str, column: int | None = None, reading: str = "") -> Offer:
        return Offer({self.slot: words if column is None else f"{words}={self.called(column)}"}, reading)

    def assume(
        self, taking: str, though: str, place: Place, otherwise: Sequence[Offer], confirming: Offer, advice: str = ""
    ) -> None:
        self.doubts.append(Doubt(taking, though, place, otherwise, confirming, advice))

    def not_read(self, columns: Sequence[int]) -> str:
        titles = some([*map(self.shown, columns)])
        return f"the columns {titles} are not read" if columns[1:] else f"the column {titles} is not read"

    def spans(self, columns: Sequence[int], by_title: bool = False) -> str:
        """Columns as a layout has them. `by_title` they stay the same when others are put among them."""

        def written(called: Callable[[int], str]) -> str:
            keys = [(k, i) if by_title and self.titles[i] else i - k for k, i in enumerate(columns)]
            runs = ([i for _, i in run] for _, run in groupby(zip(keys, columns, strict=True), itemgetter(0)))
            return ", ".join(f"{called(run[0])}..{called(run[-1])}" if run[1:] else called(run[0]) for run in runs)

        with suppress(InputError):  # A title may look like several.
            if not (text := written(self.called)) or self.columns(text) == list(columns):
                return text
        return written(lambda i: f"@{self.number(i)}")

    def whole(self) -> Layout:
        """The layout that states all of this."""
        layout, choices, is_table = self.layout, self.choices[:], self.sheet.kind == "table"
        may_run_on = self.shape == "lists" and choices[-1:] == sorted(choices)[-1:]
        while may_run_on and choices[-2:-1] and choices[-2] + 1 == choices[-1] and not self.titles[choices[-1]]:
            choices.pop()  # The list runs on by itself, however long it is next time.
        separator = {mark: word for word, mark in SEPARATORS.items()}.get(layout.separator or "")
        roles = {*self.names, self.capacity, *self.choices, *self.measures, *self.roles.values()}
        ignored, unread = (
            sorted(self.ignored - self.attributes - roles),
            sorted({*self.free, *self.used, *self.attributes} - roles),
        )
        is_by_title = self.shape in ("lists", "long") or bool(layout.people)
        top = self.header.number if self.header else 0
        above = [number for number, why in self.left_out.items() if why == ABOVE and number > top]
        is_from = len(above) > _MOST_SKIPPED
        codes = ", ".join(repr(code).removesuffix(".0") for code in layout.unlisted or ())
        skipped = [number for number, why in self.left_out.items() if why != ABOVE] + above * (not is_from)
        settings = {
            "sheet": layout.sheet and spelled(layout.sheet),
            "kind": layout.kind,
            "separator": separator or (layout.separator and f'"{layout.separator}"'),
            "encoding": layout.encoding,
            "header": str(self.header.number if self.header else 0) if is_table else layout.header,
            "from": is_from and layout.first,
            "skip": ", ".join(dict.fromkeys(self._row_called(number, skipped) for number in skipped)),
            "side": self.sided is not None and self.called(self.sided),
            "name": " + ".join(map(self.called, self.names)),
            "keep": layout.keep,
            "capacity": self.capacity is not None and self.called(self.capacity),
            **{word: self.called(column) for word, column in self.roles.items()},
            "choice" if self.shape == "long" else "choices": choices and self.spans(choices, is_by_title),
            "score" if layout.score else "rank": self.measures and self.spans(self.measures, True),
            "cells": self.shape == "lists" and (layout.cells or "choice"),
            "people": ", ".join(layout.people),
            "unlisted": layout.unlisted is not None and (codes or "none"),
            "attributes": self.spans(unread, True),
            "ignore": self.spans(ignored, True),
        }
        switches = {"transposed": layout.transposed, "no-names": layout.no_names, "fields": layout.fields}
        words = ["whole", self.shape, *(word for word, is_on in switches.items() if is_on)]
        return Layout.parse(
            "; ".join([*filter(None, words), *(f"{word}={value}" for word, value in settings.items() if value)])
        )

    def _row_called(self, number: int, skipped: Sequence[int]) -> str:
        """By its text if that is its own, so that no other row is skipped when rows are added."""
        cells = self.sheet.rows[int(self.sheet.numbers.searchsorted(number))]
        first = next(filter(None, cells))
        for text in (
            [first] * (not is_number(first)) + [",".join(cells).rstrip(",")] if len(skipped) <= _MOST_SKIPPED else ()
        ):
            quoted = f'"{text}"' if text[0].isdigit() and spelled(text) == text else spelled(text)
            is_plain = text.isprintable() and len(text) < 300 and text == tidy(text)
            if is_plain and set(self.rows_called(quoted)) <= set(skipped):
                return quoted
        return str(number)


def mentions(sheet: Sheet, columns: Sequence[int], titles: Iterable[str]) -> set[str]:
    cells = sheet.texts_in(columns)
    text = "\n".join(sheet.lines.get(cell, cell) for cell in cells if not cell.isalnum())
    pieces = {*MARKS.split(text), *_PIECE.findall(text), *re.split(r"[\[\]{}\n]", text), *text.split()}
    titled = (piece for title in titles for piece, _ in parts_of(title))
    found = chain(cells, (piece.strip("()[]{}\"' ") for piece in pieces), titled, sheet.others)
    return set(map(str.casefold, found)) - {""}


def known_from(mentioned: Callable[[], set[str]]) -> Known:
    """They are gathered only if they are asked for."""
    gathered = cache(mentioned)
    return lambda name: name.casefold() in gathered()


def names_any(cell: str, people: Directory) -> bool:
    """Whether the cell is a name, or mostly names."""
    if people.candidates(cell):
        return True
    if cell.isalnum():
        return False
    parts = _PIECE.findall(cell[:2000]) if '"' in cell else MARKS.split(cell[:2000])
    parts = parts[0].split() if len(parts) == 1 and parts[0][:1] != '"' else parts
    ways = [[part.strip("()[]{}\"'") for part in parts]]
    if re.search(r"""[\[{\n"']""", cell) and len(cell) < 100_000:
        with suppress(InputError):
            ways.append(list(chain.from_iterable(ties_in(cell, "list", people))))
    return any(2 * sum(bool(people.candidates(part)) for part in parts) > len(parts) for parts in ways)


def in_words(entries: Sequence[Entry]) -> str:
    return some([entry if isinstance(entry, str) else f"({some(entry, 3)})" for entry in entries], 5) or "nobody"
