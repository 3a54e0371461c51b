"""Tests a user's own `forbidden(G, j)` against the predicate that it is meant to detect.

*Sound*: if j is forbidden at G, the predicate fails at every H >= G with H[j] == G[j].
*Complete*: wherever the predicate fails, someone is forbidden.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from math import prod
from typing import Literal

import numpy as np

from constraints import limits
from constraints.errors import InputError, NoTruthValue, Undecided
from constraints.formats.markets.llp import write
from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.market import Market
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.predicates.proposals import Forbidden, Proposals
from verify.instances.exhaustion import Exhaustion
from verify.instances.sampling import Features, sample
from verify.instances.shrinking import shrink

Predicate = Callable[[Proposals], bool] | t.Condition | str

_LARGEST_LATTICE = 2_000_000


@dataclass(frozen=True)
class Flaw:
    """A counterexample: a spec file whose start is `vector`, and what goes wrong there."""

    kind: Literal["unsound", "incomplete"]
    market: str
    vector: Vector
    explanation: str
    man: str | None = None
    skipped: Vector | None = None
    """The solution that advancing `man` would miss."""


@dataclass(frozen=True)
class PredicateCheck(NoTruthValue):
    """`sound` and `complete` speak only of the markets tried, and are None if the time ran out first."""

    sound: bool | None
    complete: bool | None
    markets: int
    flaws: tuple[Flaw, ...]
    exhausted: str | None = None
    """Which markets were all tried, in words."""


def check_forbidden(
    forbidden: Forbidden,
    predicate: Predicate = Proposals.is_stable,
    market: Market | None = None,
    *,
    unequal: bool = False,
    incomplete: bool = False,
    capacities: bool = False,
    examples: int = 60,
    seed: int = 0,
    timeout: float | None = None,
    exhaust: int | None = None,
) -> PredicateCheck:
    """Tries every proposal vector of `market`; or of each small market, and then of generated ones of up to 4 a side.

    `predicate` is a function of G, or a constraint. The lattice includes the position past the end of a
    list unless the lists are complete, there is a seat for every man, and there are no quotas or struck pairs.
    `exhaust` is the most small markets to try. Small and generated markets have no quotas.
    """
    if market:
        market.require_sides(a_forbidden_predicate=True)
    if market and market.has_ties:
        raise InputError("a forbidden predicate is about strict lists")
    if market and market.has_places:
        raise InputError(
            "a forbidden predicate is about one place each: with several, G does not say who the partners are",
            hint="linearity judges constraints in such a market.",
        )
    deadline = Deadline(timeout)
    features = Features(unequal, incomplete, capacities)
    small = Exhaustion(features, "costly", 0 if market else exhaust)
    specs = [Spec(market)] if market else chain(small, sample(features, examples, seed, 4))
    flaws: dict[str, Flaw] = {}
    tried, skipped, finished = 0, 0, True

    def examine(spec: Spec) -> dict[str, Flaw] | None:
        try:
            detects = _as_function(predicate, spec.market)
            return _examine(spec.market, forbidden, detects, deadline)
        except (IndexError, InputError):
            # The functions may name people whom a small generated market lacks.
            if spec.market is market or min(map(len, spec.market.sides)) >= 4:
                raise
            return None

    try:
        for number, spec in enumerate(specs):
            found = examine(spec)
            tried += found is not None
            skipped += found is None and number < small.total
            for kind in sorted((found or {}).keys() - flaws.keys()):
                flaws[kind] = (found or {})[kind]
                if market is None:
                    smallest = shrink(spec, lambda each: kind in (examine(each) or {}), features.freedom)  # noqa: B023
                    flaws[kind] = (examine(smallest) or flaws)[kind]
    except Undecided:
        finished = False
    sound, complete = (
        False if kind in flaws else (finished and tried > 0) or None for kind in ("unsound", "incomplete")
    )
    exhausted = small.words() if skipped < small.total else None
    if exhausted and skipped:
        exhausted += f". That leaves out {skipped:,} that lack someone whom the functions name"
    return PredicateCheck(sound, complete, tried, tuple(flaws.values()), exhausted)


def _as_function(predicate: Predicate, market: Market) -> Callable[[Proposals], bool]:
    if predicate is Proposals.is_stable:
        return _stability(market)
    if not isinstance(predicate, t.Condition | str):
        return predicate
    condition = Spec(market, [predicate]).statements[0].resolved
    return lambda proposals: holds(condition, Marriage(market, proposals))


def _stability(market: Market) -> Callable[[Proposals], bool]:
    """Most vectors give some woman too many men, which is far quicker to see than whether a pair blocks."""
    rows, seats = [market.men.row(man).tolist() for man in range(len(market.men))], market.women.capacities.tolist()

    def is_stable(proposals: Proposals) -> bool:
        wives = [row[k - 1] for row, k in zip(rows, proposals, strict=True) if k <= len(row)]
        return all(wives.count(woman) <= seats[woman] for woman in wives) and proposals.is_stable()

    return is_stable


def _examine(
    market: Market, forbidden: Forbidden, predicate: Callable[[Proposals], bool], deadline: Deadline
) -> dict[str, Flaw]:
    men, women = market.sides
    all_marry = len(men.entries) == len(women.entries) == len(men) * len(women) and women.capacities.sum() >= len(men)
    shape = tuple((men.lengths if all_marry and market.is_plain and market.struck is None else men.highest).tolist())
    limits.require(prod(shape), _LARGEST_LATTICE, "proposal vectors")
    limits.require(len(shape), 60, men.word)
    good, banned = np.zeros(shape, bool), np.zeros((len(men), *shape), bool)
    for point in np.ndindex(shape):
        deadline.check()
        proposals = Proposals(market, (k + 1 for k in point))
        good[point] = predicate(proposals)
        banned[(slice(None), *point)] = [forbidden(proposals, j) for j in range(len(men))]

    def flaw(kind: Literal["unsound", "incomplete"], vector: Vector, what: str) -> Flaw:
        return Flaw(kind, write(Spec(market, start=vector)), vector, f"At G = {vector} {what}.")

    flaws = {}
    for j, name in enumerate(men.names):
        ahead = good
        for axis in set(range(len(men))) - {j}:
            ahead = np.flip(np.logical_or.accumulate(np.flip(ahead, axis), axis), axis)
        for at in np.argwhere(banned[j] & ahead)[:1]:
            above = next(h for h in np.argwhere(good) if h[j] == at[j] and (h >= at).all())
            skipped = tuple((above + 1).tolist())
            what = f"{name} is forbidden, yet the predicate holds at {skipped}, where he has not moved"
            flaws["unsound"] = replace(flaw("unsound", tuple((at + 1).tolist()), what), man=name, skipped=skipped)
    for at in np.argwhere(~good & ~banned.any(axis=0))[:1]:
        flaws["incomplete"] = flaw(
            "incomplete", tuple((at + 1).tolist()), "the predicate fails, yet nobody is forbidden"
        )
    return flaws
