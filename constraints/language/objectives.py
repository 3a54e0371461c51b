"""What an optimum makes as small as it can, as a resolved tree.

With M and W the sums of the men's and the women's regrets: egalitarian is M + W, sex-equal is |M - W|,
balanced is max(M, W), and min-regret is the largest regret of anyone. The cost of size is the number of single men.
That of choices is the sum of the partners' ranks over all the men's places, with one past the list for an empty one.
Roommates count once each, so for them egalitarian is M.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from constraints.errors import one_of
from constraints.language import tree as t
from constraints.language.known import person_of
from constraints.market import MEN, WOMEN, Market

Objective = Literal["egalitarian", "min-regret", "sex-equal", "balanced", "size", "choices"]

Cost = t.Number | Literal["blocking"]
"""The number of pairs that block is no term of the language."""

Costs = tuple[int, ...]


def cost(market: Market, objective: Objective) -> t.Number:
    one_of(objective, Objective, "objective")
    if objective == "choices" or (objective == "egalitarian" and market.is_roommates):
        return t.Add(tuple(term for man in range(len(market.men)) for term in _choices(market, man)))
    his, hers = ([t.Regret(person_of(market, s, i)) for i in range(len(market.sides[s]))] for s in (MEN, WOMEN))
    men, women = t.Add(tuple(his)), t.Add(tuple(hers))
    costs: dict[Objective, t.Number] = {
        "egalitarian": t.Add((men, women)),
        "sex-equal": t.Abs(t.Add((men, t.Scale(-1, women)))),
        "balanced": t.Extreme("max", (men, women)),
        "min-regret": t.Extreme("max", (t.Const(0), *his, *hers)),
        "size": t.Add(tuple(t.Indicator(t.Single(regret.who)) for regret in his)),
    }
    return costs[objective]


def _choices(market: Market, man: int) -> Iterator[t.Number]:
    men, who = market.men, person_of(market, MEN, man)
    if men.capacities[man] == 1:
        yield t.Regret(who)
        return
    empty = int(men.highest[man])
    yield t.Const(empty * int(men.capacities[man]))
    ranks = men.ranks_at(np.full(men.lengths[man], man), np.arange(men.lengths[man]) + 1)
    for woman, rank in zip(men.row(man).tolist(), ranks.tolist(), strict=True):
        yield t.Scale(rank - empty, t.Indicator(t.Married(who, person_of(market, WOMEN, woman))))


def ways_to_better(costs: Sequence[Cost], values: Costs) -> Iterator[t.Condition]:
    """For each cost that is a term: that it is below its value, and none before it is above. No cost is below 0."""
    level: list[t.Condition] = []
    for each, own in zip(costs, values, strict=True):
        if not isinstance(each, str):
            yield from [t.And((*level, t.Compare("<", each, t.Const(own))))] * (own > 0)
            level.append(t.Compare("<=", each, t.Const(own)))


def reported(market: Market, objective: str, cost: int) -> int:
    """The objective's value at a cost, or the cost at a value: for size, the men placed against those left single."""
    return len(market.men) - cost if objective == "size" else cost
