"""The four kinds of quota, as a generator is asked for them and as a market has them."""

from __future__ import annotations

from itertools import compress

from constraints.errors import InputError
from constraints.market import Market
from constraints.market.ties import Rule

KINDS = ("reserves", "supervisors", "limits", "places")


def asked(reserves: bool, supervisors: bool, limits: bool, places: bool, ties: str | None = None) -> tuple[str, ...]:
    kinds = tuple(compress(KINDS, (reserves, supervisors, limits, places)))
    if kinds and ties is not None and Rule.parse(ties).notion:
        hint = "With them, stability is defined for strict lists. Break the ties, by as-written or a lottery."
        raise InputError(f"{' and '.join(kinds)} cannot be used with ties under the rule {ties}", hint=hint)
    return kinds


def kinds_of(market: Market) -> tuple[str, ...]:
    return (*(market.quotas.kinds if market.quotas else ()), *["places"] * market.has_places)
