"""The manual's examples give the output that it shows, and its links and tables are true."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import constraints
import solvers
import verify
import verify.strategies
from constraints import limits
from tests.processes import SPECS
from tests.soak import either

ROOT = SPECS.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [page for page in PAGES if re.search(r"^```(console|python)", page.read_text(), re.MULTILINE)]


def output_of(command, llp):
    match shlex.split(command):
        case ["cat", file]:
            return Path(file).read_text()
        case ["make", "demo"]:
            recipe = re.search(r"^demo:.*\n\t@?\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)
            return output_of(recipe[1], llp)
        case ["llp", *arguments]:
            ran = llp(*arguments)
            return ran.err if ran.code == 2 else ran.out
    raise AssertionError(f"no way to run {command}")


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, llp, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    names, ran = {"__name__": "example"}, 0
    for kind, file, body in BLOCK.findall(page.read_text()):
        if file:
            Path(file).write_text(body)
        elif kind == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
                printed = output_of(command, llp)
                assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), f"{command}\n{printed}"
                ran += 1
        elif kind == "python":
            session, told = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0), []
            failed, attempted = doctest.DocTestRunner().run(session, out=told.append, clear_globs=False)
            assert attempted and not failed, "".join(told)
            names, ran = session.globs, ran + 1
    assert ran


def test_the_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)\s]+)\)", page.read_text())]
    for page, link in links:
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), f"{page.name}: {link}"
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in anchors, f"{page.name}: {link}"
    assert {page.parent / link for page, link in links if page == PAGES[0]} >= set(PAGES[1:])


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    for module in (constraints, solvers, verify, verify.strategies):
        assert [name for name in module.__all__ if not re.search(rf"`{name}[`(]", manual)] == []


def test_the_table_of_limits():
    shown = re.findall(r"\| ([\d,]+) \|$", (ROOT / "docs/formats.md").read_text(), re.MULTILINE)
    assert shown == [f"{value:,}" for name, value in vars(limits).items() if name.isupper()]


FINDINGS = re.findall(
    r"^\| `(\w+)` \| `?([-a-z ]*)`? ?\| (passed|\w+Error) \|", (ROOT / "docs/auditing.md").read_text(), re.MULTILINE
)


@pytest.mark.parametrize("row", range(8))
def test_the_findings_of_the_audit(row, llp):
    function, options, result = FINDINGS[row]
    subject = f"specs.audit.matching_adapter:{function}"
    effort = ("--examples", either(24, 200))
    found = llp("audit", "--function", subject, *options.split(), "--exhaust", 100, *effort, "--json").json
    assert result in (found["message"] if found["status"] == "failed" else found["status"])
