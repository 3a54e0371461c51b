"""Z3 fed with text, which is far quicker to build in bulk than its Python objects."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import z3

from constraints.errors import Undecided
from constraints.runtime.deadline import Deadline

_LINES_AT_ONCE = 20_000


class Script:
    """Commands that Z3 has yet to read. A `portable` script uses none of Z3's extensions."""

    def __init__(self, deadline: Deadline, portable: bool = False) -> None:
        self.deadline = deadline
        self.portable = portable
        self.lines: list[str] = []
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._solver.set(ctrl_c=False, relevancy=0)
        self._switches = 0

    def declare(self, name: str, sort: str = "Bool") -> str:
        self.lines.append(f"(declare-const {name} {sort})")
        return name

    def require(self, formula: str) -> None:
        self.lines.append(f"(assert {formula})")

    def at_most(self, limit: int, terms: Sequence[tuple[int, str]]) -> str:
        """The weights of the true formulas sum to `limit` or less."""
        if limit < 0 or sum(weight for weight, _ in terms) <= limit:
            return "false" if limit < 0 else "true"
        if self.portable:
            return f"(<= (+ 0 {' '.join(f'(ite {formula} {weight} 0)' for weight, formula in terms)}) {limit})"
        weights, formulas = zip(*terms, strict=True)
        return f"((_ pble {limit} {' '.join(map(str, weights))}) {' '.join(formulas)})"

    def satisfiable(self, assumed: str) -> bool:
        """Whether the script has a model in which `assumed` holds. Later questions do not assume it."""
        self._switches += 1
        switch = self.declare(f"question{self._switches}")
        self.require(f"(=> {switch} {assumed})")
        found = self.any_satisfiable([switch])
        self.require(f"(not {switch})")
        return found

    def any_satisfiable(self, names: Iterable[str]) -> bool:
        """Whether the script has a model in which one of these declared Booleans is true."""
        lines, self.lines = self.lines, []
        for at in range(0, len(lines), _LINES_AT_ONCE):
            self.deadline.check()
            self._solver.from_string("\n".join(lines[at : at + _LINES_AT_ONCE]))

        def first_open() -> object:
            answers = (self._solver.check(z3.Bool(name, self._context)) for name in names)
            return next((answer for answer in answers if answer != z3.unsat), z3.unsat)

        answer = self.deadline.run(first_open, self._context.interrupt)
        if answer == z3.unknown:
            raise Undecided(f"Z3 gave up: {self._solver.reason_unknown()}")
        if answer == z3.sat:
            self._model = self._solver.model()
        return bool(answer == z3.sat)

    def is_true(self, name: str) -> bool:
        """The value of a literal in the model last found."""
        return bool(z3.is_true(self._model.eval(z3.Bool(name, self._context), model_completion=True)))


def join(operator: str, operands: Iterable[str]) -> str:
    parts = list(operands)
    if len(parts) < 2:
        return parts[0] if parts else {"and": "true", "or": "false", "+": "0"}[operator]
    return f"({operator} {' '.join(parts)})"
