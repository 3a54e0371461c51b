"""A spec as a Z3 script that answers one question after another."""

from __future__ import annotations

from collections.abc import Iterable

from constraints.language import tree as t
from constraints.market import Market
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.script import Script
from solvers.encodings.smt.stable import Stable


class Encoding:
    """The solutions of a spec, as `search.Encoding` describes."""

    def __init__(
        self, market: Market, requirements: Iterable[t.Condition], lead: int, depths: Ints, deadline: Deadline
    ) -> None:
        self._given = (market, tuple(requirements), lead, depths)
        self._stable = self._build(Script(deadline))

    def _build(self, script: Script) -> Stable:
        market, requirements, lead, depths = self._given
        stable = Stable(script, market, lead, depths)
        for requirement in requirements:
            script.deadline.check()
            script.require(formula(requirement, stable))
        return stable

    def allows(self, question: t.Condition) -> bool:
        return self._stable.script.satisfiable(formula(question, self._stable))

    def find(self, question: t.Condition) -> Vector | None:
        stable = self._stable
        found = stable.script.satisfiable(f"(and (not {stable.open}) {formula(question, stable)})")
        return stable.vector() if found else None

    def export(self, question: t.Condition, closed: bool, comments: Iterable[str]) -> str:
        stable = self._build(Script(self._stable.script.deadline, portable=True))
        stable.script.require(formula(question, stable))
        if closed:
            stable.script.require(f"(not {stable.open})")
        head = [f"; {line}" for line in [*comments, "m3>=2 says that the regret of the third man is at least 2."]]
        return "\n".join([*head, "(set-logic QF_LIA)", *stable.script.lines, "(check-sat)", ""])
