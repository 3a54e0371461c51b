"""`report`: a cross-checked result as one HTML page that needs no other file. Only a long one has a script."""

from __future__ import annotations

import os
import re
from base64 import b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import sha256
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
from constraints.reading import ReadAs, SideRead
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
from verify.reports.tables import MOST_LAID_OUT, Column, Table

_MOST_BARS = 10
_MOST_AT_A_GLANCE = 20
_MOST_LISTINGS = 200
_LARGEST_DRAWN = 1_000_000
_LARGEST_DRAWN_WITH_TIES = 200


@dataclass(frozen=True)
class _Bar:
    label: str
    count: int
    is_rest: bool = False


def report(spec: Spec | Market, checked: Checked, *, greatest: bool = False, timeout: float | None = None) -> str:
    """The page for `checked = check(spec, greatest=greatest)`. Extras that the time does not allow are left out."""
    (spec, greatest), deadline = question_of(checked, spec, greatest), Deadline(timeout)
    market = spec.market
    marriages = [Marriage.of(market, each) for each in checked.witnesses or [checked.matching] if each is not None]
    single = marriages[0] if len(marriages) == 1 else None
    is_costed = (spec.statements or spec.start) and checked.objective is None
    count, one_sided = one_sided_listings(market, _MOST_LISTINGS)
    read, bare, explanation = (
        spec.read_as,
        _without_folders(spec.read_as),
        conflict_of(spec, checked, greatest, deadline),
    )
    steps = explanation.steps if explanation else ()
    unadorned = [each.text for each in spec.statements if not each.ranges]
    script = _own_file("find.js")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["commas"] = "{:,}".format
    return environment.from_string(_own_file("report.html")).render(
        spec=spec,
        men=market.men,
        women=market.women,
        checked=checked,
        sentence=bare(established(checked.status, spec, greatest, checked.objective, checked=True)),
        summary=summarised(checked.summary, market) if checked.summary else None,
        is_long=max(*map(len, market.sides), len(spec.statements), len(steps)) > _MOST_AT_A_GLANCE,
        read=list(map(bare, how_read(read, market))) if read else [],
        warnings=Table(Column("Warnings", list(map(bare, read.warnings if read else ())))),
        check_names=CHECK_NAMES,
        explanation=explanation,
        steps=Table(Column("step", range(1, len(steps) + 1), "number"), Column("reason", steps)),
        constraints=Table(Column("constraint", unadorned)) if len(unadorned) > _MOST_AT_A_GLANCE else None,
        starts=Table(Column("start", [f"{name} starts at position {k}" for name, k in spec.start.items()])),
        one_sided=Table(Column("listing", [f"{a} lists {b}, but is not listed back" for a, b in one_sided])),
        more_one_sided=count - len(one_sided),
        histograms=_histograms(single, checked.summary) if single and checked.summary else [],
        matchings=[_couples(marriage) for marriage in marriages],
        intakes=_intakes(single) if single else None,
        draw=_draw(spec, single),
        cost=_cost(spec, single, greatest, deadline) if single and is_costed else None,
        lattice=_lattice(spec, greatest, deadline),
        fingerprint=fingerprint(spec),
        versions={name: version(name) for name in ("llp-toolkit", "z3-solver", "ortools")},
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _own_file(name: str) -> str:
    return files("verify.reports").joinpath(name).read_text("utf-8")


def _without_folders(read: ReadAs | None) -> Callable[[str], str]:
    """Cuts each path in a text to the file's name, since a report is handed on."""
    parts = vars(read).values() if read else ()
    paths = {part.file for part in parts if isinstance(part, SideRead) and part.file}
    # A warning may also begin with a spec that named the tables.
    openings = {re.split(r":[\d ]", warning)[0] for warning in (read.warnings if read else ())}
    paths |= set(filter(os.path.isfile, openings))
    pattern = re.compile("|".join(map(re.escape, sorted(paths, key=len, reverse=True))))
    return lambda text: pattern.sub(lambda path: os.path.basename(path[0]), text)


def _draw(spec: Spec, marriage: Marriage | None) -> list[Table]:
    """For each side that is tied in someone's list, a row for each person: name, number or list, and hash."""
    rule = spec.rule
    if not (rule and rule.seed and spec.is_drawn):
        return []
    tables = []
    couples = [(man, woman) for man, woman in marriage.matching.items() if woman] if marriage else []
    for side, (people, others) in enumerate((spec.given.sides, spec.given.sides[::-1])):
        if others.ranks is None:
            continue
        if rule.kind == "lottery":
            names, owners = list(people.names), [""] * len(people)
            beside = Column("number", rule.numbers(people).tolist(), "number")
        else:
            names, owners = ([couple[end] for couple in couples] for end in (side, 1 - side))
            beside = Column("in the list of", owners)
        digits = 64 if len(names) <= MOST_LAID_OUT else 16
        tickets = [rule.ticket(*each).hex()[:digits] for each in zip(names, owners, strict=True)]
        title = "SHA-256" if digits == 64 else "start of SHA-256"
        tables.append(Table(Column(people.singular, names), beside, Column(title, tickets, "hash")))
    return tables


def _couples(marriage: Marriage) -> Table:
    men, women = marriage.market.sides
    return Table(
        Column(men.singular, men.names),
        Column(women.singular, [name or "(single)" for name in marriage.partners]),
        Column("regret", marriage.vector, "number"),
        Column(f"rank by {women.singular}", [rank or None for rank in marriage.standings.tolist()], "number"),
    )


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


def _intakes(marriage: Marriage) -> Table:
    men, women = marriage.market.sides
    last = {int(marriage.wives[man]): man for man in np.argsort(marriage.standings, kind="stable").tolist()}
    cut = [
        (int(marriage.standings[last[w]]), men.names[last[w]])
        if filled == seats > 0
        else ("none", f"{seats - filled} free")
        for w, (seats, filled) in enumerate(zip(women.capacities.tolist(), marriage.loads.tolist(), strict=True))
    ]
    return Table(
        Column(women.singular, women.names),
        Column("listed by", np.bincount(men.entries, minlength=len(women)).tolist(), "number"),
        Column("seats", women.capacities.tolist(), "number"),
        Column("filled", marriage.loads.tolist(), "number"),
        Column("cut-off", [rank for rank, _ in cut], "number"),
        Column("last admitted", [name for _, name in cut]),
    )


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
    return {"sides": sides, "moved": _moved(free, marriage)}


def _moved(before: Marriage, after: Marriage) -> Table:
    men, moved = after.market.men, (before.wives != after.wives).nonzero()[0].tolist()
    columns = (
        Column(title, [f"{partners[m] or 'single'} ({vector[m]})" for m in moved])
        for title, partners, vector in (
            ("without (regret)", before.partners, before.vector),
            ("with (regret)", after.partners, after.vector),
        )
    )
    return Table(Column(men.singular, [men.names[m] for m in moved]), *columns)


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
