"""Supervisors against published answers, and against the packages `matching` and `algmatch`."""

import json
import os
import random
from pathlib import Path

import pytest

from constraints import load
from solvers import Lattice, solve
from tests.peers import projects_by_algmatch, projects_by_matching
from tests.soak import seeds
from verify import check

FOLDER = os.environ.get("LLP_PUBLISHED_PROJECTS")


@pytest.mark.skipif(not FOLDER, reason="LLP_PUBLISHED_PROJECTS does not name the folder of published markets")
def test_every_published_matching_is_found():
    """The markets of Sofiat Olaosebikan's repository spa-s-enumerateSMs."""
    answers = json.loads(Path(FOLDER, "answers.json").read_text("utf-8"))
    assert len(answers) == 10
    for name, published in answers.items():
        spec = load(Path(FOLDER, name), format="projects")
        men, lattice = spec.market.men, Lattice(spec)
        published.sort(key=lambda matching: [(*men[s], None).index(p) for s, p in matching.items()])
        least, greatest = check(spec), check(spec, greatest=True)
        assert (least.status, least.matching) == ("least", published[0])
        assert (greatest.status, greatest.matching) == ("greatest", published[-1])
        assert (sorted(map(str, lattice)), lattice.count()) == (sorted(map(str, published)), len(published))


def generated(seed):
    """A file's text. The lecturers mostly prefer those who like them least, and have less room than their projects."""
    rng = random.Random(seed)
    lists = [rng.sample(range(1, 10), 9)[: rng.randint(4, 9)] for _ in range(14)]
    seats, lines = [rng.randint(1, 3) for _ in range(9)], ["14 9 3"]
    lines += [f"{s} {' '.join(map(str, row))}" for s, row in enumerate(lists, 1)]
    lines += [f"{p} {count} {(p - 1) // 3 + 1}" for p, count in enumerate(seats, 1)]
    for lecturer in range(3):
        own = seats[3 * lecturer :][:3]
        ranks = {s: [k for k, p in enumerate(row) if (p - 1) // 3 == lecturer] for s, row in enumerate(lists, 1)}
        order = sorted((s for s in ranks if ranks[s]), key=lambda s: rng.gauss(-ranks[s][0], 0.5))
        lines.append(f"{lecturer + 1} {rng.randint(max(own), sum(own) - 1)} {' '.join(map(str, order))}")
    return "\n".join(lines) + "\n"


def test_both_ends_are_those_of_two_other_packages(write):
    ends = []
    for seed in seeds(25):
        market = load(file := write("market.txt", generated(seed))).market
        ends.append([solve(market, greatest=greatest).matching for greatest in (False, True)])
        for greatest, ours in enumerate(ends[-1]):
            assert ours == projects_by_algmatch(file, greatest), seed
        assert ends[-1][0] == projects_by_matching(market), seed
    assert 8 * sum(least != greatest for least, greatest in ends) > len(ends)
