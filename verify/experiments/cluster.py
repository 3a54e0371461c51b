"""Runs trials on a Dask cluster, and never waits in silence.

Dask runs a lost worker's trials again elsewhere, and gives up on one that keeps killing workers.
"""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from constraints.errors import InputError, LLPError
from constraints.runtime.activity import announce
from verify.experiments.trial import Trial, run_trial
from verify.experiments.workers import DIED, Rows

PATIENCE = 60.0
"""Seconds for which a cluster may have no worker."""

_IN_FLIGHT = 256
_CONNECTING = 10
_POLL = 2.0
_RESUMES = "Finished trials are kept, and the same command resumes the experiment."


def on_cluster(trials: dict[int, Trial], address: str) -> Rows:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask", hint="Install llp-toolkit with its `cluster` extra.") from None
    with _connected(distributed, address) as client:
        watch = _Watch(client, address)
        watch.require_a_worker()
        waiting, running = iter(trials), dict[Any, int]()
        while True:
            for number in islice(waiting, _IN_FLIGHT - len(running)):
                running[client.submit(run_trial, trials[number], pure=False)] = number
            if not running:
                return
            with suppress(TimeoutError):
                distributed.wait(list(running), timeout=_POLL, return_when="FIRST_COMPLETED")
            done = [future for future in running if future.done()]
            if not done:
                watch.require_a_worker()
            for future in sorted(done, key=lambda future: future.status != "finished"):
                number = running.pop(future)
                try:
                    yield number, future.result(timeout=PATIENCE)
                except distributed.KilledWorker:
                    watch.require_a_worker()
                    yield number, trials[number].row("failed", DIED)


@contextmanager
def _connected(distributed: Any, address: str) -> Iterator[Any]:
    """Whatever Dask raises is about the cluster, and its log would only repeat that with tracebacks."""
    handlers, client = logging.getLogger("distributed").handlers[:], None
    for handler in handlers:
        handler.addFilter(_nothing)
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECTING, set_as_default=True)
        except Exception as error:
            hint = "For tls://, Dask takes the certificates from its own configuration." if "tls" in address else None
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}", hint=hint) from None
        yield client
    except (LLPError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A lost scheduler cancels its futures, which is not an Exception.
        raise InputError(
            f"the cluster at {address} failed, or its scheduler has gone: {type(error).__name__}", hint=_RESUMES
        ) from None
    finally:
        with suppress(Exception):
            if client:
                client.close(timeout=_CONNECTING)
        for handler in handlers:
            handler.removeFilter(_nothing)


def _nothing(_: logging.LogRecord) -> bool:
    return False


class _Watch:
    """Checks the scheduler and each new worker, by a function that needs nothing of ours to run."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._checked: set[str] = set()

        def installed() -> dict[str, str]:
            import importlib.metadata

            found = {"Python": f"{sys.version_info[0]}.{sys.version_info[1]}"}
            for package in ("llp-toolkit", "distributed"):
                try:
                    found[package] = importlib.metadata.version(package)
                except Exception:
                    found[package] = ""
            try:
                found["fields"] = " ".join(
                    __import__("verify.experiments.trial", fromlist=["Trial"]).Trial.__dataclass_fields__
                )
            except Exception as error:
                found |= {"llp-toolkit": "", "error": f"{type(error).__name__}: {error}"}
            return found

        self._installed = installed
        self._compare("the scheduler", lambda: {"": client.run_on_scheduler(installed)})

    def require_a_worker(self) -> None:
        end, told = time.monotonic() + PATIENCE, False
        while not (workers := set(self._client.nthreads())):
            if time.monotonic() > end:
                raise InputError(f"the cluster at {self._address} has had no worker for {PATIENCE:g} s", hint=_RESUMES)
            if not told:
                announce(f"Waiting up to {PATIENCE:g} s for a worker to join {self._address}.")
            told = True
            time.sleep(0.2)
        if new := sorted(workers - self._checked):
            self._compare("the worker ", lambda: self._client.run(self._installed, workers=new, on_error="ignore"))
            self._checked |= workers

    def _compare(self, who: str, ask: Any) -> None:
        ours = self._installed()
        hint = "The scheduler and every worker need the same versions of llp-toolkit, Dask and Python as here."
        try:
            answers = ask()
        except (OSError, TimeoutError):
            raise
        except Exception as error:
            raise InputError(f"{who.strip()} could not say what it has installed: {error!r:.200}", hint=hint) from None
        for name, theirs in answers.items():
            if not theirs["llp-toolkit"]:
                raise InputError(
                    f"{who}{name} lacks llp-toolkit ({theirs.get('error', 'it is not installed')})", hint=hint
                )
            for part in (part for part in ours if theirs.get(part) != ours[part]):
                differs = (
                    "another release of llp-toolkit" if part == "fields" else f"{part} {theirs[part]}, not {ours[part]}"
                )
                raise InputError(f"{who}{name} has {differs}", hint=hint)
