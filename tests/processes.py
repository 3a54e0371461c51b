"""For tests that start real processes."""

import sys
import time
from pathlib import Path

import psutil

LLP = [sys.executable, "-m", "verify.cli"]
SPECS = Path(__file__).parent.parent / "specs"


def wait_until(condition):
    """The limit only keeps a broken run from hanging."""
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end, "what the test waits for never happened"
        time.sleep(0.03)


def own_children():
    """But for the tracker that `multiprocessing` keeps for good, once any test has run an experiment."""
    return [each for each in psutil.Process().children() if "resource_tracker" not in " ".join(each.cmdline())]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
