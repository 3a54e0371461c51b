"""Lemmas about the set of stable matchings. The toolkit's own `meet` and `join` are on trial with them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import combinations, permutations, product

from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.expressions import man, regret, sum_of
from constraints.market import WOMEN
from constraints.market.marriage import Vector
from constraints.spec import Spec
from solvers.lattice import order
from solvers.predicates.compiled import compile_spec
from verify.lemmas.case import Instance, marriages
from verify.lemmas.lemma import Refutation, lemma

in_any_market = partial(lemma, unequal=True, incomplete=True, capacities=True)


def at_or_below(first: Vector, second: Vector) -> bool:
    return all(a <= b for a, b in zip(first, second, strict=True))


def incomparable(vectors: list[Vector]) -> list[tuple[Vector, Vector]]:
    return [(a, b) for a, b in combinations(vectors, 2) if not (at_or_below(a, b) or at_or_below(b, a))]


def blends(case: Instance, vectors: list[Vector], operation: str) -> dict[tuple[Vector, Vector], Vector]:
    """The meet or join of every two, which must be what the definition says, and among `vectors`."""
    blend, pick = {"meet": (order.meet, min), "join": (order.join, max)}[operation]
    stable, table = {each.vector: each for each in marriages(case).values()}, {(a, a): a for a in vectors}
    for a, b in permutations(vectors, 2):
        table[a, b] = found = case.vector(blend(case.market, stable[a].matching, stable[b].matching))
        if found != tuple(map(pick, a, b)):
            raise Refutation(f"The toolkit gives {found} as the {operation} of {a} and {b}, against the definition.")
        if found not in vectors:
            raise Refutation(f"{a} and {b} are solutions, but their {operation} {found} is not.")
    return table


@in_any_market()
def meet_closure(case: Instance) -> bool | None:
    """In any market, giving each man the better of his partners in two stable matchings gives a stable matching."""
    blends(case, vectors := list(marriages(case)), "meet")
    return bool(incomparable(vectors)) or None


@in_any_market()
def join_closure(case: Instance) -> bool | None:
    """In any market, giving each man the worse of his partners in two stable matchings gives a stable matching."""
    blends(case, vectors := list(marriages(case)), "join")
    return bool(incomparable(vectors)) or None


@in_any_market()
def distributive(case: Instance) -> bool | None:
    """Among the stable matchings of any market, meet distributes over join, and join over meet."""
    vectors = list(marriages(case))
    meet, join = (blends(case, vectors, operation) for operation in ("meet", "join"))
    for (a, b, c), (outer, inner) in product(product(vectors, repeat=3), ((meet, join), (join, meet))):
        if outer[a, inner[b, c]] != inner[outer[a, b], outer[a, c]]:
            raise Refutation(f"The law fails at {a}, {b} and {c}.")
    return bool(incomparable(vectors)) or None


@in_any_market(constraints=True)
def constrained_meet_closure(case: Instance) -> bool | None:
    """In any market with lattice-linear constraints, the meet of two solutions is a solution."""
    stable, bites = marriages(case), False
    # Random constraints seldom cut the lattice and leave an incomparable pair, so ceilings made to do so join them.
    total = sum_of(regret, over="men")
    ceilings = [[total <= most] for most in sorted({max(map(sum, pair)) for pair in incomparable(list(stable))})]
    for spec in (case.spec, *(each.adding(extra) for extra in ceilings for each in (case.spec, Spec(case.market)))):
        vectors = [vector for vector, marriage in stable.items() if spec.is_solution(marriage)]
        blends(case, vectors, "meet")
        bites |= len(vectors) < len(stable) and bool(incomparable(vectors))
    return bites or None


@in_any_market()
def opposed_interests(case: Instance) -> bool | None:
    """In any market, if no man is worse off in one stable matching than in another, no woman is better off in it.

    So the men's best is the women's worst.
    """
    stable = marriages(case)
    for a, b in product(stable, repeat=2):
        if at_or_below(a, b) and not at_or_below(stable[b].regrets[WOMEN], stable[a].regrets[WOMEN]):
            raise Refutation(f"{a} is at or below {b}, yet some woman prefers it.")
    return len(stable) > 1 or None


@in_any_market()
def same_singles(case: Instance) -> bool | None:
    """In any market, the same men are single in every stable matching, and each woman fills as many seats."""
    least, *others = marriages(case).values()
    for other in others:
        if ((other.wives < 0) != (least.wives < 0)).any() or (other.loads != least.loads).any():
            raise Refutation(f"{least.vector} and {other.vector} leave different people single.")
    someone = (least.wives < 0).any() or (least.loads < case.market.women.capacities).any()
    return bool(others and someone) or None


def _closed_for_all(
    case: Instance, operation: str, condition: Callable[[t.Name, t.Name, int], t.Condition]
) -> bool | None:
    """Tries a constraint on each two men. Its constant is the most that their regrets sum to in the pair at hand."""
    stable, names = marriages(case), case.market.men.names
    pairs = incomparable(list(stable))
    for (a, b), (i, j) in product(pairs, combinations(range(len(names)), 2)):
        constraint = condition(man(names[i]), man(names[j]), max(a[i] + a[j], b[i] + b[j]))
        spec = Spec(case.market, [constraint])
        blend = tuple(map(min if operation == "meet" else max, a, b))
        if [holds(spec.statements[0].resolved, stable[each]) for each in (a, b, blend)] == [True, True, False] and (
            operation == "meet" or compile_spec(spec)[0].how == "rules"
        ):
            why = f"{a} and {b} are solutions, but their {operation} {blend} is not."
            raise Refutation(why, spec.statements[0].resolved)
    return bool(pairs) or None


@lemma(expected="refuted")
def distinct_regrets_linear(case: Instance) -> bool | None:
    """With equal sides and complete lists, the constraint that two men's regrets differ is lattice-linear."""
    return _closed_for_all(case, "meet", lambda a, b, _: regret(a) != regret(b))


@lemma(expected="refuted")
def linear_implies_join_closed(case: Instance) -> bool | None:
    """With equal sides and complete lists, the solutions of a lattice-linear constraint are closed under join."""
    return _closed_for_all(case, "join", lambda a, b, most: regret(a) + regret(b) <= most)
