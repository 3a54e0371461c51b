"""Optima and counts are confirmed by the solvers alone, and wrong ones are not."""

from collections import Counter
from dataclasses import replace

import pytest

from constraints import Disagreement, Undecided
from constraints.market.marriage import Marriage
from solvers import Lattice
from solvers.lattice import lattice, recount
from tests import cases
from tests.soak import either, seeds
from verify import check, generate, verify
from verify.answers import proposed

OBJECTIVES = {
    "egalitarian": lambda his, hers: sum(his) + sum(hers),
    "sex-equal": lambda his, hers: abs(sum(his) - sum(hers)),
    "balanced": lambda his, hers: max(sum(his), sum(hers)),
    "min-regret": lambda his, hers: max([0, *his, *hers]),
}
BOTH = {"z3": "confirmed", "cpsat": "confirmed"}


def value_of(objective, case, matching):
    regrets = case.regrets(matching)
    return OBJECTIVES[objective]([regrets[m] for m in case.men], [regrets[w] for w in case.women])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_optima_get_the_verdicts_of_exhaustive_search(objective):
    seen = Counter()
    for seed in seeds(9):
        case = cases.case(seed, ("bare", "arbitrary", "bare", "linear", "bare")[seed % 5])
        spec, values = cases.spec_of(case), [value_of(objective, case, each) for each in case.solutions()]
        checked = check(spec, optimize=objective)
        assert (checked.status, checked.objective) == (("optimal", min(values)) if values else ("infeasible", None))
        assert checked.checks == BOTH | {"certificate": "not-applicable"}
        for matching, value in zip(case.solutions()[:3], values, strict=False):
            judged = verify(spec, matching, optimize=objective)
            assert (judged.status, judged.objective) == ("optimal" if value == min(values) else "not-optimal", value)
            assert judged.right or value_of(objective, case, judged.better) == min(values)
            seen[judged.status] += 1
    assert seen["optimal"] >= 5 and seen["not-optimal"]


@pytest.mark.parametrize("fault", ["a worse matching", "a wrong value"])
def test_each_solver_refutes_a_wrong_optimum(fault, monkeypatch):
    spec, right = generate("uniform", 30, seed=2), proposed.optimum

    def wrong(*arguments):
        best = right(*arguments)
        if fault == "a wrong value":
            return replace(best, costs=(best.costs[0] - 1,))
        least = Marriage(spec.market, check(spec).vector)
        assert sum(map(sum, least.regrets)) > best.costs[0]
        return replace(best, marriage=least, costs=(sum(map(sum, least.regrets)),))

    monkeypatch.setattr(proposed, "optimum", wrong)
    checked = check(spec, optimize="egalitarian")
    assert (checked.status, checked.checks["z3"], checked.checks["cpsat"]) == ("disagreement", "refuted", "refuted")


def test_counts_are_those_of_exhaustive_search():
    counts = set()
    for seed in seeds(20):
        case = cases.case(seed, ("bare", "arbitrary", "split", "linear", "bare")[seed % 5])
        counts.add(count := Lattice(cases.spec_of(case)).count(check=True))
        assert count == len(case.solutions())
    assert len(counts) >= 5


@pytest.mark.parametrize("error", [-1, 1])
def test_each_solver_refutes_a_wrong_count(error, monkeypatch, llp):
    monkeypatch.setattr(lattice, "count_solutions", lambda *_: 4 + error)
    ran = llp("lattice", "specs/market.llp", "--check", "--json")
    assert (ran.code, ran.json["status"], set(ran.json["checks"].values())) == (4, "disagreement", {"refuted"})
    with pytest.raises(Disagreement):
        Lattice(generate("irving-leather", 4)).count(check=True)


def test_a_count_too_large_to_list_is_unknown(llp):
    llp("generate", "irving-leather", "--size", 16, "-o", "many.llp")
    ran = llp("lattice", "many.llp", "--check", "--json")
    assert ran.json["count"] == 195_472 > recount.MOST_RECOUNTED
    assert (ran.code, ran.json["status"], set(ran.json["checks"].values())) == (3, "unknown", {"unknown"})
    with pytest.raises(Undecided):
        Lattice(generate("irving-leather", 16)).count(check=True)


def test_the_commands(llp, write):
    llp("generate", "uniform", "--size", either(40, 200), "-o", "market.llp")
    checked = llp(
        "check", "market.llp", "--optimize", "sex-equal", "--json", "-o", "best.json", "--html", "r.html"
    ).json
    assert (checked["status"], checked["checks"]["z3"], checked["checks"]["cpsat"]) == ("optimal", *BOTH.values())
    assert llp("lattice", "market.llp", "--check", "--json").json["checks"] == BOTH

    def judged(*options):
        ran = llp("verify", "market.llp", "--result", "best.json", "--json", *options)
        return ran.code, ran.json["status"], ran.json["better"] is not None

    assert judged("--optimize", "sex-equal") == (0, "optimal", False)
    assert judged("--optimize", "egalitarian") == (1, "not-optimal", True)
    assert judged("--any") == (0, "solution", False)
    assert judged("--any", "-c", "single(m1)") == (1, "violates", False)
    assert judged() == (1, "not-least", True)
    assert llp("verify", "market.llp", "--result", "best.json", "--any", "--optimize", "balanced").code == 2
    assert llp("check", "market.llp", "--greatest", "--optimize", "balanced").code == 2
