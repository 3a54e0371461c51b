"""Ends a child process when its parent ends, even if the parent is killed.

A lifeline is a pipe to which nothing is written. The parent holds its writing end, which closes however the parent
ends. A thread in the child can wait for that, but it never runs while native code such as cvc5 keeps Python's lock.
So the system is asked to send a signal too, wherever it can: that is everywhere but on Windows.
"""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any


@contextmanager
def started(command: Sequence[str], *, as_group: bool = False, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """A process that is killed on leaving. With `as_group`, so are all that it has started."""
    with ExitStack() as stack:
        theirs, ours = os.pipe()
        stack.callback(os.close, theirs)
        stack.callback(os.close, ours)
        inherited = [theirs] * (sys.platform != "win32")
        process = subprocess.Popen(command, pass_fds=inherited, start_new_session=as_group, **options)
        try:
            _signal_on_closing(theirs, -process.pid if as_group else process.pid)
            yield process
        finally:
            if as_group:
                kill_group(process.pid)
            process.kill()
            process.wait()
            for stream in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    stream.close()


def kill_group(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(leader)], capture_output=True)
        else:
            os.killpg(leader, signal.SIGKILL)


def hold(*pipes: Any, as_group: bool = False) -> None:
    """For a child of `multiprocessing` to call, which has a lifeline already. It also ends if one of `pipes` closes."""
    lifeline = import_module("multiprocessing").parent_process().sentinel
    wait = import_module("multiprocessing.connection").wait

    def watch() -> None:
        try:
            wait([lifeline, *pipes])
        finally:
            if as_group:
                kill_group(os.getpid())
            os._exit(1)

    if as_group and sys.platform != "win32":
        os.setsid()
    follow_the_parent()
    _signal_on_closing(lifeline, -os.getpid() if as_group else os.getpid())
    threading.Thread(target=watch, daemon=True).start()


def follow_the_parent() -> None:
    """For a child to call. Ctrl-C is the parent's to act on, and the lifeline's signal is fatal."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform not in ("win32", "linux"):  # They ignore SIGIO, and a handler in Python would need the lock.
        library = ctypes.CDLL(None)
        library.signal(signal.SIGIO, library._exit)


def _signal_on_closing(reading_end: int, owner: int) -> None:
    """A negative `owner` is a process group. Only Linux lets us choose the signal: elsewhere it is SIGIO."""
    if sys.platform != "win32":
        fcntl = import_module("fcntl")
        with suppress(OSError):  # The owner has ended already.
            fcntl.fcntl(reading_end, fcntl.F_SETOWN, owner)
            if sys.platform == "linux":
                fcntl.fcntl(reading_end, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(reading_end, fcntl.F_SETFL, os.O_ASYNC)
