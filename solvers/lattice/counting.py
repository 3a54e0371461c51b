"""Counts solutions without listing them: split on a rotation, multiply independent parts, remember each part.

A bound on a long sum would tie every part to every other. So one such clause is set aside, and counts are
kept for each value of its sum. They are the digits of one large integer, which makes a product of integers
the convolution of the counts.
"""

from __future__ import annotations

from collections.abc import Generator, Hashable
from dataclasses import dataclass
from math import gcd

from constraints.language import tree as t
from constraints.language.evaluate import COMPARISONS
from constraints.language.intervals import gather
from constraints.market import MEN
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.lattice.region import Region, Splitter
from solvers.lattice.rotations import Poset, members

_SHORT_SUM = 3
_MOST_BITS = 4_000_000
_MOST_REMEMBERED = 5_000_000


@dataclass(frozen=True)
class _Tally:
    """The clause `base + step * (sum of the weights of the applied rotations) <sign> 0`."""

    sign: t.Operator
    base: int
    step: int
    weights: list[int]
    digit: int
    """The bits in one count."""

    def shift(self, applied: int, dropped: int) -> int:
        """A negative weight is counted when its rotation is left out, so that no digit has a negative place."""
        gained = sum(max(0, self.weights[r]) for r in members(applied))
        return self.digit * (gained + sum(max(0, -self.weights[r]) for r in members(dropped)))

    def total(self, digits: int) -> int:
        text = f"{digits:b}"
        counts = (int(text[max(0, end - self.digit) : end], 2) for end in range(len(text), 0, -self.digit))
        lowest = sum(min(0, weight) for weight in self.weights)
        holds = COMPARISONS[self.sign]
        return sum(count for value, count in enumerate(counts, lowest) if holds(self.base + self.step * value, 0))


def count_solutions(spec: Spec, poset: Poset, deadline: Deadline) -> int:
    conditions = spec.requirements()
    splitter = Splitter(poset, deadline)
    longest = max(conditions, key=lambda c: len(_as_sum(c)[1]), default=None)
    tally = _tally(longest, splitter) if longest is not None else None
    region = splitter.whole(each for each in conditions if tally is None or each is not longest)
    if region is None:
        return 0
    count = _Counter(splitter, tally).count(region)
    if tally is None:
        return count
    return tally.total(count << tally.shift(region.applied, (1 << len(poset)) - 1 & ~(region.applied | region.free)))


def _as_sum(condition: t.Condition) -> tuple[int, dict[t.Person, int]]:
    if isinstance(condition, t.Compare):
        constant, weights, others = gather(t.Add((condition.left, t.Scale(-1, condition.right))))
        if not others:
            return constant, weights
    return 0, {}


def _tally(condition: t.Condition, splitter: Splitter) -> _Tally | None:
    poset = splitter.poset
    base, factors = _as_sum(condition)
    if len(factors) <= _SHORT_SUM or not isinstance(condition, t.Compare):
        return None
    if not poset.market.is_plain and any(person.side != MEN for person in factors):
        return None
    weights = [0] * len(poset)
    for person, factor in factors.items():
        chain = poset.chains[person.side][person.index]
        base += factor * chain.regrets[0]
        for i, rotation in enumerate(chain.rotations):
            weights[rotation] += factor * (chain.regrets[i + 1] - chain.regrets[i])
    step = gcd(*weights) or 1
    digit = _Counter(splitter, None).count(Region(0, (1 << len(poset)) - 1, ())).bit_length()
    if digit * sum(map(abs, weights)) // step > _MOST_BITS:
        return None
    return _Tally(condition.operator, base, step, [weight // step for weight in weights], digit)


class _Counter:
    def __init__(self, splitter: Splitter, tally: _Tally | None) -> None:
        self._splitter, self._tally = splitter, tally
        self._related = [a | b for a, b in zip(splitter.poset.above, splitter.poset.below, strict=True)]
        self._known: dict[Hashable, int] = {}

    def count(self, region: Region) -> int:
        """Runs `_product` on a stack of its own, since a wide poset goes deeper than Python's."""
        stack = [self._product(region)]
        value = None
        while stack:
            try:
                stack.append(self._product(next(stack[-1]) if value is None else stack[-1].send(value)))
                value = None
            except StopIteration as stop:
                stack.pop()
                value = stop.value
        return value or 0

    def _product(self, region: Region) -> Generator[Region, int, int]:
        product, rest = 1, region.free
        while rest and product:
            part = self._component(region, rest)
            rest ^= part.free
            key = (part.free, *((c, part.applied & c.bits) for c in part.clauses)) if part.clauses else part.free
            count = self._known.get(key)
            if count is None:
                count = 0
                for half in self._splitter.split(part, self._splitter.pivot(part)):
                    inner = yield half
                    applied = half.applied & part.free
                    count += inner << (
                        self._tally.shift(applied, part.free ^ half.free ^ applied) if self._tally else 0
                    )
                if len(self._known) > _MOST_REMEMBERED:
                    self._known.clear()
                self._known[key] = count
            product *= count
        return product

    def _component(self, region: Region, among: int) -> Region:
        """The rotations that the order or an open clause connects with the first of `among`."""
        found = pending = among & -among
        while pending and found != among:
            lowest = pending & -pending
            linked = self._related[lowest.bit_length() - 1]
            for clause in region.clauses:
                if clause.bits & lowest:
                    linked |= clause.bits
            fresh = linked & among & ~found
            found, pending = found | fresh, pending ^ lowest | fresh
        return Region(region.applied, found, tuple(clause for clause in region.clauses if clause.bits & found))
