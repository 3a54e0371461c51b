"""Algorithm α, the upward traversal: the least stable marriage at or above any proposal vector.

A woman who has had an acceptable proposal is married in every stable marriage above, and a man who has run
out of choices is not. So the test `numw <= m` counts only those women, against only the other men. That is
all that incomplete lists, and more men than women, require.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence


def alpha(
    mpref: Sequence[Sequence[int]],
    rank: Sequence[Mapping[int, int]],
    start: Sequence[int],
    advanced: Callable[[int, int], None],
) -> list[int] | None:
    """`advanced(i, k)` is told each time that man i moves on to position k."""
    G = list(start)
    best: dict[int, int] = {}  # Each woman's favourite among all who have proposed; numw is its size.
    singles: set[int] = set()
    unsure = deque(range(len(mpref)))

    def propose(i: int, k: int) -> None:
        if k > len(mpref[i]):
            singles.add(i)
        elif i in rank[z := mpref[i][k - 1]]:
            rival = best.setdefault(z, i)
            if rank[z][i] < rank[z][rival]:
                best[z] = i
                unsure.append(rival)

    def forbidden(i: int) -> bool:
        return i not in singles and best.get(mpref[i][G[i] - 1]) != i

    for i, position in enumerate(start):
        for k in range(1, position + 1):
            propose(i, k)
    while len(best) <= len(mpref) - len(singles):
        if not unsure:
            return G
        i = unsure.popleft()
        while forbidden(i):
            G[i] += 1
            advanced(i, G[i])
            propose(i, G[i])
    return None
