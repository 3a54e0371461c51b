"""Roommates for Z3, with a literal at each entry of a list: that its owner has nobody better.

Two people who are each open to the other are partners, or else they block. With `ceilings` on the regrets, every model
is still such a matching, and each within the ceilings is a model.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from constraints.market import Market
from constraints.market.marriage import Vector
from constraints.runtime.jit import Ints
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.script import Script
from solvers.encodings.smt.tally import Sum, every, no


class Roommates(Couples):
    """It has the terms of `Couples`, and none of its clauses. Either side means the one pool."""

    LEGEND = "p3-from-2 says that the regret of the third person is 2 or more."

    def __init__(self, script: Script, market: Market, blocking: int | None, ceilings: Ints) -> None:
        self.script, self.market, self.facts, people = script, market, [], market.men
        owner, rank, other = people.prefixes(ceilings)
        standing = people.positions(other, owner)
        kept = (standing > 0) & (standing <= ceilings[other])
        self._ranks: list[list[int]] = [[] for _ in people]
        """The regrets that each person can have, of which the last is that of being alone."""
        self._others: list[list[int]] = [[] for _ in people]
        for person, k, listed in zip(*(column[kept].tolist() for column in (owner, rank, other)), strict=True):
            self._ranks[person].append(k)
            self._others[person].append(listed)
        self._reaches: list[list[str]] = []
        self._ends: dict[tuple[int, int], tuple[str, str]] = {}
        """That the first is open to the second, and to worse."""
        for person, ranks in enumerate(self._ranks):
            ranks.append(int(people.highest[person]))
            self._reaches.append(own := ["true", *(script.declare(f"p{person + 1}-from-{k}") for k in ranks[1:])])
            self._ends |= {(person, b): ends for b, ends in zip(self._others[person], pairwise(own), strict=True)}
            if ceilings[person] < ranks[-1]:
                script.require(no(own[-1]))
        self._couples = {}
        for a, b in (pair for pair in self._ends if pair[0] < pair[1]):
            script.deadline.check()
            (his, past_her), (hers, past_him) = self._ends[a, b], self._ends[b, a]
            if blocking == 0:
                couple = f"(and {his} {hers})"
                script.require(f"(= {past_her} (and {his} (not {hers})))")
                script.require(f"(= {past_him} (and {hers} (not {his})))")
            else:
                script.require(f"(=> {(couple := script.declare(f'p{a + 1}-with-p{b + 1}'))} (and {his} {hers}))")
                script.require(f"(= {past_her} (and {his} (not {couple})))")
                script.require(f"(= {past_him} (and {hers} (not {couple})))")
            self._couples[a, b] = self._couples[b, a] = couple
        for person in range(len(people)) if blocking != 0 else ():
            self._has_seats(Counter(couple for _, couple in self.partners(0, person)), 1)
        if blocking:
            script.require(script.at_most(blocking, [(1, name) for name in self.blocks]))

    @cached_property
    def blocks(self) -> list[str]:
        """A Boolean for each pair, which must be true if both are open to worse."""
        names = []
        for a, b in (pair for pair in self._ends if pair[0] < pair[1]):
            names.append(self.script.declare(f"p{a + 1}-blocks-with-p{b + 1}"))
            self.script.require(f"(=> (and {self._ends[a, b][1]} {self._ends[b, a][1]}) {names[-1]})")
        return names

    @property
    def steps(self) -> int:
        """None. Half of each couple round an odd ring meets any sums for stability, so prices would show nothing."""
        return 0

    def partners(self, side: int, person: int) -> list[tuple[int, str]]:
        return [(k, self._couples[person, b]) for k, b in zip(self._ranks[person], self._others[person], strict=False)]

    def at_least(self, side: int, person: int, k: int) -> str:
        at = bisect_left(self._ranks[person], k)
        return self._reaches[person][at] if at < len(self._ranks[person]) else "false"

    def regret_as_sum(self, side: int, person: int, by_couples: bool = False) -> Sum:
        ranks = self._ranks[person]
        if by_couples:
            return Counter({"true": ranks[-1]} | {couple: k - ranks[-1] for k, couple in self.partners(side, person)})
        return Counter({each: b - a for each, (a, b) in zip(self._reaches[person], pairwise([0, *ranks]), strict=True)})

    @cached_property
    def _read(self) -> Callable[[], str]:
        return self.script.reader([each for own in self._reaches for each in own])

    def matching(self) -> tuple[Vector, str]:
        bits, at, vector = self._read(), 0, []
        for ranks in self._ranks:
            vector.append(ranks[bits.count("1", at, at := at + len(ranks)) - 1])
        exactly = ((self.at_least(0, i, k), no(self.at_least(0, i, k + 1))) for i, k in enumerate(vector))
        return tuple(vector), every(each for both in exactly for each in both)
