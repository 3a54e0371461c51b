"""Runs two halves of a job at once, where the job is large enough for a second thread to win."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")

THREADS_FROM = 10_000_000
"""The number of array elements from which a second thread pays."""


def both(half: Callable[[int], T], size: int) -> tuple[T, T]:
    """`half(0)` and `half(1)`, which write to no common memory. If both fail, the error is that of the first."""
    if size < THREADS_FROM or os.environ.get("LLP_THREADS") == "1" or _cores() < 2:
        return half(0), half(1)
    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(copy_context().run, half, 1)
        return half(0), second.result()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
