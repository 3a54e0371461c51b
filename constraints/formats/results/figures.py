"""What a reading of a result leads to: how far it is from a matching, and which columns only describe it."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from constraints.formats.numbers import typed_whole
from constraints.formats.results.couples import Names, is_nobody
from constraints.formats.results.tables import Plan, entries, pairs_of
from constraints.formats.sheets.sheet import Sheet
from constraints.market import MEN, WOMEN

_ROWS = 1000
"""No more are needed to tell partners from figures."""


class Outcome:
    def __init__(self, sheet: Sheet, plan: Plan, names: Names) -> None:
        men, women = names.market.sides
        found = entries(sheet, replace(plan, rows=plan.rows[:_ROWS]), names)
        numbered = [(row, names.number(MEN, his), names.number(WOMEN, hers)) for row, his, hers in found]
        claimed = sum(
            (man >= 0 or not is_nobody(his)) and (woman >= 0 or not is_nobody(hers))
            for (_, his, hers), (_, man, woman) in zip(found, numbered, strict=True)
        )
        rows, his, hers = np.array([each for each in numbered if min(each) >= 0], np.int64).reshape(-1, 3).T
        regrets, ranks = men.standings(his, hers), women.standings(hers, his)
        is_listed = (regrets > 0) & (ranks > 0)
        seats = women.capacities[hers]
        loads = np.bincount(hers)[hers]
        room = dict(zip(hers.tolist(), seats.tolist(), strict=True))
        partners: dict[int, list[int]] = {}
        for man, woman in zip(his[is_listed].tolist(), hers[is_listed].tolist(), strict=True):
            partners.setdefault(man, []).append(woman)
        placed = Counter(woman for man, own in partners.items() for woman in set(own[-men.capacities[man] :]))
        self.flaws = 1 - sum(min(count, room[woman]) for woman, count in placed.items()) / claimed if claimed else 0
        """The share of the couples that must go to leave a matching."""
        self._reading = sheet, plan, names
        self.repeats_a_man = bool((np.bincount(his)[his] > men.capacities[his]).any())
        cutoffs = np.zeros(len(women), np.int64)
        np.maximum.at(cutoffs, hers, ranks)
        self._sheet = sheet.only(rows[is_listed].tolist())
        # One row among several may agree by chance, and so may a reading that is mostly wrong.
        self._is_telling = self.flaws < 0.5 and len(set(self._sheet.numbers)) >= min(2, len(plan.rows))
        self._seats = [each[is_listed].tolist() for each in (seats, loads, seats - loads)]
        standings = (regrets, ranks, men.positions(his, hers), women.positions(hers, his), cutoffs[hers])
        self._ranks = [(each[is_listed] - base).tolist() for each in standings for base in (0, 1)]

    @cached_property
    def couples(self) -> set[tuple[int, int]]:
        """Of every row, since two readings may differ only in the last."""
        sheet, plan, names = self._reading
        return {(names.number(MEN, his), names.number(WOMEN, hers)) for his, hers in pairs_of(sheet, plan, names)}

    def explains(self, column: int, ranks: bool = True) -> bool:
        """Whether the column gives each couple's capacity, count or free seats; or else a rank or a cutoff."""
        numbers = list(map(typed_whole, self._sheet.column(column))) if self._is_telling else []
        return bool(numbers) and numbers in self._seats + self._ranks * ranks
