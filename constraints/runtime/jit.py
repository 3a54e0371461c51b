"""Loops over flat arrays that run compiled on large input and as they stand on small input.

Compiling takes seconds, and even loading machine code costs more than solving a small market, so both ways share one
source. Uncompiled, a kernel gets memoryviews in place of arrays: they yield Python integers, which cannot overflow as
NumPy's do.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from constraints.errors import Undecided
from constraints.runtime.activity import activity
from constraints.runtime.calling import Kinds, kinds_of
from constraints.runtime.deadline import Deadline

Ints = NDArray[np.signedinteger[Any]]
P = ParamSpec("P")
T = TypeVar("T")

COMPILE_FROM = 100_000
"""The number of array elements from which machine code pays, if it is in the cache. Making it pays from ten times as
many steps, which would take about a second uncompiled."""

_PATIENCE = 1.0
"""The seconds that a kernel may spend uncompiled on such input before it is compiled after all."""

_COMPILING = threading.Lock()
_EAGER = ContextVar("eager", default=False)
_unregistered: list[Callable[..., Any]] = []


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """Lets kernels call `function`. Keep it in their folder: the cache watches no other."""
    _unregistered.append(function)
    return function


@contextmanager
def eagerly() -> Iterator[None]:
    """Compiles wherever machine code pays, for those who time their work or will repeat it."""
    token = _EAGER.set(True)
    try:
        yield
    finally:
        _EAGER.reset(token)


class Kernel(Generic[P, T]):
    """A function of integers, flat arrays and named tuples of them, which allocates nothing and raises nothing.

    Its annotation says whether it gives None, a bool or an int.
    """

    def __init__(self, source: Callable[P, T]) -> None:
        self._source = source
        self._ready: dict[Kinds, Callable[..., T] | None] = {}
        self._born, self._spent = time.time(), 0.0
        self.__doc__ = source.__doc__

    def sized(self, size: int, steps: int | None = None) -> Callable[P, T]:
        """The faster way to run on `size` elements.

        `steps` guesses the microseconds that the whole job would take uncompiled, by default one for each element.
        """
        if size < COMPILE_FROM or os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            return cast(Callable[P, T], self._plain)
        return partial(self._large, (size if steps is None else steps) >= 10 * COMPILE_FROM or _EAGER.get())

    def _plain(self, *args: Any) -> T:
        return cast(Callable[..., T], self._source)(*map(_viewed, args))

    def _large(self, is_needed: bool, *args: Any) -> T:
        from constraints.runtime.machine_code import Slot

        if (kinds := kinds_of(args)) not in self._ready:
            self._ready.setdefault(kinds, Slot(self._source, kinds, self._born).load())
        if self._ready[kinds] is None and (is_needed or self._spent > _PATIENCE):
            _await(partial(self._compile, kinds, args))
        if compiled := self._ready[kinds]:
            return compiled(*args)
        began = time.thread_time()
        result = self._plain(*args)
        self._spent += time.thread_time() - began
        return result

    def _compile(self, kinds: Kinds, args: tuple[Any, ...]) -> None:
        with _COMPILING:
            if self._ready[kinds] is None:
                from constraints.runtime.compiling import compiled

                self._ready[kinds] = compiled(self._source, kinds, args, _unregistered, self._born) or self._plain


def _await(compiling: Callable[[], None]) -> None:
    """Compiling cannot be interrupted, so it goes on in a thread while this one watches the deadline."""
    outcome: Future[None] = Future()

    def work() -> None:
        try:
            compiling()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    with activity("Compiling for large markets, which happens only once"):
        try:
            threading.Thread(target=work, daemon=True).start()
        except RuntimeError:  # There is no room for a thread.
            work()
        deadline = Deadline.ambient()
        while not wait([outcome], 0.05).done:
            if deadline.remaining == 0:
                raise Undecided("the time ran out while compiling, which one run with no time-out ends")
    outcome.result()


def is_compiling() -> bool:
    return _COMPILING.locked()


def _viewed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return value
