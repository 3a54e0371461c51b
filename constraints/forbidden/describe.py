"""Rules in the user's terms: who is forbidden, when, and how far they advance."""

from __future__ import annotations

from dataclasses import dataclass

from constraints.forbidden.levels import Form, Levels
from constraints.forbidden.rules import Rule
from constraints.language import tree as t
from constraints.language.printer import show


@dataclass(frozen=True)
class Advance:
    """`person` is forbidden `when` this holds, and their regret moves `to` this value.

    `when` is None for "always". `to` is None where the conclusion is that there is no solution.
    """

    person: str | None
    when: str | None
    to: str | None
    sentence: str


def describe(rule: Rule, levels: Levels, clause: t.Condition) -> Advance:
    """A rule that comes from a sum or an `any` over a group is told by its clause, which names the group."""
    if _spans_a_group(clause):
        broken = show(
            t.Compare(t.NEGATED[clause.operator], clause.left, clause.right)
            if isinstance(clause, t.Compare)
            else t.Not(clause)
        )
        if rule.person is None:
            return Advance(None, broken, None, f"There is no solution once {broken}")
        name = rule.person.name
        return Advance(
            name,
            broken,
            "the next regret at which it can hold",
            f"{name} is forbidden when {broken} whatever the others do, and moves on",
        )
    reached = [_positive(rule.guard, levels)] if rule.guard else []
    person = rule.person
    if person is None or (rule.demand.fixed and rule.demand.constant > rule.scale * levels.span(person)[1]):
        when = show(t.conjunction(reached)) if reached else None
        return Advance(None, when, None, f"There is no solution once {when}" if when else "No matching meets it")
    sign = levels.sign(person)
    target = levels.number(rule.demand.times(sign))
    short = t.Compare("<" if sign > 0 else ">", t.scale(rule.scale, t.Regret(person)), target)
    when = show(t.conjunction(_merged([*reached, short])))
    to = show(target)
    if rule.scale > 1:
        to = f"({to}) / {rule.scale}, rounded {'up' if sign > 0 else 'down'}"
    side = levels.market.sides[person.side]
    if sign > 0 and isinstance(target, t.Const) and rule.scale == 1 and target.value >= 1:
        choices = [side.others[i] for i in side.between(person.index, target.value, target.value)[:4]]
        to_whom = f" ({', '.join(choices[:3]) or 'the end of the list'}{', …' * (len(choices) > 3)})"
    else:
        to_whom = ""
    action = f"advances to {to}{to_whom}" if sign > 0 else f"the bar falls to {to}"
    return Advance(person.name, when, to, f"{person.name} is forbidden when {when}, and {action}")


def _spans_a_group(node: t.Node) -> bool:
    if isinstance(node, t.Add | t.Or | t.Extreme) and node.said is not None:
        return not isinstance(node, t.Extreme)
    return any(map(_spans_a_group, t.children(node)))


def _positive(form: Form, levels: Levels) -> t.Condition:
    """`form > 0` as a condition on regrets."""
    if len(form.peaks) == 1 and not form.weights and form.peaks[0].said is None:
        parts = [_positive(option.shifted(form.constant), levels) for option in form.peaks[0].options]
        return t.conjunction(parts) if form.peaks[0].kind == "min" else t.disjunction(parts)
    varying = form.shifted(-form.constant)
    if form.weights and all(isinstance(each, t.Person) and levels.sign(each) < 0 for each in form.weights):
        return t.Compare("<=", levels.number(varying.times(-1)), t.Const(form.constant - 1))
    return t.Compare(">=", levels.number(varying), t.Const(1 - form.constant))


def _merged(parts: list[t.Condition]) -> list[t.Condition]:
    """Writes "at least k and below k + 1" as "equal to k"."""
    match parts:
        case [t.Compare(">=" | "<=", term, t.Const(edge)), t.Compare("<" | ">" as sign, same, t.Const(end))]:
            if term == same and end - edge == (1 if sign == "<" else -1):
                return [t.Compare("==", term, t.Const(edge))]
    return parts
