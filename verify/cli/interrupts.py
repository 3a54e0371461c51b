"""Makes Ctrl-C end the command at once, and always with the same exit code.

Python raises KeyboardInterrupt wherever it happens to be. A library that is importing turns that into another
error, and a destructor swallows it. So the signal itself is remembered, and a timer ends the process if the
exception has not. Children end with their parent.
"""

import os
import signal
import sys
import threading
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

INTERRUPTED = 130

_PATIENCE = 1.0
"""Seconds in which to tidy up."""

_seen = threading.Event()


def was_interrupted() -> bool:
    return _seen.is_set()


@contextmanager
def interruptible() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    last_resort = threading.Timer(_PATIENCE, os._exit, [INTERRUPTED])
    last_resort.daemon = True

    def on_signal(*_: object) -> None:
        if not _seen.is_set():
            _seen.set()
            with suppress(RuntimeError):
                last_resort.start()
        raise KeyboardInterrupt

    def on_swallowed(unraisable: Any) -> None:
        if _seen.is_set():
            threading.Timer(0.01, interrupt_main).start()
        else:
            hook(unraisable)

    _seen.clear()
    handler, hook = signal.getsignal(signal.SIGINT), sys.unraisablehook
    if handler != signal.SIG_IGN:
        signal.signal(signal.SIGINT, on_signal)
    sys.unraisablehook = on_swallowed
    try:
        yield
    except BaseException:
        if not _seen.is_set():
            raise
    finally:
        if not _seen.is_set():
            signal.signal(signal.SIGINT, handler)
            sys.unraisablehook = hook
    if _seen.is_set():
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(INTERRUPTED)
