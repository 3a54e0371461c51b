from dataclasses import replace
from pathlib import Path

import pytest

from constraints import Disagreement
from constraints.runtime.deadline import Deadline
from verify import run_lemmas
from verify.lemmas.laboratory import CATALOGUE
from verify.lemmas.proofs import provers, theorems

BOTH = {"z3": "confirmed", "cvc5": "confirmed"}
STRICT = {
    *("meet-closure", "join-closure", "same-singles", "opposed-interests", "distributive", "stability-linear"),
    *("constraints-linear", "constrained-meet-closure", "numw-bound", "forbidden-iff-unstable"),
}


def test_proofs_for_every_market():
    *results, choices = run_lemmas(prove=True)
    assert (choices.name, choices.status, choices.provers, len(choices.scope)) == ("choice-linear", "holds", BOTH, 7)
    assert {f'it fails without "the choice is {each}"' for each in ("substitutable", "size-monotone")} < {
        *choices.guards
    }
    assert {each.name for each in results} == STRICT | {"skip-sound", "hold-sound"}
    for each in results:
        assert (each.status, each.method, each.provers, each.assumptions) == ("holds", "unbounded", BOTH, ())
        assert each.scope == ("unequal", "incomplete", "capacities")
        assert len(each.guards) >= 2
        assert ("but no ties" in each.finding) == (each.name in STRICT)


def test_each_step_is_written_for_anyone_to_rerun(llp):
    ran = llp("lemmas", "stability-linear", "--prove", "-o", "steps", "--json")
    (result,) = ran.json["lemmas"]
    assert (result["provers"], result["exhausted"], len(result["scope"])) == (BOTH, None, 3)
    files = sorted(Path("steps").iterdir())
    assert list(dict.fromkeys(file.name.split(".")[2] for file in files)) == result["steps"]
    assert [file.name.split(".")[3] for file in files[:2]] == ["base", "step"]
    assert {ask(file.read_text(), Deadline()) for file in files for ask in provers.PROVERS.values()} == {"confirmed"}


@pytest.mark.parametrize("prover", BOTH)
def test_one_prover_is_not_enough(prover, monkeypatch):
    monkeypatch.setitem(provers.EFFORT, prover, 1)
    (result,) = run_lemmas("constraints-linear", prove=True)
    assert (result.status, result.scope, result.provers) == ("unknown", (), BOTH | {prover: "unknown"})
    assert f"{prover} gave up on the step constraints-linear" in result.finding


def test_a_proof_that_runs_out_of_time_is_unknown():
    (result,) = run_lemmas("meet-closure", prove=True, timeout=0)
    assert (result.status, set(result.provers.values())) == ("unknown", {"unknown"})


@pytest.mark.parametrize("size", [1, 3])
def test_proofs_for_one_size(size):
    names = ["meet-closure", "join-closure", "opposed-interests", "numw-bound", "forbidden-iff-unstable"]
    *results, other = run_lemmas([*names, "stability-linear", "one-last-choice", "skip-sound"], prove=True, size=size)
    assert (other.status, other.method) == ("holds", "unbounded")
    for each in results:
        assert (each.status, each.method, each.provers) == ("holds", "bounded", BOTH)
        assert len(each.guards) >= 2 and f"{size} men" in each.finding and "capacities" not in each.scope


def test_a_long_query_goes_to_cvc5_in_a_child():
    assert run_lemmas("meet-closure", prove=True, size=5)[0].provers == BOTH


def test_a_sample_is_never_passed_off_as_a_proof():
    impostor = replace(CATALOGUE["same-singles"], test=lambda case: True)
    for result in run_lemmas(["one-last-choice", impostor], prove=True, examples=10, exhaust=10):
        assert (result.status, result.method, result.provers) == ("unknown", "sampled", {})


@pytest.mark.parametrize(("stable", "said"), [("false", "vacuous"), ("true", "found a model")])
def test_a_wrongly_stated_theorem_is_not_proved(stable, said, monkeypatch):
    monkeypatch.setattr(theorems._Market, "is_unblocked", lambda *_: stable)
    with pytest.raises(Disagreement, match=said):
        run_lemmas("meet-closure", prove=True, size=3)
