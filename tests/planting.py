"""Plants a bug by changing one piece of source text."""

import importlib.util
import inspect
import sys
import textwrap
from pathlib import Path


def plant(monkeypatch, module, old, new):
    """Puts a changed copy of the module in its place."""
    source = Path(module.__file__).read_text("utf-8")
    assert source.count(old) == 1
    copy = importlib.util.module_from_spec(module.__spec__)
    exec(source.replace(old, new), vars(copy))
    for name, value in vars(copy).items():
        if not name.startswith("__"):
            monkeypatch.setattr(module, name, value)


def plant_in_method(monkeypatch, owner, name, old, new):
    source, made = textwrap.dedent(inspect.getsource(getattr(owner, name))), {}
    assert source.count(old) == 1
    exec("from __future__ import annotations\n" + source.replace(old, new), vars(sys.modules[owner.__module__]), made)
    monkeypatch.setattr(owner, name, made[name])
