import csv
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from constraints import load
from tests.processes import LLP, SPECS
from verify.cli.app import COMMANDS

ORDERING = "specs/ordering.llp"
EXAMPLES = {
    "ordering.llp": ("least", [2, 1, 2, 2]),
    "market.llp": ("least", [2, 1, 1, 1]),
    "forbidden-pair.llp": ("least", [3, 2, 1, 1]),
    "start.llp": ("least", [2, 1, 2, 2]),
    "unequal.llp": ("least", [1, 1]),
    "no-solution.llp": ("infeasible", None),
    "no-least.llp": ("no-least", None),
    "judges.llp": ("least", [1, 1]),
    "school/lottery.llp": ("least", [3, 2, 1, 1, 1, 1]),
    "school/siblings.llp": ("least", [1, 1, 2, 2]),
    "roommates/house.llp": ("solution", [2, 1, 2, 1, 3]),
    "roommates/ring.llp": ("infeasible", None),
    "rounds.llp": ("least", [1] * 6),
    "school/admissions.llp": ("least", [2, 1, 2, 1, 1, 2, 1, 1]),
    "district/admissions.llp": ("least", [1, 1, 1, 1, 2, 1, 2, 2, 1, 3, 1, 1, 1, 3, 1, 1]),
    "department/allocation.llp": ("least", [1, 2, 2, 1, 2, 3, 2, 2]),
    "school/by-grades.llp": ("least", [1, 1, 1, 1, 1, 2, 1, 2]),
}


def test_every_bundled_spec_is_confirmed(llp):
    assert {str(file.relative_to(SPECS)) for file in SPECS.rglob("*.llp")} == set(EXAMPLES)
    for name, (status, vector) in EXAMPLES.items():
        ran = llp("check", f"specs/{name}", "--json")
        assert (ran.code, ran.json["status"], ran.json["vector"]) == (int(vector is None), status, vector)
        assert ran.json["checks"]["z3"] == ran.json["checks"]["cpsat"] == "confirmed"


@pytest.mark.parametrize(
    ("arguments", "code", "fields"),
    [
        (["solve", ORDERING], 0, {"status": "least", "algorithm": "llp", "conflict": None, "format_version": 1}),
        (["solve", ORDERING, "--greatest"], 0, {"status": "greatest", "vector": [2, 1, 2, 2]}),
        (["solve", ORDERING, "--start", "3,1,1,1"], 1, {"conflict": ["regret(Peter) <= regret(Paul)"]}),
        (["solve", ORDERING, "--start", "Peter=3"], 1, {"status": "infeasible", "matching": None}),
        (["solve", "specs/no-least.llp"], 1, {"status": "no-least", "algorithm": "z3"}),
        (["solve", "specs/rounds.llp", "--optimize", "sex-equal"], 0, {"status": "optimal", "objective": 6}),
        (["solve", "specs/rounds.llp", "--schedule", "rounds"], 0, {"rounds": 1, "advances": 0}),
        (["check", "specs/unequal.llp", "--start", "3,1"], 1, {"status": "infeasible", "conflict": []}),
        (["check", ORDERING, "--timeout", 0], 3, {"status": "unknown"}),
        (["compile", ORDERING, "--timeout", 0], 3, {"status": "unknown"}),
        (["linearity", ORDERING], 0, {"together": "always"}),
        (["linearity", "specs/no-least.llp"], 1, {"together": "not-linear"}),
        (["linearity", "-c", "regret(m1) != regret(m2)", "--timeout", 0], 3, {"together": "unknown"}),
        (["explain", "specs/no-solution.llp"], 1, {"status": "infeasible", "lines": [4, 6]}),
        (["explain", ORDERING, "Ravi", "Dana"], 0, {"status": "apart"}),
        (["lattice", "specs/rounds.llp"], 0, {"count": 6, "rotations": 5}),
        (["lattice", "specs/no-solution.llp", "--list"], 1, {"count": 0, "matchings": []}),
        (["lattice", ORDERING, "--list", "--timeout", 0], 3, {"status": "unknown", "count": None}),
        (["lemmas", "--file", "specs/conjectures.py", "--exhaust", 200, "--examples", 8], 0, {"seed": 0}),
        (["lemmas", "any-start-works", "--spec", "specs/start.llp"], 1, {}),
        (["lemmas", "meet-closure", "--spec", "specs/rounds.llp"], 3, {}),
        (["generate", "latin", "--size", 2, "-o", "a.llp"], 0, {"file": "a.llp"}),
        (["export", ORDERING, "--to", "smt2"], 0, {"format": "smt2"}),
    ],
)
def test_json_and_exit_codes(llp, arguments, code, fields):
    ran = llp(*arguments, "--json")
    assert (ran.code, {key: ran.json[key] for key in fields}) == (code, fields)
    assert llp(*arguments).code == code


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["solve"], "give a SPEC"),
        (["solve", "nowhere.llp"], "nowhere.llp: cannot read"),
        (["solve", "specs"], "cannot read"),
        (["solve", ORDERING, "--men", ORDERING], "give a SPEC"),
        (["solve", ORDERING, "-c", "regret(Petr) <= 1"], "Did you mean Peter?"),
        (["solve", ORDERING, "--start", "1,two"], "cannot read the start"),
        (["solve", ORDERING, "--algorithm", "gale-shapely"], "Did you mean gale-shapley?"),
        (["solve", ORDERING, "--algorithm", "gale-shapley"], "cannot take constraints"),
        (["solve", ORDERING, "--timeout", "nan"], "time-out"),
        (["solve", ORDERING, "-o", "nowhere/a.csv"], "cannot write"),
        (["solve", ORDERING, "-o", "a.json", "--certificate", "a.json"], "already an input or an output"),
        (["solve", ORDERING, "--nonsense"], "No such option"),
        (["verify", ORDERING], "give either"),
        (["verify", ORDERING, "--certificate", ORDERING], "syntax error in JSON"),
        (["linearity", "-c", "regret(Peter) <= 1"], "a man or a woman"),
        (["explain", ORDERING, "Peter", "Ann", "Bea"], "name one or two people"),
        (["lattice", ORDERING, "--draw", "a.png"], ".svg or .dot"),
        (["lemmas", "meet-closur"], "Did you mean meet-closure?"),
        (["lemmas", "--size", 3], "goes with a proof"),
        (["audit"], "nothing to audit"),
        (["export", ORDERING, "--to", "smt"], "Did you mean smt2?"),
        (["nonsense"], "No such command"),
    ],
)
def test_bad_input_goes_to_standard_error(llp, arguments, said):
    ran = llp(*arguments, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert said in ran.err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_json(llp, command):
    assert "--json" in llp(command, "--help").out
    assert command in llp("--help").out


def test_an_input_is_never_overwritten(llp, write):
    text = (SPECS / "ordering.llp").read_text("utf-8")
    assert llp("export", file := write("a.llp", text), "--to", "json", "-o", "./a.llp").code == 2
    assert file.read_text("utf-8") == text


@pytest.mark.parametrize("spec", [ORDERING, "specs/no-solution.llp", "specs/school/admissions.llp"])
@pytest.mark.parametrize("file", ["a.csv", "a.json"])
def test_what_solve_writes_verify_accepts(llp, spec, file):
    llp("solve", spec, "-o", file, "--certificate", "proof.json")
    assert llp("verify", spec, "--result", file).code == llp("verify", spec, "--certificate", "proof.json").code == 0
    assert llp("verify", "specs/forbidden-pair.llp", "--result", file).code in (1, 2)
    assert llp("verify", "specs/forbidden-pair.llp", "--certificate", "proof.json").code == 1


def test_from_two_tables_to_a_confirmed_table_and_a_report(llp):
    tables = ["--men", "specs/school/students.csv", "--women", "specs/school/schools.csv"]
    ran = llp("check", *tables, "-c", "forbid(Amara, Hillside)", "-o", "out.csv", "--html", "out.html")
    assert (ran.code, "warning" in ran.err) == (0, False)
    with open("out.csv", encoding="utf-8") as stream:
        placed = {row["student"]: row["school"] for row in csv.DictReader(stream)}
    assert (len(placed), placed["Amara"], placed["Zoë"]) == (8, "Riverbank", "Old Town")
    assert "Confirmed: this is the least" in Path("out.html").read_text("utf-8")
    assert "Hillside prefers" in llp("explain", *tables, "Zoë", "Hillside").out


def test_one_sided_listings_make_one_warning(llp, write):
    ran = llp("solve", write("a.llp", "men:\n a: x, y\n b:\nwomen:\n x: b\n y:\n"))
    assert ran.err.splitlines() == [
        "warning: 3 listings are one-sided, and cannot lead to a match: a lists x; a lists y; x lists b"
    ]


@pytest.mark.parametrize("format", ["llp", "json", "csv", "tsv", "xlsx"])
def test_export_converts(llp, format):
    assert llp("export", "specs/school/admissions.llp", "--to", format, "-o", "converted").code == 0
    assert load("converted").market == load(SPECS / "school/admissions.llp").market


def test_pipes():
    market = subprocess.check_output([*LLP, "generate", "irving-leather", "--size", "32"])
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*LLP, "lattice", "-", "--list"], **pipes) as process:
        process.stdin.write(market)
        process.stdin.close()
        assert process.stdout.readline().startswith(b"m1: w1, m2: w2")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_small_solve_loads_nothing_heavy():
    script = f"""
import sys
from verify.cli import main
try:
    main(["solve", {str(SPECS / "ordering.llp")!r}])
finally:
    print(sys.modules.keys() & {{"numba", "z3", "ortools", "hypothesis", "rich", "jinja2"}})"""
    assert subprocess.check_output([sys.executable, "-c", script]).splitlines()[-1] == b"set()"


@pytest.mark.parametrize("command", [["solve", "-o"], ["check", "--html"], ["export", "--to", "csv", "-o"]])
def test_no_output_replaces_a_file_that_the_spec_names(llp, write, command):
    table = write("men.csv", "name,1st\na,x\n")
    write("women.csv", "name,1st\nx,a\n")
    write("spec.llp", "market: men.csv, women.csv\n")
    ran = llp(command[0], "spec.llp", *command[1:], "men.csv")
    assert (ran.code, table.read_text()) == (2, "name,1st\na,x\n")
    assert "already an input" in ran.err


@pytest.mark.parametrize(("made", "asked"), [(["--greatest"], []), ([], ["--greatest"])])
def test_a_certificate_answers_only_its_own_question(llp, made, asked):
    llp("solve", ORDERING, "--certificate", "c.json", *made)
    assert llp("verify", ORDERING, "--certificate", "c.json", *made).code == 0
    assert "this certificate is about" in llp("verify", ORDERING, "--certificate", "c.json", *asked).err


def test_constraints_that_a_market_line_leaves_out_get_a_warning(llp, write):
    assert "leaves out that file's constraints" in llp("solve", write("a.llp", f"market: {ORDERING}")).err
    assert not llp("solve", "specs/start.llp").err


def test_linearity_with_no_market_names_the_capacity_that_it_assumes(llp):
    assert "one seat" in llp("linearity", "-c", "regret(w1) >= 1 or regret(m1) != regret(m2)").out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["check", ORDERING, "-o", "a.html"], "--html"),
        (
            ["explain", "--men", "specs/school/students.csv", "--women", "specs/school/schools.csv", "Hillside"],
            "Name one of the students",
        ),
        (["solve", ORDERING, "-c", "all(single(m) for m in men) if m"], "A filter follows a for"),
        (["audit", "--function", "specs.audit.matching_adapter:marriage", "--start"], "men, women, start"),
        (["audit", "--max-size", "0", "--", "true"], "from 1 to 30"),
        (["lemmas", "--file", "bare.py"], "bare.py:2"),
        (
            ["solve", "--students", "specs/school/students.csv", "--schools", "pan.csv"],
            "give --schools-layout capacity=2",
        ),
    ],
)
def test_a_slip_gets_a_pointer(arguments, said, llp, write):
    write("bare.py", "from verify import lemma\n@lemma\ndef mine(case): ...")
    write("pan.csv", "Hillside,3,Chen\nRiverbank,2,Chen\nOld Town,3,Chen")
    ran = llp(*arguments)
    assert ran.code == 2
    assert said in ran.err


def test_a_side_that_is_guessed_from_a_real_name_gets_a_warning(llp):
    assert "Mary is taken to be a man" in llp("linearity", "-c", "regret(Mary) <= regret(m1)").err
    assert not llp("linearity", "-c", "regret(m2) <= regret(m1)").err


def test_the_report_shows_listings_that_are_not_returned(llp, write):
    llp("check", write("a.llp", "men:\n Al: Di\nwomen:\n Di:"), "--html", "a.html")
    assert "Al lists Di, but is not listed back" in Path("a.html").read_text("utf-8")


def test_an_audit_reaches_larger_markets_on_request(llp, write):
    write(
        "small.py",
        "from solvers import solve\nfrom constraints import Market\n"
        "def run(men, women):\n return solve(Market(men, women)).matching if len(men) < 8 else None",
    )
    options = ("audit", "--function", "small.py:run", "--examples", 24, "--exhaust", 0)
    assert (llp(*options).code, llp(*options, "--max-size", 12).code) == (0, 1)


def test_help_is_grouped_and_ends_with_an_example_that_runs(llp):
    for command in COMMANDS:
        shown = llp(command, "--help").out
        titles = [
            line for line in shown.splitlines() if line in ("Input:", "Search:", "Output:", "Example:", "Options:")
        ]
        assert titles[0] == "Input:" and titles[-2:] == ["Output:", "Example:"] and "Options:" not in titles
        if command != "experiment":  # That one's own test runs it with fewer seeds.
            assert llp(*shlex.split(shown.splitlines()[-1])[1:]).code == (command == "linearity")


def test_the_shell_can_complete_commands_and_options():
    def offered(line):
        asking = {"_LLP_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        return subprocess.run(LLP, env=os.environ | asking, capture_output=True, text=True).stdout.split()

    assert (offered("llp ver"), offered("llp check --gr")) == (["verify"], ["--greatest"])
    assert (offered("llp solve --ties s"), offered("llp solve --schedule ro")) == (["super", "strong"], ["rounds"])


def test_a_trace_towards_the_greatest_is_plain_json(llp):
    llp("generate", "master-list", "--size", "12x3", "--capacity", "3", "-o", "m.llp")
    ran = llp("solve", "m.llp", "--greatest", "--trace", "--json")
    assert ran.code == 0
    assert {type(k) for moment in ran.json["trace"] for k in moment["vector"]} == {int}
