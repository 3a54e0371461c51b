"""Timing, memory, and the Markdown tables in which docs/performance.md gives them."""

import gc
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import tracemalloc
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from constraints.runtime.jit import eagerly

BENCHMARKS = {}
_SAMPLED_EVERY = 0.025


def benchmark(*titles):
    """Makes a function that yields rows print them as a table. Each runs in an empty folder of its own."""

    def register(rows):
        def run():
            print(_line(titles), "|" + "---|" * len(titles), sep="\n")
            with tempfile.TemporaryDirectory() as folder, eagerly():
                for row in rows(Path(folder)):
                    print(_line([*row, *[""] * (len(titles) - len(row))]))

        BENCHMARKS[rows.__name__.replace("_", "-")] = run
        return rows

    return register


def _line(cells):
    return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)


@dataclass
class Timed:
    seconds: float
    answer: object

    def __str__(self):
        return f"{_rounded(self.seconds)} s"


def side_by_side(*calls, runs=5, warm=True):
    """The median time of each call. They take turns, so that a slow spell of the machine falls on all."""
    times, answers = [[] for _ in calls], [call() if warm else None for call in calls]
    for _ in range(runs):
        for i, call in enumerate(calls):
            answers[i] = None
            gc.collect()
            began = time.perf_counter()
            answers[i] = call()
            times[i].append(time.perf_counter() - began)
    return [Timed(statistics.median(own), answer) for own, answer in zip(times, answers, strict=True)]


def once(*calls):
    return side_by_side(*calls, runs=1, warm=False)


def allocated(call):
    """The peak of what the call allocates, in bytes. NumPy's arrays count."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@dataclass
class Ran:
    out: bytes
    megabytes: float
    """The most resident memory that the process and all its children were seen to hold at once."""


def python(*arguments, codes=(0, 1), **settings):
    """A call that runs Python as a whole process, with its standard output in a pipe."""

    def run():
        peaks, ended = [0], threading.Event()

        def watch():
            while not ended.wait(_SAMPLED_EVERY):
                with suppress(psutil.Error):
                    peaks.append(sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))

        command, pipe = [sys.executable, *map(str, arguments)], subprocess.PIPE
        with psutil.Popen(command, env=os.environ | settings, stdout=pipe, stderr=pipe) as process:
            threading.Thread(target=watch, daemon=True).start()
            out, err = process.communicate()
            ended.set()
        assert process.returncode in codes and b"Traceback" not in err, (command, out[-1000:], err)
        return Ran(out, max(peaks) / 1e6)

    return run


def llp(*arguments, **settings):
    return python(Path(sys.executable).with_name("llp"), *arguments, **settings)


def ratio(top, bottom, *, at_least=None, at_most=None):
    """Two cells: the ratio of two times or amounts, and its target."""
    value = getattr(top, "seconds", top) / getattr(bottom, "seconds", bottom)
    if not (at_least or at_most):
        return f"{_rounded(value)}×", ""
    is_met = value >= at_least if at_least else value <= at_most
    return f"{_rounded(value)}×", f"{at_least or at_most:g}×" + ", **missed**" * (not is_met)


def memory(timed, at_most=None):
    peak = timed.answer.megabytes
    return f"{peak:,.0f} MB" + (f", **over {at_most:,}**" if at_most and peak > at_most else "")


def _rounded(value):
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"
