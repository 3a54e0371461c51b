"""One tab of a workbook, which is read only if it is wanted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from constraints.errors import InputError

Span = tuple[int, int, int, int]
"""The first row and column of a merged cell, and the last."""


@dataclass
class Content:
    """Rows and columns count from 0."""

    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    """The filled cells alone."""
    merged: list[Span] = field(default_factory=list)
    broken: tuple[int, int] | None = None
    """The first cell that holds an error, or a formula with no result."""
    fault: InputError | None = None
    """Why the cells were not read at all."""


@dataclass(frozen=True)
class Tab:
    name: str
    is_hidden: bool
    read: Callable[[], Content]


def needs(library: str, to: str = "reading") -> InputError:
    return InputError(
        f"{to} this workbook needs {library}", hint="Install llp-toolkit with its `excel` extra, or use CSV."
    )
