"""Prices for linear inequalities, from the duals of a branch and bound. They are hints: any numbers at all are safe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from constraints.runtime.deadline import Deadline

Rows = Sequence[tuple[Mapping[str, int], int]]

_DEAR = 1e4
_SMALL = 1e-4
_TILT = 1e-5
_SCALES = (1, 2, 12, 5040)
_FINE = 1 << 40
_MOST_PIVOTS = 300_000
_PIVOTS_A_CASE = 300


class Leads(NamedTuple):
    """What shortens the search."""

    liked: Sequence[str] = ()
    """Where the last row leaves many points level, the simplex method wanders. So it leans towards these unknowns."""
    chains: Sequence[Sequence[str]] = ()
    """Unknowns that turn from 0 to 1 at some point of a list. The list in most doubt is the best to split on."""


def prices(rows: Rows, leads: Leads, deadline: Deadline) -> Iterator[tuple[dict[str, int], list[int]]]:
    """Each row has weights for some unknowns of 0 or 1, and a limit on their sum. It is mostly the last that cannot
    be met. Gives cases, which fix some unknowns, each with prices at which the rows should add up to something false.
    """
    program, answer = pywraplp.Solver.CreateSolver("GLOP"), linear_solver_pb2.MPSolutionResponse()
    program.SetSolverSpecificParametersAsString("use_dual_simplex: true use_preprocessing: false")
    names = [*dict.fromkeys(name for weights, _ in rows for name in weights)]
    unknowns = {name: program.NumVar(0, 1, "") for name in names}
    own, signs = np.array([*_written(program, unknowns, rows)], int).reshape(-1, 2).T
    for name in unknowns.keys() & leads.liked:
        program.Objective().SetCoefficient(unknowns[name], -_TILT)
    pivots, chains = 0, [[name for name in chain if name in unknowns] for chain in leads.chains]
    waiting: list[dict[str, int]] = [{}]
    while waiting and pivots < _MOST_PIVOTS:
        fixed = waiting.pop()
        for name, value in fixed.items():
            unknowns[name].SetBounds(value, value)
        if deadline.run(program.Solve, program.InterruptSolve) != program.OPTIMAL:
            return
        program.FillSolutionResponseProto(answer)
        pivots, duals = pivots + program.iterations() + _PIVOTS_A_CASE, np.array(answer.dual_value)[own] * signs
        if answer.objective_value > _SMALL:
            yield fixed, [round(_FINE * each) for each in duals.tolist()]
        else:
            if not fixed:
                yield fixed, _whole(duals)
            values = zip(names, answer.variable_value, strict=False)
            doubts = {name: doubt for name, value in values if (doubt := min(value, 1 - value)) > _SMALL}
            if not doubts:
                return
            chain = max(chains, key=lambda chain: sum(doubts.get(name, 0) for name in chain), default=[])
            split = max([name for name in chain if name in doubts] or doubts, key=doubts.__getitem__)
            waiting += [fixed | {split: value} for value in (0, 1)]
        for name in fixed:
            unknowns[name].SetBounds(0, 1)


def _written(program: pywraplp.Solver, unknowns: Mapping[str, Any], rows: Rows) -> Iterator[tuple[int, int]]:
    """Gives the place of each row in the program, and the sign of its price. Any may be exceeded, at a cost.

    A row and its reverse make an equation, which is far quicker as one.
    """
    infinity, reverse = program.infinity(), None
    for number, (weights, limit) in enumerate(rows, 1):
        is_last = number == len(rows)
        if (weights, limit) == reverse and not is_last:
            row, sign, reverse = program.constraint(program.NumConstraints() - 1), 1, None
            row.SetLb(-limit)
        else:
            row, sign = program.Constraint(-infinity, limit), -1
            reverse = {name: -weight for name, weight in weights.items()}, -limit
            for name, weight in weights.items():
                row.SetCoefficient(unknowns[name], weight)
        row.SetCoefficient(excess := program.NumVar(-infinity if is_last else 0, infinity, ""), sign)
        program.Objective().SetCoefficient(excess, 1 if is_last else _DEAR)
        yield row.index(), sign


def _whole(duals: np.ndarray) -> list[int]:
    """Small enough for Z3 to search with."""
    scale = next((k for k in _SCALES if (np.abs(k * duals - np.rint(k * duals)) < _SMALL).all()), _SCALES[-1])
    return [round(scale * each) for each in duals.tolist()]
