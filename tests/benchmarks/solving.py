"""Solving and listing from Python, against the machine's own floor and against other packages."""

import shutil
import subprocess
import sys
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from algmatch import StableMarriageProblem
from matching.games import StableMarriage

from constraints import Market
from constraints.market.marriage import Marriage
from solvers import Lattice, solve
from tests.benchmarks.measuring import Timed, benchmark, once, ratio, side_by_side
from tests.peers import as_numbers, by_algmatch
from verify import generate

PEER_ENVIRONMENT = Path(__file__).parents[2] / ".venv-peer"
PEER = "`gale-shapley-algorithm`"


def matrices(family, n):
    return [side.entries.reshape(n, n).copy() for side in generate(family, n).market.sides]


def from_arrays(men, women):
    return solve(Market.from_arrays(men, women))


def tied_market(n, notion, status, density):
    markets = (generate("uniform", n, tie_density=density, seed=seed).market for seed in count())
    return next(market for market in markets if solve(market, ties=notion).status == status)


def by_peer(function, men, women, folder):
    if not (PEER_ENVIRONMENT / ".installed").exists():
        return None
    np.save(folder / "men.npy", men)
    np.save(folder / "women.npy", women)
    command = [PEER_ENVIRONMENT / "bin/python", Path(__file__).with_name("peer.py"), function, folder]
    return Timed(float(subprocess.check_output(command)), np.load(folder / "answer.npy"))


def by_matchingr(men, women, folder):
    """Its C++ core alone, handed the men's lists and the women's utilities."""
    is_there = shutil.which("Rscript") and subprocess.run(["Rscript", "-e", "library(matchingR)"], capture_output=True)
    if not is_there or is_there.returncode:
        return None
    men.astype("<i4").tofile(folder / "lists")
    (len(men) - women.argsort(axis=1)).astype("<i4").tofile(folder / "utilities")
    command = ["Rscript", Path(__file__).with_name("peer.R"), folder, str(len(men))]
    seconds, *wives = subprocess.check_output(command, text=True).split()
    return Timed(float(seconds), list(map(int, wives)))


@benchmark("solve from 16-bit arrays, n = 5,000", "time", "against copying them", "target")
def arrays(_):
    for what, family, target in (("uniform", "uniform", 3), ("all men with one list", "master-list", None)):
        lists = matrices(family, 5000)
        ours, copying = side_by_side(partial(from_arrays, *lists), partial(list_copies, lists), runs=15)
        yield what, ours, *ratio(ours, copying, at_most=target)


def list_copies(lists):
    return [each.copy() for each in lists]


@benchmark("work", "time", "peer", "times as fast", "target")
def peers(folder):
    for what, family, target in (("uniform", "uniform", 25), ("all men with one list", "master-list", 75)):
        lists = matrices(family, 5000)
        (ours,) = side_by_side(partial(from_arrays, *lists))
        theirs = (
            (PEER, by_peer("gale_shapley", *lists, folder), target),
            ("`matchingR`", by_matchingr(*lists, folder), 0),
        )
        for name, peer, least in (each for each in theirs if each[1]):
            assert list(ours.answer.matching.values()) == [f"w{w + 1}" for w in peer.answer]
            yield f"solve from arrays, n = 5,000, {what}", ours, name, *ratio(peer, ours, at_least=least)
    yield from of_names()
    yield from with_ties("super", 100)
    yield from with_ties("strong", 20)
    men, women = matrices("irving-leather", 16)
    (ours,) = side_by_side(lambda: Lattice(Market.from_arrays(men, women)).vectors())
    if peer := by_peer("enumerate_stable_matchings", men, women, folder):
        assert sorted(men[np.arange(16), ours.answer - 1].tolist()) == sorted(peer.answer.tolist())
        yield "list the 195,472 matchings of Irving–Leather 16", ours, PEER, *ratio(peer, ours, at_least=30)


def of_names():
    sys.setrecursionlimit(100_000)
    men, women = ({name: list(row) for name, row in side.items()} for side in generate("uniform", 1000).market.sides)
    numbered = {
        word: {int(name[1:]): [int(other[1:]) for other in row] for name, row in side.items()}
        for word, side in (("men", men), ("women", women))
    }
    (ours,) = side_by_side(lambda: solve(Market(men, women)).matching)
    theirs = once(
        lambda: {m.name: w.name for m, w in StableMarriage.create_from_dictionaries(men, women).solve().items()},
        lambda: StableMarriageProblem(dictionary=numbered).get_stable_matching()["man_sided"],
    )
    for name, peer in zip(("`matching`", "`algmatch`"), theirs, strict=True):
        assert ours.answer == peer.answer
        yield "solve from dicts of names, n = 1,000", ours, name, *ratio(peer, ours, at_least=100)


def with_ties(notion, target):
    market = tied_market(300, notion, "least", 0.002)
    lists = dict(market.men), dict(market.women)
    (ours,) = side_by_side(lambda: solve(Market(*lists), ties=notion))
    (peer,) = once(partial(by_algmatch, as_numbers(market), notion))
    assert Marriage.of(market, peer.answer).vector == ours.answer.vector
    yield f"the same with ties, n = 300, `{notion}`", ours, "`algmatch`", *ratio(peer, ours, at_least=target)
