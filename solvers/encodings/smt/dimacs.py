"""A script with numbered Booleans, whose clauses are built as arrays and reach Z3 as DIMACS."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import z3

from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.smt.script import Script, join

TRUE = 1
"""A literal is a variable's number, negative if it is negated. This one always holds."""

_LITERALS_AT_ONCE = 200_000


class Implications(NamedTuple):
    """Each of the `conclusions` follows from its premises: `premises[i]` is one of those of number `of[i]`.

    Z3 settles a clause as it reads it if it knows the premises by then, so the clauses go in order of `times`.
    """

    conclusions: Ints
    times: Ints
    premises: Ints
    of: Ints

    def only(self, kept: np.typing.NDArray[np.bool_]) -> Implications:
        used = kept[self.of]
        return Implications(
            self.conclusions[kept], self.times[kept], self.premises[used], (kept.cumsum() - 1)[self.of[used]]
        )

    def given(self, premises: Ints, of: Ints) -> Implications:
        """With more premises."""
        return self._replace(premises=np.concatenate([self.premises, premises]), of=np.concatenate([self.of, of]))

    @classmethod
    def each(cls, premises: Ints, conclusions: Ints, times: Ints) -> Implications:
        """One premise for each conclusion."""
        return cls(conclusions, times, premises, np.arange(len(conclusions)))


class Numbered(Script):
    """It answers one question."""

    def __init__(self, deadline: Deadline, portable: bool = False) -> None:
        super().__init__(deadline, portable)
        self._count = TRUE
        self._implications: list[Implications] = []
        self._named: set[int] = set()

    def variables(self, count: int) -> Ints:
        self._count += count
        return np.arange(self._count - count, self._count) + 1

    def imply(self, implications: Implications) -> None:
        self.deadline.check()
        self._implications.append(implications)

    def name(self, literal: int) -> str:
        """The literal, for use in a formula."""
        self._named.add(abs(int(literal)))
        return _spelled(literal)

    def _clauses(self) -> Ints:
        """The literals of each clause, and then a 0."""
        families, self._implications = self._implications, []
        firsts = np.cumsum([0, *(len(family.conclusions) for family in families)])
        turns = np.argsort(np.argsort(np.concatenate([family.times for family in families]), kind="stable"))
        of = np.concatenate([family.of + first for family, first in zip(families, firsts, strict=False)])
        premises = np.concatenate([family.premises for family in families])
        open_ = premises != TRUE
        literals = [-premises[open_], *(family.conclusions for family in families), np.zeros_like(turns)]
        order = np.argsort(np.concatenate([turns[of[open_]], turns, turns]), kind="stable")
        return np.concatenate([[TRUE, 0], np.concatenate(literals)[order]])

    def _dimacs(self) -> str:
        clauses = self._clauses()
        parts = (clauses[at : at + _LITERALS_AT_ONCE] for at in range(0, len(clauses), _LITERALS_AT_ONCE))
        head = f"p cnf {self._count} {np.count_nonzero(clauses == 0)}"
        return "\n".join([head, *(" ".join(map(str, part.tolist())) for part in parts), ""])

    def _feed(self) -> None:
        self._solver.from_string(self._dimacs())
        self.deadline.check()
        # Z3 names a DIMACS variable by its number, which SMT-LIB cannot spell.
        names = {_spelled(number): z3.Bool(number, self._context) for number in self._named}
        script = "\n".join([*self._declarations, f"(assert {join('and', self._facts)})"])
        self._solver.add(z3.parse_smt2_string(script, decls=names, ctx=self._context))

    def _commands(self) -> Iterator[str]:
        yield from (f"(declare-const {_spelled(number)} Bool)" for number in range(1, self._count + 1))
        clause: list[str] = []
        for literal in self._clauses().tolist():
            if literal:
                clause.append(_spelled(literal))
            else:
                yield f"(assert {join('or', clause)})"
                clause = []
        yield from super()._commands()


def _spelled(literal: int) -> str:
    return f"b{literal}" if literal > 0 else f"(not b{-literal})"
