from collections.abc import Iterator
from typing import Annotated

from typer import Option

from constraints.deadline import Deadline
from constraints.formats.files import write_file
from verify.cli import results
from verify.cli.options import Greatest, Inputs, Json, ResultFile, Start, Timeout, reads_spec
from verify.cli.printing import emit, table
from verify.crosscheck import check
from verify.wording import CHECK_NAMES, established


@reads_spec
def command(
    inputs: Inputs,
    greatest: Greatest = False,
    start: Start = None,
    html: Annotated[str | None, Option(metavar="FILE", help="Write a report as one web page.")] = None,
    output: ResultFile = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Solve, and cross-check with Z3, CP-SAT and a certificate."""
    results.check_ending(output)
    spec, deadline = inputs.spec(start, output, html), Deadline(timeout)
    checked = check(spec, greatest=greatest, timeout=timeout)

    def lines() -> Iterator[str]:
        yield from results.answer_lines(checked, spec, greatest, deadline)
        yield from table([(name, checked.checks[key], checked.findings[key]) for key, name in CHECK_NAMES.items()])
        yield ""
        yield established(checked.status, spec, greatest, checked=True)

    emit(as_json, results.as_object(checked), lines())
    if output:
        results.save(checked, spec, output)
    if html:
        from verify.pictures.page import report

        write_file(html, report(spec, checked, greatest=greatest, timeout=deadline.remaining))
    return results.exit_code(checked)
