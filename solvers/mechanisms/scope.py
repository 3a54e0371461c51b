"""The mechanisms' names, and what they take. That is all that finding their result and judging it share."""

from __future__ import annotations

from typing import Literal

import numpy as np

from constraints.errors import InputError, one_of
from constraints.language.givens import unreturned
from constraints.market import Market
from constraints.market.market import assemble
from constraints.market.ties import needs_a_rule
from constraints.spec import Spec, as_spec

Mechanism = Literal["stable", "ttc", "boston"]

CALLED = {"ttc": "top trading cycles", "boston": "the Boston mechanism"}


def market_for(spec: Spec, mechanism: str) -> Market:
    """With every forbidden pair struck out that the mechanism could meet."""
    men, women = spec.market.sides
    if mechanism != "ttc" or not spec.given.givens:
        return spec.market
    his, hers = np.concatenate([unreturned(spec.market), *filter(None, [men.cut])], axis=1)
    return assemble(men, women.with_cut((hers, his)), None)


def require_a_rule(problem: Spec | Market, mechanism: str, ties: str | None = None) -> None:
    """Comes before `posed`, which would offer rules for ties that a mechanism refuses."""
    if mechanism in tuple(CALLED) and ties is None and (spec := as_spec(problem)).rule is None and spec.market.has_ties:
        raise needs_a_rule(spec.market, spec.first_tie, spec.has_unranked_last, CALLED[mechanism])


def require_plain(spec: Spec, mechanism: Mechanism, **options: object) -> None:
    """Refuses whatever the mechanism would ignore. `options` are true if given. Only `stable` takes them all."""
    one_of(mechanism, Mechanism, "mechanism")
    if mechanism == "stable":
        return
    market, name = spec.market, CALLED[mechanism]
    market.require_sides(**{name: True})
    if spec.statements:
        first = spec.statements[0]
        hint = "To rule a pair out or to fix one, put forbid or married under given:, or use --given."
        place = first.source.place() if first.source else None
        raise InputError(f"{name} takes no constraints, and here is one: {first.text}", place, hint)
    extras = [*(market.quotas.kinds if market.quotas else ()), *["several places"] * market.has_places]
    if extras:
        hint = "It is defined for capacities, and one place each. For a stable matching, give no mechanism."
        raise InputError(f"{name} cannot be used with {' and '.join(extras)}", hint=hint)
    if spec.start:
        raise InputError(f"{name} takes no start", hint="It begins from everyone's first choice.")
    if market.has_ties:
        hint = "Break the ties, by as-written, lottery:SEED or lotteries:SEED."
        raise InputError(f"{name} needs strict lists, and the rule {spec.ties} keeps the ties", spec.first_tie, hint)
    if given := [option for option, is_given in options.items() if is_given]:
        hint = "It has one result, and does not search among stable matchings."
        raise InputError(f"{name} does not go with {' or '.join(given)}", hint=hint)
