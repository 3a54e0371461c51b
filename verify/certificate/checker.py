"""Replays a certificate. It uses no solver and nothing of the engine, and is meant to be read in one sitting.

Read `ranges.py` next, and then `plain.py` or, for a market with quotas, `quotas.py` and `choices.py`.
For roommates, read only `rings.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from constraints.errors import InputError, Undecided
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from verify.certificate import rings
from verify.certificate.format import Argument
from verify.certificate.plain import WithoutQuotas
from verify.certificate.quotas import WithQuotas
from verify.certificate.ranges import Invalid, Ranges


@dataclass(frozen=True)
class Replay:
    verdict: Literal["confirmed", "refuted", "unknown"]
    finding: str


def replay(spec: Spec, greatest: bool, claim: Vector | None, argument: Argument, deadline: Deadline) -> Replay:
    """Whether the argument shows that `claim` is the least (or greatest) solution of `spec`, or that it has none."""
    at: int | str = "the start"
    try:
        deadline.check()
        spec.market.require_sides(a_certificate_of_steps=True)
        if spec.notion != "super":
            raise Invalid("with ties, a certificate can speak only of super-stability")
        ranges = ranges_of(spec, greatest, argument, deadline)
        for at, step in enumerate(zip(*argument, strict=True), 1):
            if at % 64 == 0:
                deadline.check()
            if ranges.empty:
                raise Invalid("the argument has ended already")
            if ranges.overrun:
                break
            ranges.take(*step)
        at = "the claim"
        ranges.conclude(claim)
    except (Invalid, InputError) as fault:
        return Replay("refuted", f"{'step ' * isinstance(at, int)}{at} fails: {fault}")
    except Undecided as error:
        return Replay("unknown", f"{'step ' * isinstance(at, int)}{at} is undecided: {error}")
    count = len(argument.reasons)
    return Replay("confirmed", f"replayed {count:,} step{'s' * (count != 1)} with no solver")


def replay_roommates(spec: Spec, claim: Vector | None, partition: Sequence[int] | None) -> Replay:
    """Whether `claim` is a solution or, if it is None, whether the partition shows that there is none."""
    try:
        return Replay("confirmed", rings.finding(spec, claim, partition))
    except (Invalid, InputError) as fault:
        return Replay("refuted", str(fault))


def ranges_of(spec: Spec, greatest: bool, argument: Argument, deadline: Deadline) -> Ranges:
    """The ranges at the start. They can take only this argument's steps, in order."""
    if quotas := spec.market.quotas:
        return WithQuotas(spec, quotas, greatest, argument, deadline)
    return WithoutQuotas(spec, greatest, argument, deadline)
