"""Prices for linear inequalities, from the duals of a branch and bound. They are hints: any numbers at all are safe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ortools.linear_solver import pywraplp

from constraints.runtime.deadline import Deadline

_DEAR = 1e4
_SMALL = 1e-4
_SCALES = (1, 2, 12, 5040)
_MOST_NODES = 400


def prices(rows: Sequence[tuple[Mapping[str, int], int]], deadline: Deadline) -> Iterator[list[int]]:
    """Each row has weights for some unknowns of 0 or 1, and a limit on their sum. It is mostly the last that cannot
    be met. Each list of prices makes of all the rows one inequality, and together these should leave no case."""
    program = pywraplp.Solver.CreateSolver("GLOP")
    program.SetSolverSpecificParametersAsString("use_dual_simplex: true use_preprocessing: false")
    unknowns = {name: program.NumVar(0, 1, "") for name in dict.fromkeys(n for weights, _ in rows for n in weights)}
    limits, infinity = [], program.infinity()
    for number, (weights, limit) in enumerate(rows, 1):
        limits.append(row := program.Constraint(-infinity, limit))
        for name, weight in weights.items():
            row.SetCoefficient(unknowns[name], weight)
        row.SetCoefficient(excess := program.NumVar(-infinity if number == len(rows) else 0, infinity, ""), -1)
        program.Objective().SetCoefficient(excess, 1 if number == len(rows) else _DEAR)
    cases: list[dict[str, int]] = [{}]
    for _ in range(_MOST_NODES):
        fixed = cases.pop()
        for name, value in fixed.items():
            unknowns[name].SetBounds(value, value)
        if deadline.run(program.Solve, program.InterruptSolve) != program.OPTIMAL:
            return
        is_closed = program.Objective().Value() > _SMALL
        if is_closed or not fixed:
            yield _whole([-row.dual_value() for row in limits])
        if not is_closed:
            doubt, split = min(((abs(x.solution_value() - 0.5), name) for name, x in unknowns.items()), default=(1, ""))
            if doubt > 0.5 - _SMALL:
                return
            cases += [fixed | {split: 0}, fixed | {split: 1}]
        for name in fixed:
            unknowns[name].SetBounds(0, 1)
        if not cases:
            return


def _whole(duals: list[float]) -> list[int]:
    scale = next((k for k in _SCALES if all(abs(k * each - round(k * each)) < _SMALL for each in duals)), _SCALES[-1])
    return [round(scale * each) for each in duals]
