"""Markets with ties: against `algmatch`, the cost of checking, a national lottery, and the largest matching."""

from functools import partial
from itertools import count

import numpy as np

from constraints import Market, Spec
from solvers import solve
from tests.benchmarks.checking import against_solve
from tests.benchmarks.measuring import benchmark, figure, ratio, side_by_side
from tests.peers import as_numbers, by_algmatch
from verify import generate
from verify.instances.generate import with_ties


def first_market(n, notion, status, density):
    markets = (generate("uniform", n, tie_density=density, seed=seed).market for seed in count())
    return next(market for market in markets if solve(market, ties=notion).status == status)


@benchmark
def ties():
    """algmatch / solve, both from dicts, n = 300, uniform and complete"""
    for notion, target in (("super", 100), ("strong", 20)):
        for status, density in (("least", 0.002), ("infeasible", 0.1)):
            market = first_market(300, notion, status, density)
            lists = dict(market.men), dict(market.women)
            (ours,) = side_by_side(lambda: solve(Market(*lists), ties=notion))  # noqa: B023
            (theirs,) = side_by_side(partial(by_algmatch, as_numbers(market), notion), runs=1, warm=False)
            assert (theirs.answer is None) == (ours.answer.matching is None)
            ratio(f"{notion}, tie density {density}, {status}", theirs.seconds, ours.seconds, at_least=target)


@benchmark
def tied_check():
    """llp check / llp solve with ties, whole processes, one run"""
    for status, density in (("least", 0.0005), ("infeasible", 0.1)):
        spec = Spec(first_market(1000, "super", status, density), ties="super")
        against_solve(f"n = 1,000, super, {status}", spec, status, times=5, runs=1)
    market = generate("uniform", "100000x5000", length=12, capacity=20).market
    classes = Spec(with_ties(market, (0, 0.985), np.random.default_rng(0)), ties="lottery:2027")
    against_solve("100,000 students, priority classes, a lottery", classes, "least", times=8, megabytes=2000, runs=1)


@benchmark
def largest():
    """CP-SAT finds and proves the largest weakly stable matching: 500 by 50, 6 choices, density 0.5 (target: 60 s)"""
    for seed in range(5):
        spec = generate("uniform", "500x50", length=6, capacity=10, tie_density=0.5, ties="weak", seed=seed)
        (timed,) = side_by_side(partial(solve, spec, optimize="size", timeout=120), runs=1, warm=False)
        figure(f"seed {seed}", f"{timed.answer.status}, {timed.answer.objective} placed, {timed.seconds:.1f} s")
