"""Turns the engine's log into a certificate. Nothing here is trusted: the checker redoes it all."""

from __future__ import annotations

from constraints.errors import InputError
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, posed
from solvers.dispatch import Answer, answer
from solvers.llp.state import NOBODY, REJECTED
from verify.certificate.format import Advance, Argument, Certificate, Clauses, Reason, fingerprint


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
    if spec.market.is_roommates:
        if not found.vectors and found.partition is None:
            hint = "Only the constraints rule out a solution. llp check has both solvers confirm that."
            raise InputError("there is no certificate for this spec", hint=hint)
        people = spec.market.men.names
        pairs = tuple((people[person], people[other]) for person, other in enumerate(found.partition or ()))
        return Certificate(fingerprint(spec), False, next(iter(found.vectors), None), (), partition=pairs)
    if (argument := argument_of(found)) is None:
        raise InputError("there is no certificate for this spec", hint=found.note)
    names = [side.names for side in spec.market.sides]
    steps = (
        Advance(reason, side, names[side][person], to, clauses) if person >= 0 else Advance(reason, clauses=clauses)
        for reason, side, person, to, clauses in zip(*argument, strict=True)
    )
    claim, has_quotas = next(iter(found.vectors), None), not spec.market.is_plain
    return Certificate(fingerprint(spec), greatest, claim, tuple(steps), spec.is_folded or has_quotas, has_quotas)


def argument_of(found: Answer) -> Argument | None:
    """The steps of a recorded run, if the engine gave the answer."""
    if not (found.runner and found.run):
        return None
    sides, people, values, whys, _ = list(zip(*found.run.steps(), strict=True)) or [()] * 5
    cited = [tuple((i + 1, j + 1) for i, j in each.clauses) for each in found.runner.plan.predicates]
    clauses: list[Clauses] = [cited[why] if why >= 0 else () for why in whys]
    reasons: list[Reason] = [
        "rival" if why == REJECTED else "contradiction" if side == NOBODY else "constraint"
        for side, why in zip(sides, whys, strict=True)
    ]
    if found.run.out_of_seats:
        return Argument([*reasons, "seats"], [*sides, NOBODY], [*people, NOBODY], [*values, 0], [*clauses, ()])
    return Argument(reasons, sides, people, values, clauses)
