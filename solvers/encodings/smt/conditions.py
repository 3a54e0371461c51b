"""Resolved conditions as SMT-LIB formulas."""

from __future__ import annotations

from functools import partial
from typing import Protocol

from constraints.language import tree as t
from constraints.market import MEN, WOMEN, Market
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.script import Script, join
from solvers.encodings.smt.sums import inequalities


class Regrets(Protocol):
    """The terms that a condition is written in."""

    market: Market
    script: Script

    def at_least(self, side: int, person: int, k: int) -> str: ...
    def regret(self, side: int, person: int) -> str: ...
    def married(self, man: int, woman: int) -> str: ...
    def has_nobody(self, woman: int) -> str: ...


def formula(node: t.Condition, regrets: Regrets) -> str:
    match node:
        case t.Compare(sign, t.Regret(t.Person(side, person)), t.Const(k)):
            if sign in ("==", "!="):
                positive = exactly(regrets, side, person, k)
            else:
                positive = regrets.at_least(side, person, k if sign in (">=", "<") else k + 1)
            return positive if sign in ("==", ">=", ">") else f"(not {positive})"
        case t.Compare("!=", left, right) if isinstance(regrets, Couples):
            return f"(not {formula(t.Compare('==', left, right), regrets)})"
        case t.Compare() if isinstance(regrets, Couples) and (
            sums := inequalities(node, regrets, partial(formula, regrets=regrets))
        ):
            return join("and", map(regrets.at_most_0, sums))
        case t.Compare("<=" | "<" | ">=" | ">" as sign, t.Add(terms), t.Const(k)) if _are_indicators(terms):
            counted = [(1, formula(term.condition, regrets)) for term in terms if isinstance(term, t.Indicator)]
            few = regrets.script.at_most(k if sign in ("<=", ">") else k - 1, counted)
            return few if sign in ("<=", "<") else f"(not {few})"
        case t.Compare(sign, left, right):
            regrets.script.has_integers = True
            relation = {"==": "=", "!=": "distinct"}.get(sign, sign)
            return f"({relation} {_term(left, regrets)} {_term(right, regrets)})"
        case t.Married(t.Person(_, man), t.Person(_, woman)):
            return regrets.married(man, woman)
        case t.Single(t.Person(side, person)):
            if side == WOMEN:
                return regrets.has_nobody(person)
            if regrets.market.men.capacities[person] > 1:
                wives = (regrets.married(person, woman) for woman in regrets.market.men.row(person).tolist())
                return f"(not {join('or', wives)})"
            return regrets.at_least(MEN, person, int(regrets.market.men.highest[person]))
        case t.Not(part):
            return f"(not {formula(part, regrets)})"
        case t.And(parts) | t.Or(parts):
            return join("and" if isinstance(node, t.And) else "or", (formula(part, regrets) for part in parts))
        case t.Implies(premise, conclusion):
            return f"(=> {formula(premise, regrets)} {formula(conclusion, regrets)})"
    raise TypeError(node)


def _are_indicators(terms: tuple[t.Number, ...]) -> bool:
    return all(isinstance(term, t.Indicator) for term in terms)


def _term(node: t.Number, regrets: Regrets, factor: int = 1) -> str:
    """`factor` times the number. It is carried to the leaves, since QF_LIA has no other products, and no `abs`."""
    match node:
        case t.Const(value):
            return _numeral(factor * value)
        case t.Regret(t.Person(side, person)):
            return (
                regrets.regret(side, person)
                if factor == 1
                else f"(* {_numeral(factor)} {regrets.regret(side, person)})"
            )
        case t.Add(terms):
            return join("+", (_term(term, regrets, factor) for term in terms))
        case t.Scale(inner, term):
            return _term(term, regrets, factor * inner)
        case t.Indicator(condition):
            return f"(ite {formula(condition, regrets)} {_numeral(factor)} 0)"
        case t.Abs(term):
            return f"(let ((p {_term(term, regrets, factor)})) (ite ({'<' if factor > 0 else '>'} p 0) (- 0 p) p))"
        case t.Extreme(kind, terms) if people := _many_short_lists(terms, regrets.market):
            # A regret is the number of thresholds that it reaches. Z3 follows those far better than a tree of choices.
            highest = max(int(regrets.market.sides[who.side].highest[who.index]) for who in people)
            reached = ((regrets.at_least(who.side, who.index, k) for who in people) for k in range(1, highest + 1))
            return join(
                "+", (f"(ite {join('or' if kind == 'max' else 'and', each)} {_numeral(factor)} 0)" for each in reached)
            )
        case t.Extreme(kind, terms):
            layer, best = (
                [_term(term, regrets, factor) for term in terms],
                "max" if (kind == "max") == (factor > 0) else "min",
            )
            while len(layer) > 1:
                chosen = [choose(best, a, b) for a, b in zip(layer[::2], layer[1::2], strict=False)]
                layer = chosen + layer[2 * len(chosen) :]
            return layer[0]
    raise TypeError(node)


def _numeral(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def _many_short_lists(terms: tuple[t.Number, ...], market: Market) -> list[t.Person]:
    """The people, if the terms are just regrets and there are ten times as many as any has values."""
    people = [t.person(term.who) for term in terms if isinstance(term, t.Regret)]
    is_short = all(10 * market.sides[who.side].highest[who.index] <= len(terms) for who in people)
    return people if is_short and len(people) == len(terms) else []


def choose(kind: str, a: str, b: str) -> str:
    """The `min` or `max` of two integer terms."""
    return f"(let ((p {a}) (q {b})) (ite ({'<' if kind == 'min' else '>'} p q) p q))"


def exactly(regrets: Regrets, side: int, person: int, k: int) -> str:
    return f"(and {regrets.at_least(side, person, k)} (not {regrets.at_least(side, person, k + 1)}))"
