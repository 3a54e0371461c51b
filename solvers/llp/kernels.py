"""The engine's inner loops for a market with no quotas.

*Leaders* propose, and are numbered from 0; *receivers* follow them in the numbering. A leader's level only
rises and a receiver's bar only falls, and no solution lies behind either. A receiver *holds* each leader who
has ever reached her and stands at or above her bar, though he may have moved on.

Levels and bars are ranks. With ties, a leader proposes to his whole tie at once.

Every solution fills at least the seats that receivers demand, and at most those that leaders supply. SLACK
is the second count less the first, so there is no solution once it is negative.
"""

from __future__ import annotations

from typing import NamedTuple

from constraints.runtime.jit import Ints, Kernel, inlined
from solvers.llp.state import (
    CROWDED,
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

# What ties mean.
STRICT, SUPER, STRONG = range(3)


class Lists(NamedTuple):
    """The market, with `ranks` for a leader's position in a receiver's list (0 if unlisted).

    `ranks` has a row of `stride` cells for each receiver or, if `stride` is 0, a cell for each entry. The last
    three arrays are empty if the lists are strict.
    """

    offsets: Ints
    entries: Ints
    quotas: Ints
    receiver_offsets: Ints
    receiver_entries: Ints
    capacities: Ints
    ranks: Ints
    stride: int
    heap_offsets: Ints
    lengths: Ints  # The number of ties in each list.
    receiver_lengths: Ints
    ties: int
    tie_offsets: Ints  # Where each leader's ties begin in `tie_starts`,
    tie_starts: Ints  # which has the position of each tie's first entry, and one more after a leader's last.
    receiver_ranks: Ints


@inlined
def _suitor(standing: int, leader: int) -> int:
    """Both in one number. To find the leader in her list instead would be a wait for memory."""
    return standing << 32 | leader


@inlined
def _length(lists: Lists, leader: int) -> int:
    return lists.lengths[leader]


@inlined
def _tie_start(lists: Lists, leader: int, level: int) -> int:
    if lists.ties:
        return lists.tie_starts[lists.tie_offsets[leader] + min(level, _length(lists, leader) + 1) - 1]
    return level


@inlined
def _rank(lists: Lists, receiver: int, standing: int) -> int:
    return lists.receiver_ranks[lists.receiver_offsets[receiver] + standing - 1] if lists.ties else standing


@inlined
def _receiver(lists: Lists, leader: int, position: int) -> int:
    return lists.entries[lists.offsets[leader] + position - 1]


@inlined
def _standing(lists: Lists, leader: int, position: int) -> int:
    if position > lists.offsets[leader + 1] - lists.offsets[leader]:
        return 0
    if lists.stride:
        return lists.ranks[_receiver(lists, leader, position) * lists.stride + leader]
    return lists.ranks[lists.offsets[leader] + position - 1]


@inlined
def _seek_in_tie(lists: Lists, state: State, leader: int, level: int) -> bool:
    """Moves his cursor to the next receiver in the tie who has a place for him, if there is one."""
    end = _tie_start(lists, leader, level + 1)
    while state.cursors[leader] < end:
        receiver, standing = (
            _receiver(lists, leader, state.cursors[leader]),
            _standing(lists, leader, state.cursors[leader]),
        )
        if standing and _rank(lists, receiver, standing) <= state.bars[receiver]:
            return True
        state.cursors[leader] += 1
    return False


@inlined
def _supply(lists: Lists, state: State, leader: int) -> int:
    if state.levels[leader] <= _length(lists, leader):
        return lists.quotas[leader]
    return min(lists.quotas[leader] - 1, state.holds[leader])


@inlined
def _demand(lists: Lists, state: State, receiver: int) -> int:
    if state.bars[receiver] <= lists.receiver_lengths[receiver]:
        return lists.capacities[receiver]
    return state.sizes[receiver]


@inlined
def _is_rejected(lists: Lists, state: State, leader: int) -> bool:
    level = state.levels[leader]
    if level == 0 or level > _length(lists, leader):
        return False
    if lists.ties:
        return not _seek_in_tie(lists, state, leader, level) or state.holds[leader] < lists.quotas[leader]
    standing = state.standings[leader]
    if standing == 0 or standing > state.bars[_receiver(lists, leader, level)]:
        return True
    return state.holds[leader] < lists.quotas[leader]


@inlined
def _hold(lists: Lists, state: State, receiver: int, suitor: int) -> None:
    base, at = lists.heap_offsets[receiver], state.sizes[receiver]
    state.sizes[receiver] += 1
    while at > 0 and state.heaps[base + (at - 1) // 2] < suitor:
        state.heaps[base + at] = state.heaps[base + (at - 1) // 2]
        at = (at - 1) // 2
    state.heaps[base + at] = suitor


@inlined
def _release_worst(lists: Lists, state: State, receiver: int) -> None:
    base, size = lists.heap_offsets[receiver], state.sizes[receiver] - 1
    leader = state.heaps[base] & 0xFFFFFFFF
    state.sizes[receiver] = size
    last, at, child = state.heaps[base + size], 0, 1
    while child < size:
        if child + 1 < size and state.heaps[base + child + 1] > state.heaps[base + child]:
            child += 1
        if state.heaps[base + child] < last:
            break
        state.heaps[base + at] = state.heaps[base + child]
        at, child = child, 2 * child + 1
    state.heaps[base + at] = last
    state.counters[SLACK] -= _supply(lists, state, leader)
    state.holds[leader] -= 1
    state.counters[SLACK] += _supply(lists, state, leader)
    wait(state, leader)


@inlined
def _update(lists: Lists, state: State, circuit: Circuit, receiver: int, suitor: int, bar: int) -> None:
    """The receiver takes a proposal (unless `suitor` is 0) and lowers her bar to `bar` or further."""
    state.counters[SLACK] += _demand(lists, state, receiver)
    if suitor:
        _hold(lists, state, receiver, suitor)
    top, capacity = lists.heap_offsets[receiver], lists.capacities[receiver]
    while state.sizes[receiver]:
        # With a leader too many her worst rank must go. Under strong stability it can stay while she needs any of it.
        worst = _rank(lists, receiver, state.heaps[top] >> 32)
        spared = state.crowds[lists.receiver_offsets[receiver] + worst - 1] if lists.ties == STRONG else 1
        if worst <= bar and state.sizes[receiver] - spared < capacity:
            bar = worst if state.sizes[receiver] >= capacity else bar
            break
        bar = min(bar, worst - 1)
        _release_worst(lists, state, receiver)
    if bar < state.bars[receiver]:
        note_fall(state, receiver, bar)
    state.bars[receiver] = bar
    state.counters[SLACK] -= _demand(lists, state, receiver)
    enqueue(state, circuit, circuit.leaves[len(state.levels) + receiver])


@inlined
def _land(lists: Lists, state: State, circuit: Circuit, leader: int, level: int, standing: int) -> None:
    """The leader proposes at `level`. Whoever he passes on the way must have no place for him."""
    state.counters[SLACK] -= _supply(lists, state, leader)
    state.levels[leader], state.standings[leader] = level, standing
    state.counters[SLACK] += _supply(lists, state, leader)
    state.cursors[leader] = _tie_start(lists, leader, level)
    for position in range(state.cursors[leader], _tie_start(lists, leader, level + 1)):
        if lists.ties:
            standing = _standing(lists, leader, position)
        if standing:
            receiver = _receiver(lists, leader, position)
            rank = _rank(lists, receiver, standing)
            if rank <= state.bars[receiver]:
                if lists.ties:
                    state.sources[lists.receiver_offsets[receiver] + standing - 1] = position
                    state.crowds[lists.receiver_offsets[receiver] + rank - 1] += 1
                state.holds[leader] += 1
                _update(lists, state, circuit, receiver, _suitor(standing, leader), state.bars[receiver])
    enqueue(state, circuit, circuit.leaves[leader])


@inlined
def _walk(lists: Lists, state: State, circuit: Circuit, leader: int, level: int) -> None:
    """The leader goes to `level`. An entry that he skips counts as a proposal."""
    for passed in range(state.levels[leader] + 1, level + 1):
        _land(lists, state, circuit, leader, passed, _standing(lists, leader, passed))


@inlined
def _require(lists: Lists, state: State, circuit: Circuit, log: Log, who: int, level: int, why: int) -> None:
    """A predicate requires someone to reach a level, which for a receiver is her bar negated."""
    receiver = who - len(state.levels)
    if who == NOBODY:
        record(state, log, NOBODY, 0, why)
        state.counters[ENDING] = DEAD_END
    elif receiver < 0:
        last = _length(lists, who) + 1 if lists.quotas[who] else 0
        if level > last:
            record(state, log, who, last + 1, why)
            state.counters[ENDING] = DEAD_END
        elif level > max(state.needs[who], state.levels[who]):
            state.needs[who], state.reasons[who] = level, why
            wait(state, who)
    elif -level < state.bars[receiver]:
        best = min(lists.capacities[receiver], 1)
        if -level < best:
            state.counters[ENDING] = DEAD_END
        else:
            _update(lists, state, circuit, receiver, 0, -level)
        record(state, log, who, max(-level, best - 1), why)


@inlined
def _wake(lists: Lists, state: State, circuit: Circuit, log: Log) -> None:
    who, level, why = woken(state, circuit, 1)
    if why != REJECTED:
        _require(lists, state, circuit, log, who, level, why)


@inlined
def _flee(lists: Lists, state: State, circuit: Circuit, leader: int) -> None:
    """A rejected leader goes on until enough receivers hold him, or to the end of his list.

    With ties he stops at each tie that has a place for him, since his own proposal may be what takes it away.
    """
    while True:
        level, standing = state.levels[leader] + 1, 0
        if lists.ties:
            state.cursors[leader] = _tie_start(lists, leader, level)
            while level <= _length(lists, leader) and not _seek_in_tie(lists, state, leader, level):
                level += 1
        else:
            while level <= _length(lists, leader):
                standing = _standing(lists, leader, level)
                if 0 < standing <= state.bars[_receiver(lists, leader, level)]:
                    break
                level, standing = level + 1, 0
        _land(lists, state, circuit, leader, level, standing)
        if lists.ties or level > _length(lists, leader) or state.holds[leader] >= lists.quotas[leader]:
            return


@Kernel
def begin(lists: Lists, state: State, circuit: Circuit, levels: Ints, bars: Ints) -> None:
    """Moves a blank state to the start."""
    for receiver in range(len(bars)):
        if bars[receiver] < state.bars[receiver]:
            _update(lists, state, circuit, receiver, 0, bars[receiver])
    for leader in range(len(levels)):
        wait(state, leader)
        _walk(lists, state, circuit, leader, levels[leader])


@Kernel
def require(lists: Lists, state: State, circuit: Circuit, log: Log, who: int, level: int, why: int) -> None:
    """Applies the demand of a predicate that has no rules."""
    if is_open(state):
        _require(lists, state, circuit, log, who, level, why)


@Kernel
def lower_bars(lists: Lists, state: State, circuit: Circuit, log: Log, crowded: Ints) -> None:
    for receiver in crowded:
        if is_open(state):
            _require(lists, state, circuit, log, len(state.levels) + receiver, 1 - state.bars[receiver], CROWDED)


@Kernel
def run_sequentially(lists: Lists, state: State, circuit: Circuit, log: Log) -> bool:
    """Advances one leader at a time. False means unfinished: empty the log and call again."""
    for _ in range(len(log.who) - state.counters[LOGGED]):
        if not is_open(state):
            return True
        if 2 * state.counters[FALLEN] > len(state.falls):
            return False
        if state.counters[WAITING]:
            leader = next_waiting(state)
            if state.levels[leader] < state.needs[leader]:
                _walk(lists, state, circuit, leader, state.needs[leader])
                record(state, log, leader, state.levels[leader], state.reasons[leader])
            elif _is_rejected(lists, state, leader):
                _flee(lists, state, circuit, leader)
                record(state, log, leader, state.levels[leader], REJECTED)
            if _is_rejected(lists, state, leader):
                wait(state, leader)
        elif state.counters[QUEUED]:
            _wake(lists, state, circuit, log)
        else:
            return True
    return False


@inlined
def _move(lists: Lists, state: State, circuit: Circuit, log: Log, frontier: Frontier) -> None:
    for i in range(state.counters[MOVING]):
        leader, level = frontier.who[i], frontier.to[i]
        _walk(lists, state, circuit, leader, level)
        record(state, log, leader, level, frontier.why[i])
    state.counters[MOVING] = 0
    state.counters[ROUND] += 1


@Kernel
def move(lists: Lists, state: State, circuit: Circuit, log: Log, frontier: Frontier) -> None:
    """Plays the round that is in the frontier."""
    _move(lists, state, circuit, log, frontier)


@Kernel
def run_rounds(lists: Lists, state: State, circuit: Circuit, log: Log, frontier: Frontier, pause: bool) -> bool:
    """Advances all forbidden leaders at once, round by round. False means unfinished.

    With `pause`, a round is left in the frontier, with MOVING set, for `move`.
    """
    for _ in range(len(log.who)):
        if not is_open(state):
            return True
        if state.counters[LOGGED] + len(state.levels) >= len(log.who):
            return False
        if state.counters[QUEUED]:
            _wake(lists, state, circuit, log)
        else:
            moving = 0
            for _ in range(state.counters[WAITING]):
                leader = next_waiting(state)
                pushed = state.levels[leader] < state.needs[leader]
                if pushed or _is_rejected(lists, state, leader):
                    frontier.who[moving] = leader
                    frontier.to[moving] = state.needs[leader] if pushed else state.levels[leader] + 1
                    frontier.why[moving] = state.reasons[leader] if pushed else REJECTED
                    moving += 1
                    wait(state, leader)
            state.counters[MOVING] = moving
            if moving == 0 or pause:
                return moving == 0
            _move(lists, state, circuit, log, frontier)
    return False
