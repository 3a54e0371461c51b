"""Puts a theorem to Z3, and guards against a proof that holds only because its hypotheses say too much."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import z3

from constraints.errors import Disagreement, Undecided
from constraints.runtime.deadline import Deadline
from verify.lemmas.proofs import theorems
from verify.lemmas.proofs.theorems import Theorem
from verify.lemmas.proofs.worlds import Bounded, Unbounded, World, both, implies, no

LARGEST = 12
_GUARD_FROM = 3
"""In smaller markets some conclusions need no hypotheses."""

_EQUAL = "with equal sides, complete lists and one seat each"
_NO_SINGLES = ", at vectors where no man is past his list"


@dataclass(frozen=True)
class _Route:
    """`scope` says which markets the proof for all sizes covers, if there is one.

    `extra_women` gives the shapes that a proof for one size covers. The guards use the last.
    """

    state: Callable[[Any], Theorem]
    scope: str | None
    extra_women: tuple[int, ...] = (0,)
    largest: int = LARGEST
    vectors: str = ""
    """Which proposal vectors it covers, if it speaks of any."""


ROUTES = {
    "meet-closure": _Route(theorems.meet_closure, _EQUAL),
    "join-closure": _Route(theorems.join_closure, _EQUAL),
    "opposed-interests": _Route(theorems.opposed_interests, _EQUAL),
    "numw-bound": _Route(theorems.numw_bound, None, (1,), vectors=_NO_SINGLES),
    "forbidden-iff-unstable": _Route(theorems.forbidden_iff_unstable, None, (0, 1), vectors=_NO_SINGLES),
    "stability-linear": _Route(
        theorems.stability_linear,
        "with complete lists, one seat each and no more men than women",
        (0, 1),
        vectors=_NO_SINGLES,
    ),
    "constraints-linear": _Route(theorems.constraints_linear, "with any lists and capacities", ()),
    "one-last-choice": _Route(theorems.one_last_choice, None, largest=5),
}


@dataclass(frozen=True)
class Proof:
    bounded: bool
    scope: str
    assumptions: tuple[str, ...]
    guards: tuple[str, ...]


def has_proof(name: str, size: int | None) -> bool:
    return name in ROUTES and (size is not None or ROUTES[name].scope is not None)


def prove(name: str, size: int | None, deadline: Deadline) -> Proof:
    """For markets of `size`, or of all sizes if that is None or costs no more. Raises Undecided."""
    route = ROUTES[name]
    if size is None or not route.extra_women:
        theorem = route.state(world := Unbounded())
        _establish(name, world, theorem, deadline)
        guards = _guard(name, world, theorem, [world.at_most(_GUARD_FROM)], deadline)
        return Proof(False, f"markets of every size, {route.scope}{route.vectors}", tuple(theorem.assumptions), guards)
    if size > route.largest:
        raise Undecided(f"this proof goes up to size {route.largest}")
    for extra in route.extra_women:
        _establish(name, finite := Bounded(size, size + extra), route.state(finite), deadline)
    finite = Bounded(guarded := max(size, _GUARD_FROM), guarded + route.extra_women[-1])
    women = " or ".join(str(size + extra) for extra in route.extra_women)
    scope = f"every market of {size} men and {women} women, with complete lists and one seat each{route.vectors}"
    return Proof(True, scope, (), _guard(name, finite, route.state(finite), [], deadline))


def _establish(name: str, world: World, theorem: Theorem, deadline: Deadline) -> None:
    given = [*theorem.background, *theorem.needed.values()]
    for goal, granted in (*theorem.assumptions.values(), *((part, "true") for part in theorem.conclusions)):
        # A small model, if there is one, is found far sooner when it is asked for.
        attempts = [[world.at_most(_GUARD_FROM)], []] if isinstance(world, Unbounded) else [[]]
        if any(_satisfiable(world, [*given, *hints, no(goal)], deadline) for hints in attempts):
            raise Disagreement(f"Z3 found a model against the formula for {name}")
        given += [goal, granted]


def _guard(name: str, world: World, theorem: Theorem, hints: list[str], deadline: Deadline) -> tuple[str, ...]:
    given = [*theorem.background, *(implies(*each) for each in theorem.assumptions.values()), *hints]
    guards = {"the hypotheses are satisfiable": list(theorem.needed.values())}
    for dropped in theorem.needed:
        kept = [formula for hypothesis, formula in theorem.needed.items() if hypothesis != dropped]
        guards[f'it fails without "{dropped}"'] = [*kept, no(both(*theorem.conclusions))]
    for guard, formulas in guards.items():
        if not _satisfiable(world, given + formulas, deadline):
            raise Disagreement(f"the proof of {name} is vacuous: it is false that {guard}")
    return tuple(guards)


def _satisfiable(world: World, formulas: list[str], deadline: Deadline) -> bool:
    deadline.check()
    context = z3.Context()
    solver = z3.SolverFor("QF_FD", ctx=context) if isinstance(world, Bounded) else z3.Solver(ctx=context)
    solver.set(ctrl_c=False)
    solver.from_string("\n".join([*world.declarations, *(f"(assert {formula})" for formula in formulas)]))
    answer = deadline.run(solver.check, context.interrupt)
    if answer == z3.unknown:
        raise Undecided(f"Z3 gave up: {solver.reason_unknown()}")
    return bool(answer == z3.sat)
