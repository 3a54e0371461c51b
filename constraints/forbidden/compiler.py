"""Composition rules from a resolved condition to forbidden-predicate rules.

Negations are pushed inwards and comparisons become `form <= 0`. What compiles is lattice-linear in every
market with these people and capacities. What does not may be linear all the same.
"""

from __future__ import annotations

from collections.abc import Iterator

from constraints.forbidden.levels import Form, Levels, Peak, total
from constraints.forbidden.one_person import exclude, subject, tabulate
from constraints.forbidden.rules import MOST_RULES, ORDERING, Linear, NotLinear, Rule, ceiling, every, some
from constraints.language import tree as t

_NEGATED: dict[t.Operator, t.Operator] = {"<=": ">", "<": ">=", "==": "!=", "!=": "==", ">=": "<", ">": "<="}
_MOST_SPLITS = 40
_COPIED_TERMS = 8


def compile_clause(condition: t.Condition, levels: Levels) -> Linear:
    """The rules for `condition`. Raises NotLinear, naming the smallest part that no rule fits."""
    return _Compiler(levels).condition(condition, True)


class _Compiler:
    def __init__(self, levels: Levels) -> None:
        self.levels = levels
        self.budget = MOST_RULES

    def condition(self, node: t.Condition, wanted: bool) -> Linear:
        """The rules for `node`, or for its negation if it is not `wanted`."""
        try:
            match node:
                case t.Not(part):
                    return self.condition(part, not wanted)
                case t.Compare(operator, left, right):
                    return self.comparison(t.Compare(operator if wanted else _NEGATED[operator], left, right))
                case t.Married(t.Person() as man, t.Person() as woman):
                    return self.married(man, woman, wanted)
                case t.Single(t.Person() as person):
                    if not self.levels.has_one_seat(person):
                        raise NotLinear("does not follow from a regret, as the capacity is not 1")
                    alone = t.Const(self.levels.regrets(person)[1])
                    return self.comparison(t.Compare(">=" if wanted else "<", t.Regret(person), alone))
            conjunctive, parts = _junction(node, wanted)
            return every([self.condition(*part) for part in parts]) if conjunctive else self.disjunction(parts)
        except NotLinear as refusal:
            if refusal.node is None:
                refusal.node = node if wanted else t.Not(node)
            raise

    def married(self, man: t.Person, woman: t.Person, wanted: bool) -> Linear:
        if self.levels.notion != "super":
            raise NotLinear("does not follow from the regrets, since several matchings can share them")
        if self.levels.market.has_ties:
            return tabulate(t.Married(man, woman) if wanted else t.Not(t.Married(man, woman)), man, self.levels)
        best, worst = self.levels.regrets(man)
        position = self.levels.market.men.position(man.index, woman.index)
        if wanted:
            return exclude(man, [(best, position - 1), (position + 1, worst)], self.levels)
        return exclude(man, [(position, position)] if position else [], self.levels)

    def disjunction(self, parts: list[tuple[t.Condition, bool]]) -> Linear:
        parts = list(_alternatives(parts))
        compiled = [self.condition(*part) for part in parts]
        pushing = [part for part, linear in zip(parts, compiled, strict=True) if linear.pushed]
        if len(pushing) > 1 and (person := subject((node for node, _ in pushing), self.levels)):
            either = t.Or(tuple(node if wanted else t.Not(node) for node, wanted in pushing))
            compiled = [
                *(linear for linear in compiled if not linear.pushed),
                tabulate(either, person, self.levels),
            ]
        return compiled[0] if len(compiled) == 1 else some(compiled)

    def comparison(self, node: t.Compare) -> Linear:
        excess = total([self.levels.form(node.left), self.levels.form(node.right).times(-1)])
        shortfall = excess.times(-1)
        sides = {
            "<=": [excess],
            "<": [excess.shifted(1)],
            ">=": [shortfall],
            ">": [shortfall.shifted(1)],
            "==": [excess, shortfall],
            "!=": [excess.shifted(1), shortfall.shifted(1)],
        }[node.operator]
        if not all(form.rising for form in sides) and (person := subject([node], self.levels)):
            return tabulate(node, person, self.levels)
        parts = [self.at_most_zero(form, _MOST_SPLITS) for form in sides]
        return some(parts) if node.operator == "!=" else every(parts)

    def at_most_zero(self, form: Form, splits: int) -> Linear:
        self.budget -= 1
        if self.budget < 0 or splits < 0:
            raise NotLinear("multiplies out to too many rules")
        mixed = next((i for i, peak in enumerate(form.peaks) if not peak.rising), None)
        if mixed is not None:
            peak = form.peaks[mixed]
            rest = Form(form.constant, form.weights, form.peaks[:mixed] + form.peaks[mixed + 1 :])
            if rest.rising and len(rest.weights) + len(rest.peaks) > _COPIED_TERMS:
                rest = Form(peaks=(Peak("max", (rest,)),))  # One long sum that all the options share.
            parts = [self.at_most_zero(total([rest, option]), splits - 1) for option in peak.options]
            return every(parts) if peak.kind == "max" else some(parts)
        falling = [person for person, weight in form.weights.items() if weight < 0]
        if not falling:
            return ceiling(form)
        if len(falling) > 1:
            names = f"{falling[0].name} or {falling[1].name}"
            raise NotLinear(f"can be mended by moving {names}, so nobody is forbidden")
        person = falling[0]
        demand = Form(form.constant, {who: w for who, w in form.weights.items() if w > 0}, form.peaks)
        return Linear((Rule(None, person, -form.weights[person], demand),), frozenset(falling), ORDERING)


def _junction(node: t.Condition, wanted: bool) -> tuple[bool, list[tuple[t.Condition, bool]]]:
    """Whether all of the parts are needed or just one, and the parts, each with the value wanted of it."""
    match node:
        case t.And(parts) | t.Or(parts):
            return isinstance(node, t.And) == wanted, [(part, wanted) for part in parts]
        case t.Implies(premise, conclusion):
            return not wanted, [(premise, not wanted), (conclusion, wanted)]
    raise TypeError(node)


def _alternatives(parts: list[tuple[t.Condition, bool]]) -> Iterator[tuple[t.Condition, bool]]:
    """The parts of a disjunction, with those of any disjunction inside it."""
    for node, wanted in parts:
        while isinstance(node, t.Not):
            node, wanted = node.part, not wanted
        if isinstance(node, t.And | t.Or | t.Implies) and not (inner := _junction(node, wanted))[0]:
            yield from _alternatives(inner[1])
        else:
            yield node, wanted
