"""A spec as a CP-SAT model that answers one question after another."""

from __future__ import annotations

from collections.abc import Iterable

from ortools.sat.python import cp_model

from constraints.language import tree as t
from constraints.market import Market
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.solver import PROPAGATE, run
from solvers.encodings.cpsat.stable import Stable


class Encoding:
    """The solutions of a spec, as `search.Encoding` describes."""

    def __init__(
        self, market: Market, requirements: Iterable[t.Condition], lead: int, depths: Ints, deadline: Deadline
    ) -> None:
        self._deadline = deadline
        self._stable = Stable(cp_model.CpModel(), market, deadline, lead, depths)
        for requirement in requirements:
            deadline.check()
            self._stable.require(requirement)

    def _asking(self, question: t.Condition, closed: bool) -> cp_model.CpModel:
        """A copy with the question as a fact, so that the next question starts afresh."""
        facts = [self._stable.literal(question), *([~self._stable.open] if closed else [])]
        model = self._stable.model.clone()
        model.add_bool_and(facts)
        return model

    def allows(self, question: t.Condition) -> bool:
        return run(self._asking(question, False), self._deadline, **PROPAGATE) is not None

    def find(self, question: t.Condition) -> Vector | None:
        solver = run(self._asking(question, True), self._deadline, **PROPAGATE)
        return None if solver is None else self._stable.vector(solver)

    def export(self, question: t.Condition, closed: bool, comments: Iterable[str]) -> str:
        return "".join(f"# {line}\n" for line in comments) + str(self._asking(question, closed).proto)
