"""Keeps the kernels' machine code on disk, and loads it with LLVM alone, in a tenth of Numba's time."""

from __future__ import annotations

import ctypes
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from constraints.runtime.calling import Kinds, words_of
from constraints.runtime.shelf import Shelf

ENTRY = "kernel"

_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_ssize_t, ctypes.c_void_p)
_engines: list[Any] = []
"""Each owns the memory of some code."""


class Slot:
    """The place in the cache for one kernel, which was defined at the time `born`, and one kind of arguments."""

    def __init__(self, source: Callable[..., Any], kinds: Kinds, born: float) -> None:
        self._source, home = source, Path(source.__code__.co_filename).parent
        numba = find_spec("numba")
        compiler = Path(numba.origin).parent.glob("_version.py") if numba and numba.origin else ()
        made_from = [*sorted(home.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py")), *compiler]
        self._shelf: Shelf | None = None
        with suppress(OSError):
            origin = b"\0".join([llvmlite.__version__.encode(), *(file.read_bytes() for file in made_from)])
            # After an edit or an upgrade, the files no longer say what this process runs, whatever their dates.
            if Path(source.__code__.co_filename) in made_from and not any(
                born < changed <= time.time()
                for file in made_from
                for changed in (file.stat().st_mtime, file.stat().st_ctime)
            ):
                self._shelf = Shelf(home, _name(source, kinds, home), origin)

    def load(self) -> Callable[..., Any] | None:
        code = self._shelf.load() if self._shelf else None
        return None if code is None else loaded(self._source, code)

    def store(self, code: bytes) -> None:
        if self._shelf:
            self._shelf.store(code)


def loaded(source: Callable[..., Any], code: bytes) -> Callable[..., Any]:
    """A function that takes what the source does. Other threads go on while it runs."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    _engines.append(engine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    entry, result = _PROTOTYPE(engine.get_function_address(ENTRY)), result_type(source)

    def call(*args: Any) -> Any:
        words = words_of(args)
        value = entry((ctypes.c_ssize_t * len(words))(*words))
        return result and result(value)

    return call


def result_type(source: Callable[..., Any]) -> type | None:
    stated = source.__annotations__["return"]
    return {"None": None, "bool": bool, "int": int}[getattr(stated, "__name__", str(stated))]


def target_machine() -> Any:
    triple, name, features = _processor()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


@cache
def _processor() -> tuple[str, str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system.
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _name(source: Callable[..., Any], kinds: Kinds, home: Path) -> str:
    """It tells apart all that may share a folder at one time, so that a new version takes the place of the old."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and "CACHE" not in item[0])
    variant = sha256(ascii((home, _described(kinds), _processor(), settings, sys.version)).encode()).hexdigest()
    return f"{source.__module__}.{source.__name__}-{variant[:32]}.kernel"


def _described(kinds: Kinds) -> object:
    return kinds if isinstance(kinds, str) else (getattr(kinds[0], "_fields", ()), *map(_described, kinds[1:]))
