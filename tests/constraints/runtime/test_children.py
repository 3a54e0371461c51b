"""A solver's death is `unknown`, no child outlives its parent, and Ctrl-C always ends the same way."""

import errno
import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
import z3

from constraints import InputError, Undecided, load, save
from constraints.runtime import children
from constraints.runtime.children import Worker
from constraints.runtime.deadline import Deadline
from constraints.runtime.memory import is_for_want_of_memory
from solvers import Lattice, solve
from tests import cases
from tests.processes import LLP, SPECS, is_gone, own_children, wait_until
from verify import check, export_query, generate, linearity, run_lemmas, verify
from verify.answers import judges

LARGE = children.APART_FROM


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ((os._exit, 101), "Z3 ran out of memory"),
        ((bytearray, 1 << 60), "Z3 ran out of memory"),
        ((os._exit, 7), "Z3 crashed: it ended with exit code 7"),
        ((signal.raise_signal, signal.SIGKILL), "Z3 was killed"),
        ((int, "x"), "Z3 crashed: ValueError"),
        ((int, "out of memory"), "Z3 crashed: ValueError.*out of memory"),
        ((sys.exit, "memory.llp has no men"), "Z3 crashed: it ended with exit code 1: memory.llp has no men"),
        ((sys.exit, "terminate called after throwing an instance of 'std::bad_alloc'"), "Z3 ran out of memory"),
    ],
)
def test_whatever_ends_a_child_is_undecided(call, cause):
    with Worker("Z3", LARGE, Deadline()) as worker, pytest.raises(Undecided, match=cause):
        worker.call(*call)


def test_a_child_gives_values_and_our_own_errors_and_may_print():
    with Worker("Z3", LARGE, Deadline()) as worker:
        assert (pid := worker.call(os.getpid)) != os.getpid()
        assert worker.call(os.write, 1, b"noise") == 5
        assert worker.keep(list, "ab").call(list.pop) == "b"
        with pytest.raises(InputError, match="at least 0"):
            worker.call(Deadline, -1)
    assert is_gone(pid)


def raised_from(error, cause):
    error.__cause__ = cause
    return error


def test_only_a_want_of_memory_is_told_as_one():
    unmapped = OSError("libllvmlite.so: failed to map segment from shared object")
    short = [MemoryError(), OSError(errno.ENOMEM, ""), RuntimeError("can't start new thread"), unmapped]
    short += [z3.Z3Exception(b"out of memory"), raised_from(OSError("Could not load a shared object file"), unmapped)]
    other = [KeyError("out of memory"), TypeError("memoryview: invalid type"), InputError("unknown name bad_alloc")]
    other += [ImportError("libz3.so: cannot open shared object file: No such file or directory")]
    other += [z3.Z3Exception(b"unknown constant memory"), FileNotFoundError(errno.ENOENT, "", "memory.llp")]
    assert list(filter(is_for_want_of_memory, short + other)) == short


def test_what_python_prints_as_it_starts_is_no_reply_and_no_last_word(write, monkeypatch):
    noise = "import os, sys; os.write(1, b'.\\x80' * 99_999); print('Hello', end=''); sys.stderr.write('MemoryError')"
    monkeypatch.setenv("PYTHONPATH", str(write("sitecustomize.py", noise).parent))
    with Worker("Z3", LARGE, Deadline(100)) as worker:
        assert worker.call(len, bytes(10**6)) == 10**6
        assert worker.call(eval, "'sitecustomize' in __import__('sys').modules")
        with pytest.raises(Undecided, match=r"exit code 7$"):
            worker.call(os._exit, 7)


def test_a_child_that_ignores_the_deadline_is_killed():
    with Worker("Z3", LARGE, Deadline(0.5)) as worker, pytest.raises(Undecided, match="the time ran out"):
        worker.call(time.sleep, 1000)


def test_every_use_of_a_solver_gives_the_same_from_a_child(monkeypatch):
    spec = load(SPECS / "no-least.llp")
    derived = load(SPECS / "market.llp").adding(["regret(Peter) == 1 or regret(Paul) == 1 or regret(Paul) == 2"])

    def everything():
        yield check(spec), solve(spec, algorithm="cpsat"), solve(spec, optimize="balanced"), linearity(spec)
        yield solve(spec.adding(["regret(Peter) + regret(Paul) == 99"])), solve(derived), export_query(spec, "smt2")
        yield Lattice(spec).count(check=True), run_lemmas("meet-closure", spec=spec.market)

    here = list(everything())
    monkeypatch.setattr(children, "APART_FROM", 0)
    assert list(everything()) == here
    assert not own_children()


def kill_children(module):
    for child in own_children():
        if module in " ".join(child.cmdline()):
            child.kill()


@pytest.mark.parametrize(("victim", "module", "other"), [("z3", "smt.enc", "cpsat"), ("cpsat", "cpsat.enc", "z3")])
def test_a_dead_solver_leaves_the_answer_and_the_other_verdicts(victim, module, other, monkeypatch):
    spec, hints_on = generate("uniform", 200), judges.hints_on
    monkeypatch.setattr(judges, "hints_on", lambda *given: kill_children(module) or hints_on(*given))
    checked = check(spec)
    assert checked.checks == {victim: "unknown", other: "confirmed", "certificate": "confirmed"}
    assert (checked.status, checked.matching) == ("unknown", solve(spec).matching)
    assert "was killed" in checked.findings[victim]


def test_a_dead_solver_leaves_other_questions_unknown(monkeypatch):
    spec = generate("uniform", 200).adding(["regret(m1) + regret(m2) >= 4"])
    least = solve(spec.market).matching
    monkeypatch.setattr(children, "_BOOT", "raise SystemExit(101)")
    assert solve(spec).status == solve(spec, optimize="balanced").status == linearity(spec).together == "unknown"
    assert "Z3 ran out of memory" in solve(spec).note
    assert verify(spec.market, least, optimize="balanced").status == "unknown"
    assert run_lemmas("meet-closure", spec=spec.market)[0].status == "unknown"


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text("from verify import *\nprint('ran', check(generate('uniform', 200)).status)")
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "ran least\n"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_under_a_cap_on_memory_the_answer_is_still_given(tmp_path):
    heavy = generate("worst-case", 300).adding("sum(regret(m) for m in men) <= 90000")  # Z3 must take it whole.
    save(heavy, file := tmp_path / "heavy.llp")
    capped = ["bash", "-c", 'ulimit -v 500000; OPENBLAS_NUM_THREADS=1 exec "$@"', "-", *LLP, "check", file, "--json"]
    ran = subprocess.run(capped, capture_output=True)
    checked = json.loads(ran.stdout)
    assert (ran.returncode, checked["status"], checked["checks"]["certificate"]) == (3, "unknown", "confirmed")
    assert checked["findings"]["z3"] == "Z3 ran out of memory" and len(checked["matching"]) == 300


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    save(cases.pigeonholes(13), file := tmp_path_factory.mktemp("hard") / "hard.llp")
    return file


@contextmanager
def busy(file, solver, apart):
    """A command whose solver is hard at work, which it does on a thread of its own; and its children."""
    threshold = f"import constraints.runtime.children as c; c.APART_FROM = {0 if apart else 10**9}"
    script = f"{threshold}; import verify.cli as v; v.main()"
    with psutil.Popen(
        [sys.executable, "-c", script, "solve", file, "--algorithm", solver], stderr=subprocess.PIPE
    ) as process:

        def has_worked():
            with suppress(psutil.Error):
                working = process.children() if apart else [process]
                return any(thread.user_time > 0.3 for each in working for thread in each.threads()[1:])

        try:
            wait_until(has_worked)
            yield process, process.children()
        finally:
            with suppress(psutil.Error):
                process.kill()


@pytest.mark.parametrize("solver", ["z3", "cpsat"])
@pytest.mark.parametrize(("apart", "how"), [(False, signal.SIGINT), (True, signal.SIGINT), (True, signal.SIGKILL)])
def test_nothing_outlives_an_interrupted_command(solver, apart, how, hard):
    with busy(hard, solver, apart) as (process, solvers):
        process.send_signal(how)
        assert process.communicate(timeout=120)[1] == b""
        assert process.returncode == (130 if how == signal.SIGINT else -how)
        wait_until(lambda: all(is_gone(each.pid) for each in solvers))


STUCK = """
import ctypes, os, pathlib
def stuck(*_):
    pathlib.Path("pid").write_text(f"{os.getpid()}\\n")
    ctypes.PyDLL(None).sleep(200)
"""
"""Like cvc5, it keeps Python's lock, so no thread of its process can run."""
PARENTS = {
    "a solver": "from constraints.runtime.children import *; Worker('', APART_FROM, Deadline()).call(mine.stuck)",
    "a measure": "verify.run_experiment('a.toml', 'out', workers=1)",
    "an audited function": "verify.audit(mine.stuck, timeout=200)",
    "an audited program's child": "verify.audit(['sh', '-c', 'sleep 200 & echo $! > pid; wait'], timeout=200)",
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can be asked to kill any process")
@pytest.mark.parametrize("child", PARENTS)
def test_a_child_that_cannot_listen_ends_with_its_killed_parent(child, write, tmp_path):
    write("mine.py", STUCK)
    write("a.toml", 'sizes = 2\nseeds = 1\nmeasures = ["mine.py:stuck"]')
    pid = write("pid", "")
    with subprocess.Popen([sys.executable, "-c", f"import mine, verify; {PARENTS[child]}"], cwd=tmp_path) as parent:
        try:
            wait_until(lambda: pid.read_text().endswith("\n"))
        finally:
            parent.kill()
    wait_until(lambda: is_gone(int(pid.read_text())))


SWALLOWERS = {
    "an import that turns it into another error": "try: hit()\n    except BaseException: raise ImportError('failed')",
    "a destructor": "type('Doomed', (), {'__del__': lambda _: hit()})()\n    time.sleep(1000)",
    "a bare except": "while True:\n        with contextlib.suppress(BaseException): hit(); time.sleep(1000)",
    "code that carries on": "with contextlib.suppress(BaseException): hit()\n    return right(*a, **k)",
}


@pytest.mark.parametrize("where", SWALLOWERS)
def test_ctrl_c_has_one_exit_code_wherever_it_lands(where):
    script = f"""
import contextlib, signal, time, verify.cli, verify.cli.commands.check as command
def hit():
    signal.raise_signal(signal.SIGINT)
    time.sleep(0.01)
def check(*a, right=command.check, **k):
    {SWALLOWERS[where]}
command.check = check
verify.cli.main()"""
    ran = subprocess.run(
        [sys.executable, "-c", script, "check", SPECS / "market.llp"], capture_output=True, timeout=120
    )
    assert (ran.returncode, ran.stderr) == (130, b"")


def test_a_terminal_shows_which_check_is_running():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        [*LLP, "check", SPECS / "market.llp"], stdout=subprocess.PIPE, stderr=theirs, env=environment, check=True
    )
    shown = os.read(ours, 10_000).decode()
    assert "Checking with Z3" in shown and "Checking with CP-SAT" in shown and shown.endswith("\x1b[K\r")
    assert subprocess.run([*LLP, "check", SPECS / "market.llp"], capture_output=True).stderr == b""
