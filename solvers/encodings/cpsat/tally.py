"""A running count of the seats taken down a list. Where it is known beforehand, it is a number and not a variable.

A truth here is a literal, or Python's True or False.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

Truth = Any


def negated(truth: Truth) -> Truth:
    return not truth if isinstance(truth, bool) else ~truth


def all_of(model: cp_model.CpModel, truths: list[Truth]) -> Truth:
    unknown = [each for each in truths if each is not True]
    if any(each is False for each in unknown):
        return False
    if len(unknown) < 2:
        return unknown[0] if unknown else True
    both = model.new_bool_var("")
    model.add_bool_and(unknown).only_enforce_if(both)
    model.add_bool_or([both, *(~each for each in unknown)])
    return both


class Count(ABC):
    """No model passes the seats."""

    def __init__(self, model: cp_model.CpModel, seats: int) -> None:
        self._model, self._seats = model, seats
        self.total: Any = 0
        self.filled: Truth = seats == 0
        self._ranks: list[int] = []
        self._filled_at: list[Truth] = [self.filled]

    def filled_within(self, rank: int) -> Truth:
        return self._filled_at[bisect_right(self._ranks, rank)]

    def count(self, rank: int, seated: Truth, asks: Truth = False) -> None:
        """One more entry. Whoever `asks` is seated if there is room, which lets bounds alone do the counting."""
        if seated is not False:
            self._add(seated, asks)
            self._ranks.append(rank)
            self._filled_at.append(self.filled)

    @abstractmethod
    def _add(self, seated: Truth, asks: Truth) -> None: ...


class RunningCount(Count):
    """An integer at each entry, whose domain ends at the seats."""

    _fewest = _most = 0

    def _add(self, seated: Truth, asks: Truth) -> None:
        model, seats, before = self._model, self._seats, self.total
        self._fewest = min(seats, self._fewest + (asks is True or seated is True))
        self._most = min(seats, self._most + 1)
        is_known = self._fewest == self._most
        after = self._most if is_known else model.new_int_var(self._fewest, self._most, "")
        if (equation := after == before + (1 if seated is True else seated)) is not True:
            model.add(equation)
        if not isinstance(asks, bool) and not is_known:
            model.add_min_equality(after, [before + asks, seats])
        self.total = after
        if is_known or self._most < seats:
            self.filled = self._fewest == seats
        elif seats == 1:
            self.filled = after
        else:
            self.filled = model.new_bool_var("")
            model.add(after == seats).only_enforce_if(self.filled)
            model.add(after < seats).only_enforce_if(~self.filled)


class Staircase(Count):
    """A Boolean at each entry for each number that may have been reached.

    That takes more room, but its linear relaxation is far tighter, so that few cases are left to try.
    """

    _reached: Sequence[Truth] = ()

    def _add(self, seated: Truth, asks: Truth) -> None:
        model, before = self._model, self._reached
        self._reached = after = [model.new_bool_var("") for _ in range(min(self._seats, len(before) + 1))]
        for premise, conclusion in (*zip(before, after, strict=False), *zip(after[1:], before, strict=False)):
            model.add_implication(premise, conclusion)
        self.total = cp_model.LinearExpr.sum(after)
        model.add(self.total == cp_model.LinearExpr.sum([*before, seated]))
        if 0 < self._seats == len(after):
            self.filled = after[-1]
