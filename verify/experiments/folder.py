"""An experiment's folder: a manifest, and a journal with a line for each finished trial.

The journal is only ever appended to. A line cut short by a kill is ignored. Of a trial's rows the first that is ok
counts, or else the last, so no row is lost or doubled. A row is known by its trial's settings, so the grid may grow.
"""

from __future__ import annotations

import json
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.files import File, check_version, read_bytes, read_text, write_file
from verify.experiments.design import AXES, FURTHER, Design
from verify.experiments.own_measure import OwnMeasure
from verify.experiments.trial import Row, key_of

VERSION = 2
"""Version 1 knew a row by its number in the grid, and counted the first. It is written as long as that is right."""

_FIRST_MEASURES = ("feasible", "regrets", "advances", "rounds", "solutions", "time", "check")
_KIND = "llp-experiment"
_PACKAGES = ("llp-toolkit", "numpy", "numba", "z3-solver", "ortools")
_OWN = ("journal.jsonl", "results.csv", "summary.csv")


class Folder:
    def __init__(self, directory: File, design: Design, retry: bool = False) -> None:
        self.path, self._factors = Path(directory), design.factors
        self._journal = self.path / _OWN[0]
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make this folder: {str(error.strerror).lower()}", Place(str(directory))) from None
        manifest = self.path / "manifest.json"
        is_new = design.settings.keys() & FURTHER or any(each not in _FIRST_MEASURES for each in design.measures)
        self._version = VERSION if retry or is_new else 1
        earlier = self._environments(manifest, design)
        now = {"python": platform.python_version(), **{package: version(package) for package in _PACKAGES}}
        now |= {f"measure {own.name}": own.digest for own in design.measures if isinstance(own, OwnMeasure)}
        for key in (key for key in now if key.startswith("measure ") and self._journal.exists()):
            if any(isinstance(each, dict) and each.get(key, now[key]) != now[key] for each in earlier):
                doubt = (
                    "has changed since some rows were made, and those stay. To make them all anew, give another folder"
                )
                caution(f"{self.path}: the file of the {key} {doubt}")
        environments = earlier if now in earlier else [*earlier, now]
        content = {
            "format": _KIND,
            "format_version": self._version,
            "settings": design.settings,
            "versions": environments,
        }
        write_file(manifest, json.dumps(content, indent=2) + "\n")

    def _environments(self, manifest: Path, design: Design) -> list[Any]:
        place, hint = Place(str(manifest)), "Give another folder."
        if not manifest.exists():
            if taken := next((self.path / name for name in _OWN if (self.path / name).exists()), None):
                raise InputError("this file is in the way, and no experiment wrote it", Place(str(taken)), hint)
            return []
        try:
            content = json.loads(read_text(manifest))
        except (ValueError, RecursionError):
            content = None
        if (
            not isinstance(content, dict)
            or content.get("format") != _KIND
            or not isinstance(content.get("versions"), list)
        ):
            raise InputError("this is not an experiment's manifest", place, hint)
        check_version(content.get("format_version"), VERSION, place)
        stored = content["settings"] if isinstance(content.get("settings"), dict) else {}
        if differ := [key for key in design.settings | stored if not _extends(key, design.settings, stored)]:
            if differ == ["hashes"] and isinstance(old := stored.get("hashes"), dict):
                differ = [
                    f"{name} has changed" for name in old if design.settings.get("hashes", {}).get(name) != old[name]
                ]
            hint = "A folder can gain seeds, and values on an axis. For other changes, give another folder."
            raise InputError(f"this folder holds an experiment with other settings: {', '.join(differ)}", place, hint)
        if stored != design.settings or content["format_version"] > 1:
            self._version = VERSION
        return list(content["versions"])

    def rows(self) -> dict[str, Row]:
        found: dict[str, Row] = {}
        for line in read_bytes(self._journal).splitlines() if self._journal.exists() else ():
            try:
                row = dict(json.loads(line)["row"])
            except (ValueError, TypeError, KeyError):
                continue
            if found.get(key := key_of(row, self._factors), {}).get("outcome") != "ok":
                found[key] = row
        return found

    def record(self, number: int, row: Row) -> None:
        try:
            with open(self._journal, "a+b") as stream:
                stream.seek(max(0, stream.tell() - 1))
                lead = b"" if stream.read(1) in (b"", b"\n") else b"\n"
                stream.write(lead + json.dumps({"trial": number, "row": row}).encode() + b"\n")
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write this file: {error.strerror}", Place(str(self._journal))) from None


def _extends(key: str, settings: dict[str, Any], stored: dict[str, Any]) -> bool:
    """Whether the rows that were made under the stored value stand under the new one."""
    new, old = ((FURTHER | each).get(key, ...) for each in (settings, stored))
    if key == "hashes" and isinstance(old, dict) and isinstance(new, dict):
        return all(new.get(name) == value for name, value in old.items())
    if key in (*AXES, "seeds") and isinstance(old, list) and isinstance(new, list):
        return set(map(repr, old)) <= set(map(repr, new))
    return bool(new == old or key == "timeout")
