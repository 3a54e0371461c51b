"""Meet, join and comparison of stable matchings."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal

from constraints.errors import InputError
from constraints.market import Market
from constraints.market.marriage import Marriage, Matching, Vector
from constraints.spec import posed
from solvers.predicates.plan import NO_LATTICE

Given = Mapping[str, str | None]


def meet(market: Market, first: Given, second: Given, *, ties: str | None = None) -> Matching:
    """Gives each man the better of his two partners, or that in `first` if he ties them."""
    return blend(*_marriages(market, first, second, ties, True), lower).matching


def join(market: Market, first: Given, second: Given, *, ties: str | None = None) -> Matching:
    """Gives each man the worse of his two partners, or that in `first` if he ties them."""
    return blend(*_marriages(market, first, second, ties, True), upper).matching


def compare(
    market: Market, first: Given, second: Given, *, ties: str | None = None
) -> Literal["equal", "below", "above", "incomparable"]:
    """Where `first` lies against `second`. Below is better for the men."""
    a, b = (each.vector for each in _marriages(market, first, second, ties, False))
    if a == b:
        return "equal"
    return "below" if lower(a, b) == a else "above" if lower(a, b) == b else "incomparable"


def lower(first: Vector, second: Vector) -> Vector:
    return tuple(map(min, first, second))


def upper(first: Vector, second: Vector) -> Vector:
    return tuple(map(max, first, second))


def blend(first: Marriage, second: Marriage, pick: Callable[[Vector, Vector], Vector]) -> Marriage:
    """Each man with his partners from the marriage in which he has the picked regret."""
    is_first = [a == b for a, b in zip(pick(first.vector, second.vector), first.vector, strict=True)]
    places = zip(first.holders.tolist(), first.positions, second.positions, strict=True)
    return Marriage(first.market, [own if is_first[man] else other for man, own, other in places])


def _marriages(
    market: Market, first: Given, second: Given, ties: str | None, blended: bool
) -> tuple[Marriage, Marriage]:
    spec = posed(market, ties=ties)
    spec.market.require_sides(**{"a meet or a join" if blended else "the order of a lattice": True})
    if blended and spec.notion == "weak":
        raise InputError(f"there is no meet or join, since {NO_LATTICE}")
    a, b = (Marriage.of(spec.market, each) for each in (first, second))
    if not (a.is_stable(spec.notion) and b.is_stable(spec.notion)):
        raise InputError(
            f"the lattice holds only {spec.stable} matchings", hint="verify says what is wrong with this one."
        )
    return a, b
