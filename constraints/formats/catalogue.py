"""Tells the formats apart by content, and hands each file to its reader or writer."""

from __future__ import annotations

import gc
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from constraints.cautions import caution_of_one_sided, heeded
from constraints.errors import InputError, InputWarning, Place, suggestion
from constraints.formats.draft import Draft
from constraints.formats.files import File, clean, decode, is_workbook, marked, read_bytes, write_file
from constraints.formats.markets import json, llp, numbered
from constraints.formats.request import Given, Request, beside, with_settings
from constraints.market import Market
from constraints.market.names import SIDE_OF_WORD, numbered_names
from constraints.spec import Spec, as_spec

READ = ("llp", "json", "glasgow", "hospitals", "csv", "tsv", "xlsx", "lists", "grid", "pairs")
WRITTEN = ("llp", "json", "glasgow", "hospitals", "csv", "tsv", "xlsx")
_SIDES = re.compile(rf"(?im)^[ \t]*(?:{'|'.join(SIDE_OF_WORD)})[ \t]*:[ \t]*(?:#|$)")


def load(
    file: File,
    *,
    format: str | None = None,
    encoding: str | None = None,
    men_layout: str | None = None,
    women_layout: str | None = None,
    capacities: Given | int | None = None,
    priority: str | None = None,
    strict: bool = False,
) -> Spec:
    """The spec in a file of any known format.

    The keywords are those of `load_tables`. For a spec with a `market:` line they describe that file.
    """
    return read(file, Request(format, encoding, (men_layout, women_layout), capacities, priority), strict)


def loads(text: str, *, format: str | None = None, strict: bool = False) -> Spec:
    """The spec in `text`. A `market:` line is relative to the working directory."""
    return read_text(text, Request(format), strict)


def load_tables(
    men: Given,
    women: Given | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    men_layout: str | None = None,
    women_layout: str | None = None,
    capacities: Given | int | None = None,
    priority: str | None = None,
    strict: bool = False,
) -> Spec:
    """The market in a table for each side: a file, a frame of pandas or Polars, or a mapping.

    A layout, such as "scores; capacity=Open Slots", states how to read a table; the rest is detected.
    `capacities` is a table of them, or one for all. Women with no list rank their applicants by `priority`, such
    as "gpa desc, applied". `strict` makes each warning an error. The spec's `read_as` says how all was read.
    """
    return read_sides(men, women, Request(format, encoding, (men_layout, women_layout), capacities, priority), strict)


def read(file: File, request: Request, strict: bool) -> Spec:
    return _spec(lambda: _file(file, request, ()), request, strict)


def read_text(text: str, request: Request, strict: bool) -> Spec:
    return _spec(lambda: _text(clean(text), "<text>", request, ()), request, strict)


def read_sides(men: Given, women: Given | None, request: Request, strict: bool) -> Spec:
    return _spec(lambda: _sides(men, women, request), request, strict)


@contextmanager
def _without_collections() -> Iterator[None]:
    """Rows hold no cycles, and searching millions of them for some takes longer than reading them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _spec(drafted: Callable[[], Draft], request: Request, strict: bool) -> Spec:
    _known(request.format, READ)
    with heeded(strict) as cautions, _without_collections():
        draft = drafted()
        if request.needs_tables and draft.read_as is None:
            raise InputError("a layout or a priority is for tables, and this market is not in any")
        spec = draft.spec()
        if strict:
            caution_of_one_sided(spec.market)
    if read := draft.read_as:
        women = replace(read.women, seats=int(spec.market.women.capacities.sum()))
        spec.read_as = replace(read, women=women, warnings=tuple(cautions))
    return spec


def _with_seats(draft: Draft, request: Request, again: bool = False) -> Draft:
    if request.capacities is not None:
        from constraints.formats.tables import markets

        markets.give_capacities(draft, request, again)
    return draft


def _sides(men: Given, women: Given | None, request: Request) -> Draft:
    from constraints.formats.tables import markets

    return _with_seats(markets.read_sides(men, women, request), request)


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


def _to_write(problem: Spec | Market, ties: str | None) -> Spec:
    spec = as_spec(problem).under(ties)
    if ties is None or (spec.rule and spec.rule.notion):
        return spec
    return spec.drawn.as_drawn()


def _written(spec: Spec, format: str) -> str | bytes:
    market, is_numbered = spec.market, format in ("glasgow", "hospitals")
    _known(format, WRITTEN)
    if format in ("llp", "json"):
        return llp.write(spec) if format == "llp" else json.write(spec)
    named = any(side.names != numbered_names(i, len(side)) for i, side in enumerate(market.sides))
    held = {
        "constraints": spec.statements,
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
    from constraints.formats.tables import markets

    return markets.written(market, format)


def _known(format: str | None, known: tuple[str, ...]) -> str | None:
    if format is not None and format not in known:
        hint = suggestion(format, known) or f"The formats are {', '.join(known)}."
        raise InputError(f"unknown format {format}", hint=hint)
    return format


def _file(file: File, request: Request, parents: tuple[Path, ...]) -> Draft:
    data = read_bytes(file)
    if request.format == "xlsx" or is_workbook(data):
        from constraints.formats.tables import markets

        return _with_seats(markets.read_workbook(data, str(file), request), request)
    text = decode(data, str(file), request.encoding)
    del data  # A large file's bytes would otherwise stay in memory beside its text.
    return _text(text, str(file), request, parents)


def _text(text: str, file: str, request: Request, parents: tuple[Path, ...]) -> Draft:
    def include(name: str, place: Place) -> Draft:
        folder, inner = Path(file).parent, replace(request, format=None) if request.format == "llp" else request
        _known(inner.format, READ)
        if name.count(",") == 1 and not os.path.isfile(folder / name):
            men, women = (beside(folder, part.strip(), place) for part in name.split(","))
            return _sides(men, women, inner)
        path, chain = beside(folder, name, place), (*parents, Path(file).resolve())
        if path.resolve() in chain or len(chain) > 20:
            raise InputError("the market: lines go round in a circle", place)
        return _file(path, inner, chain)

    if not text or text.isspace():
        raise InputError("this file is empty", Place(file))
    found = request.format if request.format and not llp.INCLUDES.search(text) else _detect(text, file)
    if found == "llp" and not _SIDES.search(text) and llp.INCLUDES.search(text):
        asked, (request, text) = request, with_settings(request, text, file)
        draft = llp.read(text, file, include)
        return _with_seats(draft, asked, again=True) if request.has_seats else draft
    if found == "llp":
        if file.lower().endswith((".yml", ".yaml")) and request.format is None and re.search(r": +\[|\n *- ", text):
            hint = "Give a file for each side, as --men and --women."  # As a spec, its lists would be ties.
            raise InputError("YAML is read for one side, not for a whole market", Place(file), hint)
        draft = llp.read(text, file, include)
    elif found == "json":
        draft = json.read(text, file)
    elif found in ("numbered", "glasgow", "hospitals"):
        draft = numbered.read(text, file, None if found == "numbered" else found == "hospitals")
    else:
        from constraints.formats.tables import markets

        draft = markets.read_text(text, file, request)
    return _with_seats(draft, request)


def _detect(text: str, file: str) -> str:
    if re.match(r"\s*[{\[]", text):
        return "json"
    if re.match(r"\s*[\d.]+(?:[ \t]+[\d.]+)?[ \t]*(?:\n|$)", text):
        return "numbered"
    if re.search(r"""(?im)(?:^|[,;\t])[ "]*side[ "]*(?:[,;\t]|$)""", text[:10_000]) and not llp.HEADERS.search(text):
        return "csv"
    # A file that is in no format gets the errors of the one that its name suggests.
    return "llp" if llp.HEADERS.search(text) or llp.INCLUDES.search(text) or file.endswith(".llp") else "csv"
