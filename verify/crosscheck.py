"""`check`: solves a spec, then has the certificate checker, Z3 and CP-SAT each judge the answer alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from constraints.deadline import Deadline
from constraints.errors import Disagreement, Undecided
from constraints.kernel import Ints
from constraints.market import Market
from constraints.marriage import Vector
from constraints.spec import Spec, Start, as_spec
from solvers.answer import Answer, answer, one_of
from solvers.encodings.search import ANYTHING, SOLVERS, Search, SolverName
from solvers.result import Result
from solvers.solving import package
from verify.certificate.checker import replay
from verify.certificate.issuing import certificate_of

Verdict = Literal["confirmed", "refuted", "unknown", "not-applicable"]
QueryFormat = Literal["smt2", "cpsat"]
CHECKS = (*SOLVERS, "certificate")


@dataclass(frozen=True)
class Checked(Result):
    """A result with each check's verdict and finding.

    The status is `disagreement` if any check refutes the answer, and `unknown` unless both solvers confirm
    it. The answer's fields are filled in all the same.
    """

    checks: dict[str, Verdict] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Confirmation:
    verdict: Verdict
    finding: str
    counterexample: Vector | None = None


def check(
    spec: Spec | Market, *, greatest: bool = False, start: Start | None = None, timeout: float | None = None
) -> Checked:
    """The least (or greatest) solution, cross-checked. A time-out gives `unknown`, never a confirmation."""
    spec, deadline = as_spec(spec).starting(start), Deadline(timeout)
    try:
        found = answer(spec, greatest, deadline, record=True)
    except (Undecided, Disagreement) as error:
        status: Literal["unknown", "disagreement"] = "unknown" if isinstance(error, Undecided) else "disagreement"
        unchecked = dict.fromkeys(CHECKS, "there was no answer to check")
        verdicts: dict[str, Verdict] = dict.fromkeys(CHECKS, "unknown")
        return Checked(status, "llp", note=f"No answer: {error}.", checks=verdicts, findings=unchecked)
    return cross_check(found, deadline)


def cross_check(found: Answer, deadline: Deadline) -> Checked:
    outcomes = {"certificate": by_certificate(found, deadline)}
    for solver in SOLVERS:
        outcomes[solver] = confirm(found.spec, found.vectors, solver, found.greatest, deadline, _depths(found))
    refuted = any(outcome.verdict == "refuted" for outcome in outcomes.values())
    confirmed = not refuted and all(outcomes[solver].verdict == "confirmed" for solver in SOLVERS)
    checked = Checked(
        **vars(package(found, confirmed, deadline)),
        checks={name: outcome.verdict for name, outcome in outcomes.items()},
        findings={name: outcome.finding for name, outcome in outcomes.items()},
    )
    return checked if confirmed else replace(checked, status="disagreement" if refuted else "unknown")


def by_certificate(found: Answer, deadline: Deadline) -> Confirmation:
    certificate = certificate_of(found)
    if certificate is None:
        return Confirmation("not-applicable", "only the LLP engine gives certificates")
    replayed = replay(found.spec, certificate, deadline)
    return Confirmation(replayed.verdict, replayed.finding)


def _depths(found: Answer) -> Ints | None:
    return found.run.state.levels if found.run else None


def _search(
    spec: Spec,
    claim: Sequence[Vector],
    solver: SolverName,
    greatest: bool,
    deadline: Deadline,
    depths: Ints | None,
) -> Search:
    if not claim:
        return Search(spec, solver, greatest, deadline, depths)
    furthest = tuple(map(min if greatest else max, claim[0], claim[-1]))
    return Search.near(furthest, spec, solver, greatest, deadline)


def confirm(
    spec: Spec,
    claim: Sequence[Vector],
    solver: SolverName,
    greatest: bool,
    deadline: Deadline,
    depths: Ints | None = None,
) -> Confirmation:
    """One solver's verdict on a claim: no solution; this one is least; or these two are both minimal.

    `depths` hints at how much of the lists a proof of "no solution" needs. It cannot change the verdict.
    """
    anyone = f"any {spec.market.men.singular} a {'higher' if greatest else 'lower'} regret"
    try:
        deadline.check()
        search = _search(spec, claim, solver, greatest, deadline, depths)
        if not all(map(search.is_solution, claim)):
            return Confirmation("refuted", "the claimed matching is not a solution")
        if not claim:
            others, finding = [search.find(likely=False)], "no stable matching meets the requirements"
        elif len(claim) == 1:
            others = [search.find(search.ahead_of(claim[0]), likely=False)]
            finding = f"it is a solution, and no solution gives {anyone}"
        elif len(set(claim)) == 1:
            return Confirmation("refuted", "the two witnesses are the same")
        else:
            others = [search.improve(vector) for vector in claim]
            finding = f"both are solutions, and nothing lies {'above' if greatest else 'below'} either"
    except Undecided as error:
        return Confirmation("unknown", str(error))
    for other in others:
        if other is not None:
            return Confirmation("refuted", f"it found the solution {str(other)[:200]}", other)
    return Confirmation("confirmed", finding)


def export_query(
    spec: Spec | Market,
    format: QueryFormat,
    *,
    greatest: bool = False,
    start: Start | None = None,
    timeout: float | None = None,
) -> str:
    """The cross-check's query, as SMT-LIB or as CP-SAT's text format. Its comments give the expected answer."""
    one_of(format, QueryFormat, "query format")
    found = answer(as_spec(spec).starting(start), greatest, deadline := Deadline(timeout))
    solver: SolverName = "z3" if format == "smt2" else "cpsat"
    search = _search(found.spec, found.vectors, solver, greatest, deadline, _depths(found))
    question = search.ahead_of(found.vectors[0]) if found.vectors else ANYTHING
    exists = search.find(question, likely=False) is not None  # This settles how much of the lists is needed.
    asked = "Is there a solution"
    if found.vectors:
        asked += f" in which some man's regret is {'above' if greatest else 'below'} his in {found.vectors[0]}"
    meaning = "sat; every model is such a solution" if exists else "unsat; every such solution would be a model"
    comments = ["llp query format 1", f"{asked}?", f"Expected: {meaning}."]
    return search.encoding.export(question, exists, comments)
