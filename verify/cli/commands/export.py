from typing import Annotated, Any

from constraints.errors import InputError, suggestion
from constraints.formats.files import marked, write_file
from constraints.formats.writing import WRITTEN, dumps, require_writer, save
from verify.answers.queries import export_query
from verify.cli.exits import YES
from verify.cli.options import Bom, Greatest, Inputs, Json, Output, Start, Timeout, choice, reads_spec
from verify.cli.terminal import emit, reading, write_data

_FORMATS = ("smt2", "cpsat", *WRITTEN)


@reads_spec
def command(
    inputs: Inputs,
    to: Annotated[str, choice("--to", ", ".join(_FORMATS))],
    output: Output = None,
    bom: Bom = False,
    greatest: Greatest = False,
    start: Start = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Convert a spec, or write the cross-check's query.

    With --ties and a rule that breaks ties, it writes the lists as drawn.
    """
    if to not in _FORMATS:
        raise InputError(f"unknown format {to}", hint=suggestion(to, _FORMATS) or f"Choose from {', '.join(_FORMATS)}.")
    require_writer(to)
    spec, text = inputs.as_given(start, output), None
    if to in WRITTEN and output:
        save(spec, output, format=to, ties=inputs.ties, bom=bom)
    else:
        query: Any = to
        text = (
            dumps(spec, to, ties=inputs.ties)
            if to in WRITTEN
            else export_query(spec, query, greatest=greatest, timeout=timeout)
        )
        text = marked(text, to) if bom else text
        if output:
            write_file(output, text)
        elif not as_json:
            write_data(text)
    emit(as_json, {"format": to, "file": output, "text": None if output else text} | reading(spec), [])
    return YES
