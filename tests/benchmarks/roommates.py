"""Roommates with uniform complete lists: against other packages, and what `check` adds to the wait."""

import sys
import warnings
from itertools import count

from algmatch import StableRoommatesProblem
from matching.games import StableRoommates

from constraints import Market, save
from solvers import solve
from tests.benchmarks.measuring import benchmark, llp, memory, once, ratio, side_by_side
from verify import generate


def _first(size, status):
    specs = (generate("uniform", size, seed=seed, roommates=True) for seed in count())
    return next(spec for spec in specs if solve(spec).status == status)


@benchmark("work", "time", "peer", "times as fast", "target")
def roommates(_):
    sys.setrecursionlimit(100_000)
    for status, told in (("solution", "a solution"), ("infeasible", "none")):
        lists = {name: list(row) for name, row in _first(300, status).market.men.items()}
        numbered = {int(name[1:]): [int(other[1:]) for other in row] for name, row in lists.items()}

        def by_matching(lists=lists):
            with warnings.catch_warnings(action="ignore"):
                return all(StableRoommates.create_from_dictionary(lists).solve().values())

        def by_algmatch(numbered=numbered):
            return StableRoommatesProblem(dictionary=numbered).get_stable_matching() is not None

        (ours,) = side_by_side(lambda lists=lists: solve(Market.of_people(lists)))
        for name, peer in zip(("`matching`", "`algmatch`"), once(by_matching, by_algmatch), strict=True):
            assert peer.answer == (ours.answer.status == "solution")
            yield f"300 roommates from dicts of names, with {told}", ours, name, *ratio(peer, ours, at_least=50)


@benchmark("1,000 roommates", "`solve`", "`check`", "ratio", "target", "memory")
def roommates_checked(folder):
    for status, told in (("solution", "with a solution"), ("infeasible", "with none")):
        save(_first(1000, status), file := folder / f"{status}.llp")
        solved, checked = side_by_side(llp("solve", file), llp("check", file), runs=3)
        assert b"\nConfirmed: " in checked.answer.out
        yield told, solved, checked, *ratio(checked, solved, at_most=5), memory(checked)
