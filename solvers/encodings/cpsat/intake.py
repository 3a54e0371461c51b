"""Quotas for CP-SAT's marks: each chooser takes in applications one at a time, and drops at most one for each.

In a stable matching a chooser has what she keeps of those that are *reached*: not past the man's regret. Her choice
is substitutable and size-monotone, so it does not depend on the order in which they come, and nothing that she has
dropped is ever wanted back.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from constraints.market import Market
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.bulk import Bulk

LATE = 1 << 30
"""The time of what never happens."""

_NOBODY = 1 << 40

_Pool = tuple[list[int], int]
"""Those who share some seats, best first, and the number of seats."""


class Applications(NamedTuple):
    """`man` has `woman` at `rank`, and she has him at `place`."""

    man: Ints
    rank: Ints
    woman: Ints
    place: Ints


def deciders(market: Market) -> Ints:
    """Who chooses for each woman: the first of her supervisor's women, or else herself. -1 if she has no quota."""
    quotas, women = market.quotas or Quotas.none(*market.sides), np.arange(len(market.women))
    first = np.full(len(quotas.supervisors) + 1, len(women))
    np.minimum.at(first, quotas.supervisor_of, women)
    alone = np.where(np.isin(women, np.append(quotas.blocks.woman, quotas.limits.woman)), women, -1)
    return np.where(quotas.supervisor_of == NO_SUPERVISOR, alone, first[quotas.supervisor_of])


class Intake:
    """Each application has a literal and a time. Going `forward`, the literal says that it is reached, and they are
    taken in from the earliest. Otherwise it says that it is not, and they are taken in from the latest: so the
    literals up to a time leave only some first ones to be reached. None of a chooser's may then be missing."""

    def __init__(self, market: Market, rows: Applications, literals: Ints, times: Ints, forward: bool, bulk: Bulk):
        self._bulk, self.decider = bulk, deciders(market)[rows.woman]
        line = (self.decider >= 0).nonzero()[0]
        line = line[np.lexsort((rows.rank[line], self.decider[line] << 32 | rows.place[line]))]
        decider, time = self.decider[line], times[line]
        turns = np.argsort(decider << 32 | (time if forward else LATE - time), kind="stable")
        dropped, worst = _Desk(market, rows.man[line], rows.woman[line]).run(turns, bulk.deadline)
        decider, time, drops, changes = decider[turns], time[turns], dropped != _NOBODY, dropped != turns

        self.settled = np.full(len(times), LATE)
        """From when each would be dropped or, unless `forward`, would be kept."""
        if forward:  # One who is dropped at once has changed nothing, and would have been since her last change.
            changed = np.maximum.accumulate(decider << 32 | np.where(changes, time, 0)) - (decider << 32)
            self.settled[line[dropped[drops]]] = changed[drops]
        else:
            self.settled[line] = 0
            self.settled[line[dropped[drops]]] = np.where(changes, time, LATE)[drops]
        self.regret = np.full(len(times), _NOBODY)
        """Going `forward`, a bound from each one's time on the regret of the woman, if she has only limits."""
        is_full = (worst != _NOBODY) & (time < LATE) & forward
        self.regret[line[turns[is_full]]] = rows.place[line[worst[is_full]]]
        self.times = times
        self._gains = decider[~drops & ((time < LATE) == forward)]
        is_news = (time < LATE) & (changes | (not forward))
        self._news = decider[is_news], time[is_news], literals[line[turns[is_news]]]

    def heard(self, choosers: Ints, times: Ints) -> Ints:
        """A new Boolean for each chooser and time, for: all her literals up to then are true. Each literal is written
        once, in the clause of her first Boolean that covers it, and that Boolean is in the clause of her next."""
        codes, answers = np.unique(choosers * LATE + times, return_inverse=True)
        (whose, when), heard = np.divmod(codes, LATE), self._bulk.booleans(len(codes))
        decider, time, literals = self._news
        clause = np.searchsorted(codes, decider * LATE + time)
        covered, later = np.append(whose, -1)[clause] == decider, (np.diff(whose, prepend=-1) == 0).nonzero()[0]
        self._bulk.clauses(when + 1, heard, (clause[covered], ~literals[covered]), (later, ~heard[later - 1]))
        result: Ints = heard[answers]
        return result

    def intake(self, choosers: Ints) -> tuple[int, Ints]:
        """How many they hold together, at least or, unless `forward`, at most; and Booleans that make it so."""
        return int(np.isin(self._gains, choosers).sum()), self.heard(choosers, np.full(len(choosers), LATE - 1))


class _Desk:
    """Applications are known by their numbers, and a chooser prefers the lower."""

    def __init__(self, market: Market, man: Ints, woman: Ints) -> None:
        self._quotas, self._seats = market.quotas or Quotas.none(*market.sides), market.women.capacities
        self._man, self._woman, self._decider = man, woman, deciders(market)[woman]
        self._dropped: list[int] = []
        self._worst: list[int] = []

    def run(self, turns: Ints, deadline: Deadline) -> tuple[Ints, Ints]:
        """For each turn, who is dropped; and the worst who is left, if the woman is full and has only limits."""
        for own in np.split(turns, np.diff(self._decider[turns]).nonzero()[0] + 1) if len(turns) else ():
            deadline.check()
            blocks = range(*self._quotas.blocks.woman.searchsorted(self._decider[own[0]] + np.array([0, 1])))
            self._by_blocks(own, blocks) if blocks else self._by_caps(own)
        return np.array(self._dropped, np.int64), np.array(self._worst, np.int64)

    def _by_caps(self, own: Ints) -> None:
        """If the newcomer overfills some pools, the smallest drops its worst, who is the best of their worsts."""
        supervisor = self._quotas.supervisor_of[self._woman[own[0]]]
        shared: list[_Pool] = [([], int(self._quotas.supervisors.capacities[supervisor]))] if supervisor >= 0 else []
        pools = dict(self._pools(own, shared))
        for row in own.tolist():
            dropped = _NOBODY
            for held, seats in pools[row]:
                insort(held, row)
                if len(held) > seats and held[-1] < dropped:
                    dropped = held[-1]
            for held, _ in pools.get(dropped, ()):
                del held[bisect_left(held, dropped)]
            held, seats = pools[row][0]
            self._dropped.append(dropped)
            self._worst.append(held[-1] if not shared and 0 < seats == len(held) else _NOBODY)

    def _pools(self, own: Ints, shared: list[_Pool]) -> Iterator[tuple[int, list[_Pool]]]:
        """Each application with its pools: the woman's, any supervisor's, and one for each limit that counts him."""
        limits, own = self._quotas.limits, own[np.argsort(self._woman[own])]
        for woman, group in groupby(zip(self._woman[own].tolist(), own.tolist(), strict=True), lambda pair: pair[0]):
            rows, hers = [row for _, row in group], (list[int](), int(self._seats[woman]))
            paths: list[list[_Pool]] = [[hers, *shared] for _ in rows]
            for limit in range(*limits.woman.searchsorted([woman, woman + 1])):
                codes = self._quotas.codes(limits.who[[limit]], self._man[rows]).tolist()
                by_code: dict[int, _Pool] = {code: ([], int(limits.seats[limit])) for code in set(codes)}
                for path, code in zip(paths, codes, strict=True):
                    if code >= 0:
                        path.append(by_code[code])
            yield from zip(rows, paths, strict=True)

    def _by_blocks(self, own: Ints, numbers: range) -> None:
        """A block that is overfilled hands its worst on to the later ones. Whoever is left over needs a soft seat."""
        table, blocks = self._quotas.blocks, []
        for block in numbers:
            members = own[self._quotas.codes(table.who[[block]], self._man[own]) >= 0]
            blocks.append((set(members.tolist()), list[int](), int(table.seats[block]), bool(table.only[block])))
        rest: list[int] = []
        spare = sum(seats for _, _, seats, only in blocks if not only)
        for newcomer in own.tolist():
            row = newcomer
            for qualified, held, seats, only in blocks:
                if row in qualified:
                    insort(held, row)
                    if len(held) <= seats:
                        spare -= not only
                        break
                    row = held.pop()
            else:
                insort(rest, row)
            self._dropped.append(rest.pop() if len(rest) > spare else _NOBODY)
        self._worst += [_NOBODY] * len(own)
