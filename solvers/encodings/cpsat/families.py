"""What CP-SAT may be told about literals "this regret is at most t", and the proof obligation of each clause.

In a stable matching each such literal has a truth value, and a clause that meets its obligation is then true. So an
infeasible model shows that there is no solution, however its clauses were picked, and a feasible one shows nothing.

A *mark* is the number of a person and a bound in a `Scale`, and a *row* the number of an acceptable pair. A method
is offered whole arrays of them, and adds nothing unless all are in order.
"""

from __future__ import annotations

from collections.abc import Sized
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from constraints.errors import Undecided
from constraints.market import MEN, WOMEN, Side
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.bounds import Bounds
from solvers.encodings.cpsat.bulk import Bulk
from solvers.encodings.cpsat.conditions import Literal
from solvers.encodings.cpsat.intake import LATE, Applications, Intake, deciders

Mask = np.typing.NDArray[np.bool_]


class Scale:
    """A side's marks. `within[i]` is the literal for: the regret of `owner[i]` is at most `bound[i]`."""

    def __init__(self, side: Side, table: Ints, bulk: Bulk) -> None:
        self.owner, self.bound, self.time = _sealed(table.astype(np.int64))
        _numbers("scale", (self.owner, side))
        _insist("scale", self.owner[:-1] <= self.owner[1:], self.bound >= 0, self.bound <= side.highest[self.owner])
        always, never = self.bound >= side.highest[self.owner], self.bound < side.lowest[self.owner]
        self.within = np.where(always, bulk.true, ~bulk.true)
        self.within[~always & ~never] = bulk.booleans(int((~always & ~never).sum()))
        _sealed(self.within)

    def __len__(self) -> int:
        return len(self.owner)


class Runs(NamedTuple):
    """A clause for each of the `marks`, in runs. `opens` flags the first clause of each run.

    Row `rows[i]` is *listed* in every clause from number `first[i]` to the end of that run, and is *counted* in the
    clauses from there to number `last[i]`.
    """

    marks: Ints
    opens: Mask
    rows: Ints
    first: Ints
    last: Ints


class Families:
    """The `lead` side are the leaders, with the marks `ahead`. The receivers have the marks `behind`.

    The rows are all the acceptable pairs with a seat, down to each leader's entry in `depths`. `who` ranks `whom`
    at `rank`, and `whom` ranks `who` at `place`. A leader with a quota has all her rows.
    """

    is_asked = False
    """Whether the caller is putting its question. Whoever chooses the clauses may suppose nothing."""

    def __init__(self, terms: Bounds, bulk: Bulk, lead: int, ahead: Ints, behind: Ints, depths: Ints) -> None:
        self._terms, self._bulk, self._lead = terms, bulk, lead
        self._leaders, self._receivers = terms.market.sides[lead], terms.market.sides[1 - lead]
        self._ahead, self._behind = Scale(self._leaders, ahead, bulk), Scale(self._receivers, behind, bulk)
        _insist("rows", depths.shape == (len(self._leaders),))
        self._depths, self.deciders = depths.astype(np.int64), _sealed(deciders(terms.market))
        if lead == WOMEN:
            self._depths[self.deciders >= 0] = self._leaders.highest[self.deciders >= 0]
        who, rank, whom = self._leaders.ranked(self._depths)
        place = self._receivers.standings(whom, who)
        real = (place > 0) & (self._receivers.capacities[whom] > 0)
        self.who, self.rank, self.whom, self.place = (_sealed(column[real]) for column in (who, rank, whom, place))
        entries = np.bincount(who, minlength=len(self._leaders))
        self._list_starts, self._rows_before = entries.cumsum() - entries, np.append(0, real.cumsum())
        self._may_pair = np.full(len(self.who), bulk.true)
        """By row, a literal that is true if the two are partners."""
        self._waits = np.full(len(self.who), ~bulk.true)
        """By row, a literal that is false unless the leader would block with her, should she gain."""
        self.decider = _sealed(self.deciders[self.whom if lead == MEN else self.who])
        """By row, who chooses for the woman, or -1 if she has no quota."""
        self._intakes: list[Intake] = []

    def scale(self, side: int) -> Scale:
        return self._ahead if side == self._lead else self._behind

    def _rows_within(self, family: str, marks: Ints) -> Ints:
        """How many acceptable receivers with a seat each mark's leader ranks within its bound."""
        owner, bound = self._ahead.owner[marks], self._ahead.bound[marks]
        _insist(family, bound <= self._depths[owner], bound <= self._leaders.last_ranks[owner])
        start = self._list_starts[owner]
        count: Ints = self._rows_before[start + self._leaders.counts_within(owner, bound)] - self._rows_before[start]
        return count

    def refusals(self, marks: Ints) -> None:
        """A mark for each row. A receiver whose regret is within a bound has no partner whose place is past it."""
        _numbers("refusals", (marks, self._behind), alike=self.who)
        _insist("refusals", self._behind.owner[marks] == self.whom, self._behind.bound[marks] < self.place)
        self._may_pair = ~self._behind.within[marks]

    def couples(self, rows: Ints) -> None:
        """For these rows, the literal of the constraints' own `married` is used, which is exact."""
        _numbers("couples", (rows, self.who))
        ends = (self.who, self.whom) if self._lead == MEN else (self.whom, self.who)
        self._may_pair[rows] = [self._terms.married(int(ends[0][i]), int(ends[1][i])).index for i in rows.tolist()]

    def waiting(self, marks: Ints) -> None:
        """A mark for each row. A leader who is past it would be at least level with her. If stability is weak,
        only those who gain can block, so the leader would have to gain.

        Rows with a quota are left out, since that woman's regret does not tell whom she would take."""
        _numbers("waiting", (marks, self._ahead), alike=self.who)
        least_regret = self._ahead.bound[marks] + 1
        blocks = least_regret > self.rank if self._terms.notion == "weak" else least_regret >= self.rank
        _insist("waiting", self._ahead.owner[marks] == self.who, blocks)
        self._waits = np.where(self.decider < 0, ~self._ahead.within[marks], ~self._bulk.true)

    def applying(self, marks: Ints) -> None:
        """A mark of the man for each row. If the men lead, he has reached her if he is past a mark that is at most
        one short of her. If not, he has not reached her if he is within a mark that is short of her."""
        scale, forward, ends = self.scale(MEN), self._lead == MEN, [(self.who, self.rank), (self.whom, self.place)]
        rows = Applications(*ends[self._lead], *ends[1 - self._lead])
        _numbers("applying", (marks, scale), alike=self.who)
        bound, within, times = scale.bound[marks], scale.within[marks], _sealed(scale.time[marks].clip(0, LATE))
        _insist("applying", scale.owner[marks] == rows.man, bound + 1 >= rows.rank if forward else bound < rows.rank)
        self._intakes = [Intake(self._terms.market, rows, ~within if forward else within, times, forward, self._bulk)]

    @property
    def _intake(self) -> Intake:
        _insist("applying", len(self._intakes) == 1)
        return self._intakes[0]

    def outlook(self) -> tuple[Ints, Ints]:
        """By row, the earliest time for `settling`, and the least bound for `limited`."""
        return _sealed(self._intake.settled), _sealed(self._intake.regret)

    def settling(self, rows: Ints, times: Ints) -> None:
        """If the men lead, no pair are partners whom the chooser would drop, given those who have surely applied. If
        not, she waits for a man whom she would keep, given all who may yet have applied."""
        _numbers("settling", (rows, self.who), (times, range(LATE)))
        _insist("settling", self._intake.settled[rows] <= times)
        heard = self._intake.heard(self.decider[rows], times)
        if self._lead == MEN:
            self._may_pair[rows] = ~heard
        else:
            self._waits[rows] = heard

    def limited(self, marks: Ints, rows: Ints) -> None:
        """A woman with only limits who is full once a row has applied ends with a regret that is no worse."""
        scale, intake = self._behind, self._intake
        _numbers("limited", (marks, scale), (rows, self.who))
        _insist("limited", scale.owner[marks] == self.whom[rows], intake.regret[rows] <= scale.bound[marks])
        heard = intake.heard(self.decider[rows], intake.times[rows])
        self._bulk.clauses(intake.times[rows] + 1, ~heard, scale.within[marks])

    def order(self, side: int, tight: Ints, loose: Ints) -> None:
        """A regret within one bound is within any larger one."""
        scale = self.scale(side)
        _numbers("order", (tight, scale), (loose, scale))
        _insist("order", scale.owner[tight] == scale.owner[loose], scale.bound[tight] <= scale.bound[loose])
        self._bulk.clauses(scale.time[tight], ~scale.within[tight], scale.within[loose])

    def skip(self, lower: Ints, upper: Ints, rows: Ints, clause: Ints) -> None:
        """If a leader's regret is past one bound and within another that is inside their list, they have a partner
        between the two. So a clause must have the row of every receiver between them."""
        scale = self._ahead
        _numbers("skip", (lower, scale), (upper, scale))
        _numbers("skip", (rows, self.who), (clause, upper))
        _insist("skip", scale.owner[lower] == scale.owner[upper], _once(rows))
        _insist("skip", self.who[rows] == scale.owner[upper][clause])
        _insist("skip", scale.bound[lower][clause] < self.rank[rows], self.rank[rows] <= scale.bound[upper][clause])
        between = self._rows_within("skip", upper) - self._rows_within("skip", lower)
        _insist("skip", np.bincount(clause, minlength=len(upper)) == between)
        self._bulk.clauses(scale.time[upper], ~scale.within[upper], scale.within[lower], (clause, self._may_pair[rows]))

    def fill(self, runs: Runs) -> None:
        """A leader with q seats whose regret is within a bound inside their list has q partners by there. So of any
        list of the receivers by there that leaves out fewer than q, one is a partner."""
        scale = self._ahead
        counted = _counts("fill", runs, scale, self.who)
        bound, seats = scale.bound[runs.marks], self._leaders.capacities[scale.owner[runs.marks]]
        _insist("fill", runs.opens[1:] | (bound[:-1] <= bound[1:]), self.rank[runs.rows] <= bound[runs.first])
        _insist("fill", self._rows_within("fill", runs.marks) - counted < seats)
        self._any_listed(runs, scale.time[runs.marks], ~scale.within[runs.marks], self._may_pair[runs.rows])

    def hold(self, runs: Runs, level: Mask) -> None:
        """A receiver with c seats whose regret is past a bound has fewer than c partners within it, and would gain by
        anyone within it. So of any c leaders within it, one is not waiting.

        A `level` clause is for super-stability, where it is enough to block that she does not lose. She does not by
        anyone who is at most one place past the bound. So of any c + 1 of those, one is not waiting.
        """
        scale = self._behind
        counted = _counts("hold", runs, scale, self.whom)
        _insist("hold", level.dtype == bool, level.shape == counted.shape)
        _insist("hold", self._terms.notion == "super" or not level.any())
        reach, seats = scale.bound[runs.marks] + level, self._receivers.capacities[scale.owner[runs.marks]]
        _insist("hold", runs.opens[1:] | (reach[:-1] >= reach[1:]), self.place[runs.rows] <= reach[runs.last])
        _insist("hold", counted >= seats + level)
        self._any_listed(runs, scale.time[runs.marks], scale.within[runs.marks], ~self._waits[runs.rows])

    def _any_listed(self, runs: Runs, times: Ints, otherwise: Ints, literals: Ints) -> None:
        """For each clause: the literal of a row that it lists, or `otherwise`. Where a run goes on, a new Boolean
        stands for "one of the rows listed so far", so that each row is written once."""
        later = (~runs.opens).nonzero()[0]
        so_far, heads = self._bulk.booleans(len(later)), otherwise.copy()
        heads[later - 1] = ~so_far
        self._bulk.clauses(times, heads, (runs.first, literals), (later, so_far))
        self._bulk.clauses(times[later - 1], otherwise[later - 1], so_far)

    def suited(self, rows: Ints) -> None:
        """A woman for whom a man is waiting is not single."""
        _numbers("suited", (rows, self.who))
        _insist("suited", self._lead == MEN or len(rows) == 0)
        single = np.array([self._terms.single(WOMEN, woman).index for woman in self.whom[rows].tolist()], np.int64)
        self._bulk.clauses(np.zeros_like(single), ~single, ~self._waits[rows])

    def seats(self, filled: Ints, waiters: Ints, asked: Ints, ended: Ints, itemised: Ints, whole: Ints) -> None:
        """Each couple takes a seat on both sides, so the least that receivers hold is at most what leaders can.

        The women of the deciders in `whole` are counted together, by their intake, and in no other way.
        """
        held, room = self._held(filled, waiters, asked), self._room(ended, itemised)
        _numbers("seats", (whole, self.deciders))
        if self._lead == MEN:
            others = np.concatenate([self._behind.owner[filled], self.whom[waiters], asked])
        else:
            others = np.append(self._ahead.owner[ended], itemised)
            room -= int(self._leaders.capacities[np.isin(self.deciders, whole)].sum())
        _insist("seats", ~np.isin(self.deciders[others], whole))
        intake, heard = self._intake.intake(whole) if len(whole) else (0, whole)
        inequality = held + 0 * self._terms.true <= room + (-intake if self._lead == MEN else intake)
        self._terms.model.add(inequality).only_enforce_if([*map(self._bulk.literal, heard.tolist())])

    def _held(self, filled: Ints, waiters: Ints, asked: Ints) -> Literal:
        """A receiver holds all her seats if her regret is within a `filled` mark inside her list. She holds as many
        as there are `waiters` who wait, if she has seats for them all. An `asked` woman holds one if she is not
        single. Nobody may be counted in two ways."""
        receivers = self._receivers
        for numbers, among in ((filled, self._behind), (waiters, self.who), (asked, receivers)):
            _numbers("seats", (numbers, among))
        full, queues = self._behind.owner[filled], np.bincount(self.whom[waiters], minlength=len(receivers))
        _insist("seats", self._behind.bound[filled] <= receivers.last_ranks[full])
        _insist("seats", _once(waiters), queues <= receivers.capacities, self._lead == MEN or len(asked) == 0)
        _insist("seats", _once(np.concatenate([full, queues.nonzero()[0], asked])))
        wed = cp_model.LinearExpr.sum([~self._terms.single(WOMEN, woman) for woman in asked.tolist()])
        return (
            self._sum(self._behind.within[filled], receivers.capacities[full]) + self._sum(self._waits[waiters]) + wed
        )

    def _room(self, ended: Ints, itemised: Ints) -> Literal:
        """A leader holds at most their seats, less one if they are past an `ended` mark at the end of their list.
        An `itemised` leader holds at most the rows of their whole list that may pair."""
        leaders = self._leaders
        _numbers("seats", (ended, self._ahead))
        _numbers("seats", (itemised, leaders))
        short = self._ahead.owner[ended]
        _insist("seats", _once(np.append(short, itemised)), self._ahead.bound[ended] >= leaders.last_ranks[short])
        _insist("seats", self._depths[itemised] >= leaders.last_ranks[itemised])
        by_seats = int(np.delete(leaders.capacities, itemised).sum()) - self._sum(~self._ahead.within[ended])
        return by_seats + self._sum(self._may_pair[np.isin(self.who, itemised)])

    def _sum(self, literals: Ints, weights: Ints | None = None) -> Literal:
        factors = [1] * len(literals) if weights is None else weights.tolist()
        return cp_model.LinearExpr.weighted_sum([*map(self._bulk.literal, literals.tolist())], factors)

    def question(self, side: int, below: bool, regrets: Ints, marks: Ints) -> None:
        """Supposes that somebody on `side` is below their entry in `regrets` or, unless `below`, above it. There is
        a mark for each person, which they would then be within, or past. Nobody is below 0."""
        _insist("question", self.is_asked)
        scale = self.scale(side)
        _numbers("question", (marks, scale), alike=regrets)
        bound, within = scale.bound[marks], scale.within[marks]
        _insist("question", scale.owner[marks] == np.arange(len(self._terms.market.sides[side])))
        _insist("question", bound >= regrets - 1 if below else bound <= regrets)
        self._bulk.closing(within[regrets > 0] if below else ~within)


def _counts(family: str, runs: Runs, scale: Scale, owners: Ints) -> Ints:
    """How many rows each clause counts. They must be different rows, of its own person, that it also lists."""
    marks, opens, rows, first, last = runs
    _numbers(family, (marks, scale))
    _numbers(family, (rows, owners), (first, marks), (last, marks))
    _insist(family, opens.dtype == bool, opens.shape == marks.shape)
    person, run = scale.owner[marks], opens.cumsum()
    _insist(family, opens[:1], opens[1:] | (person[:-1] == person[1:]))
    _insist(family, _once(rows), owners[rows] == person[first], first <= last, run[first] == run[last])
    begun, ending = (np.bincount(each, minlength=len(marks)) for each in (first, last))
    ended_before = ending.cumsum() - ending
    counts: Ints = begun.cumsum() - ended_before
    return counts


def _numbers(family: str, *columns: tuple[Ints, Sized], alike: Ints | None = None) -> None:
    """Arrays of one length, each of numbers that pick from what comes with it."""
    length = len(columns[0][0] if alike is None else alike)
    for numbers, among in columns:
        _insist(family, numbers.shape == (length,), numbers.dtype == np.int64, numbers >= 0, numbers < len(among))


def _once(numbers: Ints) -> Mask:
    return np.bincount(numbers) <= 1


def _sealed(array: Ints) -> Ints:
    array.setflags(write=False)
    return array


def _insist(family: str, *obligations: Mask | bool) -> None:
    for obligation in obligations:
        if not np.all(obligation):
            raise Undecided(f"a clause chosen for CP-SAT failed the test of `{family}`, which is a bug in the toolkit")
