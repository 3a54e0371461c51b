"""Runs the audited program or function on one market, in a process that can be ended with all its children."""

from __future__ import annotations

import inspect
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import IO, Any, Literal

from constraints.errors import InputError
from constraints.runtime import lifeline

_MOST_OUTPUT = 10_000_000
_SHOWN = 2_000


@dataclass(frozen=True)
class Mishap:
    kind: Literal["crash", "hang", "unreadable"]
    message: str


def _hang(seconds: float) -> Mishap:
    return Mishap("hang", f"It gave no answer within {seconds:g} s, and was stopped with its child processes.")


def _ending(code: int) -> str:
    return f"exited with code {code}" if code >= 0 else f"was killed by signal {-code} ({signal.strsignal(-code)})"


class Program:
    """A command, started afresh for each market."""

    def __init__(self, command: Sequence[str], timeout: float) -> None:
        if not command:
            raise InputError("there is nothing to audit", hint="Give a command after --, or --function module:name.")
        self._command, self._timeout = list(command), timeout

    def ask(self, market: dict[str, Any]) -> str | Mishap:
        # Files and not pipes, so that a child who inherits them cannot keep the audit waiting.
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            given.write(json.dumps(market).encode() + b"\n")
            given.seek(0)
            running = lifeline.started(self._command, as_group=True, stdin=given, stdout=out, stderr=errors)
            with ExitStack() as stack:
                try:
                    process = stack.enter_context(running)
                except OSError as error:
                    raise InputError(f"cannot run {self._command[0]}: {str(error.strerror).lower()}") from None
                mishap = self._wait(process, (out, errors))
            if mishap:
                return mishap
            if process.returncode:
                errors.seek(max(0, os.fstat(errors.fileno()).st_size - _SHOWN))
                said = errors.read().decode(errors="replace").strip()
                return Mishap("crash", f"It {_ending(process.returncode)}.\n{said}".strip())
            out.seek(0)
            return out.read(_MOST_OUTPUT).decode("utf-8-sig", "replace")

    def _wait(self, process: subprocess.Popen[bytes], files: Sequence[IO[bytes]]) -> Mishap | None:
        end = time.monotonic() + self._timeout
        while process.poll() is None:
            if any(os.fstat(file.fileno()).st_size > _MOST_OUTPUT for file in files):
                return Mishap("unreadable", f"It wrote more than {_MOST_OUTPUT:,} bytes, and was stopped.")
            if time.monotonic() > end:
                return _hang(self._timeout)
            time.sleep(0.002)
        return None

    def close(self) -> None:
        """Nothing outlives a run."""


class Function:
    """A Python function, called in a worker process that is replaced if it dies or hangs."""

    def __init__(self, function: Callable[..., object], timeout: float) -> None:
        self._function, self._timeout = function, timeout
        self._worker: tuple[BaseProcess, Connection] | None = None

    def ask(self, market: dict[str, Any]) -> str | Mishap:
        self._worker = process, connection = self._worker or self._start()
        try:
            connection.send(market)
            if not connection.poll(self._timeout):
                self.close()
                return _hang(self._timeout)
            reply: str | Mishap = connection.recv()
        except (EOFError, OSError):
            process.join(1)
            self.close()
            return Mishap("crash", f"Its process {_ending(process.exitcode or 0)}.")
        return reply

    def _start(self) -> tuple[BaseProcess, Connection]:
        # Forking lets the function be a closure or a lambda, but only on Linux is it safe unasked.
        method = multiprocessing.get_start_method(allow_none=True) or ("fork" if sys.platform == "linux" else "spawn")
        context: Any = multiprocessing.get_context(method)
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(self._function, theirs, ours))
        try:
            process.start()
            theirs.close()
            ours.recv()
        except (pickle.PicklingError, AttributeError, TypeError, EOFError) as error:
            hint = (
                'Define it at the top level of a module. In a script, put the call under `if __name__ == "__main__":`.'
            )
            raise InputError(f"the function cannot be sent to a new process: {error!r}", hint=hint) from None
        return process, ours

    def close(self) -> None:
        if self._worker:
            (process, connection), self._worker = self._worker, None
            lifeline.kill_group(process.pid or 0)
            process.join()
            connection.close()


def _serve(function: Callable[..., object], connection: Connection, other_end: Connection) -> None:
    other_end.close()
    lifeline.hold(as_group=True)
    with open(os.devnull, "w") as sys.stdout, suppress(EOFError):
        sys.stderr = sys.stdout
        for stream in (1, 2):
            os.dup2(sys.stdout.fileno(), stream)
        connection.send("ready")
        while True:
            connection.send(_call(function, connection.recv()))


def _takes_keywords(function: Callable[..., object], market: dict[str, Any]) -> bool:
    names = inspect.signature(function).parameters.keys()
    return {"men", "women"} <= names or ("people" in market and "people" in names)


def _keywords(function: Callable[..., object], market: dict[str, Any]) -> dict[str, Any]:
    """A function that is written for one rule for ties need not take it."""
    return {
        key: value for key, value in market.items() if key != "ties" or key in inspect.signature(function).parameters
    }


def check_signature(function: Callable[..., object], market: dict[str, Any]) -> None:
    """A function that cannot be given the market is a slip in the request, and no finding about its answers."""
    try:
        signature = inspect.signature(function)
        signature.bind(**_keywords(function, market)) if _takes_keywords(function, market) else signature.bind(market)
    except (TypeError, ValueError) as error:
        hint = f"It must take the parameters {', '.join(market)}; or one, the market as a dict."
        raise InputError(f"the function cannot be given the market: {error}", hint=hint) from None


def _call(function: Callable[..., object], market: dict[str, Any]) -> str | Mishap:
    try:
        result = function(**_keywords(function, market)) if _takes_keywords(function, market) else function(market)
    except BaseException as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        where = f" at {frames[-1].filename}:{frames[-1].lineno}" if frames else ""
        return Mishap("crash", f"It raised {type(error).__name__}{where}: {error}"[:_SHOWN])
    wrapped = result if isinstance(result, Mapping) and "matching" in result else {"matching": result}
    try:
        return json.dumps(wrapped, default=lambda value: value.tolist() if hasattr(value, "tolist") else dict(value))
    except (TypeError, ValueError):
        return Mishap("unreadable", f"It returned {result!r:.200}, which is not a mapping from names to names.")
