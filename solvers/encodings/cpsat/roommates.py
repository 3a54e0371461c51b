"""Roommates for CP-SAT: a Boolean for each acceptable pair, and one at each entry for "has a partner by here".

Stability is one clause for each pair: they are partners, or one has a better. If some pairs may block, the clause gets
one more literal, and those are counted. `ceilings` on the regrets lose no matching that lies within them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from constraints.market.marriage import Marriage, Vector
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.bulk import Bulk
from solvers.encodings.cpsat.conditions import Bounded, Conditions, Literal
from solvers.encodings.givens import Problem


class Roommates(Conditions):
    """One matching in a model, where either side means the one pool. The requirements are left to the caller."""

    def __init__(self, model: cp_model.CpModel, problem: Problem, ceilings: Ints) -> None:
        super().__init__(model)
        self.open, self._people, self._deadline = self.false, problem.market.men, problem.deadline
        people, bulk = self._people, Bulk(model, problem.deadline)
        owner, rank, other = people.ranked(ceilings)
        keys = np.minimum(owner, other) * len(people) + np.maximum(owner, other)
        order = np.argsort(keys, kind="stable")
        twice = (np.diff(keys[order]) == 0).nonzero()[0]
        ends = np.stack(
            [order[twice], order[twice + 1]]
        )  # A pair's two entries, if each is within the other's ceiling.
        ends = ends[:, people.positions(owner[ends[0]], other[ends[0]]) > 0]
        rows = np.sort(ends, axis=None)
        self._owner, self._rank, self._other, self._ends = owner[rows], rank[rows], other[rows], rows.searchsorted(ends)
        self._starts = self._owner.searchsorted(np.arange(len(people) + 1))
        self._chosen, self._literal = np.zeros(len(rows), np.int64), bulk.literal
        self._chosen[self._ends] = bulk.booleans(ends.shape[1])
        self._has = has = bulk.booleans(len(rows))
        had = np.where(np.diff(self._owner, prepend=-1) > 0, ~bulk.true, np.roll(has, 1))
        for clause in ((~had, has), (~self._chosen, has), (~self._chosen, ~had), (~has, had, self._chosen)):
            bulk.clauses(self._rank, *clause)
        self._excuses = self._chosen[self._ends[0]], *had[self._ends]
        cut = ceilings < people.highest
        lasts = np.where(np.diff(self._starts) > 0, np.append(has, 0)[self._starts[1:] - 1], ~bulk.true)
        bulk.clauses(ceilings[cut], lasts[cut])
        if problem.blocking == 0:
            bulk.clauses(self._rank[self._ends[0]], *self._excuses)
        bulk.write()
        self._regrets: dict[int, Bounded] = {}
        if problem.blocking:
            model.add(self.blocking.expression <= problem.blocking)

    @cached_property
    def blocking(self) -> Bounded:
        """A number that can be as low as that of the pairs that block, and no lower."""
        bulk = Bulk(self.model, self._deadline)
        blocks = bulk.booleans(self._ends.shape[1])
        bulk.clauses(self._rank[self._ends[0]], blocks, *self._excuses)
        bulk.write()
        return Bounded(cp_model.LinearExpr.sum(list(map(self._literal, blocks.tolist()))), 0, len(blocks))

    def _own(self, person: int) -> slice:
        return slice(*self._starts[person : person + 2])

    def at_most(self, side: int, person: int, position: int) -> Literal:
        if position >= self._people.highest[person]:
            return self.true
        within = self._has[self._own(person)][self._rank[self._own(person)] <= position]
        return self._literal(int(within[-1])) if len(within) else self.false

    def regret(self, side: int, person: int) -> Bounded:
        if person not in self._regrets:
            top, own = int(self._people.highest[person]), self._own(person)
            chosen = list(map(self._literal, self._chosen[own].tolist()))
            self.model.add_at_most_one(chosen)  # It follows from the clauses, but not in the linear relaxation.
            saved = cp_model.LinearExpr.weighted_sum(chosen, (top - self._rank[own]).tolist())
            self._regrets[person] = Bounded(top - saved, 1, top)
        return self._regrets[person]

    def married(self, man: int, woman: int) -> Literal:
        found = self._chosen[self._own(man)][self._other[self._own(man)] == woman]
        return self._literal(int(found[0])) if len(found) else self.false

    def single(self, side: int, person: int) -> Literal:
        return ~self.at_most(side, person, int(self._people.lengths[person]))

    def suggest(self, marriage: Marriage) -> None:
        firsts = self._ends[0]
        self.model.proto.solution_hint.vars.extend(self._chosen[firsts].tolist())
        is_wed = marriage.wives[self._owner[firsts]] == self._other[firsts]
        self.model.proto.solution_hint.values.extend(is_wed.astype(int).tolist())

    def reader(self) -> Callable[[Any], Vector]:
        """A way from the values of the variables to the positions."""

        def read(values: Any) -> Vector:
            chosen, found = np.array(values, np.int64)[self._chosen] > 0, self._people.lengths + 1
            found[self._owner[chosen]] = self._rank[chosen]
            return tuple(found.tolist())

        return read
