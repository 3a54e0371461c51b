"""One run of the engine: its arrays, its log, and what they say in terms of the market."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from constraints.forbidden.levels import Levels
from constraints.language.tree import Person
from constraints.market import MEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.jit import Ints, Kernel
from solvers.llp import kernels as k
from solvers.llp import pooled
from solvers.llp import state as s
from solvers.llp.circuit import number_of
from solvers.llp.contest import Contest
from solvers.llp.pooled import Pools
from solvers.llp.pools import CHANGING

P = ParamSpec("P")
T = TypeVar("T")

_LOG_ROWS = 1 << 16

Tables = k.Lists | Pools


class Step(NamedTuple):
    """A person's regret moved `to` a value, which lies outside their range if there is no solution.

    `side` and `person` are -1 for a constraint that nobody can mend. `why` is a predicate's number,
    REJECTED or CROWDED.
    """

    side: int
    person: int
    to: int
    why: int
    round: int


def _own(lists: Tables) -> Tables:
    """With copies of what a run writes to."""
    if not isinstance(lists, Pools):
        return lists
    return lists._replace(**{name: getattr(lists, name).copy() for name in CHANGING})


class Run:
    """With quotas `lists` are pools, and the state's levels are the men's regrets in either direction."""

    def __init__(self, levels: Levels, lists: Tables, circuit: s.Circuit, start: Vector, record: bool) -> None:
        leaders, receivers = levels.market.sides[levels.moving], levels.market.sides[1 - levels.moving]
        self.levels, self.lists, self.circuit = levels, _own(lists), circuit
        self.size = len(leaders.entries) + len(receivers.entries) + 10 * len(circuit.kinds)
        tied, heaped = (0, 0) if isinstance(lists, Pools) else (len(lists.receiver_ranks), lists.heap_offsets[-1])
        # Most entries are never reached, and most of the others are only passed over.
        self._steps = self.size // 10 + 12 * (len(leaders) + len(receivers) + len(circuit.kinds))
        each = np.zeros((8, len(leaders)), np.int64)
        self.state = s.State(
            levels=each[0],
            standings=each[1],
            holds=each[2],
            needs=each[3],
            reasons=each[4],
            waiting=each[5],
            is_waiting=each[6],
            cursors=each[7],
            sources=np.zeros(tied, np.int32),
            crowds=np.zeros(tied, np.int32),
            bars=(receivers.highest if levels.moving == levels.lead else receivers.lowest).copy(),
            heaps=np.zeros(heaped, np.int64),
            sizes=np.zeros(len(receivers), np.int64),
            falls=np.empty(6 * record * (len(receivers) + min(_LOG_ROWS, self.size)), np.int32),
            counters=np.zeros(s.COUNTERS, np.int64),
        )
        self.state.counters[[s.SLACK, s.QUEUED, s.ROUND]] = leaders.capacities.sum(), len(circuit.kinds), 1
        self._rows = np.empty((4, min(_LOG_ROWS, 64 + self.size) + 2 * len(leaders)), np.int32)
        self.log = s.Log(*self._rows)
        self._kept: list[Ints] | None = [] if record else None
        self.used: dict[int, None] = {}
        """The reasons for which anyone has moved, in the order in which they first did."""
        men = np.array(start, np.int64)
        if isinstance(self.lists, Pools):
            frontier = self.blank_frontier()
            self.sized(pooled.begin)(self.lists, self.state, frontier, men)
            self.sized(pooled.advance)(*self.arrays, frontier, False, False)
        else:
            first = (men, self.state.bars.copy()) if levels.lead == MEN else (leaders.lowest.copy(), men)
            self.sized(k.begin)(*self.arrays[:3], *first)
        self._begun = int(self.state.levels.sum())
        self._opening = (self.state.levels.copy(), self.state.bars.copy())
        self._falls: list[Ints] = []
        self.state.counters[s.FALLEN] = self._logged = 0

    def sized(self, kernel: Kernel[P, T]) -> Callable[P, T]:
        return kernel.sized(self.size, self._steps)

    @property
    def arrays(self) -> tuple[Any, s.State, s.Circuit, s.Log]:
        return self.lists, self.state, self.circuit, self.log

    def blank_frontier(self) -> s.Frontier:
        return s.Frontier(*np.zeros((3, len(self.state.levels)), np.int64))

    def flush(self) -> None:
        """Empties the kernels' log."""
        rows = self._rows[:, : self.state.counters[s.LOGGED]]
        self.used.update(dict.fromkeys(rows[2][rows[2] != s.REJECTED].tolist()))
        if self._kept is not None and rows.size:
            self._kept.append(rows.copy())
        if fallen := self.state.counters[s.FALLEN]:
            self._falls.append(self.state.falls[:fallen].reshape(-1, 3).T + np.array([[0], [0], [self._logged]]))
        self._logged += rows.shape[1]
        self.state.counters[[s.LOGGED, s.FALLEN]] = 0

    def fork(self) -> Run:
        """A run that goes on from this settled one, and records nothing."""
        other = copy(self)
        other.lists = _own(self.lists)
        other.state = s.State(*(array.copy() for array in self.state._replace(falls=self.state.falls[:0])))
        changing = ("values", "totals", "queue", "is_queued", "enabled")
        other.circuit = self.circuit._replace(**{name: getattr(self.circuit, name).copy() for name in changing})
        other.used, other._kept = {}, None
        return other

    def switch_on(self, predicates: Sequence[int], rules: Sequence[int]) -> None:
        """Wakes the predicates' rules, in a run that has settled."""
        self.circuit.enabled[list(predicates)] = 1
        self.circuit.queue[: len(rules)], self.circuit.is_queued[list(rules)] = rules, 1
        self.state.counters[s.FIRST_QUEUED], self.state.counters[s.QUEUED] = 0, len(rules)

    def require(self, person: Person | None, level: int, why: int) -> None:
        kernel: Kernel[..., None] = pooled.require if isinstance(self.lists, Pools) else k.require
        self.sized(kernel)(*self.arrays, number_of(person, self.levels), level, why)
        self.flush()

    @property
    def feasible(self) -> bool:
        return bool(self.state.counters[s.ENDING] == s.OPEN)

    @property
    def out_of_seats(self) -> bool:
        return bool(self.state.counters[s.ENDING] == s.NO_SEATS)

    @property
    def spare_seats(self) -> int:
        return int(self.state.counters[s.SLACK])

    @property
    def advances(self) -> int:
        """The positions that leaders have moved past since the start."""
        return abs(int(self.state.levels.sum()) - self._begun)

    @property
    def rounds(self) -> int:
        return int(self.state.counters[s.ROUND])

    @property
    def regrets(self) -> tuple[Ints, Ints]:
        """The men's and the women's. At a fixpoint those that are terms are those of a stable matching."""
        state = self.state
        return (state.levels, state.bars) if self.levels.moving == MEN else (state.bars, state.levels)

    @property
    def vector(self) -> Vector:
        """The position of the partner in each of the men's places, at a fixpoint."""
        if self.levels.market.has_places:
            return Marriage.of_couples(self.levels.market, *self._couples()).positions
        if not self.levels.market.has_ties:
            return tuple(self.regrets[MEN].tolist())
        positions = self.levels.market.men.lengths + 1
        placed, found = self._contest().partners(self.levels.lead == MEN)
        positions[placed] = found
        return tuple(positions.tolist())

    def _couples(self) -> tuple[Ints, Ints]:
        """The men and the women who hold each other."""
        lists = self.lists
        if isinstance(lists, Pools):
            return lists.his[lists.kept == 1], lists.hers[lists.kept == 1]
        receivers = np.repeat(np.arange(len(sizes := self.state.sizes)), sizes)
        at = np.arange(len(receivers)) + (lists.heap_offsets[:-1] - sizes.cumsum() + sizes)[receivers]
        leaders = self.state.heaps[at] & 0xFFFFFFFF
        return (leaders, receivers) if self.levels.lead == MEN else (receivers, leaders)

    def _contest(self) -> Contest:
        assert not isinstance(self.lists, Pools)
        return Contest(self.lists, self.state, self.levels.market.sides[self.levels.lead], self.size)

    def thin_crowds(self) -> bool:
        """Lowers the bars that strong stability rules out, and says whether there were any."""
        is_strong = not isinstance(self.lists, Pools) and self.lists.ties == k.STRONG
        crowded = self._contest().crowded if is_strong and self.feasible else np.zeros(0, np.int64)
        for at in range(0, len(crowded), rows := len(self.log.who)):
            self.sized(k.lower_bars)(*self.arrays, crowded[at : at + rows])
            self.flush()
        return len(crowded) > 0

    def steps(self) -> Iterator[Step]:
        lead, leaders = self.levels.moving, len(self.state.levels)
        for rows in self._kept or []:
            who = rows[0]
            sides = np.where(who == s.NOBODY, -1, np.where(who < leaders, lead, 1 - lead))
            people = np.where(who < leaders, who, who - leaders)
            yield from map(Step, sides.tolist(), people.tolist(), *rows[1:].tolist())

    def history(self) -> tuple[Ints, Ints]:
        """Where the leaders' levels and the receivers' bars have stood in a recorded run.

        Each matrix has three rows: person, regret and time. A bar falls just after the advance that lowers it.
        """
        who, to = np.concatenate([np.empty((2, 0), np.int64), *(rows[:2] for rows in self._kept or [])], axis=1)
        advances = np.stack([who, to, 2 * np.arange(len(who)) + 2])[:, (who >= 0) & (who < len(self.state.levels))]
        falls = np.concatenate([np.empty((3, 0), np.int64), *self._falls], axis=1)
        falls[2] = 2 * falls[2] + 3
        levels, bars = (np.stack([np.arange(len(at)), at, np.full(len(at), t)]) for t, at in enumerate(self._opening))
        moved = np.concatenate([levels, advances], axis=1), np.concatenate([bars, falls], axis=1)
        return moved if self.levels.moving == self.levels.lead else moved[::-1]

    def first_crowding(self) -> int | None:
        """The time, as in `history`, of the first step whose reason is CROWDED."""
        if s.CROWDED not in self.used:
            return None
        return 2 * int((np.concatenate([rows[2] for rows in self._kept or [self._rows]]) == s.CROWDED).argmax()) + 2
