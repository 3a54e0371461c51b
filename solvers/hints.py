"""Hints for the encodings, from the engine's runs. Nothing here is trusted: a poor hint only costs time."""

from __future__ import annotations

from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.givens import Hints
from solvers.llp.run import Run
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner


def hints_of(run: Run | None) -> tuple[Hints, ...]:
    """A mark wherever someone came to rest in a recorded run."""
    return (Hints(run.levels.lead, *run.history(), run.out_of_seats),) if run else ()


def hints_for(spec: Spec, greatest: bool, deadline: Deadline) -> tuple[Hints, ...]:
    """Those of a run on the constraints that have rules."""
    return hints_of(Runner(make_plan(spec, greatest, deadline, derive=False)).run(deadline, record=True))


def from_both_ends(spec: Spec | Market, deadline: Deadline) -> tuple[Hints, ...]:
    """Hints that bound every regret from both sides, and so leave only the pairs that solutions may use."""
    spec = spec if isinstance(spec, Spec) else Spec(spec)
    return hints_for(spec, False, deadline) + hints_for(Spec(spec.market), True, deadline)
