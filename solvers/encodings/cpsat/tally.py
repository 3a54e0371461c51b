"""A running count of the seats taken down a list. Where it is known beforehand, it is a number and not a variable.

A truth here is a literal, or Python's True or False.
"""

from __future__ import annotations

from bisect import bisect_right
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


class RunningCount:
    """The count's domain ends at the seats, so no model passes them."""

    def __init__(self, model: cp_model.CpModel, seats: int) -> None:
        self._model, self._seats = model, seats
        self.total: Any = 0
        self._fewest = self._most = 0
        self.filled: Truth = seats == 0
        self._ranks: list[int] = []
        self._filled_at: list[Truth] = [self.filled]

    def filled_within(self, rank: int) -> Truth:
        return self._filled_at[bisect_right(self._ranks, rank)]

    def count(self, rank: int, seated: Truth, asks: Truth = False) -> None:
        """One more entry. Whoever `asks` is seated if there is room, which lets bounds alone do the counting."""
        if seated is False:
            return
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
        self._ranks.append(rank)
        self._filled_at.append(self.filled)
