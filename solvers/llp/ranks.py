"""The engine's view of a market, in memory that is linear in the total length of the lists.

The engine builds its own table of ranks, so that a fault here cannot also mislead those who check it.
"""

from __future__ import annotations

import numpy as np

from constraints.market import Side
from constraints.market.marriage import Notion
from constraints.runtime.jit import Ints, Kernel
from constraints.runtime.threads import both
from solvers.llp.kernels import STRICT, STRONG, SUPER, Lists

_DENSE_CELLS_PER_ENTRY = 4


def lists_of(leaders: Side, receivers: Side, notion: Notion) -> Lists:
    size = len(leaders.entries) + len(receivers.entries)
    cells = len(leaders) * len(receivers)
    stride = len(leaders) if cells <= _DENSE_CELLS_PER_ENTRY * size else 0
    ranks = np.zeros(cells if stride else len(leaders.entries), receivers.entries.dtype)
    if stride:
        fill, cuts = _fill_table.sized(size, size // 10), (0, len(receivers) // 2, len(receivers))
        listed = receivers.offsets, receivers.entries, receivers.fours()
        both(lambda half: fill(*listed, cuts[half], cuts[half + 1], stride, ranks), size)
    else:
        ends = np.cumsum(np.bincount(leaders.entries, minlength=len(receivers)))
        sources, owners = np.empty((2, len(leaders.entries)), np.int32)
        _fill_entries.sized(size, size // 2)(
            *(leaders.offsets, leaders.entries, receivers.offsets, receivers.entries),
            *(ends, sources, owners, np.zeros(len(leaders), np.int32), ranks),
        )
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


def _ranks(side: Side) -> Ints:
    if side.ranks is not None:
        return side.ranks
    return np.arange(1, len(side.entries) + 1) - np.repeat(side.offsets[:-1], side.lengths)


def _tie_starts(side: Side) -> tuple[Ints, Ints]:
    offsets = np.cumsum(side.last_ranks + 1) - side.last_ranks - 1
    sizes = np.bincount(np.repeat(offsets, side.lengths) + _ranks(side), minlength=int((side.last_ranks + 1).sum()))
    return offsets, np.cumsum(sizes) - np.repeat(side.offsets[:-1], side.last_ranks + 1) + 1


@Kernel
def _fill_table(offsets: Ints, entries: Ints, fours: Ints, first: int, last: int, stride: int, ranks: Ints) -> None:
    for receiver in range(first, last):
        start, end = offsets[receiver], offsets[receiver + 1]
        row, words = ranks[receiver * stride : (receiver + 1) * stride], fours[(start + 3) // 4 : end // 4]
        done = min(-start % 4, end - start)
        for k in range(done):
            row[entries[start + k]] = k + 1
        for i in range(len(words)):
            word = words[i]
            row[word & 0xFFFF], row[word >> 16 & 0xFFFF] = done + 1, done + 2
            row[word >> 32 & 0xFFFF], row[word >> 48 & 0xFFFF] = done + 3, done + 4
            done += 4
        for k in range(done, end - start):
            row[entries[start + k]] = k + 1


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
