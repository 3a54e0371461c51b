"""Reading tables: ten times the rows in each shape, and a long table against the `csv` module."""

import csv
import json
import random
import tempfile
from functools import partial
from pathlib import Path

from constraints import load, load_tables
from constraints.formats.tables.workbooks.xlsx import write_workbook
from tests.benchmarks.measuring import benchmark, ratio, side_by_side

SCHOOLS = [f"School {chr(65 + i)}" for i in range(20)]


def lists_of(count, schools=SCHOOLS, length=5):
    rng = random.Random(count)
    return {f"s{i}": rng.sample(schools, length) for i in range(count)}


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def in_rows(lists):
    return [["student", *(f"choice {k}" for k in range(1, 6))], *([name, *row] for name, row in lists.items())]


def in_grid(lists, mark, title="{}"):
    rows = ([name, *(mark(row.index(s) + 1) if s in row else "" for s in SCHOOLS)] for name, row in lists.items())
    return as_csv([["student", *map(title.format, SCHOOLS)], *rows])


def in_pairs(lists):
    pairs = [(name, school, k) for name, row in lists.items() for k, school in enumerate(row, 1)]
    return as_csv([("student", "school", "rank"), *random.Random(0).sample(pairs, len(pairs))])


def in_numbers(lists):
    return [[SCHOOLS.index(school) + 1 for school in row] for row in lists.values()]


def in_preflib(lists):
    names = "".join(f"# ALTERNATIVE NAME {i}: {school}\n" for i, school in enumerate(SCHOOLS, 1))
    return names + "".join(f"1: {as_csv([row])}" for row in in_numbers(lists))


SHAPES = {
    "lists": ("csv", lambda lists: as_csv(in_rows(lists)), None),
    "ranks": ("csv", lambda lists: in_grid(lists, str), None),
    "scores": ("csv", lambda lists: in_grid(lists, lambda k: 10 - k / 2), "scores"),
    "a form": ("csv", lambda lists: in_grid(lists, "Choice {}".format, "Rank these [{}]"), None),
    "long": ("csv", in_pairs, None),
    "transposed": ("csv", lambda lists: as_csv(zip(*in_rows(lists), strict=True)), "transposed"),
    "no names": ("csv", lambda lists: as_csv(in_numbers(lists)), "lists; no-names"),
    "xlsx": ("xlsx", lambda lists: write_workbook(in_rows(lists)), None),
    "JSON": ("json", json.dumps, None),
    "YAML": ("yml", lambda lists: "".join(f"{name}: [{', '.join(row)}]\n" for name, row in lists.items()), None),
    "lines": ("txt", lambda lists: "".join(f"{name}: {', '.join(row)}\n" for name, row in lists.items()), None),
    "PrefLib": ("soi", in_preflib, None),
}


def saved(file, content):
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return file


def tenfold(what, small, large):
    before, after = side_by_side(small, large, runs=3)
    assert len(after.answer.market.men) == 10 * len(before.answer.market.men)
    ratio(what, after.seconds, before.seconds, at_most=13)


@benchmark
def table_shapes():
    """reading 40,000 students / 4,000, in each shape"""
    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), (4000, 40_000)
        seats = saved(folder / "schools.csv", as_csv([("school", "capacity"), *((s, 100) for s in SCHOOLS)]))
        for shape, (ending, content, layout) in SHAPES.items():
            files = (saved(folder / f"{n}.{ending}", content(lists_of(n))) for n in sizes)
            tenfold(shape, *(partial(load_tables, file, seats, men_layout=layout) for file in files))
        grids = (
            [["", *SCHOOLS[:5]], *([f"s{i}", *(f'"{k},{i + 1}"' for k in range(1, 6))] for i in range(n))]
            for n in sizes
        )
        files = (saved(folder / f"{n}.csv", as_csv(rows)) for n, rows in zip(sizes, grids, strict=True))
        tenfold("pairs", *(partial(load, file, format="pairs") for file in files))


def of_schools(lists, title):
    """A column for each student, or for each place in a list."""
    ranked = {school: [name for name, row in lists.items() if school in row] for school in SCHOOLS}
    if title:
        titles = (f"{title} {k + 1}" for k in range(max(map(len, ranked.values()))))
        return as_csv([["school", *titles], *([school, *row] for school, row in ranked.items())])
    ranks = {school: {name: k for k, name in enumerate(row, 1)} for school, row in ranked.items()}
    return as_csv([["school", *lists], *([school, *(own.get(n, "") for n in lists)] for school, own in ranks.items())])


@benchmark
def wide_tables():
    """the schools' tables for 40,000 students / 4,000"""
    with tempfile.TemporaryDirectory() as name:
        for what, title in (("lists", "choice"), ("lists with other titles", "Platz"), ("ranks", None)):
            calls = []
            for lists in map(lists_of, (4000, 40_000)):
                men = saved(Path(name, f"a{len(lists)}.csv"), as_csv(in_rows(lists)))
                calls.append(
                    partial(load_tables, men, saved(Path(name, f"b{len(lists)}.csv"), of_schools(lists, title)))
                )
            tenfold(what, *calls)


@benchmark
def long_table():
    """a market from a long table of a million rows / those rows from the csv module"""

    def by_csv(file):
        with open(file, newline="", encoding="utf-8") as stream:
            return list(csv.reader(stream))

    def only_counted(file):
        with open(file, newline="", encoding="utf-8") as stream:
            return sum(1 for _ in csv.reader(stream))

    schools = [f"h{i}" for i in range(2000)]
    with tempfile.TemporaryDirectory() as name:
        seats = saved(Path(name, "schools.csv"), as_csv([("school", "capacity"), *((s, 50) for s in schools)]))
        file = saved(Path(name, "long.csv"), in_pairs(lists_of(100_000, schools, 10)))
        ours, kept, counted = side_by_side(
            lambda: len(load_tables(file, seats).market.men.entries),
            lambda: len(by_csv(file)),
            partial(only_counted, file),
            runs=3,
        )
    assert ours.answer + 1 == kept.answer == counted.answer
    ratio("100,000 students, shuffled; csv keeps its rows", ours.seconds, kept.seconds, at_most=10)
    ratio("the same; csv only counts them", ours.seconds, counted.seconds)
