"""Z3's answers to the questions of `search.py`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import cast

from constraints.errors import Undecided
from constraints.language import tree as t
from constraints.language.objectives import Cost, Costs, ways_to_better
from constraints.market import MEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Ceilings, Problem
from solvers.encodings.prices import Leads
from solvers.encodings.smt.cases import implied
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.cores import can_be_fewer
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.fixed import is_solution
from solvers.encodings.smt.marks import Marked
from solvers.encodings.smt.prefix import Prefix
from solvers.encodings.smt.roommates import Roommates
from solvers.encodings.smt.script import Script
from solvers.encodings.smt.sums import consequences
from solvers.encodings.smt.tally import every

__all__ = ["Encoding", "Marked", "is_solution"]

WORK = 400_000_000
"""The limit on work, in Z3's units: a minute or two."""

MOST_STEPS = 20_000
"""With more Booleans than this in the steps of its tallies, prices for stability take too long to find."""

_WORK_ALONE = 0.25
"""Where few pairs block, Z3 is quicker without those prices. It gets this much work times the square of the steps, as
their time grows so."""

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
        priced = "true"
        if isinstance(prefix, Couples) and prefix.facts:
            priced = self._priced(prefix, question, self._problem.blocking if 0 < prefix.steps <= MOST_STEPS else None)
        asked = f"(and (not {prefix.open}) {formula(question, prefix)} {priced})"
        if isinstance(prefix, Roommates):
            prefix.script.prefer_sat()
        found = prefix.script.satisfiable(asked)
        return prefix.matching()[0] if found else None

    def better(self, costs: Sequence[Cost], values: Costs, guess: Marriage) -> Vector | None:
        couples = cast(Couples, self._prefix)
        most = values[0] if isinstance(costs[0], str) else self._problem.blocking
        if most is None or not 0 < couples.steps <= MOST_STEPS:
            return self._better(couples, costs, values, None)
        with suppress(Undecided):
            alone = self._build(Script(self._problem.deadline, work=round(_WORK_ALONE * couples.steps**2)))
            return self._better(cast(Couples, alone), costs, values, None)
        return self._better(couples, costs, values, most)

    def _better(self, couples: Couples, costs: Sequence[Cost], values: Costs, most: int | None) -> Vector | None:
        counts_blocks, script = isinstance(costs[0], str), couples.script
        blocks = couples.blocks if counts_blocks else []
        questions = [
            every([formula(each, couples), self._priced(couples, each, most)]) for each in ways_to_better(costs, values)
        ]
        needs_cores = counts_blocks and (most is None or self._priced(couples, None, most - 1) != "false")
        script.prefer_sat()
        if needs_cores and can_be_fewer(script, blocks, values[0]):
            return couples.matching()[0]
        return couples.matching()[0] if any(map(script.satisfiable, questions)) else None

    def _priced(self, couples: Couples, question: t.Condition | None, most: int | None) -> str:
        """What follows by adding up the seats, the requirements and the question, which Z3 seldom finds alone.

        With `most`, it also says that no more pairs block, and the sums for stability are among those added.
        """
        formulas, few, leads = partial(formula, regrets=couples), "true", Leads()
        rows = [*couples.facts, *consequences(t.And(self._problem.requirements), couples, formulas)]
        if most is not None:
            rows += [*couples.stability, Counter(dict.fromkeys(couples.blocks, 1) | {"true": -most})]
            few, leads = couples.at_most_0(rows[-1]), Leads(chains=couples.cutoffs)
        if question is None:
            men = range(len(couples.market.men))
            leads = leads._replace(liked=[each for man in men for each in couples.regret_as_sum(MEN, man)])
        else:
            rows += consequences(question, couples, formulas)
        return every([few, implied(couples, rows, leads)])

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
