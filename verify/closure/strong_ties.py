"""What can be said of `married` and `forbid` under strong stability, where several matchings can share their regrets.

Closed then means that *some* solution has the regrets of the blend, and two closed constraints may need different ones.
So a proof must show more: that the blend itself is a solution. That carries over to a conjunction.

Z3's proofs on regret vectors are of no use, since they take a man's regret to name his partner. The composition rules
need less: that whoever is pushed has both the regret and the partner that he has in one of the two solutions.
"""

from __future__ import annotations

from constraints.forbidden.compiler import compile_clause
from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import NotLinear
from constraints.language import tree as t
from constraints.market import MEN, Market

BY_PARTNERS = "each man keeps his partner from one of the two solutions"


def is_met_by_the_blend(clause: t.Condition, market: Market, lead: int) -> bool:
    try:
        return all(person.side == MEN for person in compile_clause(clause, Levels(market, lead)).pushed)
    except NotLinear:
        return False
