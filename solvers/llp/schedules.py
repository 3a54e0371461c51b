"""The orders in which forbidden people may advance. Each takes a run to the same fixpoint."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.llp import kernels as k
from solvers.llp import pooled
from solvers.llp import state as s
from solvers.llp.run import Run

ScheduleName = Literal["sequential", "rounds", "stale"]


LONGEST_DELAY = 4
"""How many rounds old a view can be in the stale schedule."""


@dataclass(frozen=True)
class Schedule:
    name: ScheduleName = "sequential"
    seed: int = 0

    def settle(self, run: Run, deadline: Deadline) -> None:
        """Advances until nobody is forbidden, or there is no solution."""
        if run.levels.market.quotas:
            _pooled(run, self, deadline)
        elif self.name == "sequential":
            _sequential(run, deadline)
        elif self.name == "rounds":
            _next_round(run, run.blank_frontier(), False, deadline)
        else:
            _stale(run, np.random.default_rng([self.seed, run.rounds]), deadline)


def _pooled(run: Run, schedule: Schedule, deadline: Deadline) -> None:
    """In the stale schedule, a forbidden man moves if he was told to some rounds ago, and has not moved since."""
    counters, frontier = run.state.counters, run.blank_frontier()
    random = np.random.default_rng([schedule.seed, run.rounds]) if schedule.name == "stale" else None
    waited = np.zeros(len(run.state.levels), np.int64)
    done = False
    while not done:
        deadline.check()
        done = run.sized(pooled.advance)(*run.arrays, frontier, schedule.name != "sequential", random is not None)
        run.flush()
        if random is not None and (width := int(counters[s.MOVING])):
            asked = frontier.who[:width].copy()
            moves = random.integers(min(run.rounds, LONGEST_DELAY + 1), size=width) <= waited[asked]
            waited[asked] = np.where(moves, 0, waited[asked] + 1)
            for column in frontier:
                column[: moves.sum()] = column[:width][moves]
            counters[s.MOVING] = moves.sum()
            counters[s.ROUND] += not moves.any()


def _sequential(run: Run, deadline: Deadline) -> None:
    done = False
    while not done:
        deadline.check()
        done = run.sized(k.run_sequentially)(*run.arrays)
        run.flush()


def _next_round(run: Run, frontier: s.Frontier, pause: bool, deadline: Deadline) -> int:
    """Plays rounds to the end or, with `pause`, until one is in the frontier. Gives its width, or 0 at the end."""
    while True:
        deadline.check()
        run.flush()
        done = run.sized(k.run_rounds)(*run.arrays, frontier, pause)
        run.flush()
        if done or run.state.counters[s.MOVING]:
            return int(run.state.counters[s.MOVING])


def _stale(run: Run, random: np.random.Generator, deadline: Deadline) -> None:
    """Each round, each leader sees the others as they were some rounds ago, and acts on that view.

    Bars only fall and needs only rise, so an old view forbids nobody whom the present one does not. That is
    why the frontier holds everyone who needs asking.
    """
    state, frontier = run.state, run.blank_frontier()
    views: deque[s.State] = deque(maxlen=LONGEST_DELAY + 1)
    while width := _next_round(run, frontier, True, deadline):
        watched = ("levels", "holds", "needs", "reasons", "bars", "is_waiting")
        views.appendleft(state._replace(**{name: getattr(state, name).copy() for name in watched}))
        asked = frontier.who[:width].copy()
        delays = random.integers(len(views), size=width)
        moving = 0
        for delay, view in enumerate(views):
            who, to, why = _moves_in_view(run, view, asked[delays == delay])
            for column, values in zip(frontier, (who, to, why), strict=True):
                column[moving : moving + len(who)] = values
            moving += len(who)
        state.counters[s.MOVING] = moving
        run.sized(k.move)(*run.arrays, frontier)


def _moves_in_view(run: Run, view: s.State, leaders: Ints) -> tuple[Ints, Ints, Ints]:
    """A leader knows his own level and standing; all else comes from the view."""
    lists, levels, standings = run.arrays[0], run.state.levels[leaders], run.state.standings[leaders]
    pushed, unmoved = levels < view.needs[leaders], view.levels[leaders] == levels
    if lists.ties:  # He learns of a whole tie's rejection at once, from a view in which he was forbidden.
        forbidden = pushed | (unmoved & (view.is_waiting[leaders] == 1))
    else:
        receivers = lists.entries[lists.offsets[leaders] + levels - 1]
        short = unmoved & (view.holds[leaders] < lists.quotas[leaders])
        forbidden = pushed | short | (standings == 0) | (standings > view.bars[receivers])
    to = np.where(pushed, view.needs[leaders], levels + 1)
    return leaders[forbidden], to[forbidden], np.where(pushed, view.reasons[leaders], s.REJECTED)[forbidden]
