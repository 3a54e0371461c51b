"""What a user's own `forbidden(G, j)` is given as G."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.market import Market
from constraints.market.marriage import Marriage
from constraints.spec import Spec


class Proposals(tuple[int, ...]):
    """A proposal vector in a market. Men and women are numbered from 0, and positions from 1.

    `G[j]` is the position that man j has reached; `G["Peter"]` works too.
    """

    market: Market

    def __new__(cls, market: Market, vector: Iterable[int]) -> Proposals:
        proposals = super().__new__(cls, vector)
        proposals.market = market
        return proposals

    def __getitem__(self, man: Any) -> Any:
        return super().__getitem__(self.market.men.directory.find(man) if isinstance(man, str) else man)

    def proposed(self, man: int) -> list[int]:
        """The women to whom he has proposed so far, in order."""
        return list(self.market.men.row(man)[: self[man]].tolist())

    def choice(self, man: int) -> int | None:
        """The woman to whom he is proposing now, or None once he is past his list."""
        row = self.market.men.row(man)
        return int(row[self[man] - 1]) if self[man] <= len(row) else None

    def rank(self, woman: int, man: int) -> float:
        """His position in her list, or infinity."""
        return self.market.women.position(woman, man) or math.inf

    def is_stable(self) -> bool:
        """Whether this is a matching that no pair blocks."""
        return Marriage(self.market, self).is_stable()

    def satisfies(self, constraint: t.Condition | str) -> bool:
        return holds(Spec(self.market, [constraint]).statements[0].resolved, Marriage(self.market, self))


Forbidden = Callable[[Proposals, int], bool]
