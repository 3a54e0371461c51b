"""Meet, join and comparison of stable matchings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from constraints.errors import InputError
from constraints.market import Market
from constraints.market.marriage import Marriage, Matching, Vector

Given = Mapping[str, str | None]


def meet(market: Market, first: Given, second: Given) -> Matching:
    """Gives each man the better of his two partners."""
    return Marriage(market, lower(_vector(market, first), _vector(market, second))).matching


def join(market: Market, first: Given, second: Given) -> Matching:
    """Gives each man the worse of his two partners."""
    return Marriage(market, upper(_vector(market, first), _vector(market, second))).matching


def compare(market: Market, first: Given, second: Given) -> Literal["equal", "below", "above", "incomparable"]:
    """Where `first` lies against `second`. Below is better for the men."""
    a, b = _vector(market, first), _vector(market, second)
    if a == b:
        return "equal"
    return "below" if lower(a, b) == a else "above" if lower(a, b) == b else "incomparable"


def lower(first: Vector, second: Vector) -> Vector:
    return tuple(map(min, first, second))


def upper(first: Vector, second: Vector) -> Vector:
    return tuple(map(max, first, second))


def _vector(market: Market, matching: Given) -> Vector:
    marriage = Marriage.of(market, matching)
    if not marriage.is_stable():
        raise InputError("the lattice holds only stable matchings", hint="verify says what is wrong with this one.")
    return marriage.vector
