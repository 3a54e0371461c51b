"""Questions about a spec's solutions, put to one solver on as short a prefix of the lists as will settle them.

"None" is only ever concluded from an encoding that every solution satisfies, and a vector only from one
whose every model is a solution. So the choice of prefix decides the time taken and never the answer.
"""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import Literal, Protocol

import numpy as np

from constraints.language import tree as t
from constraints.language.resolve import person_of
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec

SolverName = Literal["z3", "cpsat"]
SOLVERS: dict[SolverName, str] = {"z3": "Z3", "cpsat": "CP-SAT"}
ANYTHING = t.And(())

_MODULES = {"z3": "solvers.encodings.smt.encoding", "cpsat": "solvers.encodings.cpsat.encoding"}
_FIRST_DEPTH = 8


class Encoding(Protocol):
    """The stable matchings that meet `requirements`, with each list of the `lead` side cut at a depth."""

    def __init__(
        self, market: Market, requirements: Iterable[t.Condition], lead: int, depths: Ints, deadline: Deadline
    ) -> None: ...

    def allows(self, question: t.Condition) -> bool:
        """False only if no solution satisfies the question. True may be spurious."""

    def find(self, question: t.Condition) -> Vector | None:
        """A solution that satisfies the question and lies within the depths, if there is one."""

    def export(self, question: t.Condition, closed: bool, comments: Iterable[str]) -> str:
        """The query of `find` if `closed`, or else that of `allows`, in the solver's own file format."""


class Search:
    """`depths` is a first guess at how much of each leader's list matters."""

    def __init__(
        self, spec: Spec, solver: SolverName, greatest: bool, deadline: Deadline, depths: Ints | None = None
    ) -> None:
        self._spec, self._greatest, self._deadline = spec, greatest, deadline
        self._lead = WOMEN if greatest else MEN
        self._lengths = spec.market.sides[self._lead].lengths
        self._depths = np.minimum(_FIRST_DEPTH if depths is None else depths, self._lengths)
        self._encode: type[Encoding] = import_module(_MODULES[solver]).Encoding
        self._built: Encoding | None = None

    @classmethod
    def near(cls, vector: Vector, spec: Spec, solver: SolverName, greatest: bool, deadline: Deadline) -> Search:
        """A search that starts with each leader's list up to their regret in `vector`."""
        depths = Marriage(spec.market, vector).regrets[WOMEN] if greatest else vector
        return cls(spec, solver, greatest, deadline, np.array(depths, np.int64))

    @property
    def encoding(self) -> Encoding:
        if self._built is None:
            requirements = self._spec.requirements(self._greatest)
            self._built = self._encode(self._spec.market, requirements, self._lead, self._depths, self._deadline)
        return self._built

    def find(self, question: t.Condition = ANYTHING, likely: bool = True) -> Vector | None:
        """A solution that satisfies the question. `likely` says which answer to try for first."""
        while True:
            if (self._depths == self._lengths).all():
                return self.encoding.find(question)
            if not likely and not self.encoding.allows(question):
                return None
            if (found := self.encoding.find(question)) is not None:
                return found
            if likely and not self.encoding.allows(question):
                return None
            self._depths = np.minimum(2 * self._depths + 2, self._lengths)
            self._built = None

    def is_solution(self, vector: Vector) -> bool:
        return self.find(t.And(self._each("==", vector))) is not None

    def ahead_of(self, vector: Vector) -> t.Condition:
        """Some man is on the near side of `vector`: below it, or above it when the greatest is sought."""
        return t.Or(self._each(">" if self._greatest else "<", vector))

    def improve(self, vector: Vector, likely: bool = False) -> Vector | None:
        """Another solution, in which no man is on the far side of `vector`."""
        none_behind = self._each(">=" if self._greatest else "<=", vector)
        return self.find(t.And((*none_behind, self.ahead_of(vector))), likely)

    def extremes(self) -> list[Vector]:
        """No solution; or the least; or two minimal ones, neither at or below the other."""
        found: list[Vector] = []
        vector = self.find()
        while vector is not None:
            while (better := self.improve(vector)) is not None:
                vector = better
            found.append(vector)
            vector = self.find(self.ahead_of(vector), likely=False) if len(found) == 1 else None
        return sorted(found)

    def _each(self, sign: t.Operator, vector: Vector) -> tuple[t.Condition, ...]:
        market = self._spec.market
        return tuple(t.Compare(sign, t.Regret(person_of(market, MEN, m)), t.Const(k)) for m, k in enumerate(vector))
