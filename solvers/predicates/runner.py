"""Hands a plan to the engine: its rules as they stand, and its other predicates as an adviser."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from constraints.language.known import person_of
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.llp.engine import Demand, Engine
from solvers.llp.run import Run
from solvers.llp.schedules import Schedule
from solvers.predicates.plan import Plan, by_regrets, make_plan, worker_for
from solvers.predicates.proposals import Forbidden, Proposals


class Runner:
    """Constraints that the plan refuses play no part. A run then bounds the solutions, and need not end at one."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._derived = {
            i: plan.condition(each.clauses) for i, each in enumerate(plan.predicates) if each.rules is None
        }
        if plan.spec.market.has_ties:
            self._derived = {i: by_regrets(each, plan.spec.market) for i, each in self._derived.items()}

    @cached_property
    def _engine(self) -> Engine:
        start = self.plan.spec.start_vector(self.plan.levels.lead == WOMEN)
        return Engine(self.plan.levels, [predicate.rules or () for predicate in self.plan.predicates], start)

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
        forbidden: Forbidden | None = None,
    ) -> Run:
        """`only` keeps some constraints, by number. A user's own predicate gets the next free number."""
        enabled = None if only is None else np.isin(self._owners, np.fromiter(only, np.int64)).astype(np.int64)

        def adviser(run: Run) -> list[Demand]:
            return self._derived_demands(run, worker, deadline) or (
                self._own_demands(run, forbidden) if forbidden else []
            )

        with worker_for(self.plan.spec, deadline) as worker, deadline.applied():
            return self._engine.run(deadline, schedule, record=record, enabled=enabled, adviser=adviser)

    def adding(self, settled: Run, statements: Iterable[int], worker: Worker, deadline: Deadline) -> Run:
        """A copy of a feasible run, taken on with more constraints. No solution lies behind it."""
        predicates = [number for statement in statements for number in self._predicates_of.get(statement, ())]
        return self._engine.resume(
            settled, predicates, deadline, lambda run: self._derived_demands(run, worker, deadline)
        )

    @cached_property
    def _predicates_of(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for number, owner in enumerate(self._owners.tolist()):
            found.setdefault(owner, []).append(number)
        return found

    def _derived_demands(self, run: Run, worker: Worker, deadline: Deadline) -> list[Demand]:
        if not self._derived:
            return []
        from solvers.predicates.derived import least_point

        state, (his, hers) = Marriage(self.plan.spec.market, run.vector), run.regrets
        state.regrets = tuple(his.tolist()), tuple(hers.tolist())  # To work them out would mean reading every list.
        return [
            Demand(*move, number)
            for number, condition in self._derived.items()
            if run.circuit.enabled[number]
            for move in least_point(condition, self.plan.levels, state, worker, deadline)
        ]

    def _own_demands(self, run: Run, forbidden: Forbidden) -> list[Demand]:
        market = self.plan.spec.market
        proposals = Proposals(market, run.vector)
        return [
            Demand(person_of(market, MEN, man), position + 1, len(self.plan.predicates))
            for man, position in enumerate(proposals)
            if forbidden(proposals, man)
        ]


def unconstrained(market: Market, greatest: bool, deadline: Deadline) -> Run:
    """The run to one end of the market's whole lattice."""
    return Runner(make_plan(Spec(market), greatest, deadline)).run(deadline)
