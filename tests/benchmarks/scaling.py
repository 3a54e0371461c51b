"""Ten times the input, and two threads against one."""

import os
from functools import partial

from constraints import Market, Spec, regret
from solvers import solve
from tests.benchmarks.measuring import allocated, benchmark, figure, ratio, side_by_side, whole_process
from tests.benchmarks.solving import arrays
from verify import generate


def tenfold(what, small, large):
    before, after = side_by_side(small, large)
    growth = after.answer.advances / before.answer.advances
    assert before.answer.status == after.answer.status == "least"
    ratio(f"{what}: time (advances {growth:.1f}×)", after.seconds, before.seconds, at_most=max(13, growth))
    ratio(f"{what}: peak allocated", allocated(large), allocated(small), at_most=13, unit="MB")


def from_arrays(men, women):
    return solve(Market.from_arrays(men, women))


def chain(market, length, *more):
    """Pushing the first man on pushes every other, through the chain alone."""
    links = [regret(f"m{i}") <= regret(f"m{i + 2}") for i in range(1, 2 * length, 2)]
    return solve(Spec(market, [regret("m1") >= 2, *links, *more]))


def conflict(market, length):
    return chain(market, length, regret(f"m{2 * length + 1}") <= 1)


def swaps(count):
    """Pairs of couples that can swap independently."""
    men = {f"m{i + 1}": [f"w{i + 1}", f"w{(i ^ 1) + 1}"] for i in range(2 * count)}
    return Market(men, {f"w{i + 1}": [f"m{(i ^ 1) + 1}", f"m{i + 1}"] for i in range(2 * count)})


@benchmark
def scaling():
    """ten times the list entries, or the constraints"""
    tenfold("n = 1,581 to 5,000", *(partial(from_arrays, *arrays("uniform", n)) for n in (1581, 5000)))
    schemes = (generate("uniform", (n, n // 20), length=12, capacity=20) for n in (10_000, 100_000))
    tenfold("10,000 to 100,000 residents", *(partial(solve, scheme) for scheme in schemes))
    tenfold("1,000 to 10,000 orderings", *(partial(chain, swaps(n + 1), n) for n in (1000, 10_000)))
    short, long = side_by_side(*(partial(conflict, swaps(n + 1), n) for n in (100, 1000)))
    assert (len(short.answer.conflict), len(long.answer.conflict)) == (102, 1002)
    ratio("a minimal conflict of 100 to 1,000 orderings: time", long.seconds, short.seconds, at_most=13)
    script = "import solvers, verify; solvers.solve(verify.generate('uniform', '100000x5000', length=12, capacity=20))"
    figure("100,000 residents: whole process", f"{whole_process('-c', script)[1]:.0f} MB")


@benchmark
def threads():
    """one thread / two"""

    def on(threads, call):
        os.environ["LLP_THREADS"] = threads
        return call()

    for n in (2500, 5000):
        men, women = arrays("uniform", n)
        for what, call in (("building the market", Market.from_arrays), ("building and solving", from_arrays)):
            one, two = side_by_side(*(partial(on, threads, partial(call, men, women)) for threads in "12"), runs=9)
            assert one.answer == two.answer
            ratio(f"{what}, n = {n:,}", one.seconds, two.seconds)
