"""The nearest matching is that of exhaustive search over all matchings, and none is called stable unless it is."""

import random
import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product
from unittest.mock import Mock

import numpy as np
import pytest
from ortools.sat.python import cp_model

from constraints import InputError, Market, Spec, loads
from constraints.errors import Undecided
from constraints.goal import posed_with_goal
from constraints.market.marriage import Marriage
from constraints.runtime import children
from constraints.runtime.activity import listening
from constraints.runtime.deadline import Deadline
from solvers import optimum, solve
from solvers.encodings.cpsat import encoding as cpsat_encoding
from solvers.encodings.cpsat import optimise
from solvers.encodings.cpsat.conditions import Bounded
from solvers.encodings.cpsat.solver import CORES, TIGHT
from solvers.encodings.prices import Leads
from solvers.encodings.search import SOLVERS, Search
from solvers.encodings.smt import cases as z3_cases
from solvers.encodings.smt import encoding as z3_encoding
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.script import Script
from tests import cases, quota_cases
from tests.soak import seeds
from verify import check, explain, generate, report, verify
from verify.answers import judges, proposed
from verify.answers.judges import confirm_none, confirm_optimum

KINDS = ["plain", "weak", "strong", "super", "supervisors and limits", "places and limits", "reserves"]
LISTS = [None, "size,choices", "egalitarian", "min-regret,choices", "choices,sex-equal"]


@cache
def impossible(kind, seed):
    """A case with no solution, and its spec. Each constraint is one clause, and holds in some matching. With an even
    seed they all hold in one."""
    rng = random.Random(f"{kind} {seed}")
    while True:
        if kind in quota_cases.KINDS:
            case, module = quota_cases.unselected(rng, kind), quota_cases
        else:
            number, module = rng.randrange(10**6), cases
            case = cases.case(number, "bare", start=False) if kind == "plain" else cases.tied(number, kind, start=False)
        if len(case.men) < 2 or not case.women or not 5 < len(case.matchings) < 250:
            continue
        for _ in range(12):
            text = quota_cases._constraint(case, rng)
            texts = [text, *(text for text, _ in case.constraints if seed % 2 == 0)]
            if any(all(case.holds(text, each) for text in texts) for each in case.matchings):
                case.constraints.append((text, text))
            if not case.solutions():
                return case, module.spec_of(case)


def costs(case, matching, names):
    regrets, places = case.regrets(matching), getattr(case, "places", {})
    his, hers = ([regrets[name] for name in side] for side in (case.men, case.women))
    own = {m: each if isinstance(each, list) else [each] * bool(each) for m, each in matching.items()}
    known = {
        "violated": lambda: sum(not case.holds(text, matching) for text, _ in case.constraints),
        "blocking": lambda: len(case.blocking(matching)),
        "choices": lambda: sum(case.ranks[m][w] for m in own for w in (own[m] + [None] * 9)[: places.get(m, 1)]),
        "size": lambda: -sum(map(bool, own.values())),
        "egalitarian": lambda: sum(his) + sum(hers),
        "sex-equal": lambda: abs(sum(his) - sum(hers)),
        "min-regret": lambda: max(*his, *hers),
    }
    return tuple(known[name]() for name in names)


def ranked(case, relax, optimize):
    """The candidates with their costs, best first."""
    first = {"constraints": ["violated"], "stability": ["blocking"]}.get(relax, [])
    names, most = first + (optimize or "choices").split(","), relax.partition(":")[2]
    candidates = case.stable
    if relax != "constraints":
        candidates = [each for each in case.matchings if all(case.holds(text, each) for text, _ in case.constraints)]
        candidates = [each for each in candidates if not most.isdigit() or len(case.blocking(each)) <= int(most)]
    return sorted(((costs(case, each, names), each) for each in candidates), key=lambda pair: pair[0])


def relaxations(kind):
    return ["constraints", "stability", "stability:1", "stability:any"][: 1 if kind == "reserves" else None]


@pytest.fixture(params=["by prices", "by cores"])
def method(request, monkeypatch):
    """Small markets go by prices, and large ones by cores. Gives the relaxations to try."""
    if request.param == "by prices":
        return relaxations
    for module in (z3_encoding, cpsat_encoding):
        monkeypatch.setattr(module, "MOST_STEPS", 0)
    return lambda kind: ["stability", "stability:1"] if kind != "reserves" else relaxations(kind)


@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_is_the_best_of_all_matchings(kind, method):
    seen = Counter()
    for seed in seeds(2 if kind == "reserves" else 1):
        case, spec = impossible(kind, seed)
        for number, relax in enumerate(method(kind)):
            optimize = LISTS[(seed + number + KINDS.index(kind)) % len(LISTS)]
            checked, every = check(spec, relax=relax, optimize=optimize), ranked(case, relax, optimize)
            assert checked.status == ("optimal" if every else "infeasible"), (seed, relax, checked.findings)
            seen[checked.status] += 1
            if not every:
                assert "--relax" in checked.next_step
                continue
            best = every[0][0]
            assert (best, checked.matching) in every and checked.objectives == tuple(map(abs, best)), (seed, relax)
            assert checked.objective == checked.objectives[0]
            assert sorted(checked.blocking_pairs) == sorted(case.blocking(checked.matching))
            assert checked.blocking == len(checked.blocking_pairs)
            assert checked.violated == tuple(c for c, _ in case.constraints if not case.holds(c, checked.matching))
            assert checked.blocking or checked.violated
    assert seen["optimal"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_solver_alone_refutes_what_is_not_best_or_has_other_values(kind, solver, method):
    refuted = 0
    for seed in seeds(1):
        case, spec = impossible(kind, seed)
        for number, relax in enumerate(method(kind)):
            optimize = LISTS[(seed + number) % 3]
            (_, goal), every = posed_with_goal(spec, None, None, optimize, relax), ranked(case, relax, optimize)
            search = Search(goal.hard, solver, False, Deadline())
            assert confirm_none(search, goal, False).verdict == ("refuted" if every else "confirmed")
            worse = [each for own, each in every if own != every[0][0]]
            claims = [(each, 0, 0) for each in worse[:1] + worse[1:][-1:]]
            claims += [(each, *errors) for _, each in every[:1] for errors in [(-1, 0), (0, 1)][: 1 + number]]
            for matching, cost_error, blocking_error in claims:
                marriage = Marriage.of(goal.spec.market, matching)
                *first, last = goal.costs_of(marriage)
                claim = marriage.positions, (*first, last + cost_error), len(case.blocking(matching)) + blocking_error
                assert confirm_optimum(search, goal, *claim, False).verdict == "refuted", (seed, relax, matching)
                refuted += 1
    assert refuted


@pytest.mark.parametrize("kind", ["plain", "supervisors and limits"])
def test_verify_judges_by_the_same_goal(kind):
    seen = set()
    for seed in seeds(1):
        case, spec = impossible(kind, seed)
        for relax in relaxations(kind):
            every = ranked(case, relax, None)
            assert verify(spec, None, relax=relax).status == ("feasible" if every else "infeasible")
            outsider = next(each for each in case.matchings if each not in [matching for _, matching in every])
            assert verify(spec, outsider, relax=relax).status in ("unstable", "violates")
            for own, matching in every[:1] + every[-1:]:
                judged = verify(spec, matching, relax=relax)
                assert (judged.status, judged.objectives) == ("optimal" if own == every[0][0] else "not-optimal", own)
                assert judged.blocking == len(case.blocking(matching))
                assert not judged.blocking or not calls_it_stable(str(judged))
                seen.add(judged.status)
    assert seen == {"optimal", "not-optimal"}


@pytest.mark.parametrize("ties", [None, "weak", "lottery:1"])
@pytest.mark.parametrize("relax", ["stability", "stability:2", "stability:any"])
def test_a_fixed_place_holds_when_stability_gives_way(relax, ties):
    """West needs a student, and the cheapest to send is Ada, whose place is fixed."""
    men = {"Ada": ["North", "West"], "Ben": ["North", "South", "West"]}
    women = {"North": [["Ada", "Ben"]] if ties else ["Ada", "Ben"], "South": ["Ben"], "West": ["Ada", "Ben"]}
    spec = Spec(Market(men, women, {"North": 2}), ["not single(West)"], ties=ties)
    moved = check(spec, relax=relax).matching
    assert moved == {"Ada": "West", "Ben": "North"}
    fixed = spec.giving("married(Ada, North)")
    checked = check(fixed, relax=relax)
    assert (checked.status, checked.matching) == ("optimal", {"Ada": "North", "Ben": "West"})
    assert verify(fixed, checked.matching, relax=relax).status == "optimal"
    assert verify(fixed, moved, relax=relax).violated == ("married(Ada, North)",)
    assert check(fixed.adding("married(Ada, West)"), relax=relax).status == "infeasible"


def test_a_fixed_pair_of_roommates_holds_too():
    spec = loads("people:\n a: b, c\n b: a, d\n c: a\n d: b\n", given="married(a, b)")
    checked = check(spec, relax="stability:any", optimize="size")
    assert (checked.status, checked.matching) == ("optimal", {"a": "b", "b": "a", "c": None, "d": None})


def calls_it_stable(text):
    return re.search(r"(?i)\bstable\b", text)


@pytest.mark.parametrize("kind", quota_cases.KINDS[:4])
def test_objectives_among_the_stable_matchings_with_quotas(kind):
    for seed in seeds(1):
        case, optimize = quota_cases.biting(kind, seed), LISTS[2 + (seed + len(kind)) % 3]
        checked = check(quota_cases.spec_of(case), optimize=optimize)
        best = min(costs(case, each, optimize.split(",")) for each in case.stable)
        assert (checked.status, checked.objectives, checked.blocking) == ("optimal", best, None)


@pytest.mark.parametrize("kind", ["supervisors and limits", "places and limits"])
def test_ties_need_no_rule_for_the_best_of_all_and_then_pairs_block_weakly(kind):
    """Choosers rank nobody above another, so a pair blocks just if he gains and they would still all fit."""
    for seed in seeds(1):
        case = quota_cases.unselected(random.Random(seed), kind)
        tied = {
            name: {key: [row] * bool(row) for key, row in getattr(case, name).items()}
            for name in ("women", "supervisors")
        }
        spec = quota_cases.spec_of(replace(case, **tied))
        checked = check(spec, relax="stability:any")
        assert checked.status == "optimal" and not calls_it_stable(report(spec, checked))
        assert checked.objectives == min(costs(case, each, ["choices"]) for each in case.matchings)
        for matching in random.Random(seed).sample(case.matchings, 3):
            couples, regrets, count = case.couples(matching), case.regrets(matching), 0
            for m, w in set(case.applications) - set(couples):
                moved = [(m, w), *(each for each in couples if each[0] != m or case.places)]
                count += case.ranks[m][w] < regrets[m] and len(case.kept(moved)) == len(moved)
            assert verify(spec, matching, relax="stability:any", any=True).blocking == count
            posed, _ = posed_with_goal(spec, None, None, None, "stability:any")
            for search in (Search(posed, solver, False, Deadline()) for solver in SOLVERS):
                assert search.allowing(count).is_solution(case.positions(matching))
                assert not count or not search.allowing(count - 1).is_solution(case.positions(matching))


def test_a_clause_is_a_conjunct_written_out_and_never_folded():
    market = generate("uniform", 40, seed=1).market
    result = solve(Spec(market, ["all(regret(a) <= regret(b) + 3 for a in men for b in men)"]), relax="constraints")
    assert result.objective == len(result.violated) == sum(a > b + 3 for a in result.vector for b in result.vector) > 1
    sizes = Spec(market, ["all(count(married(m, w) for m in men) >= 2 for w in [w1, w2])"])
    assert solve(sizes, relax="constraints").violated == tuple(
        f"count(married(m, w{i}) for m in men) >= 2" for i in (1, 2)
    )


def minimum_sizes(students, least=3):
    spec = generate("mallows", (students, students // 5), length=4, capacity=6, dispersion=0.8)
    return spec.adding(f"all(count(married(m, w) for m in men) >= {least} for w in women)")


@pytest.mark.parametrize(
    ("constraint", "violated"),
    [
        ("regret(a) == 2 and regret(b) == 2 and rank(a, x) == 2", ["rank(a, x) == 2"]),
        ("all(rank(m, x) == 3 and regret(m) == 2 for m in men)", ["rank(a, x) == 3", "rank(b, x) == 3"]),
        ("all(rank(m, x) == 3 for m in men) and regret(a) == 2", ["rank(a, x) == 3", "rank(b, x) == 3"]),
        ('b.least != "" and regret(b) >= b.least and regret(a) >= a.least', ['b.least != ""']),
    ],
)
def test_a_clause_that_is_always_false_hides_no_other(constraint, violated):
    market = Market({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    spec = Spec(market, [constraint], attributes={"a": {"least": 2}})
    result = solve(spec, relax="constraints")
    assert (result.matching, result.objective) == ({"a": "y", "b": "x"}, len(violated))
    assert list(result.violated) == violated
    assert verify(spec, {"a": "x", "b": "y"}, relax="constraints").status == "not-optimal"


@pytest.mark.parametrize("relax", ["stability", "stability:any"])
def test_no_prices_change_a_verdict(relax, monkeypatch):
    spec = generate("master-list", "7x3", capacity=3).adding("count(married(m, w3) for m in men) >= 2")
    best, worse = (solve(each, relax=relax) for each in (spec, spec.adding("single(m1)")))
    assert best.objective < worse.objective
    (_, goal), rng = posed_with_goal(spec, None, None, None, relax), np.random.default_rng(0)

    def wild(rows, *_):
        name = next(iter(rows[rng.integers(3)][0]))
        for case in ({}, {name: 0}, {name: 1}, {"true": 0}, {"true": 1}, {"false": 1}):
            yield case, rng.integers(low, high, len(rows)).tolist()

    monkeypatch.setattr(z3_cases, "prices", wild)
    for low, high in [(0, 1), (-9, 9), (0, 3), (0, 2**40)]:  # noqa: B007
        for result, verdict in ((best, "confirmed"), (worse, "refuted")):
            claim = result.vector, result.objectives, result.blocking
            assert confirm_optimum(Search(spec, "z3", False, Deadline()), goal, *claim, False).verdict == verdict


def test_cases_settle_a_question_only_if_they_leave_none_open(monkeypatch):
    couples = Couples(Script(Deadline()), generate("uniform", 1).market, "super", None)
    couple = couples.married(0, 0)
    half = [Counter({couple: 2, "true": -1}), Counter({couple: -2, "true": 1})]
    assert z3_cases.implied(couples, half, Leads()) == "false"
    monkeypatch.setattr(z3_cases, "prices", lambda *_: [({couple: 1}, [1, 0])])
    assert z3_cases.implied(couples, half[:1] * 2, Leads()) == f"(not {couple})"


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_the_sums_for_stability_allow_each_matching_just_its_blocking_pairs(kind):
    case, spec = impossible(kind, 0)
    couples = Couples(script := Script(Deadline()), spec.market, spec.notion, None)
    script.require_all(map(couples.at_most_0, couples.stability))
    for matching in case.matchings[:: 1 + len(case.matchings) // 25]:
        wed, count = set(zip(*Marriage.of(spec.market, matching).couples, strict=True)), len(case.blocking(matching))
        pairs = product(range(len(case.men)), range(len(case.women)))
        facts = " ".join(f"(= {couples.married(*pair)} {str(pair in wed).lower()})" for pair in pairs)
        for most in (count - 1, count):
            few = script.at_most(most, [(1, name) for name in couples.blocks])
            assert script.satisfiable(f"(and {facts} {few})") == (most == count)


@pytest.mark.parametrize("timeout", [None, 1000])
def test_the_best_matching_may_be_one_that_every_pair_blocks(timeout):
    unequal = "count(single(m) for m in men) != count(single(w) for w in women)"
    spec = generate("latin", 3).adding(f"all(single(m) for m in men) or {unequal}")
    checked = check(spec, relax="stability", timeout=timeout)
    assert (checked.status, checked.objectives) == ("optimal", (9, 12))


@pytest.mark.parametrize("tactics", [CORES, TIGHT])
def test_a_search_that_is_broken_off_as_it_ends_proves_nothing_of_an_older_solution(tactics, monkeypatch):
    def broken_off(model, deadline, tactics, hear):
        hear(3, 3)
        raise Undecided("the time ran out")

    monkeypatch.setattr(optimise, "strive", broken_off)
    model = cp_model.CpModel()
    found = optimise.descend(model, [Bounded(model.new_int_var(3, 5, ""), 0, 5)], Deadline(0), tactics)
    assert (found.solution, found.bounds, found.is_proved) == (None, (3,), False)


def test_the_better_of_two_unfinished_searches_is_kept(monkeypatch):
    def unfinished(model, costs, deadline, tactics, *rest):
        if tactics is TIGHT:
            return optimise.Descent(None, (2,), False)
        found = optimise.descend(model, costs, deadline, CORES, *rest)
        return optimise.Descent(found.solution, (1,), False, found.bounds)

    spec = generate("uniform", "16x4", capacity=4).adding([f"regret(m{i}) == 4" for i in (1, 2)])
    best = solve(spec, relax="stability")
    monkeypatch.setattr(cpsat_encoding, "descend", unfinished)
    monkeypatch.setattr(optimum, "_stable_matchings", lambda *_: [])
    result = solve(spec, relax="stability")
    assert (result.status, result.objectives, result.bound) == ("unknown", best.objectives, 2)


def test_slow_bounds_on_blocking_pairs_are_confirmed_side_by_side(monkeypatch):
    spec, heard = generate("uniform", 4).adding("regret(m1) == 4"), []
    monkeypatch.setattr(judges, "_SLOW_FROM", 16)
    monkeypatch.setattr(children.Worker, "_here", lambda _, function, *args: heard.append(function) or function(*args))
    checked = check(spec, relax="stability")
    assert checked.status == "optimal" and checked.blocking and heard and confirm_optimum not in heard


def test_prices_settle_many_blocking_pairs_with_no_cores(monkeypatch):
    monkeypatch.setattr(z3_encoding, "can_be_fewer", Mock(side_effect=Undecided("no cores")))
    spec = generate("uniform", "24x6", length=4, capacity=4).adding([f"regret(m{i}) == 4" for i in (1, 2, 3, 4, 5)])
    checked = check(spec, relax="stability")
    assert checked.status == "optimal" and checked.blocking >= 9


def test_prices_settle_what_the_limit_on_work_would_not(monkeypatch):
    monkeypatch.setattr(z3_encoding, "WORK", 0)
    monkeypatch.setattr(z3_encoding, "_WORK_AN_ENTRY", 1000)
    spec = minimum_sizes(50)
    assert check(spec, relax="stability:any").status == "optimal"
    assert check(minimum_sizes(50, 6), relax="stability:any").status == "infeasible"
    monkeypatch.setattr(z3_cases, "prices", lambda *_: [])
    checked = check(spec, relax="stability:any")
    assert (checked.status, checked.checks["z3"], checked.checks["cpsat"]) == ("unknown", "unknown", "confirmed")
    assert "limit on work" in checked.findings["z3"] and checked.matching


@pytest.mark.parametrize("relax", ["constraints", "stability:1", "stability:any"])
def test_the_optimum_of_another_relaxation_is_refuted(relax, monkeypatch):
    spec, right = Spec(generate("uniform", 6, seed=3).market, ["regret(m1) == 6", "regret(m2) == 6"]), proposed.optimum
    other = "stability:any" if relax != "stability:any" else "stability:2"
    monkeypatch.setattr(proposed, "optimum", lambda goal, deadline: right(replace(goal, relax=other), deadline))
    assert check(spec, relax=relax).status == "disagreement"


def test_a_search_that_is_cut_short_gives_the_best_found_and_its_bound(monkeypatch):
    spec = generate("uniform", "16x4", capacity=4).adding([f"regret(m{i}) == 4" for i in (1, 2)])
    best = solve(spec, relax="stability")
    monkeypatch.setattr(cpsat_encoding, "MOST_STEPS", 0)
    monkeypatch.setitem(CORES, "max_deterministic_time", 0.001)
    for result in (ask(spec, relax="stability") for ask in (solve, check)):
        assert result.status == "unknown" and "no solution does better than" in result.note
        assert 1 <= result.bound <= best.objective <= result.objective == len(result.blocking_pairs)
    assert solve(spec, relax="stability", timeout=0).status == "unknown"


@pytest.mark.parametrize("relax", ["stability", "stability:9", "stability:any"])
def test_what_is_given_always_holds(relax):
    market = Market(
        {"a": ["x", "y"], "b": ["x", "y", "z"], "c": ["x"]}, {"x": ["b", "c", "a"], "y": ["a", "b"], "z": ["b"]}
    )
    spec = Spec(market, ["regret(b) > 1"], given=["married(a, x)", "forbid(b, y)"])
    assert check(spec, relax=relax).matching == {"a": "x", "b": "z", "c": None}
    assert verify(spec, {"a": "y", "b": "z", "c": "x"}, relax=relax).violated == ("married(a, x)",)
    assert check(spec.adding("not single(c)"), relax=relax).status == "infeasible"
    assert check(spec.adding("married(b, y)"), relax=relax).status == "infeasible"


@pytest.mark.parametrize("apart_from", [0, children.APART_FROM])
def test_the_best_found_and_the_bound_are_told_as_they_improve(apart_from, monkeypatch):
    monkeypatch.setattr(children, "APART_FROM", apart_from)
    heard = []
    with listening(lambda text, _: heard.append(text)):
        result = solve(generate("uniform", 8).adding("regret(m1) == 8"), relax="stability")
    values = ", ".join(map(str, result.objectives))
    assert f"Seeking the best blocking, choices: found {values}; bound {values}" in heard


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"relax": "stable"}, "cannot relax"),
        ({"relax": "stability:-1"}, "cannot relax"),
        ({"relax": "stability:"}, "cannot relax"),
        ({"relax": 3}, "cannot relax"),
        ({"optimize": "size,choice"}, "choice"),
        ({"optimize": "size,"}, "objective"),
        ({"optimize": ["size", "size"]}, "twice"),
        ({"relax": "stability", "greatest": True}, "greatest|direction"),
    ],
)
def test_bad_requests(options, cause):
    market = generate("uniform", 2).market
    for ask in (solve, check, lambda market, **options: verify(market, None, **options)):
        with pytest.raises(InputError, match=cause):
            ask(market, **options)


def test_reserves_do_not_combine_with_relaxing_stability():
    with pytest.raises(InputError, match="reserves") as refusal:
        solve(impossible("reserves", 0)[1], relax="stability:any")
    assert "count(" in refusal.value.hint


@pytest.mark.parametrize(("man", "woman", "told"), [("a", "y", "a does not list y"), ("b", "x", "x does not list b")])
def test_a_couple_who_are_not_listed_are_told_so_and_can_be_given(man, woman, told):
    market, couple = Market({"a": ["x"], "b": ["x", "y"]}, {"x": ["a"], "y": ["a", "b"]}), f"married({man}, {woman})"
    result = solve(Spec(market, [couple]))
    assert result.note.startswith(told) and "--given" in result.next_step
    assert solve(Spec(market, given=couple)).matching[man] == woman


def test_no_solution_ends_with_the_step_that_fits(llp):
    def last(*arguments):
        return llp(*arguments[:1], "specs/market.llp", *arguments[1:]).out.splitlines()[-2:]

    for command in ("solve", "check", "explain"):
        assert re.fullmatch(
            "Next: --relax constraints .*\n  and --relax stability .*pairs.",
            "\n".join(last(command, "-c", "single(Peter)")),
        )
    market = Market({"a": ["x"]}, {"x": ["a"]})
    assert (
        "given:" in solve(Spec(market, ["forbid(a, x)"])).next_step == explain(Spec(market, ["forbid(a, x)"])).next_step
    )
    assert "--relax" in str(verify(Spec(market, ["forbid(a, x)"]), None))
    assert "--relax stability" not in solve(impossible("reserves", 0)[1]).next_step
    tied = Spec(Market({"a": ["x"], "b": ["x"]}, {"x": [["a", "b"]]}), ties="super")
    assert solve(tied).next_step == solve(tied, relax="constraints").next_step
    assert solve(tied, relax="stability").blocking == 1


def test_the_commands(llp, write, tmp_path):
    write("students.csv", "student,choice 1,choice 2\nAda,North,South\nBen,North,South\nCem,South,North\n")
    write("schools.csv", "school,seats\nNorth,1\nSouth,2\n")
    tables = "--students", "students.csv", "--schools", "schools.csv"
    assert "--relax stability:any" in llp("solve", *tables).err
    assert llp("check", *tables, "--relax", "stability:any", "--json").json["objectives"] == [4]

    asked = "specs/market.llp", "-c", "single(Peter)", "--relax", "stability"
    checked = llp("check", *asked, "-o", "near.csv", "--html", "near.html")
    judged, solved = llp("verify", *asked, "--result", "near.csv"), llp("solve", *asked, "--json").json
    assert (checked.code, judged.code) == (0, 0) and solved["blocking"] == solved["objective"] > 1
    for text in (checked.out, judged.out, (tmp_path / "near.html").read_text()):
        assert f"{solved['blocking']} blocking pairs" in text and not calls_it_stable(text)
        assert all(
            re.search(rf"{man}\W+(and |td\W+td class=.words..)?{woman}", text)
            for man, woman in solved["blocking_pairs"]
        )
    assert llp("verify", *asked[:3], "--result", "near.csv", "--json").json["status"] == "unstable"
    assert llp("solve", *asked, "--certificate", "proof.json").code == 2
