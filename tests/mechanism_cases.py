"""The mechanisms and efficiency, slowly and word for word. Like oracle.py, it imports nothing of the toolkit."""

import random
from copy import deepcopy
from functools import cache

from tests.oracle import Case


def top_trading_cycles(case):
    seats, matching = {w: case.capacities.get(w, 1) for w in case.women}, {}
    while remaining := [m for m in case.men if m not in matching]:
        his = {m: next((w for w in case.men[m] if m in case.women[w] and seats[w]), None) for m in remaining}
        if None in his.values():
            matching |= {m: None for m in remaining if his[m] is None}
            continue
        hers = {w: next(m for m in case.women[w] if m in remaining) for w in his.values()}
        for m in remaining:
            reached = [m]
            for _ in remaining:
                reached.append(hers[his[reached[-1]]])
            if m in reached[1:]:
                matching[m] = his[m]
                seats[his[m]] -= 1
    return {m: matching[m] for m in case.men}


def boston(case):
    matching = dict.fromkeys(case.men)
    for k in range(len(case.women)):
        for w, row in case.women.items():
            applicants = [m for m in row if matching[m] is None and case.men[m][k : k + 1] == [w]]
            seats = case.capacities.get(w, 1) - list(matching.values()).count(w)
            matching |= dict.fromkeys(applicants[:seats], w)
    return matching


SLOWLY = {"ttc": top_trading_cycles, "boston": boston}


def improvements(case, matching):
    """The matchings in which no man does worse, and some do better."""
    ranks = case.ranks
    return [
        other
        for other in case.matchings
        if other != matching and all(ranks[m][other[m]] <= ranks[m][matching[m]] for m in case.men)
    ]


def unselected(rng, men, women):
    """Lists are incomplete and often one-sided, and a woman may have no seat."""
    men, women = [f"m{i + 1}" for i in range(men)], [f"w{i + 1}" for i in range(women)]

    def some(names):
        return [name for name in rng.sample(names, len(names)) if rng.random() < 0.85]

    most = max(1, len(men) // max(1, len(women)))
    seats = {w: rng.choice([0, *[1] * 4, *[most] * 4, most + 1]) for w in women}
    return Case({m: some(women) for m in men}, {w: some(men) for w in women}, seats)


def differing(seed):
    """A market in which top trading cycles, Boston and the least stable matching all differ."""
    return deepcopy(_differing(seed))


@cache
def _differing(seed):
    rng = random.Random(seed)
    while True:
        case = unselected(rng, rng.choice([4, 5]), rng.choice([3, 4]))
        one, other = top_trading_cycles(case), boston(case)
        if one != other and case.blocking(one) and case.blocking(other):
            return case
