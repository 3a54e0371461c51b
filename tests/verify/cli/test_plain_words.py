"""Each verdict says, in the market's own words, whom it favours and what its figures are."""

from pathlib import Path
from typing import get_args

import pytest

from constraints import loads
from constraints.language.objectives import Objective
from solvers import solve
from solvers.verdict import REGRET
from verify import check, verify

TWO_WAYS = "students:\n Ada: North, South\n Ben: South, North\nschools:\n North: Ben, Ada\n South: Ada, Ben\n"
BEST = "Least means best for the students."
WORST = "Greatest means best for the schools and worst for the students."


@pytest.fixture(autouse=True)
def files(write):
    write("s.llp", TWO_WAYS)
    write("best.txt", "Ada: North\nBen: South\n")
    write("worst.txt", "Ada: South\nBen: North\n")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("solve", f"This is the least stable matching. {BEST}"),
        ("solve --greatest", WORST),
        ("check", f"Confirmed: this is the least stable matching. {BEST}"),
        ("check", REGRET),
        ("verify --result best.txt", f"Right: this is the least solution. {BEST}"),
        ("verify --result worst.txt", f"but not the least. {BEST}"),
        ("verify --result worst.txt", REGRET),
        ("verify --result worst.txt --greatest", WORST),
        ("verify --result best.txt --optimize size", "size is the number of students who are placed."),
        ("explain Ada", BEST),
        ("explain Ada --greatest", WORST),
        ("explain Ada North", BEST),
        ("explain Ada South", BEST),
        ("explain --all", BEST),
    ],
)
def test_the_terminal(arguments, said, llp):
    command, *options = arguments.split()
    assert said in llp(command, "s.llp", *options).out


def test_the_report_and_notebooks(llp):
    llp("check", "s.llp", "--html", "r.html")
    spec = loads(TWO_WAYS)
    views = solve(spec), check(spec), verify(spec, {"Ada": "South", "Ben": "North"})
    for page in (Path("r.html").read_text("utf-8"), *(each._repr_html_() for each in views)):
        assert BEST in page and "1 is a first choice" in page


def test_no_side_is_said_to_gain_that_may_not(llp, write):
    write("tied.llp", "students:\n Ada: (North, South)\nschools:\n North: Ada\n South: Ada\n")
    assert "Greatest means worst for the students." in llp("solve", "tied.llp", "--greatest", "--ties", "weak").out
    supervised = llp("solve", "specs/department/allocation.llp", "--greatest").out
    assert "best for the supervisors and worst for the students" in supervised


def test_no_least_solution(llp):
    assert "best for the men, and here they differ on which that is." in llp("solve", "specs/no-least.llp").out


@pytest.mark.parametrize("objective", get_args(Objective))
def test_each_objective_is_spelled_out(objective, llp):
    assert f"The objective {objective} is the " in llp("solve", "s.llp", "--optimize", objective).out
