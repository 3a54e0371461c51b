"""Solving, listing, reading and starting, against peers and against the machine's own floor."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from algmatch import StableMarriageProblem
from matching.games import StableMarriage

from constraints import Market, load, save
from solvers import Lattice, solve
from solvers.llp.ranks import lists_of
from tests.benchmarks.measuring import Timed, allocated, benchmark, figure, ratio, side_by_side, whole_process
from verify import generate

ROOT = Path(__file__).parents[2]
PEER = "gale-shapley-algorithm"


def arrays(family, n):
    return [side.entries.reshape(n, n).copy() for side in generate(family, n).market.sides]


def by_peer(function, men, women):
    if not (ROOT / ".venv-peer/.installed").exists():
        figure(PEER, "skipped: it needs Python 3.12; set PEER_PYTHON")
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/men.npy", men)
        np.save(f"{folder}/women.npy", women)
        command = [ROOT / ".venv-peer/bin/python", Path(__file__).with_name("peer.py"), function, folder]
        return Timed(float(subprocess.check_output(command)), np.load(f"{folder}/answer.npy"))


def by_matchingr(men, women):
    """Its C++ core alone, handed the men's lists and the women's utilities."""
    is_there = shutil.which("Rscript") and subprocess.run(["Rscript", "-e", "library(matchingR)"], capture_output=True)
    if not is_there or is_there.returncode:
        figure("matchingR", "skipped: it is not installed in R")
        return None
    with tempfile.TemporaryDirectory() as folder:
        men.astype("<i4").tofile(f"{folder}/lists")
        (len(men) - women.argsort(axis=1)).astype("<i4").tofile(f"{folder}/utilities")
        command = ["Rscript", Path(__file__).with_name("peer.R"), folder, str(len(men))]
        seconds, *wives = subprocess.check_output(command, text=True).split()
        return Timed(float(seconds), list(map(int, wives)))


def from_arrays(family, target):
    men, women = arrays(family, 5000)

    def run():
        return solve(Market.from_arrays(men, women))

    ours, copying = side_by_side(run, lambda: (men.copy(), women.copy()), runs=9)
    if peer := by_peer("gale_shapley", men, women):
        assert list(ours.answer.matching.values()) == [f"w{w + 1}" for w in peer.answer]
        ratio(f"{PEER} / ours", peer.seconds, ours.seconds, at_least=target)
    if peer := by_matchingr(men, women):
        assert list(ours.answer.matching.values()) == [f"w{w + 1}" for w in peer.answer]
        ratio("matchingR / ours", peer.seconds, ours.seconds)
    ratio("ours / copying the arrays", ours.seconds, copying.seconds, at_most=3 if family == "uniform" else None)
    market = Market.from_arrays(men, women)
    calls = partial(Market.from_arrays, men, women), partial(lists_of, *market.sides, "super"), partial(solve, market)
    built, ranked, solved = (timed.seconds for timed in side_by_side(*calls, runs=9))
    parts = {"copying and validating": built, "the table of ranks": ranked, "proposals and the result": solved - ranked}
    for what, seconds in parts.items():
        ratio(f"  of which {what}", seconds, copying.seconds)
    figure("peak allocated", f"{allocated(run):.0f} MB")


@benchmark
def uniform():
    """solve from 16-bit arrays, n = 5,000"""
    from_arrays("uniform", 25)


@benchmark
def one_list():
    """the same, with all men sharing one list"""
    from_arrays("master-list", 75)


@benchmark
def names():
    """solve from dicts of names, n = 1,000"""
    sys.setrecursionlimit(100_000)
    men, women = ({name: list(row) for name, row in side.items()} for side in generate("uniform", 1000).market.sides)
    numbered = {
        word: {int(name[1:]): [int(other[1:]) for other in row] for name, row in side.items()}
        for word, side in (("men", men), ("women", women))
    }
    (ours,) = side_by_side(lambda: solve(Market(men, women)).matching)
    matching, algmatch = side_by_side(
        lambda: {m.name: w.name for m, w in StableMarriage.create_from_dictionaries(men, women).solve().items()},
        lambda: StableMarriageProblem(dictionary=numbered).get_stable_matching()["man_sided"],
        runs=3,
        warm=False,
    )
    assert ours.answer == matching.answer == algmatch.answer
    ratio("matching / ours", matching.seconds, ours.seconds, at_least=100)
    ratio("algmatch / ours", algmatch.seconds, ours.seconds, at_least=100)
    figure("peak allocated", f"{allocated(lambda: solve(Market(men, women))):.0f} MB")


@benchmark
def listing():
    """list the 195,472 matchings of Irving–Leather 16, as a matrix"""
    men, women = arrays("irving-leather", 16)
    ours, named = side_by_side(
        lambda: Lattice(Market.from_arrays(men, women)).vectors(),
        lambda: sum(1 for _ in Lattice(Market.from_arrays(men, women))),
    )
    if peer := by_peer("enumerate_stable_matchings", men, women):
        assert sorted(men[np.arange(16), ours.answer - 1].tolist()) == sorted(peer.answer.tolist())
        ratio(f"{PEER} / ours", peer.seconds, ours.seconds, at_least=30)
        ratio(f"{PEER} / ours as dicts of names", peer.seconds, named.seconds)
    (counted,) = side_by_side(lambda: Lattice(generate("irving-leather", 64)).count())
    figure("counting the 3 × 10^22 of size 64", f"{counted.seconds:.2f} s")


@benchmark
def reading():
    """read a 2,000 by 2,000 spec"""
    with tempfile.TemporaryDirectory() as folder:
        save(spec := generate("uniform", 2000), file := Path(folder, "large.llp"))
        ours, floor = side_by_side(lambda: load(file), lambda: len(file.read_bytes().split()))
        assert ours.answer == spec
        ratio("ours / bytes.split()", ours.seconds, floor.seconds, at_most=5)
        figure("peak allocated", f"{allocated(lambda: load(file)):.0f} MB")


@benchmark
def starting():
    """whole processes"""
    llp = Path(sys.executable).with_name("llp")
    with tempfile.TemporaryDirectory() as folder:
        plain, constrained, large = (Path(folder, name) for name in ("plain.llp", "constrained.llp", "large.llp"))
        save(generate("latin", 3), plain)
        save(generate("latin", 3).adding(["regret(m1) <= regret(m2)", "forbid(m3, w3)"]), constrained)
        save(generate("uniform", 500), large)
        commands = ([sys.executable, "-c", "import numpy"], [llp, "solve", plain], [llp, "solve", constrained])
        floor, *ours = side_by_side(*(lambda c=c: subprocess.check_output(c) for c in commands), runs=21)
        for what, timed in zip(("3 by 3", "3 by 3 with constraints"), ours, strict=True):
            ratio(f"llp solve, {what} / import numpy", timed.seconds, floor.seconds, at_most=3)
        for what in ("cold start: llp solve, n = 500, compiling the kernels", "the same, with the kernels cached"):
            run = lambda: whole_process(llp, "solve", large, NUMBA_CACHE_DIR=folder)  # noqa: E731
            figure(what, f"{side_by_side(run, runs=1, warm=False)[0].seconds:.2f} s")
