"""An experiment's folder: a manifest, and a journal with a line for each finished trial.

The journal is only ever appended to. A line cut short by a kill is ignored, and a trial's first row is the one
that counts, so no row is lost or doubled.
"""

from __future__ import annotations

import json
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from constraints.errors import InputError, Place
from constraints.formats.files import File, check_version, read_bytes, read_text, write_file
from verify.experiments.design import Design
from verify.experiments.trial import Row

VERSION = 1

_KIND = "llp-experiment"
_PACKAGES = ("llp-toolkit", "numpy", "numba", "z3-solver", "ortools")
_OWN = ("journal.jsonl", "results.csv", "summary.csv")


class Folder:
    def __init__(self, directory: File, design: Design) -> None:
        self.path = Path(directory)
        self._journal = self.path / _OWN[0]
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make this folder: {str(error.strerror).lower()}", Place(str(directory))) from None
        manifest = self.path / "manifest.json"
        earlier = self._environments(manifest, design)
        now = {"python": platform.python_version(), **{package: version(package) for package in _PACKAGES}}
        environments = earlier if now in earlier else [*earlier, now]
        content = {"format": _KIND, "format_version": VERSION, "settings": design.settings, "versions": environments}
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
        if stored != design.settings:
            differ = [key for key in design.settings | stored if stored.get(key, ...) != design.settings.get(key, ...)]
            raise InputError(f"this folder holds an experiment with other settings: {', '.join(differ)}", place, hint)
        return list(content["versions"])

    def rows(self) -> dict[int, Row]:
        found: dict[int, Row] = {}
        for line in read_bytes(self._journal).splitlines() if self._journal.exists() else ():
            try:
                entry = json.loads(line)
                found.setdefault(int(entry["trial"]), dict(entry["row"]))
            except (ValueError, TypeError, KeyError):
                continue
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
