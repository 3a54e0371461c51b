"""The rotations of a market with quotas or several places, from runs of the engine.

The least stable matching in which some man has a regret of at least k has just one directly below it. The step between
the two is a rotation, and it is the least matching that has that rotation applied. Every rotation arises so.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from constraints.errors import Disagreement
from constraints.language.known import person_of
from constraints.market import MEN
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.llp.run import Run
from solvers.llp.schedules import Schedule


class Irreducible(NamedTuple):
    """The least stable matching with one rotation applied, as its positions in some of the places."""

    positions: Ints
    movers: list[int]
    """The men whom the rotation itself moves."""


def irreducibles(least: Run, greatest: Marriage, deadline: Deadline) -> tuple[Ints, list[Irreducible]]:
    """The places of the men who ever move, and the matchings, of which none is below an earlier one."""
    market = greatest.market
    moving = (least.regrets[MEN] < greatest.his_regrets).nonzero()[0]
    places = np.isin(market.men.holders, moving).nonzero()[0]
    found: dict[bytes, Irreducible] = {}
    for man in moving.tolist():
        run, person = least.fork(), person_of(market, MEN, man)
        while (regret := run.regrets[MEN][man]) < greatest.his_regrets[man]:
            run.require(person, int(regret) + 1, 0)
            Schedule().settle(run, deadline)
            if not run.feasible:
                raise Disagreement(f"no stable matching takes {person.name} as far as the greatest does")
            if (key := run.regrets[MEN][moving].astype(np.int32).tobytes()) not in found:
                found[key] = Irreducible(np.array(run.vector, np.int32)[places], [])
            found[key].movers.append(man)
    return places, sorted(found.values(), key=lambda each: int(each.positions.sum()))
