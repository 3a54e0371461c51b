"""Quotas from tables and options: each is read as meant, or with a doubt, or refused; and a scheme keeps it."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import InputError, Market, Spec, load, load_tables, loads
from constraints.formats.detection.attempt import Attempt
from solvers import solve
from tests import saving
from tests.constraints.formats.test_workbooks import as_xlsx
from tests.soak import FACTOR

STUDENTS = """\
student,gpa,poor,town,choice 1,choice 2
Ada,3.9,no,X,Kiln,Loom
Ben,3.5,yes,Y,Loom,Mill
Cem,3.7,,X,Mill,Kiln
Dee,3.1,Yes,Y,Kiln,
"""
HIS = {"Ada": ["Kiln", "Loom"], "Ben": ["Loom", "Mill"], "Cem": ["Mill", "Kiln"], "Dee": ["Kiln"]}
PROJECTS = "project,seats,supervisor\nKiln,2,Lee\nLoom,2,Lee\nMill,2,Kim\n"
SUPERVISORS = "supervisor,capacity,choice 1,choice 2,choice 3,choice 4\nLee,3,Dee,Ben,Ada,Cem\nKim,1,Ben,Cem\n"
LISTS = {"Lee": ["Dee", "Ben", "Ada", "Cem"], "Kim": ["Ben", "Cem"]}
BY_GPA = {"Lee": ["Ada", "Cem", "Ben", "Dee"], "Kim": ["Cem", "Ben"]}
SCHOOLS = "school,seats\nKiln,4\nLoom,2\nMill,2\n"
RESERVES = "school,group,seats,only\nKiln,poor,25%,no\nLoom,town = Y,1,yes\nKiln,open,,\nKiln,town = X,1,\n"
BLOCKS = {"Kiln": ["25% for poor", "open", "1 for town = X"], "Loom": ["1 only for town = Y"]}
TABLES = ("--students", "a.csv", "--projects", "b.csv")


def department(lists=LISTS, loads=(("Lee", 3), ("Kim", 1))):
    women, offers = dict.fromkeys(["Kiln", "Loom", "Mill"], ()), {"Lee": ["Kiln", "Loom"], "Kim": ["Mill"]}
    return Market(HIS, women, dict.fromkeys(women, 2) | dict(loads), supervisors=lists, offers=offers)


@pytest.fixture
def supervised(read, write):
    def supervised(theirs=SUPERVISORS, hers=PROJECTS, his=STUDENTS, to="c.csv", **options):
        return read(his, hers, supervisors=write(to, theirs), **{"strict": True} | options)

    return supervised


@pytest.fixture
def reserved(read, write):
    def reserved(table=RESERVES, **options):
        table = write("r.csv", table) if isinstance(table, str | bytes) else table
        return read(STUDENTS, SCHOOLS, priority="gpa desc", reserves=table, **{"strict": True} | options)

    return reserved


@pytest.mark.parametrize(
    ("ending", "text"),
    [
        ("csv", SUPERVISORS),
        ("csv", 'Ranking;Max students;Lecturer\n"Dee, Ben, Ada, Cem";3;Lee\n"Ben, Cem";1;Kim\n'),
        ("csv", "Wer,Plätze,Ada,Ben,Cem,Dee\nLee,3,3,2,4,1\nKim,1,,1,2,\n"),
        (
            "csv",
            "student,advisor,score,load\n"
            "Ada,Lee,5,3\nBen,Lee,7,3\nCem,Lee,2,3\nDee,Lee,9,3\nBen,Kim,8,1\nCem,Kim,3,1\n",
        ),
        (
            "json",
            json.dumps({name: {"capacity": n, "preferences": LISTS[name]} for name, n in (("Lee", 3), ("Kim", 1))}),
        ),
    ],
)
def test_supervisors_in_any_shape(supervised, ending, text):
    assert supervised(text, to=f"c.{ending}").market == department()


@pytest.mark.parametrize(
    "text",
    [
        "supervisor,project,seats\nLee,Kiln,2\nLee,Loom,2\nKim,Mill,2\n",
        "Thema,Angeboten von,Plätze\nKiln,lee,2\nLoom,Lee,2\nMill,KIM,2\n",
        "Kiln,2,Lee\nLoom,2,Lee\nMill,2,Kim\n",
    ],
)
def test_their_column_is_found_by_content(supervised, text):
    assert supervised(hers=text).market == department()


def test_capacities_lists_or_both(supervised, read, write):
    lines = "Lee: Dee, Ben, Ada, Cem\nKim: Ben, Cem\n"
    assert supervised(lines, to="c.txt").market == department(loads=())
    seats = write("d.csv", "name,seats\nKiln,2\nLoom,2\nMill,2\nLee,3\nKim,1\n")
    assert supervised(lines, to="c.txt", capacities=seats).market == department()
    assert supervised("supervisor,limit\nLee,3\nKim,1\n", priority="gpa desc").market == department(BY_GPA)
    assert read(STUDENTS, PROJECTS, supervisors={"Lee": 3, "Kim": 1}).market == department({"Lee": ["*"], "Kim": ["*"]})
    mixed = supervised('supervisor,seats,choices\nLee,3,\nKim,,"Ben, Cem"\n', priority="gpa desc")
    assert mixed.market == department(BY_GPA | {"Kim": LISTS["Kim"]}, [("Lee", 3)])


def test_a_woman_with_no_supervisor_ranks_for_herself(supervised):
    theirs = 'supervisor,capacity,ranking\nLee,3,"Dee, Ben, Ada, Cem"\n'
    own = supervised(theirs, 'project,seats,supervisor,choices\nKiln,2,Lee,\nLoom,2,Lee,\nMill,2,,"Ben, Cem"\n').market
    ranked = supervised(theirs, PROJECTS.replace("Kim", "-"), priority="gpa desc").market
    assert (own.women["Mill"], ranked.women["Mill"]) == (("Ben", "Cem"), ("Cem", "Ben"))
    assert own.women["Kiln"] == ranked.women["Kiln"] == tuple(LISTS["Lee"])


def test_the_men_are_named_as_the_supervisors_name_them(supervised):
    rows = STUDENTS.replace("student,", "id,").splitlines()
    his = "".join(f"{name},{row}\n" for name, row in zip(["name", "A Reed", "B Wu", "C Oz", "D Ng"], rows, strict=True))
    assert supervised(his=his).market == department()


def test_everyone_may_be_a_number(supervised):
    his, hers = "student,choice 1,choice 2\n1,1,2\n2,2,3\n3,3,1\n", "lecturer,project,capacity\n2,1,2\n2,2,1\n1,3,1\n"
    market = supervised("lecturer,capacity,choice 1,choice 2,choice 3\n1,1,3,2,\n2,2,2,1,3\n", hers, his).market
    assert (market.quotas.offers, market.capacities) == ({"1": [2], "2": [0, 1]}, {"1": 2})
    assert (market.quotas.supervisors.capacities.tolist(), market.women["2"]) == ([1, 2], ("2", "1", "3"))
    with pytest.warns(UserWarning, match=r"no capacities, though the column number 2 could.*--supervisors-layout cap"):
        supervised("1,1,3,2\n2,2,1,3\n", hers, his, strict=False)


@pytest.mark.parametrize(
    ("theirs", "hers", "said"),
    [
        (SUPERVISORS, PROJECTS.replace("2,Kim", "2,Kim / Lee"), "b.csv:4:8: Mill has two supervisors: Kim and Lee"),
        (SUPERVISORS, PROJECTS + "Mill,2,Lee\n", "b.csv:5:8: Mill has two supervisors: Kim and Lee"),
        (SUPERVISORS, PROJECTS.replace("Kim", "Kym"), "b.csv:4:8: unknown name: Kym is not among the supervisors"),
        (SUPERVISORS, PROJECTS.replace("Loom,2,Lee", "Loom,2,"), "b.csv:3: read as having no supervisor: Loom"),
        (SUPERVISORS.replace("Kim,1", "Kim,NaN"), PROJECTS, "c.csv:3: read as having no limit: Kim"),
        (SUPERVISORS, SCHOOLS, "b.csv:1:1: no column names the supervisors"),
        (SUPERVISORS, "project,supervisor,choice 1\nKiln,Lee,Ada\nLoom,Lee,\nMill,Kim,\n", "b.csv:2:6: Kiln has both"),
        (SUPERVISORS, "project,a,b\nKiln,Lee,Kim\nLoom,Lee,Kim\nMill,Kim,Lee\n", "(?s)a, b name.*layout supervisor=b"),
        (
            SUPERVISORS,
            "project,seats,second marker,supervisor\nKiln,2,Kim,Lee\nLoom,2,Kim,Lee\nMill,2,Lee,Kim\n",
            'taking supervisor as the supervisor, though second marker .* "supervisor=second marker"',
        ),
        (SUPERVISORS.replace("Kim,1", "Kim,some"), PROJECTS, "c.csv:3:5: the capacity of Kim must be a whole number"),
        (SUPERVISORS.replace("capacity", "slots a week").replace("Ben,Cem", "Bon,Cem"), PROJECTS, "c.csv:3:7: .* Bon"),
        (SUPERVISORS.replace("capacity", "Anzahl"), PROJECTS, "taking Anzahl as the capacity, though"),
        (SUPERVISORS.replace("capacity", "max projects"), PROJECTS, "no capacities, though the column max projects"),
        (SUPERVISORS.replace("Ben,Cem", "Ben,Cem,Ada"), PROJECTS, "1 listing is one-sided.*: Kim lists Ada"),
        (SUPERVISORS.replace("Ben,Cem", "Ben"), PROJECTS, "1 listing is one-sided.*: Cem lists Mill"),
    ],
)
def test_supervisors_are_not_misread_in_silence(supervised, theirs, hers, said):
    with pytest.raises(InputError, match=said):
        supervised(theirs, hers)


@pytest.mark.parametrize(
    "table",
    [
        RESERVES,
        RESERVES.partition("\n")[2],
        RESERVES.replace("open,,", "Open,2,no"),
        "Anzahl;Gruppe;Schule;hard;note\n25 %;poor;Kiln;0;law\n1;town = Y;Loom;Y;\n;open;Kiln;;\n1;town = X;Kiln;;\n",
        BLOCKS,
    ],
)
def test_a_table_of_reserves(reserved, read, table):
    plain = read(STUDENTS, SCHOOLS, priority="gpa desc").market
    attributes = {
        name: {"poor": poor, "town": town} for name, poor, town in zip(HIS, (0, 1, 0, 1), "XYXY", strict=True)
    }
    spec = reserved(table)
    assert spec.market == Spec(plain, attributes=attributes, reserves=BLOCKS).market
    assert spec.read_as.men.ignored == ()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("town = X", "rich", "r.csv:5:6: .*unknown group rich"),
        ("town = X", "town", "r.csv:5:6: .*the town of Ada is X, which is neither yes nor no"),
        ("town = X", '"town = X, Y"', "nobody's town is X, Y"),
        ("X,1,", "X,4,", "r.csv:2:1: .*add up to 5 seats"),
        ("X,1,", "X,,", "r.csv:5:15: a block's seats must be a whole number"),
        ("town = X", "", "r.csv:5:6: this block is for nobody"),
        ("Loom", "Lome", "r.csv:3:.*unknown name: Lome"),
        ("yes", "maybe", "r.csv:3:17: only is yes or no"),
        ("open,,", "open,3,", "r.csv:4:11: Kiln has 2 of 4 seats left open, not 3"),
        (RESERVES.partition("\n")[2], "", "r.csv: there are no reserves"),
        ("25%", "0.25", "taking 1 as one seat, though .* 0.25.*--reserves-layout capacity=seats"),
        (",only", ",soft", "(?s)soft has yes and no.*--reserves-layout only=soft.*ignore=soft"),
        ("seats", "percent", "under percent, 1 could be seats or a share"),
        ("only\nKiln,poor,25%,no", "only,capacity\nKiln,poor,25%,no,4", "seats, capacity could each be the seats"),
        ("only\nKiln,poor,25%,no", "only,order\nKiln,poor,25%,no,2", "the column order is not read"),
    ],
)
def test_reserves_are_not_misread_in_silence(reserved, old, new, said):
    with pytest.raises(InputError, match=said):
        reserved(RESERVES.replace(old, new))


def test_a_spreadsheet_has_a_share_as_a_fraction(reserved):
    assert reserved(RESERVES.replace("25%", "0.25"), reserves_layout="capacity=seats") == reserved()


def test_options_serve_all_who_have_no_line(reserved, write):
    written = reserved(reserve=["1 for poor", "open"], reserves_layout="who=group").market.quotas.written
    assert written.reserves == {**{name: tuple(own) for name, own in BLOCKS.items()}, "*": ("1 for poor", "open")}
    text = "# llp format 3\nmen:\n a: X, Y\nwomen:\n X: a\n Y: a\ngroups:\n g: a\nlimits:\n *: 1 of g\n Y:\n"
    with pytest.warns(UserWarning, match="--limit: this replaces"):
        assert loads(text, limit="0 of g", places=2) == loads(text.replace("1 of", "0 of") + "places:\n a: 2")
    text = text.partition("limits")[0]
    assert loads(text, reserves=write("r.csv", "X,g,1\n")) == loads(text + "reserves:\n X: 1 for g")
    with pytest.raises(InputError, match=r"--reserve: .*unknown group h"):
        loads(text, reserve="1 for h")
    with pytest.raises(InputError, match=r"--places: .*at least 1"):
        loads(text, places=0)
    with pytest.raises(InputError, match="--supervisors is for tables"):
        load(write("a.llp", text), supervisors={"Lee": 1})


def test_a_column_of_places(read):
    his = "student,places,choice 1,choice 2\nAda,2,Kiln,Loom\nBen,,Loom,Mill\n"
    with pytest.raises(InputError, match=r"(?s)have no capacities.*add places=places"):
        read(his, SCHOOLS)
    assert read(his, SCHOOLS, men_layout="places=places").market.places == {"Ada": 2}
    with pytest.raises(InputError, match=r"a.csv:2:5: the places of Ada must be a whole number, at least 1"):
        read(his.replace("Ada,2", "Ada,0"), SCHOOLS, men_layout="places=places")
    with pytest.raises(InputError, match="the layout word places is for the first side's table"):
        read(STUDENTS, SCHOOLS, women_layout="places=seats")


@pytest.mark.parametrize(
    ("hers", "options", "shown"),
    [
        (PROJECTS, ["--supervisors", "c.csv"], "Lee offers Kiln, Loom; takes at most 3; and lists Dee, Ben, Ada, Cem"),
        (
            PROJECTS,
            ["--supervisors", "c.csv", "--limit", "1 of each town"],
            "each town is 4 students, by 2 values: X, Y",
        ),
        (SCHOOLS, ["--reserves", "r.csv"], "Kiln fills, in order, 1 for poor, 2 open, 1 for town = X."),
        (SCHOOLS, ["--reserve", "1 for poor", "--reserve", "open"], "poor is 2 students: Ben, Dee."),
        (SCHOOLS, ["--places", "2", "--limit", "1 of poor"], "Ada has 2 places and lists Kiln, Loom"),
        (PROJECTS, [], "To cap what each supervisor takes in all, give --supervisors FILE."),
    ],
)
def test_read_shows_it_and_a_scheme_keeps_it(llp, write, monkeypatch, hers, options, shown):
    for name, text in (("a", STUDENTS), ("b", hers), ("c", SUPERVISORS), ("r", RESERVES)):
        write(f"{name}.csv", text)
    options = [*TABLES, *options, *["--priority", "gpa desc"] * ("c.csv" not in options), "--strict"]
    ran, meant = llp("read", *options, "-o", "scheme.llp"), llp("export", *options, "--to", "llp")
    assert (ran.code, shown in ran.out) == (0, True), ran
    assert ("--supervisors" in meant.err) == ("--supervisors" in shown)
    monkeypatch.delattr(Attempt, "run")
    assert llp("export", "scheme.llp", "--to", "llp", "--strict").out == meant.out
    assert "\nprojects:\n" in meant.out


def test_a_spec_may_add_supervisors_to_tables(write):
    write("a.csv", STUDENTS), write("b.csv", PROJECTS)
    head = "market: a.csv, b.csv\npriority: gpa desc\n"
    rest = "supervisors:\n Lee:\n Kim:\ncapacities:\n Lee: 3\n Kim: 1\n"
    for text in (head + rest + "offers:\n Lee: Kiln, Loom\n Kim: Mill", f"{head}schools-layout: supervisor=3\n{rest}"):
        assert load(write("s.llp", text), strict=True).market == department(BY_GPA)
    earlier = load(write("s.llp", head + "groups:\n supervisors: Ada\n limit: Ben\n places: Cem"), strict=True)
    assert (earlier.market.is_plain, list(earlier.traits.groups)) == (True, ["supervisors", "limit", "places"])


def test_one_workbook_holds_it_all(tmp_path):
    texts, book = {"students": STUDENTS, "projects": PROJECTS, "Supervisors": SUPERVISORS}, tmp_path / "all.xlsx"
    as_xlsx(book, {name: [row.split(",") for row in text.splitlines()] for name, text in texts.items()})
    for spec in (load(book, supervisors=book, strict=True), load_tables(book, book, supervisors=book, strict=True)):
        assert (spec.market, spec.market.words) == (department(), ("students", "projects"))


@pytest.mark.filterwarnings("ignore::constraints.InputWarning")
@settings(max_examples=30 * FACTOR)
@given(seed=st.integers(0, 10**6))
def test_supervisors_in_a_random_shape(write, seed):
    """Each woman of a saved market becomes the supervisor of one project."""
    meant, _, theirs = saving.case(seed)
    projects = {name: f"Topic {i}" for i, name in enumerate(meant.women)}
    his = {
        name: [[projects[w] for w in ([e] if isinstance(e, str) else e)] for e in row]
        for name, row in meant.men.items()
    }
    hers = write("b.csv", "project\tsupervisor\n" + "".join(f"{own}\t{name}\n" for name, own in projects.items()))
    file = write(f"c.{theirs.ending}", theirs.text)
    read = load_tables(his, hers, supervisors=file, supervisors_layout=theirs.layout).market.quotas.supervisors
    assert dict(read) == dict(meant.women)
    assert not theirs.holds_seats or read.capacities.tolist() == meant.women.capacities.tolist()


@pytest.mark.parametrize(
    ("example", "moved"),
    [
        ("district/admissions", {"Emeka": ("Central", "Hillside"), "Omar": ("Riverside", "Hillside")}),
        ("department/allocation", {"Bao": ("Type systems", "Robotics")}),
    ],
)
def test_a_worked_example_is_confirmed_and_its_quotas_matter(llp, tmp_path, example, moved):
    file = tmp_path / f"specs/{example}.llp"
    command = next(line for line in file.read_text().splitlines() if "llp check" in line).split()[2:]
    checked, before = llp(*command, "--strict", "--json").json, solve(load(file).without_quotas()).matching
    assert set(checked["checks"].values()) == {"confirmed"}
    assert {name: (before[name], checked["matching"][name]) for name in moved} == moved
    assert "Confirmed" in (tmp_path / command[-1]).read_text()


def test_a_table_of_capacities_that_could_be_the_supervisors_is_refused(read, write):
    tables = "student,first,second\nAda,1,2\nBen,2,3\n", "project,capacity,supervisor\n1,2,1\n2,2,1\n3,2,2\n"
    theirs = write("c.csv", "supervisor,first,second\n1,Ada,Ben\n2,Ben,\n")
    with pytest.raises(InputError, match="1 is among both"):
        read(*tables, supervisors=theirs, capacities=write("d.csv", "id,capacity\n1,2\n2,2\n"))
    hers = write("d.csv", "id,capacity\n1,2\n2,2\n3,2\n")
    assert read(*tables, supervisors=theirs, capacities=hers).market.capacities == {"1": 2, "2": 2, "3": 2}


def test_a_capacity_that_a_supervisor_may_have_is_not_lost_in_silence(supervised):
    with pytest.raises(InputError, match="read as having no limit: Kim"):
        supervised(SUPERVISORS.replace("Kim,1", "Kim,None"))
    hers = "project,seats,supervisor,supervisor capacity\nKiln,2,Lee,3\nLoom,2,Lee,3\nMill,2,Kim,1\n"
    with pytest.raises(InputError, match="to have no capacities, though the column supervisor capacity is not read"):
        supervised("supervisor\nLee\nKim\n", hers)
    assert supervised(hers=hers).market == department()


def test_seats_that_are_titled_as_a_limit_are_in_doubt(reserved):
    table = "school,group,max seats\nKiln,poor,1\n"
    with pytest.raises(InputError, match="taking the seats as set aside"):
        reserved(table, strict=True)
    assert reserved(table, reserves_layout="capacity=max seats", strict=True).market.quotas.kinds == ("reserves",)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("market: m.llp\nsupervisors: c.csv", ":2:14: --supervisors is for tables"),
        ("market: m.llp\npriority: gpa", "the layout or priority plays no part"),
        ("market: m.llp\nreserves-layout: who=x", "the layout or priority plays no part"),
        ("market: m.llp\nreserve: 1 for g\nreserves:\n  *: 1 only for g", ":2:10: this replaces what the market gives"),
        ("market: m.llp\nreserves: r.csv\nreserve: 1 only for g", ":3:10: this replaces what the market gives"),
        ("market: m.llp\nlimit: 1 of g\nlimits:\n  *: 0 of g", ":2:8: this replaces what the market gives"),
        ("market: m.llp\nplaces: 2\nplaces:\n  *: 3", ":2:9: these places replace others"),
        ("market: a.csv, b.csv\nstudents-layout: places=n\nplaces:\n  *: 2", ":4:6: these places replace others"),
        ("market: m.llp\ngroups:\n  h: 1\nplaces: 2", ":4:9: read as a group"),
    ],
)
def test_no_line_of_a_spec_is_dropped_in_silence(write, lines, said):
    write("m.llp", "groups:\n  g: 1\nmen:\n  1: Kiln\n  2: Kiln\nwomen:\n  Kiln: 1, 2\n")
    write("a.csv", "student,n,choice 1\nAda,3,Kiln\nBen,1,Loom\n"), write("b.csv", SCHOOLS)
    write("c.csv", SUPERVISORS), write("r.csv", "school,group,seats\n*,g,1\n")
    with pytest.raises(InputError, match=said):
        load(write("s.llp", lines + "\n"), strict=True)


def test_a_blank_supervisor_is_told_of_under_a_priority_too(supervised):
    """A merged cell becomes a blank in CSV, and the supervisor's capacity would be passed in silence."""
    options = {"theirs": "supervisor,capacity\nLee,3\nKim,1\n", "priority": "gpa desc"}
    with pytest.raises(InputError, match="read as having no supervisor: Loom"):
        supervised(hers=PROJECTS.replace("Loom,2,Lee", "Loom,2,"), **options)
    assert solve(supervised(hers=PROJECTS.replace("Loom,2,Lee", "Loom,2,-"), **options)).matching["Ben"] == "Loom"


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"table": "school,poor,rich\nKiln,1,2\nLoom,1,1\n"}, "Give each block a row"),
        ({"table": "school,group,share\nKiln,poor,0.25\nLoom,poor,1\n"}, "write 1% or 100%"),
        *(({"reserve": f"1 for {who}"}, "Add a column") for who in ("gpa < 3.5", "gpa >= 3", "town != X", "not poor")),
        ({"reserve": "blocks.csv"}, "--reserves FILE"),
        ({"reserve": "Mill: 1 for poor"}, "under reserves: in a spec"),
        ({"limit": "Mill: 1 of poor"}, "under limits: in a spec"),
        ({"places": "wanted"}, "places=TITLE"),
        ({"places": {"Ada": 2}}, "places: in a spec"),
        ({"given": "all(forbid(s, Mill) for s in poor)"}, 'if s.poor == "yes"'),
    ],
)
def test_a_slip_gets_the_advice_that_fits(reserved, options, advice):
    with pytest.raises(InputError, match=advice):
        reserved(**options)


def test_a_supervisor_in_a_constraint_is_not_called_unknown(supervised):
    with pytest.raises(InputError, match="Lee is a supervisor"):
        supervised().adding("not single(Lee)")


def test_several_unread_columns_are_told_of_in_the_plural(supervised):
    with pytest.raises(InputError, match="the columns office, students are not read"):
        supervised("supervisor,office,students\nLee,12,3\nKim,14,1\n", priority="gpa desc")
