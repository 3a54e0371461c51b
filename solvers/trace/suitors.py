"""A receiver's best proposers, now and at each earlier moment, with no copy of them for each moment."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator

import numpy as np

Suitor = tuple[int, int]
"""A leader's standing with the receiver, and the leader's number; or with quotas, that of the application."""


class Suitors:
    def __init__(self, most: int) -> None:
        self._most = most
        self.best: list[Suitor] = []
        self.entered: list[Suitor] = []
        """All who have been among the best, in the order in which they came."""
        self.left: dict[Suitor, int] = {}
        """The first moment at which each was among them no more."""

    @property
    def moment(self) -> int:
        return len(self.entered)

    def add(self, suitor: Suitor) -> None:
        if len(self.best) < self._most or suitor < self.best[-1]:
            self.entered.append(suitor)
            insort(self.best, suitor)
            if len(self.best) > self._most:
                self.left[self.best.pop()] = self.moment

    def remove(self, suitor: Suitor) -> None:
        """It counts as gone from when the next one comes, since until then there is a seat free."""
        del self.best[bisect_left(self.best, suitor)]
        self.left[suitor] = self.moment + 1


class Uncited:
    """Those of a finished history whom a chain of reasons has yet to cite. Each is given out once."""

    def __init__(self, suitors: Suitors) -> None:
        self._entered = suitors.entered
        self._until = np.array([suitors.left.get(each, suitors.moment + 1) for each in suitors.entered])

    def take(self, moment: int, last: Suitor, but: int) -> Iterator[int]:
        """The leaders who were the best at that moment, down to `last`."""
        for i in (self._until[:moment] > moment).nonzero()[0].tolist():
            if self._entered[i] <= last and self._entered[i][1] != but:
                self._until[i] = 0
                yield self._entered[i][1]
