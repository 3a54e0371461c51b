"""Narrows constraints that have no solution to a minimal set: drop any one, and the rest of the set has one.

The start is part of the question, so the set is empty when the start alone rules out every stable matching,
or when ties leave the market with none.
"""

from __future__ import annotations

from collections.abc import Callable

from constraints.errors import Disagreement
from constraints.runtime.activity import activity
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from solvers.dispatch import Answer
from solvers.encodings.search import Search, worker_for
from solvers.hints import hints_of
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner


def minimal_conflict(infeasible: Answer, deadline: Deadline) -> list[int]:
    """The constraints' numbers, in order."""
    with worker_for("z3", infeasible.spec, deadline) as worker, activity("Narrowing the conflict"):
        return _narrowed(infeasible, worker, deadline)


def _narrowed(infeasible: Answer, worker: Worker, deadline: Deadline) -> list[int]:
    spec, runner, run = infeasible.spec, infeasible.runner, infeasible.run
    suspects = list(range(len(spec.statements)))

    def solvable(kept: list[int]) -> bool:
        part = spec.keeping(kept)
        plan = make_plan(part, infeasible.greatest, deadline)
        linear = None if spec.notion == "weak" else Runner(plan).run(deadline, record=bool(plan.refusals))
        if linear and not (plan.refusals and linear.feasible):
            return linear.feasible
        return worker.call(Search.find, Search(part, "z3", infeasible.greatest, deadline, hints_of(linear))) is not None

    test: Callable[[list[int]], bool] = solvable
    if runner and run:
        predicates = runner.plan.predicates
        suspects = sorted({i for used in run.used[: len(predicates)].nonzero()[0] for i in predicates[used].statements})
        if all(len(predicate.statements) == 1 for predicate in predicates):
            test = lambda kept: runner.run(deadline, only=kept).feasible  # noqa: E731
    if test(suspects):
        raise Disagreement("constraints that were found to have no solution have one on a second look")
    return sorted(_needed([], suspects, True, test)) if suspects else []


def _needed(kept: list[int], suspects: list[int], untested: bool, solvable: Callable[[list[int]], bool]) -> list[int]:
    """The suspects that must join `kept` to leave no solution. This is Junker's QuickXplain."""
    if untested and not solvable(kept):
        return []
    if len(suspects) == 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    from_second = _needed(kept + first, second, True, solvable)
    return _needed(kept + from_second, first, bool(from_second), solvable) + from_second
