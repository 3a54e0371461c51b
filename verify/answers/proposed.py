"""The answers that the judges weigh, each restated as an answer to the caller's question.

The planner and the optimiser work on a copy of the spec, and only positions are taken from what they return. So if
they answer another question, the judges refute them, and what is printed is what was judged.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from constraints.errors import Disagreement, InputError
from constraints.goal import Goal
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.dispatch import Algorithm, Answer, answer
from solvers.llp.schedules import Schedule
from solvers.optimum import Optimum, optimum


def proposed_answer(
    spec: Spec,
    greatest: bool,
    deadline: Deadline,
    algorithm: Algorithm = "llp",
    schedule: Schedule | None = None,
    record: bool = True,
) -> Answer:
    found = answer(_lent(spec), greatest, deadline, algorithm, schedule, record)
    vectors = tuple(_in_market(spec, vector, found.algorithm).positions for vector in found.vectors)
    return replace(found, spec=spec, greatest=greatest, vectors=vectors)


def proposed_optimum(goal: Goal, deadline: Deadline) -> Optimum:
    spec = goal.spec
    best = optimum(replace(goal, spec=_lent(spec)), deadline)
    if (best.marriage is None) != (best.costs is None) or (best.costs and len(best.costs) != len(goal.names)):
        raise Disagreement(f"{best.algorithm} gave only one of a matching and its value")
    return replace(best, marriage=best.marriage and _in_market(spec, best.marriage.positions, best.algorithm))


def _lent(spec: Spec) -> Spec:
    """Markets and statements cannot be changed, but a spec and its start can."""
    lent = copy(spec)
    lent.start = dict(spec.start)
    return lent


def _in_market(spec: Spec, positions: Vector, algorithm: str) -> Marriage:
    try:
        return Marriage(spec.market, positions)
    except InputError as error:
        raise Disagreement(f"the answer of {algorithm} does not fit the market: {error.cause}") from None
