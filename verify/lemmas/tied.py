"""Lemmas about markets with ties. The toolkit's own `meet` and `join` are on trial with them."""

from __future__ import annotations

from itertools import combinations, permutations

from constraints.market.marriage import Marriage
from solvers.lattice import order
from verify.lemmas.case import Instance, marriages
from verify.lemmas.lemma import Refutation, lemma
from verify.lemmas.structure import at_or_below, in_any_market

_MOST_MATCHINGS = 30


def _is_a_lattice(case: Instance) -> bool | None:
    stable = marriages(case)
    for a, b in permutations(list(stable.values())[:_MOST_MATCHINGS], 2):
        for name, blend, pick in (("meet", order.meet, min), ("join", order.join, max)):
            found = Marriage.of(case.market, blend(case.market, a.matching, b.matching, ties=case.spec.ties))
            if found.positions not in stable or found.vector != tuple(map(pick, a.vector, b.vector)):
                raise Refutation(f"{a.matching} and {b.matching} are {case.spec.stable}, but their {name} is not.")
    return (case.market.has_ties and len({each.vector for each in stable.values()}) > 1) or None


@in_any_market(ties="super")
def super_closure(case: Instance) -> bool | None:
    """In any market with ties, the super-stable matchings are closed under meet and join."""
    return _is_a_lattice(case)


@in_any_market(ties="strong")
def strong_closure(case: Instance) -> bool | None:
    """In any market with ties, the strongly stable matchings are closed under meet and join, where a man who ties his
    two partners keeps the first."""
    return _is_a_lattice(case)


@lemma(expected="refuted", ties="weak", unequal=True, incomplete=True)
def weak_meet_closure(case: Instance) -> bool | None:
    """In a market with ties, the vectors of the weakly stable matchings are closed under meet."""
    vectors = sorted({each.vector for each in marriages(case).values()})
    for a, b in combinations(vectors, 2):
        if order.lower(a, b) not in vectors:
            raise Refutation(f"{a} and {b} are weakly stable, but no such matching has their meet {order.lower(a, b)}.")
    return any(not at_or_below(a, b) for a, b in combinations(vectors, 2)) or None


@lemma(expected="refuted", ties="weak", unequal=True, incomplete=True)
def weak_same_size(case: Instance) -> bool | None:
    """In a market with ties, all weakly stable matchings place the same number of men."""
    by_size = {int(each.loads.sum()): each.matching for each in marriages(case).values()}
    if len(by_size) > 1:
        small, large = min(by_size), max(by_size)
        raise Refutation(
            f"{by_size[small]} places {small} and {by_size[large]} places {large}. Both are weakly stable."
        )
    return len(marriages(case)) > 1 or None
