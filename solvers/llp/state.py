"""What the inner loops of `kernels.py` and `pooled.py` share: a run's state, its queues, its log and its circuit."""

from __future__ import annotations

from typing import NamedTuple

from constraints.runtime.jit import Ints, inlined

# The cells of State.counters.
SLACK, ENDING, LOGGED, FALLEN, ROUND, FIRST_WAITING, WAITING, FIRST_QUEUED, QUEUED, MOVING, COUNTERS = range(11)
# The values of the ENDING cell.
OPEN, DEAD_END, NO_SEATS = range(3)
# The kinds of node in a circuit.
LEVEL, SUM, MIN, MAX, RULE, STEP = range(6)

REJECTED = -1
"""The reason for an advance that stability forces. Other reasons are the numbers of predicates."""
CROWDED = -2
"""The reason for a fall that strong stability forces."""
NOBODY = -1


class State(NamedTuple):
    levels: Ints
    standings: Ints  # Each leader's position in the list of the receiver at his level.
    holds: Ints  # How many receivers hold each leader.
    needs: Ints  # The level that constraints require of each leader,
    reasons: Ints  # and the predicate that requires it.
    bars: Ints
    heaps: Ints  # For each receiver, those whom she holds, worst first, each as a `kernels._suitor`.
    sizes: Ints
    waiting: Ints  # A ring of the leaders who may be forbidden.
    is_waiting: Ints
    cursors: Ints  # With ties: the first position in each leader's tie that has not been seen to reject him,
    sources: Ints  # for each entry of a receiver, where that leader has her in his own list,
    crowds: Ints  # and for each rank of a receiver, how many have proposed at it.
    falls: Ints  # Triples, as far as they fit: a receiver, her new bar, and the row of the log that is to come.
    counters: Ints


class Circuit(NamedTuple):
    """The rules' rising forms as a graph. A node's value may lag, so it is always a lower bound."""

    kinds: Ints
    lefts: Ints  # A LEVEL's person; a RULE's guard.
    rights: Ints  # A RULE's demand; the value at which a STEP goes from 0 to 1.
    edge_offsets: Ints
    parents: Ints
    weights: Ints
    leaves: Ints  # Each person's LEVEL node, or NOBODY.
    targets: Ints
    scales: Ints
    predicates: Ints
    values: Ints
    totals: Ints
    queue: Ints
    is_queued: Ints
    enabled: Ints


class Log(NamedTuple):
    who: Ints
    to: Ints
    why: Ints
    round: Ints


class Frontier(NamedTuple):
    """The leaders who advance in this round."""

    who: Ints
    to: Ints
    why: Ints


@inlined
def wait(state: State, leader: int) -> None:
    if not state.is_waiting[leader]:
        state.is_waiting[leader] = 1
        state.waiting[(state.counters[FIRST_WAITING] + state.counters[WAITING]) % len(state.waiting)] = leader
        state.counters[WAITING] += 1


@inlined
def next_waiting(state: State) -> int:
    leader = state.waiting[state.counters[FIRST_WAITING]]
    state.counters[FIRST_WAITING] = (state.counters[FIRST_WAITING] + 1) % len(state.waiting)
    state.counters[WAITING] -= 1
    state.is_waiting[leader] = 0
    return leader


@inlined
def enqueue(state: State, circuit: Circuit, node: int) -> None:
    if node != NOBODY and not circuit.is_queued[node]:
        circuit.is_queued[node] = 1
        circuit.queue[(state.counters[FIRST_QUEUED] + state.counters[QUEUED]) % len(circuit.queue)] = node
        state.counters[QUEUED] += 1


@inlined
def record(state: State, log: Log, who: int, to: int, why: int) -> None:
    at = state.counters[LOGGED]
    log.who[at], log.to[at], log.why[at], log.round[at] = who, to, why, state.counters[ROUND]
    state.counters[LOGGED] += 1


@inlined
def note_fall(state: State, receiver: int, bar: int) -> None:
    at = state.counters[FALLEN]
    if at < len(state.falls):
        state.falls[at], state.falls[at + 1], state.falls[at + 2] = receiver, bar, state.counters[LOGGED]
        state.counters[FALLEN] += 3


@inlined
def is_open(state: State) -> bool:
    if state.counters[ENDING] == OPEN and state.counters[SLACK] < 0:
        state.counters[ENDING] = NO_SEATS
    return state.counters[ENDING] == OPEN


@inlined
def woken(state: State, circuit: Circuit, sign: int) -> tuple[int, int, int]:
    """Brings the next queued node up to date. If it is a rule that fires, gives the person, the level required and the
    predicate, which is otherwise REJECTED. `sign` is -1 if the state's levels fall and its bars rise."""
    node = circuit.queue[state.counters[FIRST_QUEUED]]
    state.counters[FIRST_QUEUED] = (state.counters[FIRST_QUEUED] + 1) % len(circuit.queue)
    state.counters[QUEUED] -= 1
    circuit.is_queued[node] = 0
    kind, left, right = circuit.kinds[node], circuit.lefts[node], circuit.rights[node]
    if kind == RULE:
        if circuit.enabled[circuit.predicates[node]] and circuit.values[left] > 0:
            return circuit.targets[node], -(-circuit.values[right] // circuit.scales[node]), circuit.predicates[node]
        return NOBODY, 0, REJECTED
    if kind == LEVEL:
        value = sign * (state.levels[left] if left < len(state.levels) else -state.bars[left - len(state.levels)])
    elif kind == SUM:
        value = circuit.totals[node]
    elif kind == STEP:
        value = 1 if circuit.values[left] >= right else 0
    elif kind == MIN:
        value = min(circuit.values[left], circuit.values[right])
    else:
        value = max(circuit.values[left], circuit.values[right])
    rise = value - circuit.values[node]
    if rise:
        circuit.values[node] = value
        for edge in range(circuit.edge_offsets[node], circuit.edge_offsets[node + 1]):
            circuit.totals[circuit.parents[edge]] += circuit.weights[edge] * rise
            enqueue(state, circuit, circuit.parents[edge])
    return NOBODY, 0, REJECTED
