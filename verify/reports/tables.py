"""A table of the report. A browser is slow to lay out many rows, so a long one is kept as folded-away text.

That text is all that there is of its later rows: `find.js` searches it, and without scripts a reader can unfold it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

MOST_LAID_OUT = 1000
_FIRST_ROWS = 100


class Column(NamedTuple):
    title: str
    cells: Sequence[object]
    kind: Literal["words", "number", "hash"] = "words"
    """Only words are searched."""


class Table:
    def __init__(self, *columns: Column) -> None:
        self.columns = columns
        self.is_folded = len(self) > MOST_LAID_OUT

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def rows(self) -> list[tuple[str, ...]]:
        """Those that are laid out."""
        end = _FIRST_ROWS if self.is_folded else None
        return list(zip(*(_texts(column.cells[:end]) for column in self.columns), strict=True))

    def text(self) -> str:
        """A line for the titles and for each row, with tabs between the cells."""
        columns = (_texts([column.title, *column.cells]) for column in self.columns)
        return "\n".join(map("\t".join, zip(*columns, strict=True)))


def _texts(cells: Sequence[object]) -> list[str]:
    texts = ["" if cell is None else str(cell) for cell in cells]
    return texts if "".join(texts).isprintable() else [" ".join(text.split()) for text in texts]
