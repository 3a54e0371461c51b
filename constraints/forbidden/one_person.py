"""Conditions on one person alone. Each rules out some of that person's partners, so each is linear.

With ties that holds under super-stability, where a pair are partners just if each is within the other's regret.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constraints.forbidden.levels import Form, Levels, peak
from constraints.forbidden.rules import ONE_PERSON, Linear, Rule
from constraints.language import tree as t
from constraints.language.known import person_of
from constraints.runtime.jit import Ints

_SIGNS: dict[str, np.ufunc] = {
    "<=": np.less_equal,
    "<": np.less,
    "==": np.equal,
    "!=": np.not_equal,
    ">=": np.greater_equal,
    ">": np.greater,
}


class _Trial(NamedTuple):
    """Each position at which the person's last partner could be, and the regret that it gives."""

    positions: Ints
    regrets: Ints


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
    """Rules from trying each last partner of the condition's `subject`, and none."""
    side, best = levels.market.sides[person.side], levels.regrets(person)[0]
    positions = np.arange(best, best * (int(side.lengths[person.index]) + 1) + 1, dtype=np.int64)
    regrets = side.ranks_at(np.full_like(positions, person.index), positions)
    allowed = _holds(condition, person, _Trial(positions, regrets), levels)
    some_allowed, some_not = (np.bincount(regrets - best, each) > 0 for each in (allowed, ~allowed))
    edges = np.diff(np.concatenate([[0], ~some_allowed, [0]])).nonzero()[0] + best
    whole = exclude(person, zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True), levels)
    split = ((some_allowed & some_not).nonzero()[0] + best).tolist()
    inside = (rule for rank in split for rule in _within_tie(person, rank, allowed[regrets == rank], levels))
    return replace(whole, rules=(*whole.rules, *inside))


def _within_tie(person: t.Person, rank: int, allowed: NDArray[np.bool_], levels: Levels) -> list[Rule]:
    """A leader leaves the tie once all whom they may have in it must do better. A receiver gives it up once
    anyone whom she may not have has reached her."""
    side, other = levels.market.sides[person.side], levels.market.sides[1 - person.side]
    leads = person.side == levels.lead
    watched = side.between(person.index, rank, rank)[allowed == leads].tolist()
    standings = {person_of(levels.market, 1 - person.side, i): other.rank(i, person.index) for i in watched}
    signs = [Form(p if leads else 1 - p, {who: 1}) for who, p in standings.items() if p]
    if leads:
        return [Rule(peak("min", [Form(1 - rank, {person: 1}), *signs]), person, 1, Form(rank + 1))]
    return [Rule(peak("max", signs), person, 1, Form(1 - rank))] if signs else []


def exclude(person: t.Person, ranges: Iterable[tuple[int, int]], levels: Levels) -> Linear:
    """Rules that take `person` past each inclusive range of regrets on entering it."""
    rules = []
    for low, high in ranges:
        if low <= high:
            first, last = sorted((levels.sign(person) * low, levels.sign(person) * high))
            guard = Form(1 - first, {person: 1}) if first > levels.span(person)[0] else None
            rules.append(Rule(guard, person, 1, Form(last + 1)))
    return Linear(tuple(rules), frozenset([person]), ONE_PERSON)


def _holds(node: t.Condition, person: t.Person, trial: _Trial, levels: Levels) -> NDArray[np.bool_]:
    regrets = trial.regrets

    def counted(condition: t.Condition) -> Ints:
        return _holds(condition, person, trial, levels).astype(np.int64)

    def each(parts: Iterable[t.Condition]) -> Iterable[NDArray[np.bool_]]:
        return (_holds(part, person, trial, levels) for part in parts)

    match node:
        case t.Compare(sign, left, right):
            return np.asarray(_SIGNS[sign](_value(left, regrets, counted), _value(right, regrets, counted)))
        case t.Married(t.Person() as man, t.Person() as woman):
            market, other = levels.market, woman if person == man else man
            if market.has_ties and not market.sides[other.side].position(other.index, person.index):
                return np.zeros(len(regrets), bool)
            return np.asarray(trial.positions == market.sides[person.side].position(person.index, other.index))
        case t.Single():
            return np.asarray(regrets == regrets[-1])
        case t.Not(part):
            return ~_holds(part, person, trial, levels)
        case t.And(parts):
            return reduce(np.logical_and, each(parts), np.ones(len(regrets), bool))
        case t.Or(parts):
            return reduce(np.logical_or, each(parts), np.zeros(len(regrets), bool))
        case t.Implies(premise, conclusion):
            return _holds(t.Or((t.Not(premise), conclusion)), person, trial, levels)
    raise TypeError(node)


def _value(node: t.Number, regrets: Ints, counted: Callable[[t.Condition], Ints]) -> Any:
    match node:
        case t.Const(value):
            return np.full_like(regrets, value)
        case t.Regret():
            return regrets
        case t.Add(terms):
            return sum((_value(term, regrets, counted) for term in terms), np.zeros_like(regrets))
        case t.Scale(factor, term):
            return factor * _value(term, regrets, counted)
        case t.Indicator(condition):
            return counted(condition)
        case t.Abs(term):
            return np.abs(_value(term, regrets, counted))
        case t.Extreme(kind, terms):
            return reduce(
                np.minimum if kind == "min" else np.maximum, (_value(term, regrets, counted) for term in terms)
            )
    raise TypeError(node)
