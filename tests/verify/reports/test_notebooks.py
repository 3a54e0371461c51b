from dataclasses import replace

import pytest

from constraints import Spec, load
from solvers import Lattice, solve
from tests.processes import SPECS
from tests.verify.reports.test_reports import AWKWARD, A, B, Page, X, Y
from verify import check, draw, generate, linearity, verify


def texts(thing):
    page = Page(thing._repr_html_())
    assert page.tags <= {"div", "p", "b", "table", "thead", "tbody", "tr", "th", "td"}
    return page.texts


@pytest.mark.parametrize("answer", [solve, check, Lattice])
def test_names_stay_text(answer):
    assert {A, B, X, Y} <= set(texts(answer(AWKWARD)))


def test_only_a_check_says_confirmed():
    assert texts(check(AWKWARD))[0].startswith("Confirmed: this is the least")
    assert texts(check(AWKWARD, timeout=0))[0] == "Unknown: nothing is confirmed."
    assert "Algorithm: llp. Not cross-checked." in texts(solve(AWKWARD))
    assert replace(check(AWKWARD), status="optimal")._repr_html_() is None


def test_each_kind_of_answer_shows_its_evidence():
    none = solve(load(SPECS / "no-solution.llp"))
    assert set(none.conflict) <= set(texts(none))
    assert "another" in texts(solve(load(SPECS / "no-least.llp")))
    market = load(SPECS / "market.llp").market
    assert "at or below the start" in texts(solve(market, greatest=True, start=[1] * len(market.men)))[0]
    report = linearity(load(SPECS / "no-least.llp"))
    assert {"not-linear", "their meet", report.conjunction.meet.witness.offender} <= set(texts(report))
    judgement = verify(AWKWARD, {})
    assert texts(judgement) == [judgement.summary, "reasons", *judgement.reasons, judgement.efficiency]
    assert texts(Lattice(Spec(market, "regret(Peter) < 1"))) == ["0 solutions."]
    assert draw(market)._repr_svg_().startswith("<svg") and draw(market, "dot")._repr_svg_() is None


def test_a_view_is_cut_to_a_screenful():
    result = solve(spec := generate("uniform", 300, length=3))
    assert result._repr_html_().count("<tr>") == 11 and "… and 290 more." in texts(result)
    assert Lattice(spec)._repr_html_() is None
    shown = texts(Lattice(generate("irving-leather", 16)))
    assert (shown[0], shown[-1]) == ("195,472 solutions.", "… and 195,462 more.")
