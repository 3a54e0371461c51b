"""CP-SAT's answers to the questions of `search.py`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, cast

from ortools.sat.python import cp_model

from constraints.errors import Undecided
from constraints.language import tree as t
from constraints.language.objectives import Cost, Costs
from constraints.market import MEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.couples import Couples
from solvers.encodings.cpsat.fixed import is_solution
from solvers.encodings.cpsat.marks import Marked
from solvers.encodings.cpsat.optimise import Descent, Watcher, descend
from solvers.encodings.cpsat.prefix import Prefix
from solvers.encodings.cpsat.roommates import Roommates
from solvers.encodings.cpsat.solver import CORES, FLOW, PROPAGATE, TIGHT, counting, run, visit
from solvers.encodings.cpsat.tally import Staircase
from solvers.encodings.givens import Ceilings, Problem

__all__ = ["Encoding", "Marked", "is_solution"]

WORK = 100
"""The limit on work, in CP-SAT's deterministic seconds."""

MOST_STEPS = 20_000
"""With more Booleans than this in its staircases, a linear relaxation takes too long to solve."""

_WORK_FOR_CORES = 2.5e-8
"""Where few pairs block, cores are quicker. They get this much work times the square of the steps, as the linear
relaxation's time grows so."""

_WORK_AN_ENTRY = 0.001


class Encoding:
    """The solutions of a problem, as `search.Encoding` describes."""

    def __init__(
        self, problem: Problem, lead: int, depths: Ints, ceilings: Ceilings, floors: Ints | None = None
    ) -> None:
        self._problem, self._deadline, market = problem, problem.deadline, problem.market
        self._bounds, model = (market.men.lowest if floors is None else floors, ceilings[MEN]), cp_model.CpModel()
        if market.is_roommates:
            self._use(Roommates(model, problem, ceilings[MEN]))
        elif market.is_plain and problem.blocking == 0:
            self._use(Prefix(model, market, problem.notion, problem.deadline, lead, depths, ceilings))
        else:
            self._use(Couples(model, problem, self._bounds))
        self._tactics = FLOW if problem.blocking is None else counting(model)
        if problem.blocking == 0 and problem.notion == "super":
            self._tactics = PROPAGATE
        elif problem.blocking and self._steps:
            self._tighten()
        self._limit = (
            {"max_deterministic_time": WORK + len(market.men.entries) * _WORK_AN_ENTRY} if problem.is_limited else {}
        )

    def _use(self, matching: Prefix | Couples | Roommates) -> None:
        self._prefix, self._read = matching, matching.reader()
        for requirement in self._problem.requirements:
            self._deadline.check()
            matching.require(requirement)

    @property
    def _steps(self) -> int:
        """The size of the staircases, or 0 if there are to be none."""
        steps = self._prefix.steps if isinstance(self._prefix, Couples) else 0
        return steps if steps <= MOST_STEPS else 0

    def _tighten(self) -> None:
        self._use(Couples(cp_model.CpModel(), self._problem, self._bounds, Staircase))
        self._tactics = TIGHT

    def _asking(self, question: t.Condition, closed: bool) -> cp_model.CpModel:
        """A copy with the question as a fact, so that the next question starts afresh."""
        facts = [self._prefix.literal(question), *([~self._prefix.open] if closed else [])]
        model = self._prefix.model.clone()
        model.add_bool_and(facts)
        return model

    def allows(self, question: t.Condition) -> bool:
        return run(self._asking(question, False), self._deadline, **self._tactics, **self._limit) is not None

    def find(self, question: t.Condition) -> Vector | None:
        solver = run(self._asking(question, True), self._deadline, **self._tactics, **self._limit)
        return None if solver is None else self._read(solver.response_proto.solution)

    def better(self, costs: Sequence[Cost], values: Costs, guess: Marriage) -> Vector | None:
        vector, bounds, is_proved, _ = self.best(costs, guess)
        if bounds is None or bounds > values:
            raise Undecided("its exact encoding has no room for the matching that is claimed")
        if bounds == values:
            return None
        if not is_proved:
            raise Undecided("the time ran out")
        return cast(Vector, vector)

    def best(self, costs: Sequence[Cost], guess: Marriage | None, watcher: Watcher = lambda *_: None) -> Descent:
        """The solution is a vector. No question may follow."""

        def attempt(tactics: dict[str, Any], deadline: Deadline = self._deadline) -> Descent:
            matching = self._prefix
            totals = [cast(Couples, matching).blocking if isinstance(k, str) else matching.number(k) for k in costs]
            if guess:
                matching.suggest(guess)
            found = descend(matching.model, totals, deadline, tactics, watcher, isinstance(costs[0], str))
            return found._replace(solution=found.solution and self._read(found.solution))

        if not isinstance(costs[0], str):
            return attempt(self._tactics if self._problem.blocking != 0 else counting(self._prefix.model))
        if not self._steps:
            return attempt(CORES)
        remaining, work = self._deadline.remaining, _WORK_FOR_CORES * self._steps**2
        first = attempt(CORES | {"max_deterministic_time": work}, Deadline(remaining and remaining / 2))
        if first.is_proved:
            return first
        try:
            self._tighten()
            second = attempt(TIGHT)
        except Undecided:
            if self._deadline.remaining != 0:
                raise
            return first
        if second.is_proved:
            return second
        better = min(second, first, key=lambda each: (not each.costs, each.costs))
        return better._replace(bounds=max(first.bounds or (), second.bounds or ()))

    def each(self, most: int) -> Iterator[Vector]:
        found: dict[Vector, None] = {}  # Models that differ only in auxiliary variables are one matching.

        def wants_more(values: object) -> bool:
            found[self._read(values)] = None
            return len(found) < most

        visit(self._asking(t.And(()), True), self._deadline, wants_more)
        return iter(found)

    def export(self, question: t.Condition, closed: bool, comments: list[str]) -> str:
        return "".join(f"# {line}\n" for line in comments) + str(self._asking(question, closed).proto)
