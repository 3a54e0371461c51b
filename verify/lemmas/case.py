"""What a lemma is tried on: one spec, with its stable matchings found by exhaustive search."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise, product
from math import comb, prod

from constraints.errors import Undecided
from constraints.language.evaluate import holds
from constraints.language.known import find_person
from constraints.market import Side
from constraints.market.marriage import Marriage, Matching, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed
from verify.instances.choosers import Choosers

_MOST_VECTORS = 10**8
_MOST_KEPT = 15_000


class Instance:
    """`market` and `spec` are the case in hand. Nothing here comes from the engine or a solver."""

    def __init__(self, spec: Spec, deadline: Deadline | None = None) -> None:
        self.spec = posed(spec)
        self.spec.market.require_sides(a_lemma=True)
        self.market = self.spec.market
        self._deadline = deadline or Deadline()
        self._given: dict[str, Marriage] = {}

    @property
    def stable(self) -> list[Matching]:
        """Every stable matching, in the sense of the rule for ties. Any least is first, and any greatest last."""
        return [self._matching(marriage) for marriage in self._marriages.values()]

    @property
    def solutions(self) -> list[Matching]:
        """The stable matchings that meet the spec's constraints and start."""
        required = self.spec.requirements()
        return [self._matching(each) for each in self._marriages.values() if all(holds(c, each) for c in required)]

    def vector(self, matching: Matching) -> Vector:
        return self._marriage(matching).vector

    def regret(self, matching: Matching, name: str) -> int:
        person = find_person(self.market, name)
        return self._marriage(matching).regrets[person.side][person.index]

    def vectors(self) -> Iterator[Vector]:
        """The whole proposal lattice, including the position past the end of each list."""
        self._require_small()
        for vector in product(*(range(1, highest + 1) for highest in self.market.men.highest.tolist())):
            self._deadline.check()
            yield vector

    def _matching(self, marriage: Marriage) -> Matching:
        matching = marriage.matching
        self._given[repr(matching)] = marriage
        return matching

    def _marriage(self, matching: Matching) -> Marriage:
        """Most matchings that a lemma asks about are those that it was given, which need not be read again."""
        return self._given.get(repr(matching)) or Marriage.of(self.market, matching)

    def _require_small(self) -> None:
        men = self.market.men
        sizes = zip(men.lengths.tolist(), men.capacities.tolist(), strict=True)
        sets = (sum(comb(length, k) for k in range(min(places, length, 30) + 1)) for length, places in sizes)
        if len(men) > 100 or prod(sets) > _MOST_VECTORS:
            raise Undecided("this market is too large to enumerate")

    @cached_property
    def _marriages(self) -> dict[Vector, Marriage]:
        self._require_small()
        if not self.market.is_plain:
            every = (Marriage(self.market, each) for each in Choosers(self.market).stable(self._deadline))
            return {each.positions: each for each in sorted(every, key=lambda each: each.vector)}
        men, women = self.market.sides
        lists, hers, seats = ranks(men), standings(women), women.capacities.tolist()
        ties = [
            [
                [(k, w, hers[w][man]) for k, (w, _) in tie if man in hers[w]]
                for _, tie in groupby(enumerate(row.items(), 1), lambda entry: entry[1][1])
            ]
            for man, row in enumerate(lists)
        ]

        def extend(vector: Vector, held: dict[int, list[int]], passed: dict[int, list[int]]) -> Iterator[Vector]:
            """`held` and `passed` are, for each woman, her ranks of her partners and of those who prefer her."""
            self._deadline.check()
            if any(w in held and min(ahead) < max(held[w]) for w, ahead in passed.items()):
                return
            if (man := len(vector)) == len(lists):
                if all(len(held.get(w, ())) == seats[w] for w in passed):
                    yield vector
                return
            for tie in ties[man]:
                for k, w, rank in tie:
                    if len(held.get(w, ())) < seats[w]:
                        yield from extend((*vector, k), {**held, w: [*held.get(w, ()), rank]}, passed)
                passed = passed | {w: [*passed.get(w, ()), rank] for _, w, rank in tie}
            yield from extend((*vector, len(lists[man]) + 1), held, passed)

        found = [Marriage(self.market, positions) for positions in extend((), {}, {})]
        if self.market.has_ties:  # Those are the weakly stable ones.
            found = sorted((each for each in found if each.is_stable(self.spec.notion)), key=lambda each: each.vector)
        return {each.positions: each for each in found}


class Searches:
    """Keeps the stable matchings of the small markets, which one lemma after another is tried on.

    The enumerator builds each side once, so a plain market is known by its two sides. They are kept with it.
    """

    def __init__(self) -> None:
        self._first: dict[tuple[int, int, str | None], Instance] = {}

    def instance(self, spec: Spec, deadline: Deadline) -> Instance:
        new = Instance(spec, deadline)
        if not new.market.is_plain:
            return new
        key = id(new.market.men), id(new.market.women), spec.ties if new.market.has_ties else None
        first = self._first.setdefault(key, new) if len(self._first) < _MOST_KEPT else self._first.get(key, new)
        new._marriages = first._marriages
        return new


def marriages(instance: Instance) -> dict[Vector, Marriage]:
    """The stable matchings by the men's positions, for the catalogue's own lemmas."""
    return instance._marriages


def ranks(side: Side) -> list[dict[int, int]]:
    """For each person, the rank of everyone in their list, in its order."""
    entries, spans = side.entries.tolist(), pairwise(side.offsets.tolist())
    if side.ranks is None:
        return [{other: rank for rank, other in enumerate(entries[a:b], 1)} for a, b in spans]
    return [dict(zip(entries[a:b], side.ranks[a:b].tolist(), strict=True)) for a, b in spans]


def standings(side: Side) -> list[dict[int, int]]:
    """As `ranks`, without the pairs that are struck out."""
    table = ranks(side)
    for person, other in zip(*side.cut, strict=True) if side.cut else ():
        table[person].pop(other, None)
    return table
