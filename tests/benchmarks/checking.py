"""The cross-check against plain solving, on the markets that are hard for it; optima and counts; and proofs."""

import json
import tempfile
from functools import partial
from pathlib import Path
from typing import get_args

from constraints import save
from constraints.language.objectives import Objective
from solvers import Lattice, solve
from tests.benchmarks.measuring import benchmark, figure, peak_of_tree, ratio, side_by_side, whole_process
from verify import check as cross_check
from verify import generate, run_lemmas


def against_solve(what, spec, status, *options, times=None, megabytes=None, runs=3):
    with tempfile.TemporaryDirectory() as folder:
        save(spec, file := Path(folder, "spec.llp"))
        solving, checking = (("-m", "verify.cli", command, file, "--json", *options) for command in ("solve", "check"))
        peak = peak_of_tree(*checking)
        solved, checked = side_by_side(
            *(partial(whole_process, *each) for each in (solving, checking)), runs=runs, warm=False
        )
    found = json.loads(checked.answer[0])
    assert found["status"] == status and set(found["checks"].values()) <= {"confirmed", "not-applicable"}
    ratio(what, checked.seconds, solved.seconds, at_most=times)
    missed = f"target ≤ {megabytes:,} MB: {'met' if peak <= megabytes else 'MISSED'}" if megabytes else ""
    figure("  memory of all its processes", f"{peak:8,.0f} MB  {missed}")


@benchmark
def check():
    """llp check / llp solve on one file, whole processes, median of three"""
    small, national = {"times": 5, "megabytes": 1000}, {"times": 8, "megabytes": 2000}
    against_solve("n = 1,000, master-list", generate("master-list", 1000), "least", **small)
    mallows = generate("mallows", 1000, dispersion=0.9, constraints=100, satisfiable=True)
    against_solve("n = 1,000, mallows 0.9, 100 constraints", mallows, "least", **small)
    spec = generate("uniform", 1000)
    against_solve(
        "n = 1,000, started at the greatest", spec.starting(solve(spec, greatest=True).vector), "least", **small
    )
    for family in ("uniform", "mallows"):
        spec = generate(family, "100000x5000", length=12, capacity=20, dispersion=0.999)
        against_solve(f"100,000 residents, {family}", spec, "least", **national)
        against_solve(f"100,000 residents, {family}, greatest", spec, "greatest", "--greatest", **national)
    spec = generate("uniform", 5000, constraints=1000, satisfiable=True)
    against_solve("n = 5,000, uniform, 1,000 constraints", spec, "least", times=3, megabytes=1000)


@benchmark
def hard():
    """the same where marks gain little, seats must be counted or the market is huge, one run"""
    against_solve("n = 300, worst-case", generate("worst-case", 300), "least", runs=1)
    spec = generate("uniform", "1000x1001")
    unwed = min(set(spec.market.women) - set(solve(spec).matching.values()))
    against_solve(
        "1,000 by 1,001, no solution by the seat count", spec.adding([f"not single({unwed})"]), "infeasible", runs=1
    )
    spec = generate("uniform", "100000x5000", length=12, capacity=20)
    against_solve(
        "100,000 residents, a constraint on each",
        spec.adding(["all(regret(r) != 14 for r in residents)"]),
        "least",
        runs=1,
    )
    against_solve("a million residents", generate("uniform", "1000000x50000", length=12, capacity=20), "least", runs=1)


@benchmark
def optima():
    """both solvers confirm an optimum or a count, uniform, one run (target: 60 s)"""
    spec = generate("uniform", 200)
    for objective in get_args(Objective):
        (timed,) = side_by_side(partial(cross_check, spec, optimize=objective), runs=1, warm=False)
        figure(f"n = 200, {objective}", f"{timed.answer.status}, {timed.seconds:.1f} s")
    for spec in (generate("uniform", 200), generate("uniform", 800, seed=1)):
        (timed,) = side_by_side(partial(Lattice(spec).count, check=True), runs=1, warm=False)
        figure(f"n = {len(spec.market.men)}, count", f"{timed.answer} solutions, {timed.seconds:.1f} s")


@benchmark
def proofs():
    """lemmas tested, and proved by both provers, one run"""
    sizes = {"meet-closure": 8, "join-closure": 8, "numw-bound": 5, "forbidden-iff-unstable": 5, "one-last-choice": 5}
    runs = {"the catalogue, tested": {}, "all the proofs for every size": {"prove": True}}
    runs |= {f"{name}, size {size}": {"lemmas": name, "prove": True, "size": size} for name, size in sizes.items()}
    for what, options in runs.items():
        (timed,) = side_by_side(partial(run_lemmas, **options, timeout=300), runs=1, warm=False)
        expected = sum(each.status == each.expected for each in timed.answer)
        figure(what, f"{expected} of {len(timed.answer)} as expected, {timed.seconds:.1f} s")
