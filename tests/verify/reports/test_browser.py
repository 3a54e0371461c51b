"""The report in a real browser, which is given local files and no network."""

import os
import shutil

import pytest

from constraints import Market, Spec
from verify import check, report

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
BROWSER = os.environ.get("LLP_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking", "--disable-component-update"]
AWKWARD = ["</pre><img src=x onerror=alert(1)>", "</script><b>&amp;", "Zoë O’Neil", "w" * 300]
STUDENTS = [f"s{i}" for i in range(1200, 0, -1)] + AWKWARD
SCHOOLS = [f"School {i}" for i in range(30)]


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    if not BROWSER:
        pytest.skip("no Chromium or Chrome is on the PATH, and LLP_BROWSER names none")
    playwright = pytest.importorskip("playwright.sync_api")
    lists = {name: [SCHOOLS[i % 30]] for i, name in enumerate(STUDENTS)}
    ranked = {school: STUDENTS[i::30] for i, school in enumerate(SCHOOLS)}
    spec = Spec(Market(lists, ranked, dict.fromkeys(SCHOOLS, 41), words=("students", "schools")))
    file = tmp_path_factory.mktemp("report") / "report.html"
    file.write_text(report(spec, check(spec)), "utf-8")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=OFFLINE)

        def open_page(**options):
            page = browser.new_context(offline=True, viewport={"width": 375, "height": 700}, **options).new_page()
            page.goto(file.as_uri())
            return page

        yield open_page
        browser.close()


def rows(page):
    visible = "all => all.filter(row => row.offsetParent).map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(".table tbody tr", visible)


def test_a_reader_on_a_phone_finds_anyone_by_typing(opened):
    page = opened()
    first = rows(page)
    assert len(first) == 100 + len(SCHOOLS)
    for typed, name in [*zip(AWKWARD, AWKWARD, strict=True), ("zoe o'n", AWKWARD[2]), (" S1", "s1")]:
        page.fill("#find", typed)
        assert rows(page)[0][:2] == [name, SCHOOLS[STUDENTS.index(name) % 30]]
        assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert page.locator("img, b").count() == 0
    shown = len(rows(page))
    page.click("button:visible")
    assert len(rows(page)) == shown + 100
    page.fill("#find", "school 7")
    assert [row[0] for row in rows(page)] == [*STUDENTS[7::30], "School 7"]
    page.fill("#find", "nobody")
    assert (rows(page), page.inner_text("#found")) == ([], "0 rows found")
    page.fill("#find", "")
    assert rows(page) == first


def test_with_scripts_off_the_verdict_shows_and_everyone_can_be_unfolded(opened):
    page = opened(java_script_enabled=False)
    shown = page.inner_text("body")
    assert "Confirmed: this is the least" in shown and "Placed 1,204 of 1,204" in shown
    assert not page.is_visible("#find") and not page.is_visible("pre")
    page.click("summary")
    assert [line.split("\t")[0] for line in page.inner_text("pre").split("\n")] == ["student", *STUDENTS]
