"""`audit`: tries a program on every small market and on generated ones, and shrinks the first that it fails on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal

from constraints.errors import InputError, NoTruthValue, Undecided
from constraints.formats.json_values import Value
from constraints.formats.markets import llp
from constraints.formats.markets.json import as_object
from constraints.formats.results.claims import from_json
from constraints.market import Market, Side
from constraints.market.marriage import Matching
from constraints.market.ties import Rule
from constraints.spec import Spec
from solvers.api import solve
from verify.answers.claims import verify
from verify.instances import roommates as pools
from verify.instances.exhaustion import Exhaustion
from verify.instances.kinds import asked
from verify.instances.random_constraints import CLASSIC_FORMS
from verify.instances.sampling import Features, Meter, Progress, sample
from verify.instances.shrinking import shrink
from verify.programs.subjects import Function, Mishap, Program, check_signature

_LARGEST = 30
_QUOTA_KEYS = {
    "reserves": ("groups", "reserves"),
    "supervisors": ("supervisors", "offers"),
    "limits": ("groups", "attributes", "limits"),
}
_MOST_HANGS = 4
"""Each hang costs a whole time-out, so shrinking stops after this many."""


@dataclass(frozen=True)
class Audit(NoTruthValue):
    """`passed` speaks only of the markets tried. The fields from `kind` to `actual` describe a failure."""

    status: Literal["passed", "failed"]
    tried: int
    seed: int
    kind: Literal["wrong", "crash", "hang", "unreadable"] | None = None
    message: str | None = None
    counterexample: str | None = None
    """A spec file."""
    expected: Matching | None = None
    """The least solution (for roommates, any one), or None if there is none."""
    actual: str | None = None
    """What the program printed."""
    exhausted: str | None = None
    """Which markets were all tried, and answered rightly, in words."""


def audit(
    subject: Sequence[str] | Callable[..., object],
    *,
    unequal: bool = False,
    incomplete: bool = False,
    start: bool = False,
    constraints: bool = False,
    capacities: bool = False,
    forms: Sequence[str] = CLASSIC_FORMS,
    ties: str | None = None,
    examples: int = 200,
    max_size: int = 6,
    seed: int = 0,
    timeout: float = 10,
    progress: Progress | None = None,
    exhaust: int | None = None,
    reserves: bool = False,
    supervisors: bool = False,
    limits: bool = False,
    places: bool = False,
    roommates: bool = False,
) -> Audit:
    """Audits a command, given as a list of words, or a function. `timeout` is for each run.

    A command reads the JSON market and prints `{"matching": …}`. A function is given that market as a dict, or
    as keywords if it has parameters `men` and `women`; it returns the matching, or None for no solution.
    With `ties`, lists have inner lists and the market has that rule. Under `weak`, any solution is right.
    With kinds of quota, the markets have some of them, and capacities and unequal sides too.
    With `roommates` they have `people`, in odd numbers too if `unequal`, and any solution is right.

    Small cases come first: at most `exhaust` of them, besides the `examples`. By default a function gets some
    thousands. A command is slow to start, so for that they are at most a third of the `examples`.
    """
    if isinstance(subject, str):
        raise InputError("a command is a list of words", hint='For example: ["python", "mine.py"].')
    if not 0 < timeout < math.inf:
        raise InputError(f"the time-out for a run is a number of seconds above 0, not {timeout}")
    if not 1 <= max_size <= _LARGEST:
        raise InputError(f"the largest size is from 1 to {_LARGEST}, not {max_size}")
    features = Features(
        unequal,
        incomplete,
        capacities,
        start,
        forms if constraints else (),
        None if ties is None else str(Rule.parse(ties)),
        asked(reserves, supervisors, limits, places, ties),
    )
    empty = Market.of_people({}) if roommates else Market({}, {})
    is_tied = ties and Rule.parse(ties).notion
    empty.require_sides(a_start=start, a_capacity=capacities, a_quota=features.quotas, a_rule_that_keeps_ties=is_tied)
    if callable(subject):
        check_signature(subject, _question(Spec(empty), features))
    shares = exhaust is None and not callable(subject)
    most = max(0, examples) // 3 if shares else exhaust
    small = pools.Small(features, most, max_size) if roommates else Exhaustion(features, "costly", most, max_size)
    total = examples if shares else examples + small.total
    drawn = (pools.sample if roommates else sample)(features, total - small.total, seed, max_size)
    specs, meter = chain(small, drawn), Meter(progress, total)
    runner = Function(subject, timeout) if callable(subject) else Program(subject, timeout)
    failures: list[tuple[Spec, Audit]] = []

    def fails(spec: Spec) -> bool:
        if sum(failure.kind == "hang" for _, failure in failures) >= _MOST_HANGS:
            return False
        failure = _judge(spec, runner.ask(_question(spec, features)))
        if failure is None or (failures and failure.kind != failures[0][1].kind):
            return False
        failures.append((spec, failure))
        return True

    with closing(runner):
        for tried, spec in enumerate(specs, 1):
            if fails(spec):
                (pools.shrink if roommates else shrink)(spec, fails, features.freedom)
                spec, failure = failures[-1]
                found = solve(spec, conflict=False)
                expected = found.witnesses[0] if found.witnesses else found.matching
                failure = replace(failure, counterexample=llp.write(spec), expected=expected)
                return replace(failure, tried=tried, seed=seed, exhausted=small.words())
            meter.advance()
    return Audit("passed", total, seed, exhausted=small.words())


def _question(spec: Spec, features: Features) -> dict[str, Any]:
    """Each key that was asked for is always there, with a value for every person."""
    (men, women), kinds = spec.market.sides, features.quotas
    given = as_object(Spec(spec.market))
    seated = (women, *spec.market.listers[2:])
    keys = {
        "start": (features.start, dict(zip(men.names, spec.start_vector(), strict=True))),
        "constraints": (features.forms, [statement.text for statement in spec.statements]),
        "ties": (features.ties, features.ties),
        "capacities": (features.capacities, {name: seats for side in seated for name, seats in _counts(side).items()}),
        "places": ("places" in kinds, _counts(men)),
    }
    keys |= {key: (True, given.get(key, {})) for kind in kinds for key in _QUOTA_KEYS.get(kind, ())}
    return given | {key: value for key, (wanted, value) in keys.items() if wanted}


def _counts(side: Side) -> dict[str, int]:
    return dict(zip(side.names, side.capacities.tolist(), strict=True))


def _judge(spec: Spec, reply: str | Mishap) -> Audit | None:
    if isinstance(reply, Mishap):
        return Audit("failed", 0, 0, reply.kind, reply.message)
    shown = reply.strip()[:2000]
    try:
        if not shown:
            raise InputError("it printed nothing")
        fields = Value.parse(reply, "its output").fields("the output")
        if "matching" not in fields:
            raise InputError('there is no key "matching"')
        claim = from_json(fields["matching"], spec.market)
        judgement = verify(spec, claim, any=spec.ties == "weak")
    except InputError as error:
        message = f'Its output is unreadable: {error.cause}. It should print just {{"matching": …}}.'
        return Audit("failed", 0, 0, "unreadable", message, actual=shown)
    if judgement.status == "unknown":
        raise Undecided(judgement.summary)
    return None if judgement.right else Audit("failed", 0, 0, "wrong", str(judgement), actual=shown)
