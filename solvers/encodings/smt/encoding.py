"""Z3's answers to the questions of `search.py`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import cast

from constraints.language import tree as t
from constraints.language.objectives import Cost, Costs, ways_to_better
from constraints.market import MEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Ceilings, Problem
from solvers.encodings.prices import prices
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.cores import can_be_fewer
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.fixed import is_solution
from solvers.encodings.smt.marks import Marked
from solvers.encodings.smt.prefix import Prefix
from solvers.encodings.smt.roommates import Roommates
from solvers.encodings.smt.script import Script
from solvers.encodings.smt.sums import consequences, is_light, priced
from solvers.encodings.smt.tally import every

__all__ = ["Encoding", "Marked", "is_solution"]

WORK = 400_000_000
"""The limit on work, in Z3's units: a minute or two."""

_WORK_AN_ENTRY = 4_000


class Encoding:
    """The solutions of a problem, as `search.Encoding` describes."""

    def __init__(
        self, problem: Problem, lead: int, depths: Ints, ceilings: Ceilings, floors: Ints | None = None
    ) -> None:
        self._problem, self._shape = problem, (lead, depths, ceilings)
        self._bounds = problem.market.men.lowest if floors is None else floors, ceilings[MEN]
        work = WORK + len(problem.market.men.entries) * _WORK_AN_ENTRY if problem.is_limited else None
        self._prefix = self._build(Script(problem.deadline, work=work))

    def _build(self, script: Script) -> Prefix | Couples:
        market, notion, blocking = self._problem.market, self._problem.notion, self._problem.blocking
        if market.is_roommates:
            prefix: Prefix | Couples = Roommates(script, market, blocking, self._bounds[1])
        elif market.is_plain and blocking == 0:
            prefix = Prefix(script, market, notion, *self._shape)
        else:
            prefix = Couples(script, market, notion, blocking, self._bounds)
        script.require_all(formula(requirement, prefix) for requirement in self._problem.requirements)
        return prefix

    def allows(self, question: t.Condition) -> bool:
        return self._prefix.script.satisfiable(formula(question, self._prefix))

    def find(self, question: t.Condition) -> Vector | None:
        prefix = self._prefix
        implied = self._priced(prefix, question) if isinstance(prefix, Couples) and prefix.facts else "true"
        asked = f"(and (not {prefix.open}) {formula(question, prefix)} {implied})"
        if isinstance(prefix, Roommates):
            prefix.script.prefer_sat()
        found = prefix.script.satisfiable(asked)
        return prefix.matching()[0] if found else None

    def better(self, costs: Sequence[Cost], values: Costs, guess: Marriage) -> Vector | None:
        couples, counts_blocks = cast(Couples, self._prefix), isinstance(costs[0], str)
        blocks, script = couples.blocks if counts_blocks else [], couples.script
        questions = [
            every([formula(each, couples), self._priced(couples, each)]) for each in ways_to_better(costs, values)
        ]
        script.prefer_sat()
        if counts_blocks and can_be_fewer(script, blocks, values[0]):
            return couples.matching()[0]
        return couples.matching()[0] if any(map(script.satisfiable, questions)) else None

    def _priced(self, couples: Couples, question: t.Condition) -> str:
        """Inequalities that follow from the seats, the requirements and the question. Z3 seldom finds them alone."""
        conditions = t.And((*self._problem.requirements, question))
        rows = [*couples.facts, *consequences(conditions, couples, partial(formula, regrets=couples))]
        plain = [
            ({each: k for each, k in row.items() if k and each not in ("true", "false")}, -row["true"]) for row in rows
        ]
        totals = (priced(rows, each) for each in prices(plain, self._problem.deadline))
        implied = ((couples.at_most_0(total), is_light(total)) for total in totals)
        return every(text for text, fits in implied if fits or text == "false")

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
