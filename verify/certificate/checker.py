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

import heapq
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from constraints.errors import InputError, Undecided
from constraints.language import tree as t
from constraints.language.intervals import Box, EmptyBox, is_false_throughout, truth
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from verify.certificate.format import Advance, Certificate


@dataclass(frozen=True)
class Replay:
    verdict: Literal["confirmed", "refuted", "unknown"]
    finding: str


class _Invalid(Exception):
    pass


def replay(spec: Spec, certificate: Certificate, deadline: Deadline) -> Replay:
    """Checks the argument against `spec`, whichever spec the certificate says that it is for."""
    at = "the start"
    try:
        deadline.check()
        if spec.notion != "super":
            raise _Invalid("with ties, a certificate can speak only of super-stability")
        ranges = _Ranges(spec if certificate.folded else spec.written_out(), certificate, deadline)
        for number, step in enumerate(certificate.steps, 1):
            at = f"step {number}"
            deadline.check()
            if ranges.empty:
                raise _Invalid("the argument has ended already")
            if ranges.overrun:
                break
            ranges.take(step)
        at = "the claim"
        ranges.conclude(certificate)
    except (_Invalid, InputError) as fault:
        return Replay("refuted", f"{at} fails: {fault}")
    except Undecided as error:
        return Replay("unknown", f"{at} is undecided: {error}")
    count = len(certificate.steps)
    return Replay("confirmed", f"replayed {count:,} step{'s' * (count != 1)} with no solver")


class _Ranges:
    def __init__(self, spec: Spec, certificate: Certificate, deadline: Deadline) -> None:
        self.spec, self.deadline = spec, deadline
        market = spec.market
        self.lead = lead = WOMEN if certificate.greatest else MEN
        self.leaders, self.receivers = market.sides[lead], market.sides[1 - lead]
        self.low: list[list[int]] = [side.lowest.tolist() for side in market.sides]
        self.high: list[list[int]] = [side.highest.tolist() for side in market.sides]
        (self.high if certificate.greatest else self.low)[MEN] = list(spec.start_vector(certificate.greatest))
        self.seats: list[list[int]] = [side.capacities.tolist() for side in market.sides]
        self.lengths: list[list[int]] = [side.last_ranks.tolist() for side in market.sides]
        self.memory: dict[int, Any] = {}
        self.empty = False
        self.overrun = False
        """Whether a tie has left some receiver with no regret at all. No further step is then needed."""
        self.box = Box.of(market, lambda p: (self.low[p.side][p.index], self.high[p.side][p.index]), self.has_nobody)

        # Each leader's standing with each receiver, as far down the lists as the steps claim to go.
        depths = list(self.low[lead])
        for step in certificate.steps:
            if step.side == lead and (who := self.leaders.index.get(step.name)) is not None:
                depths[who] = max(depths[who], min(step.to, self.lengths[lead][who]))
        reach = np.array(depths, np.int64).clip(0, self.leaders.last_ranks)
        owners, ranks, listed = self.leaders.ranked(reach)
        self.listed, self.standings = listed.data, self.receivers.standings(listed, owners).data
        self.first_tie: list[int] = (reach.cumsum() - reach).tolist()
        self.tie_starts = np.append(
            ((np.diff(owners, prepend=-1) | np.diff(ranks, prepend=0)) != 0).nonzero()[0], len(owners)
        ).data

        # Those who have reached each receiver and are within her range, worst first; and each one's count.
        self.suitors: list[list[tuple[int, int]]] = [[] for _ in self.receivers]
        self.welcome = [0] * len(self.leaders)
        for leader, level in enumerate(self.low[lead]):
            for position in range(1, level + 1):
                self.reach(leader, position)

    def tie(self, leader: int, rank: int) -> range:
        """Where in `listed` the receivers of that rank are, and in `standings` the leader's rank with each, or 0."""
        at = self.first_tie[leader] + rank - 1
        return range(self.tie_starts[at], self.tie_starts[at + 1])

    def reach(self, leader: int, rank: int) -> None:
        high = self.high[1 - self.lead]
        for at in self.tie(leader, rank) if rank <= self.lengths[self.lead][leader] else ():
            if 0 < self.standings[at] <= high[receiver := self.listed[at]]:
                heapq.heappush(self.suitors[receiver], (-self.standings[at], leader))
                self.welcome[leader] += 1
                self.cap(receiver, high[receiver])

    def cap(self, receiver: int, high: int) -> None:
        """Her regret is at most `high`, and by fact 1 perhaps less."""
        suitors, seats = self.suitors[receiver], self.seats[1 - self.lead][receiver]
        while suitors and (len(suitors) > seats or -suitors[0][0] > high):
            worst, leader = heapq.heappop(suitors)
            high = min(high, -worst - 1)
            self.welcome[leader] -= 1
        self.overrun |= high < min(1, seats)
        self.high[1 - self.lead][receiver] = -suitors[0][0] if suitors and len(suitors) == seats else high

    def take(self, step: Advance) -> None:
        if step.reason == "seats":
            if self.spare_seats() >= 0:
                raise _Invalid("the seats that must be filled can be")
            self.empty = True
        elif step.reason == "contradiction":
            self.require_false(step, self.box, None)
            self.empty = True
        elif step.name not in self.spec.market.sides[step.side]:
            raise _Invalid(f"there is no {step.name} on that side")
        else:
            self.narrow(step, t.Person(step.side, self.spec.market.sides[step.side].index[step.name], step.name))

    def narrow(self, step: Advance, person: t.Person) -> None:
        low, high = self.box.range_of(person)
        leading = person.side == self.lead
        cut = (low, step.to - 1) if leading else (step.to + 1, high)
        if not low <= cut[0] <= cut[1] <= high or not (leading or step.reason == "constraint"):
            raise _Invalid(f"{person.name} cannot move to {step.to}")
        if step.reason == "constraint":
            self.require_false(step, self.box.setting(person, cut), person)
        self.empty = cut == (low, high)
        if leading:
            for position in range(low, step.to):
                if step.reason != "constraint" and not self.is_impossible(person.index, position):
                    raise _Invalid(f"nothing keeps {person.name} from ending at position {position}")
                if position < high:
                    self.low[person.side][person.index] = position + 1
                    self.reach(person.index, position + 1)
        elif not self.empty:
            self.cap(person.index, step.to)

    def is_impossible(self, leader: int, position: int) -> bool:
        """A regret within the list is a partner's rank, with enough partners at or before it."""
        if not 1 <= position <= self.lengths[self.lead][leader]:
            return False
        for at in self.tie(leader, position):
            if 0 < self.standings[at] <= self.high[1 - self.lead][self.listed[at]]:
                return self.welcome[leader] < self.seats[self.lead][leader]
        return True

    def require_false(self, step: Advance, box: Box, first: t.Person | None) -> None:
        statements = self.spec.statements
        if not all(1 <= i <= len(statements) and 1 <= j <= len(statements[i - 1].clauses) for i, j in step.clauses):
            raise _Invalid("the spec has no such clause")
        condition = t.And(tuple(statements[i - 1].clauses[j - 1] for i, j in step.clauses))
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
        has_free_seat = self.low[self.lead][leader] > self.lengths[self.lead][leader]
        return min(seats - 1, self.welcome[leader]) if has_free_seat else seats

    def fewest_partners(self, receiver: int) -> int:
        is_full = self.high[1 - self.lead][receiver] <= self.lengths[1 - self.lead][receiver]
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

    def conclude(self, certificate: Certificate) -> None:
        if certificate.vector is None:
            if not (self.empty or self.overrun):
                raise _Invalid("the steps do not rule out every matching")
            return
        marriage = Marriage(self.spec.market, certificate.vector)
        if list(marriage.vector) != (self.high if certificate.greatest else self.low)[MEN]:
            raise _Invalid("the steps do not end at the claimed vector")
        if not self.spec.is_solution(marriage, certificate.greatest):
            raise _Invalid("the claimed vector is not a solution")
