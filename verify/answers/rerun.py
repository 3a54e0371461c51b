"""What a mechanism gives, worked out a second time for `verify`, with no code of `solvers`.

The methods differ too. There, top trading cycles walks from man to man, and Boston goes once through the women's
lists. Here the first walks from woman to woman, and the second holds its rounds as the rule states them.
"""

from __future__ import annotations

import numpy as np

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints


def differences(market: Market, marriage: Marriage, mechanism: str, deadline: Deadline) -> tuple[str, ...]:
    """A sentence for each man to whom the mechanism gives something else. Lists are strict, with one place each."""
    deadline.check()
    has = marriage.wives
    gets = _Trading(market).finished(deadline) if mechanism == "ttc" else _by_rounds(market, deadline)
    men, women = market.men.names, (*market.women.names, "nobody")  # To be single is to have the partner -1.
    return tuple(f"{men[m]} has {women[has[m]]}, and should have {women[gets[m]]}." for m in (has != gets).nonzero()[0])


def _by_rounds(market: Market, deadline: Deadline) -> Ints:
    men, women = market.sides
    ranks = women.standings(men.entries, men.owners())
    partners, free = np.full(len(men), -1), women.capacities.copy()
    waiting, k = np.arange(len(men)), 0
    while len(waiting := waiting[(partners[waiting] < 0) & (men.lengths[waiting] > k)]):
        deadline.check()
        applicants = waiting[ranks[men.offsets[waiting] + k] > 0]
        entries = men.offsets[applicants] + k
        order = np.lexsort((ranks[entries], men.entries[entries]))
        applicants, asked = applicants[order], men.entries[entries[order]]
        better_rivals = np.arange(len(asked)) - asked.searchsorted(asked)
        is_admitted = better_rivals < free[asked]
        partners[applicants[is_admitted]] = asked[is_admitted]
        np.subtract.at(free, asked[is_admitted], 1)
        k += 1
    return partners


class _Trading:
    """Each list is a stack, with its first entry on top. An entry is dropped once that person has gone."""

    def __init__(self, market: Market) -> None:
        men, women = self._sides = market.sides
        self._is_listed = (
            (women.standings(men.entries, men.owners()) > 0).data,
            (women.standings(women.owners(), women.entries) > 0).data,
        )
        self._entries = men.entries.data, women.entries.data
        self._tops = men.offsets[:-1].tolist(), women.offsets[:-1].tolist()
        self._ends = men.offsets[1:].tolist(), women.offsets[1:].tolist()
        self._room = [1] * len(men), women.capacities.tolist()
        """How many more partners each person can take. A man who has left has room for none."""

    def _first(self, side: int, person: int) -> int | None:
        entries, is_listed, room = self._entries[side], self._is_listed[side], self._room[1 - side]
        for top in range(self._tops[side][person], self._ends[side][person]):
            if is_listed[top] and room[entries[top]] > 0:
                self._tops[side][person] = top
                return entries[top]
        self._tops[side][person] = self._ends[side][person]
        return None

    def finished(self, deadline: Deadline) -> Ints:
        (present, free), partners = self._room, np.full(len(self._sides[MEN]), -1)
        for origin in range(len(free)):
            trail: dict[int, int] = {}
            """The women passed, in order, each with the man to whom she points."""
            woman = origin
            while free[woman] > 0 and (man := self._first(WOMEN, woman)) is not None:
                deadline.check()
                if (wanted := self._first(MEN, man)) is None:
                    present[man] = 0
                    continue
                trail[woman], woman = man, wanted
                if wanted in trail:
                    owner = None
                    while owner != wanted:  # Back round the cycle: each man gets the woman who came after his.
                        owner, man = trail.popitem()
                        partners[man], present[man] = woman, 0
                        free[woman] -= 1
                        woman = owner
                    woman = trail.popitem()[0] if trail else origin
        return partners
