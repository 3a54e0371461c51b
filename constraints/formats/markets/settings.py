"""The lines of a spec that say how to read the files on its `market:` line."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.markets import llp
from constraints.formats.numbers import is_number
from constraints.formats.request import FURTHER, Request
from constraints.market.names import PEOPLE, SIDE_OF_ANY_WORD, VOCABULARIES

_SLOTS = SIDE_OF_ANY_WORD | {PEOPLE: 0} | {word: slot for slot, word in enumerate(FURTHER, 2)}
_LATER = ("supervisors", "reserves", "reserve", "limit", "places", "unranked_last")
"""Settings that could once be the names of groups."""
_WORDS = "|".join(("capacities", "priority", "format", *_LATER)).replace("_", "[-_ ]")
_LINE = re.compile(
    rf"(?i)\s*(?:({'|'.join(_SLOTS)})[- _]layout|({_WORDS}))\s*:\s*"
    r'((?:"[^"]*"|[^#\s])(?:"[^"]*"|[^#])*)'
)


def with_settings(request: Request, text: str, file: str) -> tuple[Request, str]:
    """Takes those lines out of a spec. What is requested already overrides them.

    They may stand only where no person's line can, so that someone named `priority` is still a person.
    """
    lines, seen, may_stand, section = text.split("\n"), set(), True, "constraints"
    settings: dict[str, Any] = {}
    layouts, places, words = list(request.layouts), dict(request.stated_at), list(request.words or VOCABULARIES[0])
    for number, line in enumerate(lines):
        if begun := llp.section_of(line):
            settings["has_seats"] = settings.get("has_seats") or begun == "capacities"
            section, may_stand = begun, may_stand if begun in ("groups", "attributes") else begun in llp.OF_CONDITIONS
        elif may_stand and (found := _LINE.match(line)):
            key = _SLOTS[found[1].lower()] if found[1] else re.sub("[- ]", "_", found[2].lower())
            value, place = found[3].strip(), Place(file, number + 1, found.start(3) + 1, line)
            if key in _LATER and section not in llp.OF_CONDITIONS:
                if key == "places" and section == "groups" and value.isdecimal():
                    caution(f"{place}: read as a group. If it is the setting, put it above the sections")
                continue
            if key in seen:
                raise InputError(f"duplicate entry: {line.partition(':')[0].strip()} is given twice", place)
            seen.add(key)
            lines[number] = ""
            if isinstance(key, str):
                if getattr(request, key) is None:
                    is_file, places[key] = key in FURTHER and not is_number(value), place
                    settings[key] = beside(Path(file).parent, value.strip('"'), place) if is_file else value
                continue
            if layouts[key] is None and (key < 2 or getattr(request, FURTHER[key - 2]) is None):
                layouts[key], places[key] = value, place
            if found[1].lower() == PEOPLE:
                settings["words"] = PEOPLE, PEOPLE
            elif key < 2 and re.match(r"(?i)whole\b", value):  # No title is looked at, so the line names the side.
                words[key] = found[1].lower()
                words[1] = words[1] if 1 in seen else next(each[1] for each in VOCABULARIES if words[0] in each)
                settings["words"] = tuple(words)
    rest = "\n".join(lines)
    return replace(request, layouts=tuple(layouts), stated_at=places, rules=f"{request.rules} {rest}", **settings), rest


def beside(folder: Path, name: str, place: Place) -> Path:
    for path in (folder / name, folder / name.replace("\\", "/")):
        if os.path.isfile(path):
            return path
    raise InputError(f"there is no file {folder / name}", place, "The path starts from the spec's folder.")
