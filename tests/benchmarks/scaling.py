"""What ten times the input costs."""

from functools import partial

from constraints import Market, Spec, load_tables, regret
from solvers import solve
from tests.benchmarks.district import write_district
from tests.benchmarks.measuring import allocated, benchmark, ratio, side_by_side
from tests.benchmarks.solving import from_arrays, matrices
from verify import generate


def chain(market, length, *more):
    """Pushing the first man on pushes every other, through the chain alone."""
    links = [regret(f"m{i}") <= regret(f"m{i + 2}") for i in range(1, 2 * length, 2)]
    return solve(Spec(market, [regret("m1") >= 2, *links, *more]))


def conflict(market, length):
    result = chain(market, length, regret(f"m{2 * length + 1}") <= 1)
    assert len(result.conflict) == length + 2
    return result


def swaps(count):
    """Pairs of couples that can swap independently."""
    men = {f"m{i + 1}": [f"w{i + 1}", f"w{(i ^ 1) + 1}"] for i in range(2 * count)}
    return Market(men, {f"w{i + 1}": [f"m{(i ^ 1) + 1}", f"m{i + 1}"] for i in range(2 * count)})


def ordered_groups(size):
    market = generate("uniform", (2 * size, size // 10), length=12, capacity=20).market
    spec = Spec(market, groups={"A": market.men.names[:size], "B": market.men.names[size:]})
    return lambda: solve(spec.adding("all(regret(a) <= regret(b) + 12 for a in A for b in B)"), conflict=False)


def district(folder, count):
    (folder := folder / str(count)).mkdir()
    files = write_district(folder, count)
    return lambda: solve(load_tables(*files, priority="gpa desc"), ties="lottery:1")


@benchmark("ten times the", "time", "target", "peak allocation", "target")
def scaling(folder):
    works = {
        "list entries, n = 1,581 to 5,000": (partial(from_arrays, *matrices("uniform", n)) for n in (1581, 5000)),
        "students in CSV files, 10,000 to 100,000": (district(folder, n) for n in (10_000, 100_000)),
        "orderings in a chain, 1,000 to 10,000": (partial(chain, swaps(n + 1), n) for n in (1000, 10_000)),
        "orderings in a minimal conflict, 100 to 1,000": (partial(conflict, swaps(n + 1), n) for n in (100, 1000)),
        "people in two ordered groups, 1,000 to 10,000 each": map(ordered_groups, (1000, 10_000)),
    }
    for what, (small, large) in works.items():
        after, before = side_by_side(large, small, runs=3)
        yield what, *ratio(after, before, at_most=13), *ratio(allocated(large), allocated(small), at_most=13)
