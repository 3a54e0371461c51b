"""Adds Booleans and clauses to a model from arrays, as text: a call for each would take ten times as long.

A literal here is a variable's index, or `~index` for its negation, as in CP-SAT's own format.
"""

from __future__ import annotations

import numpy as np
from ortools.sat.python import cp_model

from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.conditions import Literal

_END = 1 << 40
_CLAUSES_AT_ONCE = 50_000


class Bulk:
    def __init__(self, model: cp_model.CpModel) -> None:
        self._model = model
        self.true: int = model.new_constant(1).index
        self._times: list[Ints] = []
        self._members: list[tuple[Ints, Ints]] = []
        self._count = 0

    def booleans(self, count: int) -> Ints:
        first = len(self._model.proto.variables)
        merge(self._model, "variables{domain:[0,1]}" * count)
        return np.arange(first, first + count)

    def literal(self, index: int) -> Literal:
        return self._model.get_bool_var_from_proto_index(index) if index >= 0 else ~self.literal(~index)

    def clauses(self, times: Ints, *members: Ints | tuple[Ints, Ints]) -> None:
        """A clause for each of the `times`. A member is a literal for each clause, or some clauses' numbers with
        a literal for each number."""
        for member in members:
            numbers, literals = member if isinstance(member, tuple) else (np.arange(len(times)), member)
            self._members.append((numbers + self._count, literals))
        self._times.append(times)
        self._count += len(times)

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
        turns = np.concatenate([turn[numbers[kept]], np.arange(len(schedule))])
        flat = np.concatenate([literals[kept], np.full(len(schedule), _END)])[np.argsort(turns, kind="stable")]
        for part in np.split(flat, (flat == _END).nonzero()[0][_CLAUSES_AT_ONCE::_CLAUSES_AT_ONCE] + 1):
            listed = (",".join(map(str, part.tolist())) + ",").split(f"{_END},")[:-1]
            merge(self._model, "".join([f"constraints{{bool_or{{literals:[{each[:-1]}]}}}}" for each in listed]))


def merge(model: cp_model.CpModel, text: str) -> None:
    if not model.proto.merge_text_format(text):
        raise ValueError("CP-SAT could not read a part of its model")
