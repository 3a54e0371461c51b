"""Runs CP-SAT under a deadline. Anything short of a proof is undecided."""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from constraints.errors import Undecided
from constraints.runtime.deadline import Deadline

PROPAGATE = {
    "cp_model_presolve": False,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
}
"""Parameters for queries that propagation mostly settles, where preprocessing takes longer than the search."""


def run(model: cp_model.CpModel, deadline: Deadline, **parameters: Any) -> cp_model.CpSolver | None:
    """The solver that holds the model's (optimal) solution, or None if it has been shown to have none."""
    solver = cp_model.CpSolver()
    for name, value in {"catch_sigint_signal": False, "num_workers": 1, **parameters}.items():
        setattr(solver.parameters, name, value)
    status = deadline.run(lambda: solver.solve(model), solver.stop_search)
    if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        raise Undecided(f"CP-SAT gave up: {solver.status_name(status)} {model.validate()[:200]}".strip())
    return solver if status == cp_model.OPTIMAL else None
