"""One trial: a spec is made, solved and measured. Timings aside, its row depends on nothing but the trial."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from random import Random
from statistics import fmean
from typing import Any, Literal

import numpy as np

from constraints.errors import InputError, Undecided
from constraints.goal import ANY, posed_with_goal
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import COMPILE_FROM, eagerly
from constraints.spec import Spec, posed
from solvers.api import Result, result_of, result_of_mechanism, result_of_optimum
from solvers.dispatch import Algorithm, answer
from solvers.encodings.panel import Panel, overall
from solvers.irving import stable_partition
from solvers.lattice.lattice import Lattice
from solvers.llp.schedules import Schedule, ScheduleName
from solvers.mechanisms.assignment import assign
from solvers.mechanisms.scope import Mechanism, market_for, require_plain
from verify.answers.judges import judge, judge_optimum
from verify.answers.proposed import proposed_answer, proposed_optimum
from verify.answers.rerun import differences
from verify.experiments.own_measure import OwnMeasure
from verify.instances.families import Family
from verify.instances.generate import generate, with_constraints

Measure = Literal[
    "feasible",
    "regrets",
    "advances",
    "rounds",
    "solutions",
    "time",
    "check",
    "placed",
    "first_choice",
    "couples",
    "blocking",
]
COLUMNS: dict[str, tuple[str, ...]] = {
    "feasible": ("feasible",),
    "regrets": ("men_regret", "women_regret"),
    "advances": ("advances", "proposals"),
    "rounds": ("rounds",),
    "solutions": ("solutions",),
    "time": ("seconds",),
    "check": ("check", "confirmed"),
    "placed": ("placed",),
    "first_choice": ("first_choice",),
    "couples": ("couples",),
    "blocking": ("blocking",),
}
FACTORS = (
    *("family", "men", "women", "extra_women", "length", "capacity", "dispersion"),
    *("constraints", "algorithm", "schedule"),
)
QUOTA_FACTORS = {
    "reserve": "",
    "limit": "",
    "group_share": 0.3,
    "supervisors": 0,
    "supervisor_capacity": None,
    "places": 1,
}
FURTHER_FACTORS: dict[str, object] = {
    "market": None,
    "tie_density": 0.0,
    "ties": None,
    "mechanism": "stable",
    "relax": "",
    **QUOTA_FACTORS,
}
"""These are columns only in an experiment that uses them. Elsewhere they have these values."""

Row = dict[str, Any]


def columns_of(measure: str | OwnMeasure) -> tuple[str, ...]:
    return COLUMNS[measure] if isinstance(measure, str) else (measure.name,)


def key_of(row: Row, factors: tuple[str, ...]) -> str:
    """What tells a row's trial from any other, wherever it stands in the grid. It may be older than some `factors`."""
    return json.dumps([(FURTHER_FACTORS | row).get(name) for name in (*factors, "seed")])


@dataclass(frozen=True)
class Trial:
    family: Family | None
    men: int
    women: int
    extra_women: int
    length: int | None
    capacity: int
    dispersion: float
    constraints: int
    algorithm: Algorithm
    schedule: ScheduleName
    mechanism: Mechanism
    relax: str
    seed: int
    satisfiable: bool
    forms: tuple[str, ...]
    measures: tuple[str | OwnMeasure, ...]
    timeout: float | None
    tie_density: float
    ties: str | None
    tied: str
    reserve: str
    limit: str
    group_share: float
    supervisors: int
    supervisor_capacity: int | None
    places: int
    market: str | None
    spec: Spec | InputError | None
    """What the file named by `market` holds, or why it cannot be read."""
    factors: tuple[str, ...]
    roommates: bool = False

    @property
    def people(self) -> int:
        return self.men

    def row(self, outcome: str, error: str | None = None, **measured: Any) -> Row:
        columns = (column for measure in self.measures for column in columns_of(measure))
        return {
            **{name: getattr(self, name) for name in (*self.factors, "seed")},
            "outcome": outcome,
            **{column: measured.get(column) for column in columns},
            "error": error,
        }


def run_trial(trial: Trial) -> Row:
    """A failure or a time-out is a row like any other, with whatever was measured before it."""
    measured: Row = {}
    try:
        measuring = _of_assigning if trial.mechanism != "stable" else _of_relaxing if trial.relax else _of_solving
        for values in measuring(trial, posed(_spec(trial), needs_stability=trial.relax != ANY)):
            measured |= values
    except Undecided as error:
        return trial.row("timeout", str(error), **measured)
    except Exception as error:
        cause = error.cause if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return trial.row("failed", cause, **measured)
    return trial.row("ok", **measured)


def _spec(trial: Trial) -> Spec:
    ties = f"{trial.ties}:{trial.seed}" if trial.ties in ("lottery", "lotteries") else trial.ties
    if isinstance(trial.spec, InputError):
        raise InputError(str(trial.spec).partition("\n")[0])
    if trial.spec is not None and trial.spec.market.is_roommates != trial.roommates:
        raise InputError("an experiment takes roommates just if it says roommates = true")
    if trial.spec is not None:
        return with_constraints(
            trial.spec.under(ties), trial.constraints, Random(trial.seed), trial.forms, trial.satisfiable
        )
    options = ("seed", "length", "capacity", "dispersion", "constraints", "forms", "satisfiable", "roommates")
    his, hers = (trial.tie_density * (trial.tied in ("both", side)) for side in ("men", "women"))
    given = {name: getattr(trial, name) for name in (*options, *QUOTA_FACTORS)}
    given["supervisor_capacity"] = trial.supervisor_capacity if trial.supervisors else None
    return generate(trial.family or "uniform", (trial.men, trial.women), tie_density=(his, hers), ties=ties, **given)


def _of_solving(trial: Trial, spec: Spec) -> Iterator[Row]:
    schedule, checking = Schedule(trial.schedule, trial.seed), "check" in trial.measures
    if "time" in trial.measures and trial.roommates:
        with eagerly():
            stable_partition(spec.market.men)
    elif "time" in trial.measures:
        is_large = 4 * len(spec.market.men.entries) >= COMPILE_FROM
        _warm_up(trial.algorithm, trial.schedule, is_large, "1 of a" if spec.market.quotas else "")
    deadline, began = Deadline(trial.timeout), time.perf_counter()
    found = proposed_answer(spec, False, deadline, trial.algorithm, schedule, record=checking)
    yield {"seconds": round(time.perf_counter() - began, 6), "feasible": int(bool(found.vectors))}
    if found.advances is not None:
        yield {"advances": found.advances, "proposals": found.advances + trial.men}
    if found.run and trial.schedule != "sequential":
        yield {"rounds": found.run.rounds}
    yield from _of_outcome(trial, spec, Marriage(spec.market, found.vectors[0]) if found.vectors else None, deadline)
    if checking:
        with Panel(spec, False, deadline) as panel:
            verdict = overall(judge(found, panel))
        yield {"check": verdict, "confirmed": int(verdict == "confirmed")}
    yield from _own(trial, spec, lambda: result_of(found, False, deadline))


def _of_assigning(trial: Trial, spec: Spec) -> Iterator[Row]:
    require_plain(spec, trial.mechanism, relax=trial.relax)
    deadline, began = Deadline(trial.timeout), time.perf_counter()
    marriage = assign(spec, trial.mechanism, deadline)
    yield {"seconds": round(time.perf_counter() - began, 6), "feasible": 1}
    yield from _of_outcome(trial, spec, marriage, deadline)
    if "check" in trial.measures:
        is_right = not differences(market_for(spec, trial.mechanism), marriage, trial.mechanism, deadline)
        yield {"check": "confirmed" if is_right else "disagreement", "confirmed": int(is_right)}
    yield from _own(trial, spec, lambda: result_of_mechanism(spec, trial.mechanism, marriage))


def _of_relaxing(trial: Trial, spec: Spec) -> Iterator[Row]:
    spec, goal = posed_with_goal(spec, None, None, None, trial.relax)
    assert goal
    deadline, began = Deadline(trial.timeout), time.perf_counter()
    best = proposed_optimum(goal, deadline)
    if best.bounds is not None:
        raise Undecided(best.cause)
    yield {"seconds": round(time.perf_counter() - began, 6), "feasible": int(best.marriage is not None)}
    yield from _of_outcome(trial, spec, best.marriage, deadline)
    if "check" in trial.measures:
        with Panel(goal.hard, False, deadline) as panel:
            verdict = overall(judge_optimum(goal, best, panel))
        yield {"check": verdict, "confirmed": int(verdict == "confirmed")}
    yield from _own(trial, spec, lambda: result_of_optimum(goal, best, False, deadline))


def _of_outcome(trial: Trial, spec: Spec, marriage: Marriage | None, deadline: Deadline) -> Iterator[Row]:
    if marriage:
        yield {column: fmean(own or [0]) for column, own in zip(COLUMNS["regrets"], marriage.regrets, strict=True)}
        yield {name: n for name, n in _counts(marriage.in_market(spec.given)).items() if name in trial.measures}
    if marriage and "blocking" in trial.measures:
        yield {"blocking": len(marriage.blocking_pairs(spec.notion))}
    if "solutions" in trial.measures:
        yield {"solutions": Lattice(spec, timeout=deadline.remaining).count()}


def _own(trial: Trial, spec: Spec, result: Callable[[], Result]) -> Iterator[Row]:
    return ({each.name: each.of(spec, result())} for each in trial.measures if isinstance(each, OwnMeasure))


def _counts(marriage: Marriage) -> Row:
    """A man with several places is placed if he has any partner, and has his first choice if she is among them."""
    men, (his, _) = marriage.market.men, marriage.couples
    is_first = men.ranks_at(his, np.array(marriage.positions, np.int64)[marriage.wives >= 0]) == 1
    couples = len(his) // (1 + marriage.market.is_roommates)
    return {"placed": len(np.unique(his)), "first_choice": len(np.unique(his[is_first])), "couples": couples}


@cache
def _warm_up(algorithm: Algorithm, schedule: ScheduleName, compiled: bool, limit: str) -> None:
    """Keeps imports and the loading of kernels out of the first timing. Any quota loads those for them all."""
    large = compiled and algorithm == "llp"
    for size, length in ((300, None), (10_000, 6)) if large else ((2, None),):
        with eagerly():
            answer(
                generate("uniform", size, length=length, limit=limit), False, Deadline(), algorithm, Schedule(schedule)
            )
