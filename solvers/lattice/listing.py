"""Streams solutions in blocks. Regions are split until no clause is open, and a kernel lists each one whole."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from constraints.market import MEN
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints, Kernel
from constraints.spec import Spec
from solvers.lattice.region import Splitter
from solvers.lattice.rotations import Poset, members

_FIRST_BLOCK = 64
_BLOCK_CELLS = 1 << 20


class _Moves(NamedTuple):
    """For each rotation, how it moves the men, and the rotations that come directly after it."""

    offsets: Ints
    men: Ints
    rises: Ints
    next_offsets: Ints
    nexts: Ints


def vector_blocks(spec: Spec, poset: Poset, deadline: Deadline) -> Iterator[Ints]:
    """Matrices whose rows are the solutions' positions. The least solution, if there is one, is first."""
    splitter, moves, width = Splitter(poset, deadline), _moves(poset), len(poset.least.wives)
    root = splitter.whole(spec.requirements())
    pending = [root] if root else []
    while pending:
        region = pending.pop()
        if region.clauses:
            pending += reversed(splitter.split(region, splitter.pivot(region)))
            continue
        vector = np.array(poset.vector(region.applied), np.int32)
        free = np.fromiter(members(region.free), np.int64)
        missing = np.zeros(len(poset), np.int64)
        missing[free] = [sum(region.free >> earlier & 1 for earlier in poset.covers[r]) for r in free.tolist()]
        applied = np.zeros(len(poset), np.int8)
        yield vector[np.newaxis].copy()
        # Blocks grow, so that a short list is never compiled and a long one soon is.
        rows = filled = _FIRST_BLOCK if len(free) else 0
        while rows and filled == rows:
            deadline.check()
            rows = min(2 * rows, _BLOCK_CELLS // max(1, width) + 1)
            block = np.empty(rows * width, np.int32)
            filled = _continue.sized(rows * (width + len(free)))(moves, free, missing, applied, vector, block)
            if filled:
                yield block.reshape(rows, width)[:filled]


def _moves(poset: Poset) -> _Moves:
    changes = [change for sides in poset.changes for change in sides[MEN]]
    nexts: list[list[int]] = [[] for _ in poset.covers]
    for rotation, covers in enumerate(poset.covers):
        for earlier in covers:
            nexts[earlier].append(rotation)
    return _Moves(
        np.cumsum([0, *(len(sides[MEN]) for sides in poset.changes)]),
        np.array([man for man, _, _ in changes], np.int64),
        np.array([after - before for _, before, after in changes], np.int64),
        np.cumsum([0, *map(len, nexts)]),
        np.array([rotation for each in nexts for rotation in each], np.int64),
    )


@Kernel
def _continue(moves: _Moves, free: Ints, missing: Ints, applied: Ints, vector: Ints, block: Ints) -> int:
    """Counts on through the closed sets like an odometer, writing each one's vector. Gives how many it wrote.

    From the last rotation backwards, undo those that are applied until one can be applied.
    """
    width = len(vector)
    for row in range(len(block) // width):
        at, step = len(free), -1
        while step < 0:
            at -= 1
            if at < 0:
                return row
            rotation = free[at]
            if applied[rotation] or not missing[rotation]:
                step = -1 if applied[rotation] else 1
                applied[rotation] += step
                for i in range(moves.offsets[rotation], moves.offsets[rotation + 1]):
                    vector[moves.men[i]] += step * moves.rises[i]
                for i in range(moves.next_offsets[rotation], moves.next_offsets[rotation + 1]):
                    missing[moves.nexts[i]] -= step
        for man in range(width):
            block[row * width + man] = vector[man]
    return len(block) // width
