"""Has each solver count the solutions for itself, one by one. No rotation reaches them."""

from __future__ import annotations

from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.panel import Confirmation, Outcomes, Panel
from solvers.encodings.search import SOLVERS, Search
from solvers.hints import from_both_ends

MOST_RECOUNTED = 20_000
"""Past this, listing would take so long that it is better to say so at once."""


def recount(spec: Spec, count: int, deadline: Deadline) -> Outcomes:
    if count > MOST_RECOUNTED:
        finding = f"a solver counts by listing, and lists at most {MOST_RECOUNTED:,} solutions"
        return dict.fromkeys(SOLVERS, Confirmation("unknown", finding))
    with Panel(spec, False, deadline) as panel:
        return panel.begin(from_both_ends(spec, deadline), _has_count, count)()


def _has_count(search: Search, count: int) -> Confirmation:
    own = len(search.solutions(count + 1))
    if own > count:
        return Confirmation("refuted", f"it found more than {count:,}")
    return Confirmation(
        "confirmed" if own == count else "refuted", f"it found {own:,}, and showed that there is no other"
    )
