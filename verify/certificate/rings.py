"""Checks a certificate about roommates: a stable partition (Tan 1991), in which each person points to one other.

Each is pointed to by one, and likes the one whom they point to at least as well. No two both prefer each other to those
who point to them. Tan showed that there is then no stable matching if some ring has an odd number of people, from
three up. To point to oneself is to be alone. This uses no solver and nothing of the engine.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from constraints.language.evaluate import holds
from constraints.market import Side
from constraints.market.marriage import Marriage, Vector
from constraints.spec import Spec
from verify.certificate.ranges import Invalid


def odd_rings(people: Side, pointed: Sequence[int]) -> list[list[int]]:
    """Those of three or more people. Raises Invalid unless the partition is stable."""
    if sorted(pointed) != list(range(len(people))):
        raise Invalid("each person must point to one, and be pointed to by one")
    everyone, ahead, behind = np.arange(len(people)), np.array(pointed, np.int64), np.argsort(pointed).astype(np.int64)
    first, last = (np.where(ahead == everyone, people.highest, people.positions_of(each)) for each in (ahead, behind))
    for person in ((first == 0) | (last < first)).nonzero()[0].tolist():
        name, to, by = (people.names[each[person]] for each in (everyone, ahead, behind))
        raise Invalid(f"{name} must accept both {to} and {by}, and like {to} at least as well")
    owners, _, preferred = people.prefixes(last - 1)
    back = people.positions(preferred, owners)
    for at in ((back > 0) & (back < last[preferred])).nonzero()[0].tolist():
        raise Invalid(f"{people.names[owners[at]]} and {people.names[preferred[at]]} block the partition")
    rings, unseen = [], set(range(len(people)))
    for person in range(len(people)):
        rings.append(ring := list[int]())
        while person in unseen:
            unseen.remove(person)
            ring.append(person)
            person = pointed[person]
    return [ring for ring in rings if len(ring) > 1 and len(ring) % 2]


def finding(spec: Spec, claim: Vector | None, partition: Sequence[int] | None) -> str:
    """What is shown of the claim, which is a solution or that there is none. Raises Invalid if it is not."""
    if claim is not None:
        marriage = Marriage(spec.market, claim)
        if not (marriage.is_stable() and all(holds(each, marriage) for each in spec.requirements())):
            raise Invalid("the matching is not a solution")
        return "found it a solution, with no solver"
    if partition is None or not (rings := odd_rings(spec.market.men, partition)):
        raise Invalid("it has no odd ring")
    return f"found a stable partition with an odd ring of {len(rings[0]):,}, with no solver"
