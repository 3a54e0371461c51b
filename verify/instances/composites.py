"""Markets and specs as Hypothesis draws them. `verify.strategies` is their public face."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import TypeVar

import numpy as np
from hypothesis import strategies as st

from constraints.errors import InputError
from constraints.language.tree import Condition
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Matching
from constraints.market.names import numbered_names
from constraints.spec import Spec
from verify.instances.generate import with_ties
from verify.instances.kinds import asked
from verify.instances.random_constraints import CLASSIC_FORMS, random_constraints, random_stable
from verify.instances.rich_lists import contested_lists, rich_lists
from verify.instances.rich_quotas import rich_quotas

T = TypeVar("T")


def _bits(count: int) -> st.SearchStrategy[int]:
    """Into all its draws but Booleans, Hypothesis mixes constants from whichever modules are loaded.

    Building on Booleans alone is what lets a seed give the same markets in any program.
    """
    return st.tuples(*[st.booleans()] * count).map(lambda bits: sum(bit << i for i, bit in enumerate(bits[::-1])))


def _among(options: Sequence[T]) -> st.SearchStrategy[T]:
    count = len(options).bit_length() + 2
    return _bits(count).map(lambda number: options[number * len(options) >> count])


_randoms = _bits(20).map(Random)


@st.composite
def markets(
    draw: st.DrawFn,
    *,
    min_size: int = 1,
    max_size: int = 5,
    unequal: bool = False,
    incomplete: bool = False,
    capacities: bool = False,
    reserves: bool = False,
    supervisors: bool = False,
    limits: bool = False,
    places: bool = False,
) -> Market:
    """Markets of m1, m2, … and w1, w2, …. Most are built to have several stable matchings, or many rejections.

    If kinds of quota are asked for, each market has one or more of them, with capacities and perhaps unequal sides.
    """
    sizes = _among(range(min_size, max_size + 1))
    size = draw(sizes)
    men = numbered_names(MEN, size)
    if (kinds := asked(reserves, supervisors, limits, places)) and size:
        return rich_quotas(draw(_randoms), men, numbered_names(WOMEN, draw(sizes)), incomplete, kinds)
    women = numbered_names(WOMEN, draw(sizes) if unequal and draw(st.booleans()) else size)

    def row(others: Sequence[str]) -> list[str]:
        dropped = draw(_among([0, 0, 0, 1, 1, 2, len(others)])) if incomplete else 0
        left = list(others)
        return [left.pop(draw(_among(range(len(left))))) for _ in range(len(others) - dropped)]

    style = draw(_among(["rich", "uniform", "rich", "contested", "rich"]))
    if style == "uniform":
        his, hers = {man: row(women) for man in men}, {woman: row(men) for woman in women}
    else:
        build = rich_lists if style == "rich" else contested_lists
        his, hers = build(draw(_randoms), men, women, incomplete and draw(st.booleans()))
    seats = _among([1, 1, 1, 2, 2, 0, 3])
    return Market(his, hers, {w: draw(seats) for w in women} if capacities and draw(st.booleans()) else None)


def stable_matchings(market: Market) -> st.SearchStrategy[Matching]:
    return _randoms.map(lambda rng: random_stable(market, rng).matching)


@st.composite
def starts(draw: st.DrawFn, market: Market) -> dict[str, int]:
    """A position in each man's list. Half the time some stable matching lies at or above it."""
    limits = market.men.lengths.tolist()
    if draw(st.booleans()):
        limits = list(map(min, limits, random_stable(market, draw(_randoms)).vector))
    return {man: draw(_among(range(1, max(1, k) + 1))) for man, k in zip(market.men, limits, strict=True)}


@st.composite
def linear_constraints(draw: st.DrawFn, market: Market, forms: Sequence[str] = CLASSIC_FORMS) -> list[Condition]:
    """One to three constraints, most often ones that some stable matching meets.

    The forms are ordering, equality, forbid, married, bound, sum and implication.
    """
    rng, count = draw(_randoms), draw(_among([1, 1, 2, 3]))
    if not (market.men and market.women):
        return []
    try:
        return random_constraints(market, count, rng, forms, random_stable(market, rng) if rng.random() < 0.7 else None)
    except InputError:
        return random_constraints(market, count, rng, forms)


@st.composite
def specs(
    draw: st.DrawFn,
    *,
    min_size: int = 1,
    max_size: int = 5,
    unequal: bool = False,
    incomplete: bool = False,
    capacities: bool = False,
    start: bool = False,
    constraints: bool = False,
    forms: Sequence[str] = CLASSIC_FORMS,
    ties: str | None = None,
    reserves: bool = False,
    supervisors: bool = False,
    limits: bool = False,
    places: bool = False,
) -> Spec:
    """Specs over `markets`, with `starts` and `linear_constraints` if they are asked for. With a rule for
    `ties`, the lists have some."""
    shape = {"unequal": unequal, "incomplete": incomplete, "capacities": capacities}
    shape |= dict.fromkeys(asked(reserves, supervisors, limits, places, ties), True)
    market = draw(markets(min_size=min_size, max_size=max_size, **shape))
    conditions = draw(linear_constraints(market, forms)) if constraints else []
    # A random start and random constraints together nearly always leave no solution.
    begins = start and (not constraints or draw(st.booleans()))
    positions = draw(starts(market)) if begins else {}
    if ties is None:
        return Spec(market, conditions, positions)
    densities = draw(_among([(0.15, 0.15), (0.0, 0.3), (0.3, 0.0), (0.3, 0.3), (0.1, 0.1), (0.6, 0.6)]))
    tied = Spec(with_ties(market, densities, np.random.default_rng(draw(_bits(20)))), conditions, ties=ties)
    ends = dict(zip(tied.market.men, tied.drawn.market.men.highest.tolist(), strict=True))
    return tied.starting({man: min(position, ends[man]) for man, position in positions.items()})
