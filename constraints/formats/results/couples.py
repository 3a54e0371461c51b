"""Pairs of names that someone claims, as they are given, with the men put first."""

from __future__ import annotations

from dataclasses import dataclass, field

from constraints.formats.tables.titles import is_nothing
from constraints.market import MEN, WOMEN, Market

NO_SOLUTION = ("no solution", "none", "null", "infeasible", "no stable matching")
NUMBER = r"[-+]?\d{1,18}(?:\.0{1,2})?"

_NOBODY = ("", "-", "–", "—", "none", "null", "single", "(single)", "unmatched", "unassigned", "unplaced")


@dataclass(frozen=True)
class Couples:
    """Pairs of names as given, with repeats and strangers. None means that the man is single."""

    pairs: tuple[tuple[str, str | None], ...]
    assumed: tuple[str, ...] = field(default=(), compare=False)
    """Each doubtful reading that was kept."""


def is_nobody(name: str) -> bool:
    return name.lower() in _NOBODY or is_nothing(name)


def is_someone(market: Market, name: str) -> bool:
    return any(person(market, side, name) for side in (MEN, WOMEN))


def person(market: Market, side: int, name: str) -> str | None:
    """The name to look up. People who were numbered may be given by number alone."""
    spellings = [name, f"{'mw'[side]}{name}"] if name.isdigit() else [name]
    return next((each for each in spellings if market.sides[side].directory.candidates(each)), None)


def couples_of(pairs: list[tuple[str, str]], market: Market) -> Couples:
    def is_turned(a: str, b: str) -> bool:
        is_a_woman = person(market, WOMEN, a) and not person(market, MEN, a)
        return bool(is_a_woman) or market.is_turned(a, None if b not in market.men and is_nobody(b) else b)

    if pairs and all(is_turned(*pair) for pair in pairs):
        pairs = [(man, woman) for woman, man in pairs]
    couples = []
    for his, hers in pairs:
        man, woman = person(market, MEN, his), person(market, WOMEN, hers)
        if man or not is_nobody(his):
            couples.append((man or his, woman or (None if is_nobody(hers) else hers)))
    return Couples(tuple(couples))
