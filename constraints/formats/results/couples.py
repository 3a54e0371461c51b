"""Pairs of names that someone claims, as they are given, with the men put first."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache, cached_property

from constraints.formats.wording import is_nothing
from constraints.market import MEN, WOMEN, Market
from constraints.market.quotas import OPEN

Pairs = list[tuple[str, str]]

NO_SOLUTION = ("no solution", "none", "null", "infeasible", "no stable matching")
NUMBER = r"[-+]?\d{1,18}(?:\.0{1,2})?"

_NOBODY = ("", "-", "–", "—", "none", "null", "single", "(single)", "alone", "unmatched", "unassigned", "unplaced")


@dataclass(frozen=True)
class Couples:
    """Pairs of names as given, with repeats and strangers. None means that the man is single."""

    pairs: tuple[tuple[str, str | None], ...]
    assumed: tuple[str, ...] = field(default=(), compare=False)
    """Each doubtful reading that was kept."""
    seats: tuple[tuple[str, str], ...] = ()
    """Men, each with the block that he is said to sit in."""


def seat_key(text: str) -> str:
    """What two spellings of one block have in common."""
    return re.sub(r"[\s\"']", "", text).replace("==", "=").casefold()


def is_nobody(name: str) -> bool:
    return name.lower() in _NOBODY or is_nothing(name)


class Names:
    """Whom a text names in a market. Each different text is looked up once."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.person, self.within = cache(self._person), cache(self._within)
        self.are_numbered = cache(
            lambda side: any(
                re.fullmatch(r"[mwp]?\d+" if market.is_roommates else r"[mw]?\d+", name) for name in market.sides[side]
            )
        )

    def _person(self, side: int, name: str) -> str | None:
        """The name to look up. People who were numbered may be given by number alone."""
        spellings = [name, f"{'p' if self.market.is_roommates else 'mw'[side]}{name}"] if name.isdigit() else [name]
        return next((each for each in spellings if self.market.sides[side].directory.candidates(each)), None)

    def number(self, side: int, name: str) -> int:
        """-1 for a stranger."""
        return self.market.sides[side].directory.candidates(found)[0] if (found := self.person(side, name)) else -1

    def is_someone(self, name: str) -> bool:
        return bool(self.person(MEN, name) or self.person(WOMEN, name))

    def has(self, side: int, cell: str) -> bool:
        return any(self.person(side, name) for name in self.within(cell))

    def _within(self, cell: str) -> list[str]:
        """A cell may hold a whole roster, parted by marks or by spaces, or as Python prints a list."""
        if cell.isalnum() or not cell or self.is_someone(cell):
            return [cell]
        for marks in (";", "[|/]", ",", "[,;&]| and ", " "):
            if all(map(self.is_someone, names := _parted(cell, marks))):
                return names or [""]
        names = _parted(cell, "[,;]")
        return names if any(map(self.is_someone, names)) else [cell]

    def couples(self, pairs: Pairs) -> Couples:
        market, person = self.market, self.person

        def is_turned(a: str, b: str) -> bool:
            is_a_woman = person(WOMEN, a) and not person(MEN, a)
            return bool(is_a_woman) or market.is_turned(a, None if b not in market.men and is_nobody(b) else b)

        if pairs and all(is_turned(*pair) for pair in pairs):
            pairs = [(man, woman) for woman, man in pairs]
        couples = []
        for his, hers in pairs:
            if market.is_roommates and is_nobody(his) and not person(MEN, his):  # Either bed may be the empty one.
                his, hers = hers, his
            man, woman = person(MEN, his), person(WOMEN, hers)
            if man or not is_nobody(his):
                couples.append((man or his, woman or (None if is_nobody(hers) else hers)))
        return Couples(tuple(couples))

    def seats(self, claimed: Pairs) -> tuple[tuple[str, str], ...]:
        """A blank claims nothing, and nor does an empty seat."""
        given = (
            (self.person(MEN, his), his, seat) for his, seat in claimed if not is_nobody(seat) or self.is_seat(seat)
        )
        return tuple((man or his, seat) for man, his, seat in given if man or not is_nobody(his))

    def is_seat(self, text: str) -> bool:
        """Whether it names one of the market's blocks."""
        return seat_key(text) in self._seat_keys

    @cached_property
    def _seat_keys(self) -> set[str]:
        if (quotas := self.market.quotas) is None:
            return set()
        return {"open" if who == OPEN else seat_key(quotas.groups[who].text) for who in set(quotas.blocks.who.tolist())}


def _parted(cell: str, marks: str) -> list[str]:
    return [name for part in re.split(marks, cell.strip("[](){}")) if (name := part.strip(" '\""))]
