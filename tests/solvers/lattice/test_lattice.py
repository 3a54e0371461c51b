from collections import Counter
from itertools import islice, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import InputError, Undecided
from solvers import Lattice, compare, join, meet, solve
from tests import cases
from tests.soak import seeds
from verify import generate

OBJECTIVES = {
    "egalitarian": lambda men, women: sum(men) + sum(women),
    "sex-equal": lambda men, women: abs(sum(men) - sum(women)),
    "balanced": lambda men, women: max(sum(men), sum(women)),
    "min-regret": lambda men, women: max(men + women, default=0),
}


def test_counting_and_listing_honour_any_constraints():
    cut = 0
    for seed in seeds(180):
        case = cases.case(seed, ("bare", "linear", "arbitrary", "split", "arbitrary")[seed % 5])
        lattice, wanted = Lattice(cases.spec_of(case)), sorted(map(case.vector, case.solutions()))
        listed = list(map(case.vector, lattice))
        assert lattice.count() == len(wanted)
        assert sorted(listed) == sorted(map(tuple, lattice.vectors().tolist())) == wanted
        assert case.status() != "least" or listed[:1] == case.extremes()
        cut += 0 < len(wanted) < len(case.stable)
    assert cut >= 30


@pytest.mark.parametrize(
    ("n", "count"), [(4, 10), (8, 268), (16, 195472), (32, 104310534400), (64, 29722161121961969778688)]
)
def test_the_irving_leather_counts(n, count):
    lattice = Lattice(generate("irving-leather", n))
    assert (lattice.count(), len(lattice.rotations)) == (count, n * (n - 1) // 2)


def test_a_long_list_is_streamed_without_repeats():
    assert len({row.tobytes() for row in Lattice(generate("irving-leather", 16)).vectors()}) == 195472
    assert len(list(islice(Lattice(generate("irving-leather", 64)), 1000))) == 1000


def test_counting_stops_when_the_time_is_up():
    with pytest.raises(Undecided):
        Lattice(generate("irving-leather", 256), timeout=0.5).count()


@given(st.integers(0, 10**6))
def test_rotations_lead_from_the_least_to_the_greatest_through_stable_matchings(seed):
    case = cases.case(seed, "bare", start=False)
    matching = solve(spec := cases.spec_of(case)).matching
    for number, rotation in enumerate(Lattice(spec).rotations):
        assert all(earlier < number for earlier in rotation.after)
        assert all(matching[man] == left for man, left, _ in rotation.moves)
        matching |= {man: joined for man, _, joined in rotation.moves}
        assert matching in case.stable
    assert [case.vector(matching)] == case.extremes(greatest=True)


def test_meet_join_and_comparison():
    case = cases.irving_leather(4)
    market, relations = cases.spec_of(case).market, Counter()
    for a, b in product(case.stable, repeat=2):
        x, y = case.vector(a), case.vector(b)
        assert case.vector(meet(market, a, b)) == tuple(map(min, x, y))
        assert case.vector(join(market, a, b)) == tuple(map(max, x, y))
        relations[compare(market, a, b), cases.below(x, y), cases.below(y, x)] += 1
    assert relations == {
        ("equal", True, True): 10,
        ("below", True, False): 42,
        ("above", False, True): 42,
        ("incomparable", False, False): 6,
    }
    with pytest.raises(InputError, match="only stable"):
        meet(market, {}, case.stable[0])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_fairest_solution(objective):
    def value(matching):
        regrets = case.regrets(matching)
        return OBJECTIVES[objective]([regrets[m] for m in case.men], [regrets[w] for w in case.women])

    beyond_the_least = 0
    for seed in seeds(60):
        case = cases.case(seed, ("bare", "linear", "bare", "arbitrary", "split")[seed % 5])
        result, solutions = solve(cases.spec_of(case), optimize=objective, conflict=False), case.solutions()
        assert result.status == ("optimal" if solutions else "infeasible")
        if solutions:
            assert result.matching in solutions
            assert result.objective == value(result.matching) == min(map(value, solutions))
            beyond_the_least += result.objective < value(solutions[0])
    assert beyond_the_least >= 2
