"""One trial: a generated spec, solved and measured. Timings aside, its row depends on nothing but the trial."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from statistics import fmean
from typing import Any, Literal

from constraints.errors import InputError, Undecided
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import COMPILE_FROM
from solvers.dispatch import Algorithm, answer
from solvers.encodings.panel import Panel, overall
from solvers.lattice.lattice import Lattice
from solvers.llp.schedules import Schedule, ScheduleName
from verify.answers.judges import judge
from verify.instances.families import Family
from verify.instances.generate import generate

Measure = Literal["feasible", "regrets", "advances", "rounds", "solutions", "time", "check"]
COLUMNS: dict[str, tuple[str, ...]] = {
    "feasible": ("feasible",),
    "regrets": ("men_regret", "women_regret"),
    "advances": ("advances", "proposals"),
    "rounds": ("rounds",),
    "solutions": ("solutions",),
    "time": ("seconds",),
    "check": ("check", "confirmed"),
}
FACTORS = (
    *("family", "men", "women", "extra_women", "length", "capacity", "dispersion"),
    *("constraints", "algorithm", "schedule"),
)

Row = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    family: Family
    men: int
    women: int
    extra_women: int
    length: int | None
    capacity: int
    dispersion: float
    constraints: int
    algorithm: Algorithm
    schedule: ScheduleName
    seed: int
    satisfiable: bool
    forms: tuple[str, ...]
    measures: tuple[str, ...]
    timeout: float | None

    def row(self, outcome: str, error: str | None = None, **measured: Any) -> Row:
        columns = (column for measure in self.measures for column in COLUMNS[measure])
        return {
            **{name: getattr(self, name) for name in (*FACTORS, "seed")},
            "outcome": outcome,
            **{column: measured.get(column) for column in columns},
            "error": error,
        }


def run_trial(trial: Trial) -> Row:
    """A failure or a time-out is a row like any other, with whatever was measured before it."""
    measured: Row = {}
    try:
        for values in _measurements(trial):
            measured |= values
    except Undecided as error:
        return trial.row("timeout", str(error), **measured)
    except Exception as error:
        cause = error.cause if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return trial.row("failed", cause, **measured)
    return trial.row("ok", **measured)


def _measurements(trial: Trial) -> Iterator[Row]:
    options = ("seed", "length", "capacity", "dispersion", "constraints", "forms", "satisfiable")
    spec = generate(trial.family, (trial.men, trial.women), **{name: getattr(trial, name) for name in options})
    schedule, checking = Schedule(trial.schedule, trial.seed), "check" in trial.measures
    if "time" in trial.measures:
        _warm_up(trial.algorithm, trial.schedule, 4 * len(spec.market.men.entries) >= COMPILE_FROM)
    deadline, began = Deadline(trial.timeout), time.perf_counter()
    found = answer(spec, False, deadline, trial.algorithm, schedule, record=checking)
    yield {"seconds": round(time.perf_counter() - began, 6), "feasible": int(bool(found.vectors))}
    if found.advances is not None:
        yield {"advances": found.advances, "proposals": found.advances + trial.men}
    if found.run and trial.schedule != "sequential":
        yield {"rounds": found.run.rounds}
    if found.vectors:
        yield dict(zip(COLUMNS["regrets"], map(fmean, Marriage(spec.market, found.vectors[0]).regrets), strict=True))
    if "solutions" in trial.measures:
        yield {"solutions": Lattice(spec, timeout=deadline.remaining).count()}
    if checking:
        with Panel(spec, False, deadline) as panel:
            verdict = overall(judge(found, panel, deadline))
        yield {"check": verdict, "confirmed": int(verdict == "confirmed")}


@cache
def _warm_up(algorithm: Algorithm, schedule: ScheduleName, compiled: bool) -> None:
    """Keeps imports and the loading of kernels out of the first timing."""
    large = compiled and algorithm == "llp"
    for size, length in ((300, None), (10_000, 6)) if large else ((2, None),):
        answer(generate("uniform", size, length=length), False, Deadline(), algorithm, Schedule(schedule))
