import os
from collections.abc import Iterator
from typing import Annotated

from typer import Option

from constraints.formats.files import write_file
from constraints.market import MEN, WOMEN
from constraints.runtime.deadline import Deadline
from solvers.encodings.panel import standing_by
from solvers.verdict import CHECK_NAMES, established
from verify.answers.crosscheck import check
from verify.cli import result_views
from verify.cli.options import Bom, Greatest, Inputs, Json, Optimize, Relax, ResultFile, Start, Timeout, reads_spec
from verify.cli.terminal import emit, table

_BYTES_TO_AN_ENTRY = 8
"""A guess, by which the solvers can load while large files are read."""


@reads_spec
def command(
    inputs: Inputs,
    greatest: Greatest = False,
    start: Start = None,
    optimize: Optimize = None,
    relax: Relax = None,
    html: Annotated[str | None, Option(metavar="FILE", help="Write a report as one web page.")] = None,
    output: ResultFile = None,
    bom: Bom = False,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Solve, and cross-check with Z3, CP-SAT and a certificate."""
    result_views.check_ending(output, bom)
    files = filter(None, (inputs.file, inputs.table(MEN)[0], inputs.table(WOMEN)[0]))
    with standing_by(sum(map(os.path.getsize, filter(os.path.isfile, files))) // _BYTES_TO_AN_ENTRY):
        spec, deadline = inputs.spec(start, output, html, relax=relax), Deadline(timeout)
        checked = check(spec, greatest=greatest, optimize=optimize, relax=relax, timeout=timeout)

    def lines() -> Iterator[str]:
        yield from result_views.answer_lines(checked, spec, greatest, deadline)
        yield from table([(name, checked.checks[key], checked.findings[key]) for key, name in CHECK_NAMES.items()])
        yield ""
        yield from result_views.summary_lines(checked, spec)
        yield established(checked, spec, greatest, checked=True)
        yield from filter(None, [checked.next_step])

    emit(as_json, result_views.as_object(checked), lines())
    if output:
        result_views.save(checked, spec, output, bom)
    if html:
        from verify.reports.page import report

        write_file(html, report(spec, checked, greatest=greatest, timeout=deadline.remaining))
    return result_views.exit_code(checked)
