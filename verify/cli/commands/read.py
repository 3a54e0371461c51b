from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Option

from constraints.cautions import held_back, short, some
from constraints.errors import InputError
from constraints.formats.files import decode, is_workbook, read_bytes
from constraints.formats.markets.llp import INCLUDES
from constraints.formats.writing import WRITTEN, save_scheme
from constraints.market import Side
from constraints.reading import SideRead
from constraints.spec import Spec
from solvers.verdict import people
from verify.cli.exits import YES
from verify.cli.options import Inputs, Json, reads_spec
from verify.cli.terminal import emit, table
from verify.reports.reading import how_read

_FIRST = 3
_CHOICES = 8


@reads_spec
def command(
    inputs: Inputs,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Write a spec that states all of it.")
    ] = None,
    as_json: Json = False,
) -> int:
    """Show how the files are read, and solve nothing."""
    if output and Path(output).suffix[1:].lower() in set(WRITTEN) - {"llp"}:
        raise InputError("a scheme is a spec", hint="Give -o FILE.llp. To convert the market, use llp export.")
    spec = inputs.as_given(None, output, is_told=False)
    read_as = spec.read_as
    if output:
        save_scheme(
            spec, inputs.request, inputs.file or "", _naming_text(inputs) if read_as else "", inputs.extra or (), output
        )
    lists = {side.word: {name: side[name] for name in side.names[:_FIRST]} for side in spec.market.sides}
    data = {"read_as": read_as, "assumed": read_as.assumed if read_as else (), "lists": lists, "file": output}
    emit(as_json, data, _lines(spec, output))
    return YES


def _naming_text(inputs: Inputs) -> str:
    """The text of the spec that names the tables, if one does."""
    if inputs.file == "-":
        raise InputError("a scheme names its files, and standard input is not one")
    with held_back():
        data = read_bytes(inputs.file) if inputs.file else b""
        text = "" if is_workbook(data) else decode(data, inputs.file or "", inputs.encoding)
    return text if INCLUDES.search(text) else ""


def _lines(spec: Spec, output: str | None) -> Iterator[str]:
    market, read_as = spec.market, spec.read_as
    reads = (read_as.men, read_as.women, read_as.capacities) if read_as else (None, None)
    sentences = (
        how_read(read_as, market, is_brief=True)
        if read_as
        else [f"Read {people(len(side), side)}." for side in market.sides]
    )
    for sentence, read, side in zip(sentences, reads, (*market.sides, None), strict=False):
        yield sentence
        yield from _accounted(read) if read else ()
        yield from _first_lists(side, side is market.women) if side else ()
        yield ""
    if read_as and read_as.assumed:
        yield from ("In doubt, as the warnings say:", *(f"  {each}" for each in read_as.assumed))
    else:
        yield "Nothing is in doubt."
    if output:
        yield f"Wrote {output}, which gives this market with nothing guessed."


def _accounted(read: SideRead) -> Iterator[str]:
    if read.columns:
        yield from table([("column", "read as"), *((short(each.title), each.role) for each in read.columns)], "  ")
    for each in read.left_out:
        yield f"  Row {each.row} is left out, as {each.why}: {each.text}"
    if more := read.rows_left_out - len(read.left_out):
        yield f"  … and {more:,} more rows."
    yield from (f"  The sheet {short(name)} is not read." for name in read.unread_sheets)


def _first_lists(side: Side, has_seats: bool) -> Iterator[str]:
    for person, name in enumerate(side.names[:_FIRST]):
        entries = [short(each) if isinstance(each, str) else f"({some(each, _CHOICES)})" for each in side[name]]
        more = f" and {len(entries) - _CHOICES:,} more" * (len(entries) > _CHOICES)
        seats = f" has {side.capacities[person]:,} seat{'s' * int(side.capacities[person] != 1)} and" * has_seats
        yield f"  {short(name)}{seats} lists {', '.join(entries[:_CHOICES]) or 'nobody'}{more}"
