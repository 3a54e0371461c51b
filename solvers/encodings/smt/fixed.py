"""One given matching for Z3. Every regret is fixed, so the script has a model just if it is a solution."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from constraints.market import MEN
from constraints.market.marriage import Vector
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Problem
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.script import Script


def is_solution(problem: Problem, positions: Vector) -> bool:
    men, places = problem.market.men, np.array(positions, np.int64)
    if places.shape != men.lengths.shape or not ((places >= 1) & (places <= men.lengths + 1)).all():
        return False
    fixed = _Fixed(problem, places)
    script = fixed.script
    for family in (fixed.partners_are_listed, fixed.partners_have_seats, fixed.nobody_blocks):
        script.require_all(dict.fromkeys(family()))
    script.require_all(formula(requirement, fixed) for requirement in problem.requirements)
    return script.has_model()


class _Fixed:
    def __init__(self, problem: Problem, places: Ints) -> None:
        self.market, self._notion, self.script = problem.market, problem.notion, Script(problem.deadline)
        men, women = self.market.sides
        self._his = men.ranks_at(np.arange(len(men)), places)
        man, position, self._woman = men.prefixes(men.counts_within(np.arange(len(men)), self._his))
        self._standing = women.standings(self._woman, man)
        self._wed, self._gains = position == places[man], men.ranks_at(man, position) < self._his[man]
        self._wives = np.full(len(men), -1)
        self._wives[man[self._wed]] = self._woman[self._wed]
        self._loads = np.bincount(self._woman[self._wed], minlength=len(women))
        worst = np.zeros(len(women), np.int64)
        np.maximum.at(worst, self._woman[self._wed], self._standing[self._wed])
        columns = (column.tolist() for column in (self._loads, women.capacities, women.highest, worst))
        self._hers = [
            f"(ite (< {load} {seats}) {free} {last})" for load, seats, free, last in zip(*columns, strict=True)
        ]

    def partners_are_listed(self) -> Iterator[str]:
        """A standing of 0 means that she does not list him."""
        yield f"(<= 1 {self._standing[self._wed].min(initial=1)})"

    def partners_have_seats(self) -> Iterator[str]:
        for load, seats in zip(self._loads.tolist(), self.market.women.capacities.tolist(), strict=True):
            yield f"(<= {load} {seats})"

    def nobody_blocks(self) -> Iterator[str]:
        """Of the men who would gain by a woman, none blocks with her unless the one whom she ranks best does.
        The same goes for the men who would be level. She must lose by him, or at least not gain."""
        signs = {"super": ("<", "<"), "strong": ("<", "<="), "weak": ("<=",)}[self._notion]
        for sign, suitors in zip(signs, (self._gains, ~self._gains & ~self._wed), strict=False):
            listed, nobody = suitors & (self._standing > 0), len(self.market.men) + 2
            best = np.full(len(self._hers), nobody)
            np.minimum.at(best, self._woman[listed], self._standing[listed])
            yield from (f"({sign} {regret} {p})" for regret, p in zip(self._hers, best.tolist(), strict=True))

    def regret(self, side: int, person: int) -> str:
        return str(self._his[person]) if side == MEN else self._hers[person]

    def at_least(self, side: int, person: int, k: int) -> str:
        return f"(>= {self.regret(side, person)} {max(k, 0)})"

    def married(self, man: int, woman: int) -> str:
        return "true" if self._wives[man] == woman else "false"

    def has_nobody(self, woman: int) -> str:
        return f"(= {self._loads[woman]} 0)"
