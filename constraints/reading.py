"""How a market's tables were read. The reading is part of the proof, so it travels with the spec to the verdict."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class SideRead:
    file: str | None
    """None if the side had no table of its own."""
    shape: str
    people: int
    ignored: tuple[str, ...] = ()
    """The columns that play no part."""
    seats: int | None = None
    """Of the women."""
    sheet: str | None = None
    """In a workbook that has several."""
    order: str | None = None
    """What gives the order: in a long table, or in a priority's columns of text."""
    names: str | None = None
    """The title of the column that gave the names."""
    dropped: int = 0
    """The rows that gave way to another of the same person."""


@dataclass(frozen=True)
class ReadAs:
    men: SideRead
    women: SideRead
    assumed: tuple[str, ...] = ()
    """Each doubtful reading that was kept, in words that can follow "Confirmed,"."""
    priority: str | None = None
    warnings: tuple[str, ...] = ()
