from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

from constraints.errors import InputError
from verify.answers.explanation import explain
from verify.cli.exits import NO, UNDECIDED, YES
from verify.cli.options import Inputs, Json, Start, Timeout, reads_spec
from verify.cli.result_views import explanation_lines
from verify.cli.terminal import as_dict, emit, reading

_MOST_STEPS = 12


@reads_spec
def command(
    inputs: Inputs,
    names: Annotated[list[str] | None, Argument(metavar="[MAN WOMAN]", help="Why are these two apart?")] = None,
    chain: Annotated[bool, Option("--chain", help="Give the whole chain of reasons, however long.")] = False,
    start: Start = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Say why there is no solution, or why two people are apart."""
    names = names or []
    if inputs.has_tables and inputs.file is not None:
        names, inputs = [inputs.file, *names], replace(inputs, file=None)
    if len(names) not in (0, 2):
        raise InputError("name two people, or nobody")
    explanation = explain(spec := inputs.spec(start), *names, timeout=timeout)
    cited = explanation.conflict
    conflict = {"conflict": [each.text for each in cited], "lines": [each.line for each in cited]}
    emit(
        as_json,
        as_dict(explanation) | conflict | reading(spec),
        explanation_lines(explanation, None if chain else _MOST_STEPS),
    )
    return {"infeasible": NO, "unknown": UNDECIDED}.get(explanation.status, YES)
