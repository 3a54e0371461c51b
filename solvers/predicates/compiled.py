"""Each constraint's forbidden predicate, for a person to read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from constraints.forbidden.describe import Advance, describe
from constraints.forbidden.rules import CONJUNCTION
from constraints.language.loops import Range
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed
from solvers.predicates.plan import Plan, Predicate, make_plan

JOINTLY = "taken with the constraints that share its people, "


@dataclass(frozen=True)
class Compiled:
    """How one constraint runs: by `rules`, by a `derived` predicate, or on a `solver`; and the reason."""

    text: str
    line: int | None
    how: Literal["rules", "derived", "solver"]
    reason: str
    advances: tuple[Advance, ...]
    ranges: tuple[Range, ...] = ()
    """Whom each quantifier with a filter or a group took."""


def compile_spec(
    spec: Spec, *, greatest: bool = False, ties: str | None = None, timeout: float | None = None
) -> tuple[Compiled, ...]:
    """Raises Undecided if the time runs out."""
    spec = posed(spec, ties=ties)
    plan = make_plan(spec, greatest, Deadline(timeout))
    own: list[list[Predicate]] = [[] for _ in spec.statements]
    for predicate in plan.predicates:
        for number in predicate.statements:
            own[number].append(predicate)
    compiled = []
    for number, (statement, predicates) in enumerate(zip(spec.statements, own, strict=True)):
        if number in plan.refusals:
            compiled.append(
                Compiled(statement.text, statement.line, "solver", plan.refusals[number], (), statement.ranges)
            )
            continue
        alone = [predicate for predicate in predicates if len(predicate.statements) == 1]
        if len({clause for predicate in alone for clause in predicate.clauses}) == len(statement.clauses):
            predicates = alone
        advances = tuple(advance for predicate in predicates for advance in _advances(predicate, plan))
        how: Literal["rules", "derived"] = "derived" if any(p.rules is None for p in predicates) else "rules"
        compiled.append(Compiled(statement.text, statement.line, how, basis_of(predicates), advances, statement.ranges))
    return tuple(compiled)


def _advances(predicate: Predicate, plan: Plan) -> Iterable[Advance]:
    clause = plan.condition(predicate.clauses)
    return dict.fromkeys(describe(rule, plan.levels, clause) for rule in predicate.rules or ())


def basis_of(predicates: list[Predicate]) -> str:
    """Why the conjunction of some predicates' clauses is linear."""
    derived = [predicate for predicate in predicates if predicate.rules is None]
    if derived:
        return JOINTLY * (len(derived[-1].statements) > 1) + derived[-1].basis
    bases = {predicate.basis for predicate in predicates}
    return (
        predicates[0].basis if len(predicates) == 1 else ": ".join([CONJUNCTION, "; ".join(sorted(bases))]).rstrip(": ")
    )
