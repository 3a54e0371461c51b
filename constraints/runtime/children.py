"""Runs a solver where its death cannot take the answer with it.

Short of memory, Z3 and CP-SAT end the whole process. So large work goes to a child, and whatever becomes of
the child, the caller gets a value or `Undecided`. The child is a plain `python -c`, so the user's script is
never run again and needs no `__main__` guard. It cannot outlive its parent, even if that is killed.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any, Concatenate, Generic, ParamSpec, Self, TypeVar

from constraints.errors import LLPError, Undecided
from constraints.runtime import lifeline
from constraints.runtime.activity import listening, teller
from constraints.runtime.deadline import Deadline
from constraints.runtime.memory import died_for_want_of_memory, is_for_want_of_memory, memory_is_capped

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")

APART_FROM = 50_000
"""The number of list entries and terms from which a child is worth the quarter second that it takes to start."""

_GRACE = 0.5
"""Seconds past the deadline in which a child may still report what it has found."""

_OUT_OF_MEMORY = "out of memory"
_Z3_OUT_OF_MEMORY = 101
_GREETING = b"The replies of llp-toolkit start here.\n"
_BOOT = f"""import os, sys
sys.stdout.flush(); sys.stderr.flush(); replies = os.dup(1); os.dup2(2, 1)
for stream in (2, replies): os.write(stream, {_GREETING!r})
sys.path[:] = sys.argv[2:]; from constraints.runtime.children import serve; serve(sys.argv[1], replies)"""
"""Python may print as it starts, from `sitecustomize` for one. All that comes before the greeting is skipped."""

_FRUGAL = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "2",
    "MALLOC_MMAP_THRESHOLD_": "6000000",
    "MALLOC_TRIM_THRESHOLD_": "64000000",
}
"""Each thread and arena reserves address space, which counts against `ulimit -v`. The thresholds have large arrays
go back to the system when they are freed, where the solver can use them. Smaller ones are reused, which is faster."""

_kept: dict[int, Any] = {}


class Worker:
    """Calls functions for the solver `name`: in a child if the work is large or memory is capped, else here.

    A child imports `module` while it waits for the first call. Functions, arguments and values must pickle.
    """

    def __init__(self, name: str, size: int, deadline: Deadline, module: str = __name__) -> None:
        self._name, self.deadline, self._module = name, deadline, module
        self.apart = size >= APART_FROM or (memory_is_capped() and not _SERVING.is_set())
        self._child: subprocess.Popen[bytes] | None = None
        self._last_words: IO[bytes] | None = None
        self._has_greeted = False
        self._held = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child, self._has_greeted = None, False
        self._held.close()

    def warm(self) -> Self:
        """Starts the child ahead of need. If that fails, the first call says why."""
        with suppress(Undecided):
            if self.apart:
                self._started()
        return self

    def call(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return self.begin(function, *args, **kwargs)()

    def begin(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Callable[[], T]:
        """Sets a child to work, and gives the way to wait for its value. With no child, the wait does the work."""
        if not self.apart:
            return lambda: self._here(function, *args, **kwargs)
        child = self._started()

        def send() -> None:
            assert child.stdin and child.stdout
            if not self._has_greeted and not any(line.endswith(_GREETING) for line in child.stdout):
                raise EOFError
            self._has_greeted = True
            pickle.dump((function, args, kwargs), child.stdin, pickle.HIGHEST_PROTOCOL)
            child.stdin.flush()

        def reply(tell: Callable[[str], None]) -> Any:
            assert child.stdout
            while isinstance(message := pickle.load(child.stdout), str):
                tell(message)
            return message

        def receive() -> T:
            value: T
            error, value = self._over_the_pipe(child, partial(reply, teller()))
            if error:
                raise error if isinstance(error, LLPError) else self._failure(error)
            return value

        self.deadline.check()
        self._over_the_pipe(child, send)
        return receive

    def keep(self, make: Callable[P, S], *args: P.args, **kwargs: P.kwargs) -> Kept[S]:
        """An object that stays with the worker."""
        made = self.call(_keep, make, args, kwargs) if self.apart else self.call(make, *args, **kwargs)
        return Kept(self, made)

    def _here(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except Exception as error:
            if is_for_want_of_memory(error):
                raise self._failure(_OUT_OF_MEMORY) from None
            raise

    def _started(self) -> subprocess.Popen[bytes]:
        if self._child is None:
            paths = [str(Path(__file__).parents[2]), *map(os.path.abspath, sys.path)]
            try:
                self._last_words = self._held.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                command = [sys.executable, "-c", _BOOT, self._module, *paths]
                streams: dict[str, Any] = {
                    "stdin": subprocess.PIPE,
                    "stdout": subprocess.PIPE,
                    "stderr": self._last_words,
                }
                self._child = self._held.enter_context(lifeline.started(command, env=os.environ | _FRUGAL, **streams))
            except (OSError, MemoryError) as error:
                raise Undecided(f"{self._name} could not be started: {error}") from None
        return self._child

    def _over_the_pipe(self, child: subprocess.Popen[bytes], transfer: Callable[[], T]) -> T:
        try:
            return self.deadline.extended(_GRACE).run(transfer, child.kill)
        except MemoryError:
            child.kill()
            raise self._failure(_OUT_OF_MEMORY) from None
        except (OSError, EOFError, pickle.UnpicklingError):
            self.deadline.check()
            raise self._death(child) from None

    def _death(self, child: subprocess.Popen[bytes]) -> Undecided:
        try:
            code = child.wait(5)
        except subprocess.TimeoutExpired:
            child.kill()
            return self._failure("it stopped answering")
        assert self._last_words
        self._last_words.seek(max(0, self._last_words.seek(0, os.SEEK_END) - 1000))
        said = self._last_words.read().rpartition(_GREETING)[2].decode(errors="replace").strip()
        if code == _Z3_OUT_OF_MEMORY or died_for_want_of_memory(said):
            return self._failure(_OUT_OF_MEMORY)
        if code == -9:
            return Undecided(f"{self._name} was killed, as happens when the machine runs out of memory")
        how = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        return self._failure(f"it ended with {how}" + (f": {said.splitlines()[-1][:200]}" if said else ""))

    def _failure(self, fault: str) -> Undecided:
        if fault == _OUT_OF_MEMORY:
            return Undecided(f"{self._name} ran out of memory")
        return Undecided(f"{self._name} crashed{', under a cap on memory' * memory_is_capped()}: {fault}")


class Kept(Generic[S]):
    def __init__(self, worker: Worker, object_or_key: Any) -> None:
        self._worker, self._held = worker, object_or_key

    def call(self, method: Callable[Concatenate[S, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        if self._worker.apart:
            return self._worker.call(_on_kept, self._held, method, args, kwargs)
        return self._worker.call(method, self._held, *args, **kwargs)


# The rest runs in the child.

_SERVING = threading.Event()


def _keep(make: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> int:
    _kept[key := len(_kept)] = make(*args, **kwargs)
    return key


def _on_kept(key: int, method: Callable[..., T], args: tuple[Any, ...], kwargs: dict[str, Any]) -> T:
    return method(_kept[key], *args, **kwargs)


def serve(module: str, pipe: int) -> None:
    """Answers each call with an error or a value, perhaps after texts that say how it is getting on.

    What a library prints goes to standard error.
    """
    _SERVING.set()
    lifeline.follow_the_parent()
    replies = os.fdopen(pipe, "wb")
    import_module(module)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()

    def send(message: object) -> None:
        replies.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        replies.flush()

    while True:
        function, args, kwargs = calls.get()
        reply: tuple[LLPError | str | None, Any]
        try:
            with listening(lambda text, is_news: send(text) if text and not is_news else None):
                reply = None, function(*args, **kwargs)
        except LLPError as error:
            reply = error, None
        except Exception as error:
            reply = _OUT_OF_MEMORY if is_for_want_of_memory(error) else f"{type(error).__name__}: {error}"[:300], None
        send(reply)


def _listen(calls: queue.SimpleQueue[Any]) -> None:
    try:
        with open(0, "rb") as pipe:  # Python aborts as it ends if a thread is still reading `sys.stdin`.
            while True:
                calls.put(pickle.load(pipe))
    except Exception as error:
        os.write(2, f"{type(error).__name__}: {error}\n".encode(errors="replace"))
    finally:
        os._exit(1)
