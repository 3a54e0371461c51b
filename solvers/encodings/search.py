"""Questions about a spec's solutions, put to one solver in the smallest encoding that will settle them.

"None" is only ever concluded from an encoding that every solution satisfies, and a matching only from one
whose every model is a solution. So hints and depths decide the time taken, and never the answer.

Marks come first. What they leave open goes to a prefix of the lists, which is widened as need be. With quotas,
several places or blocking pairs there are no prefixes: the lists go in whole, between the bounds that marks prove.
So it is with roommates. Their solutions are stable as two sides too, so what marks prove of those holds of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import Literal, Protocol, cast

import numpy as np

from constraints import limits
from constraints.language import tree as t
from constraints.language.known import person_of
from constraints.language.objectives import Cost, Costs, ways_to_better
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.encodings.givens import Ceilings, Hints, Problem

SolverName = Literal["z3", "cpsat"]
SOLVERS: dict[SolverName, str] = {"z3": "Z3", "cpsat": "CP-SAT"}
ANYTHING = t.And(())

_MODULES = {"z3": "solvers.encodings.smt.encoding", "cpsat": "solvers.encodings.cpsat.encoding"}
_FIRST_DEPTH = 8


class Marked(Protocol):
    """Clauses that every solution satisfies. They answer one question."""

    def __init__(self, problem: Problem, hints: Hints, portable: bool = False) -> None: ...

    def ask(self, side: int, below: bool, regrets: Ints) -> None:
        """Adds that someone on `side` is below their entry in `regrets`, or else that someone is above it."""

    def has_model(self) -> bool: ...
    def export(self, comments: list[str]) -> str: ...


class Encoding(Protocol):
    """The solutions within the ceilings, with each list of the `lead` side cut at a depth.

    Only stable matchings of a plain market are cut so. For any others, the men's `floors` count instead.
    """

    def __init__(
        self, problem: Problem, lead: int, depths: Ints, ceilings: Ceilings, floors: Ints | None = None
    ) -> None: ...

    def allows(self, question: t.Condition) -> bool:
        """False only if no solution satisfies the question. True may be spurious."""

    def find(self, question: t.Condition) -> Vector | None:
        """A solution that satisfies the question and lies within the depths, if there is one. For roommates it must
        be the only question."""

    def better(self, costs: Sequence[Cost], values: Costs, guess: Marriage) -> Vector | None:
        """Where pairs may block: a solution whose costs come before the values. It must be the only question."""

    def each(self, most: int) -> Iterator[Vector]:
        """The solutions within the depths, or `most` of them. No question may follow."""

    def export(self, question: t.Condition, closed: bool, comments: list[str]) -> str:
        """The query of `find` if `closed`, or else that of `allows`, in the solver's own file format."""


class _Solver(Protocol):
    Marked: type[Marked]
    Encoding: type[Encoding]

    def is_solution(self, problem: Problem, positions: Vector) -> bool: ...


def worker_for(solver: SolverName, spec: Spec | int, deadline: Deadline) -> Worker:
    """Where to put a `Search` to work on a spec, or on one of that size."""
    return Worker(SOLVERS[solver], spec if isinstance(spec, int) else spec.size, deadline, _MODULES[solver])


class Search:
    """A vector here gives each man's partner by position. Making a search loads no solver, and it pickles."""

    def __init__(
        self,
        spec: Spec,
        solver: SolverName,
        greatest: bool,
        deadline: Deadline,
        hints: Sequence[Hints] = (),
    ) -> None:
        self._blocking: int | None = 0
        self._has_prefixes, self._is_limited = spec.market.is_plain and not spec.market.is_roommates, False
        self.spec, self._name, self._deadline, self._hints = spec, solver, deadline, hints
        self.greatest, self._lead = greatest, WOMEN if greatest else MEN
        self._leading = [each for each in hints if each.lead == self._lead and not spec.market.is_roommates]
        leaders = spec.market.sides[self._lead]
        self._depths = np.full(len(leaders), 0 if self._leading else _FIRST_DEPTH)
        for each in self._leading:
            np.maximum.at(self._depths, *_in_range(each.leaders, len(leaders)))
        self._built: Encoding | None = None

    @property
    def _solver(self) -> _Solver:
        self._deadline.check()
        return cast(_Solver, import_module(_MODULES[self._name]))

    @cached_property
    def problem(self) -> Problem:
        spec, requirements = self.spec, tuple(self.spec.requirements(self.greatest))
        return Problem(spec.market, spec.notion, requirements, self._deadline, self._blocking, self._is_limited)

    def allowing(self, blocking: int | None, is_limited: bool = False) -> Search:
        """A new search, whose solutions may have so many blocking pairs. Marks are only true of those with none."""
        search = Search(self.spec, self._name, self.greatest, self._deadline, self._hints)
        search._blocking, search._is_limited = blocking, is_limited
        search._has_prefixes &= blocking == 0
        return search

    def is_solution(self, vector: Vector, question: t.Condition = ANYTHING, bare: bool = False) -> bool:
        """`bare` leaves out the constraints and the start."""
        problem = replace(self.problem, requirements=(*(() if bare else self.problem.requirements), question))
        if (market := problem.market).is_roommates:  # As two sides that agree, where each pair blocks twice.
            twins = ([t.Regret(person_of(market, side, i)) for side in (MEN, WOMEN)] for i in range(len(market.men)))
            requirements = (*problem.requirements, *(t.Compare("==", *each) for each in twins))
            problem = replace(problem, requirements=requirements, blocking=problem.blocking and 2 * problem.blocking)
        return self._solver.is_solution(problem, vector)

    def is_weakly_stable_as_given(self, vector: Vector) -> bool:
        """Of a matching in a market whose ties have been broken."""
        positions = Marriage(self.spec.market, vector).in_market(self.spec.given).positions
        return self._solver.is_solution(Problem(self.spec.given, "weak", (), self._deadline), positions)

    def _marked(self, hints: Hints, regrets: Ints | None, portable: bool = False) -> Marked:
        """Clauses by which some man is ahead of these regrets."""
        marked = self._solver.Marked(self.problem, hints, portable)
        if regrets is not None:
            marked.ask(MEN, not self.greatest, regrets)
        return marked

    def _settling(self, vector: Vector | None) -> tuple[Hints | None, Ints | None]:
        """Hints by which no solution is ahead of the vector or, with no vector, by which there is none at all."""
        regrets = None if vector is None else Marriage(self.spec.market, vector).his_regrets
        leading = self._leading if self._blocking == 0 else ()
        return next((each for each in leading if not self._marked(each, regrets).has_model()), None), regrets

    def rival(self, vector: Vector | None) -> Vector | None:
        """A solution in which some man is ahead of the vector or, with no vector, any solution."""
        hints, regrets = self._settling(vector)
        if regrets is not None and self._lead == MEN and self._built is None:
            self._depths = np.maximum(self._depths, regrets)
        return None if hints else self.find(self._ahead_of(vector), likely=False)

    def export(self, vector: Vector | None, comments: list[str]) -> str:
        """The query that settles `rival`, as a file. A last comment says what to expect."""
        hints, regrets = self._settling(vector)
        exists = not hints and self.find(self._ahead_of(vector), likely=False) is not None
        meaning = "sat; every model is such a solution" if exists else "unsat; every such solution would be a model"
        comments = [*comments, f"Expected: {meaning}."]
        if hints:
            return self._marked(hints, regrets, portable=True).export(comments)
        alone = Search(self.spec, self._name, self.greatest, self._deadline)  # A file can rest on no earlier query.
        if self._has_prefixes:
            alone._depths = self._depths
            alone.find(self._ahead_of(vector), likely=False)
        return alone._encoding.export(self._ahead_of(vector), exists, comments)

    @cached_property
    def ceilings(self) -> Ceilings:
        """The receivers' lowest marks, where the solver shows that no solution exceeds them."""
        sides = self.spec.market.sides
        found = [side.highest for side in sides]
        for hints in self._hints if self._blocking == 0 else ():
            side = 1 - hints.lead
            if side == WOMEN and not self.spec.market.is_plain:
                continue
            guess = found[side].copy()
            np.minimum.at(guess, *_in_range(hints.receivers, len(guess)))
            guess = np.maximum(guess, sides[side].lowest)
            marked = self._solver.Marked(self.problem, hints)
            marked.ask(side, False, guess)
            if not marked.has_model():
                found[side] = guess
        return found[WOMEN if self.spec.market.is_roommates else MEN], found[WOMEN]

    @cached_property
    def floors(self) -> Ints:
        """The men's highest marks when they lead, where the solver shows that no solution is below them."""
        men = self.spec.market.men
        found = men.lowest
        for hints in (
            each for each in self._hints if each.lead == MEN and self._blocking == 0 and not self.spec.market.is_plain
        ):
            guess = found.copy()
            np.maximum.at(guess, *_in_range(hints.leaders, len(guess)))
            marked = self._solver.Marked(self.problem, hints)
            marked.ask(MEN, True, guess := np.minimum(guess, men.highest))
            if not marked.has_model():
                found = guess
        return found

    @property
    def _deepest(self) -> Ints:
        return np.minimum(self.spec.market.sides[self._lead].last_ranks, self.ceilings[self._lead])

    @property
    def _encoding(self) -> Encoding:
        if self._built is None:
            self._built = self._solver.Encoding(self.problem, self._lead, self._depths, self.ceilings, self.floors)
        return self._built

    def in_full(self) -> Search:
        """Gives up on prefixes, for a question that ranges over all the solutions."""
        self._depths, self._built = self._deepest, None
        return self

    def whole(self) -> Encoding:
        """An encoding of all the solutions, which is the caller's to spoil."""
        encoding, self._built = self.in_full()._encoding, None
        return encoding

    def find(self, question: t.Condition = ANYTHING, likely: bool = True) -> Vector | None:
        """A solution that satisfies the question. `likely` says which answer to try for first."""
        if self.spec.market.is_roommates:
            return self.whole().find(question)
        while True:
            if not self._has_prefixes or (self._depths >= self._deepest).all():
                return self._encoding.find(question)
            if not likely and not self._encoding.allows(question):
                return None
            if (found := self._encoding.find(question)) is not None:
                return found
            if likely and not self._encoding.allows(question):
                return None
            self._depths, self._built = np.minimum(2 * self._depths + 2, self._deepest), None

    def solutions(self, most: int) -> list[Vector]:
        """All of them, or `most` of them."""
        return list(self.whole().each(most))

    def better(self, costs: Sequence[Cost], values: Costs, vector: Vector) -> Vector | None:
        """A solution whose costs come before these values, which are the vector's."""
        if costs[0] == "blocking" and values[0] == 0:
            return self.allowing(0, self._is_limited).better(costs[1:], values[1:], vector)
        if self._blocking != 0:
            return self.whole().better(costs, values, Marriage(self.spec.market, vector))
        found = map(self.in_full().find, ways_to_better(costs, values))
        return next((each for each in found if each is not None), None)

    def improve(self, vector: Vector, likely: bool = False) -> Vector | None:
        """A solution in which some man is ahead of `vector`, and none is behind it."""
        none_behind = self._each(">=" if self.greatest else "<=", vector)
        return self.find(t.And((*none_behind, self._ahead_of(vector))), likely)

    def extremes(self) -> list[Vector]:
        """No solution; or the least; or two minimal ones, neither at or below the other. For roommates, any one."""
        found: list[Vector] = []
        vector = self.find()
        if self.spec.market.is_roommates:
            return [] if vector is None else [vector]
        while vector is not None:
            while (better := self.improve(vector)) is not None:
                vector = better
            found.append(vector)
            vector = self.find(self._ahead_of(vector), likely=False) if len(found) == 1 else None
        return sorted(found, key=lambda each: Marriage(self.spec.market, each).vector)

    def _ahead_of(self, vector: Vector | None) -> t.Condition:
        """Some man is on the near side of `vector`: below it, or above it when the greatest is sought."""
        return ANYTHING if vector is None else t.Or(self._each(">" if self.greatest else "<", vector))

    def _each(self, sign: t.Operator, vector: Vector) -> tuple[t.Condition, ...]:
        market = self.spec.market
        regrets = enumerate(Marriage(market, vector).vector)
        return tuple(t.Compare(sign, t.Regret(person_of(market, MEN, m)), t.Const(k)) for m, k in regrets)


def _in_range(marks: Ints, count: int) -> tuple[Ints, Ints]:
    people, regrets, _ = marks[:, (marks[0] >= 0) & (marks[0] < count)]
    return people, regrets.clip(0, limits.PEOPLE + 1)
