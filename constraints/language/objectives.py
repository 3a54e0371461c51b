"""What an optimum makes as small as it can, as a resolved tree.

With M and W the sums of the men's and the women's regrets: egalitarian is M + W, sex-equal is |M - W|,
balanced is max(M, W), and min-regret is the largest regret of anyone. The cost of size is the number of single men.
"""

from __future__ import annotations

from typing import Literal

from constraints.errors import one_of
from constraints.language import tree as t
from constraints.language.known import person_of
from constraints.market import MEN, WOMEN, Market

Objective = Literal["egalitarian", "min-regret", "sex-equal", "balanced", "size"]


def cost(market: Market, objective: Objective) -> t.Number:
    one_of(objective, Objective, "objective")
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


def reported(market: Market, objective: Objective, cost: int) -> int:
    """The objective's value at a cost, or the cost at a value: for size, the men placed against those left single."""
    return len(market.men) - cost if objective == "size" else cost
