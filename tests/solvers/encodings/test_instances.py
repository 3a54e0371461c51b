"""Choices that break just one condition of a family's test, where random mutants would break several at once."""

from itertools import product

import numpy as np
import pytest
from ortools.sat.python import cp_model

from constraints import Market, Undecided
from constraints.market import MEN, WOMEN
from constraints.runtime.deadline import Deadline
from solvers.encodings.cpsat import bulk, families, marks
from solvers.encodings.givens import Hints, Problem
from solvers.encodings.smt.marks import Marked

# Everyone lists everyone in order, and the first two women have two seats. So leader i and receiver j are pair 3i + j.
MARKET = Market({m: ["x", "y", "z"] for m in "abc"}, {w: ["a", "b", "c"] for w in "xyz"}, {"x": 2, "y": 2})
NO, YES = False, True


def arrays(columns):
    return [np.array(each, bool if each and isinstance(each[0], bool) else np.int64) for each in columns]


def offered_to_z3(lead, family, columns):
    """Mark 4i + k - 1 says that the regret of person i is at least k."""
    every = np.array([(i, k, 0) for i, k in product(range(3), range(5))]).T
    marked = Marked(Problem(MARKET, "super", (), Deadline()), Hints(lead, every, every))
    getattr(marked._families, family)(*arrays(columns))


def offered_to_cpsat(lead, family, columns, notion="super", depths=(3, 3, 3)):
    """Mark 5i + t says that the regret of person i is at most t."""
    every = np.array([(i, t, 0) for i, t in product(range(3), range(5))]).T
    terms = marks.Marked(Problem(MARKET, notion, (), Deadline()), Hints(lead, every, every))
    made = families.Families(terms, bulk.Bulk(cp_model.CpModel(), Deadline()), lead, every, every, np.array(depths))
    given = arrays(columns)
    if family in ("fill", "hold"):
        given = [families.Runs(*given[:5]), *given[5:]]
    getattr(made, family)(*given)


# The side that leads, the family, a right choice, and a wrong one that is much like it.
FOR_Z3 = {
    "a skip backwards": (MEN, "skip", [[0], [1]], [[1], [0]]),
    "a premise at the mark": (WOMEN, "fill", [[2], [NO], [1], [0]], [[2], [NO], [2], [0]]),
    "a premise inherited from past the mark": (
        *(WOMEN, "fill"),
        [[2, 3], [NO, YES], [1, 2], [0, 1]],
        [[3, 2], [NO, YES], [1, 2], [0, 0]],
    ),
    "one man twice": (MEN, "hold", [[2], [NO], [0, 3], [0, 0]], [[2], [NO], [0, 0], [0, 0]]),
    "an heir to nothing": (MEN, "hold", [[2], [NO], [0, 3], [0, 0]], [[2], [YES], [0, 3], [0, 0]]),
    "another woman's men": (MEN, "hold", [[3, 2], [NO, YES], [0, 3], [0, 0]], [[3, 6], [NO, YES], [0, 3], [0, 0]]),
    "one arrival twice": (MEN, "seats", [[], [0, 3], [], [], [], []], [[], [0, 0], [], [], [], []]),
    "more arrivals than seats": (MEN, "seats", [[], [0, 3, 7], [], [], [], []], [[], [0, 3, 6], [], [], [], []]),
}

TWO_MEN = [[2], [YES], [0, 3], [0, 0], [0, 0], [NO]]
TWO_HOLDS = [[3, 2], [YES, NO], [0, 3], [0, 0], [1, 1], [NO, NO]]
WAITING = [0, 1, 2, 5, 6, 7, 10, 11, 12]
FOR_CPSAT = {
    "another man's mark": (MEN, "waiting", [WAITING], [[5, *WAITING[1:]]]),
    "a skip from another man": (MEN, "skip", [[1], [2], [1], [0]], [[6], [2], [1], [0]]),
    "a row before the skip": (MEN, "skip", [[1], [2], [1], [0]], [[1], [2], [0], [0]]),
    "a row after the skip": (MEN, "skip", [[1], [2], [1], [0]], [[1], [2], [2], [0]]),
    "a row past the bound": (WOMEN, "fill", [[2], [YES], [1], [0], [0]], [[2], [YES], [2], [0], [0]]),
    "a row counted as the bound falls": (
        *(WOMEN, "fill"),
        [[2, 3], [YES, NO], [1, 2], [0, 1], [1, 1]],
        [[3, 2], [YES, NO], [1, 2], [0, 0], [0, 1]],
    ),
    "a run that never opens": (MEN, "hold", TWO_MEN, [[2], [NO], *TWO_MEN[2:]]),
    "one man twice": (MEN, "hold", TWO_MEN, [[2], [YES], [0, 0], *TWO_MEN[3:]]),
    "a row of another woman": (MEN, "hold", TWO_MEN, [[2], [YES], [0, 4], *TWO_MEN[3:]]),
    "a run of two women": (MEN, "hold", TWO_HOLDS, [[3, 7], *TWO_HOLDS[1:]]),
    "a row counted too soon": (MEN, "hold", TWO_HOLDS, [[1, 2], *TWO_HOLDS[1:]]),
    "more waiters than seats": (MEN, "seats", [[], [0, 3, 7], [], [], [], []], [[], [0, 3, 6], [], [], [], []]),
}


@pytest.mark.parametrize(
    ("offered", "lead", "family", "right", "wrong"),
    [
        *(pytest.param(offered_to_z3, *each, id=f"z3: {name}") for name, each in FOR_Z3.items()),
        *(pytest.param(offered_to_cpsat, *each, id=f"cpsat: {name}") for name, each in FOR_CPSAT.items()),
    ],
)
def test_a_near_miss_is_refused(offered, lead, family, right, wrong):
    offered(lead, family, right)
    with pytest.raises(Undecided, match=f"`{family}`"):
        offered(lead, family, wrong)


@pytest.mark.parametrize(
    ("lead", "family", "columns", "setting"),
    [
        (MEN, "hold", [[2], [YES], [0, 3, 6], [0] * 3, [0] * 3, [YES]], {"notion": "strong"}),
        (WOMEN, "fill", [[2], [YES], [0], [0], [0]], {"depths": (1, 3, 3)}),
        (WOMEN, "seats", [[], [], [], [], [0], []], {"depths": (2, 3, 3)}),
    ],
)
def test_a_choice_needs_its_notion_and_all_its_rows(lead, family, columns, setting):
    offered_to_cpsat(lead, family, columns)
    with pytest.raises(Undecided, match=f"`{family}`"):
        offered_to_cpsat(lead, family, columns, **setting)
