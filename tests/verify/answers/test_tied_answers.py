"""Judging, certificates, explanations, traces and linearity with ties, against exhaustive search."""

import json
from collections import Counter
from dataclasses import replace
from hashlib import sha256
from itertools import product
from pathlib import Path
from random import Random

import pytest

from constraints import InputError, Market, Spec
from solvers import solve
from solvers.encodings.search import Search
from solvers.llp import kernels
from tests import cases
from tests.oracle import Case
from tests.planting import plant
from tests.soak import seeds
from verify import Certificate, certify, check, explain, linearity, verify, verify_certificate

NOTIONS = ["super", "strong", "weak"]


@pytest.mark.parametrize("notion", NOTIONS)
def test_claims_get_the_verdicts_of_exhaustive_search(notion):
    seen = Counter()
    for seed in seeds(30 if notion == "weak" else 12):
        case = cases.tied(seed, notion, start=False)
        spec, weakly = cases.spec_of(case), [each for each in case.matchings if not case.blocking(each, "weak")]
        for matching in weakly[:4] + case.matchings[-1:]:
            judged = verify(spec, matching)
            is_least = [case.vector(matching)] == case.extremes()
            assert judged.status == ("unstable" if case.blocking(matching) else "least" if is_least else "not-least")
            assert sorted(judged.blocking_pairs) == sorted(case.blocking(matching))
            assert judged.stability == next((each for each in NOTIONS if not case.blocking(matching, each)), None)
            seen[judged.status] += 1
            seen[judged.stability] += 1
    assert len(seen) == 7


def test_a_vector_that_names_no_one_matching_is_refused():
    spec = Spec(Market({"a": [["x", "y"], "z"]}, {"x": [], "y": [], "z": ["a"]}), ties="weak")
    assert verify(spec, [2]).status == "least"
    with pytest.raises(InputError, match="a has a tie at rank 1"):
        verify(spec, [1])


@pytest.mark.parametrize("greatest", [False, True])
def test_super_stability_has_certificates_and_is_settled_by_marks(greatest, monkeypatch):
    monkeypatch.setattr(Search, "find", lambda *_, **__: pytest.fail("the marks did not settle it"))
    for seed in seeds(25):
        case = cases.tied(seed, "super", "linear", greatest)
        spec = cases.spec_of(case)
        assert set(check(spec, greatest=greatest).checks.values()) == {"confirmed"}, seed
        certificate = Certificate.loads(certify(spec, greatest=greatest).dumps())
        assert verify_certificate(spec, certificate, greatest=greatest).status == case.status(greatest)
        for other in [None, *map(case.positions, case.matchings[:3] + case.stable)]:
            if other != certificate.vector:
                assert not verify_certificate(spec, replace(certificate, vector=other), greatest=greatest).right
        if spec.market.has_ties:
            assert verify_certificate(spec, certificate, greatest=greatest, ties="weak").status == "invalid"


def test_each_check_alone_catches_an_engine_that_breaks_a_tie(monkeypatch):
    spec = Spec(Market({"a": ["x"], "b": ["x"]}, {"x": [["a", "b"]]}), ties="super")
    assert check(spec).status == "infeasible"
    plant(monkeypatch, kernels, "        bar = min(bar, worst - 1)\n", "")
    assert set(check(spec).checks.values()) == {"refuted"}


@pytest.mark.parametrize("notion", NOTIONS)
def test_explanations_and_traces(notion):
    seen = Counter()
    for seed in seeds(10 if notion == "weak" else 25 if notion == "super" else 50):
        case = cases.tied(seed, notion, ("bare", "linear")[seed % 2])
        spec, solutions = cases.spec_of(case), case.solutions()
        told = explain(spec)
        assert told.status == ("feasible" if solutions else "infeasible") and bool(told.steps) != bool(solutions)
        for man, woman in list(product(case.men, case.women))[: 3 * bool(solutions)]:
            told = explain(spec, man, woman)
            assert ("in no solution" in told.summary) == all(each[man] != woman for each in solutions)
            seen[told.status] += 1
        if notion != "weak" and (traced := solve(spec, trace=True, conflict=False)).trace is not None:
            assert all(move.why for moment in traced.trace for move in moment.moves)
            seen["left out"] += "left out" in str(traced.trace)
    assert seen["apart"] and seen["together"] and (notion == "weak" or seen["left out"])


def test_why_a_market_has_no_super_stable_matching():
    level = explain(Market({"a": ["x"], "b": ["x"]}, {"x": [["a", "b"]]}), ties="super")
    assert level.summary == "There is no super-stable matching."
    assert level.steps[0].startswith("a and b have got as far as x, who has 1 seat and ranks none of them below a")
    torn = explain(Market({"a": [["x", "y"]]}, {"x": ["a"], "y": ["a"]}), ties="super")
    assert torn.steps[0].startswith("a ties x and y.") and "must have 2 partners" in torn.steps[1]


def swaps(seed, notion):
    """Two pairs of couples that swap independently, and a tie that makes strongly stable matchings share vectors."""
    men = {"m1": ["w1", "w2"], "m2": ["w2", "w1"], "m3": ["w3", "w4"], "m4": ["w4", ["w3", "w5"]]}
    women = {"w1": ["m2", "m1"], "w2": ["m1", "m2"], "w3": ["m4", "m3"], "w4": ["m3", "m4"], "w5": []}
    if notion == "strong":
        men |= {"m5": [["w5", "w6"]], "m6": [["w5", "w6"]]}
        women |= {"w5": [["m5", "m6"]], "w6": [["m5", "m6"]]}
    case, rng = Case(men, women, ties=notion), Random(seed)
    atoms = [
        "married(m1, w2)",
        "married(m4, w3)",
        f"married({list(men)[-1]}, w5)",
        "regret(m3) == 2",
        "regret(w1) == 2",
    ]
    text = " or ".join(
        f"({rng.choice(['', 'not '])}{a} and {b})" for a, b in (rng.choices(atoms, k=2) for _ in range(2))
    )
    case.constraints = [(each, each) for each in (text, f"married(m1, w2) or {rng.choice(atoms)}")]
    return case


@pytest.mark.parametrize("notion", ["super", "strong"])
def test_linearity_verdicts_are_true_of_the_notion(notion):
    seen = Counter()
    for seed in seeds(21):
        case = (
            cases.tied(seed, notion, ("arbitrary", "linear")[seed % 2], start=False)
            if seed % 3
            else swaps(seed, notion)
        )
        report = linearity(cases.spec_of(case))
        for judged, (_, python) in zip(report.constraints, case.constraints, strict=True):
            for closure, pick in ((judged.meet, min), (judged.join, max)):
                assert (closure.verdict in ("always", "here")) == case.closed(python, pick), (seed, python)
                seen[closure.verdict] += 1
    assert seen.keys() == {"always", "here", "not-linear"}


def test_linearity_with_no_market():
    assert linearity("forbid(m1, w1)", ties="strong").together == "always"
    assert linearity("regret(m1) != regret(m2)", ties="super").together == "not-linear"
    assert linearity("married(m1, w1) or married(m2, w1)", ties="strong").together == "unknown"
    with pytest.raises(InputError, match="no lattice"):
        linearity("regret(m1) <= 1", ties="weak")


def test_every_command_takes_a_rule(llp):
    made = llp("generate", "uniform", "--size", 5, "--tie-density", 0.2, "--seed", 6, "-o", "tied.llp")
    refused = llp("solve", "tied.llp")
    assert (made.code, refused.code) == (0, 2) and "tied.llp:" in refused.err and "lottery:SEED" in refused.err
    assert "(" in llp("export", "tied.llp", "--to", "llp").out
    assert "(" not in llp("export", "tied.llp", "--to", "llp", "--ties", "lottery:1").out
    for rule in [*NOTIONS, "lotteries:1"]:
        given = ["tied.llp", "--ties", rule, "-c", "regret(m1) <= 5"]
        checked = llp("check", *given, "--json", "--html", "report.html")
        assert checked.code in (0, 1) and checked.json["ties"] == rule
        assert llp("lattice", *given, "--check", "--list", "--json").json["status"] == "counted"
        assert llp("lattice", *given, "--draw", "picture.svg").code in (0, 2 * (checked.json["status"] == "infeasible"))
        assert llp("compile", *given).code == llp("export", *given, "--to", "smt2").code == 0
        assert llp("linearity", *given).code == (2 if rule == "weak" else 0)
        assert llp("explain", *given, "m1", "w1").code in (0, 1)


def test_anyone_with_the_seed_can_verify_a_lottery(llp):
    ran = llp("check", "specs/school/lottery.llp", "-o", "places.csv", "--html", "report.html")
    assert "lottery:2027" in ran.out and "weakly stable as given" in ran.out
    assert sha256(b"2027\nAda").hexdigest() in Path("report.html").read_text()
    judged = llp("verify", "specs/school/lottery.llp", "--result", "places.csv", "--json").json
    assert (judged["status"], judged["stability"]) == ("least", "weak")
    others = (
        llp("verify", "specs/school/lottery.llp", "--result", "places.csv", "--ties", f"lottery:{i}") for i in range(5)
    )
    assert any(each.code == 1 for each in others)
    llp("solve", "specs/school/lottery.llp", "--certificate", "proof.json")
    assert json.loads(Path("proof.json").read_text())["format_version"] == 1
    assert llp("verify", "specs/school/lottery.llp", "--certificate", "proof.json").code == 0
