"""Decides which forbidden predicates stand for a spec's constraints, or that some constraint has none.

Composition rules come first. What they miss gets a *derived* predicate if Z3 shows it closed in every
market: a clause alone, else its whole constraint, else together with the constraints that share its people.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from constraints.forbidden.compiler import compile_clause
from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import NotLinear, Rule
from constraints.language import tree as t
from constraints.market import MEN, WOMEN
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec

BY_Z3 = "Z3 shows that the regret vectors satisfying it are closed under {}"

Clause = tuple[int, int]
"""A constraint's number in the spec, and a clause's number in that constraint, both from 0."""


@dataclass(frozen=True)
class Predicate:
    """The forbidden predicate of some clauses. It is derived if it has no `rules`."""

    clauses: tuple[Clause, ...]
    rules: tuple[Rule, ...] | None
    basis: str

    @property
    def statements(self) -> list[int]:
        return sorted({statement for statement, _ in self.clauses})


@dataclass
class Plan:
    spec: Spec
    levels: Levels
    predicates: list[Predicate] = field(default_factory=list)
    refusals: dict[int, str] = field(default_factory=dict)
    """Why each constraint that has no predicate has none."""

    def condition(self, clauses: Iterable[Clause]) -> t.Condition:
        return t.conjunction(self.spec.statements[i].clauses[j] for i, j in clauses)

    def clauses_of(self, statements: Iterable[int]) -> tuple[Clause, ...]:
        return tuple((i, j) for i in statements for j in range(len(self.spec.statements[i].clauses)))


def make_plan(spec: Spec, greatest: bool, deadline: Deadline, derive: bool = True) -> Plan:
    """Unless `derive`, what has no rules is refused."""
    plan = Plan(spec, Levels(spec.market, WOMEN if greatest else MEN))
    with worker_for(spec, deadline) as worker:

        def derived(clauses: tuple[Clause, ...]) -> bool:
            return derive and _derive(plan, clauses, worker, deadline)

        for i, statement in enumerate(spec.statements):
            for j, clause in enumerate(statement.clauses):
                deadline.check()
                try:
                    linear = compile_clause(clause, plan.levels)
                    plan.predicates.append(Predicate(((i, j),), linear.rules, linear.basis))
                except NotLinear as refusal:
                    if derived(((i, j),)):
                        continue
                    if len(statement.clauses) == 1 or not derived(plan.clauses_of([i])):
                        plan.refusals[i] = str(refusal)
                    break
        together = _connected(spec, plan.refusals) if plan.refusals else []
        if len(together) > 1 and derived(plan.clauses_of(together)):
            plan.refusals.clear()
    return plan


def worker_for(spec: Spec, deadline: Deadline) -> Worker:
    """Z3's work on predicates does not hold the market, so the constraints' size says whether it goes apart."""
    return Worker("Z3", spec.terms, deadline)


def _derive(plan: Plan, clauses: tuple[Clause, ...], worker: Worker, deadline: Deadline) -> bool:
    from solvers.predicates.points import closure_query, is_unsatisfiable

    lead = plan.levels.lead
    closed = worker.call(is_unsatisfiable, closure_query(plan.condition(clauses), plan.spec.market, lead), deadline)
    if closed:
        basis = BY_Z3.format("meet" if lead == MEN else "join") + ", whatever these people's lists"
        plan.predicates.append(Predicate(clauses, None, basis))
    return closed


def _connected(spec: Spec, seeds: Iterable[int]) -> list[int]:
    """The constraints that are linked to `seeds` through the people whom they mention."""
    people = [t.people(statement.resolved) for statement in spec.statements]
    mentions: dict[t.Person, list[int]] = {}
    for i, mentioned in enumerate(people):
        for person in mentioned:
            mentions.setdefault(person, []).append(i)
    found = set(seeds)
    pending = list(found)
    while pending:
        linked = {i for person in people[pending.pop()] for i in mentions.pop(person, ())} - found
        found |= linked
        pending += linked
    return sorted(found)
