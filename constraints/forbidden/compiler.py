"""Composition rules from a resolved condition to forbidden-predicate rules.

Negations are pushed inwards and comparisons become `form <= 0`. What compiles is lattice-linear in every
market with these people and capacities. What does not may be linear all the same.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import cast

from constraints.forbidden.levels import Form, Levels, Peak, Reached, peak, total
from constraints.forbidden.one_person import exclude, subject, tabulate
from constraints.forbidden.rules import MOST_RULES, ORDERING, Linear, NotLinear, Rule, ceiling, every, some
from constraints.language import tree as t
from constraints.market.quotas import NO_SUPERVISOR

_MOST_SPLITS = 40
_COPIED_TERMS = 8
_ZERO, _ONE = Form(0), Form(1)
_NOT_BY_REGRETS = "does not follow from the regrets, since several matchings can share them"


def compile_clause(condition: t.Condition, levels: Levels) -> Linear:
    """The rules for `condition`. Raises NotLinear, naming the smallest part that no rule fits."""
    _require_terms(condition, levels)
    return _Compiler(levels).condition(condition, True)


def form_of(node: t.Number, levels: Levels) -> Form:
    """Raises NotLinear for the count of a condition that neither rises nor falls."""
    _require_terms(node, levels)
    return _Compiler(levels).form(node)


def unruly(node: t.Node, levels: Levels) -> str | None:
    """Why a quota keeps this from being judged by levels, if one does."""
    quotas = levels.market.quotas
    for each in t.walk(node) if quotas else ():
        if quotas and isinstance(each, t.Regret | t.Single) and not levels.rises(who := t.person(each.who)):
            if quotas.supervisor_of[who.index] != NO_SUPERVISOR:
                return f"speaks of {who.name}, whose supervisor can fill it in one stable matching and not in another"
            if isinstance(each, t.Regret) or levels.market.women.capacities[who.index] == 1:
                kind = "reserves" if who.index in quotas.blocks.woman else "limits"
                return f"speaks of {who.name}, whose {kind} keep its regret from following the others'"
    return None


def _require_terms(node: t.Node, levels: Levels) -> None:
    if reason := unruly(node, levels):
        raise NotLinear(reason, node if isinstance(node, t.Condition) else None)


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
                    return self.comparison(t.Compare(operator if wanted else t.NEGATED[operator], left, right))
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
            raise NotLinear(_NOT_BY_REGRETS)
        couple = t.Married(man, woman) if wanted else t.Not(t.Married(man, woman))
        if self.levels.market.has_ties:
            return tabulate(couple, man, self.levels)
        if not self.levels.has_one_seat(man):
            if self.levels.has_one_seat(woman):
                return tabulate(couple, woman, self.levels)
            return self.condition(self.within_both_regrets(man, woman), wanted)
        best, worst = self.levels.regrets(man)
        position = self.levels.market.men.position(man.index, woman.index)
        if wanted:
            return exclude(man, [(best, position - 1), (position + 1, worst)], self.levels)
        return exclude(man, [(position, position)] if position else [], self.levels)

    def within_both_regrets(self, man: t.Person, woman: t.Person) -> t.Condition:
        """Unless she has limits, two are partners just if neither is past the other's regret."""
        market = self.levels.market
        if market.quotas and woman.index in market.quotas.limits.woman:
            raise NotLinear(f"does not follow from the regrets: {man.name} has several places, and {woman.name} limits")
        ranks = market.men.rank(man.index, woman.index), market.women.rank(woman.index, man.index)
        return t.And(
            tuple(
                t.Compare(">=", t.Regret(who), t.Const(rank or self.levels.regrets(who)[1] + 1))
                for who, rank in zip((man, woman), ranks, strict=True)
            )
        )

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

    def form(self, node: t.Number) -> Form:
        match node:
            case t.Const(value):
                return Form(value)
            case t.Regret(t.Person() as person):
                return Form(0, {person: self.levels.sign(person)})
            case t.Add(terms):
                return total(map(self.form, terms))
            case t.Scale(factor, term):
                return self.form(term).times(factor)
            case t.Abs(term):
                inner = self.form(term)
                return peak("max", [inner, inner.times(-1)])
            case t.Extreme(kind, terms, said):
                return peak(kind, map(self.form, terms), said)
            case t.Indicator(condition):
                return self.indicator(condition)
        raise TypeError(node)

    def indicator(self, condition: t.Condition) -> Form:
        """A condition *rises* if its negation pushes nobody: it then holds just once one of the negation's guards is
        above 0. If instead its negation rises, it falls."""
        match self.plain(condition):
            case t.Compare("<=" | "<" | ">=" | ">" as sign, t.Regret(t.Person() as who), t.Const(k)):
                high, least = (
                    sign in (">=", ">"),
                    k + (sign in (">", "<=")),
                )  # It is `regret >= least`, or its negation.
                leads = self.levels.sign(who) > 0
                key = Reached(who, least if leads else 1 - least, isinstance(condition, t.Single))
                return Form(0, {key: 1}) if high == leads else Form(1, {key: -1})
        for rises in (True, False):
            budget = self.budget
            with suppress(NotLinear):
                ceilings = self.condition(condition, not rises)
                if not ceilings.pushed:
                    self.budget = budget  # Each term of a count is a rule only for a moment.
                    reached = peak("max", [_ZERO, *(rule.guard or _ONE for rule in ceilings.rules)])
                    met = peak("min", [_ONE, reached], t.Indicator(condition if rises else t.Not(condition)))
                    return met if rises else met.times(-1).shifted(1)
        raise NotLinear("counts a condition that neither stays true nor stays false as the search goes on")

    def plain(self, node: t.Condition) -> t.Condition:
        """As a threshold, if it is one in disguise."""
        match node:
            case t.Compare("==" | "!=" as sign, t.Regret(t.Person() as who), t.Const(1)) if self.levels.regrets(who)[0]:
                return t.Compare("<=" if sign == "==" else ">", node.left, node.right)  # Nothing is better than first.
            case t.Single(t.Person() as who) if self.levels.has_one_seat(who):
                return t.Compare(">=", t.Regret(who), t.Const(self.levels.regrets(who)[1]))
        return node

    def comparison(self, node: t.Compare) -> Linear:
        node = cast(t.Compare, self.plain(node))
        try:
            excess = total([self.form(node.left), self.form(node.right).times(-1)])
        except NotLinear:
            if person := subject([node], self.levels):
                return self.tabulated(node, person)
            raise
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
            return self.tabulated(node, person)
        parts = [self.at_most_zero(form, _MOST_SPLITS) for form in sides]
        return some(parts) if node.operator == "!=" else every(parts)

    def tabulated(self, node: t.Compare, person: t.Person) -> Linear:
        if self.levels.notion != "super" and any(isinstance(each, t.Married) for each in t.walk(node)):
            raise NotLinear(_NOT_BY_REGRETS)
        return tabulate(node, person, self.levels)

    def at_most_zero(self, form: Form, splits: int) -> Linear:
        self.budget -= 1
        if self.budget < 0 or splits < 0:
            raise NotLinear("multiplies out to too many rules")
        mixed = next((i for i, each in enumerate(form.peaks) if not each.rising), None)
        if mixed is not None:
            if sum(not each.rising for each in form.peaks) > _MOST_SPLITS:
                raise NotLinear("can be mended by moving any of many, so nobody is forbidden")
            split = form.peaks[mixed]
            rest = Form(form.constant, form.weights, form.peaks[:mixed] + form.peaks[mixed + 1 :])
            if rest.rising and len(rest.weights) + len(rest.peaks) > _COPIED_TERMS:
                rest = Form(peaks=(Peak("max", (rest,)),))  # One long sum that all the options share.
            self.budget += len(split.options) * (splits == _MOST_SPLITS)  # One split is no multiplying out.
            parts = [self.at_most_zero(total([rest, option]), splits - 1) for option in split.options]
            return every(parts) if split.kind == "max" else some(parts)
        falling = [each for each, weight in form.weights.items() if weight < 0]
        if not falling:
            return ceiling(form)
        person, *others = dict.fromkeys(each if isinstance(each, t.Person) else each.person for each in falling)
        if others:
            raise NotLinear(f"can be mended by moving {person.name} or {others[0].name}, so nobody is forbidden")
        if (last := next((each for each in falling if isinstance(each, Reached)), None)) is not None:
            # Either it holds without this threshold's help, or with it and the threshold is reached.
            without = Form(form.constant, {each: w for each, w in form.weights.items() if each != last}, form.peaks)
            helped = self.at_most_zero(without.shifted(form.weights[last]), splits - 1)
            reached = Linear((Rule(None, person, 1, Form(last.level)),), frozenset([person]), ORDERING)
            return every([helped, some([self.at_most_zero(without, splits - 1), reached])])
        demand = Form(form.constant, {each: w for each, w in form.weights.items() if w > 0}, form.peaks)
        return Linear((Rule(None, person, -form.weights[person], demand),), frozenset([person]), ORDERING)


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
