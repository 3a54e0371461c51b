"""What stability forces in a market with no quotas.

A leader has *reached* each entry up to their lower bound. Two facts about stable matchings are used:

1. If a leader has reached a receiver who lists them, either the two are partners, or the receiver is full
   of better ones. So once as many leaders as she has seats have reached her, she does no worse than the last.
2. Hence a receiver fills all her seats if her regret is within her list, and otherwise at least one for each
   leader who has reached her. Both sides count the same couples.

With ties, bounds are ranks and the matchings are the super-stable ones. Both facts stand, with "better" meaning
strictly better. So if a leader too many has reached her, she does better than the last of them.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from verify.certificate.format import Argument, Clauses
from verify.certificate.ranges import Invalid, Ranges


class WithoutQuotas(Ranges):
    def __init__(self, spec: Spec, greatest: bool, argument: Argument, deadline: Deadline) -> None:
        super().__init__(spec, greatest, deadline)
        lead = self.lead
        self.leaders, self.receivers = spec.market.sides[lead], spec.market.sides[1 - lead]
        self.levels, self.bars = self.low[lead], self.high[1 - lead]
        """The bounds that move: the leaders' lower ones, and the receivers' upper ones."""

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
        """A leader's rank r is tie number `first_tie[leader] + r`, and tie i is from `tie_starts[i - 1]` to before
        `tie_starts[i]`. There `listed` has its receivers, and `standings` the leader's rank with each, or 0."""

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

    def cap(self, receiver: int, bar: int) -> None:
        """Her regret is at most `bar`, and by fact 1 perhaps less."""
        suitors, seats = self.suitors[receiver], self.seats[1 - self.lead][receiver]
        while suitors and (len(suitors) > seats or -suitors[0] // self.base > bar):
            worst, leader = divmod(-heappop(suitors), self.base)
            bar = min(bar, worst - 1)
            self.welcome[leader] -= 1
        self.overrun |= seats > 0 and bar < 1
        self.bars[receiver] = -suitors[0] // self.base if suitors and len(suitors) == seats else bar

    def move(self, side: int, who: int, to: int, clauses: Clauses | None) -> None:
        if clauses is None and side != self.lead:
            raise Invalid(f"{self.receivers.names[who]} cannot move to {to}")
        self.cut(side, who, to, clauses)
        if side == self.lead:
            self.advance(who, to, by_rivals=clauses is None)
        elif not self.empty:
            self.cap(who, to)

    def advance(self, leader: int, to: int, by_rivals: bool) -> None:
        """A regret within the list is the rank of a partner who is the last of enough partners. So a leader can end at
        no rank skipped if too few up to there may yet have them, or none at those ranks."""
        level, last, first = self.levels[leader], self.lengths[self.lead][leader], self.first_tie[leader]
        if by_rivals and (level < 1 or to > last + 1):
            raise Invalid(f"{self.leaders.names[leader]} cannot move to {to}")
        if self.empty:  # A leader's upper bound is always past their list, so this is a constraint's dead end.
            return
        starts = self.tie_starts
        if level < to - 1:
            self.reach(leader, starts[first + level], starts[first + to - 1])
        if by_rivals and self.welcome[leader] >= self.seats[self.lead][leader]:
            for at in range(starts[first + level - 1], starts[first + to - 1]):
                if 0 < self.standings[at] <= self.bars[self.listed[at]]:
                    name, other = self.leaders.names[leader], self.receivers.names[self.listed[at]]
                    raise Invalid(f"nothing keeps {name} from ending with {other}")
        if to <= last:
            self.reach(leader, starts[first + to - 1], starts[first + to])
        self.levels[leader] = to

    def reach(self, leader: int, start: int, end: int) -> None:
        """The leader reaches the receivers in that part of `listed`."""
        bars = self.bars
        for receiver, standing in zip(self.listed[start:end], self.standings[start:end], strict=True):
            if 0 < standing <= bars[receiver]:
                heappush(self.suitors[receiver], -(standing * self.base + leader))
                self.welcome[leader] += 1
                self.cap(receiver, bars[receiver])

    def is_stable(self, marriage: Marriage) -> bool:
        return marriage.is_stable()

    def most_partners(self, leader: int) -> int:
        seats = self.seats[self.lead][leader]
        has_free_seat = self.levels[leader] > self.lengths[self.lead][leader]
        return min(seats - 1, self.welcome[leader]) if has_free_seat else seats

    def fewest_partners(self, receiver: int) -> int:
        is_full = self.bars[receiver] <= self.lengths[1 - self.lead][receiver]
        return self.seats[1 - self.lead][receiver] if is_full else len(self.suitors[receiver])

    def partners(self) -> tuple[list[int], list[int]]:
        """By fact 2."""
        most, fewest = map(self.most_partners, range(self.base)), map(self.fewest_partners, range(len(self.bars)))
        return list(most), list(fewest)
