"""One given matching for Z3. Every regret is fixed, so the script has a model just if it is a solution."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from constraints.market import MEN
from constraints.market.marriage import Vector
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Problem
from solvers.encodings.smt.admission import bars
from solvers.encodings.smt.conditions import formula
from solvers.encodings.smt.script import Script


def is_solution(problem: Problem, positions: Vector) -> bool:
    men, places = problem.market.men, np.array(positions, np.int64)
    if places.shape != men.holders.shape or not ((places >= 1) & (places <= men.lengths[men.holders] + 1)).all():
        return False
    follows = np.diff(men.holders) == 0
    if not ((np.diff(places) > 0) | (places[1:] > men.lengths[men.holders[1:]]))[follows].all():
        return False
    fixed = _Fixed(problem, places)
    script = fixed.script
    is_simple = problem.market.quotas is None and problem.blocking == 0
    stability = fixed.nobody_blocks if is_simple else fixed.choosers_keep_and_few_block
    for family in (fixed.partners_are_listed, fixed.partners_have_seats, stability):
        script.require_all(dict.fromkeys(family()))
    script.require_all(formula(requirement, fixed) for requirement in problem.requirements)
    return script.has_model()


class _Fixed:
    def __init__(self, problem: Problem, places: Ints) -> None:
        self.market, self._notion, self.script = problem.market, problem.notion, Script(problem.deadline)
        men, women = self.market.sides
        self._blocking = problem.blocking
        self._his = men.ranks_at(np.arange(len(men)), places[men.place_offsets[1:] - 1])
        counts = men.counts_within(np.arange(len(men)), self._his)
        self._man, position, self._woman = men.prefixes(counts)
        self._standing = women.standings(self._woman, self._man)
        self._gains = men.ranks_at(self._man, position) < self._his[self._man]
        filled = (places <= men.lengths[men.holders]).nonzero()[0]
        couples = (counts.cumsum() - counts)[men.holders[filled]] + places[filled] - 1
        self._wed, wives = np.zeros(len(position), bool), np.full(len(places), -1)
        self._wed[couples], wives[filled] = True, self._woman[couples]
        self._wives, self._offsets = wives.data, men.place_offsets.data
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
        for sign, suitors in zip(signs, (self._gains & ~self._wed, ~self._gains & ~self._wed), strict=False):
            listed, nobody = suitors & (self._standing > 0), len(self.market.men) + 2
            best = np.full(len(self._hers), nobody)
            np.minimum.at(best, self._woman[listed], self._standing[listed])
            yield from (f"({sign} {regret} {p})" for regret, p in zip(self._hers, best.tolist(), strict=True))

    def choosers_keep_and_few_block(self) -> Iterator[str]:
        """A chooser gains by a man who betters the bar that he would face, and loses by one who is past it."""
        bar, lacking = bars(self.market, self._man, self._woman, self._standing, self._wed)
        yield f"(= {lacking} 0)"
        if self._blocking is not None:
            gainers = self._gains.astype(np.int8) + (self._standing < bar)
            is_enough = gainers >= ("super", "strong", "weak").index(self._notion)
            blocks = ~self._wed & (self._standing > 0) & (self._standing <= bar) & is_enough
            yield f"(<= {np.count_nonzero(blocks)} {self._blocking})"

    def regret(self, side: int, person: int) -> str:
        return str(self._his[person]) if side == MEN else self._hers[person]

    def at_least(self, side: int, person: int, k: int) -> str:
        return f"(>= {self.regret(side, person)} {max(k, 0)})"

    def married(self, man: int, woman: int) -> str:
        first, end = self._offsets[man : man + 2]
        return "true" if woman in self._wives[first:end] else "false"

    def has_nobody(self, woman: int) -> str:
        return f"(= {self._loads[woman]} 0)"
