"""Reads an experiment's TOML file into its trials. Their order depends on nothing but that file."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, Literal

from constraints import limits
from constraints.errors import Faults, InputError, Place, one_of, suggestion
from constraints.formats.files import File, check_version, read_text
from solvers.dispatch import Algorithm
from solvers.llp.schedules import ScheduleName
from verify.experiments.trial import COLUMNS, Measure, Trial
from verify.instances.families import Family
from verify.instances.generate import sizes_of
from verify.instances.random_constraints import CLASSIC_FORMS, FORMS

VERSION = 1
_MOST_TRIALS = 1_000_000

AXES = {
    "families": "family",
    "sizes": "men",
    "extra_women": "extra_women",
    "lengths": "length",
    "capacities": "capacity",
    "dispersions": "dispersion",
    "constraints": "constraints",
    "algorithms": "algorithm",
    "schedules": "schedule",
}
"""Each key that spans the grid, and its column in the results."""

Reference = Literal["n", "ln n", "n / ln n", "n ln n", "n^2"]


@dataclass(frozen=True)
class Plot:
    x: str
    y: tuple[str, ...]
    log: str = ""
    references: tuple[Reference, ...] = ()


@dataclass(frozen=True)
class Design:
    """`settings` is all that decides the rows, with the defaults filled in."""

    title: str
    settings: dict[str, Any]
    plots: tuple[Plot, ...]

    def trials(self) -> list[Trial]:
        s = self.settings
        grid = [s[key] for key in AXES if key != "schedules"]
        schedules: dict[str, list[ScheduleName]] = {"llp": s["schedules"]}
        shared = (s["satisfiable"], tuple(s["forms"]), tuple(s["measures"]), s["timeout"])
        return [
            Trial(family, m, w + extra, w + extra - m, length, seats, phi, count, algorithm, schedule, seed, *shared)
            for family, (m, w), extra, length, seats, phi, count, algorithm in product(*grid)
            for schedule in schedules.get(algorithm, ["sequential"])
            for seed in s["seeds"]
        ]


def _among(choices: object, what: str) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        one_of(value, choices, what)
        return value

    return read


def _count(value: Any) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or not 0 <= value <= limits.CAPACITY:
        raise InputError(f"expected a whole number from 0 to {limits.CAPACITY:,}, not {value!r}")
    return value


def _number(high: float) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        if type(value) not in (int, float) or not 0 <= value <= high:
            raise InputError(f"expected a number from 0 to {high:g}, not {value!r}")
        return float(value)

    return read


def _of_type(kind: type, what: str) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if not isinstance(value, kind):
            raise InputError(f"expected {what}, not {value!r}")
        return value

    return read


def _each(read: Callable[[Any], Any]) -> Callable[[Any], list[Any]]:
    def read_all(given: Any) -> list[Any]:
        values = [read(value) for value in (given if isinstance(given, list) else [given])]
        if not values or len(set(map(repr, values))) < len(values):
            raise InputError("this list is empty, or has an entry twice")
        return values

    return read_all


def _seeds(given: Any) -> list[int]:
    if not isinstance(given, list):
        limits.require(_count(given), _MOST_TRIALS, "seeds")
        given = list(range(_count(given)))
    return _each(_count)(given)


_READERS: dict[str, tuple[Callable[[Any], Any], Any]] = {
    "families": (_each(_among(Family, "family")), ["uniform"]),
    "sizes": (_each(lambda size: list(sizes_of(size if isinstance(size, str) else _count(size)))), None),
    "extra_women": (_each(_count), [0]),
    "lengths": (_each(_count), [None]),
    "capacities": (_each(_count), [1]),
    "dispersions": (_each(_number(1)), [0.5]),
    "constraints": (_each(_count), [0]),
    "algorithms": (_each(_among(Algorithm, "algorithm")), ["llp"]),
    "schedules": (_each(_among(ScheduleName, "schedule")), ["sequential"]),
    "seeds": (_seeds, list(range(10))),
    "satisfiable": (_of_type(bool, "true or false"), False),
    "forms": (_each(_among(Literal[FORMS], "form of constraint")), list(CLASSIC_FORMS)),
    "measures": (_each(_among(Measure, "measure")), ["feasible", "regrets", "advances", "time"]),
    "timeout": (_number(1e9), None),
}


def read_design(file: File) -> Design:
    text, faults = read_text(file), Faults()
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r" \(at line (\d+), column (\d+)\)", str(error))
        place = Place(str(file), int(at[1]), int(at[2]), text.split("\n")[int(at[1]) - 1]) if at else Place(str(file))
        raise InputError(f"syntax error in TOML: {str(error).partition(' (at line')[0]}", place) from None

    def locate(key: str) -> Place:
        lines = enumerate(text.split("\n"), 1)
        found = (
            Place(str(file), i, None, line) for i, line in lines if re.match(rf"[\s\[\"]*{re.escape(key)}\b", line)
        )
        return next(found, Place(str(file)))

    def read(given: dict[str, Any], readers: dict[str, tuple[Callable[[Any], Any], Any]]) -> dict[str, Any]:
        values = {key: default for key, (_, default) in readers.items()}
        for key, value in given.items():
            try:
                if key not in readers:
                    hint = suggestion(key, readers) or f"The keys are {', '.join(readers)}."
                    raise InputError(f"unknown key {key}", hint=hint)
                values[key] = readers[key][0](value)
            except InputError as error:
                faults.add(error.placed(locate(key)))
        return values

    check_version(table.pop("format_version", VERSION), VERSION, locate("format_version"))
    layout = {"title": (_of_type(str, "text"), ""), "plots": (_each(_of_type(dict, "a table [[plots]]")), [])}
    settings = read(table, _READERS | layout)
    if "sizes" not in table:
        faults.add(InputError("an experiment needs sizes", Place(str(file)), "For example: sizes = [10, 100]."))
    faults.raise_any()
    if "schedules" not in table and "rounds" in settings["measures"]:
        settings["schedules"] = ["rounds"]
    try:
        limits.require(prod(len(settings[key]) for key in (*AXES, "seeds")), _MOST_TRIALS, "trials")
    except InputError as error:
        raise error.placed(Place(str(file))) from None
    measured = tuple(column for measure in settings["measures"] for column in COLUMNS[measure] if column != "check")
    x = next((AXES[key] for key in ("sizes", *AXES) if len(settings[key]) > 1), "men")
    plot_readers = {
        "x": (_among(Literal[(*AXES.values(), "women")], "axis"), x),
        "y": (_each(_among(Literal[measured], "measured column")), measured[:1]),
        "log": (_among(Literal["", "x", "y", "xy"], "choice of logarithmic axes"), ""),
        "references": (_each(_among(Reference, "reference curve")), []),
    }
    chosen = [read(each, plot_readers) for each in settings.pop("plots")]
    faults.raise_any()
    plots = [Plot(each["x"], tuple(each["y"]), each["log"], tuple(each["references"])) for each in chosen if each["y"]]
    return Design(settings.pop("title"), settings, tuple(plots or (Plot(x, (column,)) for column in measured)))
