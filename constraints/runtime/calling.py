"""How arguments reach machine code: as one row of words, with an address and a length for each array."""

from __future__ import annotations

from typing import Any

import numpy as np

Kinds = str | tuple[Any, ...]
"""All that decides which machine code a call needs: a type's name, or a tuple's class and its members' kinds."""


def kinds_of(value: Any) -> Kinds:
    if isinstance(value, np.ndarray):
        if value.ndim != 1 or not (value.flags.c_contiguous and value.flags.aligned):
            raise TypeError("a kernel's arrays are flat, contiguous and aligned")
        return str(value.dtype.str)
    if isinstance(value, tuple):
        return (type(value), *map(kinds_of, value))
    if isinstance(value, int | np.integer | np.bool_):
        return "bool" if isinstance(value, bool | np.bool_) else "int"
    raise TypeError(f"a kernel cannot take a {type(value).__name__}")


def words_of(values: tuple[Any, ...]) -> list[int]:
    words: list[int] = []
    for value in values:
        if isinstance(value, np.ndarray):
            words += value.ctypes.data, len(value)
        else:
            words += words_of(value) if isinstance(value, tuple) else [int(value)]
    return words
