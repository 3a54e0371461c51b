"""Adds Booleans and clauses to a model from arrays, straight into its protocol buffer, which is far quicker.

A literal here is a variable's index, or `~index` for its negation, as in CP-SAT's own format.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model, cp_model_helper

from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.conditions import Literal

_AT_ONCE = 1_000


class Bulk:
    def __init__(self, model: cp_model.CpModel, deadline: Deadline) -> None:
        self._model, self.deadline = model, deadline
        self.true: int = model.new_constant(1).index
        self._times: list[Ints] = [np.zeros(0, np.int64)]
        self._members: list[tuple[Ints, Ints]] = [(np.zeros(0, np.int64), np.zeros(0, np.int64))]
        self._count = 0

    def booleans(self, count: int) -> Ints:
        first, (blocks, rest) = len(self._model.proto.variables), divmod(count, _AT_ONCE)
        block = cp_model.CpModel()
        merge(block, "variables{domain:[0,1]}" * _AT_ONCE * bool(blocks))
        for _ in range(blocks):
            self._model.proto.merge_from(block.proto)
        merge(self._model, "variables{domain:[0,1]}" * rest)
        return np.arange(first, first + count)

    def literal(self, index: int) -> Literal:
        return self._model.get_bool_var_from_proto_index(index) if index >= 0 else ~self.literal(~index)

    def clauses(self, times: Ints, *members: Ints | tuple[Ints, Ints]) -> None:
        """A clause for each of the `times`. A member is a literal for each clause, or some clauses' numbers with
        a literal for each number."""
        self.deadline.check()
        for member in members:
            numbers, literals = member if isinstance(member, tuple) else (np.arange(len(times)), member)
            self._members.append((numbers + self._count, literals))
        self._times.append(times)
        self._count += len(times)

    def closing(self, literals: Ints) -> None:
        """One clause, after all the others."""
        self.clauses(np.array([cp_model.INT_MAX]), (np.zeros_like(literals), literals))

    def write(self) -> None:
        """Writes the clauses, the earliest first, which lets CP-SAT settle most of them as it loads them."""
        numbers, literals = map(np.concatenate, zip(*self._members, strict=True))
        needed = np.ones(self._count, bool)
        needed[numbers[literals == self.true]] = False
        schedule = needed.nonzero()[0][np.argsort(np.concatenate(self._times)[needed], kind="stable")]
        self._times, self._members = [], []
        turn = np.zeros(self._count, np.int64)
        turn[schedule] = np.arange(len(schedule))
        kept = needed[numbers] & (literals != ~self.true)
        turns = turn[numbers[kept]]
        flat, ends = literals[kept][np.argsort(turns)].data, np.bincount(turns, minlength=len(schedule)).cumsum()
        clause = cp_model_helper.ConstraintProto()
        clear, extend, add_a_copy = (
            clause.bool_or.literals.clear,
            clause.bool_or.literals.extend,
            self._model.proto.constraints.append,
        )
        for number, (start, end) in enumerate(pairwise([0, *ends.tolist()])):
            if not number % _AT_ONCE:
                self.deadline.check()
            clear()
            extend(flat[start:end].tolist())
            add_a_copy(clause)


def merge(model: cp_model.CpModel, text: str) -> None:
    if not model.proto.merge_text_format(text):
        raise ValueError("CP-SAT could not read a part of its model")
