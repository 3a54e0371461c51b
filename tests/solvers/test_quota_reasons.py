"""Traces and chains of reasons with quotas or several places: each step follows from those told before it."""

import random
import re
from collections import Counter
from dataclasses import replace
from hashlib import sha256

import pytest

from constraints import Market, Spec
from constraints.forbidden.compiler import compile_clause
from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import NotLinear
from constraints.market import MEN
from constraints.runtime.deadline import Deadline
from solvers import solve
from solvers.trace import narration, relevance
from solvers.trace.causes import Barred, Filled, Offered, Outbid, Refused, Short
from tests.quota_cases import KINDS, biting, constrained, spec_of
from tests.soak import FACTOR
from verify import check, explain, report
from verify.answers.explanation import why_none


@pytest.fixture
def told(monkeypatch):
    """The events that are put into words."""
    events, narrate = [], narration.narrate
    for module in (narration, relevance):
        monkeypatch.setattr(module, "narrate", lambda event, *rest: events.append(event) or narrate(event, *rest))
    return events


def follow(case, events, greatest):
    """Checks each cause by the definitions, knowing only the start and the earlier events. Gives the kinds met."""
    levels = {m: len(row) + 1 if greatest else 1 for m, row in case.men.items()} | case.start
    levels |= {m: max(levels[m], places) for m, places in case.places.items() if not greatest}
    kinds, required = Counter(), {}
    for event in events:
        cause, m = event.cause, event.person and event.person.name
        own = levels | ({m: max(levels[m], event.before)} if m in levels and not greatest else {})
        reached = [a for a in case.applications if case.ranks[a[0]][a[1]] <= own[a[0]]]
        kept = case.kept([(man, w) for man, w in reached if greatest or case.ranks[w][man] <= required.get(w, 99)])
        within = sum(man == m and case.ranks[m][w] <= (event.after if greatest else event.before) for man, w in kept)
        if isinstance(cause, Refused):
            (refusal,) = cause.refusals
            assert (m, refusal.other.name) not in kept
            if isinstance(refusal, Filled | Outbid):
                assert refusal.rivals.count <= sum(case.chooser[w] == case.chooser[refusal.other.name] for _, w in kept)
                kinds[refusal.rivals.pool.kind if isinstance(refusal, Filled) else "outbid"] += 1
            assert not isinstance(refusal, Barred) or refusal.other.name in required
        elif isinstance(cause, Short):
            assert within <= cause.held < case.places[m]
        elif isinstance(cause, Offered):
            assert required if cause.is_required else within >= case.places.get(m, 1)
        kinds[type(cause).__name__] += 1
        if event.person:
            known = levels if event.person.side == MEN else required
            known[m] = event.after if greatest or known is required else max(known[m], event.after)
    return kinds


def is_ruled(case, constraint, levels):
    try:
        compile_clause(spec_of(replace(case, constraints=[constraint])).statements[0].resolved, levels)
    except NotLinear:
        return False
    return True


def cases(kind, count):
    for seed in range(count * FACTOR):
        for greatest in (False, True)[: 1 + (kind != "places")]:
            case, rng = biting(kind, seed // 3), random.Random(seed)
            case = replace(case, struck=[rng.choice(case.applications)] * (seed % 4 == 3))
            case = constrained(case, rng, 1 + seed % 3, greatest)
            # Most that the engine cannot take are left out, since Z3 has no steps to tell.
            levels = Levels(spec_of(case).market, int(greatest))
            kept = [each for each in case.constraints if seed % 12 == 3 or is_ruled(case, each, levels)]
            yield replace(case, constraints=kept), greatest


def test_each_step_of_a_trace_is_true(told):
    kinds = Counter()
    for kind in KINDS:
        for number, (case, greatest) in enumerate(cases(kind, 8)):
            told.clear()
            result = solve(spec := spec_of(case), greatest=greatest, trace=True, conflict=False)
            kinds += follow(case, told, greatest)
            schedule = ("rounds", "stale")[number // 2 % 2]
            if result.trace is not None:
                assert (
                    solve(spec, greatest=greatest, trace=True, conflict=False, schedule=schedule).vector
                    == result.vector
                )
    assert {"limit", "supervisor", "seats", "outbid", "Short", "Offered", "Required"} <= kinds.keys()


def test_a_chain_leaves_out_nothing_that_it_rests_on(told):
    kinds = Counter()
    for kind in KINDS:
        for case, greatest in cases(kind, 8):
            spec, solutions = spec_of(case), case.solutions(greatest)
            if not solutions:
                told.clear()
                steps = why_none(spec, greatest, Deadline(None)).steps
                kinds += follow(case, told, greatest)
                if counts := re.match(r"So .* (\d+) (?:partner|couple).* at most (\d+)", steps[-1]):
                    assert int(counts[1]) > int(counts[2]) >= 0
                    kinds["seats", greatest] += 1
            for m, w in case.applications[::3] if solutions and not greatest else ():
                told.clear()
                said = explain(spec, m, w)
                ever = [each for each in solutions if (m, w) in case.couples(each)]
                assert ("in no solution" in said.summary) == (not ever)
                if len(least := case.extremes()) == 1:
                    assert (said.status == "together") == (least[0] in map(case.vector, ever))
                if said.steps and not said.steps[0].startswith("Suppose"):
                    kinds += follow(case, told, False)
    assert {"limit", "supervisor", "seats", "Offered", ("seats", False), ("seats", True)} <= kinds.keys()


PROJECTS = Spec(
    Market(
        {"Ada": ["Kiln"], "Ben": ["Loom", "West"], "Cem": ["West", "North"], "Dee": ["North"]},
        {"Kiln": [], "Loom": [], "West": ["Ben", "Cem"], "North": ["Cem", "Dee"]},
        {"Lee": 1, "West": 2},
        supervisors={"Lee": ["Ada", "Ben"]},
        offers={"Lee": ["Kiln", "Loom"]},
        words=("students", "schools"),
    ),
    groups={"near": ["Dee"]},
    attributes={"Ben": {"town": "Ely"}, "Cem": {"town": "Ely"}},
    reserves={"North": ["1 for near"]},
    limits={"West": ["1 of each town"]},
)


def test_the_words_for_each_quota():
    told = explain(PROJECTS, "Cem", "North")
    assert told.short == "North is full. Cem qualifies for no seat there."
    assert told.steps == ("North has no seat left that Cem qualifies for.",)
    assert explain(PROJECTS, "Cem", "West").steps == (
        "Lee, who supervises Loom, takes at most 1, and prefers Ada, who has got as far as something that Lee offers, "
        "to Ben.",
        "West takes at most 1 of town = Ely, and of those prefers Ben, who has got as far as West, to Cem.",
    )
    assert (
        "at each supervisor and each school that has none: Cem is never"
        in solve(PROJECTS.adding("not single(Cem)")).note
    )
    assert "same number" not in (solve(PROJECTS.adding("not single(Loom)")).note or "")


def test_the_report_has_the_seats_of_each_quota():
    text = " ".join(re.sub("<[^>]*>", " ", report(PROJECTS, check(PROJECTS))).split())
    for row in (
        "North for near 1 1 2 Dee North open 0 0 none",
        "West town = Ely 1 1 1 Ben",
        "Lee 1 1 1 Ada",
        "Dee North 1 2 near",
        "2 of the 4 students are placed otherwise",
        "Ben Loom (1) West (2) Cem West (1) single (3)",
    ):
        assert row in text


def test_the_report_has_the_draw_in_a_supervisor_s_list():
    market = Market({"a": ["x"], "b": ["x"]}, {"x": []}, supervisors={"Lee": [["a", "b"]]}, offers={"Lee": ["x"]})
    first = min(sha256(f"7\nLee\n{name}".encode()).hexdigest() for name in "ab")
    assert first in report(market, check(market, ties="lotteries:7"))
