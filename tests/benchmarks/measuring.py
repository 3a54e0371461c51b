"""Timing, memory and the printing of ratios."""

import gc
import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from contextlib import suppress
from dataclasses import dataclass

import psutil

BENCHMARKS = {}


def benchmark(function):
    BENCHMARKS[function.__name__.replace("_", "-")] = function
    return function


@dataclass
class Timed:
    seconds: float
    answer: object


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


def allocated(call):
    """The peak of what the call allocates, in MB. NumPy's arrays count."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def whole_process(*arguments, **environment):
    """What Python prints when run with the arguments, and its peak resident memory in MB."""
    # A process inherits the peak of the one that starts it, so a small one stands between.
    starter = """import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))"""
    command = [sys.executable, "-S", "-c", starter, *map(str, arguments)]
    *printed, peak = subprocess.check_output(command, env=os.environ | environment, text=True).splitlines()
    return "\n".join(printed), float(peak)


def peak_of_tree(*arguments):
    """The most resident memory that Python and all its children hold at once, in MB, sampled every 5 ms."""
    peak = 0
    with psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.005)
    return peak / 1e6


def ratio(what, top, bottom, *, at_least=None, at_most=None, unit="s"):
    value, verdict = top / bottom, ""
    if at_least or at_most:
        met = value >= at_least if at_least else value <= at_most
        verdict = f"target {'≥' if at_least else '≤'} {at_least or at_most:.3g}×: {'met' if met else 'MISSED'}"
    print(f"  {what:<58}{value:8.1f}×   {f'{top:.3g} {unit} / {bottom:.3g} {unit}':<26}{verdict}".rstrip())


def figure(what, text):
    print(f"  {what:<58}{text}")
