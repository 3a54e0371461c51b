"""The two promises of a release: what users stored still opens, and the names that they call still work."""

import dataclasses
import inspect
import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from constraints import InputError, load
from verify import run_experiment
from verify.cli.app import COMMANDS

STORED = Path(__file__).parent / "stored"
FIRST, SECOND = STORED / "1", STORED / "2"
LEAST = {"Zoë": "Coast", "Mary Ann": "St Mary's", "Tom": "St Mary's", "Ugo": None}


@pytest.mark.filterwarnings("ignore:.*list nobody")
@pytest.mark.parametrize("file", ["spec.llp", "spec.json"])
def test_a_stored_spec(file, llp):
    spec = load(FIRST / file)
    assert (len(spec.constraints), spec.start, spec.market.capacities) == (5, {"Ugo": 1}, {"St Mary's": 2, "Closed": 0})
    assert spec.market == load(FIRST / "market.csv").market
    checked, stored = llp("check", FIRST / file, "--json").json, json.loads((FIRST / "result.json").read_text("utf-8"))
    assert checked["matching"] == LEAST
    assert checked.keys() >= stored.keys()


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (["--result", FIRST / "result.json"], "least"),
        (["--result", FIRST / "result.csv"], "least"),
        (["--certificate", FIRST / "least.json"], "least"),
        (["--certificate", FIRST / "greatest.json", "--greatest"], "greatest"),
        (["--certificate", FIRST / "infeasible.json", "-c", 'married(Zoë, "St Mary\'s")'], "infeasible"),
    ],
)
def test_a_stored_claim(options, status, llp):
    assert llp("verify", FIRST / "spec.llp", *options, "--json").json["status"] == status


@pytest.mark.filterwarnings("ignore:.*nobody has the value")
@pytest.mark.parametrize("stored", [FIRST, SECOND], ids=lambda folder: folder.name)
@pytest.mark.parametrize("done", [4, 1])
def test_a_stored_experiment_resumes_to_the_same_rows(stored, done, tmp_path):
    folder = shutil.copytree(stored / "experiment", tmp_path / "experiment")
    journal = folder / "journal.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:done]))
    (folder / "results.csv").unlink()
    assert run_experiment(stored / "experiment.toml", folder, workers=1).resumed == done
    assert (folder / "results.csv").read_text() == (stored / "experiment/results.csv").read_text()


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        ("spec.llp", ["--result", SECOND / "result.json"]),
        ("spec.llp", ["--result", SECOND / "result.xlsx"]),
        ("spec.llp", ["--certificate", SECOND / "lottery.json"]),
        ("spec.json", ["--certificate", SECOND / "lottery.json"]),
        ("spec.json", ["--certificate", SECOND / "super.json", "--ties", "super"]),
        ("folded.llp", ["--certificate", SECOND / "folded.json"]),
        ("tables.llp", ["--certificate", SECOND / "tables.json", "--strict"]),
    ],
)
def test_a_stored_claim_with_ties_groups_or_tables(spec, options, llp):
    assert llp("verify", SECOND / spec, *options, "--json").json["status"] == "least"


def test_a_stored_scheme(llp):
    ran = llp("verify", STORED / "3/scheme.llp", "--certificate", STORED / "3/proof.json", "--json")
    assert (ran.json["status"], ran.json["assumed"], ran.json["read_as"]["warnings"]) == ("least", [], [])


@pytest.mark.parametrize("direction", ["least", "greatest"])
@pytest.mark.parametrize("name", ["quotas", "places"])
def test_a_stored_certificate_with_quotas(name, direction, llp):
    options = ["--certificate", STORED / f"3/{name}-{direction}.json", *["--greatest"] * (direction == "greatest")]
    assert llp("verify", STORED / f"3/{name}-proved.llp", *options, "--json").json["status"] == direction


@pytest.mark.parametrize(
    ("file", "partners"),
    [
        ("spec.llp", ["North", "Loom", None, "North", "West"]),
        ("spec.json", ["North", "Loom", None, "North", "West"]),
        ("places.llp", [["X", "Y"], ["X"]]),
        ("scheme.llp", ["Loom", "Mill", "Kiln", None]),
    ],
)
def test_stored_quotas(file, partners, llp):
    assert list(llp("solve", STORED / "3/quotas" / file, "--json", "--strict").json["matching"].values()) == partners


@pytest.mark.parametrize(
    ("spec", "option", "file", "status"),
    [
        ("house.llp", "--result", "result.csv", "solution"),
        ("house.json", "--result", "result.json", "solution"),
        ("house.json", "--certificate", "solution.json", "solution"),
        ("scheme.llp", "--certificate", "ring.json", "infeasible"),
    ],
)
def test_stored_roommates(spec, option, file, status, llp):
    folder = STORED / "3/roommates"
    assert llp("verify", folder / spec, option, folder / file, "--json", "--strict").json["status"] == status


def python_surface():
    """A line for each public name, field and parameter. A parameter that has a position shows it."""
    for module in ("constraints", "solvers", "verify", "verify.strategies"):
        for name in import_module(module).__all__:
            thing = getattr(import_module(module), name)
            yield f"{module}.{name}"
            if dataclasses.is_dataclass(thing):
                yield from (f"{module}.{name}.{field.name}" for field in dataclasses.fields(thing))
            elif not (inspect.isclass(thing) and issubclass(thing, Exception)):
                for i, each in enumerate(inspect.signature(thing).parameters.values()):
                    yield f"{module}.{name}({'' if each.kind == each.KEYWORD_ONLY else f'{i}: '}{each.name})"


def test_the_public_surface_is_the_recorded_one(llp):
    flags = {
        f"llp {command} {word.rstrip(',')}"
        for command in COMMANDS
        for line in llp(command, "--help").out.splitlines()
        if line.startswith("  -")
        for word in line.split("  ")[1].split()
        if word.startswith("-")
    }
    assert sorted({*python_surface(), *flags}) == (STORED / "surface.txt").read_text().splitlines()


def test_a_folder_with_a_setting_that_this_release_lacks_is_refused(tmp_path):
    manifest = shutil.copytree(FIRST / "experiment", tmp_path / "experiment") / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"settings": {', '"settings": {"colour": null,'))
    with pytest.raises(InputError, match="other settings: colour"):
        run_experiment(FIRST / "experiment.toml", manifest.parent, workers=1)
