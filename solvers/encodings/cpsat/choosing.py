"""Picks the marks and the clauses with which CP-SAT can retrace a hinted run by propagation alone.

It is not trusted: all that it picks is offered to `Families`, which refuses what is not true.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from constraints.market import MEN, Side
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.families import Families, Mask, Runs
from solvers.encodings.givens import Hints, Problem

_LATE = 1 << 30


class _Index:
    """A side's marks in order. Everyone also has one at 0 and one at their highest regret, so no search misses."""

    def __init__(self, side: Side, hinted: Ints, end_times: tuple[int, int]) -> None:
        owner, bound, time = hinted.astype(np.int64)
        rows = ((owner >= 0) & (owner < len(side)) & (bound >= 0)).nonzero()[0]
        rows = rows[bound[rows] < side.highest[owner[rows]]]
        self._stride, everyone = int(side.highest.max(initial=0)) + 1, np.arange(len(side))
        codes = [
            owner[rows] * self._stride + bound[rows],
            everyone * self._stride,
            everyone * self._stride + side.highest,
        ]
        times = np.concatenate([time[rows].clip(-1, _LATE), *(np.full(len(side), each) for each in end_times)])
        self._codes, kept = np.unique(np.concatenate(codes), return_index=True)
        self.table = np.stack([*np.divmod(self._codes, self._stride), times[kept]])
        self.owner, self.bound, self.time = self.table
        is_last = self.bound == side.highest[self.owner]
        self.first, self.last = (self.bound == 0).nonzero()[0], is_last.nonzero()[0]
        self.inner: Mask = (self.bound > 0) & ~is_last

    def floor(self, people: Ints, bounds: Ints) -> Ints:
        """Each person's last mark at or below the bound, which is from 0 to their highest regret."""
        return _search(self._codes, people * self._stride + bounds + 1) - 1

    def ceiling(self, people: Ints, bounds: Ints) -> Ints:
        return _search(self._codes, people * self._stride + bounds)

    def by_time(self, people: Ints, times: Ints, sign: int) -> Ints:
        """The person's first mark after that time, if times go up (`sign` 1) or down (-1) along their marks.
        In any case it is one of their marks."""
        moments = self.owner * 8 * _LATE + sign * 2 * self.time
        found: Ints = _search(moments, people * 8 * _LATE + sign * (2 * times + 1)) - (sign < 0)
        return found.clip(self.first[people], self.last[people])

    def running(self, *changes: tuple[int, Ints]) -> Ints:
        """For each mark, the sum over that person's marks up to it. A change is an amount and where it is added."""
        added = sum(amount * np.bincount(marks, minlength=len(self.owner)) for amount, marks in changes)
        totals: Ints = np.cumsum(added)
        earlier: Ints = (totals - added)[self.first]
        totals -= earlier[self.owner]
        return totals


class Picker:
    def __init__(self, problem: Problem, hints: Hints) -> None:
        self._lead, self._notion, self._count_seats = hints.lead, problem.notion, hints.count_seats
        self._leaders, self._receivers = problem.market.sides[hints.lead], problem.market.sides[1 - hints.lead]
        self._tied, self._has_quotas = problem.market.has_ties, problem.market.quotas is not None
        self.ahead = _Index(self._leaders, hints.leaders - np.array([[0], [1], [0]]), (0, _LATE))
        self.behind = _Index(self._receivers, hints.receivers, (_LATE, -1))
        furthest = self.ahead.bound[np.maximum(self.ahead.last - 1, self.ahead.first)] + 1
        self.depths = np.minimum(furthest, self._leaders.highest)

    def offer(
        self,
        to: Families,
        people: Collection[tuple[int, int]],
        couples: Collection[tuple[int, int]],
        empty: Collection[int],
    ) -> None:
        """The constraints name some `people` by side and number, some `couples`, and women who may be `empty`."""
        waiting = self.ahead.ceiling(to.who, to.rank - (self._notion != "weak"))
        refusal = self.behind.floor(to.whom, to.place - 1)
        to.waiting(waiting)
        to.refusals(refusal)
        # A constraint can part a couple without moving a regret past their tie. Their own literal shows that.
        codes = [each[self._lead] * len(self._receivers) + each[1 - self._lead] for each in couples if self._tied]
        is_named = np.isin(to.who * len(self._receivers) + to.whom, codes)
        to.couples(is_named.nonzero()[0])
        # By row, from when the leader is known to wait, and from when the two are known to be apart.
        since = np.where((waiting == self.ahead.last[to.who]) | (to.decider >= 0), _LATE, self.ahead.time[waiting])
        until, is_certain = self.behind.time[refusal], ~self.behind.inner[refusal] & ~is_named
        if self._has_quotas and self._lead == MEN:
            rows, times = self._drops(to, waiting, until)
            until[rows], is_certain[rows] = times, False
        elif self._has_quotas:
            rows, times = self._keeps(to, refusal)
            since[rows] = times
        for side, index in ((self._lead, self.ahead), (1 - self._lead, self.behind)):
            # Without a constraint on them, a person's marks fall due one by one.
            tight = (index.inner & np.isin(index.owner, [who for at, who in people if at == side])).nonzero()[0]
            to.order(side, tight, tight + 1)
        self._skip(to)
        if (self._leaders.capacities > 1).any():
            self._fill(to, until)
        self._hold(to, since)
        if self._count_seats or empty:
            women = np.array([*empty] if self._lead == MEN else [], np.int64)
            self._seats(to, since, is_certain, women)

    def _drops(self, to: Families, waiting: Ints, until: Ints) -> tuple[Ints, Ints]:
        """The rows that a chooser drops before any constraint on her regret does, and when."""
        to.applying(waiting)
        (settled, regret), index = to.outlook(), self.behind
        rows = (regret < self._receivers.highest[to.whom]).nonzero()[0]
        rows = rows[np.argsort(self.ahead.time[waiting[rows]], kind="stable")]
        marks, earliest = np.unique(index.ceiling(to.whom[rows], regret[rows]), return_index=True)
        to.limited(marks[index.inner[marks]], rows[earliest[index.inner[marks]]])
        rows = (settled < until).nonzero()[0]
        to.settling(rows, settled[rows])
        return rows, settled[rows]

    def _keeps(self, to: Families, refusal: Ints) -> tuple[Ints, Ints]:
        """The rows that a chooser would keep, and when to use that. With one place, it is at the mark that it shows."""
        to.applying(refusal)
        settled, index, shown = to.outlook()[0], self.behind, self.behind.ceiling(to.whom, to.place)
        is_one = (self._receivers.capacities[to.whom] == 1) & index.inner[shown]
        needed = index.time[np.where(is_one, shown, refusal)]
        rows = (settled < needed).nonzero()[0]
        to.settling(rows, settled[rows])
        return rows, np.where(is_one, needed - 1, settled)[rows]

    def _skip(self, to: Families) -> None:
        index = self.ahead
        upper, stretch = index.inner.nonzero()[0], index.ceiling(to.who, to.rank)
        rows = index.inner[stretch].nonzero()[0]
        to.skip(upper - 1, upper, rows, (index.inner.cumsum() - 1)[stretch[rows]])

    def _fill(self, to: Families, until: Ints) -> None:
        index, seats = self.ahead, self._leaders.capacities
        rows = (seats[to.who] > 1).nonzero()[0]
        seen = index.ceiling(to.who[rows], to.rank[rows])
        listed = np.maximum(seen, index.by_time(to.who[rows], until[rows], 1))
        sure = index.inner & (seats[index.owner] > 1) & (index.running((1, seen), (-1, listed)) < seats[index.owner])
        marks, before = sure.nonzero()[0], np.append(0, sure.cumsum())
        first, last = before[listed], before[index.last[to.who[rows]]] - 1
        kept = first <= last
        to.fill(Runs(marks, np.diff(index.owner[marks], prepend=-1) != 0, rows[kept], first[kept], last[kept]))

    def _hold(self, to: Families, since: Ints) -> None:
        index, seats = self.behind, self._receivers.capacities[self.behind.owner]
        listed = index.by_time(to.whom, since, -1)
        real = index.bound < self._receivers.highest[index.owner]
        timely = real[listed] & (index.time[listed] > since)
        rows = (timely & (to.place <= index.bound[listed] + 1)).nonzero()[0]
        listed, carried, place = listed[rows], (seats > 1) | self._tied, to.place[rows]

        def within(extra: int) -> tuple[Ints, Ints]:
            """The tightest mark that can count each row, and how many rows each mark can count."""
            tightest = index.ceiling(to.whom[rows], place - extra)
            tightest = np.where(carried[listed], tightest, np.maximum(tightest, listed))
            near = tightest <= listed
            return tightest, index.running((1, tightest[near]), (-1, listed[near] + 1))

        tightest, count = within(0)
        sure, level = real & (count >= seats), np.zeros_like(real)
        if self._notion == "super" and self._tied:
            tighter, count = within(1)
            level = real & ~sure & (count > seats)
            sure, tightest = sure | level, np.where(level[tighter], tighter, tightest)
        # The clauses go from loose marks to tight ones, which is the order of time.
        marks, above = sure.nonzero()[0][::-1], np.append(sure[::-1].cumsum()[::-1], 0)
        first, last = above[listed + 1], above[tightest] - 1
        kept, opens = first <= last, (np.diff(index.owner[marks], prepend=-1) != 0) | ~carried[marks]
        to.hold(Runs(marks, opens, rows[kept], first[kept], last[kept]), level[marks])

    def _seats(self, to: Families, since: Ints, is_certain: Mask, empty: Ints) -> None:
        loosest = np.maximum(self.behind.last - 1, self.behind.first)
        is_full, seats = self.behind.inner[loosest], self._leaders.capacities
        rows = (~is_full[to.whom] & (since < _LATE)).nonzero()[0]
        rows = rows[np.argsort(to.whom[rows], kind="stable")]
        queue = to.whom[rows]
        waiters = rows[np.arange(len(rows)) - queue.searchsorted(queue) < self._receivers.capacities[queue]]
        to.suited(waiters[np.isin(to.whom[waiters], empty)])
        exhausted, is_whole = (self.depths == self._leaders.highest) & (seats > 0), to.deciders >= 0
        if self._lead == MEN:  # A constraint may fill a woman who chooses for herself.
            is_whole &= ~is_full | (np.bincount(to.deciders + 1)[to.deciders + 1] > 1)
            is_whole &= np.isin(to.deciders, to.decider)
            is_full &= ~is_whole
        else:
            exhausted &= ~is_whole
        asked = empty[~is_full[empty] & ~is_whole[empty] & ~np.isin(empty, queue)]
        itemised = exhausted & (np.bincount(to.who[is_certain], minlength=len(seats)) + 1 < seats)
        ended, whole = self.ahead.last[exhausted & ~itemised] - 1, np.unique(to.deciders[is_whole])
        to.seats(loosest[is_full], waiters, asked, ended, itemised.nonzero()[0], whole)

    def nearest(self, side: int, below: bool, regrets: Ints) -> Ints:
        """For each person, the mark that best tells whether they are below that regret, or above it."""
        index = self.ahead if side == self._lead else self.behind
        everyone, highest = np.arange(len(regrets)), index.bound[index.last]
        if below:
            return index.ceiling(everyone, (regrets - 1).clip(0, highest))
        return index.floor(everyone, regrets.clip(0, highest))


def _search(codes: Ints, wanted: Ints) -> Ints:
    """`searchsorted`, which is several times as fast if what is wanted comes in order."""
    if (np.diff(wanted) >= 0).all():
        return np.searchsorted(codes, wanted)
    turns, places = wanted.argsort(), np.zeros(len(wanted), np.int64)
    places[turns] = np.searchsorted(codes, wanted[turns])
    return places
