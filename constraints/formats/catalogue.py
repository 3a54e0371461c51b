"""Tells the formats apart by content, and hands each file to its reader."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from constraints.cautions import caution, caution_of_one_sided, heeded
from constraints.errors import InputError, Place, suggestion
from constraints.formats.building import spec_of
from constraints.formats.draft import Cell, Draft, Line, whole_number
from constraints.formats.files import File, clean, decoded, is_workbook, read_bytes
from constraints.formats.markets import json, llp, numbered
from constraints.formats.markets.settings import beside, with_settings
from constraints.formats.request import Given, Request
from constraints.market import WOMEN
from constraints.market.listings import STAR
from constraints.market.names import PEOPLE, SIDE_OF_WORD, as_name
from constraints.reading import SideRead
from constraints.spec import Constraint, Spec

READ = (
    "llp",
    "json",
    "glasgow",
    "hospitals",
    "csv",
    "tsv",
    "xlsx",
    "lists",
    "grid",
    "pairs",
    "rows",
    "projects",
    "roommates",
)
_SIDES = re.compile(rf"(?im)^[ \t]*(?:{'|'.join(SIDE_OF_WORD)})[ \t]*:[ \t]*(?:#|$)")


def load(
    file: File,
    *,
    format: str | None = None,
    encoding: str | None = None,
    men_layout: str | None = None,
    women_layout: str | None = None,
    capacities: Given | int | None = None,
    capacities_layout: str | None = None,
    priority: str | None = None,
    supervisors: Given | None = None,
    supervisors_layout: str | None = None,
    reserves: Given | None = None,
    reserves_layout: str | None = None,
    reserve: str | Sequence[str] | None = None,
    limit: str | Sequence[str] | None = None,
    places: int | None = None,
    given: Constraint | Sequence[Constraint] = (),
    unranked_last: str | None = None,
    strict: bool = False,
) -> Spec:
    """The spec in a file of any known format.

    The keywords are those of `load_tables`. For a spec with a `market:` line they describe that file.
    """
    layouts = men_layout, women_layout, capacities_layout, supervisors_layout, reserves_layout
    further = supervisors, reserves, reserve, limit, places, given, unranked_last
    request = Request(format, encoding, layouts, capacities, priority, *further)
    return read(file, request, strict)


def loads(
    text: str,
    *,
    format: str | None = None,
    reserves: Given | None = None,
    reserve: str | Sequence[str] | None = None,
    limit: str | Sequence[str] | None = None,
    places: int | None = None,
    given: Constraint | Sequence[Constraint] = (),
    unranked_last: str | None = None,
    strict: bool = False,
) -> Spec:
    """The spec in `text`. A `market:` line is relative to the working directory."""
    request = Request(format, reserves=reserves, reserve=reserve, limit=limit, places=places)
    return read_text(text, replace(request, given=given, unranked_last=unranked_last), strict)


def load_tables(
    men: Given,
    women: Given | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    men_layout: str | None = None,
    women_layout: str | None = None,
    capacities: Given | int | None = None,
    capacities_layout: str | None = None,
    priority: str | None = None,
    supervisors: Given | None = None,
    supervisors_layout: str | None = None,
    reserves: Given | None = None,
    reserves_layout: str | None = None,
    reserve: str | Sequence[str] | None = None,
    limit: str | Sequence[str] | None = None,
    places: int | None = None,
    given: Constraint | Sequence[Constraint] = (),
    unranked_last: str | None = None,
    strict: bool = False,
) -> Spec:
    """The market in a table for each side: a file, a frame of pandas or Polars, or a mapping.

    A layout, such as "scores; capacity=Open Slots", states how to read a table; the rest is detected.
    `capacities` is a table of them, or one for all. Women with no list rank their applicants by `priority`, such
    as "gpa desc, applied". `strict` makes each warning an error. The spec's `read_as` says how all was read.

    `supervisors` is a side's table, and a column of the women's names each one's. `reserves` is a table with a row for
    each block, or a mapping as `Spec` takes. `reserve` and `limit`, such as "25% for low_income" and "2 of each town",
    are for every woman who has none of her own. `places` is how many partners each man takes.
    `given` is as for `Spec`. Each list on the side `unranked_last`, or on both, ends with a tie of all whom it lacks.
    """
    layouts = men_layout, women_layout, capacities_layout, supervisors_layout, reserves_layout
    further = supervisors, reserves, reserve, limit, places, given, unranked_last
    request = Request(format, encoding, layouts, capacities, priority, *further)
    return read_sides(men, women, request, strict)


def load_people(
    people: Given,
    *,
    format: str | None = None,
    encoding: str | None = None,
    people_layout: str | None = None,
    given: Constraint | Sequence[Constraint] = (),
    unranked_last: str | None = None,
    strict: bool = False,
) -> Spec:
    """The roommates in one table, whose rows list each other. The rest is as for `load_tables`."""
    request = Request(format, encoding, (people_layout, *[None] * 4), given=given, unranked_last=unranked_last)
    return read_sides(people, None, replace(request, words=(PEOPLE, PEOPLE)), strict)


def read(file: File, request: Request, strict: bool) -> Spec:
    return _spec(lambda: _file(file, request, ()), request, strict)


def read_text(text: str, request: Request, strict: bool, file: str = "<text>") -> Spec:
    return _spec(lambda: _text(clean(text), file, request, ()), request, strict)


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
    known(request.format, READ)
    with heeded(strict) as cautions, _without_collections():
        draft = _as_requested(drafted(), request)
        if request.needs_tables and draft.read_as is None:
            raise InputError("a layout or a priority is for tables, and this market is not in any")
        draft.given += request.facts
        spec = spec_of(draft, request.has_rule)
        if strict and not spec.has_unranked_last:
            caution_of_one_sided(spec.market)
        read = draft.read_as
        del draft  # What it holds of the file is then not searched for cycles.
    if read and spec.market.is_roommates:
        spec.read_as = replace(read, women=SideRead(None, read.men.shape, read.men.people), warnings=tuple(cautions))
    elif read:
        women = replace(read.women, seats=int(spec.market.women.capacities.sum()))
        spec.read_as = replace(read, women=women, warnings=tuple(cautions))
    return spec


def _with_seats(draft: Draft, request: Request, again: bool = False) -> Draft:
    """The request's capacities, where the reading of tables has not taken them already."""
    if one := request.capacity_for_all:
        whole_number(one, "the capacity for all")
        draft.capacities = [(Cell(name, one.locate), one) for name in draft.people[WOMEN].lists.names]
    elif request.capacities is not None and (again or draft.read_as is None):
        from constraints.formats import tables

        tables.give_capacities(draft, request)
    return draft


def _as_requested(draft: Draft, request: Request) -> Draft:
    """What the request says for all, and its reserves, where the reading of tables has not taken them."""

    def line(name: object, texts: object, option: str) -> Line:
        place = request.stated_at.get(option, Place(f"--{option}"))
        own = texts if isinstance(texts, list | tuple) else [texts]
        if not all(isinstance(text, str) for text in own):
            raise InputError(f"expected text, such as '2 for siblings' or '2 of siblings', not {texts!r:.40}", place)
        return Cell(as_name(name), lambda: place), [Cell(str(text), lambda: place) for text in own]

    def for_all(lines: list[Line], star: Line) -> list[Line]:
        said = [cell.text for cell in star[1]]
        if any(name.text == STAR and [cell.text for cell in cells] != said for name, cells in lines):
            caution(f"{star[0].locate()}: this replaces what the market gives for *")
        return [each for each in lines if each[0].text != STAR]

    if request.supervisors is not None and draft.read_as is None:
        hint = "In a spec or in JSON, give them under supervisors and offers."
        place = request.stated_at.get("supervisors")
        raise InputError("--supervisors is for tables, and this market is not in any", place, hint)
    if isinstance(request.reserves, Mapping):
        draft.blocks = [line(name, texts, "reserves") for name, texts in request.reserves.items()]
    elif request.reserves is not None and draft.blocks is None:
        from constraints.formats import tables

        tables.give_reserves(draft, request)
    if request.reserve is not None:
        star = line(STAR, request.reserve, "reserve")
        draft.reserves = [*for_all(draft.reserves, star), star]
        draft.blocks = draft.blocks and for_all(draft.blocks, star)
    if request.limit is not None:
        star = line(STAR, request.limit, "limit")
        draft.limits = [*for_all(draft.limits, star), star]
    if request.places is not None:
        everyone, (count,) = line(STAR, str(request.places), "places")
        if not any(map(str.isdecimal, count.text)) or isinstance(request.places, Mapping):
            hint = "If they differ, name their column with the layout word places=TITLE, or give places: in a spec."
            raise InputError(f"the places for all are one whole number, not {count.text!r:.40}", count.locate(), hint)
        if any(name.text != STAR or own.text.strip() != count.text for name, own in draft.places):
            caution(f"{count.locate()}: these places replace others that the market gives")
        draft.places = [(everyone, count)]
    draft.unranked_last = request.unranked_side or draft.unranked_last
    return draft


def _sides(men: Given, women: Given | None, request: Request) -> Draft:
    from constraints.formats import tables

    if request.is_of_people and request.format == "roommates" and isinstance(men, str | os.PathLike):
        return _file(men, request, ())
    return _with_seats(tables.read_sides(men, women, request), request)


def _table(content: bytes | str, file: str, request: Request, page: str | None = None) -> Draft:
    from constraints.formats import tables

    return _with_seats(tables.read_file(content, file, request, page), request)


def known(format: str | None, formats: tuple[str, ...]) -> str | None:
    if format is not None and format not in formats:
        hint = suggestion(format, formats) or f"The formats are {', '.join(formats)}."
        raise InputError(f"unknown format {format}", hint=hint)
    return format


def _file(file: File, request: Request, parents: tuple[Path, ...]) -> Draft:
    data = read_bytes(file)
    if is_workbook(data):
        return _table(data, str(file), request)
    if request.format == "xlsx":
        raise InputError("this is not a readable workbook", Place(str(file)))
    stated = re.search(r"(?i)(?:^|;)\s*encoding\s*=\s*([\w-]+)", request.layouts[0] or "")
    text, page = decoded(data, str(file), request.encoding or (stated and stated[1]))
    del data  # A large file's bytes would otherwise stay in memory beside its text.
    return _text(text, str(file), request, parents, page)


def _text(text: str, file: str, request: Request, parents: tuple[Path, ...], page: str | None = None) -> Draft:
    def include(names: list[str], place: Place) -> Draft:
        folder, inner = Path(file).parent, replace(request, format=None) if request.format == "llp" else request
        known(inner.format, READ)
        if len(names) == names[0].count(",") == 1 and not os.path.isfile(folder / names[0]):
            names = [part.strip() for part in names[0].split(",")]
        (path, *second), chain = (beside(folder, name, place) for name in names), (*parents, Path(file).resolve())
        if second or inner.is_of_people or re.match(r"(?i)whole\b", inner.layouts[0] or ""):
            return _sides(path, next(iter(second), None), inner)
        if path.resolve() in chain or len(chain) > 20:
            raise InputError("the market: lines go round in a circle", place)
        return _file(path, inner, chain)

    if not text or text.isspace():
        raise InputError("this file is empty", Place(file))
    is_a_side = request.needs_tables or request.capacities is not None
    found = request.format if request.format and not llp.INCLUDES.search(text) else _detect(text, file, is_a_side)
    if found == "llp" and not _SIDES.search(text) and llp.INCLUDES.search(text):
        asked, (request, text) = request, with_settings(request, text, file)
        draft = _as_requested(llp.read(text, file, include), request)
        if request.needs_tables and not asked.needs_tables and draft.read_as is None:
            caution(f"{file}: the layout or priority plays no part, since this market is not in tables")
        return _with_seats(draft, asked, again=True) if request.has_seats else draft
    if found == "llp":
        if file.lower().endswith((".yml", ".yaml")) and request.format is None and re.search(r": +\[|\n *- ", text):
            hint = "Give a file for each side, as --men and --women."  # As a spec, its lists would be ties.
            raise InputError("YAML is read for one side, not for a whole market", Place(file), hint)
        draft = llp.read(text, file, include)
    elif found == "json":
        draft = json.read(text, file)
    elif found in ("numbered", "glasgow", "hospitals", "rows", "projects", "roommates"):
        draft = numbered.read(text, file, None if found == "numbered" else found)
    else:
        return _table(text, file, request, page)
    return _with_seats(draft, request)


def _detect(text: str, file: str, is_a_side: bool) -> str:
    if re.match(r"\s*[{\[]", text):
        return "json"
    if re.match(r"\s*(?:#.*\n\s*)*[\d.]+(?:[ \t]+[\d.]+)?[ \t]*(?:\n|$)", text):
        return "numbered"
    sizes = None if is_a_side else re.match(r"\s*(?:#.*\n\s*)*(\d{1,9})[ \t]+(\d{1,9})[ \t]+(\d{1,9})[ \t]*\n", text)
    if sizes and len(re.findall(r"(?m)^[ \t]*\d", text)) == 1 + sum(map(int, sizes.groups())):
        return "projects"
    if re.search(r"""(?im)(?:^|[,;\t])[ "]*side[ "]*(?:[,;\t]|$)""", text[:10_000]) and not llp.HEADERS.search(text):
        return "csv"
    # A file that is in no format gets the errors of the one that its name suggests.
    is_a_spec = ":" in text and (llp.HEADERS.search(text) or llp.INCLUDES.search(text))
    is_a_spec = is_a_spec or (not is_a_side and llp.PEOPLE_HEADER.search(text))
    return "llp" if is_a_spec or file.endswith(".llp") else "csv"
