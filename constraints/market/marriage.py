"""What a proposal vector means in a market, straight from the definitions: partners, regrets, blocking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from constraints.errors import InputError
from constraints.market.market import Market
from constraints.runtime.jit import Ints

Vector = tuple[int, ...]
"""The men's regrets, in the market's order."""

Matching = dict[str, str | None]
"""Each man's partner by name, or None."""


class Marriage:
    """Each man paired with the entry that the vector names. That need not be a matching: see `flaws`."""

    def __init__(self, market: Market, vector: Sequence[int] | Ints) -> None:
        men = market.men
        self.market = market
        self.vector: Vector = tuple(map(int, vector))
        if len(self.vector) != len(men):
            raise InputError(f"the vector has {len(self.vector)} entries for {len(men)} {men.word}")
        for name, regret, highest in zip(men.names, self.vector, men.highest.tolist(), strict=True):
            if not 1 <= regret <= highest:
                raise InputError(f"the position of {name} must be from 1 to {highest} (single), not {regret}")
        self._regrets = np.array(self.vector, np.int64)
        self._husbands = (self._regrets <= men.lengths).nonzero()[0]
        self.wives: Ints = np.full(len(men), -1, np.int64)
        """Each man's partner by number, or -1."""
        self.wives[self._husbands] = men.entries[(men.offsets[:-1] + self._regrets - 1)[self._husbands]]

    @classmethod
    def of(cls, market: Market, matching: Mapping[str, str | None]) -> Marriage:
        """The marriage that pairs people by name. A man who is left out is single."""
        men, women = market.sides
        vector = men.highest.tolist()
        for his_name, her_name in matching.items():
            man = men.directory.find(his_name)
            if her_name is not None:
                vector[man] = men.position(man, women.directory.find(her_name))
                if not vector[man]:
                    raise InputError(f"{his_name} does not list {her_name}")
        return cls(market, vector)

    @property
    def matching(self) -> Matching:
        men, women = self.market.sides
        names = [*women.names, None]
        return {man: names[wife] for man, wife in zip(men.names, self.wives.tolist(), strict=True)}

    @cached_property
    def standings(self) -> Ints:
        """Each man's position in his partner's list; 0 if he is single or she does not list him."""
        found = np.zeros(len(self.wives), np.int64)
        found[self._husbands] = self.market.women.positions(self.wives[self._husbands], self._husbands)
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

    def blocking_pairs(self) -> list[tuple[int, int]]:
        """Every man and woman, by number, who each stand above the other's regret."""
        his, _, hers = self.market.men.prefixes(self._regrets - 1)
        standing = self.market.women.positions(hers, his)
        blocks = (standing > 0) & (standing < np.array(self.regrets[1], np.int64)[hers])
        return list(zip(his[blocks].tolist(), hers[blocks].tolist(), strict=True))

    def is_stable(self) -> bool:
        return not self.flaws() and not self.blocking_pairs()
