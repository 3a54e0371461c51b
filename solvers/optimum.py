"""Picks the way to the best matching by a goal."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from constraints.errors import Disagreement, Undecided
from constraints.goal import ANY, Goal
from constraints.language import tree as t
from constraints.language.known import person_of
from constraints.language.objectives import Cost, Costs
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage
from constraints.market.ties import Rule
from constraints.runtime.activity import activity, teller
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.search import Search, worker_for
from solvers.hints import from_both_ends
from solvers.irving import positions_in, stable_partition
from solvers.lattice.rotations import Poset
from solvers.predicates.runner import unconstrained

if TYPE_CHECKING:
    from solvers.encodings.cpsat.optimise import Watcher

_DRAWS = 4


@dataclass(frozen=True)
class Optimum:
    """With no candidate there is no marriage and no costs. `bounds` mean that the search did not finish: no
    candidate's first so many costs come before them, and the marriage, if any, is the best that was found."""

    algorithm: str
    marriage: Marriage | None = None
    costs: Costs | None = None
    bounds: Costs | None = None
    cause: str = "the time ran out"


def optimum(goal: Goal, deadline: Deadline, by_cpsat: bool = False) -> Optimum:
    short = replace(goal, spec=_shortened(goal.spec)) if goal.relaxes_stability else goal
    with worker_for("cpsat", short.spec, deadline).warm() as worker, activity("Seeking the optimum"):
        if goal.relax == "stability":
            best = _fewest_blocking(short, worker, deadline)
        else:
            best = _best(short, worker, deadline, by_cpsat)
    if best.marriage and not goal.admits(best.marriage):
        raise Disagreement(f"{best.algorithm} found {best.marriage.vector}, which the evaluator says is not a solution")
    costs = goal.costs_of(best.marriage) if best.marriage else None
    return replace(best, costs=costs, bounds=None if best.bounds == costs else best.bounds)


def _shortened(spec: Spec) -> Spec:
    """Counts leave out the men who do not list that woman. With short lists, those are nearly all."""
    listed = cache(lambda man: set(spec.market.men.row(man).tolist()))

    def is_possible(term: t.Number) -> bool:
        couple = term.condition if isinstance(term, t.Indicator) else None
        return not isinstance(couple, t.Married) or t.person(couple.woman).index in listed(t.person(couple.man).index)

    def shortened(clause: t.Condition) -> t.Condition:
        if isinstance(clause, t.Compare) and isinstance(clause.left, t.Add):
            return replace(clause, left=t.Add(tuple(filter(is_possible, clause.left.terms))))
        return clause

    statements, short = [], copy(spec)
    for each in spec.statements:
        clauses = tuple(map(shortened, each.clauses))
        statements.append(replace(each, clauses=clauses, terms=sum(1 for clause in clauses for _ in t.walk(clause))))
    short.statements = tuple(statements)
    return short


def _best(goal: Goal, worker: Worker, deadline: Deadline, by_cpsat: bool = False) -> Optimum:
    market = goal.spec.market
    if goal.blocking != 0 or market.has_ties or not market.is_plain or market.is_roommates:
        return _by_model(goal, worker, deadline)
    poset = Poset(market, deadline)
    by_flow = goal.names == ("egalitarian",) and not by_cpsat and not goal.spec.requirements()
    applied, bounds = worker.call(_by_rotations, goal, poset, by_flow, deadline)
    marriage = None if applied is None else Marriage(market, poset.vector(applied))
    return Optimum("max-flow" if by_flow else "cpsat", marriage, bounds=bounds)


def _fewest_blocking(goal: Goal, worker: Worker, deadline: Deadline) -> Optimum:
    """Whether none will do is a far easier question."""
    stable = _best(replace(goal, relax=None), worker, deadline, by_cpsat=True)
    if stable.marriage or stable.bounds:
        return replace(stable, bounds=stable.bounds and (0, *stable.bounds[: None if stable.marriage else 0]))
    best = _by_model(goal, worker, deadline)
    return replace(best, bounds=best.bounds and max(best.bounds, (1,)))


def _by_model(goal: Goal, worker: Worker, deadline: Deadline) -> Optimum:
    spec, (men, women) = goal.hard, goal.spec.market.sides
    stable = _stable_matchings(goal, deadline)
    guess = min(filter(goal.admits, stable), key=goal.costs_of, default=None)
    most_placed = min(np.count_nonzero(men.lengths), np.minimum(women.capacities, women.lengths).sum())
    at_first = (len(men) - int(most_placed) if goal.names[0] == "size" else 0,)
    if guess and goal.costs_of(guess) == at_first:
        return Optimum("cpsat", guess)
    try:
        hints = from_both_ends(spec, deadline) if goal.blocking == 0 else ()
        search = Search(spec, "cpsat", False, deadline, hints).allowing(goal.blocking)
        if guess is None and stable and goal.relax == "stability":
            vector, bounds = worker.call(_by_couples, search, [_moved_from(stable[0])], None, None)
            if vector is None:
                return Optimum("cpsat", bounds=bounds and at_first)
            guess = Marriage(spec.market, vector)
        vector, bounds = worker.call(_by_couples, search, goal.costs, guess, goal)
    except Undecided as error:
        return Optimum("cpsat", guess, bounds=at_first, cause=str(error))
    found = None if vector is None else Marriage(spec.market, vector)
    if bounds is None:
        return Optimum("cpsat", found)
    best = min(filter(None, [found, guess]), key=goal.costs_of, default=None)
    return Optimum("cpsat", best, bounds=max(bounds, at_first))


def _stable_matchings(goal: Goal, deadline: Deadline) -> list[Marriage]:
    """Any way of breaking the ties gives a weakly stable matching. These are a few. Roommates may only come near."""
    market, found = goal.spec.market, []
    if market.is_roommates:
        return [Marriage(market, positions_in(market.men, stable_partition(market.men)))]
    lotteries = (Rule("lottery", str(seed)) for seed in range(_DRAWS * market.has_ties * (goal.relax != ANY)))
    with suppress(Undecided):
        for rule in (Rule("as-written"), *lotteries):
            strict = rule.broken(market) if market.has_ties else market
            found.append(Marriage(strict, unconstrained(strict, False, Deadline()).vector).in_market(market))
            deadline.check()
    return found


def _moved_from(marriage: Marriage) -> t.Number:
    """The couples that are parted. A matching that parts few is a fair start for a search, as few pairs block it."""
    market, couples = marriage.market, zip(*(column.tolist() for column in marriage.couples), strict=True)
    kept = (t.Married(person_of(market, MEN, man), person_of(market, WOMEN, woman)) for man, woman in couples)
    return t.Add(tuple(t.Indicator(t.Not(each)) for each in kept))


# The rest runs with the worker. Each search gives what it found and, unless it finished, its bounds.


def _by_couples(
    search: Search, costs: Sequence[Cost], guess: Marriage | None, goal: Goal | None
) -> tuple[Any, Costs | None]:
    from solvers.encodings.cpsat.encoding import Encoding

    found = cast(Encoding, search.whole()).best(costs, guess, _watcher(goal))
    return found.solution, None if found.is_proved else found.bounds


def _by_rotations(goal: Goal, poset: Poset, by_flow: bool, deadline: Deadline) -> tuple[int | None, Costs | None]:
    from solvers.lattice.fair import best_rotations, cheapest_closed_set

    if by_flow:
        return cheapest_closed_set(poset), None
    found = best_rotations(goal.hard, poset, cast(Sequence[t.Number], goal.costs), deadline, _watcher(goal))
    return found.solution, None if found.is_proved else found.bounds


def _watcher(goal: Goal | None) -> Watcher:
    tell = teller()

    def watch(best: Costs | None, bounds: Costs) -> None:
        if goal:
            values = ", ".join(map(str, goal.reported(best or ()))) or "none"
            limits = ", ".join(map(str, goal.reported(bounds)))
            tell(f"Seeking the best {', '.join(goal.names)}: found {values}; bound {limits}")

    return watch
