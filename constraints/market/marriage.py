"""What a proposal vector means in a market, straight from the definitions: partners, regrets, blocking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from operator import gt
from typing import Literal, get_args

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

    def __init__(self, market: Market, positions: Sequence[int] | Ints) -> None:
        men = market.men
        self.market = market
        self.positions: Vector = tuple(map(int, positions))
        if len(self.positions) != len(men):
            raise InputError(f"the vector has {len(self.positions)} entries for {len(men)} {men.word}")
        singles = (men.lengths + 1).tolist()
        if min(self.positions, default=1) < 1 or any(map(gt, self.positions, singles)):
            name, position, single = next(
                each for each in zip(men.names, self.positions, singles, strict=True) if not 1 <= each[1] <= each[2]
            )
            raise InputError(f"the position of {name} must be from 1 to {single} (single), not {position}")
        places = np.array(self.positions, np.int64)
        self._regrets = men.ranks_at(np.arange(len(men)), places)
        self.vector: Vector = self.positions if men.ranks is None else tuple(self._regrets.tolist())
        """The men's regrets."""
        self._husbands = (places <= men.lengths).nonzero()[0]
        self.wives: Ints = np.full(len(men), -1, np.int64)
        """Each man's partner by number, or -1."""
        self.wives[self._husbands] = men.entries[(men.offsets[:-1] + places - 1)[self._husbands]]

    @classmethod
    def of(cls, market: Market, matching: Mapping[str, str | None]) -> Marriage:
        """The marriage that pairs people by name. A man who is left out is single."""
        men, women = market.sides
        for his, hers in matching.items():
            market.require_man_first(his, hers)
        couples = {men.directory.find(his): hers for his, hers in matching.items()}
        wed = {man: women.directory.find(hers) for man, hers in couples.items() if hers is not None}
        husbands, wives = (np.fromiter(each, np.int64, len(wed)) for each in (wed, wed.values()))
        positions = men.lengths + 1
        positions[husbands] = men.positions(husbands, wives)
        for man in (positions == 0).nonzero()[0].tolist():
            raise InputError(f"{men.names[man]} does not list {couples[man]}")
        return cls(market, positions.tolist())

    @property
    def matching(self) -> Matching:
        men, women = self.market.sides
        names = [*women.names, None]
        return dict(zip(men.names, map(names.__getitem__, self.wives.tolist()), strict=True))

    @cached_property
    def standings(self) -> Ints:
        """Each man's rank in his partner's list; 0 if he is single or she does not list him."""
        found = np.zeros(len(self.wives), np.int64)
        found[self._husbands] = self.market.women.standings(self.wives[self._husbands], self._husbands)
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
        his, rank, hers = self.market.men.ranked(self._regrets)
        standing, her_regret = self.market.women.standings(hers, his), np.array(self.regrets[1], np.int64)[hers]
        blocks = (standing > 0) & (standing <= her_regret) & (hers != self.wives[his])
        his, rank, hers, standing, her_regret = (column[blocks] for column in (his, rank, hers, standing, her_regret))
        gainers = (rank < self._regrets[his]).astype(np.int8) + (standing < her_regret)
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
        positions = market.men.lengths + 1
        positions[self._husbands] = market.men.positions(self._husbands, self.wives[self._husbands])
        return Marriage(market, positions)
