"""The solution with the least costs, by CP-SAT: the first cost, then the second among the best by that, and so on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from constraints.errors import Undecided
from constraints.language.objectives import Costs
from constraints.runtime.deadline import Deadline
from solvers.encodings.cpsat.conditions import Bounded
from solvers.encodings.cpsat.solver import CORES, HINTED, NEARBY, TIGHT, strive

Watcher = Callable[[Costs | None, Costs], None]
"""Hears the first so many costs of the best that has been found, and their bounds."""

_SHARE_FOR_PROOF = 0.75
_LARGEST_WEIGHT = 1 << 20


class Descent(NamedTuple):
    """`solution` has the variables' values in the best that was found. No solution's costs come before the `bounds`,
    which end at the first that is not proved. They are None if there is no solution."""

    solution: Any
    bounds: Costs | None
    is_proved: bool = True
    costs: Costs = ()
    """The first so many of the solution's, if it is not proved."""


def descend(
    model: cp_model.CpModel,
    costs: Sequence[Bounded],
    deadline: Deadline,
    tactics: dict[str, Any],
    watcher: Watcher = lambda *_: None,
    counts_blocks: bool = False,
) -> Descent:
    """A time-out ends it with what is known. The model is left with the costs that were proved.

    If the first cost `counts_blocks`, it goes with the second as one number, so that what is learnt of the one serves
    for the other. Tactics that prove well but find little leave the last of the time to a search nearby.
    """
    solution, proved, finds_little = None, list[int](), tactics in (CORES, TIGHT)
    while rest := costs[len(proved) :]:
        is_joint = counts_blocks and not proved and len(rest) > 1 and rest[1].high - rest[1].low < _LARGEST_WEIGHT
        stage = _Stage(model, rest[: 1 + is_joint], tuple(proved), watcher, solution)
        prove = stage.climb if is_joint and tactics is TIGHT else stage.run
        try:
            if finds_little and (remaining := deadline.remaining) is not None:
                with suppress(Undecided):
                    prove(Deadline(_SHARE_FOR_PROOF * remaining), tactics)
                stage.run(deadline, NEARBY)
            else:
                prove(deadline, tactics)
        except Undecided:
            if deadline.remaining != 0:
                raise
        if stage.bound == math.inf:
            return Descent(None, None)
        solution = stage.solution
        if stage.kept != stage.bound:
            return Descent(solution, stage.bounds, False, stage.costs)
        proved = list(stage.bounds)
        model.add(stage.total <= stage.best)
    return Descent(solution, tuple(proved))


class _Stage:
    """One cost, or two as the digits of one number."""

    def __init__(
        self, model: cp_model.CpModel, costs: Sequence[Bounded], proved: Costs, watcher: Watcher, solution: Any
    ) -> None:
        self._model, self._costs, self._proved, self._watcher, self.solution = model, costs, proved, watcher, solution
        self._base, self.total = 1, cp_model.LinearExpr.sum([costs[0].expression])
        if len(costs) > 1:
            self._base = costs[1].high - costs[1].low + 1
            self.total = self._base * self.total + costs[1].expression - costs[1].low
        self.best = self.kept = math.inf
        """The least that has been heard of, and that of `solution`. They differ if a search was broken off."""
        self.bound: float = self._base * costs[0].low
        model.minimize(self.total)

    def run(self, deadline: Deadline, tactics: dict[str, Any]) -> None:
        if self.best == self.bound:
            return
        if self.solution is not None:
            self._model.proto.clear_solution_hint()
            self._model.proto.solution_hint.vars.extend([*range(len(self.solution))])
            self._model.proto.solution_hint.values.extend(self.solution)
        solver, status = strive(self._model, deadline, tactics, self._hear)
        self._take(solver, status)
        if status == cp_model.INFEASIBLE:
            self.bound = math.inf

    def climb(self, deadline: Deadline, tactics: dict[str, Any]) -> None:
        """From the linear relaxation's bound on the first cost, allows one more at a time, and seeks the least second.

        A relaxation rules out far more cases so than when it may trade a fraction of the first for the second.
        """
        if self._model.proto.solution_hint.vars:
            solver, status = strive(self._model, deadline, HINTED, lambda *_: None)
            self._take(solver, status, is_whole=False)
        self.run(deadline, tactics | {"stop_after_root_propagation": True})
        first, second = self._costs
        while self.bound < self.best:
            most = round(self.bound) // self._base
            offset, model = self._base * most - second.low, self._model.clone()
            model.add(first.expression <= most)
            if self.best < math.inf:
                model.add(second.expression < round(self.best) - offset)
            model.minimize(second.expression)

            def hear(best: float, bound: float, offset: int = offset) -> None:
                self._hear(best + offset, min(bound, second.high + 1) + offset)

            solver, status = strive(model, deadline, tactics, hear)
            self._take(solver, status)
            if status == cp_model.INFEASIBLE and most < first.high:
                hear(math.inf, math.inf)
            elif status == cp_model.INFEASIBLE:
                self.bound = self.best
            elif status != cp_model.OPTIMAL:
                return

    def _take(self, solver: cp_model.CpSolver, status: Any, is_whole: bool = True) -> None:
        """Keeps the solution if it is the best. An optimum is a bound only if the search `is_whole`."""
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            value = solver.value(self.total)
            self._hear(value, value if is_whole and status == cp_model.OPTIMAL else -math.inf)
            if value < self.kept:
                self.kept, self.solution = value, list(solver.response_proto.solution)

    def _hear(self, best: float, bound: float) -> None:
        self.best = min(self.best, best)
        if math.isfinite(bound):
            self.bound = max(self.bound, min(self.best, math.ceil(bound - 1e-6)))
        self._watcher(None if self.best == math.inf else self._digits(self.best), self.bounds)

    def _digits(self, number: float) -> Costs:
        first, second = divmod(round(number), self._base)
        return *self._proved, first, *(second + each.low for each in self._costs[1:])

    @property
    def costs(self) -> Costs:
        return self._proved if self.kept == math.inf else self._digits(self.kept)

    @property
    def bounds(self) -> Costs:
        """The second's means something only once the first is proved."""
        is_first_proved = self.best < (self.bound // self._base + 1) * self._base
        return self._digits(self.bound)[: None if is_first_proved else len(self._proved) + 1]
