"""A spec as a file: in any format that can be written, or as a scheme that names its tables."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from constraints.cautions import held_back
from constraints.errors import InputError, InputWarning
from constraints.formats import catalogue, written_list
from constraints.formats.files import File, marked, write_file
from constraints.formats.markets import json, llp, numbered
from constraints.formats.markets.settings import with_settings
from constraints.formats.request import FURTHER, Request
from constraints.formats.results.placements import Coded, rows_of
from constraints.language.spelling import quote
from constraints.market import Market
from constraints.market.names import numbered_names
from constraints.spec import Spec, as_spec

WRITTEN = ("llp", "json", "glasgow", "hospitals", "csv", "tsv", "xlsx")


def dumps(spec: Spec | Market, format: str = "llp", *, ties: str | None = None) -> str:
    """The spec as text. Warns of anything that the format cannot hold.

    If `ties` is a rule that breaks ties, the lists are written as drawn. Any other is written as the spec's rule.
    """
    content = _written(_to_write(spec, ties), format)
    if isinstance(content, bytes):
        raise InputError(f"the {format} format is not text", hint="Write it to a file.")
    return content


def save(
    spec: Spec | Market, file: File, *, format: str | None = None, ties: str | None = None, bom: bool = False
) -> None:
    """Writes what `dumps` gives, in one step. The format is by default that of the file's ending, or else llp.

    `bom` begins a CSV or TSV with the mark by which Excel knows UTF-8.
    """
    ending = Path(file).suffix[1:].lower()
    format = format or (ending if ending in WRITTEN else "llp")
    content = _written(_to_write(spec, ties), format)
    write_file(file, marked(content, format) if bom else content)


def require_writer(format: str) -> None:
    """Fails now if the format needs a library that is missing."""
    if format == "xlsx":
        written_table([[""]], format)


def _to_write(problem: Spec | Market, ties: str | None) -> Spec:
    spec = as_spec(problem).under(ties)
    if ties is None or (spec.rule and spec.rule.notion):
        return spec
    return spec.drawn.as_drawn()


def _written(spec: Spec, format: str) -> str | bytes:
    market, is_numbered = spec.market, format in ("glasgow", "hospitals")
    catalogue.known(format, WRITTEN)
    if format in ("llp", "json"):
        return llp.write(spec) if format == "llp" else json.write(spec)
    if market.is_roommates:
        raise InputError(f"the {format} format is for two sides", hint="Write roommates as llp or json.")
    if not market.is_plain or market.struck is not None:
        kinds = [*(market.quotas.kinds if market.quotas else ()), *["several places"] * market.has_places]
        kinds += ["pairs that are struck out"] * (market.struck is not None)
        raise InputError(f"the {format} format cannot hold {' or '.join(kinds)}", hint="Write it as llp or json.")
    named = any(side.names != numbered_names(i, len(side)) for i, side in enumerate(market.sides))
    held = {
        "constraints": spec.statements,
        "lines that are given": market.givens,
        "start": spec.start,
        "rule for ties": spec.ties,
        "names": named and is_numbered,
    }
    if lost := [what for what, present in held.items() if present]:
        warnings.warn(f"the {format} format leaves out the {' and '.join(lost)}", InputWarning, stacklevel=3)
    if not is_numbered and len(market.men.entries) and not len(market.women.entries):
        doubt = (
            f"none of the {market.women.word} lists anyone, so a table will be read as if each took all who list her"
        )
        warnings.warn(doubt, InputWarning, stacklevel=3)
    if is_numbered:
        return numbered.write(market, format == "hospitals")
    return written_table(_rows_of(market), format)


def _rows_of(market: Market) -> list[list[object]]:
    """One table with a `side` column."""
    longest = max(int(side.last_ranks.max(initial=0)) for side in market.sides)
    rows: list[list[object]] = [["side", "name", "capacity", *(f"choice {k + 1}" for k in range(longest))]]
    for side in market.sides:
        for name, seats in zip(side.names, side.capacities.tolist(), strict=True):
            choices = (entry if isinstance(entry, str) else written_list.tie_as_text(entry) for entry in side[name])
            rows.append([side.singular, name, seats if side is market.women else "", *choices])
    return rows


def written_table(rows: Sequence[Sequence[object]], format: str) -> str | bytes:
    if format == "xlsx":
        from constraints.formats.sheets.workbooks.xlsx import write_workbook

        return write_workbook(rows)
    from constraints.formats.sheets.delimited import write_csv

    return write_csv(rows, "," if format == "csv" else "\t")


def written_columns(columns: Mapping[str, Coded], format: str) -> str | bytes:
    """A CSV is made a column at a time, so that each name is looked at once."""
    if format != "csv":
        return written_table(rows_of(columns), format)

    from constraints.formats.sheets.delimited import as_cells

    texts: list[Any] = [
        Coded(list(map(str, cells)) if isinstance(cells, range) else as_cells(cast(Any, cells)), codes).rows("")
        for cells, codes in columns.values()
    ]
    return str(written_table([list(columns)], "csv")) + "\n".join([*map(",".join, zip(*texts, strict=True)), ""])


def save_scheme(spec: Spec, request: Request, source: str, original: str, added: Sequence[str], file: File) -> None:
    """Writes a spec that names the tables and states each layout whole; or, if there are none, the market itself.

    `source` is the spec that named them, if one did, `original` is its text, and `added` are further constraints.
    It is read back before it is written, and must give the same spec.
    """
    if (read := spec.read_as) is None:
        return write_file(file, llp.write(spec))
    if read.assumed:
        hint = "Settle each by an option that its warning offers."
        raise InputError(f"a scheme is not saved while a doubt is open: {'; '.join(read.assumed)}", hint=hint)

    def path(name: str | None) -> str:
        if not os.path.isfile(name or ""):
            raise InputError(f"a scheme names its files, and {name} is not one")
        try:
            return Path(
                os.path.relpath(os.path.realpath(name or ""), os.path.dirname(os.path.realpath(file)))
            ).as_posix()
        except ValueError:  # It is on another drive.
            return os.path.abspath(name or "")

    request, rest = with_settings(request, original, source)
    sides = [(word, side) for word, side in zip(spec.market.words, (read.men, read.women), strict=True) if side.file]
    lines = [f"# llp format {llp.VERSION}", f"market: {', '.join(quote(path(side.file)) for _, side in sides)}"]
    lines += [f"{word}-layout: {side.layout}" for word, side in sides]
    for word, table in ((word, table) for word in FURTHER if (table := getattr(read, word))):
        lines += [f'{word}: "{path(table.file)}"', f"{word}-layout: {table.layout}"]
    settings = {"reserve": request.reserve, "limit": request.limit, "places": request.places}
    for word, said in (settings | {"unranked-last": request.unranked_last}).items():
        lines += [f"{word}: {', '.join(said) if isinstance(said, list | tuple) else said}"] * bool(said)
    lines += [f"capacities: {one.text}" for one in [request.capacity_for_all] if one]
    lines += [f"priority: {read.priority}"] * bool(read.priority) + [f"ties: {quote(spec.ties or '')}"] * bool(
        spec.ties
    )
    lines += llp.without_head(rest)
    for section, own in (("given", cast(Sequence[str], request.given)), ("constraints", added)):
        lines += [f"{section}:"] * bool(own) + [f"  {each}" for each in own]
    with held_back():
        again = catalogue.read_text(text := "\n".join(lines) + "\n", Request(), False, str(file))
    if again != spec or again.market.words != spec.market.words:
        raise InputError(
            "these files and options cannot be stated as a scheme", hint="llp export --to llp writes the market itself."
        )
    write_file(file, text)
