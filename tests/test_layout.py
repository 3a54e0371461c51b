"""What the import contracts cannot say of the layout."""

import ast
import re
from functools import cache

from tests.processes import SPECS

ROOT = SPECS.parent
PACKAGES = ("constraints", "solvers", "verify")
SOURCES = [file for package in PACKAGES for file in sorted((ROOT / package).rglob("*.py"))]


def imported(statements):
    """The modules that some statements name. `from a import b` may name the module a.b."""
    for each in statements:
        if isinstance(each, ast.ImportFrom):
            yield {each.module, *(f"{each.module}.{alias.name}" for alias in each.names)}
        elif isinstance(each, ast.Import):
            yield {alias.name for alias in each.names}


@cache
def loaded_by(module):
    """All that importing it loads at once, as far as our own files show."""
    file = ROOT / f"{module.replace('.', '/')}.py"
    direct = set().union(*imported(ast.parse(file.read_text()).body)) if file.exists() else ()
    return {module, module.split(".")[0]}.union(*map(loaded_by, direct))


def test_an_import_inside_a_function_puts_off_a_heavy_library():
    section = (ROOT / "docs/architecture.md").read_text().split("## Starting fast")[1].split("\n\n")[1]
    heavy = set(re.findall(r"`([\w.]+)`", section))
    deferred = [
        (file.name, modules)
        for file in SOURCES
        for function in ast.walk(ast.parse(file.read_text()))
        if isinstance(function, ast.FunctionDef)
        for modules in imported(ast.walk(function))
    ]
    assert deferred
    assert [(name, modules) for name, modules in deferred if not any(loaded_by(each) & heavy for each in modules)] == []


def test_each_folder_says_what_belongs_in_it():
    assert all(ast.get_docstring(ast.parse(file.read_text())) for file in SOURCES if file.name == "__init__.py")
