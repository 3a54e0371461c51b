"""Why some roommates have no solution, in words: an odd ring that the checker has passed, or who is always alone."""

from __future__ import annotations

from constraints.cautions import some
from constraints.errors import Disagreement
from constraints.language import tree as t
from constraints.spec import Spec
from solvers.irving import stable_partition
from solvers.verdict import counted, nth
from verify.certificate.ranges import Invalid
from verify.certificate.rings import odd_rings


def ring_in_words(spec: Spec) -> list[str]:
    """Of the smallest ring."""
    people, given = spec.market.men, spec.given.men
    try:
        ring, *others = sorted(odd_rings(people, stable_partition(people).tolist()), key=len)
    except (Invalid, ValueError):
        raise Disagreement("roommates who were found to have no stable matching show no odd ring") from None
    steps = [f"{len(ring):,} people form a ring, in which each prefers the next to the one before."]
    for before, person, after in zip([ring[-1], *ring], ring, [*ring[1:], ring[0]], strict=False):
        better, worse = (
            f"{people.names[each]} ({nth(people.position(person, each))} choice)" for each in (after, before)
        )
        is_level = given.rank(person, after) == given.rank(person, before)
        drawn = f" The two were tied, so {spec.ties} decided." * is_level
        steps.append(f"{people.names[person]} prefers {better} to {worse}.{drawn}")
    return [
        *steps,
        f"Since {len(ring):,} is odd, pairing them off round the ring leaves one over, who blocks with the one before.",
        "The ring is part of a stable partition of everyone, so no other pairing mends that (Tan 1991)."
        + f" The partition has {counted(len(others), 'more odd ring')}." * bool(others),
        *["That is so with the ties broken in this way. Another way may leave a stable matching."] * spec.is_drawn,
    ]


def who_is_alone(spec: Spec) -> list[str]:
    """What a constraint about being single cannot change. The market must have a stable matching."""
    if not any(isinstance(node, t.Single) for condition in spec.constraints for node in t.walk(condition)):
        return []
    people = spec.market.men
    alone = [people.names[i] for i, other in enumerate(stable_partition(people).tolist()) if i == other]
    who = f"the same people alone: {some(alone, 10)}" if alone else "nobody alone"
    return [f"Constraints only choose among the stable matchings, and all of those leave {who}."]
