"""Replays a certificate. It uses no solver and nothing of the engine, and is meant to be read in one sitting.

The checker keeps a range for everyone's regret, with one invariant: every solution lies within the ranges.
A step may narrow a range only if the checker sees for itself that no solution lies in the part cut off.

*Leaders* are the side whose lower bounds rise: the men for the least solution, the women for the greatest.
A leader has *reached* each entry up to their lower bound. Two facts about stable matchings are used:

1. If a leader has reached a receiver who lists them, either the two are partners, or the receiver is full
   of better ones. So once as many leaders as she has seats have reached her, she does no worse than the last.
2. Hence a receiver fills all her seats if her regret is within her list, and otherwise at least one for each
   leader who has reached her. Both sides count the same couples.

With ties, bounds are ranks and the matchings are the super-stable ones. Both facts stand, with "better" meaning
strictly better. So if a leader too many has reached her, she does better than the last of them.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from constraints.errors import InputError, Undecided
from constraints.language import tree as t
from constraints.language.intervals import Box, EmptyBox, is_false_throughout, truth
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from verify.certificate.format import Argument, Clauses, Reason


@dataclass(frozen=True)
class Replay:
    verdict: Literal["confirmed", "refuted", "unknown"]
    finding: str


class _Invalid(Exception):
    pass


def replay(spec: Spec, greatest: bool, claim: Vector | None, argument: Argument, deadline: Deadline) -> Replay:
    """Whether the argument shows that `claim` is the least (or greatest) solution of `spec`, or that it has none."""
    at: int | str = "the start"
    try:
        deadline.check()
        if spec.notion != "super":
            raise _Invalid("with ties, a certificate can speak only of super-stability")
        ranges = _Ranges(spec, greatest, argument, deadline)
        for at, step in enumerate(zip(*argument, strict=True), 1):
            if at % 64 == 0:
                deadline.check()
            if ranges.empty:
                raise _Invalid("the argument has ended already")
            if ranges.overrun:
                break
            ranges.take(*step)
        at = "the claim"
        ranges.conclude(claim)
    except (_Invalid, InputError) as fault:
        return Replay("refuted", f"{'step ' * isinstance(at, int)}{at} fails: {fault}")
    except Undecided as error:
        return Replay("unknown", f"{'step ' * isinstance(at, int)}{at} is undecided: {error}")
    count = len(argument.reasons)
    return Replay("confirmed", f"replayed {count:,} step{'s' * (count != 1)} with no solver")


class _Ranges:
    def __init__(self, spec: Spec, greatest: bool, argument: Argument, deadline: Deadline) -> None:
        self.spec, self.greatest, self.deadline = spec, greatest, deadline
        market = spec.market
        self.lead = lead = WOMEN if greatest else MEN
        self.leaders, self.receivers = market.sides[lead], market.sides[1 - lead]
        self.low: list[list[int]] = [side.lowest.tolist() for side in market.sides]
        self.high: list[list[int]] = [side.highest.tolist() for side in market.sides]
        (self.high if greatest else self.low)[MEN] = list(spec.start_vector(greatest))
        self.levels, self.bars = self.low[lead], self.high[1 - lead]
        """The bounds that move: the leaders' lower ones, and the receivers' upper ones."""
        self.seats: list[list[int]] = [side.capacities.tolist() for side in market.sides]
        self.lengths: list[list[int]] = [side.last_ranks.tolist() for side in market.sides]
        self.memory: dict[int, Any] = {}
        self.empty = False
        self.overrun = False
        """Whether a tie has left some receiver with no regret at all. No further step is then needed."""
        self.box = Box.of(market, lambda p: (self.low[p.side][p.index], self.high[p.side][p.index]), self.has_nobody)

        # Each leader's standing with each receiver, as far down the lists as the steps claim to go.
        depths = list(self.levels)
        for side, who, to in zip(argument.sides, argument.people, argument.values, strict=True):
            if side == lead and 0 <= who < len(depths) and to > depths[who]:
                depths[who] = min(to, self.lengths[lead][who])
        reach = np.array(depths, np.int64).clip(0, self.leaders.last_ranks)
        owners, ranks, listed = self.leaders.ranked(reach)
        standings = self.receivers.standings(listed, owners)
        self.listed, self.standings, self.first_tie = listed.data, standings.data, (reach.cumsum() - reach).data
        self.tie_starts = np.append(
            ((np.diff(owners, prepend=-1) | np.diff(ranks, prepend=0)) != 0).nonzero()[0], len(owners)
        ).data

        # Those who have reached each receiver and are within her range, as a heap with the worst on top.
        # A suitor is one number, -(standing * base + leader). `welcome` counts the heaps that hold each leader.
        self.base = len(self.leaders)
        reached = (ranks <= np.array(self.levels)[owners]) & (standings > 0)
        suitors, whose = -(standings * self.base + owners)[reached], listed[reached]
        in_turn, ends = suitors[np.argsort(whose)].tolist(), np.bincount(whose, minlength=len(self.bars)).cumsum()
        self.suitors: list[list[int]] = [sorted(in_turn[a:b]) for a, b in pairwise([0, *ends.tolist()])]
        self.welcome: list[int] = np.bincount(owners[reached], minlength=self.base).tolist()
        for receiver, bar in enumerate(self.bars):
            self.cap(receiver, bar)

    def tie(self, leader: int, rank: int) -> range:
        """Where in `listed` the receivers of that rank are, and in `standings` the leader's rank with each, or 0."""
        at = self.first_tie[leader] + rank
        return range(self.tie_starts[at - 1], self.tie_starts[at])

    def cap(self, receiver: int, bar: int) -> None:
        """Her regret is at most `bar`, and by fact 1 perhaps less."""
        suitors, seats = self.suitors[receiver], self.seats[1 - self.lead][receiver]
        while suitors and (len(suitors) > seats or -suitors[0] // self.base > bar):
            worst, leader = divmod(-heappop(suitors), self.base)
            bar = min(bar, worst - 1)
            self.welcome[leader] -= 1
        self.overrun |= seats > 0 and bar < 1
        self.bars[receiver] = -suitors[0] // self.base if suitors and len(suitors) == seats else bar

    def take(self, reason: Reason, side: int, who: int, to: int, clauses: Clauses) -> None:
        if reason == "seats":
            if self.spare_seats() >= 0:
                raise _Invalid("the seats that must be filled can be")
            self.empty = True
        elif reason == "contradiction":
            self.require_false(clauses, self.box, None)
            self.empty = True
        elif side not in (MEN, WOMEN) or not 0 <= who < len(self.low[side]):
            raise _Invalid("it names someone who is not on that side")
        else:
            low, high, leading = self.low[side][who], self.high[side][who], side == self.lead
            cut = (low, to - 1) if leading else (to + 1, high)
            if not low <= cut[0] <= cut[1] <= high or not (leading or reason == "constraint"):
                raise _Invalid(f"{self.spec.market.sides[side].names[who]} cannot move to {to}")
            if reason == "constraint":
                person = t.Person(side, who, self.spec.market.sides[side].names[who])
                self.require_false(clauses, self.box.setting(person, cut), person)
            self.empty = cut == (low, high)
            if leading:
                self.advance(who, to, by_rivals=reason != "constraint")
            elif not self.empty:
                self.cap(who, to)

    def advance(self, leader: int, to: int, by_rivals: bool) -> None:
        """A regret within the list is a partner's rank, with enough partners at or before it."""
        seats, last, high = self.seats[self.lead][leader], self.lengths[self.lead][leader], self.high[self.lead][leader]
        listed, standings, bars, welcome = self.listed, self.standings, self.bars, self.welcome
        for rank in range(self.levels[leader], to):
            if by_rivals and (not 1 <= rank <= last or (welcome[leader] >= seats and self.is_open(leader, rank))):
                raise _Invalid(f"nothing keeps {self.leaders.names[leader]} from ending at position {rank}")
            for at in self.tie(leader, rank + 1) if rank < high and rank < last else ():
                if 0 < standings[at] <= bars[listed[at]]:
                    heappush(self.suitors[listed[at]], -(standings[at] * self.base + leader))
                    welcome[leader] += 1
                    self.cap(listed[at], bars[listed[at]])
        self.levels[leader] = min(to, high)

    def is_open(self, leader: int, rank: int) -> bool:
        """Whether some receiver of that rank may yet have the leader."""
        return any(0 < self.standings[at] <= self.bars[self.listed[at]] for at in self.tie(leader, rank))

    def require_false(self, clauses: Clauses, box: Box, first: t.Person | None) -> None:
        statements = self.spec.statements
        self.deadline.check()
        if not all(1 <= i <= len(statements) and 1 <= j <= len(statements[i - 1].clauses) for i, j in clauses):
            raise _Invalid("the spec has no such clause")
        condition = t.And(tuple(statements[i - 1].clauses[j - 1] for i, j in clauses))
        for _ in range(2):  # First by what is remembered of long terms, then with that brought up to date.
            with suppress(EmptyBox):
                if truth(condition, replace(box, memory=self.memory)) is False:
                    return
            self.memory.clear()
        false = is_false_throughout(condition, box, self.deadline, first)
        if false is None:
            raise Undecided("its constraint takes too many cases to check")
        if not false:
            raise _Invalid("the constraint can hold in the range that it skips")

    def most_partners(self, leader: int) -> int:
        seats = self.seats[self.lead][leader]
        has_free_seat = self.levels[leader] > self.lengths[self.lead][leader]
        return min(seats - 1, self.welcome[leader]) if has_free_seat else seats

    def fewest_partners(self, receiver: int) -> int:
        is_full = self.bars[receiver] <= self.lengths[1 - self.lead][receiver]
        return self.seats[1 - self.lead][receiver] if is_full else len(self.suitors[receiver])

    def spare_seats(self) -> int:
        """By fact 2 this is at least 0 if there is a solution."""
        most = sum(map(self.most_partners, range(len(self.leaders))))
        return most - sum(map(self.fewest_partners, range(len(self.receivers))))

    def has_nobody(self, woman: t.Person) -> bool | None:
        """With no seat to spare, everyone has exactly the partners that the count gives them."""
        if self.spare_seats() > 0:
            return None
        return (self.most_partners if self.lead == WOMEN else self.fewest_partners)(woman.index) == 0

    def conclude(self, claim: Vector | None) -> None:
        if claim is None:
            if not (self.empty or self.overrun):
                raise _Invalid("the steps do not rule out every matching")
            return
        marriage = Marriage(self.spec.market, claim)
        if list(marriage.vector) != (self.high if self.greatest else self.low)[MEN]:
            raise _Invalid("the steps do not end at the claimed vector")
        if not self.spec.is_solution(marriage, self.greatest):
            raise _Invalid("the claimed vector is not a solution")
