"""Conditions on one person alone. Each rules out some of that person's regrets, so each is linear."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints.forbidden.levels import Form, Levels
from constraints.forbidden.rules import ONE_PERSON, Linear, Rule
from constraints.language import tree as t
from constraints.runtime.jit import Ints

_SIGNS: dict[str, np.ufunc] = {
    "<=": np.less_equal,
    "<": np.less,
    "==": np.equal,
    "!=": np.not_equal,
    ">=": np.greater_equal,
    ">": np.greater,
}


def subject(conditions: Iterable[t.Condition], levels: Levels) -> t.Person | None:
    """Someone whose regret alone settles all the conditions. One seat's regret names its holder."""
    shared: set[t.Person] | None = None
    for condition in conditions:
        for node in t.walk(condition):
            if isinstance(node, t.Regret):
                about = {t.person(node.who)}
            elif isinstance(node, t.Married | t.Single):
                about = set(filter(levels.has_one_seat, t.people(node)))
            else:
                continue
            shared = about if shared is None else shared & about
            if not shared:
                return None
    return min(shared, key=lambda person: person.side) if shared else None


def tabulate(condition: t.Condition, person: t.Person, levels: Levels) -> Linear:
    """Rules from trying each regret of the condition's `subject`."""
    best, worst = levels.regrets(person)
    regrets = np.arange(best, worst + 1, dtype=np.int64)
    broken = ~_holds(condition, person, regrets, levels)
    edges = np.diff(np.concatenate([[0], broken, [0]])).nonzero()[0] + best
    return exclude(person, zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True), levels)


def exclude(person: t.Person, ranges: Iterable[tuple[int, int]], levels: Levels) -> Linear:
    """Rules that take `person` past each inclusive range of regrets on entering it."""
    rules = []
    for low, high in ranges:
        if low <= high:
            first, last = sorted((levels.sign(person) * low, levels.sign(person) * high))
            guard = Form(1 - first, {person: 1}) if first > levels.span(person)[0] else None
            rules.append(Rule(guard, person, 1, Form(last + 1)))
    return Linear(tuple(rules), frozenset([person]), ONE_PERSON)


def _holds(node: t.Condition, person: t.Person, regrets: Ints, levels: Levels) -> NDArray[np.bool_]:
    def each(parts: Iterable[t.Condition]) -> Iterable[NDArray[np.bool_]]:
        return (_holds(part, person, regrets, levels) for part in parts)

    match node:
        case t.Compare(sign, left, right):
            return np.asarray(_SIGNS[sign](_value(left, regrets), _value(right, regrets)))
        case t.Married(t.Person() as man, t.Person() as woman):
            other = woman if person == man else man
            return np.asarray(regrets == levels.market.sides[person.side].position(person.index, other.index))
        case t.Single():
            return np.asarray(regrets == regrets[-1])
        case t.Not(part):
            return ~_holds(part, person, regrets, levels)
        case t.And(parts):
            return reduce(np.logical_and, each(parts), np.ones(len(regrets), bool))
        case t.Or(parts):
            return reduce(np.logical_or, each(parts), np.zeros(len(regrets), bool))
        case t.Implies(premise, conclusion):
            return _holds(t.Or((t.Not(premise), conclusion)), person, regrets, levels)
    raise TypeError(node)


def _value(node: t.Number, regrets: Ints) -> Any:
    match node:
        case t.Const(value):
            return np.full_like(regrets, value)
        case t.Regret():
            return regrets
        case t.Add(terms):
            return sum((_value(term, regrets) for term in terms), np.zeros_like(regrets))
        case t.Scale(factor, term):
            return factor * _value(term, regrets)
        case t.Abs(term):
            return np.abs(_value(term, regrets))
        case t.Extreme(kind, terms):
            return reduce(np.minimum if kind == "min" else np.maximum, (_value(term, regrets) for term in terms))
    raise TypeError(node)
