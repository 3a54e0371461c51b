"""Constraints as formulas over bare regrets, with no stability, for Z3 to reason about as sets of points.

This is the engine's own reading of a tree. It shares nothing with the encoding that checks the engine.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import z3

from constraints.errors import Undecided
from constraints.language import tree as t
from constraints.market import Market
from constraints.runtime.deadline import Deadline

EFFORT = 10_000_000
"""Z3's count of steps for one closure query. Unlike a time limit, it gives each run the same verdict."""

LONGEST_QUERY = 200_000
"""Characters. Z3's steps cost more as a query grows, so a longer one is not tried."""


def formula(node: t.Node, regret: Callable[[t.Person], str], atom: Callable[[t.Married | t.Single], str]) -> str:
    """SMT-LIB text for a resolved tree, given that of its regrets and its other atoms."""
    parts = [formula(child, regret, atom) for child in t.children(node)]
    joined = " ".join(parts)
    match node:
        case t.Const(value):
            return numeral(value)
        case t.Regret(who):
            return regret(t.person(who))
        case t.Married() | t.Single():
            return atom(node)
        case t.Add():
            return f"(+ 0 {joined})"
        case t.Scale(factor):
            return f"(* {numeral(factor)} {joined})"
        case t.Indicator():
            return f"(ite {joined} 1 0)"
        case t.Abs():
            return f"(abs {joined})"
        case t.Extreme(kind):
            return extreme(kind, parts)
        case t.Compare(sign):
            return f"({ {'==': '=', '!=': 'distinct'}.get(sign, sign) } {joined})"
        case t.Not():
            return f"(not {joined})"
        case t.And():
            return f"(and true {joined})"
        case t.Or():
            return f"(or false {joined})"
        case t.Implies():
            return f"(=> {joined})"
    raise TypeError(node)


def numeral(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def extreme(kind: str, terms: list[str]) -> str:
    if len(terms) == 1:
        return terms[0]
    a, b = extreme(kind, terms[: len(terms) // 2]), extreme(kind, terms[len(terms) // 2 :])
    return f"(let ((a {a}) (b {b})) (ite ({'<=' if kind == 'min' else '>='} a b) a b))"


def symbol(prefix: str, person: t.Person) -> str:
    return f"{prefix}_{'mw'[person.side]}{person.index}"


class Points:
    """A Z3 solver that takes text."""

    def __init__(self, lines: list[str], effort: int = 0) -> None:
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._solver.set(rlimit=effort, ctrl_c=False)
        self._solver.from_string("\n".join(lines))

    def exist(self, deadline: Deadline, assumed: str = "true") -> bool:
        self._solver.push()
        try:
            self._solver.from_string(f"(assert {assumed})")
            answer = deadline.run(self._solver.check, self._context.interrupt)
            if answer == z3.unknown:
                raise Undecided(f"Z3 gave up: {self._solver.reason_unknown()}")
            self._model: Any = self._solver.model() if answer == z3.sat else None
        finally:
            self._solver.pop()
        return self._model is not None

    def value(self, name: str) -> int:
        """The value of a constant in the point last found."""
        return int(self._model.eval(z3.Int(name, self._context), model_completion=True).as_long())


def closure_query(condition: t.Condition, market: Market, lead: int, bounded: bool = True) -> list[str]:
    """Says that two points satisfy the condition, and the point that is best for `lead` in both does not.

    List lengths and positions are unknowns, so *unsat* covers every market with these people and
    capacities. If not `bounded`, it also covers markets with more people, and two names for one. Whether a
    woman with several seats has no partner is the same in all stable matchings, so it is one unknown for all
    three points.
    """
    lines = []
    for person in t.people(condition):
        side = market.sides[person.side]
        length, x, y, z = (symbol(prefix, person) for prefix in ("length", "x", "y", "z"))
        within = "(= {} 0)" if side.capacities[person.index] == 0 else f"(<= 1 {{}} (+ {length} 1))"
        lines += [f"(declare-const {name} Int)" for name in (length, x, y)]
        lines += [
            f"(declare-const {symbol('empty', person)} Bool)",
            f"(assert (and (<= 0 {length} {len(side.others) if bounded else length}) "
            f"{within.format(x)} {within.format(y)}))",
            f"(define-fun {z} () Int {extreme('min' if person.side == lead else 'max', [x, y])})",
        ]
    positions: dict[t.Person, list[str]] = {}
    for pair in dict.fromkeys(node for node in t.walk(condition) if isinstance(node, t.Married)):
        man, name = t.person(pair.man), position_symbol(pair)
        positions.setdefault(man, []).append(name)
        # A woman whom he does not list gets a negative position, which no regret equals.
        lines += [f"(declare-const {name} Int)", f"(assert (<= {name} {symbol('length', man)}))"]
    if bounded:
        lines += [f"(assert (distinct {' '.join(names)}))" for names in positions.values() if len(names) > 1]

    def at(point: str) -> str:
        def atom(node: t.Married | t.Single) -> str:
            if isinstance(node, t.Married):
                return f"(= {symbol(point, t.person(node.man))} {position_symbol(node)})"
            person = t.person(node.who)
            if market.sides[person.side].capacities[person.index] != 1:
                return symbol("empty", person)
            return f"(> {symbol(point, person)} {symbol('length', person)})"

        return formula(condition, lambda person: symbol(point, person), atom)

    return [*lines, f"(assert (and {at('x')} {at('y')} (not {at('z')})))"]


def position_symbol(pair: t.Married) -> str:
    return f"{symbol('position', t.person(pair.man))}_{t.person(pair.woman).index}"


def effort_for(query: list[str]) -> int:
    """Large numbers make each of Z3's steps slower, and the search longer, so they get fewer steps."""
    digits = max((len(number) for line in query for number in re.findall(r"(?<= )\d+", line)), default=1)
    return EFFORT // max(1, digits - 2) ** 3


def is_unsatisfiable(query: list[str], deadline: Deadline) -> bool:
    """Whether Z3 shows, within its effort, that the query has no model. No clock but the user's plays a part."""
    try:
        return sum(map(len, query)) <= LONGEST_QUERY and not Points(query, effort_for(query)).exist(deadline)
    except Undecided:
        deadline.check()
        return False
