"""What the checker knows, and the steps that mean the same in every market: constraints, seats and the claim.

It keeps a range for everyone's regret, with one invariant: every solution lies within the ranges.
A step may narrow a range only if the checker sees for itself that no solution lies in the part cut off.

*Leaders* are the side whose lower bounds rise: the men for the least solution, the women for the greatest.
The upper bounds of the others, the *receivers*, fall.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any

from constraints.errors import Undecided
from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.intervals import Box, EmptyBox, Range, is_false_throughout, is_supervised, truth
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from verify.certificate.format import Clauses, Reason


class Invalid(Exception):
    pass


class Ranges(ABC):
    def __init__(self, spec: Spec, greatest: bool, deadline: Deadline) -> None:
        self.spec, self.greatest, self.deadline = spec, greatest, deadline
        market = spec.market
        self.lead = WOMEN if greatest else MEN
        self.low: list[list[int]] = [side.lowest.tolist() for side in market.sides]
        self.high: list[list[int]] = [side.highest.tolist() for side in market.sides]
        (self.high if greatest else self.low)[MEN] = list(spec.start_vector(greatest))
        self.seats: list[list[int]] = [side.capacities.tolist() for side in market.sides]
        self.lengths: list[list[int]] = [side.last_ranks.tolist() for side in market.sides]
        self.memory: dict[int, Any] = {}
        self.empty = False
        self.overrun = False
        """Whether a tie has left some receiver with no regret at all. No further step is then needed."""
        self.box = Box.of(market, self.range_of, self.has_nobody)

    @abstractmethod
    def move(self, side: int, who: int, to: int, clauses: Clauses | None) -> None:
        """Moves someone's bound, if the clauses demand it or, given none, if stability does."""

    @abstractmethod
    def partners(self) -> tuple[list[int], list[int]]:
        """The most that each leader can have, and the fewest for each receiver. Of the women under one supervisor,
        only the sum need be such a bound."""

    @abstractmethod
    def is_stable(self, marriage: Marriage) -> bool:
        """Of a marriage whose regrets are the men's moving bounds."""

    def range_of(self, person: t.Person) -> Range:
        return self.low[person.side][person.index], self.high[person.side][person.index]

    def person(self, side: int, who: int) -> t.Person:
        return t.Person(side, who, self.spec.market.sides[side].names[who])

    def take(self, reason: Reason, side: int, who: int, to: int, clauses: Clauses) -> None:
        if reason == "seats":
            most, fewest = self.partners()
            if sum(most) >= sum(fewest):  # Both sides count the same couples.
                raise Invalid("the seats that must be filled can be")
            self.empty = True
        elif reason == "contradiction":
            self.require_false(clauses, self.box, None)
            self.empty = True
        elif side not in (MEN, WOMEN) or not 0 <= who < len(self.low[side]):
            raise Invalid("it names someone who is not on that side")
        else:
            self.move(side, who, to, clauses if reason == "constraint" else None)

    def cut(self, side: int, who: int, to: int, clauses: Clauses | None) -> None:
        """Sees that a move cuts a part off the range, and that any clauses are false there."""
        low, high = self.low[side][who], self.high[side][who]
        part = (low, to - 1) if side == self.lead else (to + 1, high)
        if not low <= part[0] <= part[1] <= high:
            raise Invalid(f"{self.person(side, who).name} cannot move to {to}")
        if clauses is not None:
            person = self.person(side, who)
            self.require_false(clauses, self.box.setting(person, part), person)
        self.empty = part == (low, high)

    def require_false(self, clauses: Clauses, box: Box, first: t.Person | None) -> None:
        statements = self.spec.statements
        self.deadline.check()
        if not all(1 <= i <= len(statements) and 1 <= j <= len(statements[i - 1].clauses) for i, j in clauses):
            raise Invalid("the spec has no such clause")
        condition = t.And(tuple(statements[i - 1].clauses[j - 1] for i, j in clauses))
        for _ in range(2):  # First by what is remembered of long terms, then with that brought up to date.
            with suppress(EmptyBox):
                if truth(condition, replace(box, memory=self.memory)) is False:
                    return
            self.memory.clear()
        false = is_false_throughout(condition, box, self.deadline, first)
        if false is None:
            raise Undecided("its constraint takes too many cases to check")
        if not false:
            raise Invalid("the constraint can hold in the range that it skips")

    def has_nobody(self, person: t.Person) -> bool | None:
        """With no seat to spare, each man and each chooser has exactly the partners that the count gives them."""
        most, fewest = self.partners()
        if sum(most) > sum(fewest) or is_supervised(self.spec.market, person):
            return None
        return (most if person.side == self.lead else fewest)[person.index] == 0

    def conclude(self, claim: Vector | None) -> None:
        if claim is None:
            if not (self.empty or self.overrun):
                raise Invalid("the steps do not rule out every matching")
            return
        marriage = Marriage(self.spec.market, claim)
        if list(marriage.vector) != (self.high if self.greatest else self.low)[MEN]:
            raise Invalid("the steps do not end at the claimed vector")
        requirements = self.spec.requirements(self.greatest)
        if not (self.is_stable(marriage) and all(holds(each, marriage) for each in requirements)):
            raise Invalid("the claimed vector is not a solution")
