from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from constraints.errors import InputError
from constraints.formats.files import write_file
from verify.answers.explanation import appeals_in, explain
from verify.cli import result_views
from verify.cli.exits import NO, UNDECIDED, YES
from verify.cli.options import Bom, Greatest, Inputs, Json, Optimize, Relax, ResultFile, Start, Timeout, reads_spec
from verify.cli.terminal import as_dict, emit, long_table, reading, to_json

_MOST_STEPS = 12


@reads_spec
def command(
    inputs: Inputs,
    names: Annotated[
        list[str] | None,
        Argument(metavar="[NAME [CHOICE]]", help="Why did this applicant do no better? Or not get this choice?"),
    ] = None,
    everyone: Annotated[bool, Option("--all", help="Give a row for each choice that anyone missed.")] = False,
    chain: Annotated[bool, Option("--chain", help="Give the whole chain of reasons, however long.")] = False,
    greatest: Greatest = False,
    start: Start = None,
    optimize: Optimize = None,
    relax: Relax = None,
    output: ResultFile = None,
    bom: Bom = False,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Say why someone missed a choice, or why there is no solution."""
    names = names or []
    if inputs.has_tables and inputs.file is not None:
        names, inputs = [inputs.file, *names], replace(inputs, file=None)
    if len(names) > 2:
        raise InputError("name one or two people, or nobody", hint="Put quotes round a name that has a space.")
    if output and not everyone and len(names) != 1:
        raise InputError("-o writes the reasons for one person, or for --all")
    result_views.check_ending(output, bom)
    spec = inputs.spec(start, output, relax=relax)
    told = explain(
        spec, *names, all=everyone, greatest=greatest, optimize=cast(Any, optimize), relax=relax, timeout=timeout
    )
    appeals = appeals_in(told)

    def as_object() -> dict[str, Any]:
        conflict = {"conflict": [each.text for each in told.conflict], "lines": [each.line for each in told.conflict]}
        return as_dict(told) | conflict | ({} if appeals is None else {"rows": told.rows()}) | reading(spec)

    if output and Path(output).suffix.lower() == ".json":
        write_file(output, to_json(as_object()) + "\n")
    elif output:
        result_views.save_table(None if appeals is None else appeals.columns(), output, bom, told.status)

    def lines() -> Iterator[str]:
        if appeals is None:
            yield from result_views.explanation_lines(told, None if chain else _MOST_STEPS)
            yield from filter(None, [told.next_step])
            return
        if everyone and len(appeals) and not output:
            columns = appeals.columns()
            yield from long_table(list(columns), list(map(result_views.column_of, columns.values())))
            yield ""
        yield from (told.summary, *(f"  {step}" for step in told.steps))

    emit(as_json, as_json and as_object(), lines())
    return {"infeasible": NO, "no-least": NO, "no-greatest": NO, "unknown": UNDECIDED}.get(told.status, YES)
