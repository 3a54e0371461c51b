"""A time limit that long searches share, and a way to run native code under it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from constraints.errors import InputError, Undecided

T = TypeVar("T")

READING_GRACE = 0.5
"""Seconds for which reading may run over, so that a small spec is read, and its faults told, whatever the limit."""

_AMBIENT_END: ContextVar[float] = ContextVar("ambient deadline", default=math.inf)


class Deadline:
    """The moment `seconds` from now, or the ambient deadline if that is sooner; or never."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not seconds >= 0:
            raise InputError(f"a time-out is a number of seconds, at least 0, not {seconds}")
        self._end = math.inf if seconds is None else min(time.monotonic() + seconds, _AMBIENT_END.get())

    @classmethod
    def ambient(cls, grace: float = 0) -> Deadline:
        """That of the innermost `applied`, for work that is too far down to be handed one."""
        deadline = cls()
        deadline._end = _AMBIENT_END.get() + grace
        return deadline

    @contextmanager
    def applied(self) -> Iterator[None]:
        token = _AMBIENT_END.set(min(self._end, _AMBIENT_END.get()))
        try:
            yield
        finally:
            _AMBIENT_END.reset(token)

    @property
    def remaining(self) -> float | None:
        return None if self._end == math.inf else max(0.0, self._end - time.monotonic())

    def extended(self, seconds: float) -> Deadline:
        """`seconds` after this deadline, or after now if it has passed."""
        later = Deadline()
        later._end = max(self._end, time.monotonic()) + seconds
        return later

    def __reduce__(self) -> tuple[type[Deadline], tuple[float | None]]:
        return Deadline, (self.remaining,)  # Another process's clock may start elsewhere.

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise Undecided("the time ran out")

    def run(self, call: Callable[[], T], stop: Callable[[], object]) -> T:
        """The value of `call`, which `stop` ends early on a time-out or Ctrl-C.

        Python handles signals only between bytecodes of the main thread, so native code runs on another.
        """
        self.check()
        values: list[T] = []
        errors: list[BaseException] = []
        done = threading.Event()

        def work() -> None:
            try:
                values.append(call())
            except BaseException as error:
                errors.append(error)
            finally:
                done.set()

        try:
            threading.Thread(target=work, daemon=True).start()
        except RuntimeError:
            raise MemoryError("there is no room for a thread") from None
        try:
            while not done.wait(0.05):
                self.check()
        finally:
            # A request to stop is lost if it comes before the solver has started, so repeat it.
            while not done.is_set():
                stop()
                done.wait(0.05)
        if errors:
            raise errors[0]
        return values[0]
