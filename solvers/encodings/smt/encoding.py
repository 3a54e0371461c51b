"""Z3's answers to the questions of `search.py`."""

from __future__ import annotations

from collections.abc import Iterator

from constraints.language import tree as t
from constraints.market import MEN
from constraints.market.marriage import Vector
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Ceilings, Problem
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.fixed import is_solution
from solvers.encodings.smt.marks import Marked
from solvers.encodings.smt.prefix import Prefix
from solvers.encodings.smt.script import Script

__all__ = ["Encoding", "Marked", "is_solution"]


class Encoding:
    """The solutions of a problem, as `search.Encoding` describes."""

    def __init__(
        self, problem: Problem, lead: int, depths: Ints, ceilings: Ceilings, floors: Ints | None = None
    ) -> None:
        self._problem, self._shape = problem, (lead, depths, ceilings)
        self._bounds = problem.market.men.lowest if floors is None else floors, ceilings[MEN]
        self._prefix = self._build(Script(problem.deadline))

    def _build(self, script: Script) -> Prefix | Couples:
        market, notion, blocking = self._problem.market, self._problem.notion, self._problem.blocking
        if market.is_plain and blocking == 0:
            prefix: Prefix | Couples = Prefix(script, market, notion, *self._shape)
        else:
            prefix = Couples(script, market, notion, blocking, self._bounds)
        script.require_all(formula(requirement, prefix) for requirement in self._problem.requirements)
        return prefix

    def allows(self, question: t.Condition) -> bool:
        return self._prefix.script.satisfiable(formula(question, self._prefix))

    def find(self, question: t.Condition) -> Vector | None:
        prefix = self._prefix
        found = prefix.script.satisfiable(f"(and (not {prefix.open}) {formula(question, prefix)})")
        return prefix.matching()[0] if found else None

    def each(self, most: int) -> Iterator[Vector]:
        prefix = self._prefix
        prefix.script.require(f"(not {prefix.open})")
        for _ in range(most):
            if not prefix.script.has_model():
                return
            vector, this_one = prefix.matching()
            prefix.script.require(f"(not {this_one})")
            yield vector

    def export(self, question: t.Condition, closed: bool, comments: list[str]) -> str:
        prefix = self._build(Script(self._problem.deadline, portable=True))
        prefix.script.require(formula(question, prefix))
        if closed:
            prefix.script.require(f"(not {prefix.open})")
        return prefix.script.text([*comments, prefix.LEGEND])
