"""Puts one question to both solvers, side by side. One that dies or runs out of time has the verdict `unknown`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Concatenate, Literal, ParamSpec, Self

from constraints.errors import Undecided
from constraints.market.marriage import Vector
from constraints.runtime.activity import activity
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.givens import Hints
from solvers.encodings.search import SOLVERS, Search, SolverName, worker_for

P = ParamSpec("P")
Verdict = Literal["confirmed", "refuted", "unknown", "not-applicable"]


@dataclass(frozen=True)
class Confirmation:
    verdict: Verdict
    finding: str
    counterexample: Vector | None = None


Outcomes = dict[str, Confirmation]

_STANDING_BY: ContextVar[dict[SolverName, Worker]] = ContextVar("solvers that stand by")


@contextmanager
def standing_by(size: int) -> Iterator[None]:
    """If a spec of about this size needs the solvers' processes, starts them now, for the next panel to take."""
    with ExitStack() as stack:
        workers = {solver: stack.enter_context(worker_for(solver, size, Deadline())).warm() for solver in SOLVERS}
        stack.callback(_STANDING_BY.reset, _STANDING_BY.set({key: each for key, each in workers.items() if each.apart}))
        yield


class Panel(ExitStack):
    """The two solvers, with the spec and the direction as the caller gave them.

    On a large spec, entering starts the solvers' processes, so that they load while the answer is found.
    """

    def __init__(self, spec: Spec, greatest: bool, deadline: Deadline) -> None:
        super().__init__()
        self.spec, self.greatest, self.deadline = spec, greatest, deadline
        self.first: SolverName = "z3"
        """On a small spec they take turns, and this one goes first."""
        self._workers: dict[SolverName, Worker] = {}
        for solver in SOLVERS:
            worker = _STANDING_BY.get({}).pop(solver, None) or worker_for(solver, spec, deadline)
            worker.deadline, self._workers[solver] = deadline, self.enter_context(worker)

    def __enter__(self) -> Self:
        for worker in self._workers.values():
            worker.warm()
        return self

    def side_by_side(self) -> None:
        """For a question that is slow though the spec is small."""
        for worker in self._workers.values():
            worker.apart = True
            worker.warm()

    def begin(
        self,
        hints: Sequence[Hints],
        question: Callable[Concatenate[Search, P], Confirmation],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> Callable[[], Outcomes]:
        """Sets both to work, and gives the way to wait for their verdicts."""
        waits: dict[SolverName, Callable[[], Confirmation]] = {}
        outcomes: Outcomes = {}
        for solver, worker in self._workers.items():
            search = Search(self.spec, solver, self.greatest, self.deadline, hints)
            try:
                with activity(f"Handing the market to {SOLVERS[solver]}"):
                    waits[solver] = worker.begin(question, search, *args, **kwargs)
            except Undecided as error:
                outcomes[solver] = Confirmation("unknown", str(error))

        def finish() -> Outcomes:
            for solver in sorted(waits, key=lambda each: each != self.first):
                try:
                    with activity(f"Checking with {SOLVERS[solver]}"):
                        outcomes[solver] = waits[solver]()
                except Undecided as error:
                    outcomes[solver] = Confirmation("unknown", str(error))
            return {solver: outcomes[solver] for solver in SOLVERS}

        return finish


def overall(outcomes: Outcomes) -> Literal["confirmed", "disagreement", "unknown"]:
    """One refutation is a disagreement, and a confirmation takes both solvers."""
    if any(outcome.verdict == "refuted" for outcome in outcomes.values()):
        return "disagreement"
    return "confirmed" if all(outcomes[solver].verdict == "confirmed" for solver in SOLVERS) else "unknown"
