"""`algmatch` on markets with ties, and both it and `matching` on those with supervisors."""

from algmatch import HospitalResidentsProblemWithTies, StudentProjectAllocation
from matching.games import StudentAllocation


def as_numbers(market):
    def numbers(row):
        return [int(e[1:]) if isinstance(e, str) else [int(name[1:]) for name in e] for e in row]

    seats = market.capacities
    return {
        "residents": {int(m[1:]): numbers(row) for m, row in market.men.items()},
        "hospitals": {
            int(w[1:]): {"capacity": seats.get(w, 1), "preferences": numbers(row)} for w, row in market.women.items()
        },
    }


def by_algmatch(numbers, notion):
    found = HospitalResidentsProblemWithTies(dictionary=numbers, stability_type=notion).get_stable_matching()
    return found and {f"m{r[1:]}": f"w{h[1:]}" if h else None for r, h in found["resident_sided"].items()}


def projects_by_algmatch(file, greatest):
    """It reads the numbered file for itself."""
    problem = StudentProjectAllocation(str(file), optimised_side="lecturers" if greatest else "students")
    return {student: project or None for student, project in problem.get_stable_matching()["student_sided"].items()}


def projects_by_matching(market):
    """The students' best."""
    women, supervisors = market.women, market.quotas.supervisors
    lists = ({name: list(row) for name, row in side.items()} for side in (market.men, supervisors))
    owners = {women.names[w]: name for name, offered in market.quotas.offers.items() for w in offered}
    seats = (dict(zip(side.names, side.capacities.tolist(), strict=True)) for side in (women, supervisors))
    solved = StudentAllocation.create_from_dictionaries(*lists, owners, *seats).solve()
    return dict.fromkeys(market.men) | {s.name: project.name for project, taken in solved.items() for s in taken}
