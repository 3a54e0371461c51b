import csv
import json
import math
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from threading import Event, Thread
from types import SimpleNamespace

import psutil
import pytest

from constraints import InputError, InputWarning
from tests.processes import LLP, SPECS, is_gone, wait_until
from tests.soak import FACTOR
from verify import run_experiment
from verify.experiments import cluster, workers
from verify.experiments.design import read_design
from verify.experiments.own_measure import OwnMeasure
from verify.experiments.summary import _estimate, t_quantile
from verify.experiments.workers import in_processes

GRID = """
ties = ["lottery"]
tie_densities = [0.3]
families = ["uniform", "mallows"]
sizes = [6, "9x10"]
constraints = [0, 2]
algorithms = ["llp", "cpsat"]
seeds = 3
measures = ["feasible", "regrets", "advances", "rounds", "solutions", "time", "check", "mine.py:total"]
"""
TRIALS = 48
MINE = """
import os, pathlib, time
def total(spec, result):
    while os.environ.get("HELD") and is_at_its_limit(pathlib.Path(os.environ["HELD"])):
        time.sleep(0.01)
    return sum(result.vector or ())

def is_at_its_limit(folder):
    journal = folder / "journal.jsonl"
    return journal.exists() and journal.read_text().count("\\n") >= int((folder.parent / "limit").read_text() or 0)
"""


def hold(folder, limit):
    """The environment for workers who pause at about `limit` rows, so that a test is never too late to kill one."""
    (folder.parent / "limit").write_text(str(limit))
    return os.environ | {"HELD": str(folder)}


def rows(folder):
    with open(Path(folder, "results.csv"), encoding="utf-8") as stream:
        return [{key: value for key, value in row.items() if key != "seconds"} for row in csv.DictReader(stream)]


def journal(folder):
    file = Path(folder, "journal.jsonl")
    return file.read_text().splitlines() if file.exists() else []


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    (folder / "grid.toml").write_text(GRID)
    (folder / "one-plot.toml").write_text(f'{GRID}[[plots]]\nx = "men"\ny = "feasible"')
    (folder / "mine.py").write_text(MINE)
    run_experiment(folder / "grid.toml", folder)
    return folder


def test_what_a_run_leaves(reference):
    found = rows(reference)
    assert len(found) == TRIALS and {(row["outcome"], row["check"]) for row in found} == {("ok", "confirmed")}
    assert {(row["feasible"], row["solutions"] == "0") for row in found} == {("0", True), ("1", False)}
    manifest = json.loads((reference / "manifest.json").read_text())
    assert manifest["settings"]["seeds"] == list(range(3)) and "z3-solver" in manifest["versions"][0]
    assert len(list(reference.glob("*.svg"))) == 10


def test_a_killed_run_resumes_with_no_row_lost_or_doubled(reference, tmp_path):
    tmp_path /= "out"
    command = [*LLP, "experiment", reference / "one-plot.toml", "-o", tmp_path, "--workers", "2", "--json"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=hold(tmp_path, 30)) as process:
        wait_until(lambda: len(journal(tmp_path)) >= 30)
        workers = [child.pid for child in psutil.Process(process.pid).children()]
        process.kill()
    wait_until(lambda: all(map(is_gone, workers)))
    done = len(journal(tmp_path))
    with open(tmp_path / "journal.jsonl", "a") as stream:
        stream.write('{"trial": 47, "row": {"fam')
    resumed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert 30 <= resumed["resumed"] == done < TRIALS
    assert rows(tmp_path) == rows(reference)
    assert len(journal(tmp_path)) == TRIALS + 1


def test_failed_and_timed_out_trials_are_rows_too(write, tmp_path):
    text = 'families = "irving-leather"\nsizes = [4, 6, 256]\nseeds = 1\nmeasures = ["solutions"]\ntimeout = 1'
    done = run_experiment(write("a.toml", text), tmp_path / "out")
    assert [(row["outcome"], row["solutions"]) for row in done.rows] == [
        ("ok", 10),
        ("failed", None),
        ("timeout", None),
    ]
    assert "power of two" in done.rows[1]["error"]


class Fatal:
    """Ends the process that receives it."""

    def __reduce__(self):
        import os

        return os._exit, (1,)

    def row(self, outcome, error):
        return {"outcome": outcome}


def test_a_trial_that_kills_its_worker_fails_alone(write):
    trials = dict(enumerate(read_design(write("a.toml", "sizes = 4\nseeds = 6")).trials())) | {2: Fatal()}
    outcomes = sorted((number, row["outcome"]) for number, row in in_processes(trials, 2))
    assert outcomes == [(number, "failed" if number == 2 else "ok") for number in range(6)]


def test_windows_is_asked_for_no_more_workers_than_it_allows(monkeypatch):
    asked = []
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(workers, "_until_broken", lambda _, left, __, n, ___: asked.append(n) or left.clear() or ())
    for number in (8, 128):
        list(in_processes({0: None}, number))
    assert asked == [8, 61]


OVERLAPPING = """
print("imported")
def talk(begun, may_end):
    begun.set()
    may_end.wait()
    print("measured")
"""


def test_measures_that_overlap_in_threads_divert_only_their_own_printing(write, tmp_path, capsys):
    write("mine.py", OVERLAPPING)
    measure, before, running = OwnMeasure.load("mine.py:talk", tmp_path), sys.stdout, []
    for begun, may_end in [(Event(), Event()) for _ in range(2)]:
        (thread := Thread(target=measure.of, args=(begun, may_end), daemon=True)).start()
        assert begun.wait(60)
        running.append((thread, may_end))
    for thread, may_end in running:  # The first in is the first out.
        print("other work")
        may_end.set()
        thread.join()
    assert sys.stdout is before
    assert capsys.readouterr() == ("other work\n" * 2, "imported\n" + "measured\n" * 2)


def test_nothing_that_a_measure_starts_can_print_into_the_json(llp, write):
    write("mine.py", "import os\ndef talk(spec, result):\n    return os.system('echo measured')")
    design = write("a.toml", 'sizes = 2\nseeds = 1\nmeasures = ["mine.py:talk"]')
    ran = llp("experiment", design, "-o", "out", "--workers", 1, "--json")
    assert ran.json["ok"] == 1 and "measured" in ran.err


def test_a_folder_is_not_mixed_with_another_experiment(reference, write):
    write("mine.py", MINE)
    with pytest.raises(InputError, match="other settings"):
        run_experiment(write("a.toml", GRID.replace("seeds = 3", "seeds = 2")), reference)
    with pytest.raises(InputError, match="in the way"):
        run_experiment(reference / "one-plot.toml", write("results.csv", "mine").parent)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("sizes = [4]\nseed = 3", "a.toml:2: unknown key seed\n    seed = 3\n  Did you mean seeds?"),
        ('sizes = [4]\n\nfamilies = ["unifrom"]', "a.toml:3: unknown family"),
        ("sizes = [4\nseeds = 2", "a.toml:2:1: syntax error"),
        ("seeds = 2", "needs sizes"),
        ('sizes = 4\n[[plots]]\ny = "rounds"', "a.toml:3: unknown measured column"),
        ("sizes = 4\nformat_version = 3", "Upgrade"),
    ],
)
def test_a_faulty_file(text, said, write):
    with pytest.raises(InputError) as raised:
        read_design(write("a.toml", text))
    assert said in str(raised.value)


def test_intervals_match_the_tables():
    assert list(map(t_quantile, (1, 2, 5, 10, 30, 5000))) == pytest.approx(
        [12.706, 4.303, 2.571, 2.228, 2.042, 1.960], abs=0.001
    )
    assert _estimate([1.0, 2.0, 3.0], is_share=False) == pytest.approx((2, -0.484, 4.484), abs=0.001)
    assert _estimate([1.0] * 8 + [0.0] * 2, is_share=True) == pytest.approx((0.8, 0.490, 0.943), abs=0.001)


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bundled(name, measure, *keys, few=2):
    """Runs it with a few of its seeds."""
    text = (SPECS / f"experiments/{name}.toml").read_text("utf-8")
    Path("few.toml").write_text(text.replace("\nseeds = ", f"\nseeds = {few * FACTOR} # "), "utf-8")
    ran = run_experiment("few.toml", name)
    assert {row["outcome"] for row in ran.rows} == {"ok"} and any(file.suffix == ".svg" for file in ran.files)
    with open(f"{name}/summary.csv", encoding="utf-8") as stream:
        found = [row for row in csv.DictReader(stream) if row["measure"].endswith(measure)]
    return {tuple(row[key] for key in keys): float(row["mean"]) for row in found}


def test_stability_costs_first_choices_and_few_blocking_pairs_buy_constraints(elsewhere):
    means = bundled("relaxing", "", "measure", "relax", "constraints", few=1)
    assert means["first_choice", "stability", "0"] < means["first_choice", "stability:any", "0"]
    assert 0 == means["blocking", "stability", "0"] < means["blocking", "stability", "8"]
    assert means["blocking", "stability", "8"] < means["blocking", "stability:any", "8"]


def test_regrets_follow_the_logarithm(elsewhere):
    means = bundled("regret", "regret", "men", "measure", few=4)
    assert means["1000", "men_regret"] == pytest.approx(math.log(1000), rel=0.25)
    assert means["1000", "women_regret"] == pytest.approx(1000 / math.log(1000), rel=0.25)


def test_one_more_woman_collapses_the_lattice(elsewhere):
    means = bundled("one-more-woman", "solutions", "men", "extra_women", few=4)
    assert means["200", "0"] > 3 * means["200", "1"]


def test_rounds_beat_work(elsewhere):
    means = bundled("rounds", "s", "family", "men", "measure", few=1)
    assert means["latin", "256", "proposals"] == 256 * means["latin", "256", "rounds"]


def test_constraints_lower_the_chance_of_a_solution(elsewhere):
    means = bundled("feasibility", "feasible", "men", "constraints", few=8)
    assert means["30", "0"] == 1 > means["30", "4"] > means["30", "16"]


class Cluster(ExitStack):
    """A real scheduler and its workers, on this machine."""

    def __init__(self, folder):
        super().__init__()
        self.folder, note = folder, folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", "0", "--scheduler-file", note)
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        self.address = json.loads(note.read_text())["address"]

    def start(self, *arguments, **options):
        process = self.enter_context(
            subprocess.Popen(arguments, **{"cwd": self.folder, "stderr": subprocess.DEVNULL, **options})
        )
        self.callback(process.kill)
        return process

    def dask(self, *arguments, **options):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self.start(sys.executable, "-m", "dask", *arguments, *loopback, **options)

    def worker(self, **options):
        return self.dask("worker", self.address, "--nthreads", "1", "--no-nanny", **options)


def test_a_dask_cluster_that_loses_a_worker_and_then_its_scheduler(reference, tmp_path):
    out = tmp_path / "out"
    with Cluster(tmp_path) as dask:
        command = [*LLP, "experiment", reference / "one-plot.toml", "-o", out, "--scheduler", dask.address]
        run = dask.start(*command, stderr=subprocess.PIPE, text=True)
        assert "for a worker to join" in run.stderr.readline()
        workers = [dask.worker(env=hold(out, 8)) for _ in range(2)]
        wait_until(lambda: len(journal(out)) >= 8)
        workers[0].kill()
        hold(out, 24)
        wait_until(lambda: len(journal(out)) >= 24)
        dask.scheduler.kill()
        said = run.communicate(timeout=120)[1]
    assert run.returncode == 2 and "scheduler has gone" in said and "Traceback" not in said
    assert 24 <= run_experiment(reference / "one-plot.toml", out).resumed < TRIALS
    assert rows(out) == rows(reference) and len(journal(out)) == TRIALS


def test_a_cluster_that_cannot_do_the_work_is_refused(write, tmp_path, monkeypatch):
    file = write("a.toml", "sizes = 4")
    (bare := tmp_path / "bare").mkdir()
    (bare / "verify.py").write_text("")  # To a worker that starts here, the toolkit is as good as missing.
    with Cluster(tmp_path) as dask:
        monkeypatch.setattr(cluster, "PATIENCE", 0)
        with pytest.raises(InputError, match="has had no worker"):
            run_experiment(file, tmp_path / "out", scheduler=dask.address)
        monkeypatch.setattr(cluster, "PATIENCE", 60)
        dask.worker(cwd=bare)
        with pytest.raises(InputError, match=r"(?s)the worker .* lacks llp-toolkit.*The scheduler and every worker"):
            run_experiment(file, tmp_path / "out", scheduler=dask.address)
        with pytest.raises(InputError, match="certificates"):
            run_experiment(file, tmp_path / "out", scheduler=dask.address.replace("tcp", "tls"))


def test_a_folder_grows_and_retries(write, tmp_path, llp):
    write(
        "flaky.py",
        "import os\ndef luck(spec, result):\n    return 1 / (len(spec.market.men) != 4 or os.path.exists('mended'))",
    )
    text = 'sizes = [4, 6]\nseeds = 2\nmeasures = ["placed", "flaky.py:luck"]'
    first = llp("experiment", write("a.toml", text), "-o", "out", "--workers", 1).out.splitlines()
    assert "2 ok, 2 failed" in first[-2] and "the measure luck raised ZeroDivisionError" in first[-1]
    write("mended", "")
    grown = write("a.toml", text.replace("[4, 6]", "[3, 4, 6]").replace("= 2", "= 3"))
    extended, retried = run_experiment(grown, "out"), run_experiment(grown, "out", retry=True)
    assert (extended.resumed, [row["outcome"] for row in extended.rows].count("failed"), retried.resumed) == (4, 2, 7)
    assert retried.rows == run_experiment(grown, "afresh").rows == run_experiment(grown, "out").rows


def test_markets_from_files(write, tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("school/lottery", "ordering"):
        write(
            f"data/{Path(name).name}.llp",
            (SPECS / f"{name}.llp").read_text().replace("market.llp", str(SPECS / "market.llp")),
        )
    write("data/broken.llp", "men:")
    file = write("a.toml", 'markets = ["data/*.llp"]\nties = ["as-written"]\nmeasures = ["placed", "first_choice"]')
    found = [
        (row["market"], row["outcome"], row["placed"], row["first_choice"])
        for row in run_experiment(file, tmp_path / "out").rows
    ]
    assert found == [
        ("data/broken.llp", "failed", None, None),
        ("data/lottery.llp", "ok", 6, 4),
        ("data/ordering.llp", "ok", 4, 1),
    ]
    write("data/third.llp", "men:\n a: x\nwomen:\n x: a")
    assert run_experiment(file, tmp_path / "out").resumed == 3
    write("data/third.llp", "men:\n a:\nwomen:\n x: a")
    with pytest.raises(InputError, match=r"third\.llp has changed"):
        run_experiment(file, tmp_path / "out")


def test_one_lottery_gives_more_first_choices(elsewhere):
    means = bundled("lotteries", "first_choice", "capacity", "ties")
    assert means["18", "lottery"] > 2 * means["18", "lotteries"] and means["22", "lottery"] > means["22", "lotteries"]


def test_first_choices_cost_blocking_pairs(elsewhere):
    means = bundled("mechanisms", "", "dispersion", "measure", "mechanism", few=1)
    stable, ttc, boston = (means["1.0", "first_choice", each] for each in ("stable", "ttc", "boston"))
    assert stable < ttc < boston
    assert (
        means["0.8", "blocking", "boston"] > means["0.8", "blocking", "ttc"] > means["0.8", "blocking", "stable"] == 0
    )


def test_ties_leave_few_markets_super_stable(elsewhere):
    means = bundled("existence", "feasible", "men", "tie_density", "ties", few=1)
    assert means["30", "0.0", "super"] == 1 == means["30", "1.0", "strong"] and means["30", "0.5", "super"] == 0


def test_an_edited_measure_does_not_mix_with_old_rows_in_silence(write):
    design = write("a.toml", 'sizes = [3]\nseeds = 1\nmeasures = ["own.py:worst"]')
    write("own.py", "def worst(spec, result):\n    return max(result.vector)")
    run_experiment(design, design.with_name("out"))
    write("own.py", "def worst(spec, result):\n    return sum(result.vector)")
    with pytest.warns(InputWarning, match="the measure worst has changed"):
        run_experiment(design, design.with_name("out"), retry=True)
