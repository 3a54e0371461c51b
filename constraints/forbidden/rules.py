"""Rules, the engine's form of a forbidden predicate, and the ways of combining them that stay linear."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import lcm, prod

from constraints.forbidden.levels import Form, peak
from constraints.language import tree as t

MOST_RULES = 100_000
"""How far one clause may multiply out. A larger one is left to the derived predicate."""

CEILING = "a rising term is at most a constant"
ORDERING = "a rising term is at most one person's rising term"
ONE_PERSON = "a condition on one person"
IMPLICATION = "thresholds imply a linear constraint"
ALTERNATIVES = "every alternative pushes the same person"
CONJUNCTION = "a conjunction of linear constraints"


@dataclass(frozen=True)
class Rule:
    """Once `guard` is above 0, `scale` times the level of `person` must reach `demand`.

    With no guard the rule always applies. With no person there is then no solution. Both forms are rising,
    so a rule that has fired stays right.
    """

    guard: Form | None
    person: t.Person | None = None
    scale: int = 1
    demand: Form = field(default_factory=Form)


@dataclass(frozen=True)
class Linear:
    """Rules that say exactly what a condition says, and the composition rule (`basis`) that gave them.

    `pushed` is whom the condition could push in *some* market, though here no rule may be left to do it.
    Composition looks only at that, which is why a condition that compiles is linear in every market.
    """

    rules: tuple[Rule, ...]
    pushed: frozenset[t.Person]
    basis: str


class NotLinear(Exception):
    """No composition rule fits `node`. Callers catch this: it is an answer, not a fault."""

    def __init__(self, reason: str, node: t.Condition | None = None) -> None:
        self.reason = reason
        self.node = node

    def __str__(self) -> str:
        return f"{self.node} {self.reason}"


def ceiling(excess: Form) -> Linear:
    """A rising `excess` stays at or below 0."""
    rules = () if excess.fixed and excess.constant <= 0 else (Rule(None if excess.fixed else excess),)
    return Linear(rules, frozenset(), CEILING)


def every(parts: Sequence[Linear]) -> Linear:
    rules = tuple(rule for part in parts for rule in part.rules)
    bases = {part.basis for part in parts}
    basis = bases.pop() if len(bases) == 1 else CONJUNCTION
    return Linear(rules, frozenset().union(*(part.pushed for part in parts)), basis)


def some(parts: Sequence[Linear]) -> Linear:
    """A disjunction is linear when at most one part pushes anyone, or all push the same one person."""
    pushing = [part for part in parts if part.pushed]
    pushed = frozenset().union(*(part.pushed for part in pushing))
    if len(pushing) > 1 and len(pushed) > 1:
        raise NotLinear(f"can be mended by moving {_either(pushed)}, so nobody is forbidden")
    choices = [part.rules for part in pushing]
    if prod(map(len, choices)) > (MOST_RULES if len(pushing) > 1 else float("inf")):
        raise NotLinear("multiplies out to too many rules")
    thresholds = [_as_one(part.rules) for part in parts if not part.pushed]
    if thresholds:
        choices.append(tuple(map(_weakest, product(*thresholds))))
    basis = ALTERNATIVES if len(pushing) > 1 else IMPLICATION if pushing else CEILING
    return Linear(tuple(map(_weakest, product(*choices))), pushed, basis)


def _as_one(failures: Sequence[Rule]) -> Sequence[Rule]:
    if len(failures) < 2:
        return failures
    return [Rule(peak("max", [rule.guard or Form(1) for rule in failures]))]


def _weakest(rules: Sequence[Rule]) -> Rule:
    """One of `rules` must hold: when all their guards are met, the smallest demand must be."""
    guards = [rule.guard for rule in rules if rule.guard]
    guard = peak("min", guards) if guards else None
    demanding = [rule for rule in rules if rule.person]
    if not demanding:
        return Rule(guard)
    scale = lcm(*(rule.scale for rule in demanding))
    # A demand is stretched by at most the common scale, and 1,000 times the limit on integers fits 64 bits.
    if len(demanding) > 1 and scale > 1000:
        raise NotLinear("has coefficients too large to bring to one scale")
    demand = peak("min", [rule.demand.times(scale // rule.scale) for rule in demanding])
    return Rule(guard, demanding[0].person, scale, demand)


def _either(people: Iterable[t.Person]) -> str:
    names = [person.name for person in sorted(people, key=lambda person: (person.side, person.index))]
    return " or ".join(names[:3]) + (" or others" if len(names) > 3 else "")
