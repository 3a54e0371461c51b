"""The cross-check on the markets that are hard for it, and the other questions that solvers answer."""

import json
from functools import partial
from typing import get_args

from constraints import Spec, save
from constraints.language.objectives import Objective
from solvers import Lattice, solve
from tests.benchmarks.measuring import benchmark, llp, memory, once, ratio
from tests.benchmarks.solving import tied_market
from verify import check as cross_check
from verify import generate, run_lemmas


@benchmark("market", "`llp solve`", "`llp check`", "ratio", "memory of `check`")
def check(folder):
    def row(what, spec, status, *options, megabytes=None):
        save(spec, file := folder / "spec.llp")
        solving, checking = (llp(command, file, "--json", *options) for command in ("solve", "check"))
        solve(spec, greatest=bool(options), conflict=False)  # This warms the kernels.
        solved, checked = once(solving, checking)
        found = json.loads(checked.answer.out)
        assert found["status"] == status and set(found["checks"].values()) <= {"confirmed", "not-applicable"}
        return what, solved, checked, ratio(checked, solved)[0], memory(checked, megabytes)

    yield row("n = 300, `worst-case`", generate("worst-case", 300), "least")
    yield row("n = 1,000, `master-list`", generate("master-list", 1000), "least", megabytes=1000)
    spec = generate("mallows", 1000, dispersion=0.9, constraints=100, satisfiable=True)
    yield row("n = 1,000, `mallows` 0.9, 100 constraints", spec, "least", megabytes=1000)
    yield row("n = 1,000, ties under `super`", Spec(tied_market(1000, "super", "least", 0.0005), ties="super"), "least")
    spec = generate("uniform", "1000x1001")
    unwed = min(set(spec.market.women) - set(solve(spec).matching.values()))
    yield row("1,000 by 1,001, no solution by the seat count", spec.adding([f"not single({unwed})"]), "infeasible")
    spec = generate("uniform", 5000, constraints=1000, satisfiable=True)
    yield row("n = 5,000, uniform, 1,000 constraints", spec, "least", megabytes=1000)
    spec = generate("uniform", "100000x5000", length=12, capacity=20)
    yield row("a uniform scheme", spec, "least", megabytes=2000)
    yield row("the same, `--greatest`", spec, "greatest", "--greatest", megabytes=2000)
    yield row("the same, with a constraint on each resident", spec.adding("all(regret(r) != 14 for r in men)"), "least")
    spec = generate("mallows", "100000x5000", length=12, capacity=20, dispersion=0.999)
    yield row("a `mallows` 0.999 scheme", spec, "least", megabytes=2000)


@benchmark("question", "time")
def questions(_):
    optima = once(*(partial(cross_check, generate("uniform", 200), optimize=each) for each in get_args(Objective)))
    assert {timed.answer.status for timed in optima} == {"optimal"}
    yield "both solvers confirm an optimum, n = 200, for the slowest objective", max(optima, key=lambda t: t.seconds)
    for spec in (generate("uniform", 200), generate("uniform", 800, seed=1)):
        (timed,) = once(partial(Lattice(spec).count, check=True))
        yield f"both confirm a count of {timed.answer} solutions, n = {len(spec.market.men)}", timed
    (timed,) = once(lambda: Lattice(generate("irving-leather", 64)).count())
    yield "counting the 3 × 10²² stable matchings of Irving–Leather 64", timed
    spec = generate("uniform", "500x50", length=6, capacity=10, tie_density=0.5, ties="weak", seed=0)
    (timed,) = once(partial(solve, spec, optimize="size", timeout=120))
    assert timed.answer.status == "optimal"
    yield "the largest weakly stable matching, proved: 500 by 50, 6 choices, tie density 0.5", timed
    lemmas = {
        "testing the catalogue of lemmas": {},
        "all the proofs for every size": {"prove": True},
        "proving `meet-closure` at size 8": {"lemmas": "meet-closure", "prove": True, "size": 8},
    }
    for what, options in lemmas.items():
        (timed,) = once(partial(run_lemmas, **options, timeout=300))
        assert all(each.status == each.expected for each in timed.answer)
        yield what, timed
