"""Wherever there is a quick way to read or write and a plain one, they agree."""

import json
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import InputError, load_tables, loads
from constraints.formats import cutting
from constraints.formats.coding import firsts, stable_order
from constraints.formats.markets import rows
from constraints.formats.sheets import delimited
from constraints.formats.sheets.cells import text_of, tidy_cell
from constraints.formats.sheets.sheet import sheet_of
from constraints.runtime import jit
from tests.small_school import MEANT, SCHOOLS, STUDENTS
from tests.soak import FACTOR

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

BITS = [
    "a",
    "b",
    "ab",
    "é",
    " ",
    "  ",
    ",",
    ",",
    "\n",
    "\n",
    '"',
    '""',
    '"a,b"',
    '"a\nb"',
    "3.0",
    "0",
    "'=",
    "\t",
    "(",
    ")",
]


def texts(count, bits=BITS):
    rng = random.Random(0)
    return ["".join(rng.choices(bits, k=rng.randint(0, 12))) for _ in range(count * FACTOR)]


def outcome(read, *arguments):
    try:
        return read(*arguments)
    except InputError as error:
        return str(error)


def test_the_kernel_cuts_a_table_as_the_csv_module_does(monkeypatch):
    def read(text):
        sheet = delimited.of_csv(text, "a.csv", ",")
        return sheet.rows[:], [sheet.place(i) for i in range(len(sheet.rows))], sheet.lines.keys() - {""}

    cases = texts(3000)
    plain = [outcome(read, text) for text in cases]
    monkeypatch.setattr(delimited, "LARGE", 0)
    assert [outcome(read, text) for text in cases] == plain
    taken = Counter('"' in text for text in cases if delimited.cut_by_kernel(text, ","))
    assert min(taken[True], taken[False]) > 200


def test_the_kernel_cuts_pieces_as_a_split_does():
    around_a_batch = [",".join(f"n{i * i % 301}" for i in range(count)) for count in (255, 256, 257, 512, 3000)]
    for text in *texts(500), "".join(texts(500)), *around_a_batch:
        text += "\n"
        quick, plain = cutting.by_kernel(text, ",()\n", False), cutting.pieces(text, ",()")
        assert (quick.texts, list(quick.codes), list(quick.marks)) == (
            plain.texts,
            list(plain.codes),
            list(plain.marks),
        )


def test_the_compiled_kernel_reads_the_same_market(write, monkeypatch):
    files = write("a.csv", STUDENTS + "".join(f"s{i},Lake,North\n" for i in range(9000))), write("b.csv", SCHOOLS)
    plain = load_tables(*files).market
    monkeypatch.setattr(delimited, "LARGE", 0)
    assert files[0].stat().st_size > jit.COMPILE_FROM
    assert load_tables(*files).market == plain != MEANT


@pytest.mark.parametrize("tidy", [tidy_cell, text_of])
def test_every_cell_that_needs_it_is_tidied(tidy):
    cells = texts(3000, [*BITS, ".", "\0", "“", "”", "e\u0301", "\u00a0"])
    for row in (cells[i : i + 6] for i in range(0, len(cells), 6)):
        sheet = sheet_of([["x", *row]], [1], "a.csv", tidy)
        assert sheet.rows[0][1:] == list(map(tidy, row))
        assert len(set(sheet.texts)) == len(sheet.texts)


@pytest.mark.parametrize("names", [["a", "b", "c"], ["a", "b", "a b"], ["a", "O'Neil", "b (c)"], ["a", "b", "a, b"]])
def test_the_rough_reading_of_a_list_is_the_careful_one(names, monkeypatch):
    rng, women = random.Random(1), "".join(f'  "{name}":\n' for name in names)
    bits = [*names, *names, *(f'"{name}"' for name in names), ", ", ", ", ", ", ",", " ", "(", ")", "#", ";", "*", "A"]
    lists = ["".join(rng.choices(bits, k=rng.randint(0, 7))) for _ in range(200 * FACTOR)]
    lists += [f"({a}, {b}){rest}" for a in bits[:9] for b in bits[:9] for rest in ("", f", {names[2]}")]
    specs = [f"men:\n  m: {text}\n  n: a\nwomen:\n{women}" for text in lists]
    entries = [*names, *names, 1, True, None, "A", " a", "*", [], names[:2], [names[2]], [[names[0]]]]
    for _ in range(150):
        men = {"m": rng.sample(entries, rng.randint(0, 3)), "n": ["a"]}
        specs.append(json.dumps({"men": men, "women": {name: [] for name in [*names, "1"]}}))
    specs += [
        f"2\n1: {text}\n2: 1\n1: 1\n2: 2\n" for text in texts(150, ["1", "2", " ", " ", ",", "(", ")", "02", "1.0"])
    ]
    again, careful = [], rows._careful
    monkeypatch.setattr(rows, "_careful", lambda *given: again.append(1) or careful(*given))
    monkeypatch.setattr(rows, "LARGE", 12)
    quick = [outcome(loads, text) for text in specs]
    assert len(again) < len(specs) - 100
    monkeypatch.setattr(rows, "looked_up", lambda _, texts, unknown: np.full(len(texts), unknown))
    monkeypatch.setattr(
        rows,
        "_of_pieces",
        lambda _, marks, __: rows.Rough(np.ones(n := (marks == 10).sum(), int), np.full(n, -2), np.ones(n, bool)),
    )
    assert [(text, outcome(loads, text)) for text in specs] == list(zip(specs, quick, strict=True))


def test_names_are_written_as_the_csv_module_writes_them():
    names = [name for name in texts(600, [*BITS, "-", "=", "@", "1", ".0", "00"]) if name and "\n" not in name]
    assert [delimited.as_cells(["x", name])[1] + "\n" for name in names] == [
        delimited.write_csv([[name]]) for name in names
    ]


def test_a_block_has_the_filled_cells_of_its_columns():
    rng = random.Random(0)
    for _ in range(200):
        rows = [["x", *rng.choices(["", "a", "b"], k=rng.randint(2, 4))] for _ in range(rng.randint(1, 4))]
        sheet, columns = sheet_of(rows, range(len(rows)), "a.csv"), rng.sample(range(5), rng.randint(0, 3))
        found = [(row, place, sheet.texts[code]) for row, place, code in zip(*sheet.block(columns), strict=True)]
        cells = [(i, k, [*row, "", ""][column]) for i, row in enumerate(rows) for k, column in enumerate(columns)]
        assert sorted(found) == [cell for cell in cells if cell[2]]


@given(st.lists(st.sampled_from([0, 1, 2, 7, 1000, 2**62]), max_size=12))
def test_orders_and_first_places(numbers):
    codes = np.array(numbers, np.int64)
    assert list(stable_order(codes)) == sorted(range(len(numbers)), key=numbers.__getitem__)
    assert list(firsts(codes)) == sorted(map(numbers.index, set(numbers)))
