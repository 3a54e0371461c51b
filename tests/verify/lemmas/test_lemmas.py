import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import Disagreement, InputError, Market, loads
from constraints.runtime.deadline import Deadline
from solvers.encodings.search import Search
from solvers.lattice import order
from tests import cases
from tests.soak import FACTOR
from verify import Instance, generate, lemma, run_lemmas
from verify.lemmas import marks, trials
from verify.lemmas.laboratory import CATALOGUE
from verify.lemmas.pair_search import PairSearch

CLOSURES = ["meet-closure", "join-closure"]
FALSE = [name for name, each in CATALOGUE.items() if each.expected == "refuted"]


@given(st.integers(0, 10**6))
def test_an_instance_has_the_solutions_of_exhaustive_search(seed):
    case = cases.case(seed, "arbitrary")
    instance = Instance(cases.spec_of(case))
    assert (instance.stable, instance.solutions) == (case.stable, case.solutions())


def test_each_true_lemma_holds():
    examples = 30 * FACTOR
    for result in run_lemmas([name for name in CATALOGUE if name not in FALSE], exhaust=100, examples=examples):
        assert (result.status, result.method) == ("holds", "sampled"), result
        assert result.instances > examples and result.nontrivial >= FACTOR and "up to" in result.exhausted
        assert result.searched == ({"z3": examples, "cpsat": examples} if result.name in CLOSURES else {})


@pytest.mark.parametrize("name", FALSE)
def test_each_false_lemma_is_refuted_before_the_seed_counts(name, monkeypatch):
    monkeypatch.setattr(trials, "sample", lambda *_: iter(()))
    (result,) = run_lemmas(name)
    assert (result.status, result.method) == ("refuted", "sampled")
    spec = loads(result.counterexample)
    assert max(map(len, spec.market.sides)) <= 4
    assert run_lemmas(name, spec=spec)[0].status == "refuted"


def test_a_conjecture_meets_every_naming_unless_it_is_symmetric():
    rare = Market({"m1": ["w2", "w1"], "m2": ["w2"]}, {"w1": [], "w2": ["m2", "m1"]})
    named, symmetric = (
        run_lemmas(lemma(incomplete=True, largest=2, symmetric=flag)(lambda case: case.market != rare), examples=1)[0]
        for flag in (False, True)
    )
    assert (named.status, loads(named.counterexample).market) == ("refuted", rare)
    assert "2 by 2" not in named.exhausted.split("any lists")[1].split("Also")[0]
    assert (symmetric.status, symmetric.instances) == ("holds", 4 + 165 + 1)
    assert symmetric.exhausted.endswith("once for each renaming: with any lists, up to 2 by 2")


def test_the_option_narrows_or_widens_what_is_exhausted(llp):
    def exhausted(cases):
        ran = llp("lemmas", "any-start-works", "one-last-choice", "--examples", 8, "--exhaust", cases, "--json")
        assert "markets" in ran.err
        return ran.json["lemmas"][1]["exhausted"]

    assert exhausted(0) is None
    assert [exhausted(cases)[-6:] for cases in (1306 - 1, 1306)] == ["2 by 2", "3 by 3"]


def test_progress_is_told_in_markets_and_reaches_the_end():
    told = []
    run_lemmas(["any-start-works", "same-singles"], examples=8, exhaust=200, progress=lambda *pair: told.append(pair))
    assert len(told) == 101 and told == sorted(told) and told[-1][0] == told[-1][1] > 200


@pytest.mark.parametrize(("name", "rule"), [("super-closure", "super"), ("strong-closure", "strong")])
def test_a_planted_bug_in_a_tied_meet_is_caught(name, rule, monkeypatch):
    monkeypatch.setattr(order, "lower", order.upper)
    (result,) = run_lemmas(name, exhaust=0, examples=30)
    assert (result.status, loads(result.counterexample).ties) == ("refuted", rule)


def test_a_hold_clause_that_counts_a_level_man_is_refuted_under_weak_stability(monkeypatch):
    monkeypatch.setattr(marks, "_HOLDS", (("weak", 0, 0),))
    (result,) = run_lemmas("hold-sound")
    assert result.status == "refuted" and loads(result.counterexample).market.has_ties


def test_a_tied_spec_gets_the_lemmas_of_its_rule():
    market = Market({"m1": ["w1"], "m2": ["w1", "w2"]}, {"w1": [["m1", "m2"]], "w2": ["m2"]})
    found = {each.name: each.status for each in run_lemmas(spec=market, ties="weak")}
    assert (found["weak-same-size"], found["hold-sound"]) == ("refuted", "holds")
    assert [each.name for each in run_lemmas(spec=market, ties="super")] == ["super-closure"]
    assert "ties under the rule weak" in run_lemmas("meet-closure", spec=market, ties="weak")[0].finding


@pytest.mark.parametrize("bug", [min, lambda a, b: a, order.upper, lambda a, b: min(a, b, key=sum)])
def test_a_planted_bug_in_meet_is_caught(bug, monkeypatch):
    monkeypatch.setattr(order, "lower", bug)
    assert run_lemmas("meet-closure", exhaust=10, examples=30)[0].status == "refuted"


@pytest.mark.parametrize("solver", ["z3", "cpsat"])
@pytest.mark.parametrize("by_join", [False, True])
def test_the_search_for_a_pair_finds_one_when_the_blend_is_wrong(solver, by_join, monkeypatch):
    blended = PairSearch._blended
    monkeypatch.setattr(PairSearch, "_blended", lambda s, side, i, k, larger: blended(s, side, i, k, larger ^ (i == 0)))
    with pytest.raises(Disagreement, match="did not survive evaluation"):
        PairSearch(Search(generate("irving-leather", 4), solver, False, Deadline()), solver, Deadline()).violation(
            by_join
        )


def test_the_solvers_alone_judge_a_market_too_large_to_list():
    results = run_lemmas(spec=generate("irving-leather", 16))
    assert [(each.name, each.status, each.nontrivial) for each in results] == [(n, "holds", 1) for n in CLOSURES]
    assert run_lemmas("same-singles", spec=generate("irving-leather", 16))[0].status == "unknown"


def test_a_run_with_nothing_to_say_is_unknown():
    assert run_lemmas(lemma()(lambda case: None), examples=10, exhaust=20)[0].status == "unknown"
    assert run_lemmas("meet-closure", spec=generate("latin", 5))[0].status == "unknown"
    assert run_lemmas("meet-closure", timeout=0)[0].status == "unknown"


def test_a_conjecture_is_shrunk_and_its_assertion_is_quoted():
    @lemma(unequal=True)
    def few_matchings(case):
        assert len(case.stable) < 2, "there are two"
        return True

    (result,) = run_lemmas(few_matchings)
    assert (result.name, result.status) == ("few-matchings", "refuted")
    assert "there are two" in result.finding
    assert list(map(len, loads(result.counterexample).market.sides)) == [2, 2]
    with pytest.raises(InputError, match=r"test_lemmas.py:\d+: .*ZeroDivisionError"):
        run_lemmas(lemma()(lambda case: 1 / 0))


@pytest.mark.parametrize(
    ("name", "spec", "misfit"),
    [
        ("one-last-choice", generate("uniform", (3, 1)), "unequal sides"),
        ("one-last-choice", generate("uniform", 3, length=1), "incomplete lists"),
        ("one-last-choice", generate("uniform", 3, capacity=2), "capacities"),
        *(
            (name, generate("irving-leather", 4).adding(["regret(m1) != regret(m3)"]), "not known to be")
            for name in ("constrained-meet-closure", "schedule-independent")
        ),
    ],
)
def test_a_spec_outside_the_hypotheses_refutes_nothing(name, spec, misfit):
    (result,) = run_lemmas(name, spec=spec)
    assert result.status == "unknown"
    assert misfit in result.finding
