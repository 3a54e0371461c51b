"""Every solution satisfies every family of clauses, and the tests notice when a family is made too strong."""

from functools import cache
from importlib import import_module
from itertools import chain, islice, product, zip_longest

import numpy as np
import pytest

from constraints import Spec
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from solvers.encodings.givens import Problem
from solvers.encodings.search import ANYTHING
from tests import cases, quota_cases
from tests.hints import TEMPERS, hints
from tests.planting import plant_in_method
from tests.soak import either

PACKAGES = ["smt", "cpsat"]


@cache
def trials():
    """A spec, whether the women lead, one stable matching's positions, and a problem that only it solves."""
    found = []
    for seed in range(100):
        notion = (None, "super", None, "weak", "strong")[seed % 5]
        case = cases.tied(seed + 1, notion, start=False) if notion else cases.case(seed, "bare", start=False)
        spec = cases.spec_of(case)
        for number, matching in enumerate(case.stable[:3]):
            found.append((spec, (seed // 6 + number) % 2 == 1, case.positions(matching), only(case, spec, matching)))
    return found


@cache
def quota_trials():
    found = []
    for seed, kind in product(range(either(4, 20)), quota_cases.KINDS):
        spec = quota_cases.spec_of(case := quota_cases.biting(kind, seed))
        for greatest, matching in zip((seed % 2 == 1, seed % 2 == 0), case.stable, strict=False):
            found.append((spec, greatest, case.positions(matching), only(case, spec, matching)))
    return found


def only(case, spec, matching):
    couples = case.couples(matching)
    facts = [f"regret({who}) == {k}" for who, k in case.regrets(matching).items()]
    facts += [f"{'married' if (m, w) in couples else 'forbid'}({m}, {w})" for m in case.men for w in case.women]
    facts += [f"{'not ' * any(who in each for each in couples)}single({who})" for who in [*case.men, *case.women]]
    return Problem(spec.market, spec.notion, tuple(Spec(spec.market, facts).requirements()), Deadline())


def marks_admit(package):
    """Each matching is also an answer to the question that is asked."""
    random = np.random.default_rng(1)
    for spec, greatest, positions, problem in filter(None, chain(*zip_longest(trials(), quota_trials()))):
        temper = random.choice(["everywhere"] * 5 + ["engine", *TEMPERS])
        marked, side = package.Marked(problem, hints(temper, spec, greatest, random)), int(random.integers(2))
        regrets, below = np.array(Marriage(spec.market, positions).regrets[side], np.int64), side == greatest
        if len(people := regrets.nonzero()[0]):
            regrets[random.choice(people)] += 1 if below else -1
            marked.ask(side, below, regrets)
        yield marked.has_model()


def prefixes_admit(package):
    random = np.random.default_rng(2)
    for spec, greatest, positions, problem in trials():
        sides = spec.market.sides
        own = Marriage(spec.market, positions).regrets
        ceilings = tuple(np.minimum(own[s] + random.integers(3, size=len(own[s])), sides[s].highest) for s in (0, 1))
        depths = random.integers(5, size=len(sides[greatest]))
        yield package.Encoding(problem, int(greatest), depths, ceilings).allows(ANYTHING)
        yield package.Encoding(problem, int(greatest), depths + 9, ceilings).find(ANYTHING) == positions


def fixed_admits(package):
    return (package.is_solution(problem, positions) for _, _, positions, problem in trials())


BATTERIES = {"marks": marks_admit, "prefix": prefixes_admit, "fixed": fixed_admits}


@pytest.mark.parametrize("package", PACKAGES)
@pytest.mark.parametrize("battery", BATTERIES)
def test_every_stable_matching_is_a_model(package, battery):
    assert all(islice(BATTERIES[battery](import_module(f"solvers.encodings.{package}.encoding")), either(70, None)))


TOO_STRONG = {
    "smt.families.Families": [
        ("order", "= literals[higher], literals[lower]", "= literals[lower], literals[higher]"),
        ("skip", "given(self._apart[between], of)", "given(between[:0], of[:0])"),
        ("seats", "int(most)", "int(most) - 1"),
        ("seats", "(=> {name(given[0])}", "(=> true"),
        ("taken", "(not {self._terms.has_nobody(woman)})", "{self._terms.has_nobody(woman)}"),
        ("parted", "(distinct ", "(= "),
    ],
    "smt.families._Chains": [("write", ".given(handed, heirs)", "")],
    "smt.refusals.News": [("known", ".given(literals[heirs - 1], heirs)", ""), ("known", "== self.choosers", "< -2")],
    "cpsat.intake.Intake": [("heard", ", (later, ~heard[later - 1])", ""), ("heard", "== decider", "< -2")],
    "smt.marks.Marked": [("_has_no_partner", "(=> {name}", "(=> true")],
    "cpsat.families.Families": [
        ("order", "~scale.within[tight], scale.within[loose]", "scale.within[tight], ~scale.within[loose]"),
        ("skip", ", (clause, self._may_pair[rows])", ""),
        ("_any_listed", ", (later, so_far)", ""),
        ("seats", "<= room", "< room"),
        ("seats", ".only_enforce_if(", " and ("),
        ("suited", "~single, ", "single, "),
        ("couples", "[self._terms.married(", "[~self._terms.married("),
    ],
    "smt.prefix.Prefix": [
        ("_order", "(or {here} (not {past}))", "(= {here} {past})"),
        ("_regret_is_a_partner", ", *unseen", ""),
        ("_one_seat", "person, k + 1", "person, k"),
        ("_many_seats", "at_most(seats, ", "at_most(seats - 1, "),
        ("_many_seats", "{free} {beyond} {full}", "{free} {full}"),
        ("_partners", "(=> {self._pairs", "(= {self._pairs"),
        ("_nobody_blocks", 'self.notion == "weak"', "False"),
        ("_open", "self._depths[i] + 1", "self._depths[i] + 2"),
        ("_ceiling", "[person]) + 1", "[person])"),
        ("_seat_count", "at_most(limit,", "at_most(limit - 1,"),
        ("_has_no_partner", " {self.open}", ""),
    ],
    "cpsat.prefix.Prefix": [
        ("_new_count", "partners < seats", "partners < seats - 1"),
        ("_partners_add_up", ".only_enforce_if(~self.open)", ""),
        ("_whoever_waits_takes_a_seat", "+ waiting", "+ 2 * waiting"),
        ("_stability", "add_bool_or(he_is_content, she_loses)", "add_bool_or(he_loses, she_loses)"),
        ("_stability", 'self.notion == "super" and', ""),
        ("_whoever_waits_takes_a_seat", 'and self.notion != "weak"', ""),
        ("_meaning_of_open", "add_bool_and(filled).only_enforce_if(~self.open)", "add_bool_and(filled)"),
        ("_within_the_ceilings", "person, top)", "person, top - 1)"),
        ("_same_couples", "men == women", "men > women"),
    ],
    "smt.fixed._Fixed": [
        ("partners_are_listed", "(<= 1 ", "(< 1 "),
        ("partners_have_seats", "(<= ", "(< "),
        ("nobody_blocks", "~self._gains & ~self._wed", "~self._gains"),
    ],
    "cpsat.fixed._Given": [
        ("_acceptable", "_places == 0", "_places <= 1"),
        ("_capacity", "[1], 0, spare)", "[1], 0, spare - 1)"),
        ("_her_regret_is_her_last_partner", "low, low)", "low + 1, low + 1)"),
        ("_stability", "place - she_must_lose", "place - 1 - she_must_lose"),
    ],
}


@pytest.mark.parametrize(
    ("where", "family", "old", "new"), [(where, *edit) for where, edits in TOO_STRONG.items() for edit in edits]
)
def test_a_family_that_is_too_strong_loses_a_solution(where, family, old, new, monkeypatch):
    package, module, owner = where.split(".")
    plant_in_method(
        monkeypatch, getattr(import_module(f"solvers.encodings.{package}.{module}"), owner), family, old, new
    )
    assert not all(BATTERIES.get(module, marks_admit)(import_module(f"solvers.encodings.{package}.encoding")))
