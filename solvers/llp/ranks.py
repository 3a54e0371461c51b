"""The engine's view of a market, in memory that is linear in the total length of the lists.

Nobody else reads its table of ranks, so that a fault there cannot also mislead those who check the engine.
"""

from __future__ import annotations

import numpy as np

from constraints.market import Side
from constraints.market.inverses import inverse_of
from constraints.market.marriage import Notion
from constraints.runtime.jit import Ints, Kernel
from solvers.llp.kernels import STRICT, STRONG, SUPER, Lists

_DENSE_CELLS_PER_ENTRY = 4


def lists_of(leaders: Side, receivers: Side, notion: Notion) -> Lists:
    size = len(leaders.entries) + len(receivers.entries)
    cells = len(leaders) * len(receivers)
    stride = len(leaders) if cells <= _DENSE_CELLS_PER_ENTRY * size else 0
    ranks = inverse_of(receivers, size) if stride else standings_of(leaders, receivers)
    if stride and leaders.cut is not None:
        ranks = ranks.copy()
        ranks[leaders.cut[1].astype(np.int64) * stride + leaders.cut[0]] = 0
    ties = STRICT if leaders.ranks is None and receivers.ranks is None else {"super": SUPER, "strong": STRONG}[notion]
    seats = (receivers.lengths if ties == STRONG else np.minimum(receivers.capacities, receivers.lengths)) + 1
    tie_offsets, tie_starts = _tie_starts(leaders) if ties else np.zeros((2, 0), np.int64)
    return Lists(
        offsets=leaders.offsets,
        entries=leaders.entries,
        quotas=leaders.capacities,
        receiver_offsets=receivers.offsets,
        receiver_entries=receivers.entries,
        capacities=receivers.capacities,
        ranks=ranks,
        stride=stride,
        heap_offsets=np.concatenate([[0], np.cumsum(seats)]),
        lengths=leaders.last_ranks,
        receiver_lengths=receivers.last_ranks,
        ties=ties,
        tie_offsets=tie_offsets,
        tie_starts=tie_starts,
        receiver_ranks=(_ranks(receivers) if ties else np.zeros(0)).astype(receivers.entries.dtype),
    )


def standings_of(leaders: Side, receivers: Side) -> Ints:
    """For each of the leaders' entries, the leader's position in that receiver's list, or 0."""
    size, ranks = len(leaders.entries) + len(receivers.entries), np.zeros(len(leaders.entries), receivers.entries.dtype)
    ends = np.cumsum(np.bincount(leaders.entries, minlength=len(receivers)))
    sources, owners = np.empty((2, len(leaders.entries)), np.int32)
    _fill_entries.sized(size, size // 2)(
        *(leaders.offsets, leaders.entries, receivers.offsets, receivers.entries),
        *(ends, sources, owners, np.zeros(len(leaders), np.int32), ranks),
    )
    if leaders.struck is not None:
        ranks[leaders.struck] = 0
    return ranks


def _ranks(side: Side) -> Ints:
    if side.ranks is not None:
        return side.ranks
    return np.arange(1, len(side.entries) + 1) - np.repeat(side.offsets[:-1], side.lengths)


def _tie_starts(side: Side) -> tuple[Ints, Ints]:
    offsets = np.cumsum(side.last_ranks + 1) - side.last_ranks - 1
    sizes = np.bincount(np.repeat(offsets, side.lengths) + _ranks(side), minlength=int((side.last_ranks + 1).sum()))
    return offsets, np.cumsum(sizes) - np.repeat(side.offsets[:-1], side.last_ranks + 1) + 1


@Kernel
def _fill_entries(
    offsets: Ints,
    entries: Ints,
    receiver_offsets: Ints,
    receiver_entries: Ints,
    bounds: Ints,
    sources: Ints,
    owners: Ints,
    position: Ints,
    ranks: Ints,
) -> None:
    """A counting sort groups the leaders' entries by receiver. It turns each group's end into its start."""
    for leader in range(len(offsets) - 1):
        for entry in range(offsets[leader], offsets[leader + 1]):
            bounds[entries[entry]] -= 1
            sources[bounds[entries[entry]]] = entry
            owners[bounds[entries[entry]]] = leader
    for receiver in range(len(bounds)):
        listed = receiver_entries[receiver_offsets[receiver] : receiver_offsets[receiver + 1]]
        for k in range(len(listed)):
            position[listed[k]] = k + 1
        for i in range(bounds[receiver], bounds[receiver + 1] if receiver + 1 < len(bounds) else len(sources)):
            ranks[sources[i]] = position[owners[i]]
        for k in range(len(listed)):
            position[listed[k]] = 0
