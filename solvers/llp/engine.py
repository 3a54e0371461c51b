"""Runs a plan's predicates on its market, to the least solution or to a proof that there is none."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import cached_property

import numpy as np

from constraints.deadline import Deadline
from constraints.kernel import Ints
from constraints.language.resolve import person_of
from constraints.language.tree import Condition
from constraints.market import MEN, WOMEN
from constraints.marriage import Vector
from solvers.llp.circuit import Wiring
from solvers.llp.plan import Plan
from solvers.llp.ranks import lists_of
from solvers.llp.run import Run
from solvers.llp.schedules import Schedule

Oracle = Callable[[Vector], Iterable[int]]
"""Gives the men whom a user's own predicate forbids at a vector."""


class Engine:
    """The tables and the circuit are built once, and serve any number of runs."""

    def __init__(self, plan: Plan) -> None:
        if plan.refusals:
            raise ValueError("a constraint with no forbidden predicate cannot run on the engine")
        lead, sides = plan.levels.lead, plan.spec.market.sides
        self.plan = plan
        self._lists = lists_of(sides[lead], sides[1 - lead])
        self._wiring = Wiring([predicate.rules or () for predicate in plan.predicates], plan.levels)
        self._start = plan.spec.start_vector(lead == WOMEN)
        self._derived: dict[int, Condition] = {
            i: plan.condition(each.clauses) for i, each in enumerate(plan.predicates) if each.rules is None
        }

    @cached_property
    def _owners(self) -> Ints:
        return np.array([predicate.clauses[0][0] for predicate in self.plan.predicates], np.int64)

    def run(
        self,
        deadline: Deadline,
        schedule: Schedule | None = None,
        *,
        record: bool = False,
        only: Collection[int] | None = None,
        oracle: Oracle | None = None,
    ) -> Run:
        """`only` keeps some constraints, by number. The oracle's advances get the next free reason."""
        enabled = np.ones(len(self.plan.predicates) + 1, np.int64)
        if only is not None:
            enabled[:-1] = np.isin(self._owners, np.fromiter(only, np.int64))
        run = Run(self.plan.levels, self._lists, self._wiring.fresh(enabled), self._start, record)
        while True:
            (schedule or Schedule()).settle(run, deadline)
            if not run.feasible or not (self._ask_derived(run, deadline) or self._ask_oracle(run, oracle)):
                return run

    def _ask_derived(self, run: Run, deadline: Deadline) -> bool:
        if not self._derived:
            return False
        from solvers.llp.derived import Fixpoint, least_point

        state = Fixpoint.of(run)
        moves = [
            (*move, number)
            for number, condition in self._derived.items()
            if run.circuit.enabled[number]
            for move in least_point(condition, self.plan.levels, state, deadline)
        ]
        for move in moves:
            run.require(*move)
        return bool(moves)

    def _ask_oracle(self, run: Run, oracle: Oracle | None) -> bool:
        vector = run.vector if oracle else ()
        men = list(oracle(vector)) if oracle else []
        for man in men:
            run.require(person_of(self.plan.spec.market, MEN, man), vector[man] + 1, len(self.plan.predicates))
        return bool(men)
