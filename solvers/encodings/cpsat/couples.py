"""Matchings for CP-SAT: a Boolean for each acceptable pair, and a running count down each list that has seats.

Stability is one clause for each pair: they are partners, or he is full of better ones, or her chooser is. If some
pairs may block, the clause gets one more literal, and those are counted.

`bounds` on the men's regrets lose no matching that lies within them, and admit none that is not stable.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat import admission
from solvers.encodings.cpsat.conditions import Bounded, Conditions, Literal
from solvers.encodings.cpsat.tally import Count, RunningCount, Truth, all_of, negated
from solvers.encodings.givens import Problem

_Key = tuple[int, int]
"""Something with seats: 0 and a man, 1 and a woman, or a later number and a supervisor or a limit."""

_Blocks = list[tuple[admission.Shared, admission.Mask]]


@dataclass
class _Pair:
    number: int
    uses: list[_Key]
    man: int
    woman: int
    position: int
    his_rank: int
    her_rank: int
    chosen: Truth = False

    def rank_for(self, key: _Key) -> int:
        return self.his_rank if key[0] == MEN else self.her_rank


class Couples(Conditions):
    """One matching in a model. The problem's requirements are left to the caller."""

    def __init__(
        self,
        model: cp_model.CpModel,
        problem: Problem,
        bounds: tuple[Ints, Ints] | None = None,
        kind: type[Count] = RunningCount,
    ) -> None:
        super().__init__(model)
        self.open, self.market, self._problem, self._kind = self.false, problem.market, problem, kind
        men, women = self.market.sides
        floors, ceilings = bounds or (men.lowest, men.highest)
        man, rank, woman = men.ranked(ceilings)
        table = np.stack([man, woman, men.positions(man, woman), rank, women.standings(woman, man)])
        table = table[:, table[4] > 0]
        self._pairs = [_Pair(i, [(MEN, row[0])], *row) for i, row in enumerate(table.T.tolist())]
        self._seats: dict[_Key, int] = {
            (s, i): c for s in (MEN, WOMEN) for i, c in enumerate(self.market.sides[s].capacities.tolist())
        }
        for number, (owners, seats) in enumerate(admission.capacities(self.market, table[0], table[1]), WOMEN):
            for pair, owner, count in zip(self._pairs, owners.tolist(), seats.tolist(), strict=True):
                if owner != admission.NOBODY:
                    pair.uses.append((number, owner))
                    self._seats[number, owner] = count
        self._users: dict[_Key, list[_Pair]] = defaultdict(list)
        for pair in self._pairs:
            for key in pair.uses:
                self._users[key].append(pair)
        for key, pairs in self._users.items():
            pairs.sort(key=lambda pair: pair.rank_for(key))
        self._by_people = {(pair.man, pair.woman): pair for pair in self._pairs}
        self._counts: dict[_Key, Count] = {}
        if problem.blocking == 0:
            self._choose(floors.tolist(), [*admission.reserves(self.market, table[0], table[1])])
            self._ceilings(ceilings)
        else:
            self._seat()
        if problem.blocking:
            model.add(self.blocking.expression <= problem.blocking)

    @property
    def steps(self) -> int:
        """How many Booleans its counts take as staircases."""
        return sum(len(pairs) * min(len(pairs), self._seats[key]) for key, pairs in self._users.items())

    @cached_property
    def blocking(self) -> Bounded:
        """A number that can be as low as that of the pairs that block, and no lower."""
        literals = [self._stability(pair) for pair in self._timed(self._pairs)]
        self._same_couples()
        return Bounded(cp_model.LinearExpr.sum(literals), 0, len(literals))

    def _choose(self, floors: list[int], blocks: _Blocks) -> None:
        """With no pair blocking, a man has each woman who would keep him, until he has no place left."""
        waits = [pair.his_rank <= floors[pair.man] or self.model.new_bool_var("") for pair in self._pairs]
        soft = admission.soft_seats(self.market).tolist()
        for pair in self._timed(sorted(self._pairs, key=lambda pair: (pair.her_rank, pair.position))):
            if soft[pair.woman] == admission.NOBODY:
                self._keep_within_the_seats(pair, waits[pair.number])
        for woman, seats in enumerate(soft):
            if seats != admission.NOBODY:
                self._keep_in_blocks(self._users[WOMEN, woman], waits, blocks, seats)
        for pair in self._timed(self._pairs):
            is_content = self._counted((MEN, pair.man)).filled_within(pair.his_rank - 1)
            self.model.add_exactly_one(waits[pair.number], is_content)

    def _keep_within_the_seats(self, pair: _Pair, waits: Truth) -> None:
        for key in pair.uses[1:]:
            if key not in self._counts:
                self._counts[key] = RunningCount(self.model, self._seats[key])
        counts = [self._counts[key] for key in pair.uses[1:]]
        needs = [*(negated(count.filled) for count in counts), waits]
        pair.chosen = all_of(self.model, needs)
        for i, count in enumerate(counts) if pair.chosen is not False else ():
            count.count(pair.her_rank, pair.chosen, all_of(self.model, needs[:i] + needs[i + 1 :]))

    def _keep_in_blocks(self, pairs: list[_Pair], waits: list[Truth], blocks: _Blocks, soft_seats: int) -> None:
        """Whoever finds a block filled goes on to the next. A seat in a soft block is one fewer for the last round."""
        left, last_round = {pair.number: waits[pair.number] for pair in pairs}, RunningCount(self.model, soft_seats)

        def seat(pair: _Pair, count: RunningCount) -> Truth:
            asks = left[pair.number]
            seated = all_of(self.model, [asks, negated(count.filled)])
            left[pair.number] = all_of(self.model, [asks, count.filled])
            count.count(pair.her_rank, seated, asks)
            return seated

        for (owners, seats), is_hard in blocks:
            if qualified := [pair for pair in pairs if owners[pair.number] != admission.NOBODY]:
                block = RunningCount(self.model, int(seats[qualified[0].number]))
                for pair in self._timed(qualified):
                    seated = seat(pair, block)
                    last_round.count(0, not is_hard[pair.number] and seated)
        for pair in self._timed(pairs):
            seat(pair, last_round)
            pair.chosen = all_of(self.model, [waits[pair.number], negated(left[pair.number])])

    def _ceilings(self, ceilings: Ints) -> None:
        """A man whose list was cut has his places filled before the cut."""
        for man in (ceilings < self.market.men.highest).nonzero()[0].tolist():
            self.model.add_bool_or([self._counted((MEN, man)).filled])

    def _seat(self) -> None:
        for pair in self._timed(self._pairs):
            pair.chosen = self.model.new_bool_var("")
        for key, pairs in self._users.items():
            self.model.add(cp_model.LinearExpr.sum([pair.chosen for pair in pairs]) <= self._seats[key])

    def _stability(self, pair: _Pair) -> Literal:
        """The literal that lets the pair block. Someone who is full by a rank does not gain by anyone there."""
        blocks, notion = self.model.new_bool_var(""), self._problem.notion
        ends = range(len(pair.uses))
        levels: dict[str, list[Sequence[int]]] = {"super": [()], "strong": [(end,) for end in ends], "weak": [ends]}
        for level in levels[notion]:
            excuses = (
                self._counted(key).filled_within(pair.rank_for(key) - (end not in level))
                for end, key in enumerate(pair.uses)
            )
            self.model.add_bool_or([blocks, pair.chosen, *excuses])
        return blocks

    def _same_couples(self) -> None:
        """Both sides count the same couples. It follows from the rest, but only by pigeonholes."""
        men, women = ([count.total for key, count in self._counts.items() if key[0] == side] for side in (MEN, WOMEN))
        self.model.add(cp_model.LinearExpr.sum(men) == cp_model.LinearExpr.sum(women))

    def _counted(self, key: _Key) -> Count:
        if key not in self._counts:
            self._counts[key] = count = self._kind(self.model, self._seats[key])
            for pair in self._users.get(key, ()):
                count.count(pair.rank_for(key), pair.chosen)
        return self._counts[key]

    def _timed(self, pairs: list[_Pair]) -> Iterator[_Pair]:
        for pair in pairs:
            self._problem.deadline.check()
            yield pair

    def _literal(self, truth: Truth) -> Literal:
        return (self.true if truth else self.false) if isinstance(truth, bool) else truth

    def at_most(self, side: int, person: int, position: int) -> Literal:
        people = self.market.sides[side]
        if people.lowest[person] <= position < people.highest[person]:
            return self._literal(self._counted((side, person)).filled_within(position))
        return self._literal(bool(position >= people.highest[person]))

    def regret(self, side: int, person: int) -> Bounded:
        """The highest, less one for each rank by which the seats are filled. Where nothing else needs the counts, a
        lone seat's saving goes by the partner."""
        people, key = self.market.sides[side], (side, person)
        top, pairs = int(people.highest[person]), self._users.get(key, [])
        if self._seats[key] == 1 and key not in self._counts:
            savings = [(top - pair.rank_for(key), pair.chosen) for pair in pairs]
        else:
            ranks = sorted({pair.rank_for(key) for pair in pairs} if top else ())
            filled = self._counted(key).filled_within
            savings = [(until - rank, filled(rank)) for rank, until in zip(ranks, [*ranks[1:], top], strict=False)]
        top -= sum(saved for saved, truth in savings if truth is True)
        unsure = [(saved, truth) for saved, truth in savings if not isinstance(truth, bool)]
        total = top - cp_model.LinearExpr.weighted_sum([each for _, each in unsure], [saved for saved, _ in unsure])
        return Bounded(total, int(people.lowest[person]), int(people.highest[person]))

    def married(self, man: int, woman: int) -> Literal:
        pair = self._by_people.get((man, woman))
        return self._literal(pair.chosen if pair else False)

    def single(self, side: int, person: int) -> Literal:
        return self._literal(all_of(self.model, [negated(pair.chosen) for pair in self._users.get((side, person), ())]))

    def suggest(self, marriage: Marriage) -> None:
        couples = set(zip(*(column.tolist() for column in marriage.couples), strict=True))
        literals = ((pair.chosen, (pair.man, pair.woman) in couples) for pair in self._pairs)
        hints = {max(x.index, ~x.index): is_wed == (x.index >= 0) for x, is_wed in literals if not isinstance(x, bool)}
        self.model.proto.solution_hint.vars.extend([*hints])
        self.model.proto.solution_hint.values.extend([*map(int, hints.values())])

    def reader(self) -> Callable[[Any], Vector]:
        """A way from the values of the variables to the positions."""
        men = self.market.men
        rows = [(self._literal(pair.chosen).index, pair.man, pair.position) for pair in self._pairs]
        literals, his, positions = np.array(rows, np.int64).reshape(-1, 3).T
        places = np.minimum(men.capacities, men.lengths + 1)

        def read(values: Any) -> Vector:
            chosen = np.array(values, np.int64)[np.maximum(literals, ~literals)] == (literals >= 0)
            owners, found = his[chosen], np.repeat(men.lengths + 1, places)
            found[(places.cumsum() - places)[owners] + np.arange(len(owners)) - owners.searchsorted(owners)] = (
                positions[chosen]
            )
            return tuple(found.tolist())

        return read
