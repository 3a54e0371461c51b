"""How a command ends: its exit code, and what becomes of errors and warnings. No traceback reaches the user."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

from constraints.errors import Disagreement, InputError, InputWarning, Undecided
from constraints.runtime.children import is_for_want_of_memory
from verify.cli.interrupts import INTERRUPTED, was_interrupted
from verify.cli.terminal import emit, showing_activity

YES, NO, BAD_INPUT, UNDECIDED, BUG = range(5)
_CLOSED_PIPE = 141


def guarded(command: Callable[..., int]) -> Callable[..., None]:
    @wraps(command)
    def run(**options: Any) -> None:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings(), showing_activity():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            sys.exit(_code(command, options))

    return run


def _code(command: Callable[..., int], options: dict[str, Any]) -> int:
    try:
        code = command(**options)
        sys.stdout.flush()
    except Exception as error:
        return INTERRUPTED if was_interrupted() else _reported(error, options.get("as_json", False))
    return code


def _reported(error: Exception, as_json: bool) -> int:
    if isinstance(error, InputError):
        return _fail(f"error: {error}", BAD_INPUT)
    if isinstance(error, Undecided) or is_for_want_of_memory(error):
        note = f"Undecided: {error if isinstance(error, Undecided) else 'the memory ran out'}."
        emit(as_json, {"status": "unknown", "note": note}, [note])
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
