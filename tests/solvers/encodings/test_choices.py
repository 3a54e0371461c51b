"""The clauses about marks are chosen by code that is not trusted. Whatever it chooses, no solution is lost."""

import ast
import inspect
from collections import Counter
from contextlib import suppress
from functools import cache
from importlib import import_module
from itertools import islice

import numpy as np
import pytest

from constraints import Market, Spec, Undecided
from constraints.runtime.deadline import Deadline
from solvers.encodings.givens import Problem
from tests.hints import hints
from tests.planting import plant_in_method
from tests.soak import either
from tests.solvers.encodings.test_families import marks_admit, trials
from verify import check, generate

SOLVERS = {"smt": "z3", "cpsat": "cpsat"}
TESTERS = {"smt": "_require", "cpsat": "_insist"}
CHOOSERS = {"smt": "Chooser", "cpsat": "Picker"}


def module(package, name):
    return import_module(f"solvers.encodings.{package}.{name}")


@cache
def families(package):
    """Every public method that returns nothing, so that a new family is on trial as soon as it is written."""
    methods = inspect.getmembers(module(package, "families").Families, inspect.isfunction)
    return [name for name, method in methods if name[0] != "_" and method.__annotations__["return"] == "None"]


def mutated(arguments, random):
    """The arrays with an entry or a whole column changed, or with a row dropped, repeated or made up."""
    flat = [part for each in arguments for part in (each if isinstance(each, tuple) else [each])]
    arrays = [i for i, each in enumerate(flat) if isinstance(each, np.ndarray)]
    for _ in range(random.integers(1, 3)):
        column = flat[which := arrays[random.integers(len(arrays))]].copy()
        kind, row = random.integers(8) if len(column) else 7, random.integers(max(1, len(column)))
        if kind < 5:
            where = slice(None) if kind == 0 else slice(row, row + 1)
            change = random.integers(-4, 5) if kind == 1 else random.choice([-1, 1])
            column[where] = ~column[where] if column.dtype == bool else column[where] + change
            flat[which] = column
            continue
        for i in [i for i in arrays if len(flat[i]) == len(column) and (i == which or random.random() < 0.8)]:
            new = flat[i][row] if kind == 6 else random.integers(2 if flat[i].dtype == bool else 6)
            flat[i] = np.delete(flat[i], row) if kind == 5 else np.insert(flat[i], row, new)
    parts = iter(flat)
    return [type(each)(*(next(parts) for _ in each)) if isinstance(each, tuple) else next(parts) for each in arguments]


def offer_mutants(monkeypatch, package, names, random, seen, count):
    """After each real choice, wrong ones are offered too. Those that pass reach the solver."""
    owner = module(package, "families").Families

    def offering(name, real):
        def offer(self, *arguments):
            real(self, *arguments)
            asked = 3 if name in ("someone", "question") else 0  # These come from the caller.
            for _ in range(count):
                try:
                    real(self, *arguments[:asked], *mutated(arguments[asked:], random))
                    seen[name, "passed"] += 1
                except Undecided:
                    seen[name, "refused"] += 1

        return offer

    for name in names:
        monkeypatch.setattr(owner, name, offering(name, getattr(owner, name)))


def admitted(package):
    return marks_admit(module(package, "encoding"))


def test_the_trials_have_capacities_ties_and_both_directions():
    seen = Counter((spec.notion, spec.market.has_ties, bool(spec.market.capacities), end) for spec, end, *_ in trials())
    assert len(seen) == 16


@pytest.mark.parametrize("package", SOLVERS)
def test_no_mutant_that_passes_the_tests_loses_a_solution(package, monkeypatch):
    random, seen = np.random.default_rng(3), Counter()
    offer_mutants(monkeypatch, package, families(package), random, seen, 8)
    assert all(islice(admitted(package), either(70, None)))
    assert min(seen[name, outcome] for name in families(package) for outcome in ("passed", "refused")) >= either(1, 5)


TRUE_OF_ANY_PAIR = {"parted", "taken", "couples", "suited"}


@pytest.mark.parametrize(
    ("package", "family"), [(each, name) for each in SOLVERS for name in families(each) if name not in TRUE_OF_ANY_PAIR]
)
def test_without_its_test_the_mutants_of_a_family_do_lose_one(package, family, monkeypatch):
    """Mutants of the wrong shape are still refused, since they would only crash."""
    trusted, random = module(package, "families"), np.random.default_rng(4)
    real, method = getattr(trusted, TESTERS[package]), getattr(trusted.Families, family)

    def lenient(name, *conditions):
        is_of_shape = inspect.currentframe().f_back.f_code.co_name == "_numbers"
        real(name, *(each for each in conditions if name != family or is_of_shape or np.ndim(each) == 0))

    def crash_is_refusal(self, *arguments):
        with suppress(IndexError, ValueError):
            method(self, *arguments)

    monkeypatch.setattr(trusted, TESTERS[package], lenient)
    monkeypatch.setattr(trusted.Families, family, crash_is_refusal)
    offer_mutants(monkeypatch, package, [family], random, Counter(), 8)
    assert not all(admitted(package))


# The method of the chooser, the edit, and the family whose test must refuse the outcome.
OFF_BY_ONE = {
    "smt": [
        ("choose", "highest_to(receiver, standing)", "highest_to(receiver, standing + 1)", "lost"),
        ("choose", "lowest_from(leader, rank)", "lowest_from(leader, rank - 1)", "(arrived|moved)"),
        ("choose", " & ~families.has_quota", "", "arrived"),
        ("choose", 'self._problem.notion == "weak"', "False", "arrived"),
        ("_refusals", "decided(pairs, refused[pairs])", "decided(pairs, (refused[pairs] - 1).clip(0))", "decided"),
        ("_refusals", "standing[pairs] + 1", "standing[pairs]", "bounded"),
        ("_refusals", "pairs, filled[pairs])", "pairs, (filled[pairs] - 1).clip(0))", "bounded"),
        ("_offers", "times[useful])", "(times[useful] - 1).clip(0))", "decided"),
        ("_seats", "hers[is_counted] = _NONE", "pass", "seats"),
        ("_order", "upper, upper - 1", "upper - 1, upper", "order"),
        ("_order", "upper, upper - 1", "upper, np.maximum(upper - 2, 0)", "order"),
        ("_skip", "ends - 1, ends", "np.maximum(ends - 2, 0), ends", "skip"),
        ("_fill", "left < seats", "left <= seats", "fill"),
        ("_fill", "np.maximum(later, self._past[pairs])", "later", "fill"),
        ("_hold", "crowd(1) >= seats", "crowd(0) >= seats", "hold"),
        ("_hold", "crowd(1) >= seats", "crowd(1) >= np.maximum(1, seats - 1)", "hold"),
        ("_hold", "crowd(0) > seats", "crowd(0) >= seats", "hold"),
        ("_hold", 'self._problem.notion == "super" and ', "", "hold"),
        ("_seats", "turn < receivers", "turn <= receivers", "seats"),
        ("_seats", "(full[whose] == _NONE) & ", "", "seats"),
        ("_seats", "leaders.highest)", "leaders.highest - 1)", "seats"),
        ("_seats", " & ~by_list]", "]", "seats"),
        ("telling", "lowest_from(who, regrets[who])", "lowest_from(who, regrets[who] - 1)", "someone"),
        ("telling", "regrets[who] + 1", "regrets[who] + 2", "someone"),
    ],
    "cpsat": [
        ("offer", "to.place - 1", "to.place", "refusals"),
        ("offer", '(self._notion != "weak")', "1", "waiting"),
        ("offer", '(self._notion != "weak")', '(self._notion != "weak") - (to.rank > 1)', "waiting"),
        ("offer", "tight, tight + 1", "tight, tight - 1", "order"),
        ("_drops", "applying(waiting)", "applying(np.maximum(waiting - 1, self.ahead.first[to.who]))", "applying"),
        ("_drops", "ceiling(to.whom[rows], regret[rows])", "floor(to.whom[rows], regret[rows] - 1)", "limited"),
        ("_drops", "settling(rows, settled[rows])", "settling(rows, (settled[rows] - 1).clip(0))", "settling"),
        ("_keeps", "applying(refusal)", "applying(refusal + 1)", "applying"),
        ("_keeps", "settling(rows, settled[rows])", "settling(rows, (settled[rows] - 1).clip(0))", "settling"),
        ("_seats", "is_full &= ~is_whole", "pass", "seats"),
        ("_seats", "exhausted &= ~is_whole", "pass", "seats"),
        ("_skip", "upper - 1, upper", "np.maximum(upper - 2, 0), upper", "skip"),
        ("_skip", "index.inner[stretch].nonzero()[0]", "index.inner[stretch].nonzero()[0][1:]", "skip"),
        ("_skip", "ceiling(to.who, to.rank)", "ceiling(to.who, to.rank + 1)", "skip"),
        ("_fill", "listed)) < seats", "listed)) <= seats", "fill"),
        ("_fill", "np.maximum(seen, ", "np.maximum(seen - 1, ", "fill"),
        ("_hold", "count >= seats", "count >= np.maximum(1, seats - 1)", "hold"),
        ("_hold", "within(0)", "within(1)", "hold"),
        ("_hold", "count > seats", "count >= seats", "hold"),
        ("_hold", 'self._notion == "super" and ', "", "hold"),
        ("_seats", "searchsorted(queue) <", "searchsorted(queue) <=", "seats"),
        ("_seats", "loosest[is_full]", "loosest[is_full] + 1", "seats"),
        ("_seats", "~itemised] - 1", "~itemised] - 1 - (self.depths > 1)[exhausted & ~itemised]", "seats"),
        ("_seats", "exhausted & ~itemised", "exhausted", "seats"),
        ("nearest", "regrets - 1", "regrets - 2", "question"),
        ("nearest", "regrets.clip", "(regrets + 1).clip", "question"),
    ],
}


@pytest.mark.parametrize(
    ("package", "method", "old", "new", "family"), [(each, *edit) for each in SOLVERS for edit in OFF_BY_ONE[each]]
)
def test_a_planted_slip_in_choosing_is_refused(package, method, old, new, family, monkeypatch):
    plant_in_method(monkeypatch, getattr(module(package, "choosing"), CHOOSERS[package]), method, old, new)
    monkeypatch.setattr(module(package, "marks").Marked, "has_model", lambda _: True)
    with pytest.raises(Undecided, match=f"failed the test of `{family}`"):
        all(admitted(package))


def test_only_the_families_keep_a_woman_with_a_quota_from_holding_as_others_do(monkeypatch):
    picker = module("cpsat", "choosing").Picker
    plant_in_method(monkeypatch, picker, "offer", " | (to.decider >= 0)", "")
    monkeypatch.setattr(picker, "_seats", lambda *_: None)
    assert all(admitted("cpsat"))
    plant_in_method(monkeypatch, module("cpsat", "families").Families, "waiting", "self.decider < 0", "True")
    assert not all(admitted("cpsat"))


@pytest.mark.parametrize("package", SOLVERS)
def test_a_refused_choice_leaves_that_solver_unknown_and_says_why(package, monkeypatch):
    plant_in_method(monkeypatch, getattr(module(package, "choosing"), CHOOSERS[package]), *OFF_BY_ONE[package][0][:3])
    checked = check(generate("uniform", (40, 8), capacity=4))
    assert checked.status == checked.checks[SOLVERS[package]] == "unknown"
    assert "a bug in the toolkit" in checked.findings[SOLVERS[package]]
    assert list(checked.checks.values()).count("confirmed") == 2


@pytest.mark.parametrize("package", SOLVERS)
@pytest.mark.parametrize("marks", [[(2, 1)], [(-1, 1)], [(0, 4)], [(0, -1)], [(1, 1), (0, 1)]])
def test_marks_of_nobody_or_out_of_range_or_order_are_refused(package, marks, monkeypatch):
    spec = Spec(Market({"a": ["x", "y"], "b": ["x"]}, {"x": ["a", "b"], "y": ["a"]}))
    owner, table = module(package, "families").Families, np.array([(*each, 0) for each in marks]).T
    real = owner.__init__
    monkeypatch.setattr(owner, "__init__", lambda self, *given: real(self, *given[:3], table, *given[4:]))
    with pytest.raises(Undecided, match=r"`marks`|`scale`"):
        module(package, "marks").Marked(Problem(spec.market, "super", (), Deadline()), hints("engine", spec, 0, None))


@pytest.mark.parametrize("package", SOLVERS)
def test_a_chooser_has_no_way_to_the_solver_but_the_families(package):
    nodes = list(ast.walk(ast.parse(inspect.getsource(module(package, "choosing")))))
    imported = {each.module for each in nodes if isinstance(each, ast.ImportFrom) and "solvers" in each.module}
    assert imported == {f"solvers.encodings.{package}.families", "solvers.encodings.givens"}
    of_others = [each for each in nodes if isinstance(each, ast.Attribute) and ast.unparse(each.value) != "self"]
    assert [ast.unparse(each) for each in of_others if each.attr[0] == "_" or isinstance(each.ctx, ast.Store)] == []


@pytest.mark.parametrize(
    ("package", "method", "asking"), [("smt", "choose", "someone"), ("cpsat", "offer", "question")]
)
def test_a_chooser_may_suppose_nothing(package, method, asking, monkeypatch):
    def supposing(self, families, *_, **__):
        regrets = np.zeros(2, np.int64)
        marks = self.nearest(0, True, regrets) if package == "cpsat" else regrets[:0]
        getattr(families, asking)(0, True, regrets, marks)

    monkeypatch.setattr(getattr(module(package, "choosing"), CHOOSERS[package]), method, supposing)
    spec = Spec(Market({"a": ["x", "y"], "b": ["x"]}, {"x": ["a", "b"], "y": ["a"]}))
    with pytest.raises(Undecided, match=f"`{asking}`"):
        module(package, "marks").Marked(Problem(spec.market, "super", (), Deadline()), hints("engine", spec, 0, None))
