"""Deferred acceptance: the man-optimal stable marriage."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence


def gale_shapley(
    mpref: Sequence[Sequence[int]],
    rank: Sequence[Mapping[int, int]],
    capacity: Sequence[int],
    advanced: Callable[[int, int], None],
) -> list[int]:
    """`advanced(i, k)` is told each time that man i moves on to position k."""
    G = [0] * len(mpref)
    partners: list[list[int]] = [[] for _ in rank]
    free = deque(range(len(mpref)))
    while free:
        i = free.popleft()
        G[i] += 1
        if G[i] > 1:
            advanced(i, G[i])
        if G[i] > len(mpref[i]):
            continue  # He has asked everyone, and stays single.
        z = mpref[i][G[i] - 1]
        if i not in rank[z]:
            free.append(i)
            continue
        partners[z].append(i)
        if len(partners[z]) > capacity[z]:
            worst = max(partners[z], key=rank[z].__getitem__)
            partners[z].remove(worst)
            free.append(worst)
    return G
