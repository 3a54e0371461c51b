"""What choosers with quotas are sure to do, for Z3, as news of the men's regrets comes in.

An application is *reached* if the man's regret is at least his rank of the woman. In a stable matching each chooser
has just those that she keeps of the reached. What she refuses from a set she refuses from every larger one, and from
a larger one she keeps no fewer. So of sets that grow with time, one number tells an application's whole story: the
time from which it would be refused. Each rule finds those numbers by going once down her list.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator

import numpy as np

from constraints.errors import Undecided
from constraints.market import Market
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.smt.admission import blocks_of, pools_of
from solvers.encodings.smt.dimacs import Implications, Numbered

NEVER = 1 << 31
"""It is after every time, and -NEVER is before every time."""


def choosers_of(market: Market) -> Ints:
    """For each woman with a quota, her own number, or her supervisor's after all the women's. For any other, -1."""
    found, quotas = np.full(len(market.women), -1), market.quotas
    if quotas is not None:
        found[quotas.blocks.woman], found[quotas.limits.woman] = quotas.blocks.woman, quotas.limits.woman
        found = np.where(quotas.supervisor_of == NO_SUPERVISOR, found, len(found) + quotas.supervisor_of)
    return found


class News:
    """Literal i, which counts from `times[i]`, says that application i is reached or, unless `rising`, that it is not.

    If `rising`, the news up to a time gives a set that is reached, and more may be. Otherwise it leaves a set outside
    which nothing is reached, provided that all the chooser's applications are here. That is the same story backwards.
    """

    def __init__(
        self, script: Numbered, market: Market, applications: list[Ints], literals: Ints, times: Ints, rising: bool
    ) -> None:
        man, rank, woman, standing = applications
        self._script, self._literals, self.choosers = script, literals, choosers_of(market)[woman]
        order = (self.choosers >= 0).nonzero()[0]  # Two by one man to one supervisor go in the order of his list.
        order = order[np.argsort((standing << 32 | rank)[order])]
        since = times if rising else -times
        story = _Story(market, man, woman, order, since, script.deadline)
        self.decided: Ints = (story.refused if rising else -story.refused).clip(0)
        """From when each is sure to be refused or, unless `rising`, to be kept if it is reached."""
        self.filled: Ints = story.filled.clip(0 if rising else NEVER)
        """From when the woman is sure to fill her seats with men who stand no worse."""
        # An application that would be refused changes nothing, whether it is there or not.
        self._heard = np.where(since < story.refused, times, NEVER) if rising else np.maximum(times, self.decided)
        last = NEVER - 1 if rising else -NEVER
        self._is_kept = (since <= last) & (last < story.refused)

    def known(self, choosers: Ints, times: Ints) -> Ints:
        """For each chooser and time, a new literal that is true just if all her news up to then is. Each is implied
        by her literal before it and the news between the two, so that the size is linear."""
        stages, which = np.unique(choosers << 32 | times, return_inverse=True)
        owners, literals = stages >> 32, self._script.variables(len(stages))
        stage = stages.searchsorted(self.choosers << 32 | self._heard)
        is_told, heirs = np.append(owners, -2)[stage] == self.choosers, (owners[1:] == owners[:-1]).nonzero()[0] + 1
        clauses = Implications(literals, stages % (1 << 32) + 1, self._literals[is_told], stage[is_told])
        self._script.imply(clauses.given(literals[heirs - 1], heirs))
        found: Ints = literals[which]
        return found

    def count(self, choosers: Ints) -> tuple[int, Ints]:
        """The partners that they have in all, at least or, unless `rising`, at most, if these literals are true."""
        kept = int(np.isin(self.choosers[self._is_kept], choosers).sum())
        return kept, self.known(choosers, np.full_like(choosers, NEVER - 1))


class _Story:
    """Application i is present from `since[i]`. Those with quotas are in `order`, which is each chooser's."""

    def __init__(self, market: Market, man: Ints, woman: Ints, order: Ints, since: Ints, deadline: Deadline) -> None:
        self._market, self._quotas = market, market.quotas or Quotas.none(*market.sides)
        self._man, self._woman, self._since, self._deadline = man, woman, since, deadline
        self.refused = np.full(len(man), NEVER)
        """The time from which each would be refused, were it present."""
        self.filled = np.full(len(man), NEVER)
        has_blocks = np.isin(woman[order], self._quotas.blocks.woman)
        self._pools(order[~has_blocks])
        self._blocks(order[has_blocks])

    def _pools(self, own: Ints) -> None:
        """A pool's seats go to the best who are present and whom no pool inside it has refused. So the smaller go
        first, and a woman's limits before her capacity."""
        members, pools, seats = pools_of(self._market, self._man[own], self._woman[own])
        for pool, rows in sorted(_parted(own[members], pools, seats), key=lambda each: (len(each[1]), -each[0])):
            self._deadline.check()
            full = _seated([-NEVER, *[NEVER] * int(seats[pool])], self._since[rows], self.refused[rows])
            self.refused[rows] = np.minimum(self.refused[rows], full[:-1])
            if pool < len(self._market.women) and self._quotas.supervisor_of[pool] == NO_SUPERVISOR:
                self.filled[rows] = full[1:]

    def _blocks(self, own: Ints) -> None:
        """A man comes to a block once the earlier ones have refused him. Last come the seats of all the blocks that
        are not `only`, while they are still empty. More seats than applications make no difference."""
        blocks, woman, self.refused[own] = self._quotas.blocks, self._woman[own], -NEVER
        seats = np.minimum(blocks.seats, np.bincount(woman, minlength=len(self._market.women))[blocks.woman])
        taken = [[-NEVER, *[NEVER] * count] for count in seats.tolist()]
        for members, their_blocks in blocks_of(self._market, self._man[own], woman):
            for block, rows in _parted(own[members], their_blocks):
                self._offer(rows, taken[block])
        soft = (blocks.only == 0).nonzero()[0]
        spare = {her: [time for i in hers for time in taken[i][1:]] for her, hers in _parted(soft, blocks.woman[soft])}
        for her, rows in _parted(own, woman):
            self._offer(rows, [-NEVER, *sorted(spare[her])])

    def _offer(self, rows: Ints, taken: list[int]) -> None:
        self._deadline.check()
        full = _seated(taken, np.maximum(self._since[rows], self.refused[rows]), np.full(len(rows), NEVER))
        self.refused[rows] = np.maximum(self.refused[rows], full[:-1])


def _seated(taken: list[int], comes: Ints, goes: Ints) -> Ints:
    """Seats men, best first, each from when he comes until he goes or better men fill the seats.

    `taken[k]` is the time from which k seats are taken. Gives that for all the seats, before each man and at the end.
    """
    full = [taken[-1]]
    for start, end in zip(comes.tolist(), goes.tolist(), strict=True):
        if start < end and start < taken[-1]:
            # He leaves only when a better man comes, whose seat is therefore taken from an earlier time than was known.
            last = min(end, taken[-1])
            if taken.pop(bisect_left(taken, last)) != last:
                raise Undecided("Z3 was given limits that overlap with neither inside the other")
            insort(taken, start)
        full.append(taken[-1])
    return np.array(full)


def _parted(rows: Ints, keys: Ints, least: Ints | None = None) -> Iterator[tuple[int, Ints]]:
    """Each key with its rows, in the order given. Any key that has fewer than its `least` is left out."""
    rows, counts = rows[np.argsort(keys, kind="stable")], np.bincount(keys)
    wanted = (counts >= (1 if least is None else least[: len(counts)].clip(1))).nonzero()[0]
    columns = (column.tolist() for column in (wanted, counts[wanted], counts.cumsum()[wanted]))
    return ((key, rows[end - count : end]) for key, count, end in zip(*columns, strict=True))
