"""Runs a solver where its death cannot take the answer with it.

Short of memory, Z3 and CP-SAT end the whole process. So large work goes to a child, and whatever becomes of
the child, the caller gets a value or `Undecided`. The child is a plain `python -c`, so the user's script is
never run again and needs no `__main__` guard. It ends when its standard input closes, so it cannot outlive
its parent even if that is killed.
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
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any, Concatenate, Generic, ParamSpec, Self, TypeVar

from constraints.errors import LLPError, Undecided
from constraints.runtime.deadline import Deadline

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")

APART_FROM = 50_000
"""The number of list entries and terms from which a child is worth the quarter second that it takes to start."""

_GRACE = 0.5
"""Seconds past the deadline in which a child may still report what it has found."""

_Z3_OUT_OF_MEMORY = 101
_SHORT_OF_MEMORY = ("memory", "bad_alloc", "failed to map segment", "can't start new thread")
_NO_LIBRARY = "shared object"
_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from constraints.runtime.children import serve; serve(sys.argv[1])"
_FRUGAL = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2", "MALLOC_MMAP_THRESHOLD_": "1000000"}
"""Each thread and arena reserves address space, which counts against `ulimit -v`. The threshold has large
arrays go back to the system when they are freed, where the solver can use them."""

_kept: dict[int, Any] = {}


class Worker:
    """Calls functions for the solver `name`: in a child if the work is large or memory is capped, else here.

    A child imports `module` while it waits for the first call. Functions, arguments and values must pickle.
    """

    def __init__(self, name: str, size: int, deadline: Deadline, module: str = __name__) -> None:
        self._name, self._deadline, self._module = name, deadline, module
        self.apart = size >= APART_FROM or _memory_is_capped()
        self._child: subprocess.Popen[bytes] | None = None
        self._last_words: IO[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()
            child.wait()
            for stream in filter(None, (child.stdin, child.stdout, self._last_words)):
                with suppress(OSError):
                    stream.close()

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
            assert child.stdin
            pickle.dump((function, args, kwargs), child.stdin, pickle.HIGHEST_PROTOCOL)
            child.stdin.flush()

        def receive() -> T:
            value: T
            error, value = self._over_the_pipe(child, lambda: pickle.load(child.stdout))  # type: ignore[arg-type]
            if error:
                raise error if isinstance(error, LLPError) else Undecided(self._cause(error))
            return value

        self._deadline.check()
        self._over_the_pipe(child, send)
        return receive

    def keep(self, make: Callable[P, S], *args: P.args, **kwargs: P.kwargs) -> Kept[S]:
        """An object that stays with the worker."""
        made = self.call(_keep, make, args, kwargs) if self.apart else self.call(make, *args, **kwargs)
        return Kept(self, made)

    def _here(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except MemoryError:
            raise Undecided(self._cause("out of memory")) from None

    def _started(self) -> subprocess.Popen[bytes]:
        if self._child is None:
            paths = [str(Path(__file__).parents[2]), *map(os.path.abspath, sys.path)]
            try:
                self._last_words = tempfile.TemporaryFile()  # noqa: SIM115
                self._child = subprocess.Popen(
                    [sys.executable, "-c", _BOOT, self._module, *paths],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=self._last_words,
                    env=os.environ | _FRUGAL,
                )
            except (OSError, MemoryError) as error:
                raise Undecided(f"{self._name} could not be started: {error}") from None
        return self._child

    def _over_the_pipe(self, child: subprocess.Popen[bytes], transfer: Callable[[], T]) -> T:
        try:
            return self._deadline.extended(_GRACE).run(transfer, child.kill)
        except MemoryError:
            child.kill()
            raise Undecided(self._cause("out of memory")) from None
        except (OSError, EOFError, pickle.UnpicklingError):
            self._deadline.check()
            raise Undecided(self._death(child)) from None

    def _death(self, child: subprocess.Popen[bytes]) -> str:
        try:
            code = child.wait(5)
        except subprocess.TimeoutExpired:
            child.kill()
            return self._cause("it stopped answering")
        assert self._last_words
        self._last_words.seek(max(0, self._last_words.seek(0, os.SEEK_END) - 1000))
        said = self._last_words.read().decode(errors="replace").strip()
        if code == _Z3_OUT_OF_MEMORY or _speaks_of_memory(said):
            return self._cause("out of memory")
        if code == -9:
            return f"{self._name} was killed, as happens when the machine runs out of memory"
        how = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        return self._cause(f"it ended with {how}" + (f": {said.splitlines()[-1][:200]}" if said else ""))

    def _cause(self, fault: str) -> str:
        if _speaks_of_memory(fault):
            return f"{self._name} ran out of memory"
        return f"{self._name} crashed{', under a cap on memory' * _memory_is_capped()}: {fault}"


class Kept(Generic[S]):
    def __init__(self, worker: Worker, object_or_key: Any) -> None:
        self._worker, self._held = worker, object_or_key

    def call(self, method: Callable[Concatenate[S, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        if self._worker.apart:
            return self._worker.call(_on_kept, self._held, method, args, kwargs)
        return self._worker.call(method, self._held, *args, **kwargs)


def is_for_want_of_memory(error: BaseException) -> bool:
    """Under a cap, a library that cannot be loaded fails in ways of its own."""
    if isinstance(error, MemoryError):
        return True
    said = f"{error} {error.__cause__ or error.__context__}"
    return not isinstance(error, LLPError) and _memory_is_capped() and (_speaks_of_memory(said) or _NO_LIBRARY in said)


def _speaks_of_memory(text: str) -> bool:
    return any(words in text.lower() for words in _SHORT_OF_MEMORY)


def _memory_is_capped() -> bool:
    if sys.platform == "win32" or _SERVING.is_set():
        return False
    resource = import_module("resource")
    limits = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(limit)[0] != resource.RLIM_INFINITY for limit in limits)


# The rest runs in the child.

_SERVING = threading.Event()


def _keep(make: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> int:
    _kept[key := len(_kept)] = make(*args, **kwargs)
    return key


def _on_kept(key: int, method: Callable[..., T], args: tuple[Any, ...], kwargs: dict[str, Any]) -> T:
    return method(_kept[key], *args, **kwargs)


def serve(module: str) -> None:
    """Answers each call with an error or a value. What a library prints goes to standard error."""
    _SERVING.set()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    import_module(module)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    while True:
        function, args, kwargs = calls.get()
        reply: tuple[LLPError | str | None, Any]
        try:
            reply = None, function(*args, **kwargs)
        except Exception as error:
            reply = error if isinstance(error, LLPError) else f"{type(error).__name__}: {error}"[:300], None
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()


def _listen(calls: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    except Exception as error:
        os.write(2, f"{type(error).__name__}: {error}\n".encode(errors="replace"))
    finally:
        os._exit(1)
