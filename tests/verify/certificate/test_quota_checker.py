"""The checker with quotas and several places, against exhaustive search. The engine plays no part."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from constraints.language import tree as t
from constraints.language.intervals import Box, truth
from constraints.language.known import person_of
from constraints.runtime.deadline import Deadline
from tests import quota_cases
from tests.soak import seeds
from verify.certificate.checker import ranges_of
from verify.certificate.choices import refusals
from verify.certificate.format import Argument
from verify.certificate.ranges import Invalid

NO_LIMIT = Deadline(None)


@pytest.mark.parametrize("kind", [kind for kind in quota_cases.KINDS if kind != "places"])
def test_each_application_is_refused_just_when_the_definition_says(kind):
    for seed in seeds(25):
        rng = random.Random(seed)
        case = quota_cases.unselected(rng, kind)
        market = quota_cases.spec_of(case).market
        if market.quotas is None:
            continue
        lists = {m: iter(row) for m, row in case.men.items()}
        turns = [m for m, row in case.men.items() for _ in row]
        pairs = [(m, next(lists[m])) for m in rng.sample(turns, len(turns))]
        his, hers = np.array([(market.men.index[m], market.women.index[w]) for m, w in pairs]).T
        found = refusals(market, market.quotas, his, hers, market.women.standings(hers, his), NO_LIMIT)
        for size in range(len(pairs) + 1):
            kept = case.kept([pair for pair in pairs[:size] if pair in case.applications])
            assert {pair for pair, at in zip(pairs[:size], found, strict=False) if at >= size} == set(kept)


def after(spec, greatest, steps):
    """What the checker knows after these steps, or None if it refuses one."""
    ranges = ranges_of(spec, greatest, Argument(*(list(zip(*steps, strict=True)) or [()] * 5)), NO_LIMIT)
    try:
        for step in steps:
            ranges.take(*step)
    except Invalid:
        return None
    return ranges


def forged(rng, spec, ranges):
    """Every step that moves a bound by one or two, for any reason."""
    clauses = [((i + 1, j + 1),) for i, each in enumerate(spec.statements) for j in range(len(each.clauses))]
    steps = [("seats", -1, -1, 0, ()), *(("contradiction", -1, -1, 0, each) for each in clauses)]
    for side, people in enumerate(spec.market.sides):
        for who, cited, stride in product(range(len(people)), [(), *clauses], (1, 2)):
            low, high = ranges.range_of(ranges.person(side, who))
            to = low + stride if side == ranges.lead else high - stride
            steps.append(("constraint" if cited else "rival", side, who, to, cited))
    return rng.sample(steps, len(steps))


@pytest.mark.parametrize("greatest", [False, True])
def test_no_step_that_the_checker_takes_loses_a_solution(greatest):
    taken = Counter()
    for kind, seed in product(quota_cases.KINDS, seeds(2)):
        rng = random.Random(f"{kind} {seed}")
        case = quota_cases.constrained(quota_cases.biting(kind, seed), rng, seed % 2 * 3, greatest)
        spec, steps, solutions = quota_cases.spec_of(case), [], case.solutions(greatest)
        ranges = after(spec, greatest, steps)
        while not ranges.empty:
            for side, people in enumerate(spec.market.sides):
                for (who, name), matching in product(enumerate(people), solutions):
                    low, high = ranges.range_of(person := ranges.person(side, who))
                    assert low <= case.regrets(matching)[name] <= high
                    assert ranges.has_nobody(person) in (None, case.holds(f"single({name})", matching))
            step = next((step for step in forged(rng, spec, ranges) if after(spec, greatest, [*steps, step])), None)
            if step is None:
                break
            ranges = after(spec, greatest, steps := [*steps, step])
            taken[step[0]] += 1
        assert not (ranges.empty and solutions)
        if not case.constraints:  # Stability alone takes it all the way.
            reached = [] if ranges.empty else [tuple((ranges.high if greatest else ranges.low)[0])]
            assert reached == case.extremes(greatest)
    assert len(taken) >= 3


@pytest.mark.parametrize("kind", quota_cases.KINDS)
def test_what_a_box_says_of_a_couple_is_so_in_each_stable_matching_there(kind):
    said = Counter()
    for seed in seeds(8):
        case, rng = quota_cases.biting(kind, seed), random.Random(seed)
        market = quota_cases.spec_of(case).market
        for matching, slack in product(case.stable, (0, 1)):
            regrets = case.regrets(matching)
            spans = {name: (k - rng.randint(0, slack), k + rng.randint(0, slack)) for name, k in regrets.items()}
            box = Box.of(market, lambda who: spans[who.name], lambda _: None)  # noqa: B023
            for (i, m), (j, w) in product(enumerate(market.men), enumerate(market.women)):
                found = truth(t.Married(person_of(market, 0, i), person_of(market, 1, j)), box)
                assert found in (None, (m, w) in case.couples(matching))
                assert found is not None or slack or (case.places.get(m, 1) > 1 and w in case.limits)
                said[found] += 1
    assert len(said) == 3
