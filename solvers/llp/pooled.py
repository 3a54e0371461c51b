"""The engine's inner loops for a market with quotas, in which the men move in both directions.

A *pool* is a set of applications that share some seats: a capacity, one value of a limit, a block, or the seats that a
woman's blocks leave empty. Each application has a *chain* of pools, in ascending order. With reserves it needs one of
them. Otherwise it needs them all, and each is inside the next. A pool's *bar* is the last turn that it can take.

`State.levels` has the men's bounds, and the pools keep just what the choosers would, out of the applications within
those bounds. Towards the least solution applications arrive, and bars only fall. Towards the greatest they are
withdrawn, and bars only rise. Either way a pool goes over its members once.

`State.bars` bounds the regret of each woman whose regret is a term of constraints. Nobody else's is touched.

Each call is compiled in place, so the large helpers have as few callers as can be.
"""

from __future__ import annotations

from typing import NamedTuple

from constraints.runtime.jit import Ints, Kernel, inlined
from solvers.llp.state import (
    DEAD_END,
    ENDING,
    FALLEN,
    LOGGED,
    MOVING,
    NOBODY,
    QUEUED,
    REJECTED,
    ROUND,
    SLACK,
    WAITING,
    Circuit,
    Frontier,
    Log,
    State,
    enqueue,
    is_open,
    next_waiting,
    note_fall,
    record,
    wait,
    woken,
)

GONE = -1
"""The stage of an application that no pool has, or can have."""

STARTING = -3
"""The reason for a move to the start, which is not logged."""


class Pools(NamedTuple):
    """An application is known by its entry in the men's lists. One that is not acceptable has an empty chain."""

    falling: int  # 1 towards the greatest solution, and otherwise 0.
    # For each man:
    offsets: Ints
    places: Ints
    # For each application:
    his: Ints
    hers: Ints
    standings: Ints
    turns: Ints  # Its chooser considers the lower turn first.
    chain_offsets: Ints
    chains: Ints
    stages: Ints  # With reserves, the pool that has it. Otherwise it has got through just the pools before this.
    kept: Ints
    # For each woman:
    lengths: Ints
    capacities: Ints
    own: Ints  # The pool of her capacity, or of the seats that her blocks leave, which come just before it.
    has_blocks: Ints
    is_term: Ints
    # For each pool:
    member_offsets: Ints
    members: Ints  # By turn.
    owners: Ints  # The woman whose regret is its bar, or NOBODY.
    spills: Ints  # The pool that gets its empty seats, or NOBODY.
    seats: Ints
    counts: Ints
    cursors: Ints  # The last member within the bar.
    bars: Ints
    unfilled: Ints  # The first of some pools that may need refilling, and the one after the last.


@inlined
def _length(pools: Pools, man: int) -> int:
    return pools.offsets[man + 1] - pools.offsets[man]


@inlined
def _his_slack(pools: Pools, state: State, man: int) -> int:
    """The most partners that he can have, or less the fewest."""
    places = pools.places[man]
    if state.levels[man] > _length(pools, man):
        places = min(places - 1 + pools.falling, state.holds[man])
    return -places if pools.falling else places


@inlined
def _her_slack(pools: Pools, state: State, woman: int) -> int:
    """A chooser keeps no fewer from a larger set, so what she keeps now is a bound on what she ends with."""
    seats = state.sizes[woman]
    if pools.is_term[woman]:
        is_full = state.bars[woman] <= pools.lengths[woman]
        seats = pools.capacities[woman] if is_full else min(seats, pools.capacities[woman] - 1)
    return seats if pools.falling else -seats


@inlined
def _set_kept(pools: Pools, state: State, entry: int, kept: int) -> None:
    man, woman, change = pools.his[entry], pools.hers[entry], kept - pools.kept[entry]
    state.counters[SLACK] -= _his_slack(pools, state, man) + _her_slack(pools, state, woman)
    pools.kept[entry] = kept
    state.holds[man] += change
    state.sizes[woman] += change
    state.counters[SLACK] += _his_slack(pools, state, man) + _her_slack(pools, state, woman)
    if change and kept == pools.falling:
        wait(state, man)


@inlined
def _set_hers(pools: Pools, state: State, circuit: Circuit, woman: int, regret: int) -> None:
    if regret != state.bars[woman]:
        note_fall(state, woman, regret)
        state.counters[SLACK] -= _her_slack(pools, state, woman)
        state.bars[woman] = regret
        state.counters[SLACK] += _her_slack(pools, state, woman)
        enqueue(state, circuit, circuit.leaves[len(state.levels) + woman])


@inlined
def _has(pools: Pools, pool: int, entry: int) -> bool:
    return pools.stages[entry] == pool if pools.has_blocks[pools.hers[entry]] else pools.stages[entry] > pool


@inlined
def _count(pools: Pools, pool: int, change: int) -> None:
    pools.counts[pool] += change
    if pools.spills[pool] != NOBODY:
        pools.seats[pools.spills[pool]] -= change


@inlined
def _point(pools: Pools, pool: int, at: int) -> None:
    pools.cursors[pool] = at
    pools.bars[pool] = pools.turns[pools.members[at]] if at >= pools.member_offsets[pool] else -1


@inlined
def _unseat(pools: Pools, entry: int) -> None:
    """No pool has it any more."""
    for slot in range(pools.chain_offsets[entry], pools.chain_offsets[entry + 1]):
        if _has(pools, pools.chains[slot], entry):
            _count(pools, pools.chains[slot], -1)
    pools.stages[entry] = GONE


@inlined
def _first(pools: Pools, entry: int, after: int, within: bool) -> int:
    """The first pool of its chain, after that one, whose bar it is `within`, or else beyond. If none, one past all."""
    for slot in range(pools.chain_offsets[entry], pools.chain_offsets[entry + 1]):
        pool = pools.chains[slot]
        if pool > after and (pools.turns[entry] <= pools.bars[pool]) == within:
            return pool
    return len(pools.seats)


# Towards the least solution.


@inlined
def _fits(pools: Pools, entry: int) -> bool:
    has_blocks = pools.has_blocks[pools.hers[entry]] == 1
    return pools.standings[entry] > 0 and (_first(pools, entry, NOBODY, has_blocks) < len(pools.seats)) == has_blocks


@inlined
def _shed(pools: Pools, pool: int) -> int:
    """Brings a full pool's bar down to the worst that it has. If that is one too many, it goes, and is given back."""
    shed = NOBODY
    while pools.counts[pool] >= pools.seats[pool]:
        at = pools.cursors[pool]
        while at >= pools.member_offsets[pool] and not _has(pools, pool, pools.members[at]):
            at -= 1
        _point(pools, pool, at)
        if pools.counts[pool] == pools.seats[pool]:
            break
        shed = pools.members[at]
        _unseat(pools, shed)
    return shed


@inlined
def _arrive(pools: Pools, state: State, circuit: Circuit, entry: int) -> None:
    """Of an application that fits."""
    woman, pool, moving = pools.hers[entry], NOBODY, entry
    _set_kept(pools, state, entry, 1)
    if pools.has_blocks[woman]:
        # Whoever a block sheds goes on to the next. If it sheds nobody, there is one seat less left over.
        while pool < pools.own[woman]:
            pool = pools.own[woman] if moving == NOBODY else _first(pools, moving, pool, True)
            if pool < len(pools.seats):
                if moving != NOBODY:
                    pools.stages[moving] = pool
                    _count(pools, pool, 1)
                moving = _shed(pools, pool)
    else:
        pools.stages[entry], moving = len(pools.seats), NOBODY
        for slot in range(pools.chain_offsets[entry], pools.chain_offsets[entry + 1]):
            pools.counts[pools.chains[slot]] += 1
        for slot in range(pools.chain_offsets[entry], pools.chain_offsets[entry + 1]):
            moving = max(moving, _shed(pools, pools.chains[slot]))
    if moving != NOBODY:
        _set_kept(pools, state, moving, 0)
    if pools.is_term[woman] and state.sizes[woman] == pools.capacities[woman]:
        _set_hers(pools, state, circuit, woman, pools.standings[pools.members[pools.cursors[pools.own[woman]]]])


@inlined
def _cut(pools: Pools, state: State, pool: int, standing: int) -> None:
    """A woman's own pool takes nobody whom she ranks below that."""
    at = pools.cursors[pool]
    while at >= pools.member_offsets[pool] and pools.standings[pools.members[at]] > standing:
        _unseat(pools, pools.members[at])
        _set_kept(pools, state, pools.members[at], 0)
        at -= 1
    _point(pools, pool, at)


# Towards the greatest solution.


@inlined
def _offer(pools: Pools, state: State, pool: int, entry: int) -> None:
    """A pool's bar has risen to this member. It takes it if it comes this far, from a later block if need be."""
    stage, has_blocks = pools.stages[entry], pools.has_blocks[pools.hers[entry]]
    if has_blocks and stage > pool:
        if stage < len(pools.seats):
            _count(pools, stage, -1)
        pools.stages[entry] = pool
        _count(pools, pool, 1)
    elif stage == pool:
        # An outer pool whose bar is past it has room, as it has just lost what this one lost.
        stage = pools.stages[entry] = _first(pools, entry, pool, False)
        for slot in range(pools.chain_offsets[entry], pools.chain_offsets[entry + 1]):
            pools.counts[pools.chains[slot]] += pool <= pools.chains[slot] < stage
    if stage == len(pools.seats):
        _set_kept(pools, state, entry, 1)


@inlined
def _refill(pools: Pools, state: State, circuit: Circuit, pool: int) -> None:
    """A woman's bar goes on to one whom she has, at the regret that constraints require or past it."""
    woman = pools.owners[pool] if pools.seats[pool] else NOBODY
    while True:
        at = pools.cursors[pool]
        is_full = pools.counts[pool] >= pools.seats[pool]
        if is_full and woman != NOBODY:
            is_full = pools.kept[pools.members[at]] == 1 and pools.standings[pools.members[at]] >= state.bars[woman]
        if is_full or at + 1 == pools.member_offsets[pool + 1]:
            break
        _point(pools, pool, at + 1)
        _offer(pools, state, pool, pools.members[at + 1])
    if woman != NOBODY:
        regret = pools.standings[pools.members[at]] if is_full else pools.lengths[woman] + 1
        _set_hers(pools, state, circuit, woman, regret)


@inlined
def _withdraw(pools: Pools, state: State, circuit: Circuit, entry: int) -> None:
    """With blocks, that which had it and all after it are refilled. Otherwise, those that it had got through."""
    woman, stage, first = pools.hers[entry], pools.stages[entry], pools.chain_offsets[entry]
    _unseat(pools, entry)
    _set_kept(pools, state, entry, 0)
    has_blocks = pools.has_blocks[woman]
    for i in range(pools.own[woman] + 1 - stage if has_blocks else pools.chain_offsets[entry + 1] - first):
        pool = stage + i if has_blocks else pools.chains[first + i]
        if has_blocks or pool < stage:
            _refill(pools, state, circuit, pool)


# In either direction.


@inlined
def _go(pools: Pools, state: State, circuit: Circuit, man: int, level: int) -> None:
    """An entry that he skips counts as an application."""
    first, length, old = pools.offsets[man], _length(pools, man), state.levels[man]
    state.counters[SLACK] -= _his_slack(pools, state, man)
    state.levels[man] = level
    state.counters[SLACK] += _his_slack(pools, state, man)
    for entry in range(first + old, first + min(level, length)):
        if _fits(pools, entry):
            _arrive(pools, state, circuit, entry)
    for entry in range(first + min(old, length) - 1, first + level - 1, -1):
        _withdraw(pools, state, circuit, entry)
    enqueue(state, circuit, circuit.leaves[man])


@inlined
def _target(pools: Pools, state: State, man: int, together: bool) -> int:
    """Where stability sends him. If he moves alone, he goes on past all who would refuse him."""
    level, length, before = state.levels[man], _length(pools, man), pools.offsets[man] - 1
    lacking = pools.places[man] - state.holds[man]
    if pools.falling:
        for position in range(min(level, length) if lacking <= 0 else 0, 0, -1):
            lacking += pools.kept[before + position]
            if lacking > 0:
                return position
        return level
    if level > length or (lacking <= 0 and pools.kept[before + level]):
        return level
    for position in range(level + 1, length + 1):
        fits = _fits(pools, before + position)
        if together or (fits and lacking <= 1):
            return position
        lacking -= fits
    return length + 1


@inlined
def _require(pools: Pools, state: State, circuit: Circuit, log: Log, who: int, level: int, why: int) -> None:
    """A predicate requires someone to reach a level: their regret if that rises, and otherwise their regret negated."""
    if who == NOBODY:
        record(state, log, NOBODY, 0, why)
        state.counters[ENDING] = DEAD_END
        return
    woman = who - len(state.levels)
    sign = 1 if (woman < 0) != (pools.falling == 1) else -1
    regret, now = sign * level, state.levels[who] if woman < 0 else state.bars[woman]
    best = 1 if woman < 0 else min(pools.capacities[woman], 1)
    worst = best * ((_length(pools, who) if woman < 0 else pools.lengths[woman]) + 1)
    if level <= sign * now:
        return
    if not best <= regret <= worst:
        regret = worst + 1 if sign > 0 else best - 1
        state.counters[ENDING] = DEAD_END
    elif woman < 0:
        if level > state.needs[who]:
            state.needs[who], state.reasons[who] = level, why
            wait(state, who)
        return
    else:
        _set_hers(pools, state, circuit, woman, regret)
        if pools.falling:
            pools.unfilled[0] = min(pools.unfilled[0], pools.own[woman])
            pools.unfilled[1] = max(pools.unfilled[1], pools.own[woman] + 1)
        else:
            _cut(pools, state, pools.own[woman], regret)
    record(state, log, who, regret, why)


@Kernel
def begin(pools: Pools, state: State, frontier: Frontier, levels: Ints) -> None:
    """Readies a blank state. The first call of `advance` takes it to the start, and no further."""
    state.counters[SLACK], state.counters[MOVING] = 0, len(levels)
    for man in range(len(levels)):
        state.levels[man] = pools.falling * levels[man]
        state.needs[man] = -state.levels[man]
        frontier.who[man], frontier.to[man], frontier.why[man] = man, levels[man], STARTING
        state.counters[SLACK] += _his_slack(pools, state, man)
        wait(state, man)
        for entry in range(pools.offsets[man], pools.offsets[man] + min(state.levels[man], _length(pools, man))):
            is_free = pools.has_blocks[pools.hers[entry]] or not pools.standings[entry]
            pools.stages[entry] = len(pools.seats) if is_free else pools.chains[pools.chain_offsets[entry]]
    for woman in range(len(pools.own)):
        state.counters[SLACK] += _her_slack(pools, state, woman)
    for pool in range(len(pools.seats)):
        is_shut = pools.falling or not pools.seats[pool]
        _point(pools, pool, pools.member_offsets[pool if is_shut else pool + 1] - 1)
    pools.unfilled[0], pools.unfilled[1] = 0, pools.falling * len(pools.seats)


@Kernel
def require(pools: Pools, state: State, circuit: Circuit, log: Log, who: int, level: int, why: int) -> None:
    """Applies the demand of a predicate that has no rules."""
    if is_open(state):
        _require(pools, state, circuit, log, who, level, why)


@Kernel
def advance(
    pools: Pools, state: State, circuit: Circuit, log: Log, frontier: Frontier, together: bool, pause: bool
) -> bool:
    """Moves the forbidden men one at a time, or all `together`. False means unfinished: empty the log and call again.

    With `pause`, each round is left in the frontier, with MOVING set. The next call begins by playing what is there.
    """
    sign = 1 - 2 * pools.falling
    for _ in range(len(log.who)):
        for pool in range(pools.unfilled[0], pools.unfilled[1]):
            _refill(pools, state, circuit, pool)
        pools.unfilled[0], pools.unfilled[1] = len(pools.seats), 0
        if state.counters[MOVING]:
            for i in range(state.counters[MOVING]):
                _go(pools, state, circuit, frontier.who[i], frontier.to[i])
                if frontier.why[i] != STARTING:
                    record(state, log, frontier.who[i], frontier.to[i], frontier.why[i])
            state.counters[MOVING] = 0
            state.counters[ROUND] += together
            if frontier.why[0] == STARTING:
                return False
        if not is_open(state):
            return True
        if state.counters[LOGGED] + len(state.levels) >= len(log.who) or 2 * state.counters[FALLEN] > len(state.falls):
            return False
        if state.counters[QUEUED] and (together or not state.counters[WAITING]):
            who, level, why = woken(state, circuit, sign)
            if why != REJECTED:
                _require(pools, state, circuit, log, who, level, why)
        elif state.counters[WAITING]:
            for _ in range(state.counters[WAITING] if together else 1):
                man = next_waiting(state)
                pushed, at = state.needs[man] > sign * state.levels[man], state.counters[MOVING]
                to = sign * state.needs[man] if pushed else _target(pools, state, man, together)
                if to != state.levels[man]:
                    frontier.who[at], frontier.to[at] = man, to
                    frontier.why[at] = state.reasons[man] if pushed else REJECTED
                    state.counters[MOVING] += 1
                    wait(state, man)
            if pause and state.counters[MOVING]:
                return False
        else:
            return True
    return False
