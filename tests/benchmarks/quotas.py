"""What quotas and givens add to the wait, and supervisors against other packages."""

import random
import sys
import warnings

from algmatch import StudentProjectAllocation
from matching.games import StudentAllocation

from constraints import Market
from solvers import solve
from tests.benchmarks.district import add_traits, write_district
from tests.benchmarks.measuring import benchmark, llp, memory, once, ratio, side_by_side
from tests.benchmarks.waiting import by_grade, placements

ELIGIBLE = "all(forbid(s, w) for s in students for w in schools if s.gpa < w.minimum)"


@benchmark("100,000 students", "`solve`", "against plain", "target", "`check`", "against plain", "target", "memory")
def quotas(folder):
    files = write_district(folder, 100_000)
    ways = {
        "plain": ((), None, None),
        "three blocks": (("--reserve", "1 only for staff, 2 for sibling, open, 25% for low_income"), 1.5, 2.5),
        "1,000 supervisors": (("--supervisors", add_traits(*files)), 1.5, 2.5),
        "limits": (("--limit", "2 of each district"), 1.5, 2.5),
        "three places": (("--places", 3), 3, 5),
        "a least grade, given": (("--given", ELIGIBLE), 1.5, None),
    }
    outs = [folder / f"{i}.csv" for i in range(len(ways))]
    arguments = [(*by_grade(*files), *more, "-o", out) for (more, *_), out in zip(ways.values(), outs, strict=True)]
    solved, checked = (side_by_side(*(llp(name, *each) for each in arguments), runs=3) for name in ("solve", "check"))
    for (what, (_, *targets)), out, *times in zip(ways.items(), outs, solved, checked, strict=True):
        assert b"\nConfirmed: " in times[1].answer.out and (out is outs[0] or placements(out) != placements(outs[0]))
        cells = (
            (timed, *(("", "") if timed is plain else ratio(timed, plain, at_most=target)))
            for timed, plain, target in zip(times, (solved[0], checked[0]), targets, strict=True)
        )
        yield what, *(cell for each in cells for cell in each), memory(times[1], 3000)


@benchmark("work", "time", "peer", "times as fast", "target")
def supervisors(_):
    """2,000 students with 10 choices, 1,000 projects of 3 seats, and 200 supervisors who take 10 each."""
    sys.setrecursionlimit(100_000)
    rng = random.Random(0)
    owners = {f"p{i + 1}": f"l{i // 5 + 1}" for i in range(1000)}
    students = {f"s{i + 1}": rng.sample(sorted(owners), 10) for i in range(2000)}
    lists, offers = ({name: [] for name in owners.values()} for _ in range(2))
    for student in rng.sample(sorted(students), len(students)):
        for name in {owners[project] for project in students[student]}:
            lists[name].insert(rng.randint(0, len(lists[name])), student)
    for project, name in owners.items():
        offers[name].append(project)
    seats, loads = dict.fromkeys(owners, 3), dict.fromkeys(lists, 10)
    numbered = {
        "students": {_number(name): list(map(_number, row)) for name, row in students.items()},
        "projects": {_number(p): {"capacity": 3, "lecturer": _number(name)} for p, name in owners.items()},
        "lecturers": {
            _number(name): {"capacity": 10, "preferences": list(map(_number, row))} for name, row in lists.items()
        },
    }

    def by_matching():
        with warnings.catch_warnings(action="ignore"):
            game = StudentAllocation.create_from_dictionaries(students, lists, owners, seats, loads)
            return {student.name: project.name for project, own in game.solve().items() for student in own}

    blank = {project: [] for project in owners}
    (ours,) = side_by_side(lambda: solve(Market(students, blank, seats | loads, supervisors=lists, offers=offers)))
    theirs = once(
        by_matching,
        lambda: StudentProjectAllocation(dictionary=numbered, optimised_side="students").get_stable_matching()[
            "student_sided"
        ],
    )
    for name, peer in zip(("`matching`", "`algmatch`"), theirs, strict=True):
        assert ours.answer.matching == {student: peer.answer.get(student) or None for student in students}
        yield "supervisors from dicts of names, 2,000 students", ours, name, *ratio(peer, ours, at_least=50)


def _number(name):
    return int(name[1:])
