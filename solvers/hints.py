"""Hints for the encodings, from the engine's runs. Nothing here is trusted: a poor hint only costs time."""

from __future__ import annotations

from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.givens import Hints
from solvers.llp.run import Run
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner


def hints_of(run: Run | None) -> tuple[Hints, ...]:
    """A mark wherever someone came to rest in a recorded run.

    No clause of marks follows strong stability's argument from a crowd, so what came before it is offered apart.
    """
    if run is None:
        return ()
    whole = Hints(run.levels.lead, *run.history(), run.out_of_seats)
    if (end := run.first_crowding()) is None:
        return (whole,)
    leaders, receivers = (marks[:, marks[2] < end] for marks in (whole.leaders, whole.receivers))
    return Hints(whole.lead, leaders, receivers), whole


def hints_for(spec: Spec, greatest: bool, deadline: Deadline) -> tuple[Hints, ...]:
    """Those of a run on the constraints that have rules. The engine has nothing to say of weak stability."""
    if spec.notion == "weak":
        return ()
    return hints_of(Runner(make_plan(spec, greatest, deadline, derive=False)).run(deadline, record=True))


def from_both_ends(spec: Spec, deadline: Deadline) -> tuple[Hints, ...]:
    """Hints that bound every regret from both sides, and so leave only the pairs that solutions may use."""
    return hints_for(spec, False, deadline) + hints_for(spec.bare(), True, deadline)
