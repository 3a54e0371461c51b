"""Shrinks a failing spec until no one removal keeps it failing, staying within the kind of spec asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from constraints.errors import InputError
from constraints.spec import Spec
from verify.instances.parts import Parts


@dataclass(frozen=True)
class Freedom:
    """Whether the sides may come to differ in size, lists to be incomplete, and constraints to be changed."""

    unequal: bool
    incomplete: bool
    constraints: bool = True


def shrink(spec: Spec, fails: Callable[[Spec], bool], freedom: Freedom) -> Spec:
    while True:
        for parts in _smaller(Parts.of(spec), freedom):
            try:
                smaller = (parts.renumbered() if freedom.constraints else parts).spec()
            except InputError:  # A constraint names someone who has gone, or the quotas no longer fit together.
                continue
            if fails(smaller):
                spec = smaller
                break
        else:
            return spec


def _smaller(parts: Parts, freedom: Freedom) -> Iterator[Parts]:
    if freedom.constraints:
        for i in range(len(parts.constraints)):
            yield replace(parts, constraints=parts.constraints[:i] + parts.constraints[i + 1 :])
    men, women = (list(reversed(list(side))) if len(side) > 1 else [] for side in (parts.men, parts.women))
    alone = [(name,) for name in men + women] if freedom.unequal else []
    for people in [*product(men, women), *alone]:
        yield parts.without(lambda _, other: other in people, people)  # noqa: B023
    for man, position in parts.start.items():
        start = {**parts.start, man: position - 1}
        yield replace(parts, start={name: k for name, k in start.items() if k > 1 or (name != man and k)})
    yield from _with_less_quota(parts, freedom)
    for counts in ("capacities", "places"):
        yield from (_with(parts, counts, name, max(1, k - 1)) for name, k in getattr(parts, counts).items() if k != 1)
    sides = {"men": parts.men, "women": parts.women, "supervisors": parts.supervisors}
    if freedom.incomplete:
        entries = [
            (owner, other)
            for side in sides.values()
            for owner in side
            for tie in reversed(side[owner])
            for other in tie
        ]
        for entry in entries:
            yield parts.without(lambda *pair: pair in (entry, entry[::-1]))  # noqa: B023
    for side, lists in sides.items():
        for owner, row in lists.items():
            for at in (at for at, tie in enumerate(row) if len(tie) > 1):
                yield _with(parts, side, owner, (*row[:at], row[at][:1], row[at][1:], *row[at + 1 :]))


def _with_less_quota(parts: Parts, freedom: Freedom) -> Iterator[Parts]:
    """With one supervisor, offer, block, limit or member fewer. A woman who is no longer offered keeps her list."""
    for name, offered in parts.offers.items():
        freed = dict.fromkeys(offered, parts.supervisors[name])
        yield replace(parts, women={**parts.women, **freed}).without(lambda *_: False, (name,))
        for woman, row in freed.items():
            yield _with(_with(parts, "women", woman, row), "offers", name, tuple(w for w in offered if w != woman))
    # Constraints may name groups too.
    for section in ("reserves", "limits", "groups")[: 2 + freedom.constraints]:
        lines = getattr(parts, section)
        for name, own in lines.items():
            if section != "groups":
                yield _changed(parts, section, {other: lines[other] for other in lines if other != name})
            yield from (_with(parts, section, name, own[:i] + own[i + 1 :]) for i in range(len(own)))


def _with(parts: Parts, field: str, name: str, value: object) -> Parts:
    return _changed(parts, field, {**getattr(parts, field), name: value})


def _changed(parts: Parts, field: str, value: Any) -> Parts:
    return replace(parts, **{field: value})
