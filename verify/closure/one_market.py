"""Searches one market for two solutions whose meet (or join) is not one, without listing any."""

from __future__ import annotations

from constraints.language import tree as t
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.search import Search, SolverName
from solvers.encodings.smt.conditions import choose, exactly, formula
from solvers.encodings.smt.prefix import Prefix
from solvers.encodings.smt.script import Script
from solvers.hints import from_both_ends

_CUT_FROM = 200


def bare_search(spec: Spec, solver: SolverName, deadline: Deadline) -> Search:
    """A search whose ceilings leave only the pairs that stable matchings may use. The solver shows them itself."""
    bare = spec.bare()
    return Search(
        bare,
        solver,
        False,
        deadline,
        from_both_ends(bare, deadline) if len(bare.market.men.entries) >= _CUT_FROM else (),
    )


class Blend:
    """Two stable matchings, blended so that each person on the `favoured` side has the better regret of the two
    and everyone else the worse. That is their meet if the men are favoured, and their join otherwise.
    A man who ties his two partners keeps the first."""

    def __init__(self, first: Prefix, second: Prefix, favoured: int) -> None:
        self.market, self.script = first.market, first.script
        self._both, self._favoured = (first, second), favoured

    def at_least(self, side: int, person: int, k: int) -> str:
        parts = " ".join(each.at_least(side, person, k) for each in self._both)
        return f"({'and' if side == self._favoured else 'or'} {parts})"

    def regret(self, side: int, person: int) -> str:
        return choose("min" if side == self._favoured else "max", *(each.regret(side, person) for each in self._both))

    def married(self, man: int, woman: int) -> str:
        k, (first, second) = self.market.men.rank(man, woman), self._both
        own = f"(ite {exactly(first, MEN, man, k)} {first.married(man, woman)} {second.married(man, woman)})"
        return f"(and {exactly(self, MEN, man, k)} {own})"

    def has_nobody(self, woman: int) -> str:
        return self._both[0].has_nobody(woman)  # The same women are single in every stable matching.


class Pairs:
    """Two copies of a market's stability encoding, ready for one condition after another."""

    def __init__(self, bare: Search, deadline: Deadline) -> None:
        self._script, market = Script(deadline), bare.spec.market
        self._copies = [Prefix(self._script, market, bare.spec.notion, ceilings=bare.ceilings, tag=tag) for tag in "xy"]

    def escape(self, condition: t.Condition, join: bool) -> tuple[Vector, Vector] | None:
        """Two stable matchings that satisfy the condition while their meet (or join) does not."""
        first, second = self._copies
        blend = Blend(first, second, WOMEN if join else MEN)
        question = f"(and {formula(condition, first)} {formula(condition, second)} (not {formula(condition, blend)}))"
        return (first.matching()[0], second.matching()[0]) if self._script.satisfiable(question) else None
