"""A stable matching as literals "this regret is at most t", with the other terms that conditions need.

An encoding brings some literals of its own. Others, and a regret as an integer, are made when a condition needs them.
"""

from __future__ import annotations

from abc import abstractmethod
from bisect import bisect
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Notion
from constraints.market.quotas import NO_SUPERVISOR
from solvers.encodings.cpsat.conditions import Bounded, Conditions, Literal


class Bounds(Conditions):
    def __init__(self, model: cp_model.CpModel, market: Market, notion: Notion) -> None:
        super().__init__(model)
        self.market, self.notion = market, notion
        self._regrets: dict[tuple[int, int], Bounded] = {}
        self._scales: dict[tuple[int, int], dict[int, Literal]] = {}
        self._couples: dict[tuple[int, int], Literal] = {}
        self._quota_at = np.zeros(len(market.women), bool)
        if quotas := market.quotas:
            self._quota_at |= quotas.supervisor_of != NO_SUPERVISOR
            self._quota_at[quotas.blocks.woman] = self._quota_at[quotas.limits.woman] = True

    @abstractmethod
    def literals(self, side: int, person: int) -> dict[int, Literal]:
        """The encoding's own literals for a person, by bound."""

    def at_most(self, side: int, person: int, position: int) -> Literal:
        people = self.market.sides[side]
        if not people.lowest[person] <= position < people.highest[person]:
            return self.true if position >= people.highest[person] else self.false
        scale = self._scale(side, person)
        if position not in scale:
            if (side, person) in self._regrets:
                return self.in_domain(self.regret(side, person).expression - position, "<=")
            bounds = sorted(scale)
            at, scale[position] = bisect(bounds, position), self.model.new_bool_var("")
            for lower, upper in pairwise([*bounds[max(0, at - 1) : at], position, *bounds[at : at + 1]]):
                self.model.add_implication(scale[lower], scale[upper])
        return scale[position]

    def _scale(self, side: int, person: int) -> dict[int, Literal]:
        if (side, person) not in self._scales:
            self._scales[side, person] = self.literals(side, person)
        return self._scales[side, person]

    def regret(self, side: int, person: int) -> Bounded:
        if (side, person) not in self._regrets:
            people = self.market.sides[side]
            low, high = int(people.lowest[person]), int(people.highest[person])
            regret = self.model.new_int_var(low, high, f"regret_{'mw'[side]}{person + 1}")
            for bound, literal in self._scale(side, person).items():
                self.model.add(regret <= bound).only_enforce_if(literal)
                self.model.add(regret > bound).only_enforce_if(~literal)
            self._regrets[side, person] = Bounded(regret, low, high)
        return self._regrets[side, person]

    def married(self, man: int, woman: int) -> Literal:
        if (man, woman) not in self._couples:
            his, hers = self.market.men.rank(man, woman), self.market.women.rank(woman, man)
            self._couples[man, woman] = couple = self.model.new_bool_var("") if his and hers else self.false
            if his and hers:
                self._couple_and_regrets(couple, [(MEN, man, his), (WOMEN, woman, hers)])
        return self._couples[man, woman]

    def _couple_and_regrets(self, couple: Literal, ends: list[tuple[int, int, int]]) -> None:
        """A partner is never past one's regret, and is at it if there is one seat. Someone who is alone at that
        rank is a partner. Under super-stability, so are two who would each be level or better, if no quota
        can part them."""
        before = [self.at_most(side, person, rank - 1) for side, person, rank in ends]
        self.model.add_bool_and([~each for each in before]).only_enforce_if(couple)
        if self.notion == "super" and not self._quota_at[ends[WOMEN][1]]:
            self.model.add_bool_or([couple, *before])
        for (side, person, rank), earlier in zip(ends, before, strict=True):
            people, by_then = self.market.sides[side], self.at_most(side, person, rank)
            if people.capacities[person] == 1:
                self.model.add_implication(couple, by_then)
            if people.tie_size(person, rank) == 1:
                self.model.add_bool_or([couple, earlier, ~by_then])
