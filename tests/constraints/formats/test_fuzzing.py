"""Any bytes give a result or an InputError. What is read can then be solved, and is written so that it reads back."""

import contextlib
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import InputError, Market, dumps, load, load_tables, loads, save
from constraints.formats.results.claims import read_claim
from solvers import solve
from tests import saving
from tests.constraints.formats.test_saved_files import CLEAN, MEN, RESULT, SPEC, WOMEN
from tests.constraints.formats.test_workbooks import SCHOOLS, STUDENTS, as_ods, as_xls
from tests.processes import SPECS
from tests.soak import FACTOR
from verify import Certificate, certify, verify, verify_certificate
from verify.experiments.design import read_design

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

PIECES = [
    *(bytes([c]) for c in b"\n\r\t ,;:()[]{}\"'#=-.\\0129\0\xff*%&!<>/"),
    *(word.encode() for word in ("9" * 30, "null", "1e999", "²٣", " if ", " for ", " in ", "NA", "true", "[]", "{}")),
]


@st.composite
def mangled(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        at, other = (draw(st.integers(0, len(data))) for _ in range(2))
        piece = draw(st.sampled_from([b"", data[other : other + 12], *PIECES]))
        data = data[:at] + piece + data[at + draw(st.sampled_from([0, 0, 1, 1, 3, 10, 999])) :]
    return data


def used(spec):
    assert loads(dumps(spec, "json")) == loads(dumps(spec)) == spec
    assert solve(spec, ties=spec.ties or "as-written").status != "unknown"


def whole(file, **options):
    used(load(file, **options))


def beside(text, men_layout=None, women_layout=None):
    def read(file):
        (other := file.with_name("other")).write_text(text, "utf-8")
        if men_layout:
            with contextlib.suppress(InputError):
                used(load_tables(file, other, women_layout=women_layout))
        used(load_tables(file, other, men_layout=men_layout, women_layout=women_layout))

    return read


def packed(write, member):
    """A workbook's sample is one of its XML parts, since a mangled archive seldom gets past its checksum."""

    def parts(folder):
        if not (book := folder / "book.xlsx").exists():
            write(book)
        with zipfile.ZipFile(book) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    def read(file):
        with zipfile.ZipFile(book := file.with_name("mangled"), "w") as archive:
            for name, content in (parts(file.parent) | {member: file.read_bytes()}).items():
                archive.writestr(name, content)
        whole(book)

    return lambda folder: parts(folder)[member], read


def written(write, name):
    def sample(folder):
        write(folder / name)
        return (folder / name).read_bytes()

    return sample, whole


def judged(file):
    verify(CLEAN, read_claim(file, CLEAN.market))


def shaped(shape):
    _, his, hers = saving.case(3, (shape, "lists"))
    return his.text, beside(hers.text, his.layout, hers.layout)


def example(name):
    return (SPECS / name).read_text("utf-8")


def by_priority(file):
    used(load_tables(file, capacities=2, priority="Grade average desc, Timestamp").adding(BY_GRADE))


SHEETS = {"students": STUDENTS, "schools": SCHOOLS}
NUMBERED = Market({"m1": ["w1"], "m2": ["w1", "w2"]}, {"w1": ["m2", "m1"], "w2": ["m2"]})
TIED = Market({"m1": ["w1"], "m2": [["w1", "w2"]]}, {"w1": [["m2", "m1"]], "w2": ["m2"]})
PUSHED = CLEAN.adding(["regret(Paul) >= 2"])
KINDS = load(SPECS / "school/siblings.llp")
BY_GRADE = "all(regret(s) <= 3 for s in students if s.grade_average > 7.5)"
PREFLIB = (
    "# DATA TYPE: toi\n# NUMBER ALTERNATIVES: 2\n# ALTERNATIVE NAME 1: w1\n# ALTERNATIVE NAME 2: w2\n1: {1,2}\n2: 2\n"
)
READERS = {
    "llp": (SPEC + "  all(abs(regret(m) - 1) <= 2 for m in men)\nstart:\n  Paul: 2\n", whole),
    "llp with ties": (example("school/lottery.llp"), whole),
    "llp with groups": (dumps(KINDS), whole),
    "constraint": (
        'count(single(b) for a in siblings for b in students if a["district"] == "East" and rank(North, b) > 1.5) < 3',
        lambda file: used(KINDS.adding(file.read_text("utf-8", "replace"))),
    ),
    "json": (dumps(CLEAN, "json"), whole),
    "json with ties": (dumps(load(SPECS / "school/lottery.llp"), "json"), whole),
    "json with groups": (json.dumps(json.loads(dumps(KINDS, "json"))), whole),
    "glasgow": (dumps(NUMBERED, "glasgow"), whole),
    "glasgow with ties": (dumps(TIED, "glasgow"), whole),
    "hospitals": (dumps(NUMBERED, "hospitals"), whole),
    "one table": (dumps(CLEAN.market, "csv"), whole),
    "pairs": (',Ann,Zoë\nRené,"2,1","1,2"\nPaul,"1,2","2,-"\n', lambda file: whole(file, format="pairs")),
    "xlsx": written(lambda file: save(CLEAN.market, file), "book.xlsx"),
    "xlsx sheet": packed(lambda file: save(CLEAN.market, file), "xl/worksheets/sheet1.xml"),
    "xls": written(lambda file: as_xls(file, SHEETS), "book.xls"),
    "ods": packed(lambda file: as_ods(file, SHEETS), "content.xml"),
    "grid": (",Ann,Zoë\nRené,2,1\nPaul,1,2\n", beside(WOMEN)),
    "schools": (WOMEN, lambda file: used(load_tables(_holding(file.with_name("men"), MEN), file))),
    **{f"table: {shape}": shaped(shape) for shape in saving.SHAPES},
    "preflib": (PREFLIB, beside("w1: m1, m2\nw2: m3, m2, m1\n")),
    "priority": (example("school/form.csv"), by_priority),
    "capacities": ("name,seats\nAnn,2\nBea,1\n", lambda file: used(load(SPECS / "market.llp", capacities=file))),
    "layout": (
        "lists; name=name; choices=choice 1..choice 2; header=1; keep=last",
        lambda file: beside(WOMEN, men_layout=file.read_text("utf-8", "replace"))(_holding(file, MEN)),
    ),
    "result table": (RESULT, judged),
    "result lines": ("René: Zoë\nPaul: Ann\n", judged),
    "result json": ('{"format_version": 1, "matching": {"René": "Zoë", "Paul": null}, "vector": [1, 3]}', judged),
    "certificate": (certify(PUSHED).dumps(), lambda file: verify_certificate(PUSHED, Certificate.load(file))),
    "experiment": (example("experiments/lotteries.toml"), read_design),
}


def _holding(file, text):
    file.write_text(text, "utf-8")
    return file


@pytest.mark.parametrize("name", READERS)
def test_a_mangled_file_gives_a_result_or_our_own_error(name, tmp_path):
    sample, read = READERS[name]
    data, outcomes = sample(tmp_path) if callable(sample) else sample.encode(), []

    @settings(max_examples=9 * FACTOR)
    @given(mangled(data) | st.just(data))
    def attempt(content):
        (file := tmp_path / "input").write_bytes(content)
        outcomes.append("refused")
        with contextlib.suppress(InputError):
            read(file)
            outcomes[-1] = "read"

    attempt()
    assert set(outcomes) == {"read", "refused"}


@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join))
def test_any_bytes_end_the_command_as_bad_input_or_with_an_answer(llp, write, content):
    assert llp("solve", write("input", content)).code in (0, 2)
