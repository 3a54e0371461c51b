"""Random lattice-linear constraints."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from constraints.errors import InputError
from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.expressions import forbid, man, married, regret, woman
from constraints.language.resolve import resolve
from constraints.market import Market
from constraints.market.marriage import Marriage
from constraints.market.quotas import NO_SUPERVISOR
from constraints.market.ties import Rule
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed
from solvers.dispatch import answer
from solvers.lattice.rotations import Poset

CLASSIC_FORMS = ("ordering", "equality", "forbid")
FORMS = (*CLASSIC_FORMS, "married", "bound", "sum", "implication")

_TRIES = 200


def random_stable(market: Market, rng: Random) -> Marriage:
    """Some stable matching, from anywhere in the lattice, though not uniformly."""
    if not market.is_plain:
        return _above_a_random_start(Spec(market), rng)
    poset, keenness = Poset(market, Deadline()), rng.random()
    applied = 0
    for rotation, requires in enumerate(poset.requires):
        if all(applied >> earlier & 1 for earlier in requires) and rng.random() < keenness ** (
            1 / (1 + len(poset) / 8)
        ):
            applied |= 1 << rotation
    return Marriage(market, poset.vector(applied))


def _above_a_random_start(spec: Spec, rng: Random) -> Marriage:
    """The start is at or below the greatest stable matching, so there is a least one above it."""
    greatest, keenness = Marriage(spec.market, answer(spec, True, Deadline()).vectors[0]), rng.random()
    start = [rng.randint(1, k) if rng.random() < keenness else 1 for k in greatest.vector]
    return Marriage(spec.market, answer(spec.starting(start), False, Deadline()).vectors[0])


def random_solution(problem: Spec, rng: Random) -> Marriage | None:
    """Some stable matching, in the sense of the spec's rule for ties."""
    spec = posed(problem.bare())
    if spec.market.is_roommates:
        return next(iter(answer(spec, False, Deadline()).marriages), None)
    if not spec.market.has_ties:
        return random_stable(spec.market, rng)
    if spec.notion == "weak":
        return random_stable(Rule("lottery", str(rng.random())).broken(spec.market), rng).in_market(spec.market)
    return next((Marriage(spec.market, each) for each in answer(spec, rng.random() < 0.5, Deadline()).vectors), None)


def require_forms(forms: Sequence[str]) -> None:
    if not forms or set(forms) - set(FORMS):
        raise InputError(f"unknown forms of constraint: {', '.join(forms)}", hint=f"Choose from {', '.join(FORMS)}.")


def random_constraints(
    market: Market, count: int, rng: Random, forms: Sequence[str], planted: Marriage | None = None
) -> list[t.Condition]:
    """`count` constraints of the given forms, all of which `planted` meets if it is given."""
    require_forms(forms)
    if count and not (market.men and market.women):
        raise InputError("constraints need someone on each side")
    if count and market.is_roommates and len(market.men) < 2:
        raise InputError("constraints need two people")
    found = []
    for _ in range(count):
        candidates = (_candidate(market, rng, rng.choice(forms), planted) for _ in range(_TRIES))
        met = (each for each in candidates if planted is None or holds(resolve(each, market), planted))
        if (constraint := next(met, None)) is None:
            raise InputError(f"no constraint of these forms was found that a stable matching meets: {', '.join(forms)}")
        found.append(constraint)
    return found


def _candidate(market: Market, rng: Random, form: str, planted: Marriage | None) -> t.Condition:
    men, women = market.sides
    i, j = rng.sample(range(len(men)), 2) if len(men) > 1 else (0, 0)
    a, b = (man(men.names[each]) if men.names[each] in market.shared_names else men.names[each] for each in (i, j))
    # Near the planted regret, or anywhere in his list.
    reach = planted.vector[i] if planted else rng.randint(1, int(men.highest[i]))
    other = planted.vector[j] if planted else rng.randint(1, int(men.highest[j]))
    place = planted.positions[i] if planted and not market.has_places else reach
    row = men.row(i)[: place if form == "married" or not planted else max(1, place - 1)].tolist()
    z = rng.randrange(len(women)) if not row else row[-1] if form == "married" or not planted else rng.choice(row)
    z = j if market.is_roommates and z == i else z
    her = woman(women.names[z]) if women.names[z] in market.shared_names else women.names[z]
    match form:
        case "ordering":
            return regret(a) <= regret(b)
        case "equality":
            return regret(a) == regret(b)
        case "forbid":
            return forbid(a, her)
        case "married":
            return married(a, her)
        case "bound":
            hers = planted.regrets[1][z] if planted else rng.randint(1, max(1, int(women.highest[z])))
            bounds = [regret(a) <= reach, regret(a) >= reach, regret(her) <= hers, regret(her) >= hers]
            # With a supervisor or reserves, her regret may rise or fall, so a bound on it need not be linear.
            quotas = market.quotas
            wavers = quotas and (quotas.supervisor_of[z] != NO_SUPERVISOR or z in quotas.blocks.woman)
            return rng.choice(bounds[:2] if wavers else bounds)
        case "sum":
            return regret(a) + regret(b) <= reach + other
    return (regret(a) >= rng.randint(1, reach)).implies(regret(b) >= other)
