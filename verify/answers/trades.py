"""Whether some men could all do better while the others keep what they have, and one way for them to.

Stability and the constraints play no part: only the lists, the capacities and the quotas. A man who wants a woman is
kept out by the smallest full pool that he would count against. If there is none he can just move. Otherwise he needs
someone in that pool to move too, so a trade is a cycle: from a man, to a pool that keeps him out, to a man in it.
As pools are apart or nested, a cycle that meets no pool twice fits them all. Every improvement holds such a cycle.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import filterfalse, islice
from typing import Any

import numpy as np

from constraints.errors import Disagreement, Undecided
from constraints.language.evaluate import holds
from constraints.market.choice import turns
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from verify.answers.claimed import MOST_TOLD
from verify.answers.pools import Pools

_NO_POOL = -1

Successors = Callable[[int], Iterable[int]]


def efficiency_of(spec: Spec, marriage: Marriage, deadline: Deadline) -> dict[str, Any]:
    """The fields of a judgement that tell of it. After a draw, men gain by their lists as drawn."""
    market, (men, women) = spec.market, spec.market.sides
    if market.has_ties or market.has_places or market.is_roommates:
        return {}
    what = f"efficient for the {men.word}" + ", by their lists as drawn" * (spec.given.men.ranks is not None)
    try:
        moves = _trade(marriage, deadline)
    except Undecided as error:
        return {"efficiency": f"It is undecided whether it is {what}: {error}."}
    if not moves:
        return {"efficient": True, "efficiency": f"It is {what}: none can do better unless another does worse."}

    def told(man: int, woman: int) -> str:
        now = f"{women.names[wife]} ({marriage.vector[man]})" if (wife := marriage.wives[man]) >= 0 else "nobody"
        return f"{men.names[man]} would have {women.names[woman]} (choice {men.rank(man, woman)}) in place of {now}."

    how = "one would gain by taking a free seat" if len(moves) == 1 else f"{len(moves):,} would all gain by a trade"
    aside = " and ".join(["the constraints"] * bool(spec.statements) + ["the start"] * bool(spec.start))
    opening = f"Leaving {aside} aside, it" if aside else "It"
    lines = [
        f"{opening} is not {what}: {how}, and none would lose.",
        *(told(*move) for move in [*moves.items()][:MOST_TOLD]),
    ]
    lines += [f"… and {len(moves) - MOST_TOLD:,} more."] * (len(moves) > MOST_TOLD)
    after = _moved(marriage, np.array([*moves]), np.array([*moves.values()]))
    lost = (each for each in spec.statements if not holds(each.resolved, after) and holds(each.resolved, marriage))
    lines += [f"But that would break {each.text}" for each in islice(lost, 1)]
    trade = {men.names[man]: women.names[woman] for man, woman in moves.items()}
    return {"efficient": False, "trade": trade, "efficiency": "\n  ".join(lines)}


def _trade(marriage: Marriage, deadline: Deadline) -> dict[int, int]:
    """The men of one trade, each with his new partner; or nobody, if the matching is efficient.

    Whether a woman with an `only` block can seat some men depends on her order of them, which pools do not hold. So
    there the trade that is found may not be allowed, and the question is then undecided.
    """
    market, (husbands, wives) = marriage.market, marriage.couples
    suitors, _, wanted = market.men.prefixes(marriage.his_regrets - 1)
    is_acceptable = market.women.standings(wanted, suitors) > 0
    suitors, wanted = suitors[is_acceptable], wanted[is_acceptable]
    members, pools, obstacles = _obstacles(marriage, np.append(husbands, suitors), np.append(wives, wanted))
    if len(unhindered := (obstacles == _NO_POOL).nonzero()[0]):
        moves = [int(unhindered[0])]
    else:
        men = len(market.men)  # The nodes are the men, and then the pools.
        successors = _successors(np.append(suitors, men + pools), np.append(men + obstacles, members))
        cycle = _shortest_cycle(_on_a_cycle(husbands.tolist(), successors, deadline), successors)
        steps = ((man, pool - men) for man, pool in zip(cycle, cycle[1:] + cycle[:1], strict=True) if man < men)
        moves = [next(i for i in range(suitors.searchsorted(m), len(suitors)) if obstacles[i] == p) for m, p in steps]
    if moves:
        _require_allowed(marriage, suitors[moves], wanted[moves])
    return dict(zip(suitors[moves].tolist(), wanted[moves].tolist(), strict=True))


def _obstacles(marriage: Marriage, his: Ints, hers: Ints) -> tuple[Ints, Ints, Ints]:
    """The couples come first, and then the pairs that men would prefer. Gives the members of the full pools, as
    two columns, and the pool that stands in the way of each such pair."""
    pools, couples = Pools(marriage), len(marriage.couples[0])
    kept_back, others = _only_for_some(marriage, his, hers)
    seats = np.append(pools.seats, marriage.market.women.capacities - kept_back)
    counted = [(others, len(pools.seats) + hers[others]), *pools.counted_against(his, hers)]
    members, own = np.concatenate([(rows[rows < couples], pool[rows < couples]) for rows, pool in counted], axis=1)
    is_full = np.bincount(own, minlength=len(seats)) >= seats
    found = np.full(len(his), _NO_POOL)
    for rows, pool in counted:
        is_tighter = is_full[pool] & ((found[rows] == _NO_POOL) | (seats[pool] < seats[found[rows]]))
        found[rows[is_tighter]] = pool[is_tighter]
    return his[members[is_full[own]]], own[is_full[own]], found[couples:]


def _only_for_some(marriage: Marriage, his: Ints, hers: Ints) -> tuple[Ints, Ints]:
    """Each woman's seats in `only` blocks, and the pairs at such a woman that qualify for none. They share the rest."""
    quotas, kept_back = marriage.market.quotas, np.zeros(len(marriage.market.women), np.int64)
    if quotas is None:
        return kept_back, his[:0]
    blocks = quotas.blocks
    np.add.at(kept_back, blocks.woman, blocks.seats * blocks.only)
    is_other = kept_back[hers] > 0
    for rows, block in turns(blocks.woman, hers):
        is_other[rows] &= (blocks.only[block] == 0) | (quotas.codes(blocks.who[block], his[rows]) < 0)
    return kept_back, is_other.nonzero()[0]


def _moved(marriage: Marriage, movers: Ints, taken: Ints) -> Marriage:
    wives = marriage.wives.copy()
    wives[movers] = taken
    return Marriage.of_couples(marriage.market, (wives >= 0).nonzero()[0], wives[wives >= 0])


def _require_allowed(marriage: Marriage, movers: Ints, taken: Ints) -> None:
    market = marriage.market
    if flaws := _moved(marriage, movers, taken).flaws():
        if market.quotas and market.quotas.blocks.only.any():
            raise Undecided("the trade that was found does not fit the blocks that are only for some")
        raise Disagreement(f"a trade was found after which {flaws[0]}")


def _successors(tails: Ints, heads: Ints) -> Successors:
    starts = np.append(0, np.bincount(tails, minlength=heads.max(initial=0) + 1).cumsum()).tolist()
    ordered = heads[np.argsort(tails, kind="stable")].data
    return lambda node: ordered[starts[node] : starts[node + 1]] if node + 1 < len(starts) else ()


def _on_a_cycle(origins: list[int], successors: Successors, deadline: Deadline) -> int | None:
    """By a search in depth, which follows each edge once."""
    dead_ends: set[int] = set()
    path: dict[int, Iterator[int]] = {-1: filterfalse(dead_ends.__contains__, origins)}
    while path:
        deadline.check()
        last, onward = path.popitem()
        if (node := next(onward, None)) is None:
            dead_ends.add(last)
            continue
        path[last] = onward
        if node in path:
            return node
        path[node] = filterfalse(dead_ends.__contains__, successors(node))
    return None


def _shortest_cycle(origin: int | None, successors: Successors) -> list[int]:
    """By a search in breadth, since a short trade is the easiest to follow."""
    if origin is None:
        return []
    came_from, queue = {}, [origin]
    for node in queue:
        for onward in successors(node):
            if onward not in came_from:
                came_from[onward] = node
                queue.append(onward)
        if origin in came_from:
            break
    cycle = [came_from[origin]]
    while cycle[-1] != origin:
        cycle.append(came_from[cycle[-1]])
    return cycle[::-1]
