"""People and their lists, and what a matching of them means. Nothing here knows of constraints or of files."""

from constraints.market.market import Market
from constraints.market.names import MEN, WOMEN
from constraints.market.side import Side

__all__ = ["MEN", "WOMEN", "Market", "Side"]
