"""One given matching for CP-SAT: a model that is feasible just if the matching is a solution."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from ortools.sat.python import cp_model

from constraints.market import MEN
from constraints.market.marriage import Vector
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.admission import kept
from solvers.encodings.cpsat.bulk import merge
from solvers.encodings.cpsat.conditions import Bounded, Conditions, Literal
from solvers.encodings.cpsat.solver import PROPAGATE, run
from solvers.encodings.givens import Problem


def is_solution(problem: Problem, positions: Vector) -> bool:
    men, chosen = problem.market.men, np.array(positions, np.int64)
    whose = np.repeat(np.arange(len(men)), np.minimum(men.capacities, men.lengths + 1))
    if len(chosen) != len(whose) or (chosen <= 0).any() or (chosen > men.lengths[whose] + 1).any():
        return False
    if ((whose[1:] == whose[:-1]) & (chosen[1:] <= np.minimum(chosen, men.lengths[whose])[:-1])).any():
        return False
    given = _Given(problem, whose, chosen)
    for requirement in problem.requirements:
        problem.deadline.check()
        given.require(requirement)
    return run(given.model, problem.deadline, **PROPAGATE) is not None


class _Given(Conditions):
    """The men's regrets are constants. Each woman has two variables: her regret, and whether she has a free seat."""

    def __init__(self, problem: Problem, whose: Ints, chosen: Ints) -> None:
        super().__init__(cp_model.CpModel())
        self._problem, self._notion, (self._men, self._women) = problem, problem.notion, problem.market.sides
        men, last = self._men, np.zeros(len(self._men), np.int64)
        np.maximum.at(last, whose, chosen)
        self._his_regrets = men.ranks_at(np.arange(len(men)), last)
        man, rank, woman = men.ranked(self._his_regrets)
        placed = chosen <= men.lengths[whose]
        rows = man.searchsorted(whose[placed]) + chosen[placed] - 1
        self._held = np.bincount(rows, minlength=len(man)) > 0
        self._husband, self._wife = man[rows], woman[rows]
        self._load = np.bincount(self._wife, minlength=len(self._women))
        place = self._women.standings(woman, man)
        self._reached, self._places = (man, rank, woman, place), place[rows]
        first = len(self.model.proto.variables)
        self._her_regret, self._vacant = (
            range(first, first + 2 * len(self._women), 2),
            range(first + 1, first + 2 * len(self._women), 2),
        )
        highest = self._women.highest.tolist()
        merge(self.model, "".join(f"variables{{domain:[0,{top}]}}variables{{domain:[0,1]}}" for top in highest))
        stability = self._choices if problem.market.quotas or problem.blocking != 0 else self._stability
        for family in (self._acceptable, self._capacity, self._her_regret_is_her_last_partner, stability):
            problem.deadline.check()
            merge(self.model, "".join(family()))

    def _acceptable(self) -> Iterator[str]:
        """No man has a partner who does not list him."""
        yield _linear([self.true.index], [int((self._places == 0).sum())], 0, 0)

    def _capacity(self) -> Iterator[str]:
        """The seats left over are none if she has no free seat, and from one up if she has."""
        for vacant, spare in zip(self._vacant, (self._women.capacities - self._load).tolist(), strict=True):
            yield _linear([vacant], [1], 0, spare) + _linear([vacant], [abs(spare)], spare, abs(spare))

    def _her_regret_is_her_last_partner(self) -> Iterator[str]:
        """Or, with a free seat, it is her highest."""
        last = np.zeros(len(self._women), np.int64)
        np.maximum.at(last, self._wife, self._places)
        for regret, vacant, low, top in zip(
            self._her_regret, self._vacant, last.tolist(), self._women.highest.tolist(), strict=True
        ):
            yield _linear([regret, vacant], [1, low - top], low, low)

    def _stability(self) -> Iterator[str]:
        """Each man who would gain by her, or be level, caps her regret, lest they block. The lowest cap implies all.

        The cap is his rank with her if she may be level with him, and one less if she must lose by him.
        """
        man, rank, woman, place = self._reached
        he_gains = rank < self._his_regrets[man]
        rival = (place > 0) & ~self._held & (he_gains | (self._notion != "weak"))
        she_must_lose = (self._notion == "super") | (he_gains & (self._notion == "strong"))
        caps = self._women.highest.copy()
        np.minimum.at(caps, woman[rival], (place - she_must_lose)[rival])
        for regret, cap in zip(self._her_regret, caps.tolist(), strict=True):
            yield _linear([regret], [1], 0, cap)

    def _choices(self) -> Iterator[str]:
        """Every couple is kept. Of the other pairs, no more than may block would be kept and have enough to gain."""
        man, rank, woman, place = (column[self._reached[3] > 0] for column in self._reached)
        held, he_gains = self._held[self._reached[3] > 0], rank < self._his_regrets[man]
        she_must_gain = (self._notion == "weak") | (~he_gains & (self._notion == "strong"))
        is_kept = kept(self._problem.market, man, woman, place, held, she_must_gain)
        yield _linear([self.true.index], [int((held & ~is_kept).sum())], 0, 0)
        if self._problem.blocking is not None:
            blocks = ~held & is_kept & (he_gains | (self._notion != "weak"))
            yield _linear([self.true.index], [int(blocks.sum())], 0, self._problem.blocking)

    @cached_property
    def _couples(self) -> set[tuple[int, int]]:
        return set(zip(self._husband.tolist(), self._wife.tolist(), strict=True))

    @cached_property
    def _taken(self) -> tuple[Ints, Ints]:
        return np.bincount(self._husband, minlength=len(self._men)), self._load

    def regret(self, side: int, person: int) -> Bounded:
        if side == MEN:
            return Bounded(*[int(self._his_regrets[person])] * 3)
        variable = self.model.get_int_var_from_proto_index(self._her_regret[person])
        return Bounded(variable, 0, int(self._women.highest[person]))

    def at_most(self, side: int, person: int, position: int) -> Literal:
        if side == MEN:
            return self._constant(self._his_regrets[person] <= position)
        return self.in_domain(self.regret(side, person).expression - position, "<=")

    def married(self, man: int, woman: int) -> Literal:
        return self._constant((man, woman) in self._couples)

    def single(self, side: int, person: int) -> Literal:
        return self._constant(self._taken[side][person] == 0)

    def _constant(self, truth: bool) -> Literal:
        return self.true if truth else self.false


def _linear(variables: list[int], factors: list[int], low: int, high: int) -> str:
    domain = [low, high] if low <= high else []
    return f"constraints{{linear{{vars:{variables} coeffs:{factors} domain:{domain}}}}}"
