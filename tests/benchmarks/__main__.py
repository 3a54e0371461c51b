"""Prints the tables of docs/performance.md, or those named. Each is measured in a fresh process."""

import os
import platform
import subprocess
import sys
import time
from importlib import import_module
from importlib.metadata import version

from tests.benchmarks.measuring import BENCHMARKS

for module in ("waiting", "quotas", "checking", "solving", "scaling", "relaxing", "roommates"):
    import_module(f"tests.benchmarks.{module}")

if sys.argv[1:2] == ["--here"]:
    BENCHMARKS[sys.argv[2]]()
else:
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "z3-solver", "ortools", "cvc5"))
    print(f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}, {packages}", flush=True)
    began, failed = time.monotonic(), []
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n`{name}`\n", flush=True)
        if subprocess.run([sys.executable, "-u", "-m", "tests.benchmarks", "--here", name]).returncode:
            failed.append(name)
    print(f"\nThat took {(time.monotonic() - began) / 60:.1f} minutes.")
    sys.exit(f"These failed: {', '.join(failed)}." if failed else 0)
