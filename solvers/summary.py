"""A matching in the few figures that people ask for first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from constraints.market import Market
from constraints.market.marriage import Marriage


@dataclass(frozen=True)
class Summary:
    placed: int
    unplaced: int
    first_choice: int
    free_seats: int
    by_choice: tuple[int, ...]
    """How many men have their first choice, their second, and so on. With several places, each partner counts."""


def summary_of(marriage: Marriage, given: Market) -> Summary:
    """Choices are counted in the lists as `given`, since a draw does not make one of two equal choices the second."""
    if given.men.ranks is not None:
        marriage = marriage.in_market(given)
    counts = tuple(np.bincount(marriage.choices)[1:].tolist())
    placed = int(np.count_nonzero(np.bincount(marriage.couples[0])))
    free_seats = int(given.women.capacities.sum()) - sum(counts)
    free_seats *= not given.is_roommates
    return Summary(placed, len(given.men) - placed, sum(counts[:1]), free_seats, counts)
