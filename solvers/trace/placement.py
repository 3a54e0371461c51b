"""Notices a constraint that fails only because of who is placed, which no constraint can change.

By the rural-hospitals theorem the same men are single in every stable matching, and each woman has the same number of
partners. That holds under super and strong stability too, but not under weak.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

from constraints.language import tree as t
from constraints.language.intervals import Box, EmptyBox, Range, truth
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner

_MOST_NAMED = 3


def fixed_placement(conflict: Spec, deadline: Deadline) -> str | None:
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
            remedy = "the rule for ties, " * conflict.given.has_ties
            return (
                f"Constraints only choose among the {conflict.stable} matchings, and all of those place the "
                f"same {men.word} and fill the same number of seats at each {women.singular}"
                f"{placement.particulars(clause)}. To change that, change {remedy}the lists or the capacities."
            )
    return None


class _Placement:
    def __init__(self, marriage: Marriage) -> None:
        self._marriage, self._market = marriage, marriage.market
        self._box = Box.of(self._market, self._range, lambda woman: not marriage.loads[woman.index])
        self._any_box = Box.of(self._market, self._any_range, lambda _: None)
        self._counted: dict[t.Person, None] = {}

    def _any_range(self, person: t.Person) -> Range:
        side = self._market.sides[person.side]
        return int(side.lowest[person.index]), int(side.highest[person.index])

    def _range(self, person: t.Person) -> Range:
        best, worst = self._any_range(person)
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
                if len(set(named)) == len(named) and self._possible(woman) <= set(named):
                    self._counted[woman], load = None, int(self._marriage.loads[woman.index])
                    return t.Const(load) if isinstance(node, t.Add) else t.And(()) if load else t.Or(())
        return t.with_children(node, [self._with_loads(part) for part in parts])

    def _possible(self, woman: t.Person) -> set[int]:
        men, listed = self._market.men, self._market.women.row(woman.index)
        return set(listed[men.positions(listed, listed * 0 + woman.index) > 0].tolist())

    def particulars(self, clause: t.Condition) -> str:
        people, loads, wives = list(self._counted) or t.people(clause), self._marriage.loads, self._marriage.wives
        if len(people) > _MOST_NAMED:
            total = f"{int(loads.sum()):,} of the {len(wives):,} are placed"
            return f": {total}" if any(who.side == MEN for who in people) else ""
        seats = self._market.women.capacities
        told = (
            f"{who.name} fills {loads[who.index]:,} of {seats[who.index]:,}"
            if who.side == WOMEN
            else f"{who.name} is {'always' if wives[who.index] >= 0 else 'never'} placed"
            for who in people
        )
        return f": {', and '.join(told)}" if people else ""
