"""Decides which forbidden predicates stand for a spec's constraints, or that some constraint has none.

Composition rules come first. What they miss gets a *derived* predicate if Z3 shows it closed in every
market: a clause alone, else its whole constraint, else together with the constraints that share its people.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice

from constraints.forbidden.compiler import compile_clause, unruly
from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import NotLinear, Rule
from constraints.language import tree as t
from constraints.market import MEN, WOMEN, Market
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec

BY_Z3 = "Z3 shows that the regret vectors satisfying it are closed under {}"
ONE_MAN = "a condition on one man, whose regret decides his partners among the stable matchings"
_MOST_DERIVED = 20_000
NO_LATTICE = "weakly stable matchings form no lattice"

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
    spec.market.require_sides(a_forbidden_predicate=True)
    plan = Plan(spec, Levels(spec.market, WOMEN if greatest else MEN, spec.notion))
    if spec.notion == "weak":
        return replace(plan, refusals=dict.fromkeys(range(len(spec.statements)), NO_LATTICE))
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

    lead, market, condition = plan.levels.lead, plan.spec.market, plan.condition(clauses)
    if sum(1 for _ in islice(t.walk(condition), _MOST_DERIVED + 1)) > _MOST_DERIVED:
        return False
    if any(not plan.levels.has_one_seat(man) for man in _husbands(condition)):
        if is_linear := only_man(condition) is not None:
            plan.predicates.append(Predicate(clauses, None, ONE_MAN))
        return is_linear
    if unruly(condition, plan.levels):
        return False
    readings = [condition]
    if market.has_ties and names_a_couple(condition):
        if plan.spec.notion != "super":
            return False
        readings.append(by_regrets(condition, market))  # The predicate works on this one.
    closed = all(worker.call(is_unsatisfiable, closure_query(each, market, lead), deadline) for each in readings)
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


def _husbands(condition: t.Condition) -> list[t.Person]:
    return [t.person(node.man) for node in t.walk(condition) if isinstance(node, t.Married)]


def only_man(condition: t.Condition) -> t.Person | None:
    """The man whose regret and partners are all that it speaks of, if there is one."""
    own = {t.person(node.who) for node in t.walk(condition) if isinstance(node, t.Regret | t.Single)}
    people = own.union(_husbands(condition))
    return person if len(people) == 1 and (person := people.pop()).side == MEN else None


def names_a_couple(condition: t.Condition) -> bool:
    return any(isinstance(node, t.Married) for node in t.walk(condition))


def by_regrets(condition: t.Condition, market: Market) -> t.Condition:
    """With no `married`: under super-stability, two are partners just if each is within the other's regret."""

    def within(a: t.Person, b: t.Person) -> t.Condition:
        rank = market.sides[a.side].rank(a.index, b.index)
        return t.Compare(">=", t.Regret(a), t.Const(rank)) if rank else t.Or(())

    def rewritten(node: t.Node) -> t.Node:
        if isinstance(node, t.Married):
            man, woman = t.person(node.man), t.person(node.woman)
            return t.And((within(man, woman), within(woman, man)))
        return t.with_children(node, [rewritten(child) for child in t.children(node)])

    return t.as_condition(rewritten(condition))
