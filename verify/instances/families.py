"""The families of markets. Each is a way for one person to put some of the other side in order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from constraints.errors import InputError
from constraints.market import MEN
from constraints.runtime.jit import Ints

Family = Literal["uniform", "master-list", "mallows", "euclidean", "irving-leather", "latin", "worst-case"]

Taste = Callable[[int, int, Ints, int], Ints]
"""Given a side, a person and some candidates, the person's best so many of them, best first."""


@dataclass(frozen=True)
class Recipe:
    sizes: tuple[int, ...]
    """Of the two sides, or of the one pool of roommates."""
    dispersion: float
    random: np.random.Generator


def _uniform(recipe: Recipe) -> Taste:
    return lambda _side, _person, candidates, keep: recipe.random.choice(candidates, keep, replace=False)


def _master_list(recipe: Recipe) -> Taste:
    uniform = _uniform(recipe)
    return lambda side, person, candidates, keep: (
        candidates[:keep] if side == MEN else uniform(side, person, candidates, keep)
    )


def _mallows(recipe: Recipe) -> Taste:
    """Each choice skips j of those left in the common order, with a chance in proportion to dispersion ** j."""
    phi = recipe.dispersion
    if phi == 1:
        return _uniform(recipe)

    def taste(_side: int, _person: int, candidates: Ints, keep: int) -> Ints:
        if phi == 0:
            return candidates[:keep]
        left = len(candidates) - np.arange(keep)
        skips = np.log1p(-recipe.random.random(keep) * (1 - phi**left)) // np.log(phi)
        picks = np.minimum(skips, left - 1).astype(np.int64).tolist()
        pool = candidates[: keep + max(picks, default=0)][::-1].tolist()
        return np.array([pool.pop(-1 - pick) for pick in picks], np.int64)

    return taste


def _by_key(key: Callable[[int, int, Ints], Ints]) -> Taste:
    return lambda side, person, candidates, keep: candidates[np.argsort(key(side, person, candidates))[:keep]]


def _euclidean(recipe: Recipe) -> Taste:
    points = [recipe.random.random((size, 2)) for size in recipe.sizes]
    return _by_key(lambda side, person, others: ((points[side - 1][others] - points[side][person]) ** 2).sum(axis=1))


def _irving_leather(recipe: Recipe) -> Taste:
    if (n := max(recipe.sizes)).bit_count() != 1:
        raise InputError(f"the size of an irving-leather market is a power of two, not {n}")
    return _by_key(lambda side, person, others: (others ^ person) * (1 if side == MEN else -1))


def _latin(recipe: Recipe) -> Taste:
    return _by_key(lambda side, person, others: (others - person - side) % max(recipe.sizes))


def _worst_case(recipe: Recipe) -> Taste:
    """The men chase each other round all the women but the last, until one of them is driven to her."""
    n = max(recipe.sizes)

    def key(side: int, person: int, others: Ints) -> Ints:
        if side == MEN:
            return np.where(others == n - 1, n, (others - person) % max(1, n - 1))
        return (others - person - 1) % n

    return _by_key(key)


TASTES: dict[Family, Callable[[Recipe], Taste]] = {
    "uniform": _uniform,
    "master-list": _master_list,
    "mallows": _mallows,
    "euclidean": _euclidean,
    "irving-leather": _irving_leather,
    "latin": _latin,
    "worst-case": _worst_case,
}
