"""Imports the Python that a user names: a function to audit or to measure with, or a file of lemmas."""

from __future__ import annotations

import atexit
import importlib
import os
import runpy
import shutil
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from constraints.errors import InputError, Place, raised_by_user, suggestion

_OURS = ("constraints", "solvers", "verify")


def namespace(module: str) -> dict[str, Any]:
    """`module` is a file that ends in .py, or the name of a module, which may be in the working directory."""
    file = module if module.endswith(".py") else _hidden_by_ours(module)
    if file and not os.path.isfile(file):
        raise InputError("there is no such file", Place(file))
    folder = Path(module).resolve().parent if module.endswith(".py") else Path.cwd()
    sys.path.insert(0, str(folder))
    try:
        with redirect_stdout(sys.stderr):
            return runpy.run_path(file) if file else vars(importlib.import_module(module))
    except (Exception, SystemExit) as error:
        fault = raised_by_user(error, f"importing {module}")
        theirs = [own for name in _OURS if (own := folder / f"{name}.py").is_file() and name in str(error)]
        hint = (
            f"{theirs[0]} has the name of one of llp-toolkit's packages, which is imported in its place. Rename it."
            if theirs
            else None
        )
        raise InputError(fault.cause, fault.place, hint) from None


def _hidden_by_ours(module: str) -> str | None:
    """The user's file for a module that has the name of one of our packages, which `import` would find first."""
    path = Path(*module.split(".")) if module.partition(".")[0] in _OURS else None
    files = (path.with_name(f"{path.name}.py"), path / "__init__.py") if path else ()
    return next((str(file) for file in files if file.is_file() and Path.cwd() != Path(__file__).parents[1]), None)


class NamedFunction:
    """The function of `module:name` or `file.py:name`. It pickles as that text, so any process can be handed it."""

    def __init__(self, path: str) -> None:
        module, _, name = path.rpartition(":")
        if not module or not name:
            raise InputError(f"write the function as module:name or file.py:name, not {path}")
        names = namespace(module)
        if not callable(names.get(name)):
            raise InputError(f"{module} has no function {name}", hint=suggestion(name, names))
        self._path, self.__wrapped__ = path, names[name]

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)

    def __reduce__(self) -> tuple[type[NamedFunction], tuple[str]]:
        return NamedFunction, (self._path,)


def keep_hypothesis_out_of_the_working_directory() -> None:
    """It caches what it has read of local modules, by default in a folder .hypothesis."""
    if "HYPOTHESIS_STORAGE_DIRECTORY" not in os.environ:
        os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = folder = tempfile.mkdtemp(prefix="llp-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
