"""Narrows constraints that have no solution to a minimal set: drop any one, and the rest of the set has one.

The start is part of the question, so the set is empty when the start alone rules out every stable matching,
or when ties or roommates leave the market with none.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

from constraints.errors import Disagreement
from constraints.runtime.activity import activity, announce
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from solvers.dispatch import Answer, answer
from solvers.encodings.search import Search, worker_for
from solvers.hints import from_the_far_end, hints_of
from solvers.llp.run import Run
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner

S = TypeVar("S")

Extend = Callable[[S, list[int]], S | None]
"""Adds constraints to some that have a solution. It gives None if they then have none."""

_QUIETLY = 1.0
"""Seconds after which the verdict is announced ahead of the conflict."""


def minimal_conflict(infeasible: Answer, deadline: Deadline) -> list[int]:
    """The constraints' numbers, in order."""
    if infeasible.partition:
        return []
    runner, run = infeasible.runner, infeasible.run
    suspects = list(range(len(infeasible.spec.statements)))
    with (
        worker_for("z3", infeasible.spec, deadline) as worker,
        activity("There is no solution. Narrowing the conflict"),
    ):
        if runner and run:
            # In the order of their use, each half of a chain takes the search half of the way.
            used = [runner.plan.predicates[i] for i in run.used if 0 <= i < len(runner.plan.predicates)]
            suspects = list(dict.fromkeys(number for predicate in used for number in predicate.statements))
            if all(len(predicate.statements) == 1 for predicate in runner.plan.predicates):
                return _by_engine(runner, suspects, worker, deadline)
        return _afresh(infeasible, suspects, worker, deadline)


def _by_engine(runner: Runner, suspects: list[int], worker: Worker, deadline: Deadline) -> list[int]:
    def extend(run: Run, more: list[int]) -> Run | None:
        longer = runner.adding(run, more, worker, deadline)
        return longer if longer.feasible else None

    bare = runner.run(deadline, only=())
    return _narrowed(bare if bare.feasible else None, suspects, extend)


def _afresh(infeasible: Answer, suspects: list[int], worker: Worker, deadline: Deadline) -> list[int]:
    far = from_the_far_end(infeasible.spec, infeasible.greatest, deadline)

    def extend(kept: list[int], more: list[int]) -> list[int] | None:
        part = infeasible.spec.keeping(sorted(kept + more))
        if part.market.is_roommates:
            return kept + more if answer(part, False, deadline).vectors else None
        plan = make_plan(part, infeasible.greatest, deadline)
        linear = None if part.notion == "weak" else Runner(plan).run(deadline, record=bool(plan.refusals))
        if linear and not (plan.refusals and linear.feasible):
            return kept + more if linear.feasible else None
        search = Search(part, "z3", infeasible.greatest, deadline, hints_of(linear) + far)
        return None if worker.call(Search.find, search) is None else kept + more

    return _narrowed(extend([], []), suspects, extend)


def _narrowed(bare: S | None, suspects: list[int], extend: Extend[S]) -> list[int]:
    due: float | None = time.monotonic() + _QUIETLY

    def needed(kept: S | None, rest: list[int]) -> list[int]:
        """Those of the rest that must join the kept ones to leave no solution. This is Junker's QuickXplain."""
        nonlocal due
        if due and time.monotonic() > due:
            announce("There is no solution. Narrowing down which constraints are to blame.")
            due = None
        if kept is None or len(rest) == 1:
            return [] if kept is None else rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        from_second = needed(extend(kept, first), second)
        return needed(extend(kept, from_second) if from_second else kept, first) + from_second

    if bare is not None and extend(bare, suspects) is not None:
        raise Disagreement("constraints that were found to have no solution have one on a second look")
    return sorted(needed(bare, suspects))
