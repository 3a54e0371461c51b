"""Resolved conditions as CP-SAT constraints, over any model of a matching."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from constraints.language import tree as t

Literal = Any
"""A Boolean variable or its negation."""

_WIDE = 1 << 35
_DIGIT = 1 << 25

_DOMAINS = {
    "<=": [[cp_model.INT_MIN, 0]],
    "<": [[cp_model.INT_MIN, -1]],
    "==": [[0, 0]],
    "!=": [[cp_model.INT_MIN, -1], [1, cp_model.INT_MAX]],
    ">=": [[0, cp_model.INT_MAX]],
    ">": [[1, cp_model.INT_MAX]],
}


class Bounded(NamedTuple):
    """A linear expression and the ends of its range."""

    expression: Any
    low: int
    high: int


class Conditions(ABC):
    """Writes conditions into `model`. A subclass says how the matching itself is represented."""

    def __init__(self, model: cp_model.CpModel) -> None:
        self.model = model
        self.true: Literal = model.new_constant(1)
        self.false: Literal = ~self.true

    @abstractmethod
    def regret(self, side: int, person: int) -> Bounded: ...

    @abstractmethod
    def at_most(self, side: int, person: int, position: int) -> Literal: ...

    @abstractmethod
    def married(self, man: int, woman: int) -> Literal: ...

    @abstractmethod
    def single(self, side: int, person: int) -> Literal: ...

    def require(self, node: t.Condition) -> None:
        if isinstance(node, t.Compare) and not _is_threshold(node):
            difference = self.number(node.left).expression - self.number(node.right).expression
            self.model.add_linear_expression_in_domain(difference + 0 * self.true, _domain(node.operator))
        else:
            self.model.add_bool_or([self.literal(node)])

    def literal(self, node: t.Condition) -> Literal:
        """A literal that is true exactly when the condition holds."""
        match node:
            case t.Compare(sign, t.Regret(t.Person(side, person)), t.Const(k)):
                if sign in ("==", "!="):
                    exactly = self.exactly(side, person, k)
                    return exactly if sign == "==" else ~exactly
                below = self.at_most(side, person, k if sign in ("<=", ">") else k - 1)
                return below if sign in ("<=", "<") else ~below
            case t.Compare(sign, left, right):
                return self.in_domain(self.number(left).expression - self.number(right).expression, sign)
            case t.Married(t.Person(_, man), t.Person(_, woman)):
                return self.married(man, woman)
            case t.Single(t.Person(side, person)):
                return self.single(side, person)
            case t.Not(part):
                return ~self.literal(part)
            case t.And(parts):
                return self.conjunction([self.literal(part) for part in parts])
            case t.Or(parts):
                return ~self.conjunction([~self.literal(part) for part in parts])
            case t.Implies(premise, conclusion):
                return ~self.conjunction([self.literal(premise), ~self.literal(conclusion)])
        raise TypeError(node)

    def conjunction(self, literals: list[Literal]) -> Literal:
        both = self.model.new_bool_var("")
        self.model.add_bool_and(literals).only_enforce_if(both)
        self.model.add_bool_or([both, *(~each for each in literals)])
        return both

    def exactly(self, side: int, person: int, position: int) -> Literal:
        return self.conjunction([self.at_most(side, person, position), ~self.at_most(side, person, position - 1)])

    def in_domain(self, difference: Any, sign: str) -> Literal:
        inside, domain = self.model.new_bool_var(""), _domain(sign)
        for literal, values in ((inside, domain), (~inside, domain.complement())):
            self.model.add_linear_expression_in_domain(difference + 0 * self.true, values).only_enforce_if(literal)
        return inside

    def number(self, node: t.Number) -> Bounded:
        match node:
            case t.Const(value):
                return Bounded(value, value, value)
            case t.Regret(t.Person(side, person)):
                return self.regret(side, person)
            case t.Add(terms):
                parts = [self.number(term) for term in terms]
                total = cp_model.LinearExpr.sum([part.expression for part in parts])
                return Bounded(total, sum(part.low for part in parts), sum(part.high for part in parts))
            case t.Scale(factor, term):
                inner = self.number(term)
                return Bounded(factor * inner.expression, *sorted((factor * inner.low, factor * inner.high)))
            case t.Indicator(condition):
                return Bounded(self.literal(condition), 0, 1)
            case t.Abs(term):
                inner = self.number(term)
                return self._extreme("max", [inner, Bounded(-inner.expression, -inner.high, -inner.low)])
            case t.Extreme(kind, terms):
                return self._extreme(kind, [self.number(term) for term in terms])
        raise TypeError(node)

    def _extreme(self, kind: str, parts: list[Bounded]) -> Bounded:
        best = min if kind == "min" else max
        low, high = best(part.low for part in parts), best(part.high for part in parts)
        if max(-low, high) < _WIDE:
            result = self.model.new_int_var(low, high, "")
            add = self.model.add_min_equality if kind == "min" else self.model.add_max_equality
            add(result, [part.expression for part in parts])
            return Bounded(result, low, high)
        # CP-SAT refuses a model whose variables' ranges sum past 64 bits, so a wide number is two digits.
        upper = self.model.new_int_var(low // _DIGIT, high // _DIGIT, "")
        total = _DIGIT * upper + self.model.new_int_var(0, _DIGIT - 1, "")
        chosen = [self.model.new_bool_var("") for _ in parts]
        for part, is_best in zip(parts, chosen, strict=True):
            self.model.add(total <= part.expression if kind == "min" else total >= part.expression)
            self.model.add(total == part.expression).only_enforce_if(is_best)
        self.model.add_bool_or(chosen)
        return Bounded(total, low, high)


def _is_threshold(node: t.Compare) -> bool:
    return isinstance(node.left, t.Regret) and isinstance(node.right, t.Const)


def _domain(sign: str) -> cp_model.Domain:
    return cp_model.Domain.from_intervals(_DOMAINS[sign])
