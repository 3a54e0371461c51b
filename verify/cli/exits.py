"""How a command ends: its exit code, and what becomes of errors and warnings. No traceback reaches the user."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, wraps
from typing import Any, NoReturn

from constraints.errors import Disagreement, InputError, InputWarning, Undecided, clipped
from constraints.formats.files import WRITING
from constraints.formats.results.placements import VERSION
from constraints.runtime.deadline import READING_GRACE, Deadline
from constraints.runtime.jit import is_compiling
from constraints.runtime.memory import is_for_want_of_memory
from solvers.api import Result
from verify.cli.interrupts import INTERRUPTED, was_interrupted
from verify.cli.streams import begun, guarded_streams, starved
from verify.cli.terminal import as_dict, emit

YES, NO, BAD_INPUT, UNDECIDED, BUG = range(5)
_CLOSED_PIPE = 141
_OVERTIME = 1.5

Blank = dict[str, Any] | None
"""None if JSON is not wanted."""

_RESULT = {"format_version": VERSION, **as_dict(Result("unknown", "llp"))}
_UNCHECKED = dict.fromkeys(("certificate", "z3", "cpsat"), "unknown")
_BLANKS: dict[str, dict[str, Any]] = {
    "solve": _RESULT,
    "check": _RESULT | {"checks": _UNCHECKED, "findings": dict.fromkeys(_UNCHECKED, "there was no answer to check")},
    "verify": {
        "summary": "Undecided.",
        "reasons": [],
        "blocking_pairs": [],
        "violated": [],
        "better": None,
        "efficient": None,
    },
    "explain": {"summary": "Undecided.", "conflict": [], "lines": [], "steps": []},
    "lattice": {"count": None, "rotations": None, "picture": None},
    "linearity": {"constraints": [], "together": "unknown", "conjunction": None},
}
"""The rest of a command's JSON when it ends before its own work can say `unknown`."""


def guarded(command: Callable[..., int], name: str) -> Callable[..., None]:
    """The option `timeout` is for the whole command, reading included, except that an audit's is for each run."""

    @wraps(command)
    def run(**options: Any) -> None:
        with warnings.catch_warnings(), guarded_streams():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"warning: {clipped(str(message), 2000)}", file=sys.stderr
            )
            blank = _BLANKS.get(name, {}) if options.get("as_json") else None
            code = _code(partial(command, **options), None if name == "audit" else options.get("timeout"), blank)
            if is_compiling():  # The interpreter cannot be shut down cleanly under the compiler.
                _leave(code)
            sys.exit(code)

    return run


@contextmanager
def _time_limit(seconds: float | None, blank: Blank) -> Iterator[None]:
    """The work watches the deadline itself. Should some part of it not, a timer ends the command as unknown."""

    done = threading.Event()

    def watch(seconds: float) -> None:
        if done.wait(min(seconds + READING_GRACE, threading.TIMEOUT_MAX)):
            return
        if not starved.is_set() and done.wait(_OVERTIME - READING_GRACE):
            return
        with WRITING:
            if not begun.is_set():
                _leave(_reported(Undecided("the time ran out"), blank))

    with Deadline(seconds).applied():
        if seconds is not None:
            threading.Thread(target=watch, args=[seconds], daemon=True).start()
        try:
            yield
        finally:
            done.set()


def _leave(code: int) -> NoReturn:
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)


def _code(command: Callable[[], int], timeout: float | None, blank: Blank) -> int:
    try:
        with _time_limit(timeout, blank):
            code = command()
        sys.stdout.flush()
    except Exception as error:
        return INTERRUPTED if was_interrupted() else _reported(error, blank)
    return code


def _reported(error: Exception, blank: Blank) -> int:
    as_json = blank is not None
    if isinstance(error, InputError):
        return _fail(f"error: {error}", BAD_INPUT)
    if isinstance(error, Undecided) or is_for_want_of_memory(error):
        note = f"Undecided: {error if isinstance(error, Undecided) else 'the memory ran out'}."
        emit(as_json, {**(blank or {}), "status": "unknown", "note": note}, [note])
        return UNDECIDED
    if isinstance(error, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    if isinstance(error, OSError):
        return _fail(f"error: {error}", BAD_INPUT)
    if os.environ.get("LLP_TRACEBACK"):
        raise error
    cause = str(error) if isinstance(error, Disagreement) else f"{type(error).__name__}: {error}"
    emit(as_json, {"status": "disagreement", "note": cause}, [])
    return _fail(f"This is a bug in the toolkit: {cause}\nPlease report it. LLP_TRACEBACK=1 shows where.", BUG)


def _fail(message: str, code: int) -> int:
    print(message, file=sys.stderr)
    return code
