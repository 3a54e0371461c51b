"""The cross-check: the prefix query against the full encodings, a large market, the hard cases, and proofs."""

import json
import tempfile
from functools import partial
from pathlib import Path
from random import Random

from constraints import forbid, save
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from solvers import solve
from solvers.encodings.search import SOLVERS, Search
from tests.benchmarks.measuring import benchmark, figure, ratio, side_by_side, whole_process
from verify import generate, run_lemmas
from verify.answers.judges import confirm
from verify.instances.random_constraints import CLASSIC_FORMS, random_constraints


@benchmark
def prefix():
    """both solvers confirm, n = 1,000, uniform"""
    spec = generate("uniform", 1000)
    least = solve(spec).vector

    def in_full(solver):
        search = Search(spec, solver, False, Deadline(), spec.market.men.lengths)
        return search.is_solution(least) and search.find(search.ahead_of(least)) is None

    short = side_by_side(*(lambda s=s: confirm(spec, [least], s, False, Deadline()).verdict for s in SOLVERS))
    full = side_by_side(*(lambda s=s: in_full(s) for s in SOLVERS), runs=1, warm=False)
    assert [each.answer for each in short + full] == ["confirmed", "confirmed", True, True]
    for name, slow, quick in zip(SOLVERS.values(), full, short, strict=True):
        ratio(f"{name}: the full encoding (one run) / the prefix", slow.seconds, quick.seconds)
    ratio("both", *(sum(each.seconds for each in times) for times in (full, short)), at_least=40)


def checked(what, spec, status, *options):
    with tempfile.TemporaryDirectory() as folder:
        save(spec, file := Path(folder, "spec.llp"))
        command = ("-m", "verify.cli", "check", file, "--json", "--timeout", 600, *options)
        (timed,) = side_by_side(lambda: whole_process(*command), runs=1, warm=False)
    printed, peak = timed.answer
    found = json.loads(printed)
    assert found["status"] in (status, "unknown")
    figure(what, f"{found['status']}, {timed.seconds:.1f} s, {peak:.0f} MB")


def near_the_bottom(n, count):
    """Constraints that the matching one forbidden pair above the man-optimal one meets."""
    spec = generate("uniform", n)
    least = solve(spec)
    nudged = (solve(spec.adding([forbid(*couple)]), conflict=False) for couple in list(least.matching.items())[:40])
    nearby = min((each.vector for each in nudged if each.vector), key=sum)
    return spec.adding(random_constraints(spec.market, count, Random(0), CLASSIC_FORMS, Marriage(spec.market, nearby)))


@benchmark
def large():
    """llp check from a file, whole process, one run"""
    checked("n = 1,000, uniform, 100 constraints", near_the_bottom(1000, 100), "least")
    checked("n = 5,000, uniform, 1,000 constraints (target: 2,000 MB)", near_the_bottom(5000, 1000), "least")
    national = generate("uniform", "100000x5000", length=12, capacity=20)
    checked("100,000 residents, 12 choices, 5,000 hospitals", national, "least")


@benchmark
def hard():
    """llp check where the prefixes are long or seats must be counted, whole process, one run"""
    for n in (300, 1000):
        checked(f"n = {n:,}, all men with one list", generate("master-list", n), "least")
    spec = generate("uniform", 1000)
    checked("n = 1,000, pushed to the top of the lattice", spec.starting(solve(spec, greatest=True).vector), "least")
    spec = generate("uniform", "1000x1001")
    unwed = min(set(spec.market.women) - set(solve(spec).matching.values()))
    checked("1,000 by 1,001, no solution by the seat count", spec.adding([f"not single({unwed})"]), "infeasible")


@benchmark
def proofs():
    """lemmas proved with symbolic preferences, one run"""
    sizes = {"meet-closure": 8, "join-closure": 8, "numw-bound": 5, "forbidden-iff-unstable": 5, "stability-linear": 8}
    for name, size in [*sizes.items(), ("one-last-choice", 5), ("meet-closure", None)]:
        prove = partial(run_lemmas, [name], prove=True, size=size, timeout=300)
        (timed,) = side_by_side(prove, runs=1, warm=False)
        figure(f"{name}, size {size or 'any'}", f"{timed.answer[0].status}, {timed.seconds:.1f} s")
