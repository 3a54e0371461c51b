"""The lemmas as formulas about complete lists. A proposal vector is a relation that gives each man one woman."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from itertools import permutations

from verify.lemmas.proofs.worlds import Bounded, Relation, Unbounded, World, both, either, implies, no, some

COUNTING = "injective implies onto: with finite, equal sides, if no two men share a woman then every woman has a man"


@dataclass(frozen=True)
class Theorem:
    """The conclusions follow in turn from the rest, and do not once any one of the `needed` hypotheses is dropped."""

    background: list[str]
    needed: dict[str, str]
    conclusions: list[str]
    assumptions: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Facts about finite sets that first-order logic cannot prove: once the first formula is shown, the second."""


class _Market:
    def __init__(self, world: World) -> None:
        self.world = world
        self.he_prefers, self.she_prefers = world.relation("he", "mww"), world.relation("she", "wmm")
        self.strict = [self._is_strict(self.he_prefers, "mww"), self._is_strict(self.she_prefers, "wmm")]

    def _is_strict(self, prefers: Relation, sorts: str) -> str:
        w = self.world
        return both(
            w.every(sorts, lambda p, a, b: no(both(prefers(p, a, b), prefers(p, b, a)))),
            w.every(sorts, lambda p, a, b: either(w.same(a, b), prefers(p, a, b), prefers(p, b, a))),
            w.every(
                sorts + sorts[-1],
                lambda p, a, b, c: implies(both(prefers(p, a, b), prefers(p, b, c)), prefers(p, a, c)),
            ),
        )

    def is_vector(self, G: Relation) -> str:
        w = self.world
        one = w.every("mww", lambda m, a, b: implies(both(G(m, a), G(m, b)), w.same(a, b)))
        return both(w.every("m", lambda m: some(w, "w", lambda z: G(m, z))), one)

    def is_injective(self, G: Relation) -> str:
        return self.world.every("mmw", lambda a, b, z: implies(both(G(a, z), G(b, z)), self.world.same(a, b)))

    def is_onto(self, G: Relation) -> str:
        return self.world.every("w", lambda z: some(self.world, "m", lambda m: G(m, z)))

    def is_perfect(self, G: Relation) -> str:
        return both(self.is_vector(G), self.is_injective(G), self.is_onto(G))

    def passed(self, G: Relation, m: str, z: str) -> str:
        """He prefers her to his choice in G."""
        return some(self.world, "w", lambda own: both(G(m, own), self.he_prefers(m, z, own)))

    def proposed(self, G: Relation, m: str, z: str) -> str:
        return either(G(m, z), self.passed(G, m, z))

    def is_unblocked(self, G: Relation) -> str:
        def has_better(m: str, z: str) -> str:
            return some(self.world, "m", lambda own: both(G(own, z), self.she_prefers(z, own, m)))

        return self.world.every("mw", lambda m, z: implies(self.passed(G, m, z), has_better(m, z)))

    def is_stable(self, G: Relation) -> str:
        return both(self.is_injective(G), self.is_unblocked(G))

    def is_at_or_below(self, G: Relation, H: Relation) -> str:
        return self.world.every("mw", lambda m, z: implies(G(m, z), self.proposed(H, m, z)))

    def is_forbidden(self, G: Relation, j: str, z: str) -> str:
        """He is at z, who has had a better proposal."""
        return both(G(j, z), some(self.world, "m", lambda i: both(self.proposed(G, i, z), self.she_prefers(z, i, j))))

    def blend(self, X: Relation, Y: Relation, by_join: bool) -> tuple[Relation, str]:
        """The meet or the join, and its definition."""
        M = self.world.vector("join" if by_join else "meet")

        def chosen(A: Relation, B: Relation, m: str, z: str) -> str:
            return both(A(m, z), no(self.passed(B, m, z)) if by_join else self.proposed(B, m, z))

        return M, self.world.every("mw", lambda m, z: f"(= {M(m, z)} {either(chosen(X, Y, m, z), chosen(Y, X, m, z))})")


def _closure(world: World, by_join: bool) -> Theorem:
    market, X, Y = _Market(world), world.renumbered("X"), world.vector("Y")
    meet, definition = market.blend(X, Y, False)
    background = [*market.strict, market.is_perfect(X), market.is_perfect(Y), definition]
    goal = meet
    if by_join:
        goal, definition = market.blend(X, Y, True)
        background.append(definition)
    needed = {"the first is stable": market.is_unblocked(X), "the second is stable": market.is_unblocked(Y)}
    counting = {COUNTING: (market.is_injective(meet), market.is_onto(meet))}
    conclusions = [market.is_vector(goal), market.is_injective(goal), market.is_unblocked(goal)]
    if isinstance(world, Unbounded):
        return Theorem(background, needed, conclusions, counting)
    return Theorem(background, needed, [both(*conclusions)])


meet_closure, join_closure = partial(_closure, by_join=False), partial(_closure, by_join=True)


def opposed_interests(world: World) -> Theorem:
    market, X, Y = _Market(world), world.renumbered("X"), world.vector("Y")
    needed = {"the second is stable": market.is_unblocked(Y), "the first is below it": market.is_at_or_below(X, Y)}
    nobody_gains = world.every("mmw", lambda a, b, z: no(both(X(a, z), Y(b, z), market.she_prefers(z, a, b))))
    return Theorem([*market.strict, market.is_perfect(X), market.is_perfect(Y)], needed, [nobody_gains])


def stability_linear(world: World) -> Theorem:
    market, G, H = _Market(world), world.vector("G"), world.vector("H")
    needed = {"H is at or above G": market.is_at_or_below(G, H), "H is stable": market.is_stable(H)}
    moved = world.every("mw", lambda j, z: implies(market.is_forbidden(G, j, z), no(H(j, z))))
    return Theorem([*market.strict, market.is_vector(G), market.is_vector(H)], needed, [moved])


def _numw_exceeds_men(world: Bounded, market: _Market, G: Relation) -> str:
    asked = (some(world, "m", partial(market.proposed, G, z=z)) for z in world.people["w"])
    return f"((_ at-least {len(world.people['m']) + 1}) {' '.join(asked)})"


def numw_bound(world: Bounded) -> Theorem:
    market, start, G = _Market(world), world.vector("I"), world.vector("G")
    needed = {"numw exceeds the men": _numw_exceeds_men(world, market, start), "G is stable": market.is_stable(G)}
    background = [*market.strict, market.is_vector(start), market.is_vector(G)]
    return Theorem(background, needed, [no(market.is_at_or_below(start, G))])


def forbidden_iff_unstable(world: Bounded) -> Theorem:
    market, G = _Market(world), world.vector("G")
    someone = some(world, "mw", partial(market.is_forbidden, G))
    needed = {"numw is at most the men": no(_numw_exceeds_men(world, market, G))}
    return Theorem([*market.strict, market.is_vector(G)], needed, [f"(xor {someone} {market.is_stable(G)})"])


def one_last_choice(world: Bounded) -> Theorem:
    """Being least speaks of every other matching, so each is written out. Any two men can be numbered first."""
    market, X = _Market(world), world.renumbered("X")
    men, women = world.people.values()

    def is_not_lower(wives: tuple[str, ...]) -> str:
        wife, husband = dict(zip(men, wives, strict=True)), dict(zip(wives, men, strict=True))
        blocked = (
            both(market.he_prefers(m, z, wife[m]), market.she_prefers(z, m, husband[z])) for m in men for z in women
        )
        return either(
            *blocked, both(*(no(market.he_prefers(m, wife[m], own)) for m, own in zip(men, women, strict=True)))
        )

    def has_last(m: str) -> str:
        return world.every("w", lambda z: market.proposed(X, m, z))

    needed = {"it is the least": both(*map(is_not_lower, permutations(women)))}
    at_most_one = no(both(*map(has_last, men[:2]))) if len(men) > 1 else "true"
    return Theorem([*market.strict, market.is_unblocked(X)], needed, [at_most_one])


def constraints_linear(world: Unbounded) -> Theorem:
    """Regrets are integers here, and a pair is a man at the woman's position, so any lists and capacities do."""
    G, H, position = world.relation("G", "m", "Int"), world.relation("H", "m", "Int"), world.relation("at", "mw", "Int")

    def stays_false(at_G: str, at_H: str, j: str) -> str:
        return implies(both(no(at_G), f"(= {G(j)} {H(j)})"), no(at_H))

    def ordering(sign: str, i: str, j: str) -> str:
        fails = stays_false(f"({sign} {G(i)} {G(j)})", f"({sign} {H(i)} {H(j)})", j)
        return implies(f"(>= {G(i)} {G(j)})", fails)

    def pair(i: str, z: str) -> str:
        return stays_false(f"(distinct {G(i)} {position(i, z)})", f"(distinct {H(i)} {position(i, z)})", i)

    forms = [
        world.every("mm", partial(ordering, "<=")),
        world.every("mm", partial(ordering, "=")),
        world.every("mw", pair),
    ]
    return Theorem([], {"H is at or above G": world.every("m", lambda m: f"(<= {G(m)} {H(m)})")}, forms)
