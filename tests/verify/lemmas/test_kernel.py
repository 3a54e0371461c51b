import pytest

from constraints import Disagreement
from constraints.runtime.deadline import Deadline
from verify.lemmas.proofs import definitions, provers
from verify.lemmas.proofs.claims import Claim
from verify.lemmas.proofs.guards import guard
from verify.lemmas.proofs.kernel import Rejected, Theory
from verify.lemmas.proofs.proving import Panel, proof_in


@pytest.fixture
def theory(monkeypatch):
    monkeypatch.setattr(provers, "EFFORT", {"z3": 100_000, "cvc5": 20_000})
    theory = Theory()
    definitions.add_market(theory)
    definitions.add_folds(theory)
    definitions.add_stability(theory)
    definitions.add_order(theory)
    theory.define("ones", "Row", "1")
    return theory


def confirmed(theory, name):
    """For each query of the step, how many provers confirm it."""
    queries = theory.facts[name].queries
    return [sum(ask(query, Deadline()) == "confirmed" for ask in provers.PROVERS.values()) for query in queries]


def test_an_induction_proves_what_no_single_step_does(theory):
    theory.step("alone", "k", "(=> (>= k 0) (= (sum ones k) k))", "sum ones k")
    theory.step("inductive", "k", "(= (sum ones k) k)", "sum ones k", induction="k")
    assert (confirmed(theory, "alone"), confirmed(theory, "inductive")) == ([0], [2, 2])


@pytest.mark.parametrize(
    ("formula", "verdicts"), [("(= (sum ones k) (+ k 1))", [0, 2]), ("(= (sum ones k) 0)", [2, 0]), ("(< k 5)", [2, 0])]
)
def test_a_wrong_induction_fails_at_its_base_or_its_step(theory, formula, verdicts):
    theory.step("wrong", "k", formula, "sum ones k", induction="k")
    assert confirmed(theory, "wrong") == verdicts


def test_an_induction_says_nothing_below_zero(theory):
    theory.step("natural", "k", "(>= k 0)", induction="k")
    theory.step("absurd", "", "false", "natural (- 1)")
    assert (confirmed(theory, "natural"), confirmed(theory, "absurd")) == ([2, 2], [0])


@pytest.mark.parametrize("variable", ["S", "n"])
def test_an_induction_is_on_one_of_the_steps_integers(theory, variable):
    with pytest.raises(Rejected, match="no integer variable"):
        theory.step("wrong", "S k", "(= (sum S k) 0)", induction=variable)


def test_a_circular_step_is_rejected(theory):
    for cited in ("first", "second"):
        with pytest.raises(Rejected, match="not an earlier step"):
            theory.step("first", "", "false", cited)
    theory.step("first", "", "true")
    theory.step("second", "", "true", "first")
    with pytest.raises(Rejected, match="already a fact"):
        theory.step("first", "", "false", "second")


@pytest.mark.parametrize(
    ("head", "body"),
    [
        ("liar k", "(not (liar k))"),
        ("loose k", "(= k n)"),
        ("stable X", "true"),
        ("twice k k", "true"),
        ("f k", "true"),
    ],
)
def test_a_definition_that_could_be_contradictory_is_rejected(theory, head, body):
    with pytest.raises(Rejected):
        theory.define(head, "Bool", body)


@pytest.mark.parametrize("formula", ["false)) (assert (not true", "(not true", "true false", "(= k ;)", "(= k |k|)"])
def test_a_formula_is_one_term_of_known_words(theory, formula):
    with pytest.raises(ValueError):
        theory.step("smuggled", "k", formula)


def test_a_cited_term_is_not_captured_by_the_facts_own_variables(theory):
    theory.step("another", "a", "(exists (b) (distinct a b))")
    theory.step("absurd", "b", "false", "another b")
    assert confirmed(theory, "absurd") == [0]


def test_a_false_lemma_is_not_proved_even_by_way_of_a_false_step(theory):
    theory.step("all-alike", "X Y", "(=> (and (stable X) (stable Y)) (below X Y))")
    claim = Claim("unique", "X Y", {"both are stable": "(and (stable X) (stable Y))"}, "(below Y X)")
    claim.proved(theory, "all-alike Y X")
    assert (confirmed(theory, "all-alike"), confirmed(theory, "unique")) == ([0], [2])
    try:
        doubts = list(Panel(Deadline()).check(proof_in(theory, [claim])).values())
    except Disagreement as error:  # A prover may find the model, or only give up.
        doubts = [str(error)]
    assert all("the step all-alike" in doubt for doubt in doubts)


@pytest.mark.parametrize(
    ("needed", "conclusion", "said"),
    [
        ({"absurd": "(and (stable X) (not (matching X)))"}, "false", "the hypotheses are satisfiable"),
        ({"stable": "(stable X)", "idle": "(vector X)"}, "(matching X)", 'it fails without "idle"'),
    ],
)
def test_a_vacuous_claim_is_caught(theory, needed, conclusion, said):
    with pytest.raises(Disagreement, match=said):
        guard(theory, Claim("claim", "X", needed, conclusion), Deadline())


def test_a_supposition_that_no_market_meets_is_caught(theory):
    claim = Claim("claim", "X", {"stable": "(stable X)"}, "(matching X)")
    assert len(guard(theory, claim, Deadline())) == 2
    theory.suppose("no-seats", "w", "(< (seats w) 0)")
    with pytest.raises(Disagreement, match="satisfiable"):
        guard(theory, claim, Deadline())


def test_cvc5_refuses_what_is_outside_the_declared_logic():
    query = "(set-logic QF_UF)(declare-fun a () Bool)(assert ((_ at-least 2) a a))(check-sat)"
    with pytest.raises(RuntimeError):
        provers.ask_cvc5(query, Deadline())
