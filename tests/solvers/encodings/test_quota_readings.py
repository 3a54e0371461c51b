"""Each solver's own reading of the quotas, as its marks use it, says what the definitions do."""

from random import Random

import numpy as np
import pytest
from ortools.sat.python import cp_model

from constraints.runtime.deadline import Deadline
from solvers.encodings.cpsat.bulk import Bulk
from solvers.encodings.cpsat.intake import LATE, Applications, Intake
from solvers.encodings.smt.dimacs import Numbered
from solvers.encodings.smt.refusals import NEVER, News
from tests.quota_cases import spec_of
from tests.quota_oracle import QuotaCase
from tests.soak import seeds

TIMES = 9


def crowded(rng):
    """Too large to search, with every kind of quota: blocks that overlap, and limits three deep under a supervisor."""
    men, women = [f"m{i}" for i in range(14)], ["r1", "r2", "l1", "p1", "p2", "p3"]
    towns = {m: rng.choice("wxyz") for m in men}
    groups = {name: rng.sample(men, rng.randint(2, 8)) for name in "abc"}
    groups |= {"west": [m for m in men if towns[m] in "wx"] or men, "few": [m for m in men if towns[m] == "w"][:3]}
    case = QuotaCase(
        {m: rng.sample(women, 5) for m in men},
        {w: rng.sample(men, 13) * (w[0] != "p") for w in women},
        {w: rng.choice([0, 1, 2, 3, 4, 5, 6, 10**6]) for w in women} | {"s": rng.randint(0, 7)},
        groups={name: members or men for name, members in groups.items()},
        attributes={m: {"town": town} for m, town in towns.items()},
        supervisors={"s": rng.sample(men, 13)},
        offers={"s": women[3:]},
    )
    for w in women[:2]:
        seats = [rng.randint(0, 3) for _ in "abc"]
        case.capacities[w] += sum(seats)
        case.reserves[w] = rng.sample(
            ["open", *(f"{n} {rng.choice(['', 'only '])}for {rng.choice('abc')}" for n in seats)], 4
        )
    for w in women[2:5]:
        case.limits[w] = [f"{rng.randint(0, 3)} of {who}" for who in rng.sample(["west", "few", "each town"], 3)]
    return case


def by_z3(market, columns, times, rising):
    news = News(
        Numbered(Deadline()), market, columns, np.ones_like(times), np.where(times < TIMES, times, NEVER), rising
    )
    return news.decided, news.filled, columns[3], news.count(np.unique(news.choosers))[0]


def by_cpsat(market, columns, times, rising):
    times, bulk = np.where(times < TIMES, times, LATE), Bulk(cp_model.CpModel(), Deadline())
    intake = Intake(market, Applications(*columns), np.zeros_like(times), times, rising, bulk)
    return intake.settled, np.where(intake.regret < 99, times, LATE), intake.regret, intake.intake(intake.decider)[0]


@pytest.mark.parametrize("rising", [True, False])
@pytest.mark.parametrize("reading", [by_z3, by_cpsat])
def test_at_every_time_a_reading_agrees_with_the_oracle(reading, rising):
    """What it says is always true, and it says all that is true of the applications that may be present."""
    said = bounded = 0
    for seed in seeds(12):
        case = crowded(rng := Random(seed))
        market, pairs = spec_of(case).market, case.applications
        rows = [(market.men.index[m], case.ranks[m][w], market.women.index[w], case.ranks[w][m]) for m, w in pairs]
        times = np.array([rng.randint(0, TIMES + 2) for _ in pairs])
        decided, filled, regrets, count = reading(market, [*np.array(rows).T], times, rising)
        for now in range(TIMES):
            present = [pair for pair, time in zip(pairs, times, strict=True) if (time <= now) == rising]
            kept = case.kept(present)
            for i, (m, w) in enumerate(pairs):
                is_true = ((m, w) in kept if (m, w) in present else case.would_keep(present, m, w)) != rising
                assert decided[i] <= now if is_true and (m, w) in present else is_true or decided[i] > now, (seed, m, w)
                said += decided[i] <= now
                if filled[i] <= now:
                    hers = [case.ranks[w][other] for other, where in kept if where == w]
                    assert (
                        rising and w == "l1" and len(hers) == case.capacities[w] and max(hers, default=0) <= regrets[i]
                    )
                    bounded += 1
        assert count == len(kept)
    assert said > 1000 and (bounded > 0) == rising
