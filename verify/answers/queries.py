"""`export_query`: the cross-check's question, as a file that anyone can put to a solver."""

from __future__ import annotations

from typing import Literal

from constraints.errors import one_of
from constraints.market import Market
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, posed
from solvers.dispatch import answer, hints_on
from solvers.encodings.search import Search, SolverName, worker_for

QueryFormat = Literal["smt2", "cpsat"]


def export_query(
    spec: Spec | Market,
    format: QueryFormat,
    *,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    timeout: float | None = None,
) -> str:
    """The cross-check's query, as SMT-LIB or as CP-SAT's text format. Its comments give the expected answer."""
    one_of(format, QueryFormat, "query format")
    spec, deadline = posed(spec, start, ties), Deadline(timeout)
    solver: SolverName = "z3" if format == "smt2" else "cpsat"
    with worker_for(solver, spec, deadline).warm() as worker:
        found = answer(spec, greatest, deadline, record=True)
        vector, asked = next(iter(found.vectors), None), "Is there a solution"
        vector = None if spec.market.is_roommates else vector
        if vector is not None:
            regrets = Marriage(spec.market, vector).vector
            asked += f" in which some man's regret is {'above' if greatest else 'below'} his in {regrets}"
        search = Search(spec, solver, greatest, deadline, hints_on(found, deadline))
        return worker.call(Search.export, search, vector, ["llp query format 1", f"{asked}?"])
