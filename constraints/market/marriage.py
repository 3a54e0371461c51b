"""What a proposal vector means in a market, straight from the definitions: partners, regrets, blocking."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from constraints.errors import InputError
from constraints.market.market import Market
from constraints.runtime.jit import Ints

Vector = tuple[int, ...]
"""A number for each man, in the market's order: his partner's position, or his regret. Only ties part the two."""

Notion = Literal["super", "strong", "weak"]
"""Which pairs block, strictest notion first. With strict lists all three agree."""

Matching = dict[str, str | None]
"""Each man's partner by name, or None."""


class Marriage:
    """Each man paired with the entry at his position. That need not be a matching: see `flaws`."""

    def __init__(self, market: Market, positions: Iterable[int] | Ints) -> None:
        men, positions = market.men, positions if isinstance(positions, Sequence | np.ndarray) else tuple(positions)
        self.market = market
        if len(positions) != len(men):
            raise InputError(f"the vector has {len(positions)} entries for {len(men)} {men.word}")
        try:
            places = np.array(positions, np.int64)
        except OverflowError:
            places = np.array(positions, object)
        for man in ((places < 1) | (places > men.lengths + 1)).nonzero()[0].tolist():
            name, single = men.names[man], men.lengths[man] + 1
            raise InputError(f"the position of {name} must be from 1 to {single} (single), not {int(positions[man])}")
        self._places = places
        self.his_regrets = men.ranks_at(np.arange(len(men)), places)
        """The `vector`, as an array."""
        self._husbands = (places <= men.lengths).nonzero()[0]
        self.wives: Ints = np.full(len(men), -1, np.int64)
        """Each man's partner by number, or -1."""
        self.wives[self._husbands] = men.entries[(men.offsets[:-1] + places - 1)[self._husbands]]

    @classmethod
    def of(cls, market: Market, matching: Mapping[str, str | None]) -> Marriage:
        """The marriage that pairs people by name. A man who is left out is single."""
        men = market.men
        wives = _wives(market, matching)
        positions = np.where(wives < 0, men.lengths + 1, men.positions_of(wives))
        for man in (positions == 0).nonzero()[0].tolist():
            written = {men.directory.find(his): hers for his, hers in matching.items()}
            raise InputError(f"{men.names[man]} does not list {written[man]}")
        return cls(market, positions)

    @cached_property
    def positions(self) -> Vector:
        return tuple(self._places.tolist())

    @cached_property
    def vector(self) -> Vector:
        """The men's regrets."""
        return self.positions if self.market.men.ranks is None else tuple(self.his_regrets.tolist())

    @property
    def partners(self) -> list[str | None]:
        """Each man's partner by name."""
        named: list[str | None] = np.array([*self.market.women.names, None], object)[self.wives].tolist()
        return named

    @property
    def matching(self) -> Matching:
        return dict(zip(self.market.men.names, self.partners, strict=True))

    @cached_property
    def standings(self) -> Ints:
        """Each man's rank in his partner's list; 0 if he is single or she does not list him."""
        women, found = self.market.women, self.market.women.positions_with(self.wives)
        found[self._husbands] = women.ranks_at(self.wives[self._husbands], found[self._husbands])
        return found

    @cached_property
    def loads(self) -> Ints:
        """Each woman's number of partners."""
        return np.bincount(self.wives[self._husbands], minlength=len(self.market.women))

    @cached_property
    def regrets(self) -> tuple[Vector, Vector]:
        """The men's regrets and the women's."""
        women = self.market.women
        worst = np.zeros(len(women), np.int64)
        np.maximum.at(worst, self.wives[self._husbands], self.standings[self._husbands])
        return self.vector, tuple(np.where(self.loads >= women.capacities, worst, women.highest).tolist())

    def flaws(self) -> list[str]:
        """Why this is not a matching; empty if it is one."""
        men, women = self.market.sides
        unlisted = self._husbands[self.standings[self._husbands] == 0]
        found = [f"{women.names[self.wives[m]]} does not list {men.names[m]}" for m in unlisted]
        for w in (self.loads > women.capacities).nonzero()[0]:
            partners = ", ".join(men.names[m] for m in (self.wives == w).nonzero()[0])
            found.append(f"{women.names[w]} has capacity {women.capacities[w]} but is given {partners}")
        return found

    def blocking_pairs(self, notion: Notion = "super") -> list[tuple[int, int]]:
        """By number, every acceptable pair who are not partners, and of whom enough gain while neither loses."""
        his, rank, hers = self.market.men.ranked(self.his_regrets)
        standing, her_regret = self.market.women.standings(hers, his), np.array(self.regrets[1], np.int64)[hers]
        blocks = (standing > 0) & (standing <= her_regret) & (hers != self.wives[his])
        his, rank, hers, standing, her_regret = (column[blocks] for column in (his, rank, hers, standing, her_regret))
        gainers = (rank < self.his_regrets[his]).astype(np.int8) + (standing < her_regret)
        blocks = gainers >= {"super": 0, "strong": 1, "weak": 2}[notion]
        return list(zip(his[blocks].tolist(), hers[blocks].tolist(), strict=True))

    def is_stable(self, notion: Notion = "super") -> bool:
        return not self.flaws() and not self.blocking_pairs(notion)

    def stability(self) -> Notion | None:
        """The strictest notion in which this is a stable matching."""
        return next(filter(self.is_stable, get_args(Notion)), None)

    def in_market(self, market: Market) -> Marriage:
        """The same couples, in a market whose lists have these entries in another order."""
        if market is self.market:
            return self
        return Marriage(market, np.where(self.wives < 0, market.men.lengths + 1, market.men.positions_of(self.wives)))


def _wives(market: Market, matching: Mapping[str, str | None]) -> Ints:
    men, women = market.sides
    if tuple(matching) == men.names:  # Our own results are so, and spell each name exactly.
        with suppress(KeyError):
            numbers: dict[Any, int] = {None: -1} | women.index
            return np.fromiter(map(numbers.__getitem__, matching.values()), np.int64, len(men))
    for his, hers in matching.items():
        market.require_man_first(his, hers)
    wives = np.full(len(men), -1, np.int64)
    for man, hers in {men.directory.find(his): hers for his, hers in matching.items()}.items():
        wives[man] = -1 if hers is None else women.directory.find(hers)
    return wives
