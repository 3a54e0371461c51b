"""Runs trials here or in local processes, and gives each one's row once, as it is ready."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any

from constraints.errors import InputError
from constraints.runtime.lifeline import hold
from verify.experiments.trial import Row, Trial, run_trial

Rows = Generator[tuple[int, Row]]

DIED = "the worker process died"

_MOST_ON_WINDOWS = 61
"""`ProcessPoolExecutor` refuses more there."""


def in_this_process(trials: dict[int, Trial]) -> Rows:
    for number, trial in trials.items():
        yield number, run_trial(trial)


def in_processes(trials: dict[int, Trial], workers: int) -> Rows:
    """If a worker dies, the trials under way are run again one at a time, to find the one that kills it."""
    waiting = deque(trials)
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    while waiting:
        suspects: deque[int] = deque()
        yield from _until_broken(trials, waiting, suspects, workers, 2 * workers)
        while suspects:
            culprits: deque[int] = deque()
            yield from _until_broken(trials, suspects, culprits, 1, 1)
            yield from ((number, trials[number].row("failed", DIED)) for number in culprits)


def _until_broken(trials: dict[int, Trial], waiting: deque[int], lost: deque[int], workers: int, window: int) -> Rows:
    running: dict[Future[Row], int] = {}
    with _pool(workers) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < window:
                    future = pool.submit(run_trial, trials[waiting[0]])
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    row = future.result()
                    yield running.pop(future), row
        except BrokenProcessPool:
            lost += running.values()


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """The workers end when the lifeline closes, which it does however this process leaves or dies."""
    context = multiprocessing.get_context("spawn")
    theirs, lifeline = context.Pipe(duplex=False)
    with ProcessPoolExecutor(workers, context, _prepare, (theirs,)) as pool, theirs, lifeline:
        try:
            pool.submit(int).result()
        except BrokenProcessPool:
            hint = 'In a script, put the call under `if __name__ == "__main__":`.'
            raise InputError("no worker process could be started", hint=hint) from None
        yield pool


def _prepare(lifeline: Any) -> None:
    """Standard output is the command's, so nothing that a measure starts, be it a thread or a program, may have it."""
    hold(lifeline)
    with suppress(OSError):
        os.dup2(2, 1)
