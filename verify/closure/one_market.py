"""Searches one market for two solutions whose meet (or join) is not one, without listing any."""

from __future__ import annotations

from constraints.errors import Disagreement
from constraints.language import tree as t
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.encodings.search import Search, SolverName
from solvers.encodings.smt.conditions import choose, exactly, formula
from solvers.encodings.smt.script import Script
from solvers.encodings.smt.stable import Stable
from solvers.predicates.runner import unconstrained

_CUT_FROM = 200


def useful_depths(market: Market, solver: SolverName, deadline: Deadline) -> Ints:
    """How much of each man's list the stable matchings use. The solver confirms it, so the engine is not trusted."""
    if len(market.men.entries) < _CUT_FROM:
        return market.men.lengths
    bare = Spec(market)
    top = unconstrained(market, True, deadline)
    search = Search.near(top.vector, bare, solver, True, deadline)
    if search.find(search.ahead_of(top.vector), likely=False) is not None:
        raise Disagreement(f"{solver} found a stable matching above the engine's greatest")
    return top.regrets[MEN]


class Blend:
    """Two stable matchings, blended so that each person on the `favoured` side has the better regret of the two
    and everyone else the worse. That is their meet if the men are favoured, and their join otherwise."""

    def __init__(self, first: Stable, second: Stable, favoured: int) -> None:
        self.market = first.market
        self._both, self._favoured = (first, second), favoured

    def at_least(self, side: int, person: int, k: int) -> str:
        parts = " ".join(each.at_least(side, person, k) for each in self._both)
        return f"({'and' if side == self._favoured else 'or'} {parts})"

    def regret(self, side: int, person: int) -> str:
        return choose("min" if side == self._favoured else "max", *(each.regret(side, person) for each in self._both))

    def married(self, man: int, woman: int) -> str:
        return exactly(self, MEN, man, self.market.men.position(man, woman))

    def has_nobody(self, woman: int) -> str:
        return self._both[0].has_nobody(woman)  # The same women are single in every stable matching.


class Pairs:
    """Two copies of a market's stability encoding, ready for one condition after another."""

    def __init__(self, market: Market, deadline: Deadline) -> None:
        self._script, depths = Script(deadline), useful_depths(market, "z3", deadline)
        self._copies = [Stable(self._script, market, MEN, depths, tag) for tag in ("x", "y")]

    def escape(self, condition: t.Condition, join: bool) -> tuple[Vector, Vector] | None:
        """Two stable matchings that satisfy the condition while their meet (or join) does not."""
        first, second = self._copies
        blend = Blend(first, second, WOMEN if join else MEN)
        question = f"(and {formula(condition, first)} {formula(condition, second)} (not {formula(condition, blend)}))"
        if self._script.satisfiable(f"(and (not {first.open}) (not {second.open}) {question})"):
            return first.vector(), second.vector()
        return None
