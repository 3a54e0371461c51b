"""`run_experiment`: runs the trials that a folder lacks, then writes its tables and plots."""

from __future__ import annotations

import warnings
from contextlib import closing
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from constraints.errors import InputError, InputWarning
from constraints.formats.files import File, write_file
from constraints.formats.sheets.delimited import write_csv
from verify.experiments.cluster import on_cluster
from verify.experiments.design import Design, read_design
from verify.experiments.folder import Folder
from verify.experiments.summary import summarise
from verify.experiments.trial import FURTHER_FACTORS, Row, Trial, columns_of, key_of
from verify.experiments.workers import in_processes, in_this_process
from verify.instances.sampling import Progress


@dataclass(frozen=True)
class Experiment:
    """`rows` and `summary` are the lines of results.csv and summary.csv. `resumed` trials were done already."""

    rows: tuple[Row, ...]
    summary: tuple[Row, ...]
    resumed: int
    files: tuple[Path, ...]


def run_experiment(
    file: File,
    directory: File,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    progress: Progress | None = None,
) -> Experiment:
    """Trials run in this process, in `workers` processes, or on the Dask cluster of `scheduler`.

    Those that the folder has are not run again, unless they failed or timed out and `retry` is given.
    """
    if workers is not None and (scheduler or not 1 <= workers <= 1024):
        raise InputError("give from 1 to 1024 workers, or a scheduler")
    design = read_design(file)
    trials, folder = design.trials(), Folder(directory, design, retry)
    done = _done(trials, folder.rows(), retry)
    left = {number: trial for number, trial in enumerate(trials) if number not in done}
    if left:
        local = in_processes(left, min(workers, len(left))) if workers else in_this_process(left)
        with closing(on_cluster(left, scheduler) if scheduler else local) as results:
            for count, (number, row) in enumerate(results, len(trials) - len(left) + 1):
                folder.record(number, row)
                done[number] = row
                if progress:
                    progress(count, len(trials))
    rows = [done[number] for number in range(len(trials))]
    columns = [column for measure in design.measures for column in columns_of(measure) if column != "check"]
    summary = summarise(rows, design.factors, columns)
    files = {"results.csv": _table(rows), "summary.csv": _table(summary), **_plots(design, summary)}
    for name, content in files.items():
        write_file(folder.path / name, content)
    paths = tuple(folder.path / name for name in (*files, "manifest.json"))
    return Experiment(tuple(rows), tuple(summary), len(trials) - len(left), paths)


def _done(trials: list[Trial], stored: dict[str, Row], retry: bool) -> dict[int, Row]:
    done = {}
    for number, trial in enumerate(trials):
        blank = trial.row("")
        row = FURTHER_FACTORS | stored.get(key_of(blank, trial.factors), {})
        if blank.keys() <= row.keys() and not (retry and row["outcome"] != "ok"):
            done[number] = {column: row[column] for column in blank}
    return done


def _table(rows: list[Row]) -> str:
    return write_csv([list(rows[0]), *(list(row.values()) for row in rows)])


def _plots(design: Design, summary: list[Row]) -> dict[str, str]:
    if not find_spec("matplotlib"):
        warnings.warn(
            "no plots were drawn: install the `plot` extra, or matplotlib, and run this again",
            InputWarning,
            stacklevel=3,
        )
        return {}
    from verify.experiments.plotting import plot

    drawn: dict[str, str] = {}
    for number, each in enumerate(design.plots, 1):
        name = f"{'-'.join(each.y)}-by-{each.x}"
        drawn[f"{name}-{number}.svg" if f"{name}.svg" in drawn else f"{name}.svg"] = plot(design.title, each, summary)
    return drawn
