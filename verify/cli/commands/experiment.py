import os
from collections import Counter
from typing import Annotated

from typer import Argument, Option

from verify.cli.exits import BUG, YES
from verify.cli.options import Json
from verify.cli.terminal import emit, progress
from verify.reports.verdict import counted


def command(
    file: Annotated[str, Argument(metavar="FILE.toml", help="The grid and the measures.")],
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="Its folder. An unfinished run resumes.")],
    workers: Annotated[int | None, Option(metavar="N", help="Local processes. By default, one for each core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    as_json: Json = False,
) -> int:
    """Run a sweep over generated markets."""
    from verify.experiments.sweep import run_experiment

    if workers is None and scheduler is None:
        workers = os.cpu_count() or 1
    with progress("trials") as tell:
        done = run_experiment(file, output, workers=workers, scheduler=scheduler, progress=tell)
    outcomes, files = Counter(row["outcome"] for row in done.rows), list(map(str, done.files))
    counts = {outcome: outcomes[outcome] for outcome in ("ok", "failed", "timeout")}
    disagreements = sum(row.get("check") == "disagreement" for row in done.rows)
    lines = [
        f"{counted(len(done.rows), 'trial')}: {counts['ok']:,} ok, {counts['failed']:,} failed, "
        f"{counts['timeout']:,} timed out." + f" {done.resumed:,} were done already." * bool(done.resumed),
        *[f"The first failure: {row['error']}." for row in done.rows if row["outcome"] == "failed"][:1],
        *[f"The checks disagreed in {disagreements}, which is a bug in the toolkit."] * bool(disagreements),
        *(f"  {name}" for name in files),
    ]
    emit(as_json, {"trials": len(done.rows), **counts, "resumed": done.resumed, "files": files}, lines)
    return BUG if disagreements else YES
