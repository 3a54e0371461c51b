"""Why some roommates have no stable matching, in words: an odd ring that the certificate's checker has passed."""

from __future__ import annotations

from constraints.errors import Disagreement
from constraints.spec import Spec
from solvers.irving import stable_partition
from solvers.verdict import counted, nth
from verify.certificate.ranges import Invalid
from verify.certificate.rings import odd_rings


def ring_in_words(spec: Spec) -> list[str]:
    """Of the smallest ring."""
    people = spec.market.men
    try:
        ring, *others = sorted(odd_rings(people, stable_partition(people).tolist()), key=len)
    except (Invalid, ValueError):
        raise Disagreement("roommates who were found to have no stable matching show no odd ring") from None
    steps = [f"{len(ring):,} people form a ring, in which each prefers the next to the one before."]
    for before, person, after in zip([ring[-1], *ring], ring, [*ring[1:], ring[0]], strict=False):
        better, worse = (
            f"{people.names[each]} ({nth(people.position(person, each))} choice)" for each in (after, before)
        )
        steps.append(f"{people.names[person]} prefers {better} to {worse}.")
    return [
        *steps,
        f"Since {len(ring):,} is odd, pairing them off round the ring leaves one over, who blocks with the one before.",
        "The ring is part of a stable partition of everyone, so no other pairing mends that (Tan 1991)."
        + f" The partition has {counted(len(others), 'more odd ring')}." * bool(others),
    ]
