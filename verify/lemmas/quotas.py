"""Lemmas about markets with quotas or several places. The toolkit's own `meet` and `join` are on trial with them."""

from __future__ import annotations

from collections import Counter
from functools import partial
from itertools import combinations, product
from math import prod

from constraints.errors import Undecided
from verify.instances.choosers import Choosers
from verify.lemmas.case import Instance, marriages
from verify.lemmas.lemma import Refutation
from verify.lemmas.structure import at_or_below, blends, in_any_market, incomparable

_MOST_VECTORS = 20_000

with_any_quotas = partial(in_any_market, reserves=True, supervisors=True, limits=True, places=True)


def _is_a_lattice(case: Instance) -> bool | None:
    vectors = [each.vector for each in marriages(case).values()]
    if len(set(vectors)) < len(vectors) or not vectors:
        raise Refutation("Two stable matchings give the men the same regrets." if vectors else "None is stable.")
    for operation in ("meet", "join"):
        blends(case, vectors, operation)
    return bool(incomparable(vectors)) or None


@in_any_market(reserves=True)
def reserves_closure(case: Instance) -> bool | None:
    """In any market with reserves, the stable matchings are closed under meet and join."""
    return _is_a_lattice(case)


@in_any_market(supervisors=True)
def supervisors_closure(case: Instance) -> bool | None:
    """In any market with supervisors, the stable matchings are closed under meet and join."""
    return _is_a_lattice(case)


@in_any_market(limits=True)
def limits_closure(case: Instance) -> bool | None:
    """In any market with limits, the stable matchings are closed under meet and join."""
    return _is_a_lattice(case)


@in_any_market(places=True)
def places_closure(case: Instance) -> bool | None:
    """In any market with several places, the stable matchings are closed under meet and join, where each man has all
    his partners from the one in which his regret is lower, or higher."""
    return _is_a_lattice(case)


@with_any_quotas()
def same_chooser_loads(case: Instance) -> bool | None:
    """Under any quotas, each man and each chooser has as many partners in every stable matching.

    A chooser is a supervisor, or a woman who has none.
    """
    chooser_of, loads = Choosers(case.market).of, {}
    for marriage in marriages(case).values():
        his, hers = (each.tolist() for each in marriage.couples)
        loads[marriage.vector] = Counter(his), Counter(chooser_of[woman] for woman in hers)
    for a, b in combinations(loads, 2):
        if loads[a] != loads[b]:
            raise Refutation(f"Someone has more partners in one of {a} and {b} than in the other.")
    return len(loads) > 1 or None


@in_any_market(expected="refuted", supervisors=True)
def same_project_loads(case: Instance) -> bool | None:
    """In any market with supervisors, each project has as many students in every stable matching."""
    least, *others = marriages(case).values()
    for other in others:
        for woman in (least.loads != other.loads).nonzero()[0].tolist():
            counts = (f"{each.loads[woman]} in {each.vector}" for each in (least, other))
            raise Refutation(f"{case.market.women.names[woman]} has {' and '.join(counts)}. Both are stable.")
    return bool(others) or None


@with_any_quotas(largest=4)
def choice_linear(case: Instance) -> bool | None:
    """Under a choice that is substitutable and size-monotone, as each quota's is, a man who is forbidden at a vector
    has moved on in every stable matching at or above it.

    He is forbidden if he is not past his list and, out of all the applications reached so far, the choosers do not
    keep his current one, or keep fewer of his than he has places.
    """
    choosers, men, bites = Choosers(case.market), case.market.men, False
    stable, places, lengths = [each.vector for each in marriages(case).values()], men.capacities, men.lengths
    tops = [max(own) for own in zip(*stable, strict=True)]
    if prod(tops) > _MOST_VECTORS:
        raise Undecided("this market has too many vectors to try")
    for vector in product(*(range(1, top + 1) for top in tops)):
        above = [each for each in stable if at_or_below(vector, each)]
        kept = choosers.kept(a for own in choosers.applications for a in own if a.position <= vector[a.man])
        for man, k in enumerate(vector):
            his = [each.position for each in kept if each.man == man]
            if k <= lengths[man] and (k not in his or len(his) < places[man]):
                if any(each[man] == k for each in above):
                    raise Refutation(f"{men.names[man]} is forbidden at {vector}, yet need not move.")
                bites = True
    return bites or None
