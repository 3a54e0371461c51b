"""What someone at the command line waits for: from an organiser's files to the answer, and the first run of all."""

import csv
from pathlib import Path

from constraints import load_tables, save
from tests.benchmarks.district import write_district, write_long_table
from tests.benchmarks.measuring import benchmark, llp, memory, once, python, ratio, side_by_side
from verify import generate

SCRIPT = Path(__file__).with_name("script.py")
LOTTERY = ("--ties", "lottery:1")


def by_grade(students, schools):
    return "--students", students, "--schools", schools, "--priority", "gpa desc", *LOTTERY


def placements(file):
    with open(file, newline="") as stream:
        return [row[:2] for row in csv.reader(stream)]


def against_the_script(folder, count, targets, timing, megabytes=None):
    files, outs = write_district(folder, count), [folder / f"{name}.csv" for name in ("script", "solve", "check")]
    ours = (llp(out.stem, *by_grade(*files), "-o", out) for out in outs[1:])
    script, solved, checked = timing(python(SCRIPT, *files, outs[0]), *ours)
    assert placements(outs[0]) == placements(outs[1]) == placements(outs[2])
    assert solved.answer.out.count(b"\n") > count and b"\nConfirmed: " in checked.answer.out
    yield f"{count:,}", "the script", script, memory(script)
    for what, timed, target in zip(("solve", "check"), (solved, checked), targets, strict=True):
        yield "", f"`llp {what}`", timed, memory(timed, megabytes), *ratio(timed, script, at_most=target)


@benchmark("students", "program", "time", "memory", "against the script", "target")
def district(folder):
    yield from against_the_script(folder, 100_000, (1.5, 4), side_by_side)


@benchmark("students", "program", "time", "memory", "against the script", "target")
def million(folder):
    llp("check", *by_grade(*write_district(folder, 100_000)))()  # This warms the kernels.
    yield from against_the_script(folder, 1_000_000, (1, 4), once, megabytes=5000)


@benchmark("the market as", "`llp solve`", "memory", "against the two CSV files", "target")
def formats(folder):
    students, schools = write_district(folder, 100_000)
    market = load_tables(students, schools, priority="gpa desc").market
    for file in ("market.llp", "market.json"):
        save(market, folder / file)
    his = write_long_table(folder / "choices.csv", market.men, market.women)
    hers = write_long_table(folder / "rankings.csv", market.women, market.men)
    ways = {
        "the two CSV files": by_grade(students, schools),
        "a spec": (folder / "market.llp", *LOTTERY),
        "JSON": (folder / "market.json", *LOTTERY),
        "two long tables": ("--students", his, "--schools", hers, "--capacities", schools, *LOTTERY),
    }
    outs = [folder / f"{i}.csv" for i in range(len(ways))]
    times = side_by_side(*(llp("solve", *way, "-o", out) for way, out in zip(ways.values(), outs, strict=True)), runs=3)
    for what, timed, out in zip(ways, times, outs, strict=True):
        assert placements(out) == placements(outs[0])
        yield what, timed, memory(timed), *(ratio(timed, times[0], at_most=2) if timed is not times[0] else ())


@benchmark("`llp solve`", "time", "against `import numpy`", "target")
def starting(folder):
    plain = generate("latin", 3)
    specs = {"3 by 3": plain, "3 by 3, with constraints": plain.adding(["regret(m1) <= regret(m2)", "forbid(m3, w3)"])}
    for i, spec in enumerate(specs.values()):
        save(spec, folder / f"{i}.llp")
    calls = (llp("solve", folder / f"{i}.llp") for i in range(len(specs)))
    floor, *ours = side_by_side(python("-c", "import numpy"), *calls, runs=15)
    for what, timed in zip(specs, ours, strict=True):
        yield what, timed, *ratio(timed, floor, at_most=3)


@benchmark("`llp solve`", "first", "later", "first against later", "target")
def first_run(folder):
    def row(what, arguments, target, runs):
        caches = (str(folder / f"{what} {i}") for i in range(runs))
        cold = [llp("solve", *arguments, NUMBA_CACHE_DIR=cache) for cache in caches]
        turns = iter(cold)
        first, later = side_by_side(lambda: next(turns)(), cold[0], runs=runs, warm=False)
        assert first.answer.out == later.answer.out
        return what, first, later, *ratio(first, later, at_most=target)

    save(generate("uniform", 500), folder / "500.llp")
    yield row("n = 500", [folder / "500.llp"], 3, 3)
    yield row("20,000 students", by_grade(*write_district(folder, 20_000)), 3, 3)
    yield row("100,000 students", by_grade(*write_district(folder, 100_000)), None, 1)
