from itertools import product
from random import Random

import numpy as np
import pytest

from constraints import InputError, Market, loads
from constraints.market.market import assemble
from constraints.market.marriage import Marriage
from solvers.lattice import order
from tests import quota_cases
from tests.soak import either, seeds
from verify import Instance, generate, lemma, run_lemmas
from verify.instances.choosers import Choosers
from verify.instances.kinds import KINDS, kinds_of
from verify.instances.parts import Parts
from verify.instances.rich_quotas import smallest_swap
from verify.instances.sampling import Features, sample
from verify.lemmas import trials
from verify.lemmas.laboratory import CATALOGUE
from verify.lemmas.proofs.library import library_of_choices
from verify.lemmas.proofs.reading import of_choices
from verify.lemmas.proofs.terms import sort

THEORY = library_of_choices()[0]


@pytest.mark.parametrize("kind", quota_cases.KINDS)
def test_an_instance_has_the_solutions_of_exhaustive_search(kind):
    for seed in seeds(2):
        rng = Random(seed)
        for case in (quota_cases.biting(kind, seed), quota_cases.unselected(rng, kind)):
            case = quota_cases.constrained(case, rng)
            instance = Instance(quota_cases.spec_of(case))
            for found, right in ((instance.stable, case.stable), (instance.solutions, case.solutions())):
                assert sorted(found, key=case.positions) == sorted(right, key=case.positions)
            vectors = [*map(instance.vector, instance.stable)]
            assert vectors[0] == tuple(np.min(vectors, axis=0)) and vectors[-1] == tuple(np.max(vectors, axis=0))


@pytest.mark.parametrize("kind", quota_cases.KINDS)
def test_no_lemma_speaks_of_quotas_that_it_does_not_name(kind):
    spec = quota_cases.spec_of(quota_cases.biting(kind, 0))
    kinds, suited = kinds_of(spec.market), [each.name for each in run_lemmas(spec=spec)]
    assert suited == [*(f"{each}-closure" for each in kinds), "same-chooser-loads", "choice-linear"]
    for result in run_lemmas(CATALOGUE, spec=spec):
        if result.name in suited:
            assert result.instances == 1 and result.status != "refuted"
        elif result.name != "same-project-loads" or "supervisors" not in kinds:
            assert (result.status, result.instances) == ("unknown", 0) and "It says nothing" in result.finding


@pytest.mark.parametrize("options", [{}, {"capacity": 2}, {"places": 2}, {"supervisors": 3}])
def test_a_struck_pair_is_as_if_she_did_not_list_him(options):
    whole = generate("irving-leather", 4, **options)
    spec = whole.giving(["forbid(m1, w1)", "forbid(m3, w2)", "married(m4, w3)"][: 2 + (not options)])
    men, women = spec.market.sides
    struck = {(men.names[m], women.names[w]) for m, w in zip(*spec.market.struck, strict=True)}
    his = Market({m: [w for w in row if (m, w) not in struck] for m, row in men.items()}, women).men
    deleted = assemble(his.with_capacities(men.capacities), women.whole, spec.market.quotas)
    assert Instance(spec).stable == Instance(deleted).stable != Instance(whole).stable
    results = {each.name: each for each in run_lemmas(CATALOGUE, spec=spec)}
    assert [name for name, each in results.items() if each.status == "refuted" != each.expected] == []
    assert results["choice-linear"].status == "holds" and results["one-last-choice"].instances == 0
    with pytest.raises(InputError, match="something is given"):
        Parts.of(spec)


def test_a_conjecture_gets_only_the_quotas_that_it_names():
    def no_man_is_shared(case):
        return all(len(set(own)) < 2 for own in case.stable[0].values() if isinstance(own, list))

    spec = generate("latin", 2, places=2, capacity=2)
    assert "places=True" in run_lemmas(lemma()(no_man_is_shared), spec=spec)[0].finding
    (result,) = run_lemmas(lemma(places=True, incomplete=True)(no_man_is_shared))
    assert loads(result.counterexample).market.places == {"m1": 2}
    with pytest.raises(InputError, match="under the rule weak"):
        lemma(limits=True, ties="weak")


def test_the_counterexample_about_projects_is_small_and_true_of_choosers():
    spec = loads(run_lemmas("same-project-loads")[0].counterexample)
    assert [len(side) for side in spec.market.listers] == [2, 3, 1]
    first, second = (Marriage.of(spec.market, each) for each in Instance(spec).stable)
    assert first.is_stable() and second.is_stable() and first.loads.tolist() != second.loads.tolist()
    assert run_lemmas("same-chooser-loads", spec=spec)[0].status == "holds"


@pytest.mark.parametrize("kind", KINDS)
def test_a_meet_that_is_right_only_in_chains_is_caught(kind, monkeypatch):
    monkeypatch.setattr(order, "lower", lambda a, b: min(a, b, key=sum))
    monkeypatch.setattr(trials, "shrink", lambda *_: None)
    (result,) = run_lemmas(f"{kind}-closure", exhaust=1, examples=1)
    assert result.status == "refuted"


def test_a_choice_that_is_not_fit_refutes_the_lemma(monkeypatch):
    spec = smallest_swap("limits")
    assert run_lemmas("choice-linear", spec=spec)[0].status == "holds"
    monkeypatch.setattr(Choosers, "kept", lambda _, applications: frozenset(list(applications)[:1]))
    assert run_lemmas("choice-linear", spec=spec)[0].status == "refuted"


def small_markets():
    for kind in KINDS:
        yield smallest_swap(kind).market
        drawn = (
            spec.market for spec in sample(Features(incomplete=True, quotas=(kind,)), either(6, 30), 1, 3, usual=2)
        )
        yield from (market for market in drawn if len(market.men.entries) <= 5)


def test_the_proofs_words_are_the_evaluators_and_its_steps_are_true():
    rng, forbidden, several = Random(0), 0, 0
    for market in small_markets():
        reading, men = of_choices(THEORY, market), range(len(market.men))
        pairs = np.array([(a.man, a.woman) for own in Choosers(market).applications for a in own], int).reshape(-1, 2)
        stable = []
        for row in product((0, 1), repeat=len(pairs)):
            his, hers = pairs[np.array(row, bool)].T
            if (np.bincount(his, minlength=len(men)) > market.men.capacities).any():
                assert not reading("stable", 0, row)
                continue
            marriage = Marriage.of_couples(market, his, hers)
            assert reading("stable", 0, row) == marriage.is_stable()
            assert tuple(reading("regret", row, m) for m in men) == marriage.vector
            stable += [row] * marriage.is_stable()
        several += len(stable) > 1
        vectors = list(Instance(market).vectors())
        for vector in vectors:
            banned = [m for m in men if reading("forbidden", 0, vector, m)]
            assert not banned or vector not in [reading("regrets", row)[: len(men)] for row in stable]
            forbidden += bool(banned)
        if len(pairs) <= either(3, 4):
            assert reading("substitutable", 0) and reading("size-monotone", 0)
            ranges = {"H": stable, "G": vectors, "c": [0]}
            for fact in THEORY.facts.values():
                every = {"Row": reading.ranges["Row"], "Int": range(4)}
                values = {name: rng.choice(ranges.get(name) or every[sort(name)]) for name in fact.variables}
                assert reading.value(fact.formula, values), (fact.formula, values)
    assert forbidden > 50 and several > 2
