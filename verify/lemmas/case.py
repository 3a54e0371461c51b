"""What a lemma is tried on: one spec, with its stable matchings found by exhaustive search."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, product
from math import prod

from constraints.errors import Undecided
from constraints.language.known import find_person
from constraints.market.marriage import Marriage, Matching, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed

_MOST_VECTORS = 10**8


class Instance:
    """`market` and `spec` are the case in hand. Nothing here comes from the engine or a solver."""

    def __init__(self, spec: Spec, deadline: Deadline | None = None) -> None:
        self.spec = posed(spec)
        self.market = self.spec.market
        self._deadline = deadline or Deadline()

    @property
    def stable(self) -> list[Matching]:
        """Every stable matching, in the sense of the rule for ties. Any least is first, and any greatest last."""
        return [marriage.matching for marriage in self._marriages.values()]

    @property
    def solutions(self) -> list[Matching]:
        """The stable matchings that meet the spec's constraints and start."""
        return [marriage.matching for marriage in self._marriages.values() if self.spec.is_solution(marriage)]

    def vector(self, matching: Matching) -> Vector:
        return Marriage.of(self.market, matching).vector

    def regret(self, matching: Matching, name: str) -> int:
        person = find_person(self.market, name)
        return Marriage.of(self.market, matching).regrets[person.side][person.index]

    def vectors(self) -> Iterator[Vector]:
        """The whole proposal lattice, including the position past the end of each list."""
        self._require_small()
        for vector in product(*(range(1, highest + 1) for highest in self.market.men.highest.tolist())):
            self._deadline.check()
            yield vector

    def _require_small(self) -> None:
        if len(self.market.men) > 100 or prod((self.market.men.lengths + 1).tolist()) > _MOST_VECTORS:
            raise Undecided("this market is too large to enumerate")

    @cached_property
    def _marriages(self) -> dict[Vector, Marriage]:
        self._require_small()
        men, women = self.market.sides
        lists = [men.row(man).tolist() for man in range(len(men))]
        ranks = [{man: women.rank(w, man) for man in women.row(w).tolist()} for w in range(len(women))]
        seats = women.capacities.tolist()

        def extend(vector: Vector, held: dict[int, list[int]], passed: dict[int, list[int]]) -> Iterator[Vector]:
            """`held` and `passed` are, for each woman, her ranks of her partners and of those who prefer her."""
            self._deadline.check()
            if any(w in held and min(ahead) < max(held[w]) for w, ahead in passed.items()):
                return
            if (man := len(vector)) == len(men):
                if all(len(held.get(w, ())) == seats[w] for w in passed):
                    yield vector
                return
            for _, entries in groupby(enumerate(lists[man], 1), lambda entry: men.rank(man, entry[1])):
                tie = [(k, w) for k, w in entries if man in ranks[w]]
                for k, w in tie:
                    if len(held.get(w, ())) < seats[w]:
                        yield from extend((*vector, k), {**held, w: [*held.get(w, ()), ranks[w][man]]}, passed)
                passed = passed | {w: [*passed.get(w, ()), ranks[w][man]] for _, w in tie}
            yield from extend((*vector, len(lists[man]) + 1), held, passed)

        found = [Marriage(self.market, positions) for positions in extend((), {}, {})]
        if self.market.has_ties:  # Those are the weakly stable ones.
            found = sorted((each for each in found if each.is_stable(self.spec.notion)), key=lambda each: each.vector)
        return {each.positions: each for each in found}


def marriages(instance: Instance) -> dict[Vector, Marriage]:
    """The stable matchings by the men's positions, for the catalogue's own lemmas."""
    return instance._marriages
