"""Replays a log to find the cause of each advance. Causes are data; `narration` has the words."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from constraints.language.known import person_of
from constraints.language.tree import Person
from constraints.market import MEN, WOMEN
from constraints.spec import Spec
from solvers.llp.run import Step
from solvers.llp.state import CROWDED, NOBODY, REJECTED
from solvers.trace.suitors import Suitor, Suitors

MOST_NAMED = 4


@dataclass(frozen=True)
class Unacceptable:
    """`other` does not list the leader, or has no seat at all."""

    other: Person


class Pool(NamedTuple):
    """Seats that applications share. `row` is the number of the woman, limit, supervisor or block."""

    kind: Literal["seats", "limit", "supervisor", "block"]
    row: int
    code: int = 0
    """Under a limit, the value that its men have."""


@dataclass(frozen=True)
class Rivals:
    """A receiver's best proposers at one moment, without the leader, as many as her seats. `Suitors` has them all."""

    named: tuple[int, ...]
    """The best few."""
    count: int
    moment: int
    last: Suitor
    leader: int
    pool: Pool | None = None
    """With quotas, where they are."""


@dataclass(frozen=True)
class Outbid:
    """Enough better `rivals` have reached `other` to fill her seats."""

    other: Person
    rivals: Rivals


@dataclass(frozen=True)
class Filled:
    """Better `rivals` fill a limit of `other`, her supervisor's seats, or all of hers that the man could have."""

    other: Person
    rivals: Rivals


@dataclass(frozen=True)
class Level:
    """With these `rivals`, whom `other` ranks no lower, the leader is one more than her seats: whoever of them
    were left out would block with her."""

    other: Person
    rivals: Rivals


@dataclass(frozen=True)
class Barred:
    """A constraint or the start has put the bar of `other` above the leader."""

    other: Person
    bar: int


@dataclass(frozen=True)
class Short:
    """The leader's offers so far cannot fill her seats."""

    held: int
    refusals: tuple[Refusal, ...] | None = None
    """With quotas, why the others would not have him."""


@dataclass(frozen=True)
class Offered:
    """With quotas, towards the greatest: the man is sure of enough partners at or above his new level."""

    is_required: bool
    """Whether that may rest on a regret that a constraint requires of one of them."""


@dataclass(frozen=True)
class Required:
    predicate: int


@dataclass(frozen=True)
class Crowded:
    """The receiver is in a critical set: under strong stability she cannot stay at her bar."""


Refusal = Unacceptable | Outbid | Filled | Level | Barred


@dataclass(frozen=True)
class Refused:
    """Why each receiver in the leader's tie has no place for them."""

    refusals: tuple[Refusal, ...]


Cause = Refused | Short | Offered | Required | Crowded


@dataclass(frozen=True)
class Event:
    """A person's regret moves, or (with no person) a constraint is seen to be hopeless."""

    person: Person | None
    before: int
    after: int
    cause: Cause


class Story:
    """The state of a run as its steps are told. `regrets` holds levels for leaders and bars for receivers."""

    def __init__(self, spec: Spec, greatest: bool) -> None:
        self.market = market = spec.market
        self._is_super = market.has_ties and spec.notion == "super"
        self.lead = lead = WOMEN if greatest else MEN
        self._leaders, self._receivers = market.sides[lead], market.sides[1 - lead]
        self.regrets: list[list[int]] = [[], []]
        self.regrets[lead] = [0] * len(self._leaders)
        self.regrets[1 - lead] = self._receivers.highest.tolist()
        self._seats: list[int] = self._receivers.capacities.tolist()
        self.suitors = [Suitors(seats + 1) for seats in self._seats]
        start = spec.start_vector(greatest)
        if greatest:
            self.regrets[MEN] = list(start)
        for leader, level in enumerate(self._leaders.lowest.tolist() if greatest else start):
            self._move(lead, leader, level)

    def moments(self, steps: Iterable[Step], in_rounds: bool) -> Iterator[list[Event]]:
        """The events of each round, or each event alone. While one is yielded, the state is that before it.

        A step past several rejections becomes an event for each.
        """
        for _, group in groupby(steps, lambda step: step.round if in_rounds else object()):
            together = list(group)
            step = together[0]
            if not in_rounds and step.why == REJECTED and step.to > self.regrets[step.side][step.person]:
                ends = range(self.regrets[step.side][step.person] + 1, step.to + 1)
                batches = [[step._replace(to=end)] for end in ends]
            else:
                batches = [together]
            for batch in batches:
                yield self._events(batch)
                for step in batch:
                    if step.side != NOBODY:
                        self._move(step.side, step.person, step.to)

    def _events(self, steps: list[Step]) -> list[Event]:
        """Bars that constraints lower in a round take effect before the leaders look."""
        events = []
        lowered: dict[int, int] = {}
        for side, index, to, why, _ in steps:
            if side == NOBODY:
                events.append(Event(None, 0, 0, Required(why)))
                continue
            before = self.regrets[side][index]
            if side != self.lead:
                before, lowered[index] = lowered.get(index, before), to
            cause = (
                self._rejection(index, to, lowered)
                if why == REJECTED
                else Crowded()
                if why == CROWDED
                else Required(why)
            )
            events.append(Event(person_of(self.market, side, index), before, to, cause))
        return events

    def _rejection(self, leader: int, to: int, lowered: dict[int, int]) -> Cause:
        def bar(receiver: int) -> int:
            return lowered.get(receiver, self.regrets[1 - self.lead][receiver])

        level = self.regrets[self.lead][leader]
        refusals = [
            self.refusal(leader, each, bar(each)) for each in self._leaders.between(leader, level, level).tolist()
        ]
        if all(refusals):
            return Refused(tuple(filter(None, refusals)))
        reached = self._leaders.between(leader, 1, level).tolist()
        return Short(sum(0 < self._receivers.rank(each, leader) <= bar(each) for each in reached))

    def refusal(self, leader: int, receiver: int, bar: int) -> Refusal | None:
        other = person_of(self.market, 1 - self.lead, receiver)
        standing, seats = self._receivers.rank(receiver, leader), self._seats[receiver]
        if not (standing and seats):
            return Unacceptable(other)
        if rivals := self._rivals(receiver, (standing, leader)):
            if rivals.last[0] < standing:
                return Outbid(other, rivals)
            if rivals.last[0] == standing and self._is_super:
                return Level(other, rivals)
        return Barred(other, bar) if standing > bar else None

    def _rivals(self, receiver: int, own: Suitor) -> Rivals | None:
        """None if the others are too few to fill her seats."""
        suitors, seats, leader = self.suitors[receiver], self._seats[receiver], own[1]
        best, at = suitors.best, bisect_left(suitors.best, own)
        is_seated = at < seats and best[at : at + 1] == [own]
        last = seats if is_seated else seats - 1
        if last >= len(best):
            return None
        named = tuple(i for _, i in best[: MOST_NAMED + 1] if i != leader)[: min(seats, MOST_NAMED)]
        return Rivals(named, seats, suitors.moment, best[last], leader)

    def _move(self, side: int, person: int, to: int) -> None:
        before, self.regrets[side][person] = self.regrets[side][person], to
        if side != self.lead:
            return
        for receiver in self._leaders.between(person, before + 1, to).tolist():
            standing, seats = self._receivers.rank(receiver, person), self._seats[receiver]
            if standing and seats:
                best, bars = self.suitors[receiver].best, self.regrets[1 - side]
                self.suitors[receiver].add((standing, person))
                if len(best) >= seats:
                    is_split = self._is_super and len(best) > seats and best[seats][0] == best[seats - 1][0]
                    bars[receiver] = min(bars[receiver], best[seats - 1][0] - is_split)
