"""With ties, a settled run may hold more pairs than can be partners. This picks some, or finds whose bar must fall.

A held pair is *bound* if the leader has gone past her or she is sure to do worse than him. Should her bar be her
regret, they must be partners. The other pairs are level on both sides, and compete for the seats that are left.
Take a largest matching of those. If a leader is left short, follow his unmatched pairs, then the matched pairs of
those receivers, and so on. No strongly stable matching gives any receiver so reached her bar: this is the critical set
of Irving, Manlove and Scott, in a form that also serves leaders with several seats.

If nobody is short and the count of seats passes, the bound and the matched pairs are a stable matching.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from constraints.market import Side
from constraints.runtime.jit import Ints, Kernel
from solvers.llp.kernels import Lists
from solvers.llp.state import State

_CROWDED = -1


class _Graph(NamedTuple):
    """The competing pairs, in order of receiver, with an index of them by leader."""

    leaders: Ints
    receivers: Ints
    receiver_offsets: Ints
    by_leader: Ints
    leader_offsets: Ints


class _Search(NamedTuple):
    needs: Ints
    room: Ints
    matched: Ints
    seen: Ints  # For each receiver, the last search that reached her, or _CROWDED,
    entered_by: Ints  # and the pair by which it did.
    leader_seen: Ints
    left_by: Ints
    queue: Ints


class Contest:
    def __init__(self, lists: Lists, state: State, leaders: Side, size: int) -> None:
        count, sizes = len(state.levels), state.sizes
        self._receiver = receiver = np.repeat(np.arange(len(sizes)), sizes)
        slots = np.arange(len(receiver)) + (lists.heap_offsets[:-1] - sizes.cumsum() + sizes)[receiver]
        self._standing = state.heaps[slots] >> 32
        entry = lists.receiver_offsets[receiver] + self._standing - 1
        self._leader = leader = lists.receiver_entries[entry].astype(np.int64)
        self._position = state.sources[entry].astype(np.int64)
        passed = leaders.ranks_at(leader, self._position) < state.levels[leader]
        wanted = lists.receiver_ranks[entry] < state.bars[receiver]
        self._taken = passed | wanted

        needs = np.maximum(1, lists.quotas - np.bincount(leader[passed], minlength=count))
        needs[(state.levels > lists.lengths) | (lists.quotas == 0)] = 0
        needs[leader[wanted & ~passed]] = 0
        room = lists.capacities - np.bincount(receiver[self._taken], minlength=len(sizes))
        free = (~self._taken & (needs[leader] > 0)).nonzero()[0]
        by_leader = np.argsort(leader[free])
        graph = _Graph(
            leader[free],
            receiver[free],
            receiver[free].searchsorted(np.arange(len(sizes) + 1)),
            by_leader,
            leader[free][by_leader].searchsorted(np.arange(count + 1)),
        )
        seen = np.where(room < 0, _CROWDED, 0)
        search = _Search(needs, room, np.zeros_like(free), seen, np.zeros_like(seen), *np.zeros((3, count), np.int64))
        _match.sized(size, 10 * len(leader))(graph, search)
        self._taken[free] = search.matched == 1
        self.crowded: Ints = (seen == _CROWDED).nonzero()[0]
        """The receivers whose bars must fall."""

    def partners(self, of_leaders: bool) -> tuple[Ints, Ints]:
        """If nobody is crowded: the people of one side who have a partner, and that partner's position."""
        people, positions = (self._leader, self._position) if of_leaders else (self._receiver, self._standing)
        return people[self._taken], positions[self._taken]


@Kernel
def _match(graph: _Graph, search: _Search) -> None:
    """Augments breadth first. What a failed search has reached stays out of reach, so it is marked for good."""
    stamp = 0
    for root in range(len(search.needs)):
        while search.needs[root] > 0:
            stamp += 1
            search.queue[0], search.leader_seen[root], done, queued, end = root, stamp, 0, 1, -1
            while done < queued and end < 0:
                leader = search.queue[done]
                done += 1
                for i in range(graph.leader_offsets[leader], graph.leader_offsets[leader + 1]):
                    pair = graph.by_leader[i]
                    receiver = graph.receivers[pair]
                    if search.matched[pair] or search.seen[receiver] == stamp or search.seen[receiver] == _CROWDED:
                        continue
                    search.seen[receiver], search.entered_by[receiver] = stamp, pair
                    if search.room[receiver] > 0:
                        end = receiver
                        break
                    for own in range(graph.receiver_offsets[receiver], graph.receiver_offsets[receiver + 1]):
                        rival = graph.leaders[own]
                        if search.matched[own] and search.leader_seen[rival] != stamp:
                            search.leader_seen[rival], search.left_by[rival], search.queue[queued] = stamp, own, rival
                            queued += 1
            if end < 0:
                for at in range(queued):
                    leader = search.queue[at]
                    for i in range(graph.leader_offsets[leader], graph.leader_offsets[leader + 1]):
                        if not search.matched[graph.by_leader[i]]:
                            search.seen[graph.receivers[graph.by_leader[i]]] = _CROWDED
                break
            search.room[end] -= 1
            search.needs[root] -= 1
            pair = search.entered_by[end]
            while graph.leaders[pair] != root:
                search.matched[pair] = 1
                pair = search.left_by[graph.leaders[pair]]
                search.matched[pair] = 0
                pair = search.entered_by[graph.receivers[pair]]
            search.matched[pair] = 1
