"""Hypothesis strategies for markets and specs, for your own property tests.

Decorate a test with `@given(strategies.specs(unequal=True))`, and end it with `assert_least(spec, matching)`.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from hypothesis import strategies as st

from constraints.errors import InputError
from constraints.language.tree import Condition
from constraints.market import MEN, WOMEN, Market, numbered_names
from constraints.marriage import Matching
from constraints.spec import Spec
from verify.generators.constraints import CHAPTER_FORMS, random_constraints, random_stable
from verify.generators.rich import contested_lists, rich_lists

__all__ = ["linear_constraints", "markets", "specs", "stable_matchings", "starts"]

_randoms = st.binary(min_size=6, max_size=6).map(Random)


@st.composite
def markets(
    draw: st.DrawFn,
    *,
    min_size: int = 1,
    max_size: int = 5,
    unequal: bool = False,
    incomplete: bool = False,
    capacities: bool = False,
) -> Market:
    """Markets of m1, m2, … and w1, w2, …. Most are built to have several stable matchings, or many rejections."""
    sizes = st.sampled_from(range(min_size, max_size + 1))
    size = draw(sizes)
    men = numbered_names(MEN, size)
    women = numbered_names(WOMEN, draw(sizes) if unequal and draw(st.booleans()) else size)

    def row(others: Sequence[str]) -> list[str]:
        dropped = draw(st.sampled_from([0, 0, 0, 1, 1, 2, len(others)])) if incomplete else 0
        return list(draw(st.permutations(others)))[: max(0, len(others) - dropped)]

    style = draw(st.sampled_from(["rich", "uniform", "rich", "contested", "rich"]))
    if style == "uniform":
        his, hers = {man: row(women) for man in men}, {woman: row(men) for woman in women}
    else:
        build = rich_lists if style == "rich" else contested_lists
        his, hers = build(draw(_randoms), men, women, incomplete and draw(st.booleans()))
    seats = st.sampled_from([1, 1, 1, 2, 2, 0, 3])
    return Market(his, hers, {w: draw(seats) for w in women} if capacities and draw(st.booleans()) else None)


def stable_matchings(market: Market) -> st.SearchStrategy[Matching]:
    return _randoms.map(lambda rng: random_stable(market, rng).matching)


@st.composite
def starts(draw: st.DrawFn, market: Market) -> dict[str, int]:
    """A position in each man's list. Half the time some stable matching lies at or above it."""
    limits = market.men.lengths.tolist()
    if draw(st.booleans()):
        limits = list(map(min, limits, random_stable(market, draw(_randoms)).vector))
    return {man: draw(st.sampled_from(range(1, max(1, k) + 1))) for man, k in zip(market.men, limits, strict=True)}


@st.composite
def linear_constraints(draw: st.DrawFn, market: Market, forms: Sequence[str] = CHAPTER_FORMS) -> list[Condition]:
    """One to three constraints, most often ones that some stable matching meets.

    The forms are ordering, equality, forbid, married, bound, sum and implication.
    """
    rng, count = draw(_randoms), draw(st.sampled_from([1, 1, 2, 3]))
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
    forms: Sequence[str] = CHAPTER_FORMS,
) -> Spec:
    """Specs over `markets`, with `starts` and `linear_constraints` if they are asked for."""
    shape = {"unequal": unequal, "incomplete": incomplete, "capacities": capacities}
    market = draw(markets(min_size=min_size, max_size=max_size, **shape))
    conditions = draw(linear_constraints(market, forms)) if constraints else []
    # A random start and random constraints together nearly always leave no solution.
    begins = start and (not constraints or draw(st.booleans()))
    return Spec(market, conditions, draw(starts(market)) if begins else None)
