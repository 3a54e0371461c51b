"""The three judges of an answer: the certificate checker, Z3 and CP-SAT."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from constraints.errors import Undecided
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.dispatch import Answer
from solvers.encodings.search import SOLVERS, Search, SolverName
from verify.certificate.checker import replay
from verify.certificate.issuing import certificate_of

Verdict = Literal["confirmed", "refuted", "unknown", "not-applicable"]


CHECKS = (*SOLVERS, "certificate")


@dataclass(frozen=True)
class Confirmation:
    verdict: Verdict
    finding: str
    counterexample: Vector | None = None


def judge(found: Answer, deadline: Deadline) -> dict[str, Confirmation]:
    """Each check's verdict, reached without the others."""
    outcomes = {"certificate": by_certificate(found, deadline)}
    for solver in SOLVERS:
        outcomes[solver] = confirm(found.spec, found.vectors, solver, found.greatest, deadline, depths_of(found))
    return outcomes


def overall(outcomes: dict[str, Confirmation]) -> Literal["confirmed", "disagreement", "unknown"]:
    """One refutation is a disagreement, and a confirmation takes both solvers."""
    if any(outcome.verdict == "refuted" for outcome in outcomes.values()):
        return "disagreement"
    return "confirmed" if all(outcomes[solver].verdict == "confirmed" for solver in SOLVERS) else "unknown"


def by_certificate(found: Answer, deadline: Deadline) -> Confirmation:
    certificate = certificate_of(found)
    if certificate is None:
        return Confirmation("not-applicable", "only the LLP engine gives certificates")
    replayed = replay(found.spec, certificate, deadline)
    return Confirmation(replayed.verdict, replayed.finding)


def depths_of(found: Answer) -> Ints | None:
    return found.run.state.levels if found.run else None


def search_for(
    spec: Spec,
    claim: Sequence[Vector],
    solver: SolverName,
    greatest: bool,
    deadline: Deadline,
    depths: Ints | None,
) -> Search:
    if not claim:
        return Search(spec, solver, greatest, deadline, depths)
    furthest = tuple(map(min if greatest else max, claim[0], claim[-1]))
    return Search.near(furthest, spec, solver, greatest, deadline)


def confirm(
    spec: Spec,
    claim: Sequence[Vector],
    solver: SolverName,
    greatest: bool,
    deadline: Deadline,
    depths: Ints | None = None,
) -> Confirmation:
    """One solver's verdict on a claim: no solution; this one is least; or these two are both minimal.

    `depths` hints at how much of the lists a proof of "no solution" needs. It cannot change the verdict.
    """
    anyone = f"any {spec.market.men.singular} a {'higher' if greatest else 'lower'} regret"
    try:
        deadline.check()
        search = search_for(spec, claim, solver, greatest, deadline, depths)
        if not all(map(search.is_solution, claim)):
            return Confirmation("refuted", "the claimed matching is not a solution")
        if not claim:
            others, finding = [search.find(likely=False)], "no stable matching meets the requirements"
        elif len(claim) == 1:
            others = [search.find(search.ahead_of(claim[0]), likely=False)]
            finding = f"it is a solution, and no solution gives {anyone}"
        elif len(set(claim)) == 1:
            return Confirmation("refuted", "the two witnesses are the same")
        else:
            others = [search.improve(vector) for vector in claim]
            finding = f"both are solutions, and nothing lies {'above' if greatest else 'below'} either"
    except Undecided as error:
        return Confirmation("unknown", str(error))
    for other in others:
        if other is not None:
            return Confirmation("refuted", f"it found the solution {str(other)[:200]}", other)
    return Confirmation("confirmed", finding)
