"""The solution with the least cost, by CP-SAT on the whole of the lists."""

from __future__ import annotations

import math

from ortools.sat.python import cp_model

from constraints.language import tree as t
from constraints.market.marriage import Marriage, Vector
from solvers.encodings.cpsat.prefix import Prefix
from solvers.encodings.cpsat.solver import strive
from solvers.encodings.givens import Ceilings, Problem


def minimise(
    problem: Problem, ceilings: Ceilings, cost: t.Number, guess: Marriage | None
) -> tuple[Vector | None, float]:
    """The best solution found in the time, and a cost that none is below: infinity if there is none at all."""
    prefix = Prefix(cp_model.CpModel(), problem.market, problem.notion, problem.deadline, ceilings=ceilings)
    for requirement in problem.requirements:
        problem.deadline.check()
        prefix.require(requirement)
    total = prefix.number(cost)
    prefix.model.minimize(total.expression)
    if guess:
        prefix.suggest(guess.wives.tolist())
    solver, status = strive(prefix.model, problem.deadline)
    if status == cp_model.INFEASIBLE:
        return None, math.inf
    if status == cp_model.UNKNOWN:
        return None, total.low
    return prefix.reader()(solver.response_proto.solution), max(
        total.low, math.ceil(solver.best_objective_bound - 1e-6)
    )
