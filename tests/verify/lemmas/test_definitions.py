"""A proof about the wrong definition proves nothing, so the proofs' formulas are read in real markets."""

from itertools import islice, product
from random import Random

import pytest

from constraints import Spec
from constraints.market.marriage import Marriage
from solvers.lattice import order
from tests import cases
from tests.soak import either
from verify.instances.enumeration import side_by_side
from verify.instances.exhaustion import Exhaustion
from verify.instances.sampling import Features
from verify.lemmas.proofs.definitions import STRICT
from verify.lemmas.proofs.library import library
from verify.lemmas.proofs.reading import of_market
from verify.lemmas.proofs.terms import sort
from verify.lemmas.traversal import _Definitions

THEORY = library()[0]


def markets(step, ties=None):
    """Each of the very smallest, and then every `step`-th."""
    small = [spec.market for spec in Exhaustion(Features(True, True, True, ties=ties), "symmetric")]
    small = [market for market in small if market.has_ties == bool(ties)]
    return [*small[:40], *small[40::step], *islice(side_by_side(complete=False), 0 if ties else 1)]


def vectors(market):
    """Each proposal vector as the evaluator has it, by the row that stands for it."""
    every = product(*(range(1, length + 2) for length in market.men.lengths.tolist()))
    return {tuple((each := Marriage(market, positions)).wives.tolist()): each for positions in every}


def test_stable_meet_and_join_are_those_of_the_evaluator():
    blended = 0
    for market in markets(either(67, 23)):
        reading, marriages, (men, women) = of_market(THEORY, market), vectors(market), map(len, market.sides)
        assert set(reading.ranges["Row"]) == marriages.keys()
        for row, marriage in marriages.items():
            assert reading("vector", row)
            assert (reading("matching", row), reading("stable", row)) == (not marriage.flaws(), marriage.is_stable())
            assert tuple(reading("regret", row, m) for m in range(men)) == marriage.vector
            assert tuple(reading("her-regret", row, w) for w in range(women)) == marriage.regrets[1]
            assert [reading("load", row, w) for w in range(women)] == marriage.loads.tolist()
        stable = [row for row in marriages if reading("stable", row)]
        for X, Y in product(stable, repeat=2):
            a, b = marriages[X].matching, marriages[Y].matching
            for name, blend in (("meet", order.meet), ("join", order.join)):
                assert marriages[reading(name, X, Y)[:men]].matching == blend(market, a, b)
            assert reading("below", X, Y) == (order.compare(market, a, b) in ("equal", "below"))
            blended += X != Y
    assert blended > either(12, 40)


def test_forbidden_and_numw_are_those_that_the_catalogue_tests():
    for market in markets(either(131, 47)):
        reading, plain = of_market(THEORY, market), _Definitions(market)
        for row, marriage in vectors(market).items():
            assert [m for m in range(len(row)) if reading("forbidden", row, m)] == plain.forbidden(marriage.vector)
            assert (reading("numw", row) > reading("left", row)) == plain.too_many(marriage.vector)


def test_the_three_notions_of_stability_are_those_of_the_evaluator():
    seen = set()
    for market in markets(either(19, 7), "weak"):
        reading = of_market(THEORY, market)
        for row, marriage in vectors(market).items():
            found = tuple(reading("stable-by", gainers, row) for gainers in range(3))
            assert found == tuple(map(marriage.is_stable, ("super", "strong", "weak")))
            seen.add(found)
    assert len(seen) == 4


def test_linear_means_that_the_solutions_are_closed_under_meet():
    case = cases.irving_leather(4)
    for market in (next(side_by_side(complete=False)), cases.spec_of(case).market):
        reading, found = of_market(THEORY, market), set()
        stable = {row: each for row, each in vectors(market).items() if each.is_stable()}
        reading.ranges["Row"] = list(stable)
        for c in range(5):
            spec = Spec(market, [f"sum(regret(m) for m in men) >= {4 + c}"])
            solutions = {each.vector for each in stable.values() if spec.is_solution(each)}
            closed = all(order.lower(a, b) in solutions for a, b in product(solutions, repeat=2))
            assert reading("linear", c) == closed
            found.add(closed)
        assert found == {True, False}


@pytest.mark.parametrize("ties", [None, "weak"])
def test_what_is_supposed_and_what_is_proved_are_true_in_real_markets(ties):
    rng = Random(0)
    facts = [fact for name, fact in THEORY.facts.items() if not ties or set(THEORY.support(name)).isdisjoint(STRICT)]
    for market in markets(150, ties)[30:]:
        reading = of_market(THEORY, market)
        stable = [row for row in reading.ranges["Row"] if reading("stable", row)]
        people = range(min(map(len, market.sides)))
        for fact, (rows, numbers) in product(facts, [(stable, people), (reading.ranges["Row"], people)] * 2):
            values = {name: rng.choice(rows if sort(name) == "Row" else numbers) for name in fact.variables}
            assert reading.value(fact.formula, values), (fact.formula, market, values)
