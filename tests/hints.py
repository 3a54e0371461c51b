"""Hints of every temper, for the encodings that must not care."""

import numpy as np

from constraints.runtime.deadline import Deadline
from solvers.encodings.givens import Hints
from solvers.hints import hints_for

TEMPERS = ("engine", "empty", "random", "everywhere", "hostile", "shuffled")
WILD = [-(2**62), -7, -1, 0, 1, 2, 3, 4, 5, 6, 2**31, 2**62]


def hints(temper, spec, greatest, random):
    lead = int(greatest)
    sides = spec.market.sides[lead], spec.market.sides[1 - lead]
    if temper in ("engine", "shuffled"):
        # Under weak stability the marks of a super-stable run are the likeliest to mislead.
        own = hints_for(spec.under("super") if spec.notion == "weak" else spec, greatest, Deadline())[-1]
        if temper == "shuffled":
            own = own._replace(leaders=_retimed(own.leaders, random), receivers=_retimed(own.receivers, random))
        return own._replace(count_seats=own.count_seats or temper == "shuffled")
    marks = [_marks(temper, side, random) for side in sides]
    if temper == "everywhere":
        # In step with each other, so that the clauses which wait on a time are written too.
        marks[0][2] = 2 * marks[0][1] + random.integers(3, size=marks[0].shape[1])
        marks[1][2] = 2 * (random.integers(2, 8) - marks[1][1]).clip(0)
    return Hints(lead, *marks, count_seats=temper != "empty")


def _marks(temper, side, random):
    if temper == "hostile":
        return random.choice(WILD, (3, 60))
    every = (
        np.array([(i, k, 0) for i in range(len(side)) for k in range(side.highest[i] + 1)], np.int64).reshape(-1, 3).T
    )
    share = {"empty": 0, "random": 0.6, "everywhere": 1}[temper]
    return _retimed(every[:, random.random(every.shape[1]) < share], random)


def _retimed(marks, random):
    return np.stack([marks[0], marks[1], random.integers(8, size=marks.shape[1])])
