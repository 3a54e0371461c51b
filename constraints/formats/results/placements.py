"""Our own results as they are written: the version of their JSON, and a table with a row for each couple."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from constraints.market import Market
from constraints.market.marriage import Marriage
from constraints.runtime.jit import Ints

VERSION = 1
"""Of the JSON that `solve` and `check` write."""


class Coded(NamedTuple):
    """A column in which each row has the cell of its code, so that a cell that many rows share is handled once.

    The code -1 is a blank. With no codes, the cells are the rows.
    """

    cells: Sequence[object]
    codes: Ints | None = None

    @classmethod
    def of_ranks(cls, ranks: Ints) -> Coded:
        """0 is a blank."""
        return cls(range(1, int(ranks.max(initial=0)) + 1), ranks - 1)

    def rows(self, blank: object = None) -> Sequence[object]:
        return self.cells if self.codes is None else np.array([*self.cells, blank], object)[self.codes].tolist()


def rows_of(columns: Mapping[str, Coded]) -> list[Sequence[object]]:
    """The titles, and then the rows."""
    return [list(columns), *zip(*(column.rows() for column in columns.values()), strict=True)]


def has_reserves(market: Market) -> bool:
    return market.quotas is not None and "reserves" in market.quotas.kinds


def singulars(market: Market) -> tuple[str, str]:
    """What the two of a couple are called."""
    return market.men.singular, "roommate" if market.is_roommates else market.women.singular


def _titles(market: Market) -> list[str]:
    his, hers = singulars(market)
    more = ["choice"] * market.has_places + ["seats"] * has_reserves(market)
    return [his, hers, f"{his} regret", f"rank by {hers}", *more]


def columns_of(marriage: Marriage) -> dict[str, Coded]:
    """A row for each couple, each man's best first, and one for each man who has nobody."""
    market, holders, wives = marriage.market, marriage.holders, marriage.wives
    shown = ((wives >= 0) | (np.diff(holders, prepend=-1) > 0)).nonzero()[0]
    columns = [
        Coded(market.men.names, holders[shown] if market.has_places else None),
        Coded(market.women.names, wives[shown]),
        Coded.of_ranks(marriage.his_regrets[holders[shown]]),
        Coded.of_ranks(marriage.standings[shown]),
    ]
    if market.has_places:
        columns.append(Coded.of_ranks(marriage.choices[shown]))
    if (seats := marriage.seats) is not None:
        numbers = {text: i for i, text in enumerate(dict.fromkeys(filter(None, seats)))}
        columns.append(Coded(list(numbers), np.array([numbers[text] if text else -1 for text in seats], np.int64)))
    return dict(zip(_titles(market), columns, strict=True))


def table_of(market: Market, marriage: Marriage | None) -> list[Sequence[object]]:
    """A matching as a header and rows, or the claim that there is no solution. `read_claim` reads it back."""
    return [_titles(market), ["no solution"]] if marriage is None else rows_of(columns_of(marriage))
