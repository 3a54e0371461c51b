"""Proofs for all the markets of one size, with complete lists and one seat each. Each is a propositional query."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from constraints.errors import Undecided
from constraints.runtime.deadline import Deadline
from verify.lemmas.proofs import theorems
from verify.lemmas.proofs.guards import SATISFIABLE, fails_without, vacuous
from verify.lemmas.proofs.provers import PROPOSITIONAL, ask_z3
from verify.lemmas.proofs.theorems import Theorem
from verify.lemmas.proofs.worlds import World, no

LARGEST = 12
_GUARD_FROM = 3
"""In smaller markets some conclusions need no hypotheses."""

_NO_SINGLES = ", at vectors where no man is past his list"


@dataclass(frozen=True)
class _Route:
    """`extra_women` gives the shapes that the proof covers. The guards use the last."""

    state: Callable[[World], Theorem]
    extra_women: tuple[int, ...] = (0,)
    largest: int = LARGEST
    vectors: str = ""
    """Which proposal vectors it covers, if it speaks of any."""


ROUTES = {
    "meet-closure": _Route(theorems.meet_closure),
    "join-closure": _Route(theorems.join_closure),
    "opposed-interests": _Route(theorems.opposed_interests),
    "numw-bound": _Route(theorems.numw_bound, (1,), vectors=_NO_SINGLES),
    "forbidden-iff-unstable": _Route(theorems.forbidden_iff_unstable, (0, 1), vectors=_NO_SINGLES),
    "stability-linear": _Route(theorems.stability_linear, (0, 1), vectors=_NO_SINGLES),
    "one-last-choice": _Route(theorems.one_last_choice, largest=5),
}


def coverage(name: str, size: int) -> tuple[str, tuple[str, ...]]:
    """The markets that the proof covers, in words and as a scope."""
    route = ROUTES[name]
    if size > route.largest:
        raise Undecided(f"this proof goes up to size {route.largest}")
    women = " or ".join(str(size + extra) for extra in route.extra_women)
    words = f"every market of {size} men and {women} women, with complete lists and one seat each{route.vectors}"
    return words, ("unequal",) * any(route.extra_women)


def queries(name: str, size: int) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    for extra in ROUTES[name].extra_women:
        theorem = ROUTES[name].state(world := World(size, size + extra))
        formulas = [*theorem.background, *theorem.needed.values(), no(theorem.conclusion)]
        found[f"{name}-{size}-by-{size + extra}"] = (_query(world, formulas),)
    return found


def guard(name: str, size: int, deadline: Deadline) -> tuple[str, ...]:
    size = max(size, _GUARD_FROM)
    theorem = ROUTES[name].state(world := World(size, size + ROUTES[name].extra_women[-1]))
    guards = {SATISFIABLE: list(theorem.needed.values())}
    for dropped in theorem.needed:
        kept = [formula for hypothesis, formula in theorem.needed.items() if hypothesis != dropped]
        guards[fails_without(dropped)] = [*kept, no(theorem.conclusion)]
    for words, formulas in guards.items():
        verdict = ask_z3(_query(world, theorem.background + formulas), deadline)
        if verdict != "refuted":
            raise vacuous(name, words) if verdict == "confirmed" else Undecided("z3 gave up on a guard")
    return tuple(guards)


def _query(world: World, formulas: list[str]) -> str:
    return "\n".join([PROPOSITIONAL, *world.declarations, *(f"(assert {each})" for each in formulas), "(check-sat)\n"])
