"""Clauses that every stable matching satisfies, over literals "this regret is at most t" at a few *marks* t.

They hold whichever marks are given, so an infeasible model shows that there is no solution, and a feasible one
shows nothing. A mark's time decides only which of the true clauses are written.

A leader *waits* for a receiver if they would block with her, should she gain: when their regret is at least her
rank or, under weak stability, more. She *admits* them while her regret is at least their rank with her.
"""

from __future__ import annotations

import numpy as np
from ortools.sat.python import cp_model

from constraints.market import MEN, Side
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.bounds import Bounds
from solvers.encodings.cpsat.bulk import Bulk
from solvers.encodings.cpsat.conditions import Literal
from solvers.encodings.cpsat.solver import PROPAGATE, run
from solvers.encodings.givens import Hints, Problem

_LATE = 1 << 30
Mask = np.typing.NDArray[np.bool_]


class _Scale:
    """A side's marks in order. Everyone also has one at 0 and one at their highest regret, so no search misses.

    Those two have constant literals: a regret is at most 0 only for someone with no seat.
    """

    def __init__(self, side: Side, hinted: Ints, end_times: tuple[int, int], bulk: Bulk) -> None:
        hinted = hinted[:, (hinted[0] >= 0) & (hinted[0] < len(side))].astype(np.int64)
        hinted = hinted[:, (hinted[1] >= 0) & (hinted[1] < side.highest[hinted[0]])]
        everyone = np.arange(len(side))
        ends = [
            np.stack([everyone, bound, np.full(len(side), time)])
            for bound, time in zip((0 * everyone, side.highest), end_times, strict=True)
        ]
        table = np.concatenate([hinted, *ends], axis=1)
        self._stride = int(side.highest.max(initial=0)) + 1
        self._codes, rows = np.unique(table[0] * self._stride + table[1], return_index=True)
        self.owner, self.bound = table[:2, rows]
        self.time = table[2, rows].clip(-1, _LATE)
        self.first, self.last = self.floor(everyone, 0 * everyone), self.floor(everyone, side.highest)
        self.within = np.full(len(rows), ~bulk.true)
        self.within[self.last] = bulk.true
        self.inner: Mask = (self.bound > 0) & (self.bound < side.highest[self.owner])
        self.within[self.inner] = bulk.booleans(int(self.inner.sum()))

    def floor(self, people: Ints, bounds: Ints) -> Ints:
        """Each person's last mark at or below the bound, which is from 0 to their highest regret."""
        return self._codes.searchsorted(people * self._stride + bounds + 1) - 1

    def ceiling(self, people: Ints, bounds: Ints) -> Ints:
        return self._codes.searchsorted(people * self._stride + bounds)

    def by_time(self, people: Ints, times: Ints, sign: int) -> Ints:
        """The person's first mark after that time, if times go up (`sign` 1) or down (-1) along their marks.
        In any case it is one of their marks."""
        moments = self.owner * 8 * _LATE + sign * 2 * self.time
        found: Ints = moments.searchsorted(people * 8 * _LATE + sign * (2 * times + 1)) - (sign < 0)
        return np.minimum(np.maximum(found, self.first[people]), self.last[people])

    def running(self, *changes: tuple[int, Ints]) -> Ints:
        """For each mark, the sum over that person's marks up to it. A change is an amount and where it is added."""
        added = sum(amount * np.bincount(marks, minlength=len(self.owner)) for amount, marks in changes)
        totals: Ints = np.cumsum(added)
        earlier: Ints = (totals - added)[self.first]
        totals -= earlier[self.owner]
        return totals


class Marked(Bounds):
    """The model for a problem. It answers one question."""

    def __init__(self, problem: Problem, hints: Hints, portable: bool = False) -> None:
        super().__init__(cp_model.CpModel(), problem.market, problem.notion)
        self._deadline, self._lead, self._bulk = problem.deadline, hints.lead, Bulk(self.model)
        self._leaders, self._receivers = self.market.sides[hints.lead], self.market.sides[1 - hints.lead]
        self._ahead = _Scale(self._leaders, hints.leaders - np.array([[0], [1], [0]]), (0, _LATE), self._bulk)
        self._behind = _Scale(self._receivers, hints.receivers, (_LATE, -1), self._bulk)
        self._tied = self.market.has_ties
        self._empty: dict[int, Literal] = {}

        # The columns describe each acceptable pair that the leader's marks reach.
        self._furthest = self._ahead.bound[np.maximum(self._ahead.last - 1, self._ahead.first)] + 1
        columns = self._leaders.ranked(np.minimum(self._furthest, self._leaders.highest))
        table = np.stack([*columns, self._receivers.standings(columns[2], columns[0])])
        self._who, self._rank, self._whom, self._place = table[
            :, (table[3] > 0) & (self._receivers.highest[table[2]] > 0)
        ]
        self._waiting = self._ahead.ceiling(self._who, self._rank - (self.notion != "weak"))
        self._waits = ~self._ahead.within[self._waiting]
        self._refusal = self._behind.floor(self._whom, self._place - 1)
        self._may_pair = ~self._behind.within[self._refusal]
        """A literal that is true if the two are partners. At first it says that she admits them."""

        for requirement in problem.requirements:
            self._deadline.check()
            self.require(requirement)
        self._use_named_couples()
        for family in (self._order, self._skip, self._fill, self._hold):
            self._deadline.check()
            family()
        if hints.count_seats or self._empty:
            self._seats()
        del self._who, self._rank, self._whom, self._place, self._waiting, self._waits, self._refusal, self._may_pair

    def _use_named_couples(self) -> None:
        """A constraint can part a couple without moving a regret past their tie. Their own literal shows that."""
        for couple, literal in self._couples.items() if self._tied else ():
            rows = np.arange(*self._who.searchsorted([couple[self._lead], couple[self._lead] + 1]))
            self._may_pair[rows[self._whom[rows] == couple[1 - self._lead]]] = literal.index

    def _order(self) -> None:
        """A regret within one mark is within the next."""
        for scale in (self._ahead, self._behind):
            lower = scale.inner.nonzero()[0]
            self._bulk.clauses(scale.time[lower], ~scale.within[lower], scale.within[lower + 1])

    def _skip(self) -> None:
        """If a leader's regret is within one mark and not the one before, they have a partner between the two."""
        scale = self._ahead
        upper, stretch = scale.inner.nonzero()[0], scale.ceiling(self._who, self._rank)
        between = scale.inner[stretch]
        partners = (upper.searchsorted(stretch[between]), self._may_pair[between])
        self._bulk.clauses(scale.time[upper], ~scale.within[upper], scale.within[upper - 1], partners)

    def _fill(self) -> None:
        """A leader with q seats whose regret is within a mark has q partners by there. So from any list of the
        receivers by there that leaves out fewer than q, one is a partner."""
        scale, seats = self._ahead, self._leaders.capacities
        rows = (seats[self._who] > 1).nonzero()[0]
        seen = scale.ceiling(self._who[rows], self._rank[rows])
        listed = np.maximum(seen, scale.by_time(self._who[rows], self._behind.time[self._refusal[rows]], 1))
        left_out = scale.running((1, seen), (-1, listed))
        active = scale.inner & (seats[scale.owner] > 1)
        any_listed = self._any_so_far(scale, active, -1, listed, self._may_pair[rows])
        sure = active & (left_out < seats[scale.owner])
        self._bulk.clauses(scale.time[sure], ~scale.within[sure], any_listed[sure])

    def _hold(self) -> None:
        """A receiver with c seats whose regret is past a mark has fewer than c partners within it, and would gain
        by anyone within it. So of any c leaders within it, one is not waiting. Under super-stability the same is
        true of any c + 1 who are at most one rank past the mark, since she would be level with them or better."""
        scale, seats = self._behind, self._receivers.capacities[self._behind.owner]
        listed = scale.by_time(self._whom, self._ahead.time[self._waiting], -1)
        real = scale.bound < self._receivers.highest[scale.owner]
        timely = real[listed] & (scale.time[listed] > self._ahead.time[self._waiting])
        rows = (timely & (self._waits != ~self._bulk.true) & (self._place <= scale.bound[listed] + 1)).nonzero()[0]
        listed, carried = listed[rows], real & ((seats > 1) | self._tied)

        def listed_within(extra: int) -> Ints:
            near = self._place[rows] <= scale.bound[listed] + extra
            enters = scale.ceiling(self._whom[rows], self._place[rows] - extra)
            return scale.running((1, np.where(carried[listed], enters, listed)[near]), (-1, listed[near] + 1))

        sure = listed_within(0) >= seats
        if self.notion == "super":
            sure |= listed_within(1) > seats
        sure &= real
        anyone_gone = self._any_so_far(scale, carried, 1, listed, ~self._waits[rows])
        direct = sure[listed] & ~carried[listed]
        gone = (sure.nonzero()[0].searchsorted(listed[direct]), ~self._waits[rows][direct])
        self._bulk.clauses(scale.time[sure], scale.within[sure], anyone_gone[sure], gone)

    def _any_so_far(self, scale: _Scale, active: Mask, before: int, marks: Ints, literals: Ints) -> Ints:
        """A new literal for each active mark, which is true only if one of the `literals` at that mark is, or the
        new literal `before` places away. That mark is the same person's, and the first in the chain is not active."""
        found = np.full(len(active), ~self._bulk.true)
        found[active] = self._bulk.booleans(int(active.sum()))
        at, counted = active.nonzero()[0], active[marks]
        members = (at.searchsorted(marks[counted]), literals[counted])
        self._bulk.clauses(scale.time[at], ~found[at], found[at + before], members)
        return found

    def _seats(self) -> None:
        """Each couple takes a seat on both sides, so the least that receivers hold is at most what leaders can."""
        held = [self._held(receiver, rows) for receiver, rows in enumerate(_rows_of(self._whom, len(self._receivers)))]
        ahead, seats = self._ahead, self._leaders.capacities
        exhausted = (self._furthest == self._leaders.highest) & (seats > 0)
        certain = np.bincount(self._who[self._may_pair == self._bulk.true], minlength=len(seats))
        by_pairs = exhausted & (certain + 1 < seats)
        with_a_free_seat = ~ahead.within[ahead.last[exhausted & ~by_pairs] - 1]
        offered = (
            int(seats[~by_pairs].sum())
            + self._total(self._may_pair[by_pairs[self._who]])
            - self._total(with_a_free_seat)
        )
        self.model.add(cp_model.LinearExpr.sum(held) + 0 * self.true <= offered)

    def _held(self, receiver: int, rows: Ints) -> Literal:
        """She holds all her seats if her regret is within her list. If not, she holds everyone who waits."""
        seats, loosest = int(self._receivers.capacities[receiver]), self._behind.last[receiver] - 1
        if seats and self._behind.inner[loosest]:
            return seats * self._bulk.literal(int(self._behind.within[loosest]))
        waiting = self._waits[rows][self._waits[rows] != ~self._bulk.true][:seats]
        if self._lead == MEN and receiver in self._empty:
            self.model.add(self._total(waiting) + 0 * self.true == 0).only_enforce_if(self._empty[receiver])
            return self._total(waiting) if len(waiting) else ~self._empty[receiver]
        return self._total(waiting)

    def _total(self, literals: Ints) -> Literal:
        return cp_model.LinearExpr.sum([self._bulk.literal(each) for each in literals.tolist()])

    def single(self, side: int, person: int) -> Literal:
        """Nobody is single without a free seat, and with one seat that is all that it means."""
        people = self.market.sides[side]
        free = ~self.at_most(side, person, int(people.highest[person]) - 1)
        if people.capacities[person] <= 1:
            return free
        if person not in self._empty:
            self._empty[person] = self.model.new_bool_var("")
            self.model.add_implication(self._empty[person], free)
        return self._empty[person]

    def literals(self, side: int, person: int) -> dict[int, Literal]:
        scale = self._ahead if side == self._lead else self._behind
        marks = range(scale.first[person] + 1, scale.last[person])
        return {int(scale.bound[mark]): self._bulk.literal(int(scale.within[mark])) for mark in marks}

    def ask(self, side: int, regrets: Ints) -> None:
        """Says that someone on `side` falls short of these regrets: a leader is below, or a receiver above."""
        everyone, highest = np.arange(len(regrets)), self.market.sides[side].highest
        if side == self._lead:
            short = self._ahead.within[self._ahead.ceiling(everyone, (regrets - 1).clip(0, highest))][regrets > 0]
        else:
            short = ~self._behind.within[self._behind.floor(everyone, regrets.clip(0, highest))]
        self._bulk.clauses(np.array([_LATE + 1]), (np.zeros_like(short), short))

    def has_model(self) -> bool:
        self._bulk.write()
        return run(self.model, self._deadline, **PROPAGATE) is not None

    def export(self, comments: list[str]) -> str:
        self._bulk.write()
        return "".join(f"# {line}\n" for line in comments) + str(self.model.proto)


def _rows_of(people: Ints, count: int) -> list[Ints]:
    """For each person, where they occur."""
    return np.split(np.argsort(people, kind="stable"), np.bincount(people, minlength=count).cumsum())[:count]
