"""Rotations and their poset.

In a rotation some women each drop their worst partner, who goes to the next woman who would take him. The
stable matchings are exactly the least one with a closed set of rotations applied. Rotations are numbered in
an order in which they can be applied, and a set of them is the bits of an integer.

With quotas or several places, a rotation is any smallest step up the lattice. The rotations that move one man still
come in a fixed order, but those that change a woman's partners need not.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heapreplace
from itertools import groupby

import numpy as np

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.lattice.irreducibles import Irreducible, irreducibles
from solvers.predicates.runner import unconstrained

Change = tuple[int, int, int]
"""A woman and her regret before and after; or one of a man's places, and its position before and after."""


def members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


@dataclass(frozen=True)
class Chain:
    """The rotations that move one person, in order, and the person's regret after none, one, … of them.

    In a market that is not plain, a woman's has only her regret after none.
    """

    rotations: list[int]
    regrets: list[int]

    @cached_property
    def bits(self) -> int:
        return sum(1 << rotation for rotation in self.rotations)


class Poset:
    def __init__(self, market: Market, deadline: Deadline) -> None:
        market.require_sides(a_lattice=True)
        self.market = market
        run, greatest = unconstrained(market, False, deadline), unconstrained(market, True, deadline).vector
        self.least = Marriage(market, run.vector)
        self.chains = [[Chain([], [regret]) for regret in side] for side in self.least.regrets]
        self.changes: list[tuple[list[Change], list[Change]]] = []
        """What each rotation does to the men's places and, in a plain market, to the women."""
        self.requires: list[set[int]] = []
        """For each rotation, some earlier ones that it needs; together they imply all the others."""
        if market.is_plain:
            self._find_rotations(greatest, deadline)
        else:
            self._take_rotations(*irreducibles(run, Marriage(market, greatest), deadline))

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

    def _take_rotations(self, places: Ints, found: list[Irreducible]) -> None:
        men = self.market.men
        now, last = np.array(self.least.positions), men.place_offsets[1:] - 1
        for rotation, (some, movers) in enumerate(found):
            positions = np.array(self.least.positions)
            positions[places] = some
            own = np.concatenate([np.arange(*men.place_offsets[man : man + 2]) for man in movers])
            own = own[now[own] != positions[own]]
            self.changes.append(([*zip(own.tolist(), now[own].tolist(), positions[own].tolist(), strict=True)], []))
            now[own], requires = positions[own], set()
            for man in (positions[last] > self.least.his_regrets).nonzero()[0].tolist():
                chain = self.chains[MEN][man]
                requires.update(chain.rotations[: bisect_right(chain.regrets, positions[last[man]]) - 1][-1:])
            self.requires.append(requires)
            for man in movers:
                self.chains[MEN][man].rotations.append(rotation)
                self.chains[MEN][man].regrets.append(int(positions[last[man]]))
            for woman in {woman for _, *pair in self.moves(rotation) for woman in pair}:
                self.chains[WOMEN][woman].rotations.append(rotation)

    def moves(self, rotation: int) -> list[tuple[int, int, int]]:
        """Each man whom it moves, the woman whom he leaves, and the woman whom he joins."""
        men, found = self.market.men, []
        for man, changes in groupby(self.changes[rotation][MEN], lambda change: int(men.holders[change[0]])):
            _, before, after = map(set, zip(*changes, strict=True))
            pairs = zip(sorted(before - after), sorted(after - before), strict=True)
            found += [(man, int(men.row(man)[a - 1]), int(men.row(man)[b - 1])) for a, b in pairs]
        return found

    def span(self, side: int, person: int, applied: int, possible: int) -> tuple[int, int]:
        """Bounds on a regret, in the matchings that have all of one set of rotations and none outside another."""
        chain, people = self.chains[side][person], self.market.sides[side]
        if len(chain.regrets) <= len(chain.rotations):
            return int(people.lowest[person]), int(people.highest[person])
        a, b = (chain.regrets[(chain.bits & bits).bit_count()] for bits in (applied, possible))
        return min(a, b), max(a, b)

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
        """The positions in the men's places."""
        if not self.market.has_places:
            return tuple(chain.regrets[(chain.bits & applied).bit_count()] for chain in self.chains[MEN])
        positions = list(self.least.positions)
        for rotation in members(applied):
            for place, _, after in self.changes[rotation][MEN]:
                positions[place] = after
        return tuple(positions)
