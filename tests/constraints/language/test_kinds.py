"""Groups, attributes, filters, `count` and `rank`, against exhaustive search."""

import json
import pickle
import warnings
from collections import Counter
from dataclasses import replace

import pytest

from constraints import (
    InputError,
    InputWarning,
    Market,
    Spec,
    all_of,
    attribute,
    count_of,
    dumps,
    evaluate,
    forbid,
    loads,
    member,
    parse,
    rank,
    regret,
    single,
    sum_of,
)
from constraints.language import folding
from solvers import Lattice, compile_spec, solve
from tests import cases, kinds
from tests.soak import seeds
from verify import Certificate, certify, check, explain, generate, linearity, verify_certificate

pytestmark = pytest.mark.filterwarnings("ignore:.*(keeps nobody|nobody has the value)")

TEXT = """
groups:
  siblings: Ada, Ben
  unused: North
students:
  Ada: North, South
  Ben: South, North
  Cem: North
schools:
  North: Ben, Ada, Cem
  South: Ada, Ben
attributes:
  Ada: age = 11, district = East, gpa = 3.5, "Post code" = "007", family = 1
  Ben: age = 12, district = "West", family = 1
  Cem: age = 10, district = East, family = 2
"""
SPEC = loads(TEXT)


@pytest.mark.parametrize("kind", ["linear", "arbitrary"])
def test_the_new_forms_mean_what_python_says(kind):
    seen = Counter()
    for seed in seeds(24):
        case = kinds.case(seed, kind, "super" if seed % 8 == 7 else None)
        spec = cases.spec_of(case)
        for condition, (_, python) in zip(spec.constraints, case.constraints, strict=True):
            assert parse(str(condition)) == condition
            assert all(evaluate(condition, spec, each) == case.holds(python, each) for each in case.matchings[::37])
        checked = check(spec)
        assert checked.status == case.status(), seed
        assert checked.matching is None or [checked.vector] == case.extremes()
        assert kind != "linear" or checked.checks["certificate"] == "confirmed", seed
        assert Lattice(spec).count() == len(case.solutions())
        assert all(loads(dumps(spec, format)) == spec for format in ("llp", "json"))
        assert all(advance.sentence for each in compile_spec(spec) for advance in each.advances)
        seen[cases.effect(case)] += 1
    assert min(seen[effect] for effect in ("moved", "unmoved", "infeasible"))


def test_folding_changes_no_meaning(monkeypatch):
    monkeypatch.setattr(folding, "FOLDED_FROM", 1)
    monkeypatch.setattr("constraints.language.intervals._REMEMBERED_FROM", 1)
    seen = Counter()
    for seed in seeds(50):
        case = kinds.case(seed, "linear")
        text = kinds.Writer(cases.random.Random(seed), case).pairs(
            [("all", "all"), ("any", "all"), ("all", "all"), ("all", "any"), ("any", "any")][seed % 5]
        )
        case.constraints = [(text, text)]
        spec = cases.spec_of(case)
        assert all(evaluate(text, spec, each) == case.holds(text, each) for each in case.matchings[::29]), text
        if spec.is_folded and (seed % 4 == 0 or cases.effect(case) == "moved"):
            assert check(spec).status == case.status()
        seen[spec.is_folded, cases.effect(case)] += 1
    assert all(seen[True, effect] for effect in ("moved", "unmoved", "infeasible")) and seen[False, "unmoved"]


def test_an_ordering_of_groups_costs_their_sizes_and_old_certificates_replay():
    within = "all(all(regret(a) <= regret(b) + {} for a in men) for b in men)"
    assert generate("uniform", 4000, length=2).adding(within.format(1)).terms < 3 * 4000
    pushed = "all(regret(a) <= regret(b) for a in men if a.early == 1 for b in men if b.early == 0)"
    swaps = cases.pigeonholes(7).market
    spec = Spec(swaps, [pushed], {"a0_0": 2}, attributes={m: {"early": m[1] < "3"} for m in swaps.men})
    new, old = certify(spec), certify(spec.written_out())
    assert [json.loads(each.dumps())["format_version"] for each in (new, old)] == [2, 1]
    assert (
        max(j for step in old.steps for _, j in step.clauses)
        > 1
        == max(j for step in new.steps for _, j in step.clauses)
    )
    assert all(verify_certificate(spec, Certificate.loads(each.dumps())).status == "least" for each in (new, old))
    assert verify_certificate(spec, replace(old, folded=True)).status == "invalid"


def test_a_filter_on_equal_attributes_tries_only_those_who_match(monkeypatch):
    monkeypatch.setattr("constraints.limits.FILTERED", 1000)
    market = generate("uniform", 200, length=2).market
    spec = Spec(market, attributes={m: {"family": i // 2} for i, m in enumerate(market.men)})
    together = "all(regret(a) == regret(b) for a in men for b in men if {})"
    assert len(spec.adding(together.format("a.family == b.family and a != b")).statements[0].clauses) == 200
    with pytest.raises(InputError, match="too many people for the filters"):
        spec.adding(together.format("a.family <= b.family"))


@pytest.mark.parametrize(
    ("text", "python"),
    [
        (
            'all(not single(s) for s in students if s.district == "East" and s["Post code"] != "" and s.gpa >= -3.5)',
            all_of(
                lambda s: ~single(s),
                over="students",
                where=lambda s: (s.district == "East") & (s["Post code"] != "") & (s.gpa >= -3.5),
            ),
        ),
        ("count(regret(s) >= 3 for s in siblings) <= 10", count_of(lambda s: regret(s) >= 3, over="siblings") <= 10),
        (
            "count(single(Ada), single(Ben)) == Ada.age",
            count_of(single("Ada"), single("Ben")) == attribute("Ada", "age"),
        ),
        (
            "all(forbid(a, b) for a in siblings for b in schools if rank(b, a) > 1 and b not in unused and a != Ben)",
            all_of(
                lambda a: all_of(
                    lambda b: forbid(a, b),
                    over="schools",
                    where=lambda b: (rank(b, a) > 1) & ~member(b, "unused") & (a != "Ben"),
                ),
                over="siblings",
            ),
        ),
        ("sum(s.age * regret(s) for s in men) < 99", sum_of(lambda s: s.age * regret(s), over="men") < 99),
    ],
)
def test_text_and_python_build_the_same_tree(text, python):
    assert parse(text) == python == parse(str(python))
    assert pickle.loads(pickle.dumps(SPEC.adding(python))) == SPEC.adding(text)


@pytest.mark.parametrize(
    ("text", "at", "said"),
    [
        ("all(single(s) for s in students if s.agee > 3)", "agee", "Did you mean age?"),
        ("all(single(s) for s in [] if s.agee > 3)", "agee", "Did you mean age?"),
        ("all(single(s) for s in schools if s.age > 3)", "age >", "the schools have no attribute age"),
        ("all(single(s) for s in sibling)", "sibling", "Did you mean siblings?"),
        ("all(single(s) for s in men if s in sibs)", "sibs", "unknown group"),
        ("all(single(s) for s in men if s.gpa > 3)", "gpa", "Ben has no value for gpa"),
        ("all(single(s) for s in men if s.district > 3)", "district", "text cannot be compared with a number"),
        ('all(single(s) for s in men if s.age == "11")', "age", "text cannot be compared with a number"),
        ('all(single(s) for s in men if s.district < "F")', "district", "no order"),
        ("all(single(s) for s in men if regret(s) > 1)", "s) > 1", "cannot depend on the matching"),
        ("regret(Ada) <= Ada.gpa", "gpa", "not a whole number"),
        ("regret(Ada) <= Ada.district", "district", "expected a number"),
        ("rank(Ada, Ben) > 1", "Ben", "someone from each side"),
    ],
)
def test_a_fault_gets_its_place_and_a_suggestion(text, at, said):
    with pytest.raises(InputError) as raised:
        SPEC.adding(text)
    assert said in str(raised.value) and text[raised.value.place.column - 1 :].startswith(at)


def test_a_filter_that_keeps_nobody_gets_a_warning():
    with pytest.warns(InputWarning, match='the filter `s.district == "Eest"` keeps nobody'):
        SPEC.adding('all(single(s) for s in students if s.district == "Eest")')
    with warnings.catch_warnings(action="error"):
        SPEC.adding("all(regret(a) <= regret(b) for a in men for b in men if a.family == b.family and a != b)")


def test_only_what_is_used_is_exported_or_hashed():
    plain, used = SPEC.adding("regret(Ada) <= 2"), SPEC.adding("all(regret(s) <= s.age for s in siblings)")
    assert (
        dumps(plain).startswith("# llp format 1")
        and certify(plain).spec == certify(Spec(SPEC.market, plain.constraints)).spec
    )
    assert [word in dumps(used) for word in ("format 2", "siblings", "age", "unused", "gpa")] == [True] * 3 + [
        False
    ] * 2
    edits = [("age = 12", "age = 13"), ("siblings: Ada, Ben", "siblings: Ada"), ("3.5", "3.6")]
    hashes = [certify(loads(TEXT.replace(*edit)).adding(used.constraints)).spec for edit in edits]
    assert [each == certify(used).spec for each in hashes] == [False, False, True]


def test_version_1_names_are_still_names():
    text = "men:\n if: count\n rank: count\nwomen:\n count: if, rank\n groups:\n attributes: if\nconstraints:\n"
    with pytest.warns(InputWarning, match="read as a person"):
        spec = loads(text + " regret(if) <= regret(rank) and all(married(if, count) for if in [if])")
    assert (list(spec.market.women), solve(spec).vector) == (["count", "groups", "attributes"], (1, 2))
    late = "men:\n a: x\nwomen:\n x: a\ngroups:\n g: a\nconstraints:\n all(single(p) for p in g)"
    assert solve(loads(late)).status == "infeasible"


@pytest.mark.parametrize("format", ["llp", "json"])
def test_a_name_on_both_sides(format):
    market = Market({"Al": ["Al"]}, {"Al": ["Al"]})
    given = {"groups": {"g": ['woman("Al")']}, "attributes": {'man("Al")': {"x": 1}, "woman(Al)": {"x": 2}}}
    spec = Spec(market, ["all(p.x == 2 for p in g)"], **given)
    assert solve(spec).status == "least" and loads(dumps(spec, format)) == spec


def test_a_witness_for_a_shared_name_runs():
    text = 'regret(man("Al")) >= 2 or regret(woman("Al")) == 1'
    witness = linearity(text).conjunction.meet.witness
    assert linearity(loads(witness.market)).together == "not-linear"
    assert linearity(Spec(loads(witness.market).market, [witness.offender])).together == "not-linear"


def test_rank_counts_in_the_lists_as_drawn():
    market = Market({"a": ["x"], "b": ["x"]}, {"x": [["a", "b"]]})
    spec = Spec(market, ["all(single(m) for m in men if rank(x, m) == 2)", "count(rank(x, m) == 2 for m in men) == 1"])
    assert [solve(spec, ties=rule).status for rule in ("as-written", "lottery:1", "weak")] == [
        "least",
        "least",
        "infeasible",
    ]
    assert linearity(SPEC.adding("regret(Ada) <= rank(Ada, South)")).together == "here"


def test_compile_speaks_in_groups():
    spec = generate("uniform", 60).adding(
        ["count(regret(m) >= 3 for m in men) <= 10", "all(regret(a) <= regret(b) + 20 for a in men for b in men)"]
    )
    counted, ordered = compile_spec(spec)
    assert [each.sentence for each in counted.advances] == [
        "There is no solution once count(regret(m) >= 3 for m in men) > 10"
    ]
    assert len(ordered.advances) == 60 and "max(regret(a) for a in men) - 20" in ordered.advances[0].sentence


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("not single(Cem)", "Cem is never placed"),
        ("count(single(s) for s in students) == 0", "Cem is never placed"),
        ("all(regret(s) <= 1 for s in students if s.age == 10)", "Cem is never placed"),
        ("count(married(s, North) for s in students) == 0", "North fills 1 of 1"),
        ("not any(married(s, South) for s in siblings)", "South fills 1 of 1"),
        ("regret(Ada) + regret(Ben) == 3", None),
        ("regret(Ada) > 9", None),
    ],
)
def test_a_quota_is_told_in_plain_words(text, said):
    result, told = solve(spec := SPEC.adding(text)), explain(spec)
    assert result.status == "infeasible"
    last = told.steps[-2 if text.startswith("count") else -1]  # After a count comes the word on reserves.
    assert (said in result.note and said in last) if said else "only choose" not in f"{result.note}{told.steps}"


def test_rank_is_judged_in_the_drawn_lists():
    market = Market({"Al": ["North"], "Bo": ["North"]}, {"North": ["*"]})
    second = "max(regret(s) for s in men if rank(North, s) == 2) >= 2"
    assert solve(Spec(market, [second]), ties="lottery:1").status == "least"
    with pytest.raises(InputError, match="over nobody"):
        solve(Spec(market, [second]), ties="weak")


def test_a_constant_over_several_loops_passes_over_an_empty_one():
    market = Market({"Al": ["North"]}, {"North": ["Al"], "South": []})
    spec = Spec(market, attributes={"Al": {"age": 9, "home": "North"}})
    oldest = spec.adding("regret(Al) <= max(s.age for w in women for s in men if s.home == w)")
    assert str(oldest.requirements()[0]) == "regret(Al) <= 9"


def test_a_file_with_ties_is_not_of_version_1_so_its_groups_are_groups():
    spec = loads("men:\n  Al: (Di, Em)\nwomen:\n  Di: Al\n  Em: Al\ngroups:\n  some: Al\n")
    assert (list(spec.market.women), list(spec.traits.groups)) == (["Di", "Em"], ["some"])
