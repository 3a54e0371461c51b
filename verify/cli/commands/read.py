from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

from constraints.cautions import held_back, short, some
from constraints.errors import InputError
from constraints.formats.files import decode, is_workbook, read_bytes
from constraints.formats.markets.llp import INCLUDES
from constraints.formats.writing import WRITTEN, save_scheme
from constraints.market import Market, Side
from constraints.market.quotas import OPEN
from constraints.reading import SideRead
from constraints.spec import Spec
from solvers.verdict import counted, people, struck_and_fixed
from verify.cli.exits import YES
from verify.cli.options import Inputs, Json, reads_spec
from verify.cli.terminal import emit, table
from verify.reports.reading import how_read, tables_of, unread_supervisors, whom_quotas_take

_FIRST = 3
_CHOICES = 8
_GROUPS = 50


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
    lists = {side.word: {name: side[name] for name in side.names[:_FIRST]} for side in spec.market.listers}
    groups, names = spec.market.quotas.groups if spec.market.quotas else (), spec.market.men.names
    data: dict[str, object] = {
        "read_as": read_as,
        "assumed": read_as.assumed if read_as else (),
        "lists": lists,
        "file": output,
    }
    data |= (
        {"who": {who.text: [names[man] for man in who.men.tolist()] for who in groups}} if groups and as_json else {}
    )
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
    unshown = {side.word: side for side in market.listers}
    tables = zip(how_read(read_as, market, is_brief=True), tables_of(read_as, market), strict=True) if read_as else ()
    for sentence, (read, side) in tables:
        yield from (sentence, *_accounted(read), *(f"  {each}" for each in unread_supervisors(read, market)))
        yield from (*(_first_lists(market, unshown.pop(side.word)) if side.word in unshown else ()), "")
    for side in unshown.values():
        yield from (f"Read {people(len(side), side)}.", *_first_lists(market, side), "")
    if rules := [*_first_rules(market), *whom_quotas_take(market, _GROUPS), *_givens(market)]:
        yield from (*rules, "")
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


def _first_lists(market: Market, side: Side) -> Iterator[str]:
    quotas = market.quotas
    for person, name in enumerate(side.names[:_FIRST]):
        entries = [short(each) if isinstance(each, str) else f"({some(each, _CHOICES)})" for each in side[name]]
        more = f" and {len(entries) - _CHOICES:,} more" * (len(entries) > _CHOICES)
        listed, count = f"lists {', '.join(entries[:_CHOICES]) or 'nobody'}{more}", int(side.capacities[person])
        if side is market.men:
            said = f"has {counted(count, 'place')} and " * market.has_places + listed
        elif quotas and side is quotas.supervisors:
            offered = some([market.women.names[woman] for woman in quotas.offers[name]]) or "nothing"
            said = f"offers {offered}; takes at most {count:,}; and {listed}"
        elif quotas and (supervisor := quotas.supervisor_of[person]) >= 0:
            said = f"has {counted(count, 'seat')} and the supervisor {short(quotas.supervisors.names[supervisor])}"
        else:
            said = f"has {counted(count, 'seat')} and {listed}"
        yield f"  {short(name)} {said}"


def _givens(market: Market) -> Iterator[str]:
    fixed = market.givens.fixed if market.givens else None
    noun, link = ("pair", "with") if market.is_roommates else ("place", "at")
    told = (market.struck, "strikes out", "pair"), (fixed, "fixes", noun)
    for (pairs, verb, noun), count in zip(told, struck_and_fixed(market), strict=True):
        if pairs and count:
            own = np.unique(np.sort(pairs, axis=0), axis=1) if market.is_roommates else pairs
            first = zip(*(column[:_FIRST].tolist() for column in own), strict=True)
            named = [f"{short(market.men.names[m])} {link} {short(market.women.names[w])}" for m, w in first]
            yield f"What is given {verb} {counted(count, noun)}: {'; '.join(named + ['…'] * (count > _FIRST))}"


def _first_rules(market: Market) -> Iterator[str]:
    """The blocks and limits as they are worked out, for the first women who have any."""
    if not (quotas := market.quotas):
        return
    blocks, limits, texts = quotas.blocks, quotas.limits, [short(who.text) for who in quotas.groups]
    for rules, verb, kind in ((blocks, "fills, in order,", "reserves"), (limits, "takes at most", "limits")):
        women = list(dict.fromkeys(rules.woman.tolist()))
        for woman in women[:_FIRST]:
            said = []
            for row in (rules.woman == woman).nonzero()[0].tolist():
                word = "of" if rules is limits else "only for" if blocks.only[row] else "for"
                who = "open" if rules.who[row] == OPEN else f"{word} {texts[rules.who[row]]}"
                said.append(f"{rules.seats[row]:,} {who}")
            yield f"{short(market.women.names[woman])} {verb} {', '.join(said)}."
        if more := len(women[_FIRST:]):
            yield f"There are {kind} at {more:,} more."
