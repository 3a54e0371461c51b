import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import Disagreement, InputError, loads
from constraints.runtime.deadline import Deadline
from solvers.encodings.search import Search
from solvers.lattice import order
from tests import cases
from verify import Instance, generate, lemma, run_lemmas
from verify.lemmas.laboratory import CATALOGUE
from verify.lemmas.pair_search import PairSearch
from verify.lemmas.proofs import proving, theorems

CLOSURES = ["meet-closure", "join-closure"]


@given(st.integers(0, 10**6))
def test_an_instance_has_the_solutions_of_exhaustive_search(seed):
    case = cases.case(seed, "arbitrary")
    instance = Instance(cases.spec_of(case))
    assert (instance.stable, instance.solutions) == (case.stable, case.solutions())


@pytest.mark.parametrize("name", CATALOGUE)
def test_each_lemma_goes_as_expected(name):
    (result,) = run_lemmas(name)
    assert (result.status, result.method) == (result.expected, "sampled")
    if result.status == "holds":
        assert result.instances == 100 and result.nontrivial >= 8
        assert result.searched == ({"z3": 100, "cpsat": 100} if name in CLOSURES else {})
    else:
        spec = loads(result.counterexample)
        assert max(map(len, spec.market.sides)) <= 5
        assert run_lemmas(name, spec=spec)[0].status == "refuted"


@pytest.mark.parametrize("bug", [min, lambda a, b: a, order.upper, lambda a, b: min(a, b, key=sum)])
def test_a_planted_bug_in_meet_is_caught(bug, monkeypatch):
    monkeypatch.setattr(order, "lower", bug)
    assert run_lemmas("meet-closure")[0].status == "refuted"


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
    assert run_lemmas(lemma()(lambda case: None))[0].status == "unknown"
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


def test_proofs_for_all_sizes():
    results = {each.name: each for each in run_lemmas(prove=True)}
    assert {*CLOSURES, "stability-linear", "constraints-linear"} <= results.keys()
    for name, result in results.items():
        assert (result.status, result.method) == ("holds", "unbounded")
        assert len(result.guards) >= 2
        assert ("injective implies onto" in "".join(result.assumptions)) == (name in CLOSURES)


@pytest.mark.parametrize("size", [1, 2, 4])
def test_proofs_for_one_size(size):
    results = run_lemmas(prove=True, size=size)
    assert [each.name for each in results if each.method != "bounded"] == ["constraints-linear"]
    assert len(results) == 8 and all(each.status == "holds" and len(each.guards) >= 2 for each in results)


@pytest.mark.parametrize("name", CLOSURES)
def test_the_closures_at_size_eight(name):
    (result,) = run_lemmas(name, prove=True, size=8)
    assert (result.status, result.assumptions) == ("holds", ())
    assert "8 men and 8 women" in result.finding


def test_a_sample_is_never_passed_off_as_a_proof():
    (result,) = run_lemmas("same-singles", prove=True, examples=30)
    assert (result.status, result.method) == ("unknown", "sampled")


@pytest.mark.parametrize("size", [None, 3])
@pytest.mark.parametrize(("stable", "said"), [("false", "vacuous"), ("true", "found a model")])
def test_a_wrongly_stated_theorem_is_not_proved(size, stable, said, monkeypatch):
    monkeypatch.setattr(theorems._Market, "is_unblocked", lambda *_: stable)
    with pytest.raises(Disagreement, match=said):
        proving.prove("meet-closure", size, Deadline())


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
