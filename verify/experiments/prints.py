"""Sends what a user's measure prints to standard error, and leaves other threads' printing alone.

`contextlib.redirect_stdout` cannot: where two threads overlap in it, as on a Dask worker, the last to leave puts back
the other's replacement for good.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SWAPPING = threading.Lock()
_diverted: list[int] = []
"""A thread's identifier, once for each `to_standard_error` that it is in."""


class _ByThread:
    def __init__(self, usual: Any) -> None:
        self.usual = usual

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr if threading.get_ident() in _diverted else self.usual, name)


@contextmanager
def to_standard_error() -> Iterator[None]:
    with _SWAPPING:
        _diverted.append(threading.get_ident())
        if not isinstance(sys.stdout, _ByThread):
            sys.stdout = _ByThread(sys.stdout)
    try:
        yield
    finally:
        with _SWAPPING:
            _diverted.remove(threading.get_ident())
            if not _diverted and isinstance(sys.stdout, _ByThread):
                sys.stdout = sys.stdout.usual
