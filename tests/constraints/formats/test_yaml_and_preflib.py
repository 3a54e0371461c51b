"""YAML's merge key, PrefLib's syntax, and the limits on what a small file of either may stand for."""

import pytest
import yaml

from constraints import InputError, Market, load_tables
from constraints.formats.sheets.preflib import of_preflib
from constraints.formats.sheets.yaml import of_yaml

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

STUDENTS = "Ada: [North, Lake, Hill]\nBen: [Hill, Lake, North]\n"
FIRST = "North: &n {capacity: 2, preferences: [Ada, Ben]}\nLake: &l {capacity: 3, preferences: [Ben]}\n"


@pytest.mark.parametrize(
    "text",
    [
        FIRST + "Hill: {<<: *n}",
        FIRST + "Hill: {<<: *n, capacity: 1}",
        FIRST + "Hill: {capacity: 1, <<: *n}",
        FIRST + "Hill: {<<: [*l, *n]}",
        FIRST + "Hill: {<<: [{capacity: 5}, {<<: *l}]}",
        "<<: {North: {capacity: 9, preferences: []}, Hill: {capacity: 4, preferences: [Ada]}}\n" + FIRST,
    ],
)
def test_the_merge_key_means_what_it_does_to_pyyaml(text, write):
    schools = yaml.safe_load(text)
    lists, seats = ({name: own[key] for name, own in schools.items()} for key in ("preferences", "capacity"))
    market = load_tables(write("a.yml", STUDENTS), write("b.yml", text)).market
    assert market == Market(yaml.safe_load(STUDENTS), lists, seats)


def test_lines_are_still_known_after_a_merge():
    sheet = of_yaml("<<: {Ada: [x], Ben: [x]}\nCy: [x]\nAda: [y]\n'<<': [x]", "a.yml")
    lines = [(record[0], record.place().line) for record in sheet.records()[1:]]
    assert lines == [("Ada", 3), ("Ben", 1), ("Cy", 2), ("<<", 4)]


def test_only_mappings_are_merged():
    with pytest.raises(InputError, match=r"a\.yml:2.*merge key << takes a mapping"):
        of_yaml("Ada: &a [x]\nBen: {<<: *a}", "a.yml")


@pytest.mark.parametrize(("anchor", "alias"), [("{}", "*a"), ("[{}]", "*a"), ("{{list: '{}'}}", "{<<: *a}")])
def test_the_text_of_an_alias_counts_towards_the_limit(anchor, alias):
    text = f"a: &a {anchor.format('x ' * 100_000)}\n" + "".join(f"a{i}: {alias}\n" for i in range(600))
    with pytest.raises(InputError, match=r"a\.yml:\d+.*too many entries"):
        of_yaml(text, "a.yml")


@pytest.mark.parametrize(
    "text",
    [
        f"100000: {{{','.join(map(str, range(2000)))}}}",
        f"# ALTERNATIVE NAME 1: {'x' * 100_000}\n# ALTERNATIVE NAME 2: y\n" + "0: {1,2}\n" * 2000,
        "999999999:",
    ],
    ids=["a long tie", "a long name", "voters"],
)
def test_preflib_is_refused_before_it_is_spelled_out(text):
    with pytest.raises(InputError, match=r"a\.toi.*too many"):
        of_preflib(text, "a.toi", 0)


@pytest.mark.parametrize("line", ["1: 1 2", "1: {1 2},3", "1 0: 1", "1: 1\t2"])
def test_a_space_does_not_join_two_numbers(line):
    with pytest.raises(InputError, match=r"a\.toi:1.*syntax error"):
        of_preflib(line, "a.toi", 0)


def test_spaces_may_stand_around_the_marks():
    assert of_preflib(" 2 : 1 , { 2, 3 } ", "a.toi", 0).rows[:] == of_preflib("2:1,{2,3}", "a.toi", 0).rows[:]
