"""Picks the way to a solution that is best by an objective."""

from __future__ import annotations

from dataclasses import dataclass

from constraints.errors import Disagreement
from constraints.language import tree as t
from constraints.language.evaluate import value
from constraints.language.objectives import Objective, cost
from constraints.market.marriage import Marriage
from constraints.runtime.activity import activity
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.search import worker_for
from solvers.lattice.rotations import Poset


@dataclass(frozen=True)
class Optimum:
    """With no solution there is no marriage and no value."""

    algorithm: str
    marriage: Marriage | None = None
    value: int | None = None


def optimum(spec: Spec, objective: Objective, deadline: Deadline, by_cpsat: bool = False) -> Optimum:
    measure = cost(spec.market, objective)
    by_flow = objective == "egalitarian" and not by_cpsat and not spec.requirements()
    algorithm = "max-flow" if by_flow else "cpsat"
    with worker_for("cpsat", spec, deadline).warm() as worker, activity("Seeking the optimum"):
        poset = Poset(spec.market, deadline)
        applied = worker.call(_best_rotations, spec, poset, None if by_flow else measure, deadline)
    if applied is None:
        return Optimum(algorithm)
    marriage = Marriage(spec.market, poset.vector(applied))
    if not spec.is_solution(marriage):
        raise Disagreement(f"{algorithm} found {marriage.vector}, which the evaluator says is not a solution")
    return Optimum(algorithm, marriage, value(measure, marriage))


def _best_rotations(spec: Spec, poset: Poset, measure: t.Number | None, deadline: Deadline) -> int | None:
    from solvers.lattice.fair import best_rotations

    return best_rotations(spec, poset, measure, deadline)
