"""The HTML by which Jupyter shows an answer. All that it is given is text, and it is cut to a screenful."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

from constraints.errors import clipped

MOST_ROWS = 10
_WIDEST_CELL = 200
_LONGEST_PARAGRAPH = 600


def shown(headline: str, *parts: str) -> str:
    """The `parts` come from `paragraph` and `table`. The classes keep MathJax from reading $ as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_text(headline)}</b></p>{"".join(parts)}</div>'


def paragraph(text: str | None) -> str:
    return f"<p>{_text(text)}</p>" if text else ""


def table(titles: Sequence[object], rows: Iterable[Sequence[object]], count: int = 0) -> str:
    """The first rows, of `count` in all."""
    if not (top := list(islice(rows, MOST_ROWS))):
        return ""
    is_numeric = [any(isinstance(cell, int) for cell in column) for column in zip(*top, strict=True)]

    def row(tag: str, cells: Sequence[object]) -> str:
        aligned = zip(("right" if each else "left" for each in is_numeric), cells, strict=True)
        inner = (f'<{tag} style="text-align: {side}">{_text(cell, _WIDEST_CELL)}</{tag}>' for side, cell in aligned)
        return f"<tr>{''.join(inner)}</tr>"

    more = paragraph(f"… and {count - len(top):,} more." if count > len(top) else None)
    body = "".join(row("td", each) for each in top)
    return f"<table><thead>{row('th', titles)}</thead><tbody>{body}</tbody></table>{more}"


def _text(cell: object, most: int = _LONGEST_PARAGRAPH) -> str:
    cell = " + ".join(cell) if isinstance(cell, list) else cell  # A man's several partners.
    return "" if cell is None else escape(clipped(str(cell), most))
