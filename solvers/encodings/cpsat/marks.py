"""A CP-SAT model with literals at a few marks: the constraints, and what `families.py` accepts from `choosing.py`."""

from __future__ import annotations

from ortools.sat.python import cp_model

from constraints.market import WOMEN
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.bounds import Bounds
from solvers.encodings.cpsat.bulk import Bulk
from solvers.encodings.cpsat.choosing import Picker
from solvers.encodings.cpsat.conditions import Literal
from solvers.encodings.cpsat.families import Families
from solvers.encodings.cpsat.solver import PROPAGATE, run
from solvers.encodings.givens import Hints, Problem


class Marked(Bounds):
    """The model for a problem. It answers one question."""

    def __init__(self, problem: Problem, hints: Hints, portable: bool = False) -> None:
        super().__init__(cp_model.CpModel(), problem.market, problem.notion)
        self._deadline, self._bulk = problem.deadline, Bulk(self.model, problem.deadline)
        self._empty: dict[tuple[int, int], Literal] = {}
        self._picker = picker = Picker(problem, hints)
        self._families = Families(self, self._bulk, hints.lead, picker.ahead.table, picker.behind.table, picker.depths)
        for requirement in problem.requirements:
            self._deadline.check()
            self.require(requirement)
        empty = [person for side, person in self._empty if side == WOMEN]
        picker.offer(self._families, [*self._scales], [*self._couples], empty)

    def single(self, side: int, person: int) -> Literal:
        """Nobody is single without a free seat, and with one seat that is all that it means."""
        people = self.market.sides[side]
        free = ~self.at_most(side, person, int(people.highest[person]) - 1)
        if people.capacities[person] <= 1:
            return free
        if (side, person) not in self._empty:
            self._empty[side, person] = self.model.new_bool_var("")
            self.model.add_implication(self._empty[side, person], free)
        return self._empty[side, person]

    def literals(self, side: int, person: int) -> dict[int, Literal]:
        scale = self._families.scale(side)
        own = slice(*scale.owner.searchsorted([person, person + 1]))
        marks = zip(scale.bound[own].tolist(), scale.within[own].tolist(), strict=True)
        return {bound: self._bulk.literal(i) for bound, i in marks if i not in (self._bulk.true, ~self._bulk.true)}

    def ask(self, side: int, below: bool, regrets: Ints) -> None:
        marks = self._picker.nearest(side, below, regrets.copy())
        self._families.is_asked = True
        self._families.question(side, below, regrets, marks)
        self._families.is_asked = False

    def has_model(self) -> bool:
        del self._picker, self._families  # Solving takes the most memory.
        self._bulk.write()
        return run(self.model, self._deadline, **PROPAGATE) is not None

    def export(self, comments: list[str]) -> str:
        self._bulk.write()
        return "".join(f"# {line}\n" for line in comments) + str(self.model.proto)
