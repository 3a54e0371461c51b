"""Has the solvers list the solutions, one by one: to check a count, or where ties leave no rotations to count by."""

from __future__ import annotations

from constraints.errors import Undecided
from constraints.market.marriage import Marriage
from constraints.runtime.activity import activity
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.panel import Confirmation, Outcomes, Panel
from solvers.encodings.search import SOLVERS, Search, worker_for
from solvers.hints import from_both_ends

MOST_RECOUNTED = 20_000
"""Past this, listing would take so long that it is better to say so at once."""

MOST_LISTED = 200_000


def listed_by_solver(spec: Spec, deadline: Deadline, most: int = MOST_LISTED) -> list[Marriage]:
    """By rising sum of the men's regrets, so the least is first if there is one."""
    with worker_for("cpsat", spec, deadline).warm() as worker, activity("Listing with CP-SAT"):
        search = Search(spec, "cpsat", False, deadline, from_both_ends(spec, deadline))
        vectors = worker.call(Search.solutions, search, most + 1)
    if len(vectors) > most:
        raise Undecided(f"there are more than {most:,} solutions, and with no rotations they must be listed one by one")
    marriages = (Marriage(spec.market, vector) for vector in vectors)
    return sorted(marriages, key=lambda each: (sum(each.vector), each.vector, each.positions))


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
