"""Reads an experiment's TOML file into its trials. Their order depends on nothing but that file."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from glob import glob
from itertools import chain, product
from math import prod
from pathlib import Path
from typing import Any, Literal

from constraints import limits
from constraints.cautions import held_back
from constraints.errors import Faults, InputError, Place, one_of, suggestion
from constraints.formats.catalogue import load
from constraints.formats.files import File, check_version, read_text
from constraints.goal import relaxation
from constraints.market.gathering import check_places
from constraints.market.ties import Rule
from constraints.spec import Spec
from solvers.dispatch import Algorithm
from solvers.llp.schedules import ScheduleName
from solvers.mechanisms.scope import Mechanism
from verify.certificate.format import fingerprint
from verify.experiments.own_measure import OwnMeasure
from verify.experiments.trial import COLUMNS, FACTORS, QUOTA_FACTORS, Measure, Trial, columns_of
from verify.instances.families import Family
from verify.instances.generate import generate, sizes_of
from verify.instances.random_constraints import CLASSIC_FORMS, FORMS

VERSION = 2
_MOST_TRIALS = 1_000_000

_QUOTA_AXES = {
    "reserves": "reserve",
    "limits": "limit",
    "group_shares": "group_share",
    "supervisors": "supervisors",
    "supervisor_capacities": "supervisor_capacity",
    "places": "places",
}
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
    "markets": "market",
    "tie_densities": "tie_density",
    "ties": "ties",
    "mechanisms": "mechanism",
    "relaxations": "relax",
    **_QUOTA_AXES,
}
"""Each key that spans the grid, and its column in the results."""

FURTHER: dict[str, Any] = {
    "markets": [None],
    "tie_densities": [0.0],
    "ties": [None],
    "tied": "both",
    "roommates": False,
    "mechanisms": ["stable"],
    "relaxations": [""],
    **{key: [QUOTA_FACTORS[column]] for key, column in _QUOTA_AXES.items()},
}
"""Keys that are among the settings only if the file gives them, with their values otherwise."""

_GENERATING = (
    *("families", "sizes", "extra_women", "lengths", "capacities", "dispersions", "tie_densities", "tied"),
    *_QUOTA_AXES,
)

_OF_SIDES = ("extra_women", "capacities", "algorithms", "schedules", "tied", "mechanisms", *_QUOTA_AXES)
"""The keys that roommates do not take."""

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
    measures: tuple[str | OwnMeasure, ...]
    specs: dict[str, Spec | InputError]
    """The markets from files, by their paths from the experiment's folder."""

    @property
    def factors(self) -> tuple[str, ...]:
        further = [AXES[key] for key in FURTHER if key in self.settings and key in AXES]
        unused = {AXES.get(key) for key in _GENERATING} - {"men"} if self.specs else set()
        are_roommates = self.settings.get("roommates")
        unused |= {"women", *map(AXES.get, _OF_SIDES)} if are_roommates else set()
        names = (name for name in (*FACTORS, *further) if name not in unused)
        return tuple("people" if name == "men" and are_roommates else name for name in names)

    def trials(self) -> list[Trial]:
        s = FURTHER | self.settings
        shared = {
            "satisfiable": s["satisfiable"],
            "forms": tuple(s["forms"]),
            "timeout": s["timeout"],
            "tied": s["tied"],
            "roommates": s["roommates"],
        }
        shared |= {"measures": self.measures, "factors": self.factors}
        keys, trials = [key for key in AXES if key != "schedules"], []
        for values in product(*(s[key] for key in keys)):
            point = {AXES[key]: value for key, value in zip(keys, values, strict=True)}
            spec = self.specs.get(point["market"])
            men, women = map(len, spec.market.sides) if isinstance(spec, Spec) else point["men"]
            women += point["extra_women"]
            point |= {"men": men, "women": women, "extra_women": women - men, "spec": spec}
            schedules: list[ScheduleName] = s["schedules"] if point["algorithm"] == "llp" else ["sequential"]
            trials += [Trial(**point, **shared, schedule=each, seed=seed) for each in schedules for seed in s["seeds"]]
        return trials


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


def _rule(value: Any) -> Any:
    return value if value in ("lottery", "lotteries") else str(Rule.parse(value))


def _line(option: str) -> Callable[[Any], Any]:
    """Every woman's blocks or limits. A slip in them is found here, and not by each trial."""

    def read(value: Any) -> Any:
        with held_back():
            generate("uniform", 1, **{option: value})
        return value

    return read


def _places(value: Any) -> int:
    check_places("each man", count := _count(value))
    return count


def _measure(value: Any) -> Any:
    return value if isinstance(value, str) and ".py:" in value else _among(Measure, "measure")(value)


def _files(patterns: list[str], folder: Path) -> list[str]:
    found: dict[str, None] = {}
    for pattern in patterns:
        matched = [name for name in glob(pattern, root_dir=folder, recursive=True) if (folder / name).is_file()]
        if not matched:
            raise InputError(f"no file matches {pattern}", hint="Paths start from this file's folder.")
        found |= dict.fromkeys(sorted(Path(name).as_posix() for name in matched))
    return list(found)


def _read_market(file: Path) -> Spec | InputError:
    try:
        return load(file)
    except InputError as error:
        return error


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
    "measures": (_each(_measure), ["feasible", "regrets", "advances", "time"]),
    "timeout": (_number(1e9), None),
    "markets": (_each(_of_type(str, "a pattern of files")), None),
    "tie_densities": (_each(_number(1)), None),
    "ties": (_each(_rule), None),
    "tied": (_among(Literal["both", "men", "women"], "side"), None),
    "roommates": (_of_type(bool, "true or false"), None),
    "mechanisms": (_each(_among(Mechanism, "mechanism")), None),
    "relaxations": (_each(lambda text: text if text == "" else relaxation(text)), None),
    "reserves": (_each(_line("reserve")), None),
    "limits": (_each(_line("limit")), None),
    "group_shares": (_each(_number(1)), None),
    "supervisors": (_each(_count), None),
    "supervisor_capacities": (_each(_count), None),
    "places": (_each(_places), None),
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
    if "sizes" not in table and "markets" not in table:
        faults.add(
            InputError("an experiment needs sizes, or markets", Place(str(file)), "For example: sizes = [10, 100].")
        )
    for key in (key for key in _GENERATING if key in table and "markets" in table):
        faults.add(InputError(f"{key} is for generated markets, and does not go with markets", locate(key)))
    if any(settings["tie_densities"] or ()) and "ties" not in table:
        faults.add(
            InputError("tie_densities needs ties", locate("tie_densities"), 'For example: ties = ["super", "lottery"].')
        )
    for key, needs in (("group_shares", ("reserves", "limits")), ("supervisor_capacities", ("supervisors",))):
        if key in table and not table.keys() & needs:
            faults.add(InputError(f"{key} needs {' or '.join(needs)}", locate(key)))
    if are_roommates := settings["roommates"]:
        settings["measures"] = settings["measures"] if "measures" in table else ["feasible", "time"]
        asked = {key: key for key in _OF_SIDES if key in table}
        asked |= {name: "measures" for name in ("regrets", "advances", "rounds") if name in settings["measures"]}
        for name, key in asked.items():
            faults.add(InputError(f"{name} needs a market with two sides", locate(key)))
    faults.raise_any()
    settings, folder = (
        {key: value for key, value in settings.items() if key in table or key not in FURTHER},
        Path(file).parent,
    )
    try:
        if "markets" in table:
            settings |= {"markets": _files(settings["markets"], folder), "sizes": [[0, 0]]}
            settings["seeds"] = settings["seeds"] if "seeds" in table else [0]
    except InputError as error:
        raise error.placed(locate("markets")) from None
    try:
        measures = tuple(each if each in COLUMNS else OwnMeasure.load(each, folder) for each in settings["measures"])
    except InputError as error:
        raise error.placed(locate("measures")) from None
    taken = [*FACTORS, *AXES.values(), "seed", "outcome", "error", *chain.from_iterable(COLUMNS.values())]
    # A user's measure may be older than these columns, so they are taken only where they are used.
    unused = {AXES[key] for key in (*_QUOTA_AXES, "mechanisms", "relaxations") if key not in table}
    unused |= {"couples", "blocking"} - set(measures)
    taken = [column for column in taken if column not in unused] + ["people"] * bool(are_roommates)
    for own in (each for each in measures if isinstance(each, OwnMeasure)):
        if own.name in taken:
            raise InputError(f"there is a column {own.name} already", locate("measures"), "Rename the function.")
        taken.append(own.name)
    if "schedules" not in table and "rounds" in settings["measures"]:
        settings["schedules"] = ["rounds"]
    try:
        limits.require(prod(len(settings.get(key, [0])) for key in (*AXES, "seeds")), _MOST_TRIALS, "trials")
    except InputError as error:
        raise error.placed(Place(str(file))) from None
    measured = tuple(column for measure in measures for column in columns_of(measure) if column != "check")
    x = next((AXES[key] for key in ("sizes", *AXES) if len(settings.get(key, ())) > 1), "men")
    axes = [*(AXES[key] for key in AXES if key in settings), "women"]
    if are_roommates:
        others = {"men", "women", *map(AXES.get, _OF_SIDES)}
        x, axes = "people" if x == "men" else x, ["people", *(name for name in axes if name not in others)]
    plot_readers = {
        "x": (_among(Literal[tuple(axes)], "axis"), x),
        "y": (_each(_among(Literal[measured], "measured column")), measured[:1]),
        "log": (_among(Literal["", "x", "y", "xy"], "choice of logarithmic axes"), ""),
        "references": (_each(_among(Reference, "reference curve")), []),
    }
    chosen = [read(each, plot_readers) for each in settings.pop("plots")]
    faults.raise_any()
    plots = [Plot(each["x"], tuple(each["y"]), each["log"], tuple(each["references"])) for each in chosen if each["y"]]
    specs = {name: _read_market(folder / name) for name in settings.get("markets", ())}
    if specs:  # A folder's rows must all be of the same files.
        settings["hashes"] = {name: fingerprint(spec) for name, spec in specs.items() if isinstance(spec, Spec)}
    drawn = tuple(plots or (Plot(x, (column,)) for column in measured))
    return Design(settings.pop("title"), settings, drawn, measures, specs)
