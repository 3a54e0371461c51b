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


def write_long_table(file, side, other):
    """A side's lists, as a row for each pair."""
    owners, ranks, listed = (column.tolist() for column in side.ranked(side.last_ranks))
    with open(file, "w") as stream:
        print(side.singular, other.singular, "rank", sep=",", file=stream)
        rows = zip(owners, listed, ranks, strict=True)
        stream.writelines(f"{side.names[a]},{other.names[b]},{rank}\n" for a, b, rank in rows)
    return file
