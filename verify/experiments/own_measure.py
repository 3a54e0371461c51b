"""A user's measure, `file.py:function`. It travels as source text, so a worker need not have the file."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from numbers import Integral, Real
from pathlib import Path
from types import ModuleType

import numpy as np

from constraints.errors import InputError, raised_by_user, suggestion
from constraints.formats.files import read_bytes
from constraints.spec import Spec
from solvers.api import Result
from verify.experiments.prints import to_standard_error

_IMPORTING = threading.RLock()
"""A measure's file is run once, however many threads want it."""


@dataclass(frozen=True)
class OwnMeasure:
    name: str
    file: str
    source: bytes

    @classmethod
    def load(cls, given: str, folder: Path) -> OwnMeasure:
        file, _, name = given.rpartition(":")
        measure = cls(name, str((folder / file).absolute()), read_bytes(folder / file))
        _function(measure)
        return measure

    @property
    def digest(self) -> str:
        return sha256(self.source).hexdigest()

    def of(self, spec: Spec, result: Result) -> float | None:
        with _IMPORTING:
            function = _function(self)
        try:
            with to_standard_error():
                value = function(spec, result)
        except (Exception, SystemExit) as error:
            raise raised_by_user(error, f"the measure {self.name}") from None
        if isinstance(value, Integral | np.bool_):
            return int(value)
        if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"the measure {self.name} must return a finite number or None, not {value!r:.60}")
        return None if value is None else float(value)


@cache
def _function(measure: OwnMeasure) -> Callable[[Spec, Result], object]:
    module = ModuleType(f"measures_{abs(hash(measure))}")
    module.__file__, sys.modules[module.__name__] = measure.file, module
    if (folder := str(Path(measure.file).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        with to_standard_error():
            exec(compile(measure.source, measure.file, "exec"), vars(module))  # The user's own Python, and no spec.
    except (Exception, SystemExit) as error:
        raise raised_by_user(error, f"importing {measure.file}") from None
    found: Callable[[Spec, Result], object] | None = getattr(module, measure.name, None)
    if not callable(found):
        raise InputError(f"{measure.file} has no function {measure.name}", hint=suggestion(measure.name, vars(module)))
    return found
