"""An organiser's files: students with a grade and 12 choices, and a school of 20 seats for every 20 of them."""

import numpy as np

CHOICES, SEATS = 12, 20


def write_district(folder, count):
    """Gives the students' file and the schools'."""
    rng, schools = np.random.default_rng(count), [f"School {i + 1}" for i in range(count // SEATS)]
    lists = np.zeros((count, CHOICES), np.int64)
    while (repeats := (np.diff(np.sort(lists)) == 0).any(axis=1)).any():
        lists[repeats] = rng.integers(len(schools), size=(repeats.sum(), CHOICES))
    grades = rng.integers(200, 401, count) / 100
    with open(folder / "students.csv", "w") as file:
        print("student,gpa", *(f"choice {k + 1}" for k in range(CHOICES)), sep=",", file=file)
        for i, (grade, row) in enumerate(zip(grades.tolist(), lists, strict=True)):
            file.write(f"s{i + 1},{grade:.2f},{','.join([schools[k] for k in row.tolist()])}\n")
    (folder / "schools.csv").write_text("school,seats\n" + "".join(f"{school},{SEATS}\n" for school in schools))
    return folder / "students.csv", folder / "schools.csv"


def add_traits(students, schools):
    """Adds the columns that quotas and givens read, and gives a file of supervisors, each with five schools."""
    rng = np.random.default_rng(0)
    his, hers = students.read_text().splitlines(), schools.read_text().splitlines()
    answers = np.where(rng.random((3, len(his) - 1)) < [[0.3], [0.1], [0.05]], "yes", "no").tolist()
    districts = [f"district {k}" for k in rng.integers(40, size=len(his) - 1).tolist()]
    rows = map(",".join, zip(his[1:], *answers, districts, strict=True))
    students.write_text("\n".join([f"{his[0]},low_income,sibling,staff,district", *rows, ""]))
    rows = (f"{row},Lee {i // 5 + 1},{2 + rng.integers(100) / 100:.2f}" for i, row in enumerate(hers[1:]))
    schools.write_text("\n".join([f"{hers[0]},supervisor,minimum", *rows, ""]))
    supervisors = students.with_name("supervisors.csv")
    supervisors.write_text("supervisor,capacity\n" + "".join(f"Lee {i + 1},90\n" for i in range(len(hers) // 5)))
    return supervisors


def write_long_table(file, side, other):
    """A side's lists, as a row for each pair."""
    owners, ranks, listed = (column.tolist() for column in side.ranked(side.last_ranks))
    with open(file, "w") as stream:
        print(side.singular, other.singular, "rank", sep=",", file=stream)
        rows = zip(owners, listed, ranks, strict=True)
        stream.writelines(f"{side.names[a]},{other.names[b]},{rank}\n" for a, b, rank in rows)
    return file
