"""How a market's tables were read. The reading is part of the proof, so it travels with the spec to the verdict."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnRead:
    title: str
    """Or its number. A long run of choices is one, as FIRST..LAST."""
    role: str


@dataclass(frozen=True)
class RowLeftOut:
    row: int
    text: str
    why: str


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
    """The rows that were left out for another of the same person."""
    layout: str | None = None
    """The whole layout by which it was read."""
    columns: tuple[ColumnRead, ...] = ()
    left_out: tuple[RowLeftOut, ...] = ()
    """The first hundred of the `rows_left_out`."""
    rows_left_out: int = 0
    unread_sheets: tuple[str, ...] = ()


@dataclass(frozen=True)
class ReadAs:
    men: SideRead
    women: SideRead
    assumed: tuple[str, ...] = ()
    """Each doubtful reading that was kept, in words that can follow "Confirmed,"."""
    priority: str | None = None
    warnings: tuple[str, ...] = ()
    capacities: SideRead | None = None
    """A table of them that is not the women's own."""
    supervisors: SideRead | None = None
    reserves: SideRead | None = None
