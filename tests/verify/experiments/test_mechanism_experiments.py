"""The axis `mechanisms` and the measure `blocking`."""

import shutil

import pytest

from constraints import InputError
from solvers import solve
from tests.test_releases import FIRST
from verify import generate, run_experiment

ALL = 'mechanisms = ["stable", "ttc", "boston"]\n'


def test_a_row_is_of_what_solve_gives(write, tmp_path):
    write("own.py", "def told(spec, result):\n    return result.blocking")
    measures = 'measures = ["blocking", "first_choice", "check", "own.py:told"]'
    rows = run_experiment(write("a.toml", f"sizes = [12]\nseeds = 2\n{ALL}{measures}"), tmp_path / "out").rows
    assert len(rows) == 6
    for row in rows:
        result = solve(generate("uniform", 12, seed=row["seed"]), mechanism=row["mechanism"])
        assert (row["blocking"], row["told"]) == (result.blocking or 0, result.blocking)
        assert (row["first_choice"], row["check"]) == (result.summary.first_choice, "confirmed")
        assert bool(row["blocking"]) == (row["mechanism"] != "stable")


def test_a_mechanism_fails_the_trials_that_it_cannot_take(write, tmp_path):
    rows = run_experiment(write("a.toml", f"sizes = [4]\nseeds = 1\nconstraints = [1]\n{ALL}"), tmp_path / "out").rows
    assert [row["outcome"] for row in rows] == ["ok", "failed", "failed"]
    assert "takes no constraints" in rows[1]["error"]
    with pytest.raises(InputError, match=r"(?s)b.toml:2.*unknown mechanism tcc"):
        run_experiment(write("b.toml", 'sizes = [4]\nmechanisms = ["tcc"]'), tmp_path / "other")


def test_a_stored_folder_gains_the_axis_and_keeps_its_rows(write, tmp_path):
    folder, text = shutil.copytree(FIRST / "experiment", tmp_path / "out"), (FIRST / "experiment.toml").read_text()
    before = run_experiment(FIRST / "experiment.toml", folder).rows
    after = run_experiment(write("a.toml", ALL + text), folder)
    assert (after.resumed, len(after.rows)) == (len(before), 3 * len(before))
    assert [row for row in after.rows if row["mechanism"] == "stable"] == [r | {"mechanism": "stable"} for r in before]


@pytest.mark.parametrize(("name", "use"), [("blocking", '"blocking"]'), ("mechanism", f"]\n{ALL}")])
def test_a_users_measure_keeps_its_name_unless_that_column_is_used(name, use, write, tmp_path):
    write("own.py", f"def {name}(spec, result):\n    return 7")
    text = f'sizes = [3]\nseeds = 1\nmeasures = ["own.py:{name}", '
    for resumed in (0, 1):
        ran = run_experiment(write("a.toml", f"{text}]"), tmp_path / "out")
        assert (ran.resumed, ran.rows[0][name]) == (resumed, 7)
    with pytest.raises(InputError, match=f"a column {name} already"):
        run_experiment(write("b.toml", text + use), tmp_path / "other")
