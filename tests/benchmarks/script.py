"""The baseline: what an organiser would write, with no checks. Arguments: students.csv schools.csv out.csv."""

import csv
import hashlib
import heapq
import sys


def main(students_file, schools_file, out_file):
    with open(schools_file, newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        next(rows)
        seats = {school: int(capacity) for school, capacity in rows}
    with open(students_file, newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        next(rows)
        students = list(rows)
    merit = [(-float(row[1]), hashlib.sha256(f"1\n{row[0]}".encode()).digest()) for row in students]
    held, placed = {school: [] for school in seats}, [""] * len(students)
    order = sorted(range(len(students)), key=merit.__getitem__)
    place = [0] * len(students)
    for rank, student in enumerate(order):
        place[student] = rank
    column = [2] * len(students)
    for student in range(len(students)):
        while student is not None and column[student] < len(students[student]):
            school = students[student][column[student]]
            column[student] += 1
            if len(held[school]) < seats[school]:
                heapq.heappush(held[school], -place[student])
                student = None
            else:
                student = order[-heapq.heappushpop(held[school], -place[student])]
    for school, ranks in held.items():
        for rank in ranks:
            placed[order[-rank]] = school
    with open(out_file, "w", newline="", encoding="utf-8") as file:
        out = csv.writer(file)
        out.writerow(["student", "school"])
        out.writerows(zip((row[0] for row in students), placed, strict=True))


main(*sys.argv[1:])
