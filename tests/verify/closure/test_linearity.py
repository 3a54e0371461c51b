import re
from collections import Counter
from itertools import count
from types import SimpleNamespace

import pytest

from constraints import Market, Spec, load, loads
from constraints.runtime import deadline
from solvers import Proposals, solve
from solvers.predicates import points
from tests import cases, kinds
from tests.oracle import Case
from tests.processes import SPECS
from tests.soak import seeds
from verify import check_forbidden, generate, linearity


def refutes(witness, python, pick=min):
    market = loads(witness.market).market
    case = Case(dict(market.men), dict(market.women), market.capacities)
    first, second, third = witness.matchings
    assert case.vector(third) == tuple(map(pick, case.vector(first), case.vector(second)))
    return all(each in case.stable for each in witness.matchings) and [
        case.holds(python, each) for each in witness.matchings
    ] == [True, True, False]


def as_python(text):
    return re.sub(r"(.*) implies (.*)", r"not (\1) or (\2)", text)


def test_no_verdict_contradicts_exhaustive_search():
    seen = Counter()
    for seed in seeds(45):
        case = cases.case(seed, ("arbitrary", "split", "arbitrary", "linear", "split")[seed % 5], start=False)
        report = linearity(spec := cases.spec_of(case))
        pythons = [python for _, python in case.constraints]
        together = " and ".join(f"({python})" for python in pythons) or "True"
        for judged, python in zip((*report.constraints, report.conjunction), (*pythons, together), strict=True):
            seen[judged.verdict] += 1
            for closure, pick in ((judged.meet, min), (judged.join, max)):
                assert (closure.verdict in ("always", "here")) == case.closed(python, pick)
                assert closure.verdict != "not-linear" or refutes(closure.witness, python, pick)
        if report.together == "always":
            assert solve(spec, conflict=False).algorithm == "llp"
    assert set(seen) == {"always", "here", "not-linear"} and min(seen.values()) >= 6


def test_always_holds_in_other_markets_with_the_same_people():
    markets = [case for seed in range(0, 240, 6) if len((case := cases.case(seed, "bare")).men) == 4]
    proved = 0
    for case in (cases.case(6 * seed, "arbitrary") for seed in seeds(25)):
        for judged, (_, python) in zip(linearity(cases.spec_of(case)).constraints, case.constraints, strict=True):
            if judged.verdict == "always" and len(case.men) == 4:
                proved += 1
                assert all(other.closed(python) for other in markets)
    assert proved >= 6


def documented():
    rows = re.findall(
        r"^\| `(.+?)` \| (\S+) \| (\S+) \|", (SPECS.parent / "docs/linearity.md").read_text("utf-8"), re.M
    )
    assert len(rows) >= 15
    return rows


@pytest.mark.parametrize(("text", "meet", "join"), documented())
def test_the_documented_table_with_no_market(text, meet, join):
    (judged,) = linearity(text).constraints
    words = {"always": "yes", "not-linear": "no"}
    assert (judged.verdict, words[judged.join.verdict]) == (meet, join)
    if meet == "not-linear":
        assert refutes(judged.meet.witness, as_python(text))
        assert linearity(loads(judged.meet.witness.market)).together == "not-linear"


def test_a_counterexample_is_built_for_a_large_constant():
    text = "regret(m1) >= 40 or regret(m2) >= 50"
    witness = linearity(text).conjunction.meet.witness
    assert linearity(loads(witness.market)).together == "not-linear"


def test_a_conjunction_can_be_linear_when_its_parts_are_not():
    report = linearity(["regret(m1) != regret(m2)", "regret(m1) <= regret(m2)"])
    assert [each.verdict for each in report.constraints] == ["not-linear", "always"]
    assert report.together == "always"


def test_a_market_with_too_many_matchings_to_list():
    market = generate("irving-leather", 32).market
    here, broken = linearity(Spec(market, ["regret(m1) + regret(m2) >= 3", "regret(m1) != regret(m3)"])).constraints
    assert (here.verdict, broken.verdict) == ("here", "not-linear")


def test_no_time_is_unknown():
    assert linearity("regret(m1) != regret(m2)", timeout=0).together == "unknown"


def by_any_proposal(G, j):
    z = G.choice(j)
    return any(z in G.proposed(i) and G.rank(z, i) < G.rank(z, j) for i in range(len(G)))


def by_current_proposals(G, j):
    z = G.choice(j)
    return any(z == G.choice(i) and G.rank(z, i) < G.rank(z, j) for i in range(len(G)))


def test_the_true_predicate_passes_and_the_shortcut_is_incomplete():
    true, shortcut = (check_forbidden(each, examples=8, exhaust=17) for each in (by_any_proposal, by_current_proposals))
    assert (true.sound, true.complete, true.markets) == (True, True, 17 + 8)
    assert true.exhausted.endswith("under every naming: with complete lists, up to 2 by 2")
    assert (shortcut.sound, shortcut.complete) == (True, False)
    (flaw,) = shortcut.flaws
    proposals = Proposals(loads(flaw.market).market, flaw.vector)
    assert len(proposals) == 2 and not proposals.is_stable()
    assert not any(by_current_proposals(proposals, j) for j in range(2))


def test_forbidding_the_wrong_man_is_unsound():
    found = check_forbidden(lambda G, j: j == 0 and G[0] > G[1], "regret(m1) <= regret(m2)", examples=8)
    assert (found.sound, found.complete, found.flaws[0].man) == (False, True, "m1")
    assert "up to 3 by 3. That leaves out 1 that" in found.exhausted


def test_a_sound_predicate_runs_in_solve():
    def forbidden(G, j):
        return j == 2 and G[2] <= G[0]

    case = cases.irving_leather(4)
    market = Market(case.men, case.women)
    assert check_forbidden(forbidden, "regret(m1) < regret(m3)", market).sound
    case.constraints = [("", "regret(m1) < regret(m3)")]
    assert [solve(market, forbidden=forbidden).vector] == case.extremes() == [(1, 1, 2, 2)]


def test_random_constraints_over_four_people_get_true_verdicts():
    seen = Counter(kinds.checked_verdict(seed) for seed in seeds(18))
    assert seen.keys() == {"always", "not-linear"} and min(seen.values()) >= 2


def test_a_first_choice_for_someone_is_linear():
    assert linearity("any(regret(m) == 1 for m in men)").together == "always"
    assert linearity("count(regret(m) >= 3 for m in men if m != m1) <= 10").together == "always"
    assert linearity("count(regret(m) >= 2 for m in men) >= 1").together == "not-linear"


def test_only_the_resource_limit_decides_whether_a_predicate_is_derived(monkeypatch):
    spec = load(SPECS / "market.llp").adding(["regret(Peter) != regret(Paul)", "regret(Peter) <= regret(Paul)"])
    ticks = count(step=1000.0)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    derived = solve(spec)
    monkeypatch.setattr(points, "EFFORT", 1)
    starved = solve(spec)
    assert (derived.algorithm, starved.algorithm, starved.status) == ("llp", "z3", derived.status)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("all(regret(a) <= regret(b) + 1 for a in men for b in men if a != b)", "always"),
        ("regret(m1) <= max(regret(b) for b in men if b != m1)", "not-linear"),
    ],
)
def test_a_filter_on_people_needs_no_market(text, verdict):
    assert linearity(text).together == verdict


def test_a_conjunction_keeps_the_condition_of_its_part():
    part = "not (married(m1, w1) and married(m2, w1) and regret(m3) == 1 and regret(m4) == 1)"
    for constraints in ([part, "regret(m1) >= 1"], [f"{part} and regret(m1) >= 1"]):
        assert linearity(constraints).conjunction.meet.reason.endswith("where each woman has one seat")
