import random
from collections import Counter

import pytest

from constraints import Disagreement, load
from tests import cases
from tests.oracle import Case
from tests.processes import SPECS
from tests.soak import seeds
from tests.verify.answers.test_crosscheck import BUGS, plant
from verify import assert_least, check, explain, generate, linearity, run_lemmas, verify

ORDERING = load(SPECS / "ordering.llp")


def truth(case, matching):
    if matching is None:
        return "feasible" if case.solutions() else "infeasible"
    if matching not in case.matchings:
        return "invalid"
    if case.blocking(matching):
        return "unstable"
    if matching not in case.solutions():
        return "violates"
    return "least" if [case.vector(matching)] == case.extremes() else "not-least"


def test_every_kind_of_claim_gets_the_verdict_of_exhaustive_search():
    seen = Counter()
    for seed in seeds(45):
        case, rng = (
            cases.case(seed, ("linear", "linear", "split", "linear", "arbitrary")[seed % 5]),
            random.Random(seed),
        )
        anyhow = {man: rng.choice([None, *case.women]) for man in case.men}
        for claim in [None, anyhow, rng.choice(case.matchings), *case.stable[:4]]:
            judgement = verify(cases.spec_of(case), claim)
            assert judgement.status == truth(case, claim)
            seen[judgement.status] += 1
            if judgement.status == "unstable":
                assert list(judgement.blocking_pairs) == case.blocking(claim)
            if judgement.status == "violates":
                broken = [text for text, python in case.constraints if not case.holds(python, claim)]
                assert list(judgement.violated[: len(broken)]) == broken
            if judgement.status in ("feasible", "not-least"):
                assert judgement.better in case.solutions()
                assert claim is None or not cases.below(case.vector(claim), case.vector(judgement.better))
    assert len(seen) == 7 and min(seen.values()) >= 5


def test_a_blocking_pair_comes_with_its_four_ranks():
    judgement = verify(ORDERING, {"Peter": "Cleo", "Omar": "Bea", "Paul": "Ann", "Ravi": "Dana"})
    assert "Paul ranks Cleo 1, above Ann at 3; Cleo ranks Paul 2, above Peter at 3." in judgement.reasons


@pytest.mark.parametrize("claim", [(1, 2), (2, 1, 2, 9), {"Pete": "Ann"}, {"Peter": "Ann", "Omar": "Ann"}])
def test_what_is_not_a_matching(claim):
    assert verify(ORDERING, claim).status == "invalid"


def test_a_faulty_engine_cannot_vouch_for_a_wrong_claim(monkeypatch):
    plant(monkeypatch, *BUGS["a rule that advances too far"][:3])
    with pytest.raises(Disagreement):
        verify(ORDERING, None)


def test_assert_least():
    assert_least(ORDERING, (2, 1, 2, 2))
    with pytest.raises(AssertionError, match=r"(?s)not the least.*Paul has Dana.*could have Cleo.*men:"):
        assert_least(ORDERING.market, (2, 1, 2, 2))


def test_every_explanation_agrees_with_exhaustive_search():
    seen = Counter()
    for seed in seeds(60):
        case, rng = (
            cases.case(seed, ("linear", "linear", "split", "linear", "arbitrary")[seed % 5]),
            random.Random(seed),
        )
        if not (case.men and case.women):
            continue
        man, woman = rng.choice(list(case.men)), rng.choice(list(case.women))
        told = explain(cases.spec_of(case), man, woman)
        seen[told.status, bool(told.steps)] += 1
        together = [case.vector(each) for each in case.solutions() if each[man] == woman]
        assert (told.status == "infeasible") == (not case.solutions())
        if told.status == "infeasible":
            kept = [(each.text, dict(case.constraints)[each.text]) for each in told.conflict]
            assert not Case(case.men, case.women, case.capacities, kept, case.start).solutions()
        elif case.status() == "least":
            assert (told.status == "together") == (case.extremes()[0] in together)
        assert told.status == "infeasible" or ("in no solution" in told.summary) == (not together)
    assert set(seen) == {("infeasible", True), ("apart", True), ("together", False)}


def test_an_explanation_keeps_only_the_steps_that_matter():
    both = ORDERING.keeping([]).adding(["forbid(Omar, Bea)", "forbid(Ravi, Dana)"])
    assert explain(both, "Paul", "Cleo").steps == (
        "Because of `forbid(Ravi, Dana)`, Ravi must go past Dana.",
        "Cleo prefers Ravi, who has got as far as Cleo, to Paul.",
    )


def test_a_conflict_cites_its_lines():
    assert [each.line for each in explain(load(SPECS / "no-solution.llp")).conflict] == [4, 6]


def test_no_verdict_passes_for_true():
    spec = generate("latin", 3)
    for result in (verify(spec, (3, 3, 3)), check(spec), linearity(spec), run_lemmas("same-singles", spec=spec)[0]):
        with pytest.raises(TypeError, match="neither true nor false"):
            bool(result)


LETTERS = "men:\nA: b a c\nB: c b a\nC: a c b\nwomen:\na: C A B\nb: A B C\nc: B C A\n"


@pytest.mark.parametrize("form", ["{}: {}\n", "{},{}\n"])
@pytest.mark.parametrize(("pairs", "status"), [("aC bA cB", "least"), ("aB bC cA", "unstable"), ("AB BC CA", "least")])
def test_men_in_capitals_and_women_in_small_letters_are_not_swapped(form, pairs, status, llp, write):
    answer = write("answer.txt", "".join(form.format(*pair) for pair in pairs.split()))
    assert llp("verify", write("letters.llp", LETTERS), "--result", answer, "--json").json["status"] == status


def test_nor_are_they_swapped_elsewhere(llp, write):
    file = write("letters.llp", LETTERS)
    assert llp("explain", file, "b", "A", "--json").json["status"] == "together"
    assert "b is not among the men" in llp("solve", file, "-c", "forbid(b, A)").err
    assert verify(load(file), {"a": "B", "b": "C", "c": "A"}).status == "invalid"


def test_numbers_that_could_be_partners_get_a_warning(llp, write):
    file = write("numbers.llp", "men:\n1: 2 1\n2: 1 2\nwomen:\n1: 1 2\n2: 2 1\n")
    assert "not as partners" in llp("verify", file, "--result", write("answer.txt", "2 1")).err
    assert not llp("verify", file, "--result", write("answer.txt", "G = 2 1")).err
