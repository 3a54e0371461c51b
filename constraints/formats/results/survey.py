"""What is plain of a result's sheet before any reading is chosen: its header, its rows and what each column holds."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from functools import cache

from constraints.cautions import caution, short
from constraints.errors import InputError, Place
from constraints.formats.detection import titles as t
from constraints.formats.layout import Layout, split, unquoted
from constraints.formats.numbers import is_number
from constraints.formats.results.couples import Names, is_nobody, seat_key
from constraints.formats.results.placements import has_reserves
from constraints.formats.shapes.table import Table
from constraints.formats.sheets.sheet import Record, Sheet
from constraints.formats.wording import label
from constraints.market import MEN, WOMEN

_SETTLED = "assign(?:ed|ment)|allocat(?:ed|ion)|match(?:ed)?|place(?:d|ment)|admitted|accepted|selected|result|outcome"
OUTCOME = rf"(?:is |final )?(?:{_SETTLED})(?: to| at| with)?\??"
STATUS = rf"(?:(?:{_SETTLED}) )?status"
FIGURES = (
    t.LIKE_RANK,
    t.LIKE_SCORE,
    t.CAPACITY,
    t.LIKE_CAPACITY,
    t.TOTAL,
    r".*\b(?:regret|count|filled|free|cutoff|size)\b.*",
)
_SEAT = r"(?:(?:type|kind) of )?(?:seat|block|reserve)s?(?: type| kind| category)?|reserved for"
ROOM = "room|table|board|bench|desk|cabin|tent|flat|apartment"


def titles_of(words: str) -> str:
    """The titles of a column that says which of these someone is in."""
    return rf"(?:assigned |allocated )?(?:{words})(?: (?:number|no|nr|id|name|code|assigned))?"


class Survey:
    def __init__(self, sheet: Sheet, layout: Layout, names: Names) -> None:
        self.sheet, self.layout, self.names = sheet, layout, names
        self.assumed: list[str] = []
        self.top, self.rows = self._extent()
        self.body = sheet.only(self.rows)
        self.titles = [*(() if self.top is None else sheet.rows[self.top]), *[""] * (sheet.width + 2)]
        header = None if self.top is None else int(sheet.numbers[self.top])
        self.table = table = Table.of(sheet, replace(layout, header=header, first=None))
        self.columns = [i for i in range(sheet.width) if i not in table.ignored and (self.titles[i] or self.texts(i))]
        self.name = table.name if table.names else None
        self.partners = tuple(i for i in table.choices if i not in table.ignored)
        self.seats = list(filter(self._gives_seats, self.columns)) if has_reserves(names.market) else []
        """The columns that say which block each man sits in."""
        self.columns = [i for i in self.columns if i not in self.seats]
        if names.market.is_roommates and len(self.columns) > 2:  # A room may have the same number as a person.
            stated = (self.name, *self.partners)
            self.columns = [i for i in self.columns if i in stated or not t.says(self.titles[i], titles_of(ROOM))]
        if table.names[1:]:
            raise InputError("in a result's layout, name= takes one column", Place(sheet.file))
        if self.name in (*table.ignored, *self.partners) or ((layout.choice or layout.choices) and not self.partners):
            raise InputError("this layout gives one column two roles", Place(sheet.file))
        self.share = cache(self._share)

    def _gives_seats(self, column: int) -> bool:
        """By its title, unless it holds people or counts; or else by holding only `open` and the market's blocks."""
        names, texts = self.names, [text for text in self.texts(column) if not is_nobody(text)]
        if column in (self.name, *self.partners):
            return False
        if t.says(self.titles[column], _SEAT):
            are_people = any(
                names.has(side, text) for text in texts for side in (MEN, WOMEN) if not names.is_seat(text)
            )
            return "open" in map(seat_key, texts) or not (are_people or self.is_numeric(column))
        return all(map(names.is_seat, texts)) and "open" in map(seat_key, texts) and not names.is_someone("open")

    def side_in(self, title: str) -> int | None:
        """A project is a side only in a market that calls it so."""
        if self.names.market.is_roommates:
            return (
                MEN
                if t.says(title, "person|people|name|student")
                else WOMEN
                if t.says(title, "room ?mate|partner")
                else None
            )
        is_own = self.names.market.women.word == "projects"
        return t.side_in(re.sub("(?i)project", "School", title) if is_own else title)

    def texts(self, column: int) -> Collection[str]:
        return self.body.distinct(column)

    def sample(self, column: int) -> list[str]:
        return list(texts := self.texts(column))[:: 1 + len(texts) // 2000]

    def _share(self, column: int, side: int) -> float:
        """How many of the column's different texts name people of a side, from 0 to 1."""
        texts = [text for text in self.sample(column) if not is_nobody(text) or self.names.is_someone(text)]
        return sum(self.names.has(side, text) for text in texts) / max(1, len(texts))

    def is_numeric(self, column: int) -> bool:
        return bool(texts := self.sample(column)) and all(is_number(text) or is_nobody(text) for text in texts)

    def is_told(self, column: int) -> bool:
        return self.side_in(self.titles[column]) is not None or t.says(self.titles[column], OUTCOME)

    def is_figure(self, column: int) -> bool:
        """Whether it holds numbers under the title of a rank, a capacity or the like."""
        is_lone = not t.is_in_series(self.titles, column) and self.side_in(self.titles[column]) is None
        return is_lone and t.says(self.titles[column], *FIGURES, t.LIKE_CHOICE) and self.is_numeric(column)

    def _extent(self) -> tuple[int | None, range]:
        """The header, and the rows of couples."""
        sheet, layout, names, end = self.sheet, self.layout, self.names, len(self.sheet.rows)
        while end > 1:
            said, *rest = filter(None, sheet.rows[end - 1])
            if not t.says(said, t.TOTAL) or names.is_someone(said) or not all(cell[0].isdigit() for cell in rest):
                break
            caution(f"{self.where(end := end - 1)}: this row is not read, since it looks like a total")

        def row_at(number: int) -> int:
            if number > sheet.numbers[end - 1]:
                raise InputError(f"there is no row {number}: the last is {sheet.numbers[end - 1]}", Place(sheet.file))
            return next(i for i, each in enumerate(sheet.numbers) if each >= number)

        if layout.header is not None:
            top = row_at(layout.header) if layout.header else None
            return top, range(row_at(layout.first) if layout.first else 0 if top is None else top + 1, end)
        naming = (i for i in range(end) if any(map(names.is_someone, sheet.rows[i])))
        first = row_at(layout.first) if layout.first else next(naming, end)
        if (top := next(filter(self._is_header, range(min(30, end, first + (not layout.first)))), None)) is not None:
            return top, range(first if layout.first else top + 1, end)
        if first == end:
            raise InputError("no row of this table names anyone in the market", Place(sheet.file))
        skipped = [i for i in range(first) if sum(map(bool, sheet.rows[i])) > 1]
        if layout.first:
            skipped = [i for i in skipped if not any(map(names.is_someone, sheet.rows[i]))]
        for i in () if layout.first else skipped:
            caution(f"{self.where(i)}: skipped, since it names nobody: {short(', '.join(sheet.rows[i]))}")
        return skipped[-1] if skipped else None, range(first, end)

    def _is_header(self, row: int) -> bool:
        """Whether it has the titles of both sides, or those of the layout, or numbers the seats."""
        cells, layout = self.sheet.rows[row], self.layout
        words = "..".join(filter(None, (layout.name, layout.choice, layout.choices)))
        stated = {label(unquoted(each)) for each in split(words, "..") if not each.isdecimal()}
        counts = len(cells) > 2 and cells[1:] in ([str(i + k) for i in range(len(cells) - 1)] for k in (0, 1))
        titled = [cell for cell in cells if self.side_in(cell) is not None]
        # People may be called Student 1 and School 2.
        named = list(filter(self.names.is_someone, titled))
        is_a_couple = named and all(cell in named or cell[-1].isdigit() for cell in titled)
        return (
            ({MEN, WOMEN} <= set(map(self.side_in, titled)) and not is_a_couple)
            or (bool(stated) and stated <= set(map(label, cells)))
            or (counts and (not cells[0] or self.side_in(cells[0]) is not None) and not self.names.is_someone(cells[0]))
        )

    def where(self, row: int | None) -> str:
        return Record(self.sheet, row or 0).where

    def assume(self, taking: str, advice: str) -> None:
        caution(f"{self.where(self.top)}: taking {taking}. {advice}, to settle it")
        self.assumed.append(f"taking {taking} in {self.sheet.file}")
