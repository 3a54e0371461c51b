"""Long lists turned inside out: a row for each person, with the position of each of the others, or 0 if unlisted.

To invert a list is also the fastest way to see that it names nobody twice, so the table that validating makes is kept.
Only the engine may read it, so that a fault here cannot also mislead those who check the engine.
"""

from __future__ import annotations

import numpy as np

from constraints.market.side import Side
from constraints.runtime.jit import Ints, Kernel
from constraints.runtime.threads import both

LONG_FROM = 10_000
"""The entries of a side from which any of this pays."""

_STRAYS = 1 << 16
"""The fewest cells in a row, so that any 16-bit number can be stored with no test of its range."""


def inverse_of(side: Side, size: int) -> Ints:
    """The table of a valid side. `size` counts the entries of both sides."""
    table = _inverted(side, size, keep=True) if side.inverse is None else side.inverse
    assert table is not None
    return table


def is_invertible(side: Side, size: int, keep: bool) -> bool:
    """Whether no list names a stranger or anyone twice."""
    fits = side.lengths.max(initial=0) <= len(side.others)  # The positions in a longer list might overflow.
    table = _inverted(side, size, keep) if fits else None
    side.inverse = table if keep else None
    return table is not None


def _inverted(side: Side, size: int, keep: bool) -> Ints | None:
    """None if some list is faulty. The table is empty unless it is to be kept."""
    entries, width, cuts = side.entries, len(side.others), (0, len(side) // 2, len(side))
    # A loop with one store for each entry is half as fast again if it loads four entries at a time.
    fours = np.zeros(0, np.int64)
    if entries.dtype.str == "<i2" and entries.ctypes.data % 8 == 0 and len(entries) >= LONG_FROM:
        fours = entries[: len(entries) // 4 * 4].view(np.int64)
    table, invert = np.empty(width * len(side) * keep, entries.dtype), _invert.sized(size, size // 5)
    rows = np.zeros((2, max(width, _STRAYS)), np.int32)
    are_valid = both(lambda i: invert(side.offsets, entries, fours, width, cuts[i], cuts[i + 1], rows[i], table), size)
    return table if all(are_valid) else None


@Kernel
def _invert(
    offsets: Ints, entries: Ints, fours: Ints, width: int, first: int, last: int, row: Ints, table: Ints
) -> bool:
    """Each list goes through one row of whole words, which stays in the cache and is the quickest to store to.

    Stops at the first list that fills fewer cells than it has entries.
    """
    for person in range(first, last):
        start, end = offsets[person], offsets[person + 1]
        words, kept = fours[(start + 3) // 4 : end // 4], table[person * width : (person + 1) * width]
        head = done = min(-start % 4, end - start)
        for i in range(len(words) if len(kept) else 0):
            word = words[i]
            row[word & 0xFFFF], row[word >> 16 & 0xFFFF] = done + 1, done + 2
            row[word >> 32 & 0xFFFF], row[word >> 48 & 0xFFFF] = done + 3, done + 4
            done += 4
        for i in range(0 if len(kept) else len(words)):
            word = words[i]
            row[word & 0xFFFF] = row[word >> 16 & 0xFFFF] = row[word >> 32 & 0xFFFF] = row[word >> 48 & 0xFFFF] = 1
        for i in range(end - start - 4 * len(words)):
            k = i if i < head else i + 4 * len(words)
            if 0 <= entries[start + k] < width:
                row[entries[start + k]] = k + 1 if len(kept) else 1
        filled = 0
        for k in range(len(kept)):
            kept[k] = position = row[k]
            filled += position != 0
            row[k] = 0
        for k in range(width - len(kept)):  # With no table the cells are 0 or 1, and quicker to add than to test.
            filled += row[k]
            row[k] = 0
        if filled & 0xFFFFFFFF != end - start:  # The mask lets the compiler count in narrow lanes.
            return False
    return True
