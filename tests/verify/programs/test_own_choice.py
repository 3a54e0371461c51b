from functools import partial
from itertools import combinations, compress, count, product
from random import Random

import numpy as np
import pytest

from constraints import InputError, Spec
from constraints.market import Side
from constraints.market.choice import Choice
from constraints.market.market import assemble
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from solvers.dispatch import answer
from tests import quota_cases
from tests.quota_oracle import QuotaCase
from tests.soak import either, seeds
from verify import check_choice


def best(seats):
    return lambda pool: sorted(pool)[:seats]


def couple(first, second):
    """Takes everyone, but these two only together."""
    return lambda pool: pool if {first, second} <= pool else pool - {first, second}


def test_a_priority_with_seats_is_fit():
    found = check_choice(best(3), range(12))
    assert (found.substitutable, found.size_monotone, found.exhaustive, found.sets) == (True, True, True, 4096)
    assert found.substitutable_counterexample is found.size_monotone_counterexample is None
    assert "all 4,096 sets" in str(found)
    with pytest.raises(TypeError, match="neither true nor false"):
        bool(found)
    assert check_choice(best(1), []).substitutable


def test_the_verdicts_and_the_sizes_are_those_of_the_definitions():
    """The rules are a priority with a few answers changed, and every two nested sets are compared."""
    pools = [frozenset(each) for size in range(6) for each in combinations(range(5), size)]
    outcomes = set()
    for rng in map(Random, seeds(120)):
        seats = rng.randint(1, 4)
        table = {pool: frozenset(sorted(pool)[:seats]) for pool in pools}
        for pool in rng.sample(pools, rng.randint(0, 2)):
            table[pool] = frozenset(each for each in pool if rng.random() < 0.6)
        nested = [(a, b) for a, b in product(pools, repeat=2) if a < b]
        found = check_choice(table.get, range(5))
        for holds, against, wrong in (
            (found.substitutable, found.substitutable_counterexample, lambda a, b, t=table: (a - t[a]) & t[b]),
            (found.size_monotone, found.size_monotone_counterexample, lambda a, b, t=table: len(t[a]) > len(t[b])),
        ):
            sizes = [len(b) for a, b in nested if wrong(a, b)]
            assert holds is (against is None) is (not sizes)
            if against:
                a, b = frozenset(against.smaller), frozenset(against.larger)
                assert a < b and wrong(a, b) and len(b) == min(sizes) and against.smallest
                assert (set(against.chosen_from_smaller), set(against.chosen_from_larger)) == (table[a], table[b])
        outcomes.add((found.substitutable, found.size_monotone))
    assert len(outcomes) == 4


def test_a_counterexample_in_words():
    assert str(check_choice(couple("Ben", "Dee"), {"Ada", "Ben", "Cem", "Dee"})).splitlines()[0] == (
        "Not substitutable: from {Dee} it chooses {}, but from {Ben, Dee} it chooses {Ben, Dee}, "
        "so Dee is no longer rejected."
    )


def test_a_sample_is_not_passed_off_as_a_proof():
    found = check_choice(best(3), range(13), examples=50)
    assert (found.substitutable, found.size_monotone, found.exhaustive) == (True, True, False)
    assert 4096 < found.sets < 2**13 and str(found).count("That is not a proof") == 2


def test_a_sample_finds_what_only_large_sets_show_and_shrinks_it():
    found = check_choice(
        lambda pool: sorted(pool)[: 20 if len(pool) < 30 or 7 not in pool else 19], range(60), examples=50
    )
    against = found.size_monotone_counterexample
    assert (found.size_monotone, len(against.larger), against.smallest) == (False, 30, False)
    against = check_choice(couple(150, 199), range(200), examples=20).substitutable_counterexample
    assert against.larger == (150, 199)
    assert check_choice(couple(1, 30), range(40), examples=1).substitutable_counterexample.smallest


def test_with_no_time_nothing_is_known():
    found = check_choice(best(1), range(3), timeout=0)
    assert (found.substitutable, found.size_monotone, found.exhaustive) == (None, None, False)


def fickle():
    calls = count()
    return lambda pool: pool if next(calls) % 3 == 1 else ()


@pytest.mark.parametrize(
    ("rule", "applicants", "said"),
    [
        (lambda pool: [min(pool)], ["a"], r"test_own_choice.py:\d+: given \{\}, the rule raised ValueError"),
        (lambda pool: (1 / 0 for _ in pool), ["a"], r"given \{a\}, the rule raised ZeroDivisionError"),
        (lambda pool: ["a"] if pool else [], ["a", "b"], r"given \{b\}, the rule chose 'a', who is not among"),
        (lambda pool: [[*pool]], ["a"], "who is not among"),
        (lambda pool: None, ["a"], "returned None"),
        (lambda pool: "".join(pool), ["a"], "returned ''"),
        (lambda pool: dict.fromkeys(pool, False), ["a"], "returned {}"),
        (fickle(), range(6), "in two ways"),
        (best(1), "ab", "a collection"),
        (best(1), 5, "a collection"),
        (best(1), ["a", "a"], "twice"),
        (best(1), [["a"]], "go in a set"),
        (["a"], best(1), "is a function"),
    ],
)
def test_what_is_no_choice_is_refused(rule, applicants, said):
    with pytest.raises(InputError, match=said):
        check_choice(rule, applicants)


def by_the_evaluator(market, pool):
    return list(compress(pool, Choice(market, *np.array([*pool], int).reshape(-1, 2).T).kept))


def by_the_engine(market, pool, greatest=False):
    """Whom it places when each man lists only the woman whom he applies to."""
    (men, women), (his, hers) = market.sides, np.array(sorted(pool), int).reshape(-1, 2).T
    lists = Side(men.word, men.names, men.others, his.searchsorted(range(len(men) + 1)), hers.astype(men.entries.dtype))
    cut = assemble(lists, women, market.quotas)
    (positions,) = answer(Spec(cut), greatest, Deadline()).vectors
    return list(zip(*(each.tolist() for each in Marriage(cut, positions).couples), strict=True))


@pytest.mark.parametrize("rule", [by_the_evaluator, by_the_engine, partial(by_the_engine, greatest=True)])
@pytest.mark.parametrize("kind", ["reserves", "supervisors", "limits", "supervisors and limits"])
def test_our_own_choices_are_fit(kind, rule):
    rejecting = 0
    for seed in seeds(2):
        case = quota_cases.biting(kind, seed)
        market = quota_cases.spec_of(case).market
        for chooser in {*case.offers, *(case.chooser[w] for w in case.reserves | case.limits)}:
            pairs = [
                (market.men.index[m], market.women.index[w]) for m, w in case.applications if case.chooser[w] == chooser
            ]
            pairs = Random(seed).sample(pairs, min(len(pairs), either(6, 9)))
            pairs = pairs if rule is by_the_evaluator else list(dict(pairs).items())
            found = check_choice(partial(rule, market), pairs)
            assert (found.substitutable, found.size_monotone, found.exhaustive) == (True, True, True), str(found)
            rejecting += 0 < len(rule(market, pairs)) < len(pairs)
    assert rejecting >= 2


def test_limits_that_cross_are_not_fit_which_is_why_they_are_refused():
    case = QuotaCase({m: ["w"] for m in "abc"}, {"w": list("abc")}, {"w": 3}, limits={"w": ["1 of x", "1 of y"]})
    case.groups = {"x": ["a", "b"], "y": ["b", "c"]}
    found = check_choice(lambda pool: list(case.kept(pool)), case.applications)
    assert found.substitutable is False and len(found.substitutable_counterexample.larger) == 3
