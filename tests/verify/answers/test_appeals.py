"""Each row of `explain --all`, against the definitions."""

import csv
import random
import re
from collections import Counter
from pathlib import Path

import pytest

from constraints import InputError, Market, Spec, load
from solvers import solve
from tests import cases
from tests.processes import SPECS
from tests.quota_cases import KINDS, spec_of, unselected
from tests.quota_oracle import QuotaCase
from tests.soak import FACTOR
from verify import check, explain, report, verify


def refusal(case, couples, m, w):
    """The first reason that is true, and the couples among whom the cut-off is."""
    there = [a for a in couples if a[1] == w]
    is_full = len(there) == case.capacities.get(w, 1)
    if (m, w) in case.struck:
        return "given", []
    if m not in case.ranks[w]:
        return "unlisted", []
    if not isinstance(case, QuotaCase):
        assert is_full
        return "full", there
    if case.reserves.get(w):
        his = [a for a, block in case.seating(there).items() if case.kind_of(m, block) is not None]
        assert is_full or any(" only " in block for block in case.reserves[w])
        return "full" if is_full else "reserved", his
    reached = []
    for most, who in (text.split(" of ") for text in case.limits.get(w, ())):
        alike = [a for a in there if case.kind_of(a[0], who) == case.kind_of(m, who)]
        reached += [alike] * (case.kind_of(m, who) is not None and len(alike) == int(most))
    if reached or is_full:
        return ("limit", min(reached, key=len)) if reached else ("full", there)
    supervised = [a for a in couples if case.chooser[a[1]] == case.chooser[w]]
    assert len(supervised) == case.capacities[case.chooser[w]]
    return "supervisor", supervised


def expected(case, matching):
    couples, regrets = case.couples(matching), case.regrets(matching)
    for m in case.men:
        for w, choice in case.ranks[m].items():
            if choice < regrets[m] and (m, w) not in couples:
                reason, among = refusal(case, couples, m, w)
                rank, cutoff = case.ranks[w].get(m), max((case.ranks[b][a] for a, b in among), default=None)
                assert cutoff is None or cutoff < rank or case.ties == "weak"
                yield {"man": m, "woman": w, "choice": choice, "rank": rank, "reason": reason, "cutoff": cutoff}


def test_every_row_with_quotas():
    reasons = Counter()
    for kind in KINDS:
        for seed in range(15 * FACTOR):
            case, greatest = unselected(random.Random(f"{kind} {seed}"), kind), bool(seed % 2)
            case.struck = [(m, row[0]) for m, row in case.men.items() if row and seed % 3 == 0][:2]
            spec, best = spec_of(case), case.extremes(greatest)[0]
            rows = list(expected(case, next(each for each in case.stable if case.vector(each) == best)))
            assert explain(spec, all=True, greatest=greatest).rows() == rows
            reasons.update(row["reason"] for row in rows)
            man = rows[-1]["man"] if rows else "m1"
            told, own = explain(spec, man, greatest=greatest), [row for row in rows if row["man"] == man]
            assert told.rows() == own and set(re.findall(r"\bm\d", f"{told.summary} {told.steps}")) == {man}
            for row, step in zip(own, told.steps, strict=True):
                numbers = re.findall(r"(?:number|ranks(?: m\d)?) (\d+)", step)
                assert row["woman"] in step and numbers == [str(row["cutoff"]), str(row["rank"])] * bool(row["cutoff"])
    assert min(reasons[each] for each in ("given", "unlisted", "limit", "full", "supervisor", "reserved")) >= 5


def test_every_row_when_stability_is_relaxed():
    reasons = Counter()
    for kind in ("supervisors", "limits", "places"):
        for seed in range(5 * FACTOR):
            case = unselected(random.Random(f"{kind} {seed}"), kind)
            spec = spec_of(case).adding("single(m1)")
            result = solve(spec, relax="stability")
            rows = explain(spec, all=True, relax="stability").rows()
            assert {(row["man"], row["woman"]) for row in rows if row["reason"] == "blocking"} == {
                *result.blocking_pairs
            }
            for row in rows:
                if row["reason"] != "blocking":
                    assert row["reason"] == refusal(case, case.couples(result.matching), row["man"], row["woman"])[0]
                assert row["cutoff"] is None or row["cutoff"] < row["rank"]
            reasons.update(row["reason"] for row in rows)
    assert min(reasons["blocking"], reasons["full"]) >= 5


def test_the_next_step_works_on_explain_too(llp):
    asked = ("explain", "specs/ordering.llp", "-c", "married(Peter, Cleo)")
    assert "--relax stability" in llp(*asked, "--all").out
    told = llp(*asked, "Paul", "--relax", "stability").out
    assert "blocking pair" in told.splitlines()[0] and "Cleo would have Paul, so they are a blocking pair" in told
    assert "--relax goes with one name" in llp(*asked, "--relax", "stability").err
    refused = llp(*asked, "--all", "-c", "married(Paul, Cleo)", "--relax", "stability")
    assert refused.code == 1 and "even with blocking pairs" in refused.out
    tied = Market({"Al": ["Art", "Law"], "Bo": ["Art"]}, {"Art": [["Al", "Bo"]], "Law": ["Al"]})
    assert [row["reason"] for row in explain(tied, all=True, relax="stability:any", optimize="size").rows()] == ["full"]


def test_every_row_under_constraints():
    statuses = Counter()
    for seed in range(28 * FACTOR):
        case = cases.case(seed, "split" if seed % 4 == 0 else "linear")
        told, status = explain(cases.spec_of(case), all=True), case.status()
        assert told.status == ("feasible" if status == "least" else status)
        least = [each for each in case.solutions() if [case.vector(each)] == case.extremes()]
        assert told.rows() == [row for each in least for row in expected(case, each)]
        statuses[told.status] += 1
    assert statuses.keys() == {"feasible", "infeasible", "no-least"}


def test_ties_are_told_as_they_were_read():
    market = Market({"a": [["x", "y"], "z"], "b": ["x"], "c": ["y"]}, {"x": [["a", "b"]], "y": ["c", "a"], "z": ["a"]})
    rows = explain(market, all=True, ties="weak", optimize="size").rows()
    assert [tuple(row.values()) for row in rows] == [("a", "x", 1, 1, "full", 1), ("a", "y", 1, 2, "full", 1)]
    told = explain(market, "b", ties="as-written")
    assert told.status == "unplaced" and told.steps[0].endswith("The two were tied, so as-written decided.")


def test_every_view_says_what_is_given():
    market = Market({"a": ["x", "y"], "b": ["x"], "c": ["x"]}, {"x": ["a", "b", "c"], "y": ["a"]})
    spec, struck = (
        Spec(market, given=["forbid(a, x)", "married(c, y)"]),
        "The pair of a and x is struck out by what is given.",
    )
    checked, said = check(spec), "given 1 pair struck out and 1 place fixed."
    assert (checked.struck, checked.fixed, check(market).struck) == (1, 1, None)
    page = report(spec, checked)
    assert said in page and "married(c, y)" in page and said in verify(spec, checked.matching).summary
    assert explain(spec, "a", "x").steps == (struck,) and explain(spec, "a").steps[0] == f"1st choice: {struck}"
    for greatest in (False, True):
        assert struck in [move.why for each in solve(spec, trace=True, greatest=greatest).trace for move in each.moves]
    assert verify(spec, {"a": "x"}).reasons == ("a and x are a pair that is struck out.",)


def test_the_command_prints_and_writes_the_rows(llp):
    file = "specs/school/lottery.llp"
    rows = llp("explain", file, "--all", "--json").json["rows"]
    assert rows == explain(load(SPECS.parent / file), all=True).rows() and rows
    assert list(rows[0]) == ["student", "school", "choice", "rank", "reason", "cutoff"]
    assert len(llp("explain", file, "--all").out.splitlines()) == len(rows) + 3
    assert len(llp("explain", file, "--all", "-o", "why.csv").out.splitlines()) == 1
    written = list(csv.DictReader(Path("why.csv").read_text("utf-8").splitlines()))
    assert written == [{title: str(cell or "") for title, cell in row.items()} for row in rows]
    assert f"  1st choice: {rows[0]['school']} is full." in llp("explain", file, rows[0]["student"]).out
    for refused in (["Ada", "--all"], ["Ada", "North", "--greatest"], ["-o", "x.csv"], ["--all", "-o", file]):
        assert llp("explain", file, *refused).code == 2
    assert (
        llp("explain", "specs/no-solution.llp", "--all", "-o", "none.csv").code == 1 and not Path("none.csv").exists()
    )
    with pytest.raises(InputError, match="Did you mean"):
        explain(load(SPECS / "market.llp"), "Petre")


def test_each_of_two_roommates_is_told_that_they_block():
    spec = load(SPECS / "roommates" / "ring.llp")
    [pair] = solve(spec, relax="stability").blocking_pairs
    for one, other in (pair, pair[::-1]):
        assert f"{other} would have {one}, so they are a blocking" in explain(spec, one, relax="stability").steps[-1]
