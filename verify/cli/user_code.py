"""Imports the Python that a user names on the command line: a function to audit, or a file of lemmas."""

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

from constraints.errors import InputError, Place, raised_by_user


def namespace(module: str) -> dict[str, Any]:
    """`module` is a file that ends in .py, or the name of a module, which may be in the working directory."""
    is_file = module.endswith(".py")
    if is_file and not os.path.isfile(module):
        raise InputError("there is no such file", Place(module))
    sys.path.insert(0, str(Path(module).resolve().parent) if is_file else os.getcwd())
    try:
        with redirect_stdout(sys.stderr):
            return runpy.run_path(module) if is_file else vars(importlib.import_module(module))
    except (Exception, SystemExit) as error:
        raise raised_by_user(error, f"importing {module}") from None


def keep_hypothesis_out_of_the_working_directory() -> None:
    """It caches what it has read of local modules, by default in a folder .hypothesis."""
    if "HYPOTHESIS_STORAGE_DIRECTORY" not in os.environ:
        os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = folder = tempfile.mkdtemp(prefix="llp-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
