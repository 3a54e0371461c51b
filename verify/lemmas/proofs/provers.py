"""Puts one SMT-LIB text to Z3 and to cvc5. Each limit counts work and not time, so a verdict can be repeated."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal

import z3

from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline

Verdict = Literal["confirmed", "refuted", "unknown"]
"""The query is unsatisfiable; it has a model; or neither was shown."""

PROPOSITIONAL = "(set-logic QF_UF)"
"""Such a query can always be decided, so only the user's time-out ends the search."""

EFFORT = {"z3": 3_000_000, "cvc5": 1_000_000}
"""In each prover's own units: about forty times what the hardest step takes."""

_VERDICTS: dict[str, Verdict] = {"unsat": "confirmed", "sat": "refuted"}


def ask_z3(query: str, deadline: Deadline) -> Verdict:
    context = z3.Context()
    if PROPOSITIONAL in query:
        solver = z3.SolverFor("QF_FD", ctx=context)
    else:
        solver = z3.Solver(ctx=context)
        solver.set(rlimit=EFFORT["z3"])
    solver.set(ctrl_c=False)
    solver.from_string(query)
    return _VERDICTS.get(str(deadline.run(solver.check, context.interrupt)), "unknown")


def ask_cvc5(query: str, deadline: Deadline) -> Verdict:
    """It cannot be interrupted, so a long query goes to a child, which can be ended."""
    deadline.check()
    with Worker("cvc5", len(query), deadline, __name__) as worker:
        answer = worker.call(_run_cvc5, query, EFFORT["cvc5"], deadline)
    if answer not in _VERDICTS:
        deadline.check()
    return _VERDICTS.get(answer, "unknown")


def _run_cvc5(query: str, effort: int, deadline: Deadline) -> str:
    """Strict parsing refuses whatever is outside the standard, or outside the logic that the query declares."""
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    options = {"strict-parsing": "true", "incremental": "false"}
    options |= {"sat-solver": "cadical"} if PROPOSITIONAL in query else {"enum-inst": "true", "rlimit-per": str(effort)}
    if (seconds := deadline.remaining) is not None:
        options["tlimit-per"] = str(1 + math.ceil(1000 * min(seconds, 10**6)))
    for option, value in options.items():
        solver.setOption(option, value)
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, query, "step")
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    return said.strip()


PROVERS: dict[str, Callable[[str, Deadline], Verdict]] = {"z3": ask_z3, "cvc5": ask_cvc5}
