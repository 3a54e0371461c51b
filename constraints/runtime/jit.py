"""Loops over flat arrays that run compiled on large input and as they stand on small input.

Importing Numba costs more than solving a small market, so both ways share one source. Uncompiled, a kernel
gets memoryviews in place of arrays: they yield Python integers, which cannot overflow as NumPy's do.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
P = ParamSpec("P")
T = TypeVar("T")

COMPILE_FROM = 100_000
"""The number of array elements from which compiling pays."""

_unregistered: list[Callable[..., Any]] = []


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """Lets kernels call `function`. Keep it in their file: Numba's cache watches no other."""
    _unregistered.append(function)
    return function


class Kernel(Generic[P, T]):
    """A function of integers, arrays and named tuples of them, which allocates nothing."""

    def __init__(self, source: Callable[P, T]) -> None:
        self._source = source
        self.__doc__ = source.__doc__

    def sized(self, size: int) -> Callable[P, T]:
        """The faster way to run on `size` elements."""
        return self._compiled if size >= COMPILE_FROM else self._plain

    def _plain(self, *args: P.args, **kwargs: P.kwargs) -> T:
        source: Callable[..., T] = self._source
        return source(*map(_viewed, args), **kwargs)

    @cached_property
    def _compiled(self) -> Callable[P, T]:
        import numba
        from numba.extending import register_jitable

        # With no allocation there is no need for reference counts, which would dominate the inner loops.
        while _unregistered:
            register_jitable(_nrt=False, forceinline=True)(_unregistered.pop())
        compiled: Callable[P, T]
        try:
            compiled = numba.njit(cache=True, nogil=True, _nrt=False)(self._source)
        except RuntimeError:  # No folder for the cache can be written.
            compiled = numba.njit(nogil=True, _nrt=False)(self._source)
        return compiled


def _viewed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return value
