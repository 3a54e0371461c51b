"""Our own results as they are written: the version of their JSON, and a table with a row for each man."""

from __future__ import annotations

from collections.abc import Sequence

from constraints.market import Market
from constraints.market.marriage import Marriage

VERSION = 1
"""Of the JSON that `solve` and `check` write."""


def table_of(market: Market, marriage: Marriage | None) -> list[Sequence[object]]:
    """A matching as a header and rows, or the claim that there is no solution. `read_claim` reads it back."""
    his, hers = (side.singular for side in market.sides)
    titles = [his, hers, f"{his} regret", f"rank by {hers}"]
    if marriage is None:
        return [titles, ["no solution"]]
    standings = [standing or None for standing in marriage.standings.tolist()]
    return [titles, *zip(market.men.names, marriage.partners, marriage.vector, standings, strict=True)]
