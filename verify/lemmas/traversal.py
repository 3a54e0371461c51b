"""Lemmas about proposal vectors, forbidden men and the algorithms that advance them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, permutations

from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.known import person_of
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Vector
from constraints.spec import Spec
from solvers.api import solve
from verify.lemmas.case import Instance, marriages, ranks, standings
from verify.lemmas.lemma import Refutation, lemma
from verify.lemmas.structure import at_or_below, in_any_market


class _Definitions:
    """`numw` and `forbidden`, written out plainly, with capacities and incomplete lists."""

    def __init__(self, market: Market) -> None:
        men, women = market.sides
        self.seats: list[int] = women.capacities.tolist()
        hers = standings(women)
        self.lists = [[(w, hers[w].get(m, 0)) for w in row] for m, row in enumerate(ranks(men))]

    def proposers(self, vector: Vector, so_far: bool = True) -> dict[int, list[int]]:
        """For each woman, the positions of her best acceptable proposers, as many as she has seats."""
        found = defaultdict(list)
        for row, k in zip(self.lists, vector, strict=True):
            for woman, standing in row[0 if so_far else k - 1 : k]:
                if standing:
                    found[woman].append(standing)
        return {woman: sorted(standings)[: self.seats[woman]] for woman, standings in found.items()}

    def too_many(self, vector: Vector) -> bool:
        """Whether numw exceeds the number of men who have not run out of choices."""
        left = sum(k <= len(row) for row, k in zip(self.lists, vector, strict=True))
        return sum(map(len, self.proposers(vector).values())) > left

    def forbidden(self, vector: Vector, so_far: bool = True) -> list[int]:
        best = self.proposers(vector, so_far)
        current = (
            (man, *row[k - 1]) for man, (row, k) in enumerate(zip(self.lists, vector, strict=True)) if k <= len(row)
        )
        return [man for man, woman, standing in current if standing not in best.get(woman, ())]


@in_any_market()
def proposals_monotone(case: Instance) -> bool | None:
    """In any market, as Gale–Shapley runs, each man's choice only worsens and each woman's partners only improve.

    A seat that is filled stays filled, and the run ends at a stable matching.
    """
    result, definitions = solve(case.market, algorithm="gale-shapley", trace=True), _Definitions(case.market)
    vectors = [*(moment.vector for moment in result.trace or ()), result.vector or ()]
    improved = False
    for before, after in pairwise(vectors):
        then, now = (definitions.proposers(vector, so_far=False) for vector in (before, after))
        for woman, held in then.items():
            kept = now.get(woman, [])[: len(held)]
            if len(kept) < len(held) or not at_or_below(tuple(kept), tuple(held)):
                raise Refutation(f"{case.market.women.names[woman]} loses ground between {before} and {after}.")
            improved |= kept != held
        if not at_or_below(before, after):
            raise Refutation(f"A man goes back between {before} and {after}.")
    if vectors[-1] not in marriages(case):
        raise Refutation(f"The run ends at {vectors[-1]}, which is not stable.")
    return improved or None


@in_any_market(largest=4)
def numw_bound(case: Instance) -> bool | None:
    """In any market, no stable matching lies at or above a vector whose numw exceeds the men who are not single.

    numw counts, for each woman, her acceptable proposals so far, up to her capacity.
    """
    definitions, bites = _Definitions(case.market), False
    for vector in filter(definitions.too_many, case.vectors()):
        if any(at_or_below(vector, stable) for stable in marriages(case)):
            raise Refutation(f"numw is too large at {vector}, yet a stable matching lies at or above it.")
        bites |= at_or_below(vector, tuple(case.market.men.lengths.tolist()))
    return bites or None


@in_any_market(largest=4)
def forbidden_iff_unstable(case: Instance) -> bool | None:
    """In any market, at a vector whose numw is within that bound, some man is forbidden just if it is not stable.

    A man is forbidden when his woman does not list him, or has had better proposals for all her seats.
    """
    definitions, by_the_past = _Definitions(case.market), False
    for vector in case.vectors():
        if not definitions.too_many(vector):
            someone = bool(definitions.forbidden(vector))
            if someone == (vector in marriages(case)):
                raise Refutation(
                    f"{vector} is {'stable with someone' if someone else 'unstable with nobody'} forbidden."
                )
            by_the_past |= someone and not definitions.forbidden(vector, so_far=False)
    return by_the_past or None


@in_any_market(largest=4)
def stability_linear(case: Instance) -> bool | None:
    """In any market, a man who is forbidden at a vector has moved on in every stable matching at or above it."""
    definitions, bites = _Definitions(case.market), False
    for vector in case.vectors():
        above = [stable for stable in marriages(case) if at_or_below(vector, stable)]
        for man in definitions.forbidden(vector) if above else ():
            if any(stable[man] == vector[man] for stable in above):
                raise Refutation(f"{case.market.men.names[man]} is forbidden at {vector}, yet need not move.")
            bites = True
    return bites or None


def _classic_constraints(market: Market, vector: Vector) -> Iterator[tuple[t.Condition, int]]:
    """The three classic forms that fail at `vector`, each with the man whom it forbids there."""
    men = [person_of(market, MEN, man) for man in range(len(vector))]
    for i, j in permutations(range(len(men)), 2):
        if vector[i] > vector[j]:
            yield t.Compare("<=", t.Regret(men[i]), t.Regret(men[j])), j
            yield t.Compare("==", t.Regret(men[i]), t.Regret(men[j])), j
    for i, k in enumerate(vector):
        for woman in market.men.row(i)[k - 1 : k].tolist():
            yield t.Not(t.Married(men[i], person_of(market, WOMEN, woman))), i


@in_any_market()
def constraints_linear(case: Instance) -> bool | None:
    """In any market, regret(i) <= regret(j), regret(i) == regret(j) and forbid(i, w) are lattice-linear.

    Where one fails, the man with the lower regret, or the man in the pair, is forbidden.
    """
    stable, bites = marriages(case), False
    for vector in stable:
        for constraint, man in _classic_constraints(case.market, vector):
            for above in (each for each in stable if at_or_below(vector, each) and holds(constraint, stable[each])):
                if above[man] == vector[man]:
                    raise Refutation(f"It fails at {vector} and holds at {above}, with that man unmoved.", constraint)
                bites = True
    return bites or None


def _least(case: Instance) -> Vector | None:
    return next(map(case.vector, case.solutions), None)


@in_any_market(start=True, constraints=True)
def schedule_independent(case: Instance) -> bool | None:
    """In any market, with lattice-linear constraints and any start, every schedule reaches the least solution."""
    least, is_small = _least(case), len(case.market.men) <= 3
    several_move = least is not None and sum(a != b for a, b in zip(least, case.spec.start_vector(), strict=True)) > 1
    results = {"sequential": solve(case.spec, conflict=False)}
    if several_move or least is None or not is_small:  # Where one man alone moves, there is no order to choose.
        results["rounds"] = solve(case.spec, schedule="rounds", conflict=False)
        for n in range(1 if is_small else 3):
            results[f"stale (seed {n})"] = solve(case.spec, schedule="stale", seed=n, conflict=False)
    for name, result in results.items():
        if result.vector != least:
            raise Refutation(f"The {name} schedule gives {_told(result.vector)}; the truth is {_told(least)}.")
    return several_move or None


def _is_classic(market: Market, more_women: bool = False) -> bool:
    men, women = market.sides
    complete = len(men.entries) == len(women.entries) == len(men) * len(women)
    return complete and not market.capacities and (len(men) <= len(women) if more_women else len(men) == len(women))


@lemma()
def one_last_choice(case: Instance) -> bool | None:
    """With equal sides and complete lists, the least stable matching gives at most one man his last choice."""
    if not _is_classic(case.market):
        return None
    least = next(iter(marriages(case)))
    if least.count(len(least)) > 1:
        raise Refutation(f"The least stable matching is {least}.")
    return (len(least) > 1 and len(least) in least) or None


def _printed_algorithm(case: Instance, so_far: bool) -> bool | None:
    """Advances any forbidden man until there is none, with no seat count."""
    definitions, vector = _Definitions(case.market), list(case.spec.start_vector())
    while forbidden := definitions.forbidden(tuple(vector), so_far):
        vector[forbidden[0]] += 1
    found = tuple(vector) if max(vector, default=0) <= len(case.market.women) else None
    if found != (least := _least(case)):
        raise Refutation(f"From {case.spec.start_vector()} it gives {_told(found)}; the truth is {_told(least)}.")
    return max(case.spec.start_vector(), default=1) > 1 or None


@lemma(expected="refuted", unequal=True, start=True)
def any_start_works(case: Instance) -> bool | None:
    """With complete lists and at least as many women as men, LLP with no numw test works from any start."""
    return _printed_algorithm(case, so_far=True) if _is_classic(case.market, more_women=True) else None


@lemma(expected="refuted", start=True)
def current_proposals_suffice(case: Instance) -> bool | None:
    """With equal sides and complete lists, from any start, only rivals' current proposals need forbid a man."""
    return _printed_algorithm(case, so_far=False) if _is_classic(case.market) else None


@lemma(expected="refuted", constraints=["forbid"])
def forbid_is_delete(case: Instance) -> bool | None:
    """With equal sides and complete lists, forbidding a pair gives the same answer as deleting it from the lists."""
    gone = {
        (t.person(clause.part.man).name, t.person(clause.part.woman).name)
        for clause in case.spec.requirements()
        if isinstance(clause, t.Not) and isinstance(clause.part, t.Married)
    }
    if len(case.market.men) < 2:  # A lone couple would refute it and teach nothing.
        return None
    men = {m: [w for w in row if (m, w) not in gone] for m, row in case.market.men.items()}
    women = {w: [m for m in row if (m, w) not in gone] for w, row in case.market.women.items()}
    found = case.vector(Instance(Spec(Market(men, women, case.market.capacities))).stable[0])
    if found != (least := _least(case)):
        raise Refutation(f"Deleting gives {found}, in the lists as written; the truth is {_told(least)}.")
    return bool(gone) or None


def _told(vector: Vector | None) -> str:
    return "no solution" if vector is None else str(vector)
