"""Runs the benchmarks, or those named, each in a fresh process so that its peak memory is its own."""

import os
import platform
import subprocess
import sys

from tests.benchmarks import checking, language, scaling, solving, tables, ties
from tests.benchmarks.measuring import BENCHMARKS

MODULES = (solving, checking, ties, language, tables, scaling)

if sys.argv[1:2] == ["--here"]:
    BENCHMARKS[sys.argv[2]]()
else:
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores", flush=True)
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        subprocess.run([sys.executable, "-u", "-m", "tests.benchmarks", "--here", name], check=True)
