"""What the user has said about how to read a market: by options, or beside a spec's `market:` line."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from constraints.errors import Place
from constraints.formats.draft import Cell
from constraints.formats.files import File
from constraints.formats.numbers import is_number
from constraints.market.names import VOCABULARIES


class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Given = File | Frame | Mapping[Any, Any]
"""One side's table."""


@dataclass(frozen=True)
class Request:
    format: str | None = None
    encoding: str | None = None
    layouts: tuple[str | None, ...] = (None, None, None)
    """Of the men's table, the women's, and that of capacities."""
    capacities: Given | int | None = None
    priority: str | None = None
    words: tuple[str, str] | None = None
    """What the user called the sides."""
    rules: str = ""
    """The text of the constraints, which may speak of columns."""
    has_rule: bool = False
    """Whether a rule for ties is given apart."""
    has_seats: bool = False
    """Whether the spec that names the tables has capacities of its own."""
    places: tuple[Place | None, ...] = (None, None, None)
    """Where a spec states each layout."""

    @property
    def needs_tables(self) -> bool:
        return self.priority is not None or any(self.layouts[:2]) or bool(self.layouts[2] and not self.capacities_table)

    @property
    def flags(self) -> list[str]:
        return [f"--{word}-layout" for word in (*(self.words or VOCABULARIES[0]), "capacities")]

    @property
    def capacity_for_all(self) -> Cell | None:
        given = self.capacities
        is_one = isinstance(given, int | float) or (hasattr(given, "__index__") and not hasattr(given, "__len__"))
        is_one = is_number(given) if isinstance(given, str) else is_one
        return Cell(str(given), lambda: Place("--capacities")) if is_one else None

    @property
    def gives_seats(self) -> bool:
        """Whether capacities come from elsewhere than a table."""
        return self.has_seats or self.capacity_for_all is not None

    @property
    def capacities_table(self) -> bool:
        return self.capacities is not None and not self.capacity_for_all
