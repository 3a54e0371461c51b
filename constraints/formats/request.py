"""What the user has said about how to read a market: by options, or beside a spec's `market:` line."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from constraints.errors import InputError, Place
from constraints.formats.files import File
from constraints.formats.markets import llp
from constraints.formats.numbers import is_number
from constraints.market.names import SIDE_OF_WORD


class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Given = File | Frame | Mapping[Any, Any]
"""One side's table."""

_LINE = re.compile(
    rf"(?i)\s*(?:({'|'.join(SIDE_OF_WORD)})[- _]layout|(capacities|priority|format))\s*:\s*"
    r'((?:"[^"]*"|[^#\s])(?:"[^"]*"|[^#])*)'
)


@dataclass(frozen=True)
class Request:
    format: str | None = None
    encoding: str | None = None
    layouts: tuple[str | None, str | None] = (None, None)
    capacities: Given | int | None = None
    priority: str | None = None
    words: tuple[str, str] | None = None
    """What the user called the sides."""
    has_seats: bool = False
    """Whether the spec that names the tables has capacities of its own."""
    places: tuple[Place | None, Place | None] = (None, None)
    """Where a spec states each layout."""

    @property
    def needs_tables(self) -> bool:
        return self.priority is not None or any(self.layouts)


def with_settings(request: Request, text: str, file: str) -> tuple[Request, str]:
    """Takes the lines that say how to read the market out of a spec. What is requested already overrides them.

    They may stand only where no person's line can, so that someone named `priority` is still a person.
    """
    lines, seen, may_stand = text.split("\n"), set(), True
    settings: dict[str, Any] = {}
    layouts, places = list(request.layouts), list(request.places)
    for number, line in enumerate(lines):
        if llp.HEADERS.match(line):
            settings["has_seats"] = settings.get("has_seats") or line.lstrip().lower().startswith("capacities")
            may_stand = line.lstrip().lower().startswith("constraints")
        elif may_stand and (found := _LINE.match(line)):
            key = SIDE_OF_WORD[found[1].lower()] if found[1] else found[2].lower()
            value, place = found[3].strip(), Place(file, number + 1, found.start(3) + 1, line)
            if key in seen:
                raise InputError(f"duplicate entry: {line.partition(':')[0].strip()} is given twice", place)
            seen.add(key)
            lines[number] = ""
            if isinstance(key, int):
                if layouts[key] is None:
                    layouts[key], places[key] = value, place
            elif getattr(request, key) is None:
                is_file = key == "capacities" and not is_number(value)
                settings[key] = beside(Path(file).parent, value.strip('"'), place) if is_file else value
    return replace(request, layouts=(layouts[0], layouts[1]), places=(places[0], places[1]), **settings), "\n".join(
        lines
    )


def beside(folder: Path, name: str, place: Place) -> Path:
    for path in (folder / name, folder / name.replace("\\", "/")):
        if os.path.isfile(path):
            return path
    raise InputError(f"there is no file {folder / name}", place, "The path starts from the spec's folder.")
