"""All that an encoding is given: a problem, which it trusts, and hints, which it does not."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from constraints.language import tree as t
from constraints.market import Market
from constraints.market.marriage import Notion
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints


@dataclass(frozen=True)
class Problem:
    """A solution is a matching that is stable in the sense of `notion` and meets the resolved `requirements`."""

    market: Market
    notion: Notion
    requirements: tuple[t.Condition, ...]
    deadline: Deadline
    blocking: int | None = 0
    """How many pairs may block it all the same, or None for any number. Marks are only for 0."""
    is_limited: bool = False
    """Whether a solver should give up after a fixed amount of work on the exact encoding."""


TOO_MUCH_WORK = "was stopped by its limit on work, with no end in sight; with a time-out it takes that time instead"


class Hints(NamedTuple):
    """Where a proof may find it useful to have literals. Any numbers at all are safe.

    Each matrix has three rows: person, regret and time. A leader's mark suggests that their regret is at least
    that, a receiver's that it is at most that, and the times suggest the order in which this can be shown.
    """

    lead: int
    leaders: Ints
    receivers: Ints
    count_seats: bool = False


Ceilings = tuple[Ints, Ints]
"""For each side, a regret that each person is known not to exceed in any solution."""
