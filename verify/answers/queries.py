"""`export_query`: the cross-check's question, as a file that anyone can put to a solver."""

from __future__ import annotations

from typing import Literal

from constraints.errors import one_of
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, as_spec
from solvers.dispatch import answer
from solvers.encodings.search import ANYTHING, SolverName
from verify.answers.judges import depths_of, search_for

QueryFormat = Literal["smt2", "cpsat"]


def export_query(
    spec: Spec | Market,
    format: QueryFormat,
    *,
    greatest: bool = False,
    start: Start | None = None,
    timeout: float | None = None,
) -> str:
    """The cross-check's query, as SMT-LIB or as CP-SAT's text format. Its comments give the expected answer."""
    one_of(format, QueryFormat, "query format")
    found = answer(as_spec(spec).starting(start), greatest, deadline := Deadline(timeout))
    solver: SolverName = "z3" if format == "smt2" else "cpsat"
    search = search_for(found.spec, found.vectors, solver, greatest, deadline, depths_of(found))
    question = search.ahead_of(found.vectors[0]) if found.vectors else ANYTHING
    exists = search.find(question, likely=False) is not None  # This settles how much of the lists is needed.
    asked = "Is there a solution"
    if found.vectors:
        asked += f" in which some man's regret is {'above' if greatest else 'below'} his in {found.vectors[0]}"
    meaning = "sat; every model is such a solution" if exists else "unsat; every such solution would be a model"
    comments = ["llp query format 1", f"{asked}?", f"Expected: {meaning}."]
    return search.encoding.export(question, exists, comments)
