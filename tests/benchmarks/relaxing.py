"""The nearest matching: the fewest blocking pairs, and the best total of choices with minimum sizes."""

import json
from random import Random

from constraints import save
from solvers import solve
from tests.benchmarks.measuring import benchmark, llp, once
from verify import generate


def forced(seed, length=6, among=None):
    """100 students and 25 schools. Three must have a school from `among` their first, as in no stable matching."""
    spec, rng = generate("uniform", "100x25", length=length, capacity=4, seed=seed), Random(seed)
    men = spec.market.men
    wishes = (f"married({man}, {rng.choice(men[man][:among])})" for man in rng.sample(men.names, len(men)))
    hopeless = (wish for wish in wishes if solve(spec.adding(wish), conflict=False).status == "infeasible")
    return spec.adding([next(hopeless) for _ in range(3)])


def with_minimum_sizes(students):
    """Tastes are alike enough that the least liked schools would stay too small."""
    spec = generate("mallows", (students, students // 5), length=6, capacity=6, dispersion=1 - 10 / students)
    return spec.adding("all(count(married(s, w) for s in students) >= 3 for w in schools)")


@benchmark("question", "command", "values", "time", "target")
def relaxing(folder):
    def row(what, spec, command, relax, target=None):
        save(spec, file := folder / "spec.llp")
        (timed,) = once(llp(command, file, "--relax", relax, "--timeout", 120, "--json", codes=(0, 3)))
        found = json.loads(timed.answer.out)
        values = ", ".join(
            f"{name} {k:,}" for name, k in zip(found["optimize"], found.get("objectives", ()), strict=False)
        )
        is_met = found["status"] == "optimal" and timed.seconds <= (target or timed.seconds)
        unsettled = ", not confirmed" * (found["status"] != "optimal")
        return what, f"`{command}`", values + unsettled, timed, target and f"{target} s" + ", **missed**" * (not is_met)

    for seed in (*range(6), 17, 27):  # The last two are the hardest that are known.
        yield row(f"three forced pairs, seed {seed}", forced(seed), "check", "stability", 60)
    yield row("the same, 10 choices each", forced(1, 10), "check", "stability", 60)
    yield row("the same, complete lists, forced to a first or second choice", forced(0, None, 2), "check", "stability")
    yield row("seed 0, with at most 12 blocking pairs", forced(0), "check", "stability:12")
    for students, command, target in ((300, "check", 60), (2000, "solve", 20), (2000, "check", None)):
        what = f"minimum sizes, {students:,} students"
        yield row(what, with_minimum_sizes(students), command, "stability:any", target)
