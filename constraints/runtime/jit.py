"""Loops over flat arrays that run compiled on large input and as they stand on small input.

Importing Numba costs more than solving a small market, so both ways share one source. Uncompiled, a kernel
gets memoryviews in place of arrays: they yield Python integers, which cannot overflow as NumPy's do.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from constraints.errors import Undecided
from constraints.runtime.activity import activity
from constraints.runtime.deadline import Deadline

Ints = NDArray[np.signedinteger[Any]]
P = ParamSpec("P")
T = TypeVar("T")

COMPILE_FROM = 100_000
"""The number of array elements from which compiling pays."""

_LOADING = 1.0
"""Seconds that loading from the cache may take. Anything longer is compiling."""

_COMPILING = threading.Lock()
_unregistered: list[Callable[..., Any]] = []


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """Lets kernels call `function`. Keep it in their file: Numba's cache watches no other."""
    _unregistered.append(function)
    return function


class Kernel(Generic[P, T]):
    """A function of integers, arrays and named tuples of them, which allocates nothing."""

    def __init__(self, source: Callable[P, T]) -> None:
        self._source = source
        self._ready: dict[object, Callable[..., T]] = {}
        self.__doc__ = source.__doc__

    def sized(self, size: int) -> Callable[P, T]:
        """The faster way to run on `size` elements."""
        return self._compiled if size >= COMPILE_FROM else self._plain

    def _plain(self, *args: P.args, **kwargs: P.kwargs) -> T:
        source: Callable[..., T] = self._source
        return source(*map(_viewed, args), **kwargs)

    def _compiled(self, *args: P.args, **kwargs: P.kwargs) -> T:
        if (kinds := _kinds(args)) not in self._ready:
            self._await(kinds, args)
        return self._ready[kinds](*args, **kwargs)

    def _await(self, kinds: object, args: tuple[Any, ...]) -> None:
        """Compiling cannot be interrupted, so it goes on in a thread while this one watches the deadline."""
        outcome: Future[None] = Future()

        def work() -> None:
            try:
                with _COMPILING:
                    self._ready[kinds] = self._ready.get(kinds) or self._machine_code(args)
                outcome.set_result(None)
            except BaseException as error:
                outcome.set_exception(error)

        try:
            threading.Thread(target=work, daemon=True).start()
        except RuntimeError:  # There is no room for a thread.
            work()
        deadline, began = Deadline.ambient(), time.monotonic()
        with ExitStack() as stack:
            told = False
            while not wait([outcome], 0.05).done:
                if not told and (told := time.monotonic() - began > _LOADING):
                    stack.enter_context(activity("Compiling for large markets, which happens only once"))
                if deadline.remaining == 0:
                    raise Undecided("the time ran out" + " while compiling, which one run with no time-out ends" * told)
        outcome.result()

    def _machine_code(self, args: tuple[Any, ...]) -> Callable[..., T]:
        import numba
        from numba.extending import register_jitable

        # With no allocation there is no need for reference counts, which would dominate the inner loops.
        while _unregistered:
            register_jitable(_nrt=False, forceinline=True)(_unregistered.pop())
        signature = tuple(map(numba.typeof, args))
        # A cache that is damaged is written afresh, and one that cannot be written is done without.
        for attempt in ("as cached", "afresh", "uncached"):
            try:
                compiled = numba.njit(cache=attempt != "uncached", nogil=True, _nrt=False)(self._source)
                if attempt == "afresh":
                    compiled.recompile()
                compiled.compile(signature)
                break
            except Exception:
                if attempt == "uncached":
                    raise
        return cast(Callable[..., T], compiled)


def is_compiling() -> bool:
    return _COMPILING.locked()


def _kinds(value: Any) -> object:
    """All that decides which machine code a call needs."""
    if isinstance(value, np.ndarray):
        return value.dtype.char, value.flags.writeable
    return tuple(map(_kinds, value)) if isinstance(value, tuple) else None


def _viewed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return value
