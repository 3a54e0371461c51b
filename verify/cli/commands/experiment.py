import os
from collections import Counter
from typing import Annotated

from typer import Argument, Option

from solvers.verdict import counted
from verify.cli.exits import BUG, YES
from verify.cli.options import Json
from verify.cli.terminal import emit, progress


def command(
    file: Annotated[str, Argument(metavar="FILE.toml", help="The grid and the measures.")],
    output: Annotated[
        str, Option("-o", "--output", metavar="DIR", help="Its folder. It resumes, and can be extended.")
    ],
    workers: Annotated[int | None, Option(metavar="N", help="Local processes. By default, one for each core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    retry: Annotated[bool, Option("--retry", help="Run again the trials that failed or timed out.")] = False,
    as_json: Json = False,
) -> int:
    """Run a sweep over generated markets, or your own."""
    from verify.experiments.sweep import run_experiment

    if workers is None and scheduler is None:
        workers = os.cpu_count() or 1
    with progress("trials") as tell:
        done = run_experiment(file, output, workers=workers, scheduler=scheduler, retry=retry, progress=tell)
    outcomes, files = Counter(row["outcome"] for row in done.rows), list(map(str, done.files))
    counts = {outcome: outcomes[outcome] for outcome in ("ok", "failed", "timeout")}
    disagreements = sum(row.get("check") == "disagreement" for row in done.rows)
    firsts = {row["outcome"]: row["error"] for row in reversed(done.rows) if row["outcome"] != "ok"}
    lines = [
        *(f"  {name}" for name in files),
        f"{counted(len(done.rows), 'trial')}: {counts['ok']:,} ok, {counts['failed']:,} failed, "
        f"{counts['timeout']:,} timed out."
        + f" {done.resumed:,} were done already." * bool(done.resumed)
        + " --retry runs the unfinished ones again." * bool(firsts),
        *[f"The checks disagreed in {disagreements}, which is a bug in the toolkit."] * bool(disagreements),
        *(
            f"The first to {verb}: {firsts[outcome]}."
            for outcome, verb in (("failed", "fail"), ("timeout", "time out"))
            if outcome in firsts
        ),
    ]
    emit(
        as_json,
        {"trials": len(done.rows), **counts, "resumed": done.resumed, "files": files, "first_errors": firsts},
        lines,
    )
    return BUG if disagreements else YES
