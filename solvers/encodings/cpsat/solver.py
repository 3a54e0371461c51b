"""Runs CP-SAT under a deadline. Anything short of a proof is undecided."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from constraints.errors import Undecided
from constraints.runtime.deadline import Deadline
from solvers.encodings.givens import TOO_MUCH_WORK

PROPAGATE = {
    "cp_model_presolve": False,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
}
"""Parameters for queries that propagation mostly settles, where preprocessing takes longer than the search."""

CORES = {"optimize_with_core": True, "linearization_level": 0}
"""For the fewest pairs that block, where the linear relaxation is weak."""

HINTED = {"fix_variables_to_their_hinted_value": True}
"""For working out the rest of a solution from its couples. It proves nothing of any other."""

NEARBY = {"num_workers": 2, "use_lns_only": True, "linearization_level": 0}
"""For bettering a solution, with no hope of a proof."""

FLOW = {
    "linearization_level": 2,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "add_lp_constraints_lazily": False,
    "search_branching": cp_model.LP_SEARCH,
    "root_lp_iterations": 1_000_000,
}
"""For matchings that need not be stable, where the linear relaxation mostly has the answer."""

TIGHT = FLOW | {
    "search_branching": cp_model.AUTOMATIC_SEARCH,
    "default_restart_algorithms": "NO_RESTART",
    "cut_level": 0,
    "hint_conflict_limit": 0,
}
"""For the pairs that block, where the linear relaxation comes near to the answer."""

_PORTFOLIO_FROM = 2_000
_WINDING_UP = 0.3


def counting(model: cp_model.CpModel) -> dict[str, Any]:
    """Parameters for queries that turn on counting, which the linear relaxation does well.

    A large model gets several strategies. They take turns, so that each run finds the same solution.
    """
    is_large = len(model.proto.variables) >= _PORTFOLIO_FROM
    return {"linearization_level": 2} | ({"num_workers": 4, "interleave_search": True} if is_large else {})


def run(model: cp_model.CpModel, deadline: Deadline, **parameters: Any) -> cp_model.CpSolver | None:
    """The solver that holds the model's (optimal) solution, or None if it has been shown to have none."""
    solver = _solver(parameters)
    status = deadline.run(lambda: solver.solve(model), solver.stop_search)
    _require_a_proof(solver, status, model)
    return solver if status == cp_model.OPTIMAL else None


def strive(
    model: cp_model.CpModel, deadline: Deadline, parameters: dict[str, Any], hear: Callable[[float, float], None]
) -> tuple[cp_model.CpSolver, Any]:
    """Optimizes until the deadline, and gives the status then. `hear` gets each better value, and each bound."""

    class Finder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            hear(round(self.objective_value), self.best_objective_bound)

    remaining = deadline.remaining
    solver = _solver(parameters | ({} if remaining is None else {"max_time_in_seconds": remaining}))
    solver.best_bound_callback = lambda bound: hear(math.inf, bound)
    status = deadline.extended(_WINDING_UP).run(lambda: solver.solve(model, Finder()), solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        _require_a_proof(solver, status, model)
    return solver, status


def visit(model: cp_model.CpModel, deadline: Deadline, wants_more: Callable[[Any], bool]) -> None:
    """Hands over the values of the variables in each solution, until there is no other or no more are wanted."""

    class Visitor(cp_model.CpSolverSolutionCallback):
        stopped = False

        def on_solution_callback(self) -> None:
            if not self.stopped and not wants_more(self.response_proto.solution):
                self.stopped = True
                self.stop_search()

    solver, visitor = _solver({**PROPAGATE, "enumerate_all_solutions": True}), Visitor()
    status = deadline.run(lambda: solver.solve(model, visitor), solver.stop_search)
    if not visitor.stopped:
        _require_a_proof(solver, status, model)


def _solver(parameters: dict[str, Any]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    for name, value in {"catch_sigint_signal": False, "num_workers": 1, **parameters}.items():
        setattr(solver.parameters, name, value)
    return solver


def _require_a_proof(solver: cp_model.CpSolver, status: Any, model: cp_model.CpModel) -> None:
    if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        if solver.deterministic_time >= solver.parameters.max_deterministic_time:
            raise Undecided(f"CP-SAT {TOO_MUCH_WORK}")
        raise Undecided(f"CP-SAT gave up: {solver.status_name(status)} {model.validate()[:200]}".strip())
