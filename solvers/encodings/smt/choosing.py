"""Chooses Z3's marks from the hints, and the clauses that follow the hinted run.

Nothing here is trusted. It reaches the solver only through `Families`, which tests each choice.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from constraints.language import tree as t
from constraints.market import MEN, Side
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Hints, Problem
from solvers.encodings.smt.families import Families, Flags, Marks

_NONE = -1
_NEVER = 1 << 31


class _Ladder:
    """One side's marks, to be searched. Each column ends with a blank, which belongs to nobody and _NONE picks."""

    def __init__(self, side: Side, people: Ints, ranks: Ints, times: Ints) -> None:
        real = ((people >= 0) & (people < len(side))).nonzero()[0]
        real = real[(ranks[real] >= 1) & (ranks[real] <= side.highest[people[real]])]
        self._width = len(side.others) + 3
        self._keys, chosen = np.unique(people[real] * self._width + ranks[real], return_index=True)
        self.people, self.ranks = (np.append(column[real[chosen]], _NONE) for column in (people, ranks))
        self.times = np.append(times[real[chosen]].clip(0, _NEVER - 1), _NEVER)
        self.marks = Marks(self.people[:-1], self.ranks[:-1], self.times[:-1])
        self.upper = (self.people[1:-1] == self.people[:-2]).nonzero()[0] + 1
        """The marks that are not a person's lowest."""

    def own(self, people: Ints, marks: Ints) -> Ints:
        """Each of the marks if it is that person's, and otherwise _NONE."""
        return np.where(self.people[marks] == people, marks, _NONE)

    def lowest_from(self, people: Ints, ranks: Ints) -> Ints:
        return self.own(people, _places(self._keys, people * self._width + ranks))

    def highest_to(self, people: Ints, ranks: Ints) -> Ints:
        return self.own(people, _places(self._keys, people * self._width + ranks + 1) - 1)

    def soonest_after(self, people: Ints, times: Ints, rising: bool) -> Ints:
        """Some mark of each person. It is the first after that time, if their marks rise (or fall) with time."""
        sign = 1 if rising else -1
        clock = self.people[:-1] * 4 * _NEVER + sign * self.times[:-1]
        return self.own(people, _places(clock, people * 4 * _NEVER + sign * times + rising) - (not rising))


class Chooser:
    def __init__(self, problem: Problem, hints: Hints) -> None:
        self._problem, self._lead, self._count_seats = problem, hints.lead, hints.count_seats
        self._leaders, self._receivers = problem.market.sides[hints.lead], problem.market.sides[1 - hints.lead]
        everyone = np.arange(len(self._leaders))
        first_choices = np.stack([everyone, np.ones_like(everyone), np.zeros_like(everyone)])
        self.steps = _Ladder(self._leaders, *np.concatenate([first_choices, hints.leaders], axis=1))
        people, regrets, times = hints.receivers.astype(np.int64)
        self.bars = _Ladder(self._receivers, people, regrets + 1, times)

    def choose(self, families: Families, named: Iterable[tuple[int, int]], lonely: Iterable[int]) -> None:
        """Constraints speak of the regrets of the `named`, and ask whether the `lonely` women have any partner."""
        self._pairs = leader, rank, receiver, standing = families.pairs
        self._past = self.steps.lowest_from(leader, rank + 1)
        self._arrival = self._past if self._problem.notion == "weak" else self.steps.lowest_from(leader, rank)
        self._bar = self.bars.highest_to(receiver, standing)
        arrivals, lost = (
            ((self._arrival != _NONE) & ~families.has_quota).nonzero()[0],
            (self._bar != _NONE).nonzero()[0],
        )
        families.arrived(arrivals, self._arrival[arrivals])
        families.lost(lost, self._bar[lost])
        families.parted(couples := self._named_couples())
        self._can_part = self.bars.ranks[self._bar] > 1
        self._can_part[couples] = True
        self._arrived_at = np.where(families.has_quota, _NEVER, self.steps.times[self._arrival])
        self._lost_at = self.bars.times[self._bar]
        if self._problem.market.quotas:
            (self._refusals if self._lead == MEN else self._offers)(families, families.has_quota.nonzero()[0])
        self._arrivals = (self._arrived_at < _NEVER).nonzero()[0]
        self._order(families, np.array([*named], np.int64).reshape(-1, 2))
        for family in (self._skip, self._fill, self._hold):
            family(families)
        women = np.array([*lonely], np.int64)
        if self._count_seats or len(women):
            self._seats(families, women if self._lead == MEN else women[:0])
        del self._pairs, self._past, self._arrival, self._bar, self._arrivals, self._can_part
        del self._arrived_at, self._lost_at

    def _refusals(self, families: Families, own: Ints) -> None:
        """`own` are the pairs with quotas. A constraint can lower a regret before the chooser would refuse."""
        families.moved(own, self._arrival[own])
        refused, filled = families.due()
        pairs = own[(refused[own] < self._lost_at[own]) & (self._past[own] != _NONE)]
        families.decided(pairs, refused[pairs])
        self._lost_at[pairs], self._can_part[pairs] = refused[pairs], True
        pairs = own[filled[own] < _NEVER]
        pairs = pairs[np.argsort(filled[pairs], kind="stable")]
        bars = self.bars.lowest_from(self._pairs.receiver[pairs], self._pairs.standing[pairs] + 1)
        bars, firsts = np.unique(bars, return_index=True)
        bars, pairs = bars[bars != _NONE], pairs[firsts[bars != _NONE]]
        families.bounded(bars, pairs, filled[pairs])

    def _offers(self, families: Families, own: Ints) -> None:
        """A man with one place uses an offer just before the mark to which it brings him."""
        families.moved(gone := own[self._bar[own] != _NONE], self._bar[gone])
        times, man = families.due()[0][own], self._pairs.receiver[own]
        mark = self.bars.lowest_from(man, self._pairs.standing[own] + 1)
        has_one = (self._receivers.capacities[man] == 1) & (mark != _NONE)
        useful = times < np.where(has_one, self.bars.times[mark], self._lost_at[own])
        families.decided(own[useful], times[useful])
        self._arrived_at[own[useful]] = np.where(has_one, self.bars.times[mark] - 1, times)[useful]

    def _named_couples(self) -> Ints:
        """Within a tie, a constraint can part a pair and move no regret."""
        nodes = (node for each in self._problem.requirements * self._problem.market.has_ties for node in t.walk(each))
        named = [(t.person(n.man).index, t.person(n.woman).index) for n in nodes if isinstance(n, t.Married)]
        couples, width = np.array(named, np.int64).reshape(-1, 2).T, len(self._receivers)
        keys = couples[self._lead] * width + couples[1 - self._lead]
        return np.isin(self._pairs.leader * width + self._pairs.receiver, keys).nonzero()[0]

    def _order(self, families: Families, named: Ints) -> None:
        """The other families reach a person's marks one after another. Only a constraint can leap."""
        for side, marks in ((self._lead, self.steps), (1 - self._lead, self.bars)):
            upper = marks.upper[np.isin(marks.people[marks.upper], named[named[:, 0] == side, 1])]
            families.order(side, upper, upper - 1)

    def _skip(self, families: Families) -> None:
        is_useless = np.zeros(len(self.steps.people), bool)
        is_useless[self._past[~self._can_part]] = True
        ends = self.steps.upper[~is_useless[self.steps.upper]]
        families.skip(ends - 1, ends)

    def _fill(self, families: Families) -> None:
        steps, seats, leader = self.steps, self._leaders.capacities, self._pairs.leader
        if seats.max(initial=0) <= 1:
            return
        pairs = ((seats[leader] > 1) & (self._past != _NONE)).nonzero()[0]
        later = steps.soonest_after(leader[pairs], self._lost_at[pairs], rising=True)
        lost, mark = pairs[later != _NONE], np.maximum(later, self._past[pairs])[later != _NONE]
        owners = steps.marks.people
        change = np.bincount(self._past[pairs], minlength=len(owners)) - np.bincount(mark, minlength=len(owners))
        total = change.cumsum()
        left = total - (total - change)[steps.lowest_from(owners, np.ones_like(owners))]
        chosen = ((seats[owners] > 1) & (steps.marks.ranks > 1) & (left < seats[owners])).nonzero()[0]
        families.fill(*_chained(steps, chosen, seats[owners] > 1, lost, mark, 1))

    def _hold(self, families: Families) -> None:
        bars, pairs, (_, _, receiver, standing) = self.bars, self._arrivals, self._pairs
        mark = bars.soonest_after(receiver[pairs], self._arrived_at[pairs], rising=False)
        useful = (mark != _NONE) & (standing[pairs] <= bars.ranks[mark])
        pairs, mark, seats = pairs[useful], mark[useful], self._receivers.capacities[bars.marks.people]
        chained = (seats > 1) | self._problem.market.has_ties

        def crowd(margin: int) -> Ints:
            """For each mark, how many of the arrivals among its premises stand at least `margin` above it."""
            last = bars.lowest_from(receiver[pairs], standing[pairs] + margin)
            counted = (last != _NONE) & (last <= mark)
            ends = np.bincount(np.where(chained[mark], last, mark)[counted], minlength=len(seats) + 1)
            return (ends - np.bincount(mark[counted] + 1, minlength=len(seats) + 1)).cumsum()[:-1]

        enough = crowd(1) >= seats
        if self._problem.notion == "super" and self._problem.market.has_ties:
            enough |= crowd(0) > seats
        families.hold(*_chained(bars, enough.nonzero()[0][::-1], chained, pairs, mark, -1))

    def _seats(self, families: Families, lonely: Ints) -> None:
        receivers, leaders, pairs = self._receivers, self._leaders, self._arrivals
        pairs = pairs[np.lexsort((self._arrived_at[pairs], self._pairs.receiver[pairs]))]
        whose = self._pairs.receiver[pairs]
        turn = np.arange(len(pairs)) - whose.searchsorted(whose)
        families.taken(pairs[(turn == 0) & np.isin(whose, lonely)])
        full = self.bars.highest_to(np.arange(len(receivers)), receivers.highest)
        arrivals = pairs[(full[whose] == _NONE) & (turn < receivers.capacities[whose])]
        past = self.steps.lowest_from(np.arange(len(leaders)), leaders.highest)
        choosers, hers = families.choosers, full if self._lead == MEN else past
        is_counted = (choosers >= len(choosers)) | ((choosers >= 0) & ((hers == _NONE) | (self._lead != MEN)))
        if self._lead == MEN:  # One whom nobody has reached would count for nothing, and may be wanted.
            is_counted &= np.isin(choosers, choosers[self._pairs.receiver])
        hers[is_counted] = _NONE
        wanted = lonely[(full[lonely] == _NONE) & ~np.isin(lonely, whose) & ~is_counted[lonely]]
        kept = np.bincount(self._pairs.leader[~self._can_part], minlength=len(leaders))
        by_list = (past != _NONE) & (kept < leaders.capacities - 1)
        exhausted, counted = past[(past != _NONE) & ~by_list], np.unique(choosers[is_counted])
        families.seats(full[full != _NONE], arrivals, wanted, exhausted, by_list.nonzero()[0], counted)

    def telling(self, side: int, below: bool, regrets: Ints) -> Ints | None:
        """The marks with which to ask whether someone is below these regrets, or above, if everyone has one."""
        people, marks = self._problem.market.sides[side], self.steps if side == self._lead else self.bars
        who = (regrets > people.lowest if below else regrets < people.highest).nonzero()[0]
        found = marks.lowest_from(who, regrets[who]) if below else marks.highest_to(who, regrets[who] + 1)
        return None if (found == _NONE).any() else found


def _chained(
    marks: _Ladder, chosen: Ints, chained: Flags, pairs: Ints, at: Ints, sign: int
) -> tuple[Ints, Flags, Ints, Ints]:
    """Clauses for the chosen marks, which rise (`sign` 1) or fall. A pair is a premise from the mark it is `at`."""
    people = marks.people[chosen]
    inherits = chained[chosen] & (np.diff(people, prepend=_NONE) == 0)
    of = np.searchsorted(sign * chosen, sign * np.arange(len(chained)))[at]
    target = np.append(chosen, _NONE)[of]
    kept = (target == at) | (chained[at] & (marks.people[target] == marks.people[at]))
    return chosen, inherits, pairs[kept], of[kept]


def _places(keys: Ints, sought: Ints) -> Ints:
    """How many keys are below each. Sought in order, they are in the cache."""
    if (sought[1:] >= sought[:-1]).all():
        return keys.searchsorted(sought)
    order, found = np.argsort(sought), np.empty_like(sought)
    found[order] = keys.searchsorted(sought[order])
    return found
