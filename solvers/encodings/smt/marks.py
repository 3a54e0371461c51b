"""Z3's encoding by marks: the constraints, and those clauses of `choosing.py` that pass the tests of `families.py`."""

from __future__ import annotations

from constraints.market import WOMEN
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Hints, Problem
from solvers.encodings.smt.choosing import Chooser
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.dimacs import Numbered
from solvers.encodings.smt.families import Families
from solvers.encodings.smt.thresholds import Thresholds


class Marked(Thresholds):
    """The clauses for a problem. They answer one question."""

    def __init__(self, problem: Problem, hints: Hints, portable: bool = False) -> None:
        self._clauses = script = Numbered(problem.deadline, portable)
        super().__init__(script, problem.market, problem.notion)
        self._chooser = chooser = Chooser(problem, hints)
        self._families = Families(self, script, hints.lead, chooser.steps.marks, chooser.bars.marks)
        script.require_all(formula(requirement, self) for requirement in problem.requirements)
        chooser.choose(self._families, named=list(self._literals), lonely=list(self._nobody))

    def _has_no_partner(self, woman: int, name: str) -> str:
        return f"(=> {name} {self.is_free(WOMEN, woman)})"

    def _own(self, side: int, person: int) -> dict[int, str]:
        marks, literals = self._families.of_side(side)
        own = slice(*marks.people.searchsorted((person, person + 1)))
        return dict(zip(marks.ranks[own].tolist(), map(self._clauses.name, literals[own].tolist()), strict=True))

    def ask(self, side: int, below: bool, regrets: Ints) -> None:
        """With no marks for the question, it is left out, which can only add models."""
        if (chosen := self._chooser.telling(side, below, regrets.copy())) is not None:
            self._families.is_asked = True
            self._families.someone(side, below, regrets, chosen)
            self._families.is_asked = False

    def has_model(self) -> bool:
        del self._chooser, self._families  # The solver needs their memory.
        return self.script.has_model()

    def export(self, comments: list[str]) -> str:
        return self.script.text(
            [*comments, "Most Booleans stand for a threshold on someone's regret; m3 is the third man's."]
        )
