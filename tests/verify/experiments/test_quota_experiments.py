from pathlib import Path

import pytest

from constraints import InputError, save
from solvers import solve
from tests import quota_cases
from verify import generate, run_experiment
from verify.experiments import sweep

BASE = 'sizes = ["12x4"]\ncapacities = [3]\nseeds = 2\n'
MEASURES = 'measures = ["regrets", "placed", "first_choice", "couples", "advances", "solutions", "check"]\n'


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sweep, "_plots", lambda *_: {})

    def run(text):
        Path("e.toml").write_text(text)
        return run_experiment("e.toml", "out")

    return run


@pytest.mark.parametrize(
    "axes",
    [
        'reserves = ["", "2 for a", "open, 2 only for a"]\ngroup_shares = [0.4]',
        'supervisors = [0, 2]\nsupervisor_capacities = [4]\nlimits = ["1 of each town"]',
        "places = [1, 2]",
    ],
)
def test_each_row_is_of_the_market_that_its_columns_name(axes, run):
    rows = run(BASE + MEASURES + axes).rows
    for row in rows:
        options = {key: row[key] for key in ("reserve", "limit", "group_share", "supervisors", "places") if key in row}
        options |= {"supervisor_capacity": 4} if row.get("supervisors") else {}
        spec = generate("uniform", "12x4", capacity=3, seed=row["seed"], **options)
        result = solve(spec)
        lists = {m: own if isinstance(own, list) else [own] * bool(own) for m, own in result.matching.items()}
        assert (row["outcome"], row["check"], row["men_regret"]) == ("ok", "confirmed", sum(result.vector) / 12)
        assert (row["placed"], row["couples"]) == (sum(map(bool, lists.values())), sum(map(len, lists.values())))
        assert row["first_choice"] == sum(spec.market.men[m][0] in own for m, own in lists.items())
        assert row["proposals"] == sum(result.vector)
    assert len({row["men_regret"] for row in rows}) > 2


def test_files_with_quotas(run):
    cases = [quota_cases.biting(kind, 0) for kind in quota_cases.KINDS]
    for number, case in enumerate(cases):
        save(quota_cases.spec_of(case), f"{number}.llp")
    rows = run('markets = ["*.llp"]\n' + MEASURES).rows
    found = [(row["solutions"], row["couples"], row["check"]) for row in rows]
    assert found == [(len(case.stable), len(case.couples(case.stable[0])), "confirmed") for case in cases]


def test_a_folder_gains_an_axis_of_quotas_and_keeps_its_rows(run):
    before = run(BASE).rows
    after = run(BASE + "places = [1, 2]")
    assert after.resumed == 2 and after.rows[:2] == tuple(row | {"places": 1} for row in before)
    assert "places" not in before[0]


def test_a_measure_may_have_the_name_of_a_column_that_is_not_in_use(run):
    Path("mine.py").write_text("def places(spec, result):\n    return 7\ncouples = places")
    text = BASE + 'measures = ["mine.py:places", "mine.py:couples"]\n'
    assert [(row["places"], row["couples"]) for row in run(text).rows] == [(7, 7)] * 2 and run(text).resumed == 2
    with pytest.raises(InputError, match="a column places already"):
        run(text + "places = [2]")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (BASE + 'reserves = ["1 of a"]', "e.toml:4: .*cannot read the block"),
        (BASE + "limits = [1]", "e.toml:4: the limit is text"),
        (BASE + "places = [0]", "e.toml:4: .*at least 1"),
        (BASE + "group_shares = [0.5]", "e.toml:4: group_shares needs reserves or limits"),
        ('markets = ["*.toml"]\nplaces = [2]', "e.toml:2: places is for generated markets"),
    ],
)
def test_a_slip_is_found_before_any_trial(text, said, run):
    with pytest.raises(InputError, match=said):
        run(text)
