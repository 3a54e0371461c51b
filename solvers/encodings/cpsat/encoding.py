"""CP-SAT's answers to the questions of `search.py`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import cast

from ortools.sat.python import cp_model

from constraints.errors import Undecided
from constraints.language import tree as t
from constraints.language.objectives import Cost, Costs
from constraints.market import MEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.couples import Couples
from solvers.encodings.cpsat.fixed import is_solution
from solvers.encodings.cpsat.marks import Marked
from solvers.encodings.cpsat.optimise import Descent, Watcher, descend
from solvers.encodings.cpsat.prefix import Prefix
from solvers.encodings.cpsat.roommates import Roommates
from solvers.encodings.cpsat.solver import CORES, FLOW, PROPAGATE, counting, run, visit
from solvers.encodings.givens import Ceilings, Problem

__all__ = ["Encoding", "Marked", "is_solution"]

WORK = 100
"""The limit on work, in CP-SAT's deterministic seconds."""

_WORK_AN_ENTRY = 0.001


class Encoding:
    """The solutions of a problem, as `search.Encoding` describes."""

    def __init__(
        self, problem: Problem, lead: int, depths: Ints, ceilings: Ceilings, floors: Ints | None = None
    ) -> None:
        self._deadline, market, model = problem.deadline, problem.market, cp_model.CpModel()
        if market.is_roommates:
            self._prefix: Prefix | Couples | Roommates = Roommates(model, problem, ceilings[MEN])
        elif market.is_plain and problem.blocking == 0:
            self._prefix = Prefix(model, market, problem.notion, problem.deadline, lead, depths, ceilings)
        else:
            self._prefix = Couples(model, problem, (market.men.lowest if floors is None else floors, ceilings[MEN]))
        self._tactics = PROPAGATE if problem.notion == "super" else counting(model)
        if problem.blocking != 0:
            self._tactics = FLOW if problem.blocking is None else counting(model)
        if problem.is_limited:
            self._tactics = self._tactics | {"max_deterministic_time": WORK + len(market.men.entries) * _WORK_AN_ENTRY}
        self._is_free = problem.blocking is None
        self._read = self._prefix.reader()
        for requirement in problem.requirements:
            problem.deadline.check()
            self._prefix.require(requirement)

    def _asking(self, question: t.Condition, closed: bool) -> cp_model.CpModel:
        """A copy with the question as a fact, so that the next question starts afresh."""
        facts = [self._prefix.literal(question), *([~self._prefix.open] if closed else [])]
        model = self._prefix.model.clone()
        model.add_bool_and(facts)
        return model

    def allows(self, question: t.Condition) -> bool:
        return run(self._asking(question, False), self._deadline, **self._tactics) is not None

    def find(self, question: t.Condition) -> Vector | None:
        solver = run(self._asking(question, True), self._deadline, **self._tactics)
        return None if solver is None else self._read(solver.response_proto.solution)

    def better(self, costs: Sequence[Cost], values: Costs, guess: Marriage) -> Vector | None:
        vector, bounds, is_proved = self.best(costs, guess)
        if bounds is None or bounds > values:
            raise Undecided("its exact encoding has no room for the matching that is claimed")
        if bounds == values:
            return None
        if not is_proved:
            raise Undecided("the time ran out")
        return cast(Vector, vector)

    def best(self, costs: Sequence[Cost], guess: Marriage | None, watcher: Watcher = lambda *_: None) -> Descent:
        """The solution is a vector. No question may follow."""
        matching = self._prefix
        totals = [cast(Couples, matching).blocking if isinstance(k, str) else matching.number(k) for k in costs]
        if guess:
            matching.suggest(guess)
        tactics = CORES if isinstance(costs[0], str) else FLOW if self._is_free else counting(matching.model)
        found = descend(matching.model, totals, self._deadline, tactics, watcher)
        return found._replace(solution=found.solution and self._read(found.solution))

    def each(self, most: int) -> Iterator[Vector]:
        found: dict[Vector, None] = {}  # Models that differ only in auxiliary variables are one matching.

        def wants_more(values: object) -> bool:
            found[self._read(values)] = None
            return len(found) < most

        visit(self._asking(t.And(()), True), self._deadline, wants_more)
        return iter(found)

    def export(self, question: t.Condition, closed: bool, comments: list[str]) -> str:
        return "".join(f"# {line}\n" for line in comments) + str(self._asking(question, closed).proto)
