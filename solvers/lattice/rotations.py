"""Rotations and their poset, with capacities.

In a rotation some women each drop their worst partner, who goes to the next woman who would take him. The
stable matchings are exactly the least one with a closed set of rotations applied. Rotations are numbered in
an order in which they can be applied, and a set of them is the bits of an integer.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heapreplace

import numpy as np

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from solvers.predicates.runner import unconstrained

Change = tuple[int, int, int]
"""A person, and their regret before and after."""


def members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


@dataclass(frozen=True)
class Chain:
    """The rotations that move one person, in order, and the person's regret after none, one, … of them."""

    rotations: list[int]
    regrets: list[int]

    @cached_property
    def bits(self) -> int:
        return sum(1 << rotation for rotation in self.rotations)


class Poset:
    def __init__(self, market: Market, deadline: Deadline) -> None:
        self.market = market
        least, greatest = (unconstrained(market, top, deadline).vector for top in (False, True))
        self.least = Marriage(market, least)
        self.chains = [[Chain([], [regret]) for regret in side] for side in self.least.regrets]
        self.changes: list[tuple[list[Change], list[Change]]] = []
        """What each rotation does to the men, and to the women."""
        self.requires: list[set[int]] = []
        """For each rotation, some earlier ones that it needs; together they imply all the others."""
        self._find_rotations(greatest, deadline)

    def __len__(self) -> int:
        return len(self.changes)

    def _find_rotations(self, greatest: Vector, deadline: Deadline) -> None:
        """Follows "his next woman's worst partner" from a man who can still fall, until the path closes."""
        men, women = self.market.sides
        vector, bars = (list(side) for side in self.least.regrets)
        owners, positions, listed = men.prefixes(np.where(np.array(greatest) > vector, greatest, 0))
        standings = women.positions(listed, owners)
        live = (positions > np.array(vector, np.int64)[owners]) & (standings > 0)
        live &= standings < np.array(bars, np.int64)[listed]
        ahead: list[list[tuple[int, int, int]]] = [[] for _ in men]  # Last choice first, to be popped.
        for man, k, woman, p in zip(
            *(a[live][::-1].tolist() for a in (owners, positions, listed, standings)), strict=True
        ):
            ahead[man].append((k, woman, p))
        held: list[list[tuple[int, int]]] = [[] for _ in women]
        for man, (woman, p) in enumerate(zip(self.least.wives.tolist(), self.least.standings.tolist(), strict=True)):
            if woman >= 0:
                held[woman].append((-p, man))
        for heap in held:
            heapify(heap)
        passed: list[set[int]] = [set() for _ in men]

        def next_man(man: int) -> int:
            while ahead[man][-1][2] > bars[ahead[man][-1][1]]:
                _, woman, p = ahead[man].pop()
                chain = self.chains[WOMEN][woman]
                passed[man].add(chain.rotations[bisect_left(chain.regrets, -p, key=lambda regret: -regret) - 1])
            return held[ahead[man][-1][1]][0][1]

        for first in range(len(men)):
            path: list[int] = []
            place: dict[int, int] = {}
            while path or vector[first] < greatest[first]:
                deadline.check()
                man = next_man(path[-1]) if path else first
                if man not in place:
                    place[man] = len(path)
                    path.append(man)
                    continue
                his, hers, requires = [], [], set()
                cycle, path[place[man] :] = path[place[man] :], []
                for man in cycle:
                    k, woman, p = ahead[man].pop()
                    heapreplace(held[woman], (-p, man))
                    his.append((man, vector[man], k))
                    hers.append((woman, bars[woman], -held[woman][0][0]))
                    vector[man], bars[woman] = k, -held[woman][0][0]
                    requires |= passed[man] | set(self.chains[WOMEN][woman].rotations[-1:])
                    passed[man] = set()
                    del place[man]
                self._add(his, hers, requires)

    def _add(self, his: list[Change], hers: list[Change], requires: set[int]) -> None:
        for side, changes in ((MEN, his), (WOMEN, hers)):
            for person, _, after in changes:
                self.chains[side][person].rotations.append(len(self))
                self.chains[side][person].regrets.append(after)
        self.changes.append((his, hers))
        self.requires.append(requires)

    @cached_property
    def below(self) -> list[int]:
        """For each rotation, itself and all that must come before it."""
        below: list[int] = []
        for rotation, requires in enumerate(self.requires):
            below.append(1 << rotation)
            for earlier in requires:
                below[rotation] |= below[earlier]
        return below

    @cached_property
    def above(self) -> list[int]:
        """For each rotation, itself and all that must come after it."""
        above = [1 << rotation for rotation in range(len(self))]
        for rotation in reversed(range(len(self))):
            for earlier in self.requires[rotation]:
                above[earlier] |= above[rotation]
        return above

    @cached_property
    def covers(self) -> list[list[int]]:
        """For each rotation, those that come directly before it."""
        return [
            sorted(earlier for earlier in requires if (self.above[earlier] & self.below[rotation]).bit_count() == 2)
            for rotation, requires in enumerate(self.requires)
        ]

    def vector(self, applied: int) -> Vector:
        return tuple(chain.regrets[(chain.bits & applied).bit_count()] for chain in self.chains[MEN])
