"""What is being waited for, told to whoever is listening. The command line shows it on a terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, bool], None]
"""Hears a text, and whether it is news that should stay. Other texts replace each other, until an empty one."""

_LISTENER: ContextVar[Listener] = ContextVar("listener", default=lambda *_: None)
_CURRENT: ContextVar[str] = ContextVar("activity", default="")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def activity(text: str) -> Iterator[None]:
    token = _CURRENT.set(text)
    try:
        _LISTENER.get()(text, False)
        yield
    finally:
        _CURRENT.reset(token)
        _LISTENER.get()(_CURRENT.get(), False)


def teller() -> Callable[[str], None]:
    """A way for any thread to say how the present activity is getting on."""
    listener = _LISTENER.get()
    return lambda text: listener(text, False)


def announce(news: str) -> None:
    _LISTENER.get()(news, True)
    _LISTENER.get()(_CURRENT.get(), False)
