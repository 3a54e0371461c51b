"""Picks the way to a solution that is best by an objective."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from constraints.errors import Disagreement, Undecided
from constraints.language import tree as t
from constraints.language.evaluate import value
from constraints.language.objectives import Objective, cost, reported
from constraints.market.marriage import Marriage, Vector
from constraints.market.ties import Rule
from constraints.runtime.activity import activity
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.search import Search, worker_for
from solvers.hints import from_both_ends
from solvers.lattice.rotations import Poset
from solvers.predicates.runner import unconstrained

_DRAWS = 4


@dataclass(frozen=True)
class Optimum:
    """With no solution there is no marriage and no value. A `bound` means that the search did not finish:
    no solution does better than that, and the marriage, if any, is the best that was found."""

    algorithm: str
    marriage: Marriage | None = None
    value: int | None = None
    bound: int | None = None
    cause: str = "the time ran out"


def optimum(spec: Spec, objective: Objective, deadline: Deadline, by_cpsat: bool = False) -> Optimum:
    measure = cost(spec.market, objective)
    with worker_for("cpsat", spec, deadline).warm() as worker, activity("Seeking the optimum"):
        if spec.market.has_ties:
            best = _by_model(spec, objective, measure, worker, deadline)
        else:
            best = _by_rotations(spec, measure, objective == "egalitarian" and not by_cpsat, worker, deadline)
    if best.marriage and not spec.is_solution(best.marriage):
        raise Disagreement(f"{best.algorithm} found {best.marriage.vector}, which the evaluator says is not a solution")
    own = None if best.marriage is None else value(measure, best.marriage)
    bound = None if best.bound is None or best.bound == own else reported(spec.market, objective, best.bound)
    return replace(best, value=None if own is None else reported(spec.market, objective, own), bound=bound)


def _by_rotations(spec: Spec, measure: t.Number, is_additive: bool, worker: Worker, deadline: Deadline) -> Optimum:
    poset, by_flow = Poset(spec.market, deadline), is_additive and not spec.requirements()
    applied = worker.call(_best_rotations, spec, poset, None if by_flow else measure, deadline)
    marriage = None if applied is None else Marriage(spec.market, poset.vector(applied))
    return Optimum("max-flow" if by_flow else "cpsat", marriage)


def _by_model(spec: Spec, objective: Objective, measure: t.Number, worker: Worker, deadline: Deadline) -> Optimum:
    """With ties there are no rotations. The bound here is on the cost."""
    guess, (men, women) = _first_guess(spec, measure, deadline), spec.market.sides
    most_placed = min(np.count_nonzero(men.lengths), np.minimum(women.capacities, women.lengths).sum())
    best = Optimum("cpsat", guess, bound=len(men) - int(most_placed) if objective == "size" else 0)
    if guess and value(measure, guess) == best.bound:
        return best
    try:
        search = Search(spec, "cpsat", False, deadline, from_both_ends(spec, deadline))
        vector, bound = worker.call(_least_cost, search, measure, guess)
    except Undecided as error:
        return replace(best, cause=str(error))
    if bound == math.inf:
        return Optimum("cpsat")
    found = filter(None, [None if vector is None else Marriage(spec.market, vector), guess])
    return Optimum(
        "cpsat", min(found, key=partial(value, measure), default=None), bound=max(int(bound), best.bound or 0)
    )


def _first_guess(spec: Spec, measure: t.Number, deadline: Deadline) -> Marriage | None:
    """Any way of breaking the ties gives a weakly stable matching. This is the best solution among a few."""
    found = []
    with suppress(Undecided):
        for rule in (Rule("as-written"), *(Rule("lottery", str(seed)) for seed in range(_DRAWS))):
            strict = rule.broken(spec.market)
            found.append(Marriage(strict, unconstrained(strict, False, Deadline()).vector).in_market(spec.market))
            deadline.check()
    return min(filter(spec.is_solution, found), key=partial(value, measure), default=None)


def _least_cost(search: Search, measure: t.Number, guess: Marriage | None) -> tuple[Vector | None, float]:
    from solvers.encodings.cpsat.optimise import minimise

    return minimise(search.problem, search.ceilings, measure, guess)


def _best_rotations(spec: Spec, poset: Poset, measure: t.Number | None, deadline: Deadline) -> int | None:
    from solvers.lattice.fair import best_rotations

    return best_rotations(spec, poset, measure, deadline)
