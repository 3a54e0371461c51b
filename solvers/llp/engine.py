"""Runs rules on a market, to the least solution or to a proof that there is none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import Rule
from constraints.language.tree import Person
from constraints.market.marriage import Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.llp.circuit import Wiring
from solvers.llp.pools import pools_of
from solvers.llp.ranks import lists_of
from solvers.llp.run import Run
from solvers.llp.schedules import Schedule


class Demand(NamedTuple):
    """The predicate numbered `why` requires a person to reach a level. With no person, there is no solution."""

    person: Person | None
    level: int
    why: int


Adviser = Callable[[Run], Sequence[Demand]]
"""Speaks for the predicates that have no rules. It is asked each time that a run has settled."""


class Engine:
    """The tables and the circuit are built once, and serve any number of runs."""

    def __init__(self, levels: Levels, predicates: Sequence[Sequence[Rule]], start: Vector) -> None:
        sides = levels.market.sides
        self._levels, self._start, self._count = levels, start, len(predicates)
        quotas, lead = levels.market.quotas, levels.lead
        self._lists = pools_of(levels, quotas) if quotas else lists_of(sides[lead], sides[1 - lead], levels.notion)
        self._wiring = Wiring(predicates, levels)

    def run(
        self,
        deadline: Deadline,
        schedule: Schedule | None = None,
        *,
        record: bool = False,
        enabled: Ints | None = None,
        adviser: Adviser | None = None,
    ) -> Run:
        """`enabled` switches each predicate on or off. An adviser may also give the next free number as a reason."""
        switches = np.ones(self._count + 1, np.int64)
        if enabled is not None:
            switches[:-1] = enabled
        run = Run(self._levels, self._lists, self._wiring.fresh(switches), self._start, record)
        return self._settled(run, schedule or Schedule(), deadline, adviser)

    def resume(self, settled: Run, predicates: Sequence[int], deadline: Deadline, adviser: Adviser) -> Run:
        """A copy of a settled run, with more predicates switched on."""
        run = settled.fork()
        run.switch_on(predicates, [node for predicate in predicates for node in self._wiring.rules[predicate]])
        return self._settled(run, Schedule(), deadline, adviser)

    def _settled(self, run: Run, schedule: Schedule, deadline: Deadline, adviser: Adviser | None) -> Run:
        while True:
            schedule.settle(run, deadline)
            if run.thin_crowds():
                continue
            demands = adviser(run) if adviser and run.feasible else ()
            if not demands:
                return run
            for demand in demands:
                run.require(*demand)
