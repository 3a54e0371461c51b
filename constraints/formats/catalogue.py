"""Tells the formats apart by content, and hands each file to its reader or writer."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path

from constraints.errors import InputError, InputWarning, Place, suggestion
from constraints.formats import json, llp, numbered
from constraints.formats.draft import Draft
from constraints.formats.files import WORKBOOK_MARK, File, clean, decode, read_bytes, write_file
from constraints.formats.tables import cells, layout, shapes
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import SIDE_OF_WORD, numbered_names
from constraints.spec import Spec, as_spec

READ = ("llp", "json", "glasgow", "hospitals", "csv", "tsv", "xlsx", "lists", "grid")
WRITTEN = ("llp", "json", "glasgow", "hospitals", "csv", "tsv", "xlsx")
_LAYOUTS = {"lists": False, "grid": True}


def load(file: File, *, format: str | None = None, encoding: str | None = None) -> Spec:
    """The spec in a file of any known format.

    `format` and `encoding` override detection. For a spec with a `market:` line they describe that file.
    """
    return _file(file, _known(format, READ), encoding, ()).spec()


def loads(text: str, *, format: str | None = None) -> Spec:
    """The spec in `text`. A `market:` line is relative to the working directory."""
    return _text(clean(text), "<text>", _known(format, READ), None, ()).spec()


def load_tables(men: File, women: File, *, format: str | None = None, encoding: str | None = None) -> Spec:
    """The market in two tables (CSV, TSV or xlsx), one for each side."""
    return _pair((men, women), _known(format, READ), encoding).spec()


def dumps(spec: Spec | Market, format: str = "llp", *, ties: str | None = None) -> str:
    """The spec as text. Warns of anything that the format cannot hold.

    If `ties` is a rule that breaks ties, the lists are written as drawn. Any other is written as the spec's rule.
    """
    content = _written(_to_write(spec, ties), format)
    if isinstance(content, bytes):
        raise InputError(f"the {format} format is not text", hint="Write it to a file.")
    return content


def save(spec: Spec | Market, file: File, *, format: str | None = None, ties: str | None = None) -> None:
    """Writes what `dumps` gives, in one step. The format is by default that of the file's ending, or else llp."""
    ending = Path(file).suffix[1:].lower()
    write_file(file, _written(_to_write(spec, ties), format or (ending if ending in WRITTEN else "llp")))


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
    if is_numbered:
        return numbered.write(market, format == "hospitals")
    rows = shapes.rows_of(market)
    return cells.write_workbook(rows) if format == "xlsx" else cells.write_csv(rows, "," if format == "csv" else "\t")


def _known(format: str | None, known: tuple[str, ...]) -> str | None:
    if format is not None and format not in known:
        hint = suggestion(format, known) or f"The formats are {', '.join(known)}."
        raise InputError(f"unknown format {format}", hint=hint)
    return format


def _file(file: File, format: str | None, encoding: str | None, parents: tuple[Path, ...]) -> Draft:
    data = read_bytes(file)
    if format == "xlsx" or data.startswith(WORKBOOK_MARK):
        return _workbook(data, str(file), format)
    text = decode(data, str(file), encoding)
    del data  # A large file's bytes would otherwise stay in memory beside its text.
    return _text(text, str(file), format, encoding, parents)


def _text(text: str, file: str, format: str | None, encoding: str | None, parents: tuple[Path, ...]) -> Draft:
    def include(name: str, place: Place) -> Draft:
        folder = Path(file).parent
        if name.count(",") == 1 and not os.path.isfile(folder / name):
            men, women = (_beside(folder, part.strip(), place) for part in name.split(","))
            return _pair((men, women), None if format == "llp" else format, encoding)
        path, chain = _beside(folder, name, place), (*parents, Path(file).resolve())
        if path.resolve() in chain or len(chain) > 20:
            raise InputError("the market: lines go round in a circle", place)
        return _file(path, None if format == "llp" else format, encoding, chain)

    if not text or text.isspace():
        raise InputError("this file is empty", Place(file))
    found = format if format and not llp.INCLUDES.search(text) else _detect(text, file)
    if found == "llp":
        return llp.read(text, file, include)
    if found == "json":
        return json.read(text, file)
    if found in ("numbered", "glasgow", "hospitals"):
        return numbered.read(text, file, None if found == "numbered" else found == "hospitals")
    return shapes.read_single(cells.read_csv(text, file), file)


def _beside(folder: Path, name: str, place: Place) -> Path:
    for path in (folder / name, folder / name.replace("\\", "/")):
        if os.path.isfile(path):
            return path
    raise InputError(f"there is no file {folder / name}", place, "The path starts from the spec's folder.")


def _detect(text: str, file: str) -> str:
    if re.match(r"\s*[{\[]", text):
        return "json"
    if re.match(r"\s*[\d.]+(?:[ \t]+[\d.]+)?[ \t]*(?:\n|$)", text):
        return "numbered"
    if re.search(r"""(?im)(?:^|[,;\t])[ "]*side[ "]*(?:[,;\t]|$)""", text[:10_000]) and not llp.HEADERS.search(text):
        return "csv"
    # A file that is in no format gets the errors of the one that its name suggests.
    return "llp" if llp.HEADERS.search(text) or llp.INCLUDES.search(text) or file.endswith(".llp") else "csv"


def _workbook(data: bytes, file: str, format: str | None) -> Draft:
    book = cells.read_workbook(data, file)
    by_side = {SIDE_OF_WORD[word]: name for name in book if (word := layout.label(name)) in SIDE_OF_WORD}
    if len(by_side) == 2:
        draft = shapes.read_pair([book[by_side[s]] for s in (MEN, WOMEN)], [file] * 2, _LAYOUTS.get(format or ""))
        draft.words = [layout.label(by_side[side]) for side in (MEN, WOMEN)]
        return draft
    return shapes.read_single(next(filter(layout.with_side_column, book.values()), []), file)


def _pair(files: tuple[File, File], format: str | None, encoding: str | None) -> Draft:
    if format in ("llp", "json", "glasgow", "hospitals"):
        raise InputError(f"the {format} format holds both sides in one file")
    read = [cells.read_table(file, encoding, side) for side, file in enumerate(files)]
    return shapes.read_pair(read, list(map(str, files)), _LAYOUTS.get(format or ""))
