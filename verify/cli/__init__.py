"""The `llp` command. It only parses, calls the library and prints."""

import sys
from collections.abc import Sequence

from verify.cli.interrupts import interruptible


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs a command, and leaves by SystemExit."""
    with interruptible():
        from verify.cli.app import run

        run(list(sys.argv[1:] if arguments is None else arguments))
