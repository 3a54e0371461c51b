"""The lemmas for complete lists of one size. A proposal vector is a relation that gives each man one woman."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations

from verify.lemmas.proofs.worlds import Relation, World, both, either, implies, no, some


@dataclass(frozen=True)
class Theorem:
    """The conclusion follows from the rest, and does not once any one of the `needed` hypotheses is dropped."""

    background: list[str]
    needed: dict[str, str]
    conclusion: str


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
        M = self.world.relation("join" if by_join else "meet", "mw")

        def chosen(A: Relation, B: Relation, m: str, z: str) -> str:
            return both(A(m, z), no(self.passed(B, m, z)) if by_join else self.proposed(B, m, z))

        return M, self.world.every("mw", lambda m, z: f"(= {M(m, z)} {either(chosen(X, Y, m, z), chosen(Y, X, m, z))})")


def _closure(world: World, by_join: bool) -> Theorem:
    market, X, Y = _Market(world), world.renumbered(), world.relation("Y", "mw")
    blend, definition = market.blend(X, Y, by_join)
    background = [*market.strict, market.is_perfect(X), market.is_perfect(Y), definition]
    needed = {"the first is stable": market.is_unblocked(X), "the second is stable": market.is_unblocked(Y)}
    return Theorem(background, needed, both(market.is_vector(blend), market.is_stable(blend)))


meet_closure, join_closure = partial(_closure, by_join=False), partial(_closure, by_join=True)


def opposed_interests(world: World) -> Theorem:
    market, X, Y = _Market(world), world.renumbered(), world.relation("Y", "mw")
    needed = {"the second is stable": market.is_unblocked(Y), "the first is below it": market.is_at_or_below(X, Y)}
    nobody_gains = world.every("mmw", lambda a, b, z: no(both(X(a, z), Y(b, z), market.she_prefers(z, a, b))))
    return Theorem([*market.strict, market.is_perfect(X), market.is_perfect(Y)], needed, nobody_gains)


def stability_linear(world: World) -> Theorem:
    market, G, H = _Market(world), world.relation("G", "mw"), world.relation("H", "mw")
    needed = {"H is at or above G": market.is_at_or_below(G, H), "H is stable": market.is_stable(H)}
    moved = world.every("mw", lambda j, z: implies(market.is_forbidden(G, j, z), no(H(j, z))))
    return Theorem([*market.strict, market.is_vector(G), market.is_vector(H)], needed, moved)


def _numw_exceeds_men(world: World, market: _Market, G: Relation) -> str:
    asked = (some(world, "m", partial(market.proposed, G, z=z)) for z in world.people["w"])
    return either(*(both(*enough) for enough in combinations(asked, len(world.people["m"]) + 1)))


def numw_bound(world: World) -> Theorem:
    market, start, G = _Market(world), world.relation("I", "mw"), world.relation("G", "mw")
    needed = {"numw exceeds the men": _numw_exceeds_men(world, market, start), "G is stable": market.is_stable(G)}
    background = [*market.strict, market.is_vector(start), market.is_vector(G)]
    return Theorem(background, needed, no(market.is_at_or_below(start, G)))


def forbidden_iff_unstable(world: World) -> Theorem:
    market, G = _Market(world), world.relation("G", "mw")
    someone = some(world, "mw", partial(market.is_forbidden, G))
    needed = {"numw is at most the men": no(_numw_exceeds_men(world, market, G))}
    return Theorem([*market.strict, market.is_vector(G)], needed, f"(xor {someone} {market.is_stable(G)})")


def one_last_choice(world: World) -> Theorem:
    """Being least speaks of every other matching, so each is written out. Any two men can be numbered first."""
    market, X = _Market(world), world.renumbered()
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
    return Theorem([*market.strict, market.is_unblocked(X)], needed, at_most_one)
