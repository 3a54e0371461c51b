import re
from collections import Counter
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import Market, Spec, forbid, load
from tests import cases
from tests.processes import SPECS
from tests.soak import FACTOR
from verify import check, draw, generate, report

SVG = "{http://www.w3.org/2000/svg}"
A, B, X, Y = "<b>", 'a|b"', "=SUM(A1)", "&amp;\\N<script>"
AWKWARD = Spec(Market({A: [X, Y], B: [Y, X]}, {X: [B, A], Y: [A, B]}), [forbid(A, X)])


def marks(svg):
    groups = ElementTree.fromstring(svg).iter(f"{SVG}g")
    return {tuple(map(int, group.find(f"{SVG}text").text.split())): group.get("class") for group in groups}


@settings(max_examples=40 * FACTOR)
@given(st.integers(0, 10**6), st.sampled_from(["linear", "split"]))
def test_the_hasse_diagram_has_the_right_nodes_edges_and_marks(seed, kind):
    case = cases.case(seed, kind, start=False)
    if not case.men:
        return
    svg, vectors = draw(cases.spec_of(case)).text, list(map(case.vector, case.stable))
    found, solutions = marks(svg), list(map(case.vector, case.solutions()))
    assert sorted(found) == vectors
    assert sorted(v for v, mark in found.items() if mark in ("least", "solution", "witness")) == solutions
    assert [v for v, mark in found.items() if mark == "least"] == case.extremes() * (case.status() == "least")
    closed = case.closed(" and ".join(f"({python})" for _, python in case.constraints) or "True")
    assert (Counter(found.values())["witness"], Counter(found.values())["meet"]) == ((0, 0) if closed else (2, 1))
    covers = sum(sum(cases.below(a, c) and cases.below(c, b) for c in vectors) == 2 for a in vectors for b in vectors)
    assert svg.count("<polyline") == draw(cases.spec_of(case), "dot").text.count(" -> ") == covers


def test_a_large_lattice_is_drawn_as_its_rotations():
    picture = draw(generate("irving-leather", 8).adding(["regret(m1) >= 3"]))
    assert picture.kind == "rotations" and "28 rotations" in picture.caption
    classes = Counter(group.get("class") for group in ElementTree.fromstring(picture.text).iter(f"{SVG}g"))
    assert classes == {"applied": 3, "rotation": 25}


def test_names_stay_text_in_svg_and_dot():
    titles = [title.text for title in ElementTree.fromstring(draw(AWKWARD).text).iter(f"{SVG}title")]
    assert titles == [f"{A}: {X}\n{B}: {Y}", f"{A}: {Y}\n{B}: {X}"]
    dot = draw(AWKWARD, "dot").text
    assert not set(re.sub(r'"(?:[^"\\]|\\.)*"', "", dot)) & set('"<|&\\')
    assert r"a|b\": &amp;amp;\\\\N<script>" in dot


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, text):
        self.texts.append(text)


def test_the_report_stands_alone_and_names_stay_text():
    page = Page(report(AWKWARD, check(AWKWARD)))
    assert {A, B, X, Y} <= set(page.texts)
    assert not page.tags & {"b", "script", "link", "img"} and not page.attributes & {"src", "href"}


@pytest.mark.parametrize(
    ("spec", "timeout", "shown", "absent"),
    [
        (
            load(SPECS / "school/admissions.llp"),
            None,
            ["Choices obtained", "Riverbank (2)", "The lattice"],
            "The conflict",
        ),
        (load(SPECS / "no-solution.llp"), None, ["The conflict", "(line 6)"], "The matching"),
        (load(SPECS / "no-least.llp"), None, ["Two solutions that cannot be compared"], "Choices obtained"),
        (generate("irving-leather", 16), None, ["The matching"], "The lattice"),
        (Spec(Market({}, {"w": []}, {"w": 0})), None, ["The matching"], "The conflict"),
        (load(SPECS / "ordering.llp"), 0, ["Unknown: nothing is confirmed."], "confirmed"),
    ],
)
def test_the_report_has_the_sections_that_apply(spec, timeout, shown, absent):
    texts = Page(report(spec, check(spec, timeout=timeout))).texts
    assert set(shown) <= set(texts) and absent not in texts
