"""Quotas in a spec, in JSON and in the numbered format of projects."""

import json
import warnings

import pytest

from constraints import InputError, Market, Spec, dumps, loads, save
from constraints.formats.writing import WRITTEN
from tests.quota_cases import KINDS, biting, spec_of
from tests.soak import FACTOR

SPEC = """\
# llp format 3
groups:
  low_income: Dee, Eve
  siblings: Ada
students:
  Ada: North, Kiln
  Ben: Loom, West
  Cem: Kiln, South
  Dee: North, South
  Eve: West, North
schools:
  North: Ada, Dee, Eve
  South: Dee, Cem
  West: Ben, Eve
  Kiln:                      # No list of her own.
  Loom:
supervisors:
  Lee: Ben, Ada, Cem
offers:
  Lee: Kiln, Loom
capacities:
  North: 4
  South: 4
  Lee: 1
reserves:
  North: 1 for siblings, 25% for low_income  # In this order.
  South: open, 1 only for low_income
limits:
  West: 1 of low_income
"""
DATA = {
    "groups": {"low_income": ["Dee", "Eve"], "siblings": ["Ada"]},
    "students": {
        "Ada": ["North", "Kiln"],
        "Ben": ["Loom", "West"],
        "Cem": ["Kiln", "South"],
        "Dee": ["North", "South"],
        "Eve": ["West", "North"],
    },
    "schools": {
        "North": ["Ada", "Dee", "Eve"],
        "South": ["Dee", "Cem"],
        "West": ["Ben", "Eve"],
        "Kiln": [],
        "Loom": [],
    },
    "supervisors": {"Lee": ["Ben", "Ada", "Cem"]},
    "offers": {"Lee": ["Kiln", "Loom"]},
    "capacities": {"North": 4, "South": 4, "Lee": 1},
    "reserves": {"North": ["1 for siblings", "25% for low_income"], "South": ["open", "1 only for low_income"]},
    "limits": {"West": ["1 of low_income"]},
}
PAIR = "men:\n  Al: Di\n  Bo: Di\nwomen:\n  Di: Al, Bo\n"


def test_a_spec_and_json_give_what_python_does():
    sides = (DATA[key] for key in ("students", "schools", "capacities"))
    market = Market(*sides, supervisors=DATA["supervisors"], offers=DATA["offers"])
    meant = Spec(market, groups=DATA["groups"], reserves=DATA["reserves"], limits=DATA["limits"])
    assert meant.market.quotas.kinds == ("reserves", "supervisors", "limits")
    for text in (SPEC, SPEC.partition("\n")[2], SPEC.replace("schools:", "projects:"), json.dumps(DATA)):
        assert loads(text, strict=True) == meant
    assert json.loads(dumps(meant, "json")).keys() == {"format_version", "men", "women", *DATA} - {
        "students",
        "schools",
    }


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("format", ["llp", "json"])
def test_what_is_written_reads_back(kind, format):
    for seed in range(3 * FACTOR):
        spec = spec_of(biting(kind, seed))
        text = dumps(spec, format)
        assert loads(text) == spec
        assert loads(dumps(spec.market, format)).market == spec.market
        assert "format 3" in text or '"format_version": 3' in text


@pytest.mark.parametrize("format", sorted(set(WRITTEN) - {"llp", "json"}))
@pytest.mark.parametrize("text", [SPEC, PAIR + "capacities:\nplaces:\n  Al: 2"])
def test_no_format_drops_a_quota(format, text, tmp_path):
    with pytest.raises(InputError, match=f"the {format} format cannot hold (reserves or|several places)"):
        save(loads(text), tmp_path / "market", format=format)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("format", ["llp", "json"])
def test_awkward_names_read_back(format):
    market = Market(
        {"1": ["1", "offers"], "places": ["limits", "1"], "x": ["limits"]},
        {"1": [], "offers": [], "limits": [["places", "x"]]},
        {"offers": 3},
        words=("students", "projects"),
        supervisors={"1": ["*"], "ties": ["1"], "idle": []},
        offers={"1": ["1"], "ties": ["offers"]},
    )
    groups = {"reserves": ["x"], "a, #b": ["x"]}
    spec = Spec(market, groups=groups, limits={"*": ["1 of reserves", '0 of "a, #b"'], "1": []})
    again = loads(dumps(spec, format))
    assert (again, again.market.words) == (spec, market.words)


@pytest.mark.parametrize("format", ["llp", "json"])
def test_a_project_and_a_supervisor_may_share_a_name(format):
    text = "# llp format 3\nstudents:\n a: 1\nprojects:\n 1:\nsupervisors:\n 1: a\noffers:\n 1: 1\ncapacities:\n"
    spec = loads(text + ' project("1"): 3\n supervisor("1"): 2')
    assert (spec.market.capacities, spec.market.quotas.supervisors.capacities.tolist()) == ({"1": 3}, [2])
    assert loads(dumps(spec, format)) == spec
    with pytest.raises(InputError, match=r'(?s)11:2: 1 is among both.*supervisor\("1"\)'):
        loads(text + " 1: 3")


def test_the_lowest_version_is_written():
    assert dumps(loads("# llp format 3\n" + PAIR + "places:\n  Al: 1\nreserves:\n  *: open")).startswith(
        "# llp format 1"
    )
    assert dumps(loads(PAIR.replace("women", "projects"))).startswith("# llp format 3")


def test_places_for_all_but_some():
    assert loads(PAIR + "places:\n  Al: 3\n  *: 2").market.places == {"Al": 3, "Bo": 2}
    assert loads('{"men": {"a": {"places": 2, "preferences": []}}, "women": {}}').market.places == {"a": 2}
    assert loads('{"men": {"a": []}, "women": {}, "places": 3}').market.places == {"a": 3}


@pytest.mark.parametrize("word", ["reserves", "limits", "places", "supervisors", "offers", "projects"])
def test_an_earlier_file_reads_as_before(word):
    person = f"men:\n  Al: (Di, Em), {word}\nwomen:\n  Di: Al\n  {word}:\n  Em: Al\n"
    group = (
        f"# llp format 2\n{PAIR}groups:\n  {word}:\n  b: Al\nconstraints:\n  count(single(x) for x in {word}) == 0\n"
    )
    with pytest.warns(UserWarning, match=":5: read as a person. If it begins a section, start .* # llp format 3"):
        assert list(loads(person).market.women) == ["Di", word, "Em"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert word in loads("# llp format 2\n" + person).market.women
        assert loads(group).traits_in_use.groups == {word: ()}
        assert dumps(loads(group)).startswith("# llp format 2")
    with pytest.warns(UserWarning, match="read as a group"):
        loads(group.replace(f"  {word}:", f"{word}:"))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("1 for siblings", "1 for sibling", 26, "unknown group sibling"),
        ("1 for siblings", "4 for siblings", 26, "add up to 5 seats"),
        ("1 for siblings", "1 siblings", 26, "cannot read the block"),
        ("South: open", "North: open", 27, "the reserves of North are given twice"),
        ("South: open", "Suoth: open", 27, "unknown name: Suoth"),
        ("South: open", "Kiln: open", 27, "Kiln has both reserves and a supervisor"),
        ("West: 1 of", "South: 1 of", 27, "South has both reserves and a limit"),
        ("1 of low_income", "1 for low_income", 29, "cannot read the limit"),
        ("Cem\noffers:\n", "Cem\n  Kim: Ada\noffers:\n  Kim: Loom\n", 22, "Loom has two supervisors: Kim and Lee"),
        ("Lee: Kiln, Loom", "Lee: Kiln, West", 20, "West has both a supervisor and a list"),
        ("Lee: Kiln, Loom", "Lea: Kiln, Loom", 20, "Lea is not among the supervisors"),
        ("offers:\n  Lee: Kiln, Loom\n", "", 18, "nothing says which schools they offer"),
        ("Lee: Ben, Ada, Cem", "Lee: Ben, Adda", 18, "Adda is not among the students"),
        ("Lee: 1", "Lee: few", 24, "the capacity of Lee must be a whole number"),
        ("limits:", "places:\n  Ada: 2\nlimits:", 29, "supervisors cannot be used beside several places"),
        ("limits:", "places:\n  Ada: 0\nlimits:", 29, "the places of Ada must be a whole number, at least 1"),
    ],
)
def test_a_fault_has_its_line(old, new, line, cause):
    with pytest.raises(InputError, match=f"<text>:{line}:.*{cause}"):
        loads(SPEC.replace(old, new))


def test_faults_that_take_several_lines(llp, write):
    three = "men:\n a: X\n b: X\n c: X\nwomen:\n X: a, (b, c)\ngroups:\n g: a, b\n h: b, c\n"
    for rest, said in [
        ("limits:\n X: 1 of g, 1 of h", "a.llp:12:5: the limits of X on g and on h overlap"),
        ("places:\n a: 2\nreserves:\n X: 1 for g", "a.llp:14:5: reserves cannot be used beside several places"),
        ("limits:\n X: 1 of g", "a.llp:7:9: limits cannot be used with ties under the rule weak"),
    ]:
        ran = llp("solve", write("a.llp", f"# llp format 3\n{three}{rest}"), "--ties", "weak")
        assert (ran.code, said in ran.err) == (2, True), ran.err


def test_a_fault_in_json_points_at_its_block():
    text = json.dumps(DATA, indent=1).replace("25% for low_income", "25% for poor")
    with pytest.raises(InputError, match="unknown group poor") as caught:
        loads(text)
    assert "25% for poor" in caught.value.place.text


def test_a_spec_adds_quotas_to_another(write):
    base = write("base.llp", SPEC)
    own = loads(f'# llp format 3\nmarket: "{base}"\nreserves:\n  North:\ncapacities:\n  Lee: 2')
    assert own == loads(SPEC.replace("Lee: 1", "Lee: 2").replace("1 for siblings, 25% for low_income", ""))


PROJECTS = "2 3 2\n1 2 1 \n2 (1 3)\n1 1 2\n2 2 2\n3 1 1\n1 1 2\n2 2 2 1\n"


@pytest.mark.parametrize("format", [None, "projects"])
def test_the_numbered_format(format):
    assert loads(PROJECTS, format=format).market == Market(
        {"s1": ["p2", "p1"], "s2": [["p1", "p3"]]},
        {"p1": [], "p2": [], "p3": []},
        {"p2": 2, "l1": 1, "l2": 2},
        supervisors={"l1": ["s2"], "l2": ["s2", "s1"]},
        offers={"l1": ["p3"], "l2": ["p1", "p2"]},
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2 3 2\n", "2 3\n", "1: this format starts with the numbers of students, projects and lecturers"),
        ("2 3 2\n", "2 3 3\n", "1: the header promises 8 lists"),
        ("3 1 1\n", "3 1 1 2\n", "6:5: a project has an id, a capacity and one lecturer"),
        ("3 1 1\n", "3 1 7\n", "6:5: unknown name: l7"),
        ("2 2 2 1\n", "2 2 2 4\n", "8:7: unknown name: s4"),
    ],
)
def test_faults_in_the_numbered_format(old, new, said):
    with pytest.raises(InputError, match=f"<text>:{said}"):
        loads(PROJECTS.replace(old, new), format="projects")


@pytest.mark.parametrize("format", ["llp", "json"])
def test_a_supervisors_capacity_is_written_just_if_it_was_given(format):
    lists, offers = {"Lee": ["a"], "Kim": ["a"]}, {"Lee": ["X"], "Kim": ["Y"]}
    market = Market({"a": ["X", "Y"]}, {"X": [], "Y": []}, {"Lee": 1}, supervisors=lists, offers=offers)
    assert json.loads(dumps(loads(dumps(market, format)), "json"))["capacities"] == {"Lee": 1}
