"""The `llp` command. It only parses, calls the library and prints."""

import atexit
import gc
import sys
from collections.abc import Sequence

from verify.cli.interrupts import interruptible

_COLLECTED_FROM = 100_000
"""Modules, lists and trees hold few cycles. Searching them for some, as they are made and again at the end, would take
a sixth of a small run."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs a command, and leaves by SystemExit."""
    if arguments is None:  # The process is ours.
        gc.set_threshold(_COLLECTED_FROM)
        atexit.register(gc.freeze)
    with interruptible():
        from verify.cli.app import run

        run(list(sys.argv[1:] if arguments is None else arguments))
