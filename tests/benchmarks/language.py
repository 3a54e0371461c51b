"""What quantifiers and filters cost, and how many random constraints get a linearity verdict."""

import json
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from constraints import Spec, dumps, load
from solvers import solve
from tests import kinds
from tests.benchmarks.measuring import benchmark, figure, ratio, side_by_side
from verify import generate


def solved(spec, constraint):
    return solve(spec.adding(constraint), conflict=False).status


@benchmark
def quantifiers():
    """stating and solving a constraint over groups"""
    calls = []
    for n in (1_000, 10_000):
        market = generate("uniform", (2 * n, n // 10), length=12, capacity=20).market
        spec = Spec(market, groups={"A": market.men.names[:n], "B": market.men.names[n:]})
        calls.append(partial(solved, spec, "all(regret(a) <= regret(b) + 12 for a in A for b in B)"))
    small, large = side_by_side(*calls, runs=3)
    ratio("two groups of 10,000 / two of 1,000", large.seconds, small.seconds, at_most=13)
    terms = ("count(regret(m) >= 3 for m in men)", "sum(regret(m) for m in men)")
    counted, summed = side_by_side(*(partial(solved, spec, f"{term} <= 1000000") for term in terms), runs=3)
    ratio("a count / a sum, 20,000 students", counted.seconds, summed.seconds)
    data = json.loads(dumps(generate("uniform", "100000x5000", length=12, capacity=20), "json"))
    data["attributes"] = {
        m: {"age": 10 + i % 4, "district": "NESW"[i // 4 % 4]} for i, m in enumerate(data["residents"])
    }
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "market.json")).write_text(json.dumps(data))
        (read,) = side_by_side(partial(load, file), runs=1)
    kept = 'all(regret(s) <= 13 for s in students if s.district == "E" and s.age >= 11)'
    (added,) = side_by_side(partial(read.answer.adding, kept), runs=3)
    ratio("a filter over 100,000 students / reading them", added.seconds, read.seconds, at_most=1)


@benchmark
def verdicts():
    """linearity of 1,000 seeded random constraints over up to four people, each checked (target: 990 verdicts)"""
    figure("verdicts", str(dict(Counter(map(kinds.checked_verdict, range(1000))))))
