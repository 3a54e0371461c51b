import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given

from constraints import InputError, dumps, loads
from constraints.formats.markets.json import as_object
from tests.processes import is_gone, wait_until
from tests.soak import FACTOR, either
from tests.verify.programs import subjects
from verify import assert_least, audit, strategies, verify

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

PROGRAM = [sys.executable, "-S", subjects.__file__]
EVERYTHING = dict.fromkeys(["unequal", "incomplete", "start", "constraints", "capacities"], True)
BUGS = {
    "receivers propose": {},
    "tables confused": {},
    "pairs deleted": {"constraints": True},
    "current only": {"start": True},
    "no numw": {"unequal": True, "start": True},
}


def test_a_correct_program_passes(llp):
    ran = llp("audit", *(f"--{flag}" for flag in EVERYTHING), "--examples", 30, "--json", "--", *PROGRAM)
    assert (ran.code, ran.json["status"], ran.json["tried"]) == (0, "passed", 30)
    assert "30/30 markets" in ran.err
    assert "up to 1 by 1" in ran.json["exhausted"]
    assert audit(subjects.least, **EVERYTHING, exhaust=200, examples=40 * FACTOR).status == "passed"


def test_a_function_gets_the_small_markets_besides_its_examples():
    found = audit(subjects.least, examples=5)
    assert (found.status, found.tried) == ("passed", 1 + 16 + 1300 + 5)
    assert found.exhausted.endswith("up to 3 by 3")
    assert audit(subjects.least, examples=5, exhaust=0).exhausted is None


def test_a_fault_on_one_small_market_is_found_and_is_not_called_exhausted():
    rare = {"men": {"m1": ["w2", "w1"], "m2": ["w2", "w1"]}, "women": {"w1": ["m2", "m1"], "w2": ["m2", "m1"]}}
    found = audit(lambda market: {} if rare.items() <= market.items() else subjects.least(market), examples=1)
    assert found.kind == "wrong" and rare.items() <= as_object(loads(found.counterexample)).items()
    assert "every naming: with complete lists, up to 1 by 1" in found.exhausted


@pytest.mark.parametrize("rule", ["super", "strong", "weak", "as-written"])
def test_a_correct_program_for_ties_passes(rule):
    kinds = {"unequal": True, "incomplete": True, "capacities": rule != "as-written"}
    assert (
        audit(
            subjects.best_with_ties, **kinds, ties=rule, examples=20 * FACTOR, max_size=4, exhaust=either(60, 150)
        ).status
        == "passed"
    )


@pytest.mark.parametrize(
    ("rule", "taken_for"), [("super", "strong"), ("strong", "weak"), ("weak", "super"), ("lottery:1", "as-written")]
)
def test_a_program_for_another_rule_is_caught(rule, taken_for):
    found = audit(lambda market: subjects.best_with_ties(market, taken_for), ties=rule)
    spec = loads(found.counterexample)
    assert (found.kind, spec.ties, spec.market.has_ties, len(spec.market.men)) == ("wrong", rule, True, 2)
    assert verify(spec, found.expected, any=rule == "weak").right


@pytest.mark.parametrize("bug", BUGS)
@pytest.mark.parametrize("options", [{}, {"seed": 1, "exhaust": 0}])
def test_a_common_mistake_is_caught_in_a_small_market(bug, options):
    def wrong(market):
        return subjects.least(market, bug)

    found = audit(wrong, **options, **BUGS[bug])
    assert (found.status, found.kind) == ("failed", "wrong")
    spec = loads(found.counterexample)
    assert max(map(len, spec.market.sides)) <= (3 if bug == "tables confused" else 2)
    assert verify(spec, found.expected).right and not verify(spec, wrong(as_object(spec))).right
    if either(bug == "tables confused" or not options, True):  # To draw the markets again takes seconds.
        assert audit(wrong, **options, **BUGS[bug]) == found


def test_a_seed_gives_the_same_markets_whatever_else_is_loaded(write):
    """Hypothesis mixes in constants that it finds in the modules of the moment."""
    write("noise.py", "N = [101, 102, 255, 1000, b'abcdef', b'ghijkl', 2, 3, 4]")
    script = """
from constraints import dumps
from verify.instances.sampling import Features, sample
print(*map(dumps, sample(Features(True, True, True, True, ["forbid"]), 50, 5, 6)))"""
    folder = write("quiet.py", "").parent
    runs = (
        subprocess.check_output([sys.executable, "-c", f"import {m}{script}"], cwd=folder) for m in ("noise", "quiet")
    )
    assert len(set(runs)) == 1


@pytest.mark.parametrize(
    ("code", "kind", "said"),
    [
        ("raise SystemExit('out of cheese')", "crash", "out of cheese"),
        ("import os; os.kill(os.getpid(), 9)", "crash", "signal 9"),
        ("print('hello')", "unreadable", "syntax error"),
        ("print('{}')", "unreadable", 'no key "matching"'),
        ("pass", "unreadable", "printed nothing"),
        ("while True: print('y' * 9999)", "unreadable", "more than"),
        ('print(\'{"matching": {"nobody": "w1"}}\')', "wrong", "unknown name"),
    ],
)
def test_each_way_to_fail_has_its_own_message(code, kind, said):
    found = audit([sys.executable, "-S", "-c", code])
    assert (found.kind, said in found.message) == (kind, True)


@pytest.mark.parametrize("as_function", [False, True])
def test_a_hang_is_ended_with_its_children(as_function, tmp_path):
    command = ["sh", "-c", f"sleep 600 & echo $! >> {tmp_path}/children; wait"]
    found = audit((lambda _: subprocess.run(command)) if as_function else command, timeout=0.5)
    assert found.kind == "hang"
    children = list(map(int, (tmp_path / "children").read_text().split()))
    wait_until(lambda: children and all(map(is_gone, children)))


@pytest.mark.parametrize(
    ("function", "kind"),
    [(lambda _: 1 / 0, "crash"), (lambda _: os._exit(3), "crash"), (lambda _: object(), "unreadable")],
)
def test_a_function_that_misbehaves(function, kind):
    assert audit(function).kind == kind


def test_a_command_that_cannot_start_is_bad_input_and_no_finding(llp):
    with pytest.raises(InputError, match="cannot run"):
        audit(["./no-such-program"])
    Path("broken.py").write_text("def f(:")
    for function in ("broken:f", "broken.py:f", "json:nothing", "json"):
        assert llp("audit", "--function", function).code == 2


@given(strategies.specs(**EVERYTHING))
def test_the_published_strategies_serve_a_property_test(spec):
    assert loads(dumps(spec)) == spec
    assert_least(spec, subjects.least(as_object(spec)))
