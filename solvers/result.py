"""What `solve` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from constraints.errors import NoTruthValue
from constraints.marriage import Matching, Vector
from solvers.answer import Status

if TYPE_CHECKING:
    from solvers.llp.narration import Moment


@dataclass(frozen=True)
class Result(NoTruthValue):
    """A field that does not apply to the status is None."""

    status: Status
    algorithm: str
    """The one that ran, which `note` explains if it is not the one asked for."""
    matching: Matching | None = None
    vector: Vector | None = None
    objective: int | None = None
    conflict: tuple[str, ...] | None = None
    """With no solution, a minimal set of constraints that has none."""
    witnesses: tuple[Matching, ...] | None = None
    """With no least solution, two minimal ones."""
    note: str | None = None
    advances: int | None = None
    """The work: how many positions the proposers moved past."""
    rounds: int | None = None
    """The critical path of a parallel schedule, counting the opening round of proposals."""
    trace: tuple[Moment, ...] | None = None
