"""Keeps on disk what is slow to make and the same in every run.

Each file begins with a digest of its content and of all that this was made from. One that is stale or damaged is
therefore never used, and a cache that cannot be written is done without.
"""

from __future__ import annotations

import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

_DIGEST = sha256().digest_size


class Shelf(NamedTuple):
    """The file of this `name`, for the source in the folder `home`, with what is made from `origin`."""

    home: Path
    name: str
    origin: bytes

    def load(self) -> bytes | None:
        for file in self._files():
            with suppress(OSError):
                whole = file.read_bytes()
                if whole[:_DIGEST] == self._digest(content := whole[_DIGEST:]):
                    return content
        return None

    def store(self, content: bytes) -> None:
        """Writes to the first folder that allows it, in one step, since other processes may be reading."""
        for file in self._files():
            draft = file.with_suffix(f".{os.getpid()}")
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._digest(content) + content)
                draft.replace(file)
                return
            except OSError:
                with suppress(OSError):
                    draft.unlink()

    def _digest(self, content: bytes) -> bytes:
        return sha256(self.origin + self.name.encode() + content).digest()

    def _files(self) -> list[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen, self.name)]
        own = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "llp-toolkit")
        return [folder / self.name for folder in (self.home / "__pycache__", *[own] * own.is_absolute())]
