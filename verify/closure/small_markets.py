"""Looks for a small market in which a constraint is not closed. Finding none proves nothing.

First come all the smallest markets with incomparable stable matchings, and random ones with many. They miss
constraints with large constants, so then a market is built round two regret vectors that Z3 has found. That knows
nothing of quantifiers, for which come markets of swaps, with lists of many lengths.
"""

from __future__ import annotations

import random
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice, product
from typing import Any

from constraints.errors import InputError
from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.lattice.lattice import Lattice
from solvers.lattice.order import lower, upper
from verify.closure.one_market import Pairs, bare_search
from verify.closure.realising import fresh_names, realised
from verify.closure.stand_ins import Cast, blank_market
from verify.closure.witness import Witness, witness_of
from verify.instances.enumeration import side_by_side
from verify.instances.rich_lists import rich_lists
from verify.instances.shrinking import Freedom, shrink

_MARKETS_PER_SIZE = 120
_MATCHINGS_PER_MARKET = 60
_TRIED_FIRST = 60
_MARKETS_OF_SWAPS = 200

Given = Sequence[t.Condition | Source]
Lists = tuple[tuple[str, Any], ...]


def refute(constraints: Given, cast: Cast, join: bool, deadline: Deadline) -> Witness | None:
    escapes = []

    def fails(spec: Spec) -> bool:
        deadline.check()
        if pair := _escape(spec, join):
            escapes.append(pair)
        return pair is not None

    def small(markets: Iterable[Market]) -> Witness | None:
        for market in markets:
            if (spec := _posed_in(market, constraints)) and fails(spec):
                spec = shrink(spec, fails, Freedom(unequal=True, incomplete=True, constraints=False))
                return witness_of(spec, *escapes[-1], join)
        return None

    def built() -> Witness | None:
        blank = _posed_in(blank_market(_filled(cast, 1)), constraints)
        if blank is None or (market := realised(blank, join, deadline)) is None:
            return None
        spec = Spec(market, constraints)
        pair = Pairs(bare_search(spec, "z3", deadline), deadline).escape(t.conjunction(spec.requirements()), join)
        return witness_of(spec, *pair, join) if pair else None

    markets = _random_markets(cast)
    with warnings.catch_warnings(action="ignore"):  # A filter may well keep nobody in a market made up here.
        return small(islice(markets, _TRIED_FIRST)) or built() or small(_swaps(cast)) or small(markets)


def _posed_in(market: Market, constraints: Given) -> Spec | None:
    """None if they have no meaning there, as a max over all the other men has not where there are none."""
    try:
        return Spec(market, constraints)
    except InputError:
        return None


def _escape(spec: Spec, join: bool) -> tuple[Vector, Vector] | None:
    condition = t.conjunction(spec.requirements())
    marriages = (Marriage(spec.market, each) for each in _stable(*(tuple(side.items()) for side in spec.market.sides)))
    meets = {marriage.vector: holds(condition, marriage) for marriage in marriages}
    blend = upper if join else lower
    pairs = combinations([vector for vector, met in meets.items() if met], 2)
    return next((pair for pair in pairs if meets.get(blend(*pair)) is False), None)


@lru_cache(2048)
def _stable(men: Lists, women: Lists) -> list[Vector]:
    """Each constraint meets the same markets, under meet and again under join."""
    market = Market(dict(men), dict(women))
    return [Marriage.of(market, each).vector for each in islice(Lattice(market), _MATCHINGS_PER_MARKET)]


def _filled(cast: Cast, size: int) -> Cast:
    """With others after them, up to `size` a side."""
    men, women = (
        [*names, *islice(fresh_names([*cast[MEN], *cast[WOMEN]], letter), max(0, size - len(names)))]
        for names, letter in zip(cast, "mw", strict=True)
    )
    return men, women


def _swaps(cast: Cast) -> Iterator[Market]:
    """Pairs of couples who can swap, and perhaps some who are single. Those pad the others' lists."""
    rng, paired = random.Random(0), max(4, *(len(names) + len(names) % 2 for names in cast))
    for _ in range(_MARKETS_OF_SWAPS):
        sides = _filled(cast, paired + 2)
        wed = [rng.sample(side[:paired], paired) for side in sides]
        single = [side[paired : paired + rng.randint(0, 2)] for side in sides]
        lists: list[dict[str, list[str]]] = [{name: [] for name in sides[i][:paired] + single[i]} for i in (MEN, WOMEN)]
        for side, first in product((MEN, WOMEN), range(0, paired, 2)):
            padding, at = single[1 - side][: rng.randint(0, 2)], rng.choice([0, 0, 1])
            for i in (first, first + 1):
                row = [wed[1 - side][i ^ side], wed[1 - side][i ^ side ^ 1]]
                lists[side][wed[side][i]] = [*row[:at], *padding, *row[at:]]
        yield Market(lists[MEN], lists[WOMEN])


def _random_markets(cast: Cast) -> Iterator[Market]:
    rng = random.Random(0)
    smallest = max(4, *map(len, cast))  # With fewer people, any two stable matchings are comparable.
    for size in range(smallest, smallest + 4):
        men, women = _filled(cast, size)
        if size == 4:
            yield from side_by_side(complete=False, names=(men, women))
        for number in range(_MARKETS_PER_SIZE):
            yield Market(*rich_lists(rng, men, women, incomplete=number % 3 == 2))
