from collections.abc import Iterator
from typing import Annotated, Any, cast, get_args

from typer import Option

from constraints.errors import InputError
from constraints.runtime.deadline import Deadline
from solvers.api import sentence_of, solve
from solvers.dispatch import Algorithm
from solvers.llp.schedules import ScheduleName
from solvers.mechanisms.scope import require_plain
from solvers.verdict import counted
from verify.certificate.issuing import certify
from verify.cli import result_views
from verify.cli.options import (
    Bom,
    ByMechanism,
    Greatest,
    Inputs,
    Json,
    Optimize,
    Relax,
    ResultFile,
    Seed,
    Start,
    Timeout,
    choice,
    reads_spec,
)
from verify.cli.terminal import emit


@reads_spec
def command(
    inputs: Inputs,
    greatest: Greatest = False,
    start: Start = None,
    algorithm: Annotated[str, choice("--algorithm", ", ".join(get_args(Algorithm)))] = "llp",
    schedule: Annotated[str, choice("--schedule", ", ".join(get_args(ScheduleName)))] = "sequential",
    seed: Seed = 0,
    threads: Annotated[int, Option(metavar="N", help="Has no effect.")] = 1,
    trace: Annotated[bool, Option("--trace", help="Show who is forbidden at each step, and why.")] = False,
    optimize: Optimize = None,
    relax: Relax = None,
    mechanism: ByMechanism = "stable",
    certificate: Annotated[str | None, Option(metavar="FILE", help="Write evidence for `llp verify`.")] = None,
    output: ResultFile = None,
    bom: Bom = False,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Find the least solution: the best for those who apply."""
    result_views.check_ending(output, bom)
    if certificate and (optimize or relax):
        raise InputError(f"a certificate cannot show an optimum, so it is not for --{'relax' if relax else 'optimize'}")
    spec, deadline = inputs.spec(start, output, certificate, relax=relax, mechanism=mechanism), Deadline(timeout)
    require_plain(spec, cast(Any, mechanism), certificate=certificate)
    named: dict[str, Any] = {
        "algorithm": algorithm,
        "schedule": schedule,
        "optimize": optimize,
        "relax": relax,
        "mechanism": mechanism,
    }
    result = solve(spec, greatest=greatest, seed=seed, threads=threads, trace=trace, timeout=timeout, **named)
    if certificate and result.status != "unknown":
        certify(spec, greatest=greatest, timeout=deadline.remaining).save(certificate)
    if output:
        result_views.save(result, spec, output, bom)

    def lines() -> Iterator[str]:
        yield from result_views.answer_lines(result, spec, greatest, deadline)
        work = [
            counted(n, noun) for n, noun in ((result.advances, "advance"), (result.rounds, "round")) if n is not None
        ]
        yield from result_views.summary_lines(result, spec)
        yield sentence_of(result, spec, greatest)
        if result.status != "unknown":
            yield f"Algorithm: {', '.join([result.algorithm, *work])}. Not cross-checked."
        yield from filter(None, [result.next_step])

    emit(as_json, as_json and result_views.as_object(result), lines())
    return result_views.exit_code(result)
