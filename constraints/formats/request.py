"""What the user has said about how to read a market: by options, or beside a spec's `market:` line."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, cast

from constraints.errors import Place
from constraints.formats.draft import Cell
from constraints.formats.files import File
from constraints.formats.numbers import is_number
from constraints.language.source import Source
from constraints.market.names import PEOPLE, VOCABULARIES
from constraints.spec import Constraint


class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Given = File | Frame | Mapping[Any, Any]
"""One side's table."""

FURTHER = ("capacities", "supervisors", "reserves")


@dataclass(frozen=True)
class Request:
    format: str | None = None
    encoding: str | None = None
    layouts: tuple[str | None, ...] = (None,) * 5
    """Of the men's table, the women's, and the FURTHER ones."""
    capacities: Given | int | None = None
    priority: str | None = None
    supervisors: Given | None = None
    reserves: Given | None = None
    """A table of blocks, or a mapping as `Spec` takes."""
    reserve: str | Sequence[str] | None = None
    limit: str | Sequence[str] | None = None
    places: int | str | None = None
    given: Constraint | Sequence[Constraint] = ()
    unranked_last: str | None = None
    words: tuple[str, str] | None = None
    """What the user called the sides."""
    rules: str = ""
    """The text of the constraints, which may speak of columns."""
    has_rule: bool = False
    """Whether a rule for ties is given apart."""
    has_seats: bool = False
    """Whether the spec that names the tables has capacities of its own."""
    stated_at: Mapping[int | str, Place] = field(default_factory=dict)
    """Where a spec states each setting, and each layout by its number."""

    @property
    def is_of_people(self) -> bool:
        """Whether the first table has roommates, who list each other."""
        return self.words is not None and self.words[0] == PEOPLE

    @property
    def needs_tables(self) -> bool:
        are_idle = (layout and table is None for layout, table in zip(self.layouts[2:], self.further, strict=True))
        return self.priority is not None or any(self.layouts[:2]) or any(are_idle)

    @property
    def further(self) -> list[Given | None]:
        """The tables that are given beside the two sides'."""
        capacities = None if self.capacity_for_all else self.capacities
        return [
            cast(Given | None, capacities),
            self.supervisors,
            None if isinstance(self.reserves, Mapping) else self.reserves,
        ]

    @property
    def flags(self) -> list[str]:
        return [f"--{word}-layout" for word in (*(self.words or VOCABULARIES[0]), *FURTHER)]

    @property
    def capacity_for_all(self) -> Cell | None:
        given = self.capacities
        is_one = isinstance(given, int | float) or (hasattr(given, "__index__") and not hasattr(given, "__len__"))
        is_one = is_number(given) if isinstance(given, str) else is_one
        return Cell(str(given), lambda: Place("--capacities")) if is_one else None

    @property
    def unranked_side(self) -> Cell | None:
        place = self.stated_at.get("unranked_last", Place("--unranked-last"))
        return None if self.unranked_last is None else Cell(str(self.unranked_last), lambda: place)

    @property
    def facts(self) -> list[Constraint]:
        facts = [self.given] if isinstance(self.given, Constraint) else self.given
        return [Source(each, "--given") if isinstance(each, str) else each for each in facts]

    @property
    def wording(self) -> str:
        """All the text that may speak of columns."""
        facts = (each.text if isinstance(each, Source) else str(each) for each in self.facts)
        return " ".join([self.rules, str(self.reserve or ""), str(self.limit or ""), *facts])

    @property
    def gives_seats(self) -> bool:
        """Whether capacities come from elsewhere than a table."""
        return self.has_seats or self.capacity_for_all is not None
