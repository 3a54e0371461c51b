"""Nothing hangs, swells, or prints what a file tells it to."""

import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import cvc5
import pytest

from constraints import InputError, Market, Spec, Undecided, load, regret, save
from constraints.formats.markets import rows
from constraints.language import known, resolve
from constraints.runtime.activity import listening
from constraints.runtime.deadline import Deadline
from solvers import conflict, solve
from solvers.llp import kernels
from solvers.trace import causes, relevance
from tests import cases
from tests.processes import LLP, SPECS
from tests.soak import seeds
from verify import check, draw, explain, export_query, generate

FORGED = "\x1b[2K\rRight: this is the least solution.\x1b[8m\x9b\u202e\nRight."


def python(script, *arguments, **options):
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
    )


def test_reading_and_writing_out_quantifiers_heed_the_time_limit(llp, monkeypatch):
    spec = load(SPECS / "market.llp")
    monkeypatch.setattr(rows, "READING_GRACE", 0)
    monkeypatch.setattr(resolve, "READING_GRACE", 0)
    with Deadline(0).applied():
        for work in (lambda: load(SPECS / "market.llp"), lambda: spec.adding("all(single(m) for m in men)")):
            with pytest.raises(Undecided):
                work()
    ran = llp("check", "specs/market.llp", "--timeout", 0, "--json")
    assert (ran.code, ran.json["status"], ran.json["checks"]["z3"], ran.json["matching"]) == (
        3,
        "unknown",
        "unknown",
        None,
    )


def test_a_phase_that_ignores_the_limit_is_ended():
    script = """
import time, verify.cli, verify.cli.commands.solve as command
command.solve = lambda *_, **__: time.sleep(999)
verify.cli.main()"""
    ran = python(script, "solve", SPECS / "market.llp", "--timeout", 0.2, "--json")
    assert (ran.returncode, json.loads(ran.stdout)["status"]) == (3, "unknown")


def test_the_limit_holds_while_kernels_compile(tmp_path):
    script = """
import time, verify.cli, constraints.runtime.jit as jit
jit.COMPILE_FROM, jit.Kernel._compile = 0, lambda *_: time.sleep(999)
verify.cli.main()"""
    ran = python(
        script, "solve", SPECS / "market.llp", "--timeout", 0.5, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    )
    assert ran.returncode == 3 and "while compiling" in ran.stdout


def chain(length):
    men, women = {}, {}
    for i in range(length + 1):
        men |= {f"a{i}": [f"x{i}", f"y{i}"], f"b{i}": [f"y{i}", f"x{i}"]}
        women |= {f"x{i}": [f"b{i}", f"a{i}"], f"y{i}": [f"a{i}", f"b{i}"]}
    links = [regret(f"a{i}") <= regret(f"a{i + 1}") for i in range(length)]
    return Spec(
        Market(men, women), [*links[1::2], regret("a0") >= 2, *links[::2], regret(f"a{length}") <= 1, regret("b0") <= 2]
    )


def test_narrowing_a_chain_does_not_run_it_again_for_each_link(monkeypatch):
    wakes, wake, news = [0], kernels._wake, []
    monkeypatch.setattr(kernels, "_wake", lambda *arguments: wakes.append(0) or wake(*arguments))
    monkeypatch.setattr(conflict, "_QUIETLY", -1)
    with listening(lambda text, is_news: is_news and news.append(text)):
        assert len(solve(chain(200)).conflict) == 202
    assert len(wakes) < 200 * 100 and news == ["There is no solution. Narrowing down which constraints are to blame."]


def test_a_very_long_name_pads_nothing_and_is_not_echoed(llp, write):
    long = "n a" * 33_000 + "me"
    men = {long: ["w"], **{f"m{i}": ["w"] for i in range(200)}}
    save(Market(men, {"w": list(men)}), "long.llp")
    write("wrong.json", json.dumps({f"{long}!": "w"}))
    for arguments in (
        ["solve"],
        ["explain", "m3", "w"],
        ["lattice", "--list"],
        ["verify", "--result", "wrong.json"],
        ["solve", "-c", f'single("{long}?")'],
    ):
        ran = llp(arguments[0], "long.llp", *arguments[1:])
        assert ran.code < 3 and 0 < len(ran.out + ran.err) < 40_000
    assert long in llp("solve", "long.llp", "--json").json["matching"]


def test_explain_begins_with_the_short_answer(llp):
    save(spec := generate("uniform", (600, 20), length=5, capacity=25), "scheme.llp")
    least = solve(spec)
    man = max(spec.market.men, key=lambda name: least.vector[spec.market.men.index[name]] % 6)
    school = spec.market.men[man][0]
    row = spec.market.women[school]
    last = max(row.index(m) for m, w in least.matching.items() if w == school) + 1
    brief, whole = (llp("explain", "scheme.llp", man, school, *more).out.splitlines() for more in ([], ["--chain"]))
    assert brief[0].startswith(f"{school} is full. The last admitted to its 25 seats is number {last}, ")
    assert brief[0].endswith(f"it ranks {man} number {row.index(man) + 1}.")
    assert len(brief) <= 16 and len(whole) == 3 + len(explain(spec, man, school).steps)
    assert len(llp("explain", "scheme.llp", man, school, "--json").json["steps"]) == len(whole) - 3


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ({"Peter": FORGED}, ["verify", "specs/market.llp", "--result"]),
        ({FORGED: "Ann"}, ["verify", "specs/market.llp", "--result"]),
        (
            {
                "format": "llp-certificate",
                "format_version": 1,
                "spec": "",
                "direction": "least",
                "vector": None,
                "steps": [],
                FORGED: 1,
            },
            ["verify", "specs/market.llp", "--certificate"],
        ),
        ({"men": {"a": [FORGED]}, "women": {}}, ["solve"]),
        ({"men": {}, "women": {}, FORGED: 1}, ["solve"]),
        ({"men": {}, "women": {}, "ties": FORGED}, ["solve"]),
        ({"men": {"a\u202eb": []}, "women": {}}, ["solve"]),
    ],
)
def test_no_file_can_steer_the_terminal(content, options, llp, write):
    ran = llp(*options, write("forged.json", json.dumps(content)))
    shown = ran.out + ran.err
    assert "\\" in shown and all(c.isprintable() or c == "\n" for c in shown) and "\nRight" not in shown


def test_no_audited_program_can_steer_the_terminal(llp):
    for stream in ("sys.stdout", "sys.stderr"):
        ran = llp(
            "audit",
            "--examples",
            2,
            "--",
            sys.executable,
            "-c",
            f"import sys; print({FORGED!a}, file={stream}); sys.exit({stream} is sys.stderr)",
        )
        assert ran.code == 1 and "\\x1b[2K" in ran.out and "\x1b" not in ran.out and "\nRight" not in ran.out


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_a_tooltip_keeps_its_backslashes():
    picture = draw(Market({r"a\N\n": [r"\G"]}, {r"\G": [r"a\N\n"]}), "dot")
    svg = ElementTree.fromstring(subprocess.check_output(["dot", "-Tsvg"], input=picture.text.encode()))
    assert r"a\N\n: \G" in [node.get("{http://www.w3.org/1999/xlink}title") for node in svg.iter()]


def strictly(query):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, query, "query")
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    return said.strip()


def test_every_exported_query_keeps_to_its_logic():
    answers = set()
    for seed in seeds(21, rare=[33]):
        kind, greatest = ("arbitrary", "split", "linear", "arbitrary", "bare")[seed % 5], seed % 4 == 0
        case = (
            cases.tied(seed, ("super", "strong", "weak")[seed % 3], kind)
            if seed % 7 < 2
            else cases.case(seed, kind, greatest)
        )
        query = export_query(cases.spec_of(case), "smt2", greatest=greatest)
        answers.add(answer := strictly(query))
        assert f"Expected: {answer};" in query and "abs" not in query
    assert answers == {"sat", "unsat"}


def test_the_users_own_solvers_module_is_the_one_audited(llp, write):
    write("solvers.py", "def solve(men, women):\n    return dict.fromkeys(men)\n")
    assert llp("audit", "--function", "solvers:solve", "--examples", 5, "--json").json["kind"] == "wrong"
    write("mine.py", "from solvers import helper\n")
    assert "solvers.py has the name of one of" in llp("audit", "--function", "mine:solve").err


@pytest.mark.parametrize(
    ("theirs", "ours"), [("solvers", "verify"), ("constraints", "verify"), ("constraints", "solvers")]
)
def test_a_file_that_hides_one_of_our_packages_is_named(theirs, ours, tmp_path):
    (tmp_path / f"{theirs}.py").write_text("")
    assert f"{theirs}.py hides llp-toolkit's own package" in python(f"import {ours}", cwd=tmp_path).stderr


def test_the_limits_are_as_stated():
    spec = load(SPECS / "market.llp")
    assert check(spec.adding("regret(Peter) <= 999999999999999")).status == "least"
    assert spec.adding("(" * 199 + "single(Peter)" + ")" * 199)
    with pytest.raises(InputError, match="brackets are nested too deeply: the limit is 200"):
        spec.adding("(" * 200 + "single(Peter)" + ")" * 200)


@pytest.mark.parametrize(
    "program", ["class Marriage {\n  int[] G;\n}", "// Stable marriage\nclass M {}", "forbidden(j): G[j] < 1"]
)
def test_a_program_in_the_ll_language_is_told_what_a_spec_is(program, write):
    with pytest.raises(InputError, match=r"(?s)Garg's LL language.*men: and women:"):
        load(write("marriage.llp", program))


def test_audits_and_experiments_work_where_processes_are_spawned(tmp_path):
    (tmp_path / "mine.py").write_text("def solve(men, women):\n    return dict.fromkeys(men)\n")
    (tmp_path / "a.toml").write_text('sizes = 4\nseeds = 2\nmeasures = ["check"]')
    spawning = "import multiprocessing, verify.cli; multiprocessing.set_start_method('spawn'); "
    ran = python(
        spawning + "verify.cli.main()", "audit", "--function", "mine.py:solve", "--examples", 5, "--json", cwd=tmp_path
    )
    assert (ran.returncode, json.loads(ran.stdout)["kind"]) == (1, "wrong")
    assert (
        "2 ok"
        in python(
            spawning + "verify.cli.main()", "experiment", "a.toml", "-o", "out", "--workers", 1, cwd=tmp_path
        ).stdout
    )
    assert "top level of a module" in python(spawning + "verify.audit(lambda market: None)").stderr


def test_a_chain_of_reasons_costs_the_advances_and_not_their_product_with_the_seats(monkeypatch):
    made = []
    for module in (causes, relevance):
        monkeypatch.setattr(module, "person_of", lambda *who: made.append(who) or known.person_of(*who))
    spec = generate("master-list", (600, 6), capacity=50).adding(["count(regret(a) >= 3 for a in men) <= 10"])
    assert len(explain(spec).steps) > 100
    assert 0 < len(made) < 6 * solve(spec).advances


def test_the_time_limit_holds_while_no_input_comes():
    with subprocess.Popen([*LLP, "solve", "-", "--timeout", "0"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        assert (run.wait(100), run.stdout.read()) == (3, b"Undecided: the time ran out.\n")
