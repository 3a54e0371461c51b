"""Searches one market for two solutions whose meet (or join) is not one, without listing any."""

from __future__ import annotations

from constraints.language import tree as t
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.search import Search, SolverName
from solvers.encodings.smt.conditions import choose, exactly, formula
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.prefix import Prefix
from solvers.encodings.smt.script import Script
from solvers.encodings.smt.tally import every, no, some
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

    def __init__(self, first: Prefix | Couples, second: Prefix | Couples, favoured: int) -> None:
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


class BlendOfCouples(Blend):
    """With quotas or several places, only the men's regrets blend so. A woman's follows from whom she then has."""

    def married(self, man: int, woman: int) -> str:
        """Choices are substitutable, and he has as many partners in every stable matching. So of the women whom he
        reaches, he has at a meet any who has him in either, and at a join any who refuses him in neither."""
        k, wed = self.market.men.rank(man, woman), [each.married(man, woman) for each in self._both]
        if self._favoured == MEN:
            return every([self.at_least(MEN, man, k), some(wed)])
        unrefused = (some([own, no(each.at_least(MEN, man, k))]) for own, each in zip(wed, self._both, strict=True))
        return every([some(wed), *unrefused])

    def _partners(self, woman: int) -> dict[int, str]:
        """For each position in her list at which she may have a partner, whether she has."""
        found = {k: self.married(man, woman) for k, man in enumerate(self.market.women.row(woman).tolist(), 1)}
        return {k: wed for k, wed in found.items() if wed != "false"}

    def at_least(self, side: int, person: int, k: int) -> str:
        if side == MEN:
            return super().at_least(side, person, k)
        women = self.market.women
        if not women.lowest[person] < k <= women.highest[person]:
            return "true" if k <= women.lowest[person] else "false"
        better = [(1, wed) for position, wed in self._partners(person).items() if position < k]
        return self.script.at_most(int(women.capacities[person]) - 1, better)

    def regret(self, side: int, person: int) -> str:
        if side == MEN:
            return super().regret(side, person)
        highest = int(self.market.women.highest[person])
        cases = {**self._partners(person), highest: self.at_least(WOMEN, person, highest)}
        return "".join(f"(ite {holds} {k} " for k, holds in reversed(cases.items())) + "0" + ")" * len(cases)

    def has_nobody(self, woman: int) -> str:
        return no(some(self._partners(woman).values()))


class Pairs:
    """Two copies of a market's stability encoding, ready for one condition after another."""

    def __init__(self, bare: Search, deadline: Deadline) -> None:
        self._script, market, notion = Script(deadline), bare.spec.market, bare.spec.notion
        self._copies = [
            Prefix(self._script, market, notion, ceilings=bare.ceilings, tag=tag)
            if market.is_plain
            else Couples(self._script, market, notion, bounds=(bare.floors, bare.ceilings[MEN]), tag=tag)
            for tag in "xy"
        ]

    def escape(self, condition: t.Condition, join: bool) -> tuple[Vector, Vector] | None:
        """Two stable matchings that satisfy the condition while their meet (or join) does not."""
        first, second = self._copies
        blend = (Blend if first.market.is_plain else BlendOfCouples)(first, second, WOMEN if join else MEN)
        question = f"(and {formula(condition, first)} {formula(condition, second)} (not {formula(condition, blend)}))"
        return (first.matching()[0], second.matching()[0]) if self._script.satisfiable(question) else None
