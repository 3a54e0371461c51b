"""Our own results as they are written: the version of their JSON, and a table with a row for each man."""

from __future__ import annotations

from constraints.market import Market
from constraints.market.marriage import Marriage, Matching

VERSION = 1
"""Of the JSON that `solve` and `check` write."""


def table_of(market: Market, matching: Matching | None) -> list[list[object]]:
    """A matching as a header and rows, or the claim that there is no solution. `read_claim` reads it back."""
    his, hers = (side.singular for side in market.sides)
    rows: list[list[object]] = [[his, hers, f"{his} regret", f"rank by {hers}"]]
    if matching is None:
        return [*rows, ["no solution"]]
    marriage = Marriage.of(market, matching)
    for (man, woman), regret, standing in zip(
        marriage.matching.items(), marriage.vector, marriage.standings.tolist(), strict=True
    ):
        rows.append([man, woman, regret, standing or None])
    return rows
