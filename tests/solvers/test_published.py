"""The markets of Frances Cooper's repository regret-equal-sm, with its own answers."""

import json
import os
from pathlib import Path

import pytest

from constraints import load
from solvers import Lattice, solve
from verify import check

FOLDER = os.environ.get("LLP_PUBLISHED")


@pytest.mark.skipif(not FOLDER, reason="LLP_PUBLISHED does not name the folder of published markets")
def test_every_published_answer_is_reproduced():
    answers = json.loads(Path(FOLDER, "answers.json").read_text("utf-8"))
    assert len(answers) == 23
    for name, answer in answers.items():
        spec = load(Path(FOLDER, name))
        men = spec.market.men
        published = [{f"m{m}": f"w{w}" for m, w in enumerate(wives, 1)} for wives in answer["matchings"]]
        published.sort(key=lambda matching: [men[m].index(w) for m, w in matching.items()])
        least, greatest, lattice = check(spec), check(spec, greatest=True), Lattice(spec)
        assert (least.status, least.matching) == ("least", published[0])
        assert (greatest.status, greatest.matching) == ("greatest", published[-1])
        assert sorted(map(str, lattice)) == sorted(map(str, published))
        assert (lattice.count(), len(lattice.rotations)) == (len(published), answer["rotations"])
        for objective in ("egalitarian", "min-regret", "sex-equal", "balanced"):
            assert solve(spec, optimize=objective).objective == answer[objective.replace("-", "_")]
