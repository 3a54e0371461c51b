"""`report`: a cross-checked result as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from statistics import fmean
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from constraints.cautions import one_sided_listings
from constraints.errors import InputError, Undecided
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.dispatch import answer
from solvers.lattice.rotations import Poset
from solvers.summary import Summary
from solvers.verdict import CHECK_NAMES, established, nth, summarised
from verify.answers.crosscheck import Checked, question_of
from verify.answers.explanation import conflict_of
from verify.certificate.format import fingerprint
from verify.reports.hasse import hasse, hasse_with_ties
from verify.reports.reading import how_read
from verify.reports.svg import to_svg

_MOST_BARS = 10
_MOST_LISTINGS = 200
_LARGEST_DRAWN = 1_000_000
_LARGEST_DRAWN_WITH_TIES = 200


@dataclass(frozen=True)
class _Bar:
    label: str
    count: int
    is_rest: bool = False


@dataclass(frozen=True)
class _Intake:
    name: str
    seats: int
    filled: int
    applicants: int
    cut_off: int | None
    """If she is full, her rank of the last whom she admits."""
    last: str | None


def report(spec: Spec | Market, checked: Checked, *, greatest: bool = False, timeout: float | None = None) -> str:
    """The page for `checked = check(spec, greatest=greatest)`. Extras that the time does not allow are left out."""
    (spec, greatest), deadline = question_of(checked, spec, greatest), Deadline(timeout)
    market = spec.market
    marriages = [Marriage.of(market, each) for each in checked.witnesses or [checked.matching] if each is not None]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(files("verify.reports").joinpath("report.html").read_text("utf-8"))
    single = marriages[0] if len(marriages) == 1 else None
    is_costed = (spec.statements or spec.start) and checked.objective is None
    count, one_sided = one_sided_listings(market, _MOST_LISTINGS)
    return template.render(
        spec=spec,
        men=market.men,
        women=market.women,
        checked=checked,
        draw=_draw(spec, single),
        sentence=established(checked.status, spec, greatest, checked.objective, checked=True),
        check_names=CHECK_NAMES,
        one_sided=one_sided,
        more_one_sided=count - len(one_sided),
        tables=[_couples(marriage) for marriage in marriages],
        read=how_read(spec.read_as, market) if spec.read_as else [],
        warnings=spec.read_as.warnings if spec.read_as else (),
        summary=summarised(checked.summary, market) if checked.summary else None,
        histograms=_histograms(single, checked.summary) if single and checked.summary else [],
        intakes=_intakes(single) if single else [],
        cost=_cost(spec, single, greatest, deadline) if single and is_costed else None,
        explanation=conflict_of(spec, checked, greatest, deadline),
        lattice=_lattice(spec, greatest, deadline),
        fingerprint=fingerprint(spec),
        versions={name: version(name) for name in ("llp-toolkit", "z3-solver", "ortools")},
    )


def _draw(spec: Spec, marriage: Marriage | None) -> list[tuple[Side, list[tuple[str, object, str]]]]:
    """For each side that is tied in someone's list, a row for each person: name, number or list, and hash."""
    rule = spec.rule
    if not (rule and rule.seed and spec.is_drawn):
        return []
    tables: list[tuple[Side, list[tuple[str, object, str]]]] = []
    couples = [(man, woman) for man, woman in marriage.matching.items() if woman] if marriage else []
    for side, (people, others) in enumerate((spec.given.sides, spec.given.sides[::-1])):
        if others.ranks is not None and rule.kind == "lottery":
            numbered = zip(people.names, rule.numbers(people).tolist(), strict=True)
            tables.append((people, [(name, number, rule.ticket(name, "").hex()) for name, number in numbered]))
        elif others.ranks is not None:
            pairs = ((couple[side], couple[1 - side]) for couple in couples)
            tables.append((people, [(name, owner, rule.ticket(name, owner).hex()) for name, owner in pairs]))
    return tables


def _couples(marriage: Marriage) -> list[tuple[Any, ...]]:
    columns = (marriage.matching.items(), marriage.vector, marriage.standings.tolist())
    return [(*couple, regret, standing) for couple, regret, standing in zip(*columns, strict=True)]


def _histograms(marriage: Marriage, summary: Summary) -> list[tuple[Side, list[_Bar]]]:
    men, women = marriage.market.sides
    regrets = np.array(marriage.regrets[WOMEN], np.int64)
    unfilled = regrets > women.last_ranks
    hers = np.bincount(regrets[~unfilled])[1:].tolist()
    label = "single" if (women.capacities <= 1).all() else "not full"
    return [
        (men, _bars(summary.by_choice, "unplaced", summary.unplaced)),
        (women, _bars(hers, label, int(unfilled.sum()))),
    ]


def _bars(counts: Sequence[int], label: str, rest: int) -> list[_Bar]:
    """`counts` has how many are at each rank from the first, and the `rest` have the label."""
    step = max(1, -(-len(counts) // _MOST_BARS))
    bars = [
        _Bar(nth(i + 1) if step == 1 else f"{i + 1:,}–{i + step:,}", sum(counts[i : i + step]))
        for i in range(0, len(counts), step)
    ]
    return bars + [_Bar(label, rest, is_rest=True)] * bool(rest)


def _intakes(marriage: Marriage) -> list[_Intake]:
    men, women = marriage.market.sides
    last = {int(marriage.wives[man]): man for man in np.argsort(marriage.standings, kind="stable").tolist()}
    applicants = np.bincount(men.entries, minlength=len(women)).tolist()
    rows = []
    for w, (seats, filled) in enumerate(zip(women.capacities.tolist(), marriage.loads.tolist(), strict=True)):
        cut_off = (int(marriage.standings[last[w]]), men.names[last[w]]) if filled == seats > 0 else (None, None)
        rows.append(_Intake(women.names[w], seats, filled, applicants[w], *cut_off))
    return rows


def _cost(spec: Spec, marriage: Marriage, greatest: bool, deadline: Deadline) -> dict[str, Any] | None:
    try:
        if spec.notion == "weak":  # There is seldom a least matching to compare with.
            return None
        free = Marriage(spec.market, answer(spec.bare(), greatest, deadline).vectors[0])
    except Undecided:
        return None
    sides = []
    for side in (MEN, WOMEN):
        before, after = free.regrets[side], marriage.regrets[side]
        change = np.subtract(after, before)
        means = (fmean(regrets or [0]) for regrets in (before, after))
        sides.append((spec.market.sides[side].word, *means, int((change > 0).sum()), int((change < 0).sum())))
    moved = [(a[0], a[1], a[2], b[1], b[2]) for a, b in zip(_couples(free), _couples(marriage), strict=True) if a != b]
    return {"sides": sides, "moved": moved}


def _lattice(spec: Spec, greatest: bool, deadline: Deadline) -> str | None:
    if len(spec.market.men.entries) > (_LARGEST_DRAWN_WITH_TIES if spec.market.has_ties else _LARGEST_DRAWN):
        return None
    bounded = spec.adding(spec.start_bounds(greatest)).starting({})
    try:
        is_tied = spec.market.has_ties
        diagram = hasse_with_ties(bounded, deadline) if is_tied else hasse(bounded, Poset(spec.market, deadline))
    except (Undecided, InputError):
        return None
    return to_svg(diagram) if diagram else None
