"""Turns the engine's log into a certificate. Nothing here is trusted: the checker redoes it all."""

from __future__ import annotations

from constraints.errors import InputError
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, posed
from solvers.dispatch import Answer, answer
from solvers.llp.kernels import NOBODY, REJECTED
from verify.certificate.format import Advance, Certificate, fingerprint


def certify(
    spec: Spec | Market,
    *,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    timeout: float | None = None,
) -> Certificate:
    """A certificate of the least (or greatest) solution, or that there is none.

    Raises InputError if the constraints cannot run on the LLP engine, and Undecided if the time runs out.
    """
    spec = posed(spec, start, ties)
    if spec.notion != "super":
        raise InputError(
            f"there is no certificate for {spec.stable} matchings", hint="llp check has both solvers confirm them."
        )
    found = answer(spec, greatest, Deadline(timeout), record=True)
    certificate = certificate_of(found)
    if certificate is None:
        raise InputError("there is no certificate for this spec", hint=found.note)
    return certificate


def certificate_of(found: Answer, bound: bool = True) -> Certificate | None:
    """The certificate of a recorded run, if the engine gave the answer. Unless `bound`, it lacks the spec's hash."""
    if not (found.runner and found.run and found.spec.notion == "super"):
        return None
    clauses = [tuple((i + 1, j + 1) for i, j in each.clauses) for each in found.runner.plan.predicates]
    names = [side.names for side in found.spec.market.sides]
    steps = []
    for side, person, to, why, _ in found.run.steps():
        if why == REJECTED:
            steps.append(Advance("rival", side, names[side][person], to))
        elif side == NOBODY:
            steps.append(Advance("contradiction", clauses=clauses[why]))
        else:
            steps.append(Advance("constraint", side, names[side][person], to, clauses[why]))
    if found.run.out_of_seats:
        steps.append(Advance("seats"))
    spec = fingerprint(found.spec) if bound else ""
    return Certificate(spec, found.greatest, next(iter(found.vectors), None), tuple(steps), found.spec.is_folded)
