"""What every stable matching satisfies, said with a literal only at each *mark*: a threshold that a hint names.

Each family of clauses holds whatever the marks are, so no model means no solution. A model means nothing.
Times only choose which true clauses are written, and each choice is checked where it is made.

A leader has *arrived* at a receiver if they would block with her, were she to gain by them: once their regret
is at least her rank or, under weak stability, past it. They have *lost* her once her regret is below their
standing, which is their rank in her list.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from constraints.language import tree as t
from constraints.market import MEN, WOMEN, Side
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Hints, Problem
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.dimacs import TRUE, Implications, Numbered
from solvers.encodings.smt.thresholds import Thresholds

_NONE = -1
_NEVER = 1 << 31


class _Marks:
    """One side's marks, by person and then by rank. Literal i says: the regret of `people[i]` is at least `ranks[i]`.

    Each array ends with a blank mark, which belongs to nobody, and which the index _NONE picks.
    """

    def __init__(self, side: Side, people: Ints, ranks: Ints, times: Ints, script: Numbered) -> None:
        real = ((people >= 0) & (people < len(side))).nonzero()[0]
        real = real[(ranks[real] >= 1) & (ranks[real] <= side.highest[people[real]])]
        self._width = len(side.others) + 3
        self._keys, chosen = np.unique(people[real] * self._width + ranks[real], return_index=True)
        self.people, self.ranks = (np.append(column[real[chosen]], _NONE) for column in (people, ranks))
        self.times = np.append(times[real[chosen]].clip(0, _NEVER - 1), _NEVER)
        self.literals = np.full(len(self.people), TRUE)
        self.literals[self.ranks > 1] = script.variables(int((self.ranks > 1).sum()))
        self.all = np.arange(len(self._keys))

    def own(self, people: Ints, marks: Ints) -> Ints:
        """Each of the marks if it is that person's, and otherwise _NONE."""
        return np.where(self.people[marks] == people, marks, _NONE)

    def lowest_from(self, people: Ints, ranks: Ints) -> Ints:
        return self.own(people, np.searchsorted(self._keys, people * self._width + ranks))

    def highest_to(self, people: Ints, ranks: Ints) -> Ints:
        return self.own(people, np.searchsorted(self._keys, people * self._width + ranks, "right") - 1)

    def soonest_after(self, people: Ints, times: Ints, rising: bool) -> Ints:
        """Some mark of each person. It is the first after that time, if their marks rise (or fall) with time."""
        sign = 1 if rising else -1
        clock = self.people[:-1] * 4 * _NEVER + sign * self.times[:-1]
        found = np.searchsorted(clock, people * 4 * _NEVER + sign * times, "right" if rising else "left")
        return self.own(people, found - (not rising))


class Marked(Thresholds):
    """The clauses for a problem. They answer one question."""

    def __init__(self, problem: Problem, hints: Hints, portable: bool = False) -> None:
        self._clauses = script = Numbered(problem.deadline, portable)
        super().__init__(script, problem.market, problem.notion)
        self._lead, self._is_tied = hints.lead, problem.market.has_ties
        self._leaders, self._receivers = problem.market.sides[hints.lead], problem.market.sides[1 - hints.lead]
        everyone = np.arange(len(self._leaders))
        first_choices = np.stack([everyone, np.ones_like(everyone), np.zeros_like(everyone)])
        people, regrets, times = np.concatenate([first_choices, hints.leaders], axis=1)
        self._steps = _Marks(self._leaders, people, regrets, times, script)
        people, regrets, times = hints.receivers.astype(np.int64)
        self._bars = _Marks(self._receivers, people, regrets + 1, times, script)
        self._list_pairs()
        script.require_all(formula(requirement, self) for requirement in problem.requirements)
        self._lose_forbidden_pairs(problem.requirements)
        for family in (self._order, self._skip, self._fill, self._hold):
            for implications in family():
                script.imply(implications)
        if hints.count_seats or self._nobody:
            script.require(self._seats())
        del self._leader, self._rank, self._receiver, self._standing, self._past, self._arrival, self._bar, self._apart

    def _list_pairs(self) -> None:
        """Columns for all the acceptable pairs down to each leader's last mark, in the order of the leaders' lists."""
        self._depths = np.zeros(len(self._leaders), np.int64)
        np.maximum.at(self._depths, self._steps.people[:-1], self._steps.ranks[:-1])
        leader, rank, receiver = self._leaders.ranked(self._depths)
        standing = self._receivers.standings(receiver, leader)
        fit = (standing > 0) & (self._receivers.capacities[receiver] > 0)
        self._leader, self._rank, self._receiver, self._standing = leader[fit], rank[fit], receiver[fit], standing[fit]
        self._past = self._steps.lowest_from(self._leader, self._rank + 1)
        self._arrival = self._past if self.notion == "weak" else self._steps.lowest_from(self._leader, self._rank)
        self._bar = self._bars.highest_to(self._receiver, self._standing)
        self._apart = -self._bars.literals[self._bar]
        """A literal that is true only if the two are not partners. With no mark for it, it is false."""

    def _lose_forbidden_pairs(self, requirements: tuple[t.Condition, ...]) -> None:
        """Within a tie, a constraint can part a pair and move no regret. Either cause keeps them apart."""
        named = (node for each in requirements * self._is_tied for node in t.walk(each) if isinstance(node, t.Married))
        for couple in dict.fromkeys((t.person(node.man).index, t.person(node.woman).index) for node in named):
            leader, receiver = couple if self._lead == MEN else couple[::-1]
            first, end = np.searchsorted(self._leader, [leader, leader + 1])
            for pair in first + (self._receiver[first:end] == receiver).nonzero()[0]:
                (self._apart[pair],) = self._clauses.variables(1)
                self.script.require(f"(distinct {self._clauses.name(self._apart[pair])} {self.married(*couple)})")

    def _order(self) -> Iterator[Implications]:
        """A regret that reaches one mark has reached those below it."""
        for marks in (self._steps, self._bars):
            upper = marks.all[marks.people[marks.all - 1] == marks.people[marks.all]]
            yield Implications.each(marks.literals[upper], marks.literals[upper - 1], marks.times[upper])

    def _skip(self) -> Iterator[Implications]:
        """A regret within the list is a partner's rank. So a leader who has reached one mark, and is apart from
        everyone from there to the next, has reached the next."""
        steps, passed = self._steps, self._past != _NONE
        clauses = Implications.each(steps.literals[steps.all - 1], steps.literals[steps.all], steps.times[steps.all])
        clauses = clauses.given(self._apart[passed], self._past[passed])
        useless = np.bincount(self._past[passed & (self._apart == -TRUE)], minlength=len(steps.all)) > 0
        yield clauses.only((steps.people[steps.all - 1] == steps.people[steps.all]) & ~useless)

    def _fill(self) -> Iterator[Implications]:
        """A leader with q seats has q partners within their regret. So if they are apart from all but fewer than q
        of the receivers before a mark, they have reached it."""
        steps, seats = self._steps, self._leaders.capacities
        pairs = ((seats[self._leader] > 1) & (self._past != _NONE)).nonzero()[0]
        later = steps.soonest_after(self._leader[pairs], self._bars.times[self._bar[pairs]], rising=True)
        lost, mark = pairs[later != _NONE], np.maximum(later, self._past[pairs])[later != _NONE]
        change = np.bincount(self._past[pairs], minlength=len(steps.all)) - np.bincount(mark, minlength=len(steps.all))
        total = change.cumsum()
        owners = steps.people[steps.all]
        left = total - (total - change)[steps.lowest_from(owners, np.ones_like(owners))]
        chained = (seats[owners] > 1) & (steps.ranks[steps.all] > 1)
        so_far, links = self._chain(steps, chained, -1, self._apart[lost], mark)
        yield links
        yield Implications.each(so_far, steps.literals[steps.all], steps.times[steps.all]).only(
            chained & (left < seats[owners])
        )

    def _hold(self) -> Iterator[Implications]:
        """If c leaders who stand above a mark have arrived at a receiver with c seats, her regret is below it.
        Otherwise she would gain by each, so each would be her partner, and they would fill her seats. Under
        super-stability so it is if c + 1 stand at the mark or above, since she could not be level with one either."""
        bars, seats = self._bars, self._receivers.capacities[self._bars.people[self._bars.all]]
        pairs = (self._arrival != _NONE).nonzero()[0]
        mark = bars.soonest_after(self._receiver[pairs], self._steps.times[self._arrival[pairs]], rising=False)
        useful = (mark != _NONE) & (self._standing[pairs] <= bars.ranks[mark])
        pairs, mark = pairs[useful], mark[useful]
        arrivals = self._steps.literals[self._arrival[pairs]]
        chained = (seats > 1) | self._is_tied

        def crowd(margin: int) -> Ints:
            """For each mark, how many of the arrivals among its premises stand at least `margin` above it."""
            last = bars.lowest_from(self._receiver[pairs], self._standing[pairs] + margin)
            counted = (last != _NONE) & (last <= mark)
            ends = np.bincount(np.where(chained[mark], last, mark)[counted], minlength=len(bars.all) + 1)
            return (ends - np.bincount(mark[counted] + 1, minlength=len(bars.all) + 1)).cumsum()[:-1]

        enough = (crowd(1) >= seats) | ((self.notion == "super") & (crowd(0) > seats))
        so_far, links = self._chain(bars, chained, 1, arrivals, mark)
        yield links
        clauses = Implications.each(so_far, -bars.literals[bars.all], bars.times[bars.all])
        yield clauses.given(arrivals[~chained[mark]], mark[~chained[mark]]).only(enough)

    def _chain(
        self, marks: _Marks, chained: np.typing.NDArray[np.bool_], back: int, premises: Ints, of: Ints
    ) -> tuple[Ints, Implications]:
        """For each chained mark a new literal, which follows from its premises and those of the person's earlier
        marks. That keeps the clauses linear in size. The next earlier mark is `back` places away."""
        so_far = np.full(len(marks.people), TRUE)
        so_far[marks.all[chained]] = self._clauses.variables(int(chained.sum()))
        earlier = so_far[marks.own(marks.people[marks.all], marks.all + back)]
        links = Implications.each(earlier, so_far[:-1], marks.times[marks.all]).given(premises, of)
        return so_far[:-1], links.only(chained)

    def _seats(self) -> str:
        """Both sides count the same couples: the receivers have at least so many, and the leaders at most."""
        terms = [*self._seats_demanded()]
        offered, unused = self._seats_offered()
        return self.script.at_most(offered, [*terms, *((1, self._clauses.name(each)) for each in unused.tolist())])

    def _seats_demanded(self) -> Iterator[tuple[int, str]]:
        """A receiver whose regret is within her list fills her seats. Until she does, each arrival is her partner."""
        seats, everyone = self._receivers.capacities, np.arange(len(self._receivers))
        full = self._bars.highest_to(everyone, self._receivers.highest)
        for receiver in (full != _NONE).nonzero()[0].tolist():
            yield (
                min(int(seats[receiver]), len(self._receivers.others) + 1),
                self._clauses.name(-self._bars.literals[full[receiver]]),
            )
        pairs = ((self._arrival != _NONE) & (full[self._receiver] == _NONE)).nonzero()[0]
        counts = np.zeros(len(everyone), np.int64)
        for receiver, arrival in zip(self._receiver[pairs].tolist(), self._arrival[pairs].tolist(), strict=True):
            if counts[receiver] < seats[receiver]:
                counts[receiver] += 1
                yield 1, self._clauses.name(self._steps.literals[arrival])
        if self._lead == MEN:
            yield from ((1, f"(not {name})") for w, name in self._nobody.items() if full[w] == _NONE and not counts[w])

    def _seats_offered(self) -> tuple[int, Ints]:
        """A number, less one for each true literal. A leader past their list has a free seat, and no leader has
        more partners than there are receivers from whom they are not apart."""
        seats, everyone = self._leaders.capacities, np.arange(len(self._leaders))
        past = self._steps.lowest_from(everyone, self._leaders.highest)
        kept = np.bincount(self._leader[self._apart == -TRUE], minlength=len(everyone))
        by_list = (past != _NONE) & (kept < seats - 1)
        listed = by_list[self._leader]
        free = self._steps.literals[past[(past != _NONE) & ~by_list]]
        return int(seats[~by_list].sum() + listed.sum()), np.concatenate([free, self._apart[listed]])

    def _has_no_partner(self, woman: int, name: str) -> str:
        """She has a free seat, so whoever has arrived at her is her partner."""
        first = self._first_arrivals[woman] if self._lead == MEN else -TRUE
        return f"(=> {name} (and {self.is_free(WOMEN, woman)} (not {self._clauses.name(first)})))"

    @cached_property
    def _first_arrivals(self) -> Ints:
        pairs = (self._arrival != _NONE).nonzero()[0]
        pairs = pairs[np.argsort(-self._steps.times[self._arrival[pairs]])]
        found = np.full(len(self._receivers), -TRUE)
        found[self._receiver[pairs]] = self._steps.literals[self._arrival[pairs]]
        return found

    def _own(self, side: int, person: int) -> dict[int, str]:
        marks = self._steps if side == self._lead else self._bars
        own = slice(*marks.people[:-1].searchsorted((person, person + 1)))
        return dict(zip(marks.ranks[own].tolist(), map(self._clauses.name, marks.literals[own].tolist()), strict=True))

    def ask(self, side: int, regrets: Ints) -> None:
        """Says that someone on `side` falls short of these regrets: a leader is below, or a receiver above."""
        people = self.market.sides[side]
        if side == self._lead:
            who = (regrets > people.lowest).nonzero()[0]
            marks = self._steps.lowest_from(who, regrets[who])
            there = self._steps.literals[marks]
        else:
            who = (regrets < people.highest).nonzero()[0]
            marks = self._bars.highest_to(who, regrets[who] + 1)
            there = -self._bars.literals[marks]
        if (marks != _NONE).all():
            self._clauses.imply(Implications(np.array([-TRUE]), np.array([_NEVER]), there, np.zeros_like(there)))

    def has_model(self) -> bool:
        return self.script.has_model()

    def export(self, comments: list[str]) -> str:
        return self.script.text(
            [*comments, "Most Booleans stand for a threshold on someone's regret; m3 is the third man's."]
        )
