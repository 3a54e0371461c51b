"""Notices a constraint that fails only because of who is placed, which no constraint can change.

By the rural-hospitals theorem each man has as many partners in every stable matching, and so has each supervisor and
each woman who has none. That holds under super and strong stability too, but not under weak.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

import numpy as np

from constraints.language import tree as t
from constraints.language.intervals import Box, EmptyBox, Range, is_supervised, truth
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage
from constraints.market.quotas import NO_SUPERVISOR
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner

_MOST_NAMED = 3
_A_QUOTA = (
    "A count holds no seat and caps nobody: you may mean a reserve, such as `1 for GROUP`, or a limit, such as "
    "`2 of GROUP`."
)


def in_plain_words(conflict: Spec, deadline: Deadline) -> list[str]:
    """What the author of constraints that have no solution may have misunderstood."""
    if conflict.market.is_roommates:
        return list(filter(None, [_unlisted(conflict)]))
    counts = any(isinstance(node, t.Indicator) for condition in conflict.constraints for node in t.walk(condition))
    return list(filter(None, [_unlisted(conflict) or _fixed_placement(conflict, deadline), _A_QUOTA * counts]))


def _unlisted(conflict: Spec) -> str | None:
    """Plain words, if a constraint asks for a couple of whom one does not list the other."""
    for clause in (each for each in conflict.requirements() if isinstance(each, t.Married)):
        couple = t.person(clause.man), t.person(clause.woman)
        for one, other in (couple, couple[::-1]):
            if not conflict.market.sides[one.side].whole.position(one.index, other.index):
                return f"{one.name} does not list {other.name}, and no constraint can change that."
    return None


def _fixed_placement(conflict: Spec, deadline: Deadline) -> str | None:
    """Plain words, if one of the constraints is false given only who is placed and how many seats are filled."""
    if conflict.notion == "weak" or not conflict.statements:
        return None
    run = Runner(make_plan(conflict.bare(), False, deadline)).run(deadline)
    if not run.feasible:
        return None
    placement = _Placement(Marriage(conflict.market, run.vector))
    for clause in (clause for statement in conflict.statements for clause in statement.clauses):
        deadline.check()
        if placement.rules_out(clause):
            men, women = conflict.market.sides
            quotas = conflict.market.quotas
            remedy = "the rule for ties, " * conflict.given.has_ties + "the quotas, " * (quotas is not None)
            each = women.singular
            if quotas and len(quotas.supervisors):
                each = "supervisor" + f" and each {each} that has none" * (NO_SUPERVISOR in quotas.supervisor_of)
            return (
                f"Constraints only choose among the {conflict.stable} matchings, and all of those place the "
                f"same {men.word} and fill the same number of seats at each {each}"
                f"{placement.particulars(clause)}. To change that, change {remedy}the lists or the capacities."
            )
    return None


class _Placement:
    def __init__(self, marriage: Marriage) -> None:
        self._marriage, self._market = marriage, marriage.market
        self._loads = np.bincount(marriage.couples[0], minlength=len(self._market.men)), marriage.loads
        self._box = Box.of(self._market, self._range, self._has_nobody)
        self._any_box = Box.of(self._market, self._any_range, lambda _: None)
        self._counted: dict[t.Person, None] = {}

    def _has_nobody(self, person: t.Person) -> bool | None:
        return None if is_supervised(self._market, person) else not self._loads[person.side][person.index]

    def _any_range(self, person: t.Person) -> Range:
        side = self._market.sides[person.side]
        return int(side.lowest[person.index]), int(side.highest[person.index])

    def _range(self, person: t.Person) -> Range:
        best, worst = self._any_range(person)
        if is_supervised(self._market, person):
            return best, worst
        return (worst, worst) if self._marriage.regrets[person.side][person.index] == worst else (best, worst - 1)

    def rules_out(self, clause: t.Condition) -> bool:
        """Not if the clause would be false whoever were placed."""
        self._counted = {}
        with suppress(EmptyBox):
            counted = t.as_condition(self._with_loads(clause))
            return truth(counted, self._box) is False and truth(clause, self._any_box) is not False
        return False

    def _with_loads(self, node: t.Node) -> t.Node:
        """Puts a woman's number of partners in the place of a count, or an `any`, over all who could be."""
        parts = t.children(node)
        if isinstance(node, t.Add | t.Or):
            couples = [part.condition if isinstance(part, t.Indicator) else part for part in parts]
            suitors: dict[t.Person, list[int]] = defaultdict(list)
            for couple in couples:
                if isinstance(couple, t.Married):
                    suitors[t.person(couple.woman)].append(t.person(couple.man).index)
            if len(suitors) == 1 and all(isinstance(couple, t.Married) for couple in couples):
                ((woman, named),) = suitors.items()
                is_fixed = not is_supervised(self._market, woman)
                if is_fixed and len(set(named)) == len(named) and self._possible(woman) <= set(named):
                    self._counted[woman], load = None, int(self._marriage.loads[woman.index])
                    return t.Const(load) if isinstance(node, t.Add) else t.And(()) if load else t.Or(())
        return t.with_children(node, [self._with_loads(part) for part in parts])

    def _possible(self, woman: t.Person) -> set[int]:
        men, listed = self._market.men, self._market.women.row(woman.index)
        return set(listed[men.positions(listed, listed * 0 + woman.index) > 0].tolist())

    def particulars(self, clause: t.Condition) -> str:
        people = [who for who in list(self._counted) or t.people(clause) if not is_supervised(self._market, who)]
        if len(people) > _MOST_NAMED:
            total = f"{np.count_nonzero(self._loads[MEN]):,} of the {len(self._market.men):,} are placed"
            return f": {total}" if any(who.side == MEN for who in people) else ""
        return f": {', and '.join(map(self._load, people))}" if people else ""

    def _load(self, who: t.Person) -> str:
        load, seats = self._loads[who.side][who.index], self._market.sides[who.side].capacities[who.index]
        if who.side == WOMEN or seats > 1:
            return f"{who.name} fills {load:,} of {seats:,}"
        return f"{who.name} is {'always' if load else 'never'} placed"
