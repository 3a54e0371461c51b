"""Picks the implied clauses that let Z3 follow rejections from full hospitals by propagation.

For any `seats` men on a hospital's list: if each has got as far as it, its regret is no worse than the last of
them. That holds whichever men are picked, so a poor pick costs time and cannot change an answer. Without
these clauses Z3 meets one conflict for each rejection, and its time is quadratic.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence


def crowds(lists: Sequence[Mapping[int, tuple[int, int]]], seats: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    """The hospital and the positions of those it holds, each time it turns someone away in a round.

    `lists[man]` maps his positions, in order, to a hospital and his position with it.
    """
    untried = [iter(own.values()) for own in lists]
    held: list[list[tuple[int, int]]] = [[] for _ in seats]
    free = list(range(len(lists)))
    while free:
        asked = set()
        for man in free:
            if choice := next(untried[man], None):
                held[choice[0]].append((choice[1], man))
                asked.add(choice[0])
        free = []
        for hospital in sorted(asked):
            own, room = held[hospital], seats[hospital]
            if len(own) > room:
                own.sort()
                free += [man for _, man in own[room:]]
                del own[room:]
                if room > 1:
                    yield hospital, [position for position, _ in own]
