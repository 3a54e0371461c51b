"""Hints for the encodings, from the engine's runs. Nothing here is trusted: a poor hint only costs time."""

from __future__ import annotations

import numpy as np

from constraints.market import MEN, Side
from constraints.market.market import assemble
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.encodings.givens import Hints
from solvers.llp.run import Run
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner

_SHORTENED_FROM = 10_000
"""The number of marks from which it pays to look for fewer."""

_MARKS_TO_A_TURN = 30
"""Finding one more turn of an order takes as long as this many marks would."""


def hints_of(run: Run | None) -> tuple[Hints, ...]:
    """A mark wherever someone came to rest in a recorded run.

    No clause of marks follows strong stability's argument from a crowd, so what came before it is offered apart.
    """
    if run is None:
        return ()
    whole = Hints(run.levels.lead, *run.history(), run.out_of_seats)
    if (quotas := run.levels.market.quotas) and whole.lead == MEN and not run.used:
        # Only a constraint has any use for the regret of a woman with limits.
        return (whole._replace(receivers=whole.receivers[:, ~np.isin(whole.receivers[0], quotas.limits.woman)]),)
    if (end := run.first_crowding()) is None:
        return (_shortened(whole, run) or whole,)
    leaders, receivers = (marks[:, marks[2] < end] for marks in (whole.leaders, whole.receivers))
    return Hints(whole.lead, leaders, receivers), whole


def _shortened(whole: Hints, run: Run) -> Hints | None:
    """Only the last mark of each person, if the run could have gone straight there.

    It could if the receivers can be filled in an order in which nobody passes one who is not yet full. There is
    such an order whenever they all rank by one priority. The solvers then need half the memory.
    """
    market, lead, marks = run.levels.market, whole.lead, whole.leaders.shape[1]
    leaders, receivers = market.sides[lead], market.sides[1 - lead]
    levels, bars = run.regrets[lead], run.regrets[1 - lead]
    is_plain = lead == MEN and run.feasible and not run.used and market.is_plain and not market.has_ties
    if marks < _SHORTENED_FROM or not is_plain or not levels.sum() - len(levels) == run.advances <= 10 * marks:
        return None
    passer, _, passed = leaders.prefixes(levels - 1)
    is_full = bars <= receivers.lengths
    passer, passed = passer[is_full[passed]], passed[is_full[passed]]
    partners = Marriage(market, levels).wives
    placed = partners[passer] >= 0
    turns = _turns(passed[placed], partners[passer[placed]], len(receivers), marks // _MARKS_TO_A_TURN)
    if turns is None:
        return None
    times = np.zeros(len(leaders), np.int64)
    np.maximum.at(times, passer, 2 * turns[passed] + 2)
    his, hers = np.stack([np.arange(len(levels)), levels, times]), np.stack([np.arange(len(bars)), bars, 2 * turns + 1])
    return Hints(lead, his[:, levels > 1], hers[:, is_full])


def _turns(earlier: Ints, later: Ints, count: int, most: int) -> Ints | None:
    """A turn for each of `count` things, such that each `earlier` is before its `later`, if `most` turns will do."""
    earlier, later = np.divmod(np.sort(earlier * count + later), count)
    firsts, waits = earlier.searchsorted(np.arange(count + 1)), np.bincount(later, minlength=count)
    turns, ready = np.zeros(count, np.int64), (waits == 0).nonzero()[0]
    for turn in range(most):
        if not len(ready):
            break
        turns[ready], sizes = turn, firsts[ready + 1] - firsts[ready]
        freed = later[np.arange(sizes.sum()) + np.repeat(firsts[ready] - (sizes.cumsum() - sizes), sizes)]
        np.subtract.at(waits, freed, 1)
        ready = np.sort(freed[waits[freed] == 0])
        ready = ready[np.diff(ready, prepend=-1) > 0]
    return None if len(ready) or waits.any() else turns


def hints_for(spec: Spec, greatest: bool, deadline: Deadline) -> tuple[Hints, ...]:
    """Those of a run on the constraints that have rules. The engine has nothing to say of weak stability.

    Roommates get those of their lists as two sides, which is the first phase of Irving's algorithm.
    """
    if spec.notion == "weak" or (greatest and spec.market.is_roommates):
        return ()
    if spec.market.is_roommates:
        own = spec.market.men
        men, women = (
            Side(word, own.names, own.names, own.offsets, own.entries, cut=own.cut) for word in ("men", "women")
        )
        spec = Spec(assemble(men, women))
    return hints_of(Runner(make_plan(spec, greatest, deadline, derive=False)).run(deadline, record=True))


def from_the_far_end(spec: Spec, greatest: bool, deadline: Deadline) -> tuple[Hints, ...]:
    """With quotas or several places the exact encoding has no prefixes, and only bounds at both ends keep it small."""
    return () if spec.market.is_plain else hints_for(spec.bare(), not greatest, deadline)


def from_both_ends(spec: Spec, deadline: Deadline) -> tuple[Hints, ...]:
    """Hints that bound every regret from both sides, and so leave only the pairs that solutions may use."""
    return hints_for(spec, False, deadline) + hints_for(spec.bare(), True, deadline)
