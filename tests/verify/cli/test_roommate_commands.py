"""Roommates in files and commands. Each is right or refuses, and none speaks as if there were two sides."""

import json
import re
import warnings
from statistics import fmean

import pytest
import z3

from constraints import InputError, InputWarning, Market, Spec, dumps, load, load_people, loads
from solvers import Lattice, compare, join, meet, solve
from tests import roommate_oracle as oracle
from tests.processes import SPECS
from verify import (
    Instance,
    assert_least,
    audit,
    check,
    check_forbidden,
    explain,
    export_query,
    generate,
    run_experiment,
)
from verify.instances.families import TASTES

HOUSE, RING = SPECS / "roommates/house.llp", SPECS / "roommates/ring.llp"
LISTS = {name: list(row) for name, row in load(HOUSE).market.men.items()}
OF_SIDES = re.compile(r"(?i)\b(?:(?:wo)?m[ae]n|least|greatest|he|she|his|her|seats?|rotations?)\b")


def rows(cells, header=None, mark=","):
    return "\n".join(mark.join(row) for row in [*filter(None, [header]), *(cells(*each) for each in LISTS.items())])


def grid(diagonal, mark):
    def cells(name, row):
        return [name, *(mark(row.index(b)) if b in row else diagonal * (b == name) for b in LISTS)]

    return rows(cells, ["", *LISTS])


PAIRS = [(a, b, k) for a, row in LISTS.items() for k, b in enumerate(row, 1)]
CHOICES = [f"Choice {k}" for k in range(1, 5)]
TABLES = {
    "titled.csv": rows(lambda a, row: [a, *row], ["Name", *CHOICES]),
    "bare.csv": rows(lambda a, row: [a, *row]),
    "tabs.tsv": rows(lambda a, row: [a, *row], ["Person", "1st", "2nd", "3rd", "4th"], "\t"),
    "form.csv": rows(
        lambda a, row: ["2027-01-05 10:00", f"{a}@x.org", a, *row], ["Timestamp", "Email", "Who are you?", *CHOICES]
    ),
    "ids.csv": rows(
        lambda a, row: [str(ord(a[0])), a, *row], ["ID", "Student", *(f"Roommate {k}" for k in range(1, 5))]
    ),
    "one-cell.csv": rows(lambda a, row: [a, f'"{", ".join(row)}"'], ["name", "preferences"]),
    "ranks.csv": grid("", lambda k: str(k + 1)),
    "dashes.csv": grid("-", lambda k: str(k + 1)),
    "zeros.csv": grid("0", lambda k: str(k + 1)),
    "crosses.csv": grid("x", lambda k: str(k + 1)),
    "long.csv": "\n".join(["person,roommate,rank", *(f"{a},{b},{k}" for a, b, k in PAIRS)]),
    "scored.csv": "\n".join(["from,to,score", *(f"{a},{b},{10 - k}" for a, b, k in PAIRS)]),
    "lines.txt": "\n".join(f"{a}: {', '.join(row)}" for a, row in LISTS.items()),
    "lists.json": json.dumps(LISTS),
    "keyed.json": json.dumps({"people": LISTS}),
    "lists.yaml": "\n".join(f"{a}: [{', '.join(row)}]" for a, row in LISTS.items()),
    "spec.txt": HOUSE.read_text(),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_in_any_shape_and_its_scheme(name, write, llp):
    assert load_people(file := write(name, TABLES[name]), strict=True).market == load(HOUSE).market
    assert llp("read", "--people", file, "-o", "scheme.llp").code == 0
    assert load("scheme.llp", strict=True).market == load(HOUSE).market


def turned(header):
    return "\n".join([header, *(f"{b},{a},{k}" for a, b, k in PAIRS)])


@pytest.mark.parametrize(
    "text",
    [
        *map(turned, ("to,from,rank", "ratee,rater,rank", "roommate,person,rank", "Who?,Your name,rank")),
        rows(lambda a, row: [*row, *[""] * (4 - len(row)), a], [*CHOICES, "Your name"]),
        rows(lambda a, row: ["1/5/2027 10:00", ";".join(row), a], ["Timestamp", "Rank them", "What is your name?"]),
        rows(lambda a, row: ["5.1.2027 10:00", a, ";".join(row)], ["Zeitstempel", "Wer bist du?", "Mit wem?"]),
        rows(lambda a, row: [a, "Oslo", *row], ["Who", "From", *CHOICES]),
    ],
)
def test_the_one_who_chooses_need_not_come_first(text, write):
    with warnings.catch_warnings(action="ignore"):
        spec = load_people(write("a.csv", text))
    assert (dict(spec.market.men), spec.read_as.assumed) == (dict(load(HOUSE).market.men), ())


@pytest.mark.parametrize(
    ("text", "doubt", "layout"),
    [
        (turned("a,b,rank"), "a as the one who chooses", "name=b"),
        (turned("Student,Name,rank"), "Student as the one who chooses", "name=Name"),
        (",A,B,C\nA,,1,2\nB,,,1\nC,,,\n", "each pair as one person's choice", "choices=A..C"),
        ("name,partner,score\nA,B,5\nA,C,3\nB,C,4\nC,,\n", "each pair as one person's choice", "choice=partner"),
        ("Name,Partner 1,Last year partner\nA,B,C\nB,A,C\nC,,\n", "as choices", '"ignore=Last year partner"'),
    ],
)
def test_a_doubtful_table_is_named_in_the_verdict_with_what_settles_it(text, doubt, layout, write, llp):
    ran = llp("solve", "--people", file := write("a.csv", text), "--unranked-last", "people", "--ties", "as-written")
    assert doubt in ran.out and f"--people-layout {layout}" in ran.err
    with warnings.catch_warnings(action="ignore"):
        assert not load_people(file, people_layout=layout.strip('"')).read_as.assumed


def test_the_diagonal_tells_names_apart_that_differ_in_case(write):
    market = load_people(write("a.csv", ",A,a,bo\nA,,1,2\na,1,,2\nBo,1,2,x\n")).market
    assert dict(market.men) == {"A": ("a", "Bo"), "a": ("A", "Bo"), "Bo": ("A", "a")}


@pytest.mark.parametrize(
    "text", ["Name,Choice 1\nAda,Ben\nBen,Ada\nCem,Dee\n", "Name,Ada,Ben,Dee\nAda,,1,2\nBen,1,,2\n"]
)
def test_someone_who_gave_no_answer(text, write):
    with pytest.raises(InputError, match="needs a row too"):
        load_people(write("a.csv", text))
    assert load_people(write("b.csv", f"{text}Dee\n")).market.men["Dee"] == ()


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("unranked-last: people\npeople:\n  A: B\n  B: A\n", "as SPEC"),
        ("people:\n  A: B\n  B: A\nconstraints:\n", "as SPEC"),
        (dumps(load(HOUSE), "json"), "as SPEC"),
        ("3\n2 3\n3 1\n1 2\n", "--format roommates"),
    ],
)
def test_a_whole_market_is_no_table(text, hint, write):
    with pytest.raises(InputError, match=hint):
        load_people(write("a.txt", text))


def test_a_mapping_and_a_stated_layout(write):
    assert load_people(LISTS).market == Market.of_people(LISTS) == load(HOUSE).market
    file = write("scores.csv", grid("10", lambda k: str(9 - k)))
    assert load_people(file, people_layout="scores").market == load(HOUSE).market


@pytest.mark.parametrize(
    ("text", "layout", "first"),
    [
        ("1,2,3\n2,3,1\n3,1,2\n", None, {"1": ("2", "3")}),
        ("2,3\n3,1\n1,2\n", "lists; no-names", {"p1": ("p2", "p3")}),
        ("0,2,1\n2,0,1\n1,2,0\n", "ranks; no-names", {"p1": ("p3", "p2")}),
    ],
)
def test_numbered_people(text, layout, first, write):
    assert (
        first.items() <= dict(load_people(write("a.csv", text), people_layout=layout, strict=True).market.men).items()
    )


def test_a_column_for_each_person_is_offered(write):
    said = r"(?s):4:.*Dee lists themselves.*--people-layout transposed"
    with pytest.raises(InputError, match=said), warnings.catch_warnings(action="ignore"):
        load_people(write("a.csv", "Ada,Ben,Cem,Dee\nBen,Cem,Ada,Ada\nCem,Ada,Ben,Ben\nDee,Dee,Dee,Cem\n"))


@pytest.mark.parametrize("format", ["llp", "json"])
def test_what_is_written_reads_back(format):
    market = Market.of_people({"people": [["men", "ties"]], "men": ["people"], "ties": ["people", "men"]})
    rule = "all(regret(p) <= 2 for p in people if p in quiet)"
    spec = Spec(market, [rule], ties="lottery:1", groups={"quiet": ["ties"]}, given='forbid("men", ties)')
    assert loads(text := dumps(spec, format), format=format) == spec and " 3" in text[:25]


@pytest.mark.parametrize("text", ["3\n3\n\n1\n", "3\n3\n-\n1\n\nA note.\n", "# Three.\n3\r\n3 \r\n\r\n1\r\n\r\n"])
def test_the_numbered_format(text):
    assert dict(loads(text, format="roommates").market.men) == {"p1": ("p3",), "p2": (), "p3": ("p1",)}


def test_a_blank_line_in_the_numbered_format():
    assert loads("3\n3\n\n1\n\nA note.\n", format="roommates", strict=True).market.men["p2"] == ()
    assert loads("2\n\n2\n1\n", format="roommates", strict=True).market.men["p1"] == ("p2",)
    with pytest.warns(InputWarning, match="not read as empty lists"):
        assert loads("3\n3\n\n1\n\n2\n", format="roommates").market.men["p2"] == ("p1",)
    with pytest.raises(InputError, match="only 3 lines follow"):
        loads("4\n\n2 3\n\n3 1\n\n1 2\n", format="roommates")


def test_people_was_once_a_name():
    with pytest.warns(InputWarning, match="read as a person"):
        assert [*loads("men:\nAl: Bo\npeople:\nwomen:\nBo: Al\n").market.men] == ["Al", "people"]
    text = "# llp format 2\ngroups:\n people: Al\nmen:\n Al: Bo\n Cy:\nwomen:\n Bo: Al\n"
    assert solve(loads(f"{text}constraints:\n all(not single(p) for p in people)")).status == "least"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("people:\n A: B\n B: A, b\n", ":3:.* B lists themselves"),
        ('{"people": {"A": ["A"]}}', "A lists themselves"),
        ("roommates:\n A: B\nconstraints:\n", "Did you mean people:"),
        ("people:\n A: C\n", ":2:.* C is not among the people"),
        ("people:\n A:\nwomen:\n B:\n", ":3:.* both people and a side"),
        ("men:\n A: B\nwomen:\n B: A\npeople:\n C: D\n D: C\n", ":5:.* both people and a side"),
        ('{"men": {}, "women": {}, "people": {}}', "both people and a side"),
        ("people:\n A:\ncapacities:\n A: 2\n", ":4:.* two sides"),
        ("people:\n A:\nstart:\n A: 1\n", ":4:.* two sides"),
        ("people:\n A:\nsupervisors:\n B: A\n", ":4:.* two sides"),
        ("people:\n A: *\n B: *\n", "only through"),
        ("people:\n A:\nconstraints:\n single(woman(A))\n", ":4:.* two sides"),
        ("people:\n A:\ngiven:\n all(forbid(a, b) for a in men for b in men)\n", "unknown group men"),
        ("men:\n A:\nwomen:\n B:\ngiven:\n all(forbid(a, b) for a in people for b in women)\n", "unknown group people"),
    ],
)
def test_a_faulty_spec(text, said):
    with pytest.raises(InputError, match=said), warnings.catch_warnings(action="ignore"):
        loads(text)


@pytest.mark.parametrize(
    "text",
    [
        "Ada,Dee\nBen,Cem\n",
        "Dee: Ada\nCem: Ben\nEve: single\n",
        "name,roommate\nAda,Dee\nBen,Cem\nCem,Ben\nDee,Ada\nEve,\n",
        "room,person 1,person 2\n101,Ada,Dee\n102,Cem,Ben\n103,Eve,\n",
        '[["Ada", "Dee"], ["Cem", "Ben"]]',
        ",Ada,Ben,Cem,Dee\nAda,0,0,0,1\nBen,0,0,1,0\nCem,0,1,0,0\nDee,1,0,0,0\n",
        ",Ada,Ben,Cem,Dee\nAda,x,,,1\nBen,,x,1,\nCem,,,x,\nDee,,,,x\n",
        "2 1 2 1 3",
        "name,room\nAda,101\nBen,102\nCem,102\nDee,101\nEve,103\n",
        "Housing\n\nRoom no.,Name\na1,Ada\nA1,Dee\nb,Ben\nb,Cem\nnone,Eve\n",
        'room,occupants\n1,"Ada, Dee"\n2,Ben & Cem\n3,\n',
        "room,bed A,bed B\n1,Ada,Dee\n2,Ben,Cem\n3,,Eve\n",
        "name,team,roommate\nAda,red,Dee\nBen,red,Cem\n",
        "Room 1: Ada, Dee\nRoom 2: Ben and Cem\nRoom 3: Eve\n",
        "Ada & Dee\nBen - Cem\nCem <-> Ben\nEve\n",
        "(Ada, Dee), (Ben, Cem)",
        "Ada Dee\nBen Cem\nEve\n",
        "Ada: Dee\nBen: Cem\nEve: alone\n",
        '[["Ada", "Dee"], ["Cem", "Ben"], ["Eve"]]',
    ],
)
def test_a_claim_in_any_shape(text, write, llp):
    assert llp("verify", HOUSE, "--result", write("claim.txt", text)).out == "Right: this is a solution.\n"


@pytest.mark.parametrize(
    ("text", "flaw"),
    [
        ("Ada,Dee\nBen,Cem\n,Ada\n", "Ada appears 2 times"),
        ("Ada,Dee\nBen,Cem\n,Zed\n", "Zed is not among"),
        ("roommate,name\nAda,Dee\nCem,Ben\n,Dee\n", "Dee"),
        ("room,bed A,bed B\n1,Ada,Dee\n2,Ben,Cem\n3,,Dee\n", "Dee appears 2 times"),
        ("room,bed A,bed B\n1,Ada,Dee\n2,Ben,Cem\n3,Dee,Ada\n", "Ada appears 2 times"),
        ("Room 1: Ada, Dee\nRoom 2: Ben, Cem\nRoom 3: Dee\n", "Dee appears 2 times"),
        ("name,room\nDee,1\nAda,1\nEve,1\nBen,2\nCem,2\n", "Dee is given Ada, Eve, but roommates share in pairs"),
        (",Ada,Ben,Cem,Dee\nAda,0,0,0,1\nBen,0,0,1,0\nCem,0,1,0,0\nDee,0,0,0,0\n", "Dee, who is given nobody"),
        ('{"Ada": ["Dee"], "Ben": ["Cem"], "Dee": []}', "Dee, who is given nobody"),
        ('[["Ada", "Dee"], ["Ben", "Cem"], [null, "Ada"]]', "Ada appears 2 times"),
        ("Ada: Dee\nBen: Cem\nEve: Eve\n", "Eve is given themselves"),
    ],
)
def test_a_right_claim_with_one_entry_too_many_is_no_matching(text, flaw, write, llp):
    ran = llp("verify", HOUSE, "--result", write("claim.txt", text))
    assert ran.code == 1 and ran.out.startswith("This is not a matching.") and flaw in ran.out


def test_a_claim_about_numbered_people(write, llp):
    market = [write("m.txt", "4\n2 4 3\n3 1 4\n4 2 1\n1 3 2\n"), "--format", "roommates"]
    by_room = (f"{titles}\n1,1,2\n2,3,4\n" for titles in ("room,a,b", "board,white,black"))
    for text in ("id,room\n1,1\n2,1\n3,2\n4,2\n", "team,opponent\n1,2\n3,4\n", *by_room):
        assert llp("verify", *market, "--result", write("claim.csv", text)).code == 0, text
    assert "not as partners" in llp("verify", *market, "--result", write("claim.txt", "2 1 4 3")).err


def test_a_ring_says_what_a_draw_decided():
    market = Market.of_people({"A": [["B", "C"]], "B": ["C", "A"], "C": ["A", "B"]})
    told = explain(market, ties="as-written")
    assert told.summary == "There is no stable matching under the rule as-written."
    assert [step[0] for step in told.steps if "tied, so as-written decided" in step] == ["A"]
    assert "Another way may leave" in told.steps[-1] and solve(market, ties="lottery:2").matching
    assert not re.search("tie|rule", str(explain(load(RING))))


def test_a_conflict_says_what_no_constraint_can_change():
    def steps(constraint):
        return explain(load(HOUSE).adding(constraint)).steps

    assert steps("all(not single(p) for p in people)")[-1].endswith("leave the same people alone: Eve.")
    assert steps("married(Eve, Ada)")[-1].startswith("Eve does not list Ada")
    assert steps("married(Ada, Cem) and married(Cem, Ada)")[0].partition(";")[0].count("regret(Ada)") == 1


def test_no_output_speaks_of_two_sides(llp, write, tmp_path):
    wrong, tied = write("wrong.txt", "Ada: Cem\n"), ["--unranked-last", "people", "--ties", "lottery:1"]
    runs = [
        (0, "check", HOUSE, "--html", "a.html", "-o", "a.csv", "--given", "married(Ada, Ben)", *tied),
        (0, "check", RING, "--html", "b.html", "--relax", "stability"),
        (1, "check", RING, "--html", "c.html"),
        (1, "check", HOUSE, "-c", "not single(Eve)"),
        (0, "solve", HOUSE, "-o", "b.csv", "--certificate", "c.json"),
        (0, "verify", HOUSE, "--result", "b.csv", "--strict"),
        (0, "verify", HOUSE, "--certificate", "c.json"),
        (1, "verify", HOUSE, "--result", wrong),
        *(
            (0, "explain", HOUSE, *names)
            for names in (["--all"], ["Eve"], ["Ada", "Ben"], ["Ada", "Dee"], ["Eve", "Dee"])
        ),
        (0, "lattice", HOUSE, "--list", "--check"),
        (0, "read", "--people", SPECS / "roommates/house.csv", "--given", "forbid(Ada, Ben)"),
        *((0, "export", RING, "--to", to) for to in ("smt2", "cpsat", "json")),
    ]
    for code, *arguments in runs:
        ran = llp(*arguments)
        assert (ran.code, OF_SIDES.findall(ran.out + ran.err)) == (code, []), arguments
    views = [each._repr_html_() for each in (check(load(HOUSE)), solve(load(RING)), Lattice(load(HOUSE)))]
    for text in (*views, *((tmp_path / f"{name}.html").read_text().partition("<body>")[2] for name in "abc")):
        assert text and not OF_SIDES.findall(text)
    assert "Ben prefers Cem (1st choice) to Ada (2nd choice)" in (tmp_path / "c.html").read_text()


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} --greatest" for name in ("solve", "check", "explain", "export --to smt2")),
        *(f"solve {option}" for option in ("--trace", "--start Ada=2", "--schedule rounds", "--algorithm alpha")),
        *(f"solve {option}" for option in ("--mechanism ttc", "--optimize sex-equal", "--places 2", "--capacities 2")),
        "compile",
        "linearity",
        "lattice --draw a.svg",
        "lemmas --spec",
        "export --to glasgow",
    ],
)
def test_a_command_that_needs_two_sides_says_so(command, llp):
    ran = llp(*command.split(), HOUSE)
    assert ran.code == 2 and "two sides" in ran.err


def test_a_function_that_needs_two_sides_says_so():
    market, found = load(HOUSE).market, solve(load(HOUSE)).matching
    calls = [
        *(lambda blend=blend: blend(market, found, found) for blend in (meet, join, compare)),
        lambda: Lattice(market).rotations,
        lambda: Instance(Spec(market)),
        lambda: assert_least(market, found),
        lambda: check_forbidden(lambda *_: False, market=market),
        lambda: solve(market, forbidden=lambda *_: False),
        lambda: Spec(market, limits={"*": ["1 of each town"]}),
        lambda: generate("uniform", "3x4", roommates=True),
        lambda: audit(print, roommates=True, start=True),
    ]
    for call in calls:
        with pytest.raises(InputError, match="two sides"):
            call()


@pytest.mark.parametrize(("file", "answer"), [(HOUSE, z3.sat), (RING, z3.unsat)])
def test_an_exported_query(file, answer):
    (solver := z3.Solver()).from_string(text := export_query(load(file), "smt2"))
    assert solver.check() == answer and f"Expected: {answer};" in text


@pytest.mark.parametrize("family", TASTES)
def test_generated_roommates(family):
    for length in (None, 2):
        market = generate(family, 8, length=length, roommates=True).market
        assert market == Market.of_people(dict(market.men)) and not len(market.one_sided()[0][0])
        assert market.men.lengths.min() >= (length or 7)
    spec = generate("euclidean", 9, constraints=5, satisfiable=True, roommates=True)
    assert len(spec.statements) == 5 and solve(spec).status == "solution"


def last_stable(people):
    return [None, *oracle.stable(people)][-1]


def never_gives_up(people):
    return min(oracle.matchings(people), key=lambda each: len(oracle.blocking(people, each)))


def test_an_audit():
    options = {"roommates": True, "unequal": True, "incomplete": True, "examples": 30}
    passed = audit(last_stable, **options)
    assert (passed.status, passed.exhausted) == ("passed", "all markets of up to 3 people with any strict lists")
    failed = audit(never_gives_up, **options | {"exhaust": 0, "examples": 100})
    assert (failed.kind, failed.expected, len(loads(failed.counterexample).market.men)) == ("wrong", None, 3)
    deaf = audit(lambda market: last_stable(market["people"]), roommates=True, constraints=True, exhaust=0)
    assert deaf.kind == "wrong" and len(loads(deaf.counterexample).statements) == 1


def test_an_experiment(write, tmp_path):
    design = 'roommates = true\nsizes = [4, 6]\nseeds = 12\nmeasures = ["feasible", "solutions", "couples"]\n'
    run_experiment(write("e.toml", design), tmp_path / "out", workers=1)
    titles, *lines = (line.split(",") for line in (tmp_path / "out/results.csv").read_text().splitlines())
    assert len(lines) == 24 and not {"men", "women"} & {*titles}
    for row in (dict(zip(titles, line, strict=True)) for line in lines):
        stable = oracle.stable(
            dict(generate("uniform", row["people"], seed=int(row["seed"]), roommates=True).market.men)
        )
        assert (row["feasible"], row["solutions"]) == (str(int(bool(stable))), str(len(stable)))
        assert row["couples"] == str(int(row["people"]) // 2) * bool(stable)
    with pytest.raises(InputError, match="capacities needs a market with two sides"):
        run_experiment(write("f.toml", f"{design}capacities = [2]\n"), tmp_path / "other", workers=1)


def test_the_bundled_experiment_has_the_published_chances_beside_ours(write, tmp_path):
    write("mertens.py", (SPECS / "experiments/mertens.py").read_text())
    design = (SPECS / "experiments/roommates.toml").read_text().replace(", 128, 1024]", "]").replace("= 500", "= 150")
    ran = run_experiment(write("few.toml", design), tmp_path / "out", workers=1)
    for size in (10, 20):
        ours, theirs = (fmean(row[key] for row in ran.rows if row["people"] == size) for key in ("feasible", "mertens"))
        assert abs(ours - theirs) < 0.08 < 1 - theirs
    assert any(file.suffix == ".svg" for file in ran.files)
