"""What a lemma is tried on: one spec, with its stable matchings found by exhaustive search."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from math import prod

from constraints.errors import Undecided
from constraints.language.resolve import find_person
from constraints.market.marriage import Marriage, Matching, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec

_MOST_VECTORS = 10**8


class Instance:
    """`market` and `spec` are the case in hand. Nothing here comes from the engine or a solver."""

    def __init__(self, spec: Spec, deadline: Deadline | None = None) -> None:
        self.spec, self.market = spec, spec.market
        self._deadline = deadline or Deadline()

    @property
    def stable(self) -> list[Matching]:
        """Every stable matching, the least first and the greatest last."""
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
        if len(self.market.men) > 100 or prod(self.market.men.highest.tolist()) > _MOST_VECTORS:
            raise Undecided("this market is too large to enumerate")

    @cached_property
    def _marriages(self) -> dict[Vector, Marriage]:
        self._require_small()
        men, women = self.market.sides
        lists = [men.row(man).tolist() for man in range(len(men))]
        ranks = [{man: p for p, man in enumerate(women.row(w).tolist())} for w in range(len(women))]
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
            for k, w in enumerate(lists[man], 1):
                if man in ranks[w]:
                    if len(held.get(w, ())) < seats[w]:
                        yield from extend((*vector, k), {**held, w: [*held.get(w, ()), ranks[w][man]]}, passed)
                    passed = {**passed, w: [*passed.get(w, ()), ranks[w][man]]}
            yield from extend((*vector, len(lists[man]) + 1), held, passed)

        return {vector: Marriage(self.market, vector) for vector in extend((), {}, {})}


def marriages(instance: Instance) -> dict[Vector, Marriage]:
    """The stable matchings by vector, for the catalogue's own lemmas."""
    return instance._marriages
