"""Z3 fed with text, which is far quicker to build in bulk than its Python objects."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import z3

from constraints.errors import Undecided
from constraints.runtime.deadline import Deadline
from solvers.encodings.givens import TOO_MUCH_WORK

_FACTS_AT_ONCE = 20_000
_BITS_AT_ONCE = 500
_MOST_WORK = (1 << 31) - 1


class Script:
    """Declarations and facts that Z3 has yet to read. A `portable` script uses none of Z3's extensions.

    `work` limits all its questions together, in Z3's own units, which do not depend on the machine.
    """

    def __init__(self, deadline: Deadline, portable: bool = False, work: int | None = None) -> None:
        self.has_integers, self._work = False, work
        self.deadline = deadline
        self.portable = portable
        self._declarations: list[str] = []
        self._facts: list[str] = []
        self._context = z3.Context()
        self._parser = z3.ParserContext(self._context)
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._solver.set(ctrl_c=False, relevancy=0)
        self._switches = 0
        self._denials: dict[str, Any] = {}

    def prefer_sat(self) -> None:
        """Before the first question. Z3's SAT solver counts far better than its SMT core, but has no integers."""
        if not self.has_integers:
            self._solver = z3.SolverFor("QF_FD", ctx=self._context)
            self._solver.set(ctrl_c=False)

    def declare(self, name: str, sort: str = "Bool") -> str:
        self._declarations.append(f"(declare-const {name} {sort})")
        return name

    def require(self, formula: str) -> None:
        self._facts.append(formula)

    def require_all(self, formulas: Iterable[str]) -> None:
        for formula in formulas:
            self.deadline.check()
            self.require(formula)

    def read_dimacs(self, text: str) -> None:
        self._solver.from_string(text)

    def read_formulas(self, text: str, variables: dict[str, int]) -> None:
        """Z3 names a DIMACS variable by its number, which SMT-LIB cannot spell. So each has another name here."""
        names = {name: z3.Bool(number, self._context) for name, number in variables.items()}
        self._solver.add(z3.parse_smt2_string(text, decls=names, ctx=self._context))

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
        answers = (self._solver.check(z3.Bool(name, self._context)) for name in names)
        return self._settle(lambda: next((answer for answer in answers if answer != z3.unsat), z3.unsat))

    def core(self, names: Sequence[str]) -> list[str] | None:
        """Some of these declared Booleans that are not all false in any model, or None if they all can be."""
        denials = [self._denial(name) for name in names]
        if self._settle(lambda: self._solver.check(denials)):
            return None
        return [each.arg(0).decl().name() for each in self._solver.unsat_core()]

    def _denial(self, name: str) -> Any:
        if name not in self._denials:
            self._denials[name] = z3.Not(z3.Bool(name, self._context))
        return self._denials[name]

    def has_model(self) -> bool:
        return self._settle(self._solver.check)

    def _settle(self, check: Callable[[], object]) -> bool:
        self._feed()
        if self._work is not None:
            self._solver.set(rlimit=min(max(1, self._work - self._work_done), _MOST_WORK))
        answer = self.deadline.run(check, self._context.interrupt)
        if answer == z3.unknown and self._work is not None and self._work_done >= min(self._work, _MOST_WORK):
            raise Undecided(f"Z3 {TOO_MUCH_WORK}")
        if answer == z3.unknown:
            raise Undecided(f"Z3 gave up: {self._solver.reason_unknown()}")
        return bool(answer == z3.sat)

    @property
    def _work_done(self) -> int:
        return int(next((count for key, count in self._solver.statistics() if key == "rlimit count"), 0))

    def _feed(self) -> None:
        self._parser.from_string("\n".join(self._declarations))
        facts, self._declarations, self._facts = self._facts, [], []
        for at in range(0, len(facts), _FACTS_AT_ONCE):
            self.deadline.check()
            self._solver.add(self._parser.from_string(f"(assert {join('and', facts[at : at + _FACTS_AT_ONCE])})"))

    def reader(self, formulas: Sequence[str]) -> Callable[[], str]:
        """A way to read the formulas in the model last found, as a 1 or 0 for each.

        They are packed into bit-vectors, since one evaluation costs as much as a hundred bits do.
        """
        words: list[tuple[Any, int]] = []
        for at in range(0, len(formulas), _BITS_AT_ONCE):
            bits = [f"(ite {formula} #b1 #b0)" for formula in formulas[at : at + _BITS_AT_ONCE]]
            parsed = self._parser.from_string(f"(assert (= (concat #b0 {' '.join(bits)}) (_ bv0 {len(bits) + 1})))")
            words.append((parsed[0].arg(0), len(bits)))

        def read() -> str:
            model = self._model()
            values = (model.eval(word, model_completion=True).as_binary_string().zfill(size) for word, size in words)
            return "".join(values)

        return read

    def _model(self) -> Any:
        """Compacting a model takes far longer than finding it, and only a global setting turns that off."""
        before = z3.get_param("model.compact")
        z3.set_param("model.compact", False)
        try:
            return self._solver.model()
        finally:
            z3.set_param("model.compact", before)

    def text(self, comments: Iterable[str]) -> str:
        """The unread script as a file."""
        return "\n".join(
            [*(f"; {line}" for line in comments), "(set-logic QF_LIA)", *self._commands(), "(check-sat)\n"]
        )

    def _commands(self) -> Iterator[str]:
        yield from self._declarations
        yield from (f"(assert {fact})" for fact in self._facts)


def join(operator: str, operands: Iterable[str]) -> str:
    parts = list(operands)
    if len(parts) < 2:
        return parts[0] if parts else {"and": "true", "or": "false", "+": "0"}[operator]
    return f"({operator} {' '.join(parts)})"
