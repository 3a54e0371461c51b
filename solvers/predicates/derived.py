"""The forbidden predicate of a constraint that is closed but has no rules.

Asked at a fixpoint that breaks the constraint, it sends each person to their lowest level among the points
at or above the state that satisfy it. That skips no solution, and closure makes it one point, so it moves.
A man with several places, if it is about him alone, just moves on: only another regret gives him other partners.
"""

from __future__ import annotations

from constraints.errors import Disagreement
from constraints.forbidden.levels import Levels
from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.market.marriage import Marriage
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from solvers.predicates.plan import only_man
from solvers.predicates.points import Points, formula, numeral, symbol

Move = tuple[t.Person | None, int]
"""A person and the level that they must reach. With no person, there is no solution."""


def least_point(
    condition: t.Condition, levels: Levels, state: Marriage, worker: Worker, deadline: Deadline
) -> list[Move]:
    if holds(condition, state):
        return []
    if (man := only_man(condition)) and not levels.has_one_seat(man):
        return [(man, levels.sign(man) * state.vector[man.index] + 1)]
    now = {who: levels.sign(who) * int(state.regrets[who.side][who.index]) for who in t.people(condition)}
    moves = worker.call(_lowest_levels, _points_above(condition, levels, state, now), now, deadline)
    if not moves:
        raise Disagreement(f"{condition} was shown to be closed, but has no least point here")
    return moves


def _lowest_levels(query: list[str], now: dict[t.Person, int], deadline: Deadline) -> list[Move]:
    points = Points(query)
    if not points.exist(deadline):
        return [(None, 0)]
    found = {person: points.value(symbol("level", person)) for person in now}
    moves: list[Move] = []
    for person, low in now.items():
        name, high, probe = symbol("level", person), found[person], low
        while low < high:
            if points.exist(deadline, f"(<= {name} {numeral(probe)})"):
                high = points.value(name)
            else:
                low = probe + 1
            probe = (low + high) // 2
        if low > now[person]:
            moves.append((person, low))
    return moves


def _points_above(condition: t.Condition, levels: Levels, state: Marriage, now: dict[t.Person, int]) -> list[str]:
    def regret(person: t.Person) -> str:
        return f"(* {numeral(levels.sign(person))} {symbol('level', person)})"

    def atom(node: t.Married | t.Single) -> str:
        if isinstance(node, t.Married):
            man = t.person(node.man)
            return f"(= {regret(man)} {levels.market.men.position(man.index, t.person(node.woman).index)})"
        person = t.person(node.who)
        if levels.has_one_seat(person):
            return f"(= {regret(person)} {levels.regrets(person)[1]})"
        return "true" if holds(node, state) else "false"

    lines = []
    for person, level in now.items():
        name = symbol("level", person)
        lines.append(f"(declare-const {name} Int)")
        lines.append(f"(assert (<= {numeral(level)} {name} {numeral(levels.span(person)[1])}))")
    return [*lines, f"(assert {formula(condition, regret, atom)})"]
