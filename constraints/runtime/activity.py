"""What is being waited for, told to whoever is listening. The command line shows it on a terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LISTENER: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda _: None)
_CURRENT: ContextVar[str] = ContextVar("activity", default="")


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """`listener` hears of each change of activity. The empty text means that nothing is awaited."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def activity(text: str) -> Iterator[None]:
    token = _CURRENT.set(text)
    try:
        _LISTENER.get()(text)
        yield
    finally:
        _CURRENT.reset(token)
        _LISTENER.get()(_CURRENT.get())
