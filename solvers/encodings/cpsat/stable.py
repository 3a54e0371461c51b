"""Stable matchings for CP-SAT: a Boolean for each acceptable pair, and running "this one or better" literals.

Only the first `depths[i]` entries of each list on the `lead` side are encoded. The literal `open` is true
when some leader's regret lies beyond them, and only then may anyone have a partner who is not encoded. With
it false, every model is a stable matching; with it free, every stable matching is a model.
"""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.conditions import Bounded, Conditions, Literal


class Stable(Conditions):
    """One stable matching in a model."""

    def __init__(
        self,
        model: cp_model.CpModel,
        market: Market,
        deadline: Deadline,
        lead: int = MEN,
        depths: Ints | None = None,
    ) -> None:
        super().__init__(model)
        self.market = market
        leaders, receivers = market.sides[lead], market.sides[1 - lead]
        depths = leaders.lengths if depths is None else depths.clip(0, leaders.lengths)
        self.open: Literal = model.new_bool_var("open") if (depths < leaders.lengths).any() else self.false
        self.pairs: dict[tuple[int, int], tuple[Literal, int, int]] = {}
        """For each encoded pair (man, woman): its Boolean, her position with him, and his with her."""
        self._seats = market.women.capacities.tolist()
        self._regrets: dict[tuple[int, int], Bounded] = {}
        # For each person, the literals "the regret is at most p" at the positions p that have one.
        self._within: list[list[dict[int, Literal]]] = [[], []]
        self._loads: list[list[Any]] = [[], []]

        slots: list[list[list[tuple[int, Literal, int, int]]]] = [[[] for _ in side] for side in market.sides]
        owners, places, others = leaders.prefixes(depths)
        returned = receivers.positions(others, owners)
        for leader, k, receiver, p in zip(*(a.tolist() for a in (owners, places, others, returned)), strict=True):
            man, his, woman, hers = (leader, k, receiver, p) if lead == MEN else (receiver, p, leader, k)
            if p and self._seats[woman]:
                deadline.check()
                self.pairs[man, woman] = (chosen := model.new_bool_var(""), his, hers)
                slots[MEN][man].append((his, chosen, woman, hers))
                slots[WOMEN][woman].append((hers, chosen, man, his))
        for side in (MEN, WOMEN):
            for person, own in enumerate(slots[side]):
                deadline.check()
                self._run_down(side, person, sorted(own), int(depths[person]) if side == lead else 0)
        for (man, woman), (_, his, hers) in self.pairs.items():
            deadline.check()
            with_him, with_her = self._within[MEN][man], self._within[WOMEN][woman]
            model.add_bool_or(with_him[his], with_her[hers - 1])
            if self._seats[woman] == 1:
                model.add_bool_or(with_him[his - 1], with_her[hers])
        beyond = [~self._within[lead][i][int(depths[i])] for i in (depths < leaders.lengths).nonzero()[0].tolist()]
        if beyond:
            model.add_bool_or(beyond).only_enforce_if(self.open)
            model.add_bool_and([~each for each in beyond]).only_enforce_if(~self.open)
        # Both sides count the same couples. It follows from the rest, but only by pigeonholes.
        model.add(cp_model.LinearExpr.sum(self._loads[MEN]) == cp_model.LinearExpr.sum(self._loads[WOMEN]))

    def _run_down(self, side: int, person: int, slots: list[tuple[int, Literal, int, int]], depth: int) -> None:
        """Counts partners down a list. Up to `depth`, an entry that has no slot is known to be unacceptable."""
        model, length = self.model, int(self.market.sides[side].lengths[person])
        seats = 1 if side == MEN else min(self._seats[person], length + 1)
        count: Any = self.false if seats == 1 else 0
        within = {0: self.false if seats else self.true}
        at = 0

        def skip_to(position: int) -> None:
            nonlocal count, at
            if at < min(depth, position):
                within[min(depth, position)], at = within[at], min(depth, position)
            if at < position and (self.open is self.false or not seats):
                within[position], at = within[at], position
            if at < position:
                before, (count, within[position]) = count, self._counter(seats)
                if seats == 1:
                    model.add_implication(before, count)
                    model.add_bool_or(~count, before, self.open)
                else:
                    model.add_linear_constraint(count - before, 0, position - at)
                    model.add(count == before).only_enforce_if(~self.open)
                at = position

        for position, chosen, other, standing in slots:
            skip_to(position - 1)
            before, (count, within[position]), at = count, self._counter(seats), position
            if seats == 1:
                model.add_exactly_one(before, chosen, ~count)
            else:
                model.add(count == before + chosen)
                # Implied, and it lets bounds alone do the counting: whoever gets this far fills a seat if
                # one is left.
                model.add_min_equality(count, [before + ~self._within[MEN][other][standing - 1], seats])
        skip_to(length)
        self._within[side].append(within)
        self._loads[side].append(count)

    def _counter(self, seats: int) -> tuple[Any, Literal]:
        """A number of partners, and the literal that says that they fill the seats."""
        full = self.model.new_bool_var("")
        if seats == 1:
            return full, full
        count = self.model.new_int_var(0, seats, "")
        self.model.add(count >= seats).only_enforce_if(full)
        self.model.add(count < seats).only_enforce_if(~full)
        return count, full

    def at_most(self, side: int, person: int, position: int) -> Literal:
        people = self.market.sides[side]
        if not people.lowest[person] <= position < people.highest[person]:
            return self.true if position >= people.highest[person] else self.false
        if position in self._within[side][person]:
            return self._within[side][person][position]
        return self.in_domain(self.regret(side, person).expression - position, "<=")

    def regret(self, side: int, person: int) -> Bounded:
        if (side, person) not in self._regrets:
            low, high = (
                int(self.market.sides[side].lowest[person]),
                int(self.market.sides[side].highest[person]),
            )
            regret = self.model.new_int_var(low, high, f"regret_{'mw'[side]}{person + 1}")
            for position, literal in self._within[side][person].items():
                self.model.add(regret <= position).only_enforce_if(literal)
                self.model.add(regret > position).only_enforce_if(~literal)
            self._regrets[side, person] = Bounded(regret, low, high)
        return self._regrets[side, person]

    def vector(self, solver: cp_model.CpSolver) -> Vector:
        """The men's regrets in a solution in which `open` is false."""
        vector = self.market.men.highest.tolist()
        for (man, _), (chosen, position, _) in self.pairs.items():
            if solver.boolean_value(chosen):
                vector[man] = position
        return tuple(vector)

    def married(self, man: int, woman: int) -> Literal:
        if (man, woman) in self.pairs:
            return self.pairs[man, woman][0]
        his, hers = self.market.men.position(man, woman), self.market.women.position(woman, man)
        if not (his and hers and self._seats[woman]):
            return self.false
        chosen = self.exactly(MEN, man, his)
        if self._seats[woman] == 1:
            self.model.add(chosen == self.exactly(WOMEN, woman, hers))
        return chosen

    def single(self, side: int, person: int) -> Literal:
        return self.in_domain(self._loads[side][person], "==")
