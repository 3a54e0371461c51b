"""A script with numbered Booleans, whose clauses are built as arrays and reach Z3 as DIMACS."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.smt.script import Script, join

TRUE = 1
"""A literal is a variable's number, negative if it is negated. This one always holds."""

_CLAUSES_AT_ONCE = 100_000
"""Z3 needs over a kilobyte for each variable, so a longer argument is put to it a part at a time."""

_TEXT_TO_REPEAT = 1_000_000
"""The most characters of formulas that are worth giving with each part."""

_LAST = 1 << 62
_END = (1 << 31) - 1
"""It sorts after every literal."""


class Implications(NamedTuple):
    """Each of the `conclusions` follows from its premises: `premises[i]` is one of those of number `of[i]`.

    Z3 settles a clause as it reads it if it knows the premises by then, so the clauses go in order of `times`.
    """

    conclusions: Ints
    times: Ints
    premises: Ints
    of: Ints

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

    def deny(self, literals: Ints) -> None:
        """Not all of them hold."""
        self.imply(Implications(np.array([-TRUE]), np.array([_LAST]), literals, np.zeros_like(literals)))

    def name(self, literal: int) -> str:
        """The literal, for use in a formula."""
        self._named.add(abs(int(literal)))
        return _spelled(literal)

    def _clauses(self) -> tuple[Ints, Ints, Ints]:
        """In order of time: the literals of each clause and then a 0; each clause's conclusion; and its time."""
        families, self._implications = self._implications, []
        times = np.concatenate([family.times for family in families])
        order = np.argsort(times, kind="stable")
        turns = np.empty_like(order)
        turns[order] = np.arange(len(order)) << 32
        keys = [turns + _END]  # A key is a clause's turn and a literal in one number, so one sort gathers them all.
        for conclusions, _, premises, of in families:
            own, turns, is_open = turns[: len(conclusions)], turns[len(conclusions) :], premises != TRUE
            keys += [own + conclusions, own[of[is_open]] - premises[is_open]]
        literals = np.sort(np.concatenate(keys)).astype(np.int32)
        literals[literals == _END] = 0
        return literals, np.concatenate([family.conclusions for family in families])[order], times[order]

    def _feed(self) -> None:
        """Has Z3 show that the earliest clauses imply all their conclusions, then the next, for as long as it can.
        The clauses that are left go to this script's solver.

        A variable's value is TRUE or -TRUE once that has been shown, and until then itself.
        """
        literals, conclusions, times = self._clauses()
        starts, values = np.append(0, (literals == 0).nonzero()[0] + 1), np.arange(self._count + 1, dtype=np.int32)
        first, are_few = 0, sum(map(len, self._facts)) <= _TEXT_TO_REPEAT
        for end in times.searchsorted(times[_CLAUSES_AT_ONCE::_CLAUSES_AT_ONCE]).tolist():
            lemma, claimed = Script(self.deadline), conclusions[first:end]
            self._give(lemma, np.concatenate([literals[starts[first] : starts[end]], -claimed, [0]]), values, are_few)
            if -TRUE in claimed or lemma.has_model():
                break
            values[np.abs(claimed)], first = np.sign(claimed) * TRUE, end
        self._give(self, literals[starts[first] :], values, True)

    def _give(self, script: Script, clauses: Ints, values: Ints, with_formulas: bool) -> None:
        """The clauses have the values put in. Formulas keep their variables, whose values go with them as clauses."""
        named = np.array([*self._named] if with_formulas else [], np.int64)
        shown = named[values[named] != named]
        units = np.stack([shown * values[shown], np.zeros_like(shown)], axis=1).ravel()
        numbers = _read(script, np.concatenate([units, np.sign(clauses) * values[np.abs(clauses)]]), named)
        self.deadline.check()
        if with_formulas:
            text = "\n".join([*self._declarations, f"(assert {join('and', self._facts)})"])
            script.read_formulas(text, {_spelled(each): int(numbers[each]) for each in self._named})

    def _commands(self) -> Iterator[str]:
        yield from (f"(declare-const {_spelled(number)} Bool)" for number in range(1, self._count + 1))
        clause: list[str] = []
        for literal in [TRUE, 0, *self._clauses()[0].tolist()]:
            if literal:
                clause.append(_spelled(literal))
            else:
                yield f"(assert {join('or', clause)})"
                clause = []
        yield from super()._commands()


def _read(script: Script, clauses: Ints, also: Ints) -> Ints:
    """Gives Z3 the clauses. Their variables, and those in `also`, are numbered afresh with no gaps, as returned.

    Every literal takes the same room: a space, a sign or another space, and digits with leading zeros.
    """
    clauses = np.concatenate([[TRUE, 0], clauses])
    is_used = np.zeros(max(np.abs(clauses).max(), also.max(initial=0)) + 1, bool)
    is_used[np.abs(clauses)] = is_used[also] = True
    numbers: Ints = is_used.cumsum(dtype=np.int32) - 1
    cells, rest = np.full((len(clauses), 2 + len(str(numbers[-1]))), ord(" "), np.uint8), numbers[np.abs(clauses)]
    cells[clauses < 0, 1] = ord("-")
    for column in range(cells.shape[1] - 1, 1, -1):
        rest, digits = np.divmod(rest, 10)
        cells[:, column] = digits + ord("0")
    script.read_dimacs(f"p cnf {numbers[-1]} {np.count_nonzero(clauses == 0)}\n{cells.tobytes().decode()}\n")
    return numbers


def _spelled(literal: int) -> str:
    return f"b{literal}" if literal > 0 else f"(not b{-literal})"
