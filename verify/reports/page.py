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
from constraints.formats.results.placements import columns_of, singulars
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.marriage import Marriage
from constraints.reading import ReadAs, SideRead
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.dispatch import answer
from solvers.lattice.rotations import Poset
from solvers.summary import Summary
from solvers.verdict import CHECK_NAMES, REGRET, established, nth, partners, struck_and_fixed, summarised
from verify.answers.crosscheck import Checked, question_of
from verify.answers.explanation import conflict_of
from verify.answers.pools import BLOCK, LIMIT, SPARE, SUPERVISOR, WOMAN, Pools
from verify.certificate.format import fingerprint
from verify.reports.hasse import hasse, hasse_with_ties
from verify.reports.reading import how_read
from verify.reports.svg import to_svg
from verify.reports.tables import MOST_LAID_OUT, Column, Table

_MOST_BARS = 10
_MOST_AT_A_GLANCE = 20
_MOST_LISTINGS = 200
_LARGEST_DRAWN = 1_000_000
_LARGEST_DRAWN_WITH_QUOTAS = 20_000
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
    is_costed = (spec.statements or spec.start) and checked.objective is None and not market.is_roommates
    count, one_sided = (0, []) if spec.has_unranked_last else one_sided_listings(market, _MOST_LISTINGS)
    read, bare, explanation = (
        spec.read_as,
        _without_folders(spec.read_as),
        conflict_of(spec, checked, greatest, deadline),
    )
    steps = explanation.steps if explanation else ()
    unadorned = [each.text for each in spec.statements if not each.ranges]
    struck, fixed = struck_and_fixed(market)
    may_block, pairs = checked.relax not in (None, "constraints"), checked.blocking_pairs or ()
    script = _own_file("find.js")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["commas"] = "{:,}".format
    return environment.from_string(_own_file("report.html")).render(
        spec=spec,
        men=market.men,
        women=market.women,
        checked=checked,
        sentence=bare(established(checked, spec, greatest, checked=True)),
        summary=summarised(checked.summary, spec) if checked.summary else None,
        is_long=max(*map(len, market.sides), len(spec.statements), len(steps)) > _MOST_AT_A_GLANCE,
        read=list(map(bare, how_read(read, market))) if read else [],
        warnings=Table(Column("Warnings", list(map(bare, read.warnings if read else ())))),
        check_names=CHECK_NAMES,
        regret=REGRET,
        may_block=may_block,
        title="Matching report" if may_block else "Stable matching report",
        violated=Table(Column("clause", checked.violated or ())),
        blocking=Table(*(Column(word, [pair[i] for pair in pairs]) for i, word in enumerate(singulars(market)))),
        explanation=explanation,
        steps=Table(Column("step", range(1, len(steps) + 1), "number"), Column("reason", steps)),
        constraints=Table(Column("constraint", unadorned)) if len(unadorned) > _MOST_AT_A_GLANCE else None,
        given=_given(spec),
        struck=struck,
        fixed=fixed,
        starts=Table(Column("start", [f"{name} starts at position {k}" for name, k in spec.start.items()])),
        one_sided=Table(Column("listing", [f"{a} lists {b}, but is not listed back" for a, b in one_sided])),
        more_one_sided=count - len(one_sided),
        histograms=_histograms(single, checked.summary) if single and checked.summary else [],
        matchings=[_couples(marriage) for marriage in marriages],
        intakes=_intakes(single) if single and not market.is_roommates else {},
        effect=_effect(spec, single, greatest, deadline) if single and market.quotas and not checked.relax else None,
        greatest=greatest,
        draw=_draw(spec, single),
        cost=_cost(spec, single, greatest, deadline) if single and is_costed else None,
        lattice=None if may_block or market.is_roommates else _lattice(spec, greatest, deadline),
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


def _given(spec: Spec) -> list[Table]:
    """The lines that were given, and the places that they fix."""
    if (givens := spec.given.givens) is None:
        return []
    is_shown = (givens.fixed[MEN] < givens.fixed[WOMEN]) | (not spec.market.is_roommates)
    fixed = zip(singulars(spec.market), spec.market.sides, givens.fixed, strict=True)
    places = Table(*(Column(word, [side.names[i] for i in own[is_shown].tolist()]) for word, side, own in fixed))
    return [Table(Column("line", [fact.text for fact in givens.facts])), places]


def _draw(spec: Spec, marriage: Marriage | None) -> list[Table]:
    """For each side that is tied in someone's list, a row for each person: name, number or list, and hash."""
    rule = spec.rule
    if not (rule and rule.seed and spec.is_drawn):
        return []
    tables = []
    men, women = spec.market.sides
    his, hers = (each.tolist() for each in marriage.couples) if marriage else ([], [])
    choosers = list(women.names)
    for supervisor, offered in spec.market.quotas.offers.items() if spec.market.quotas else ():
        for woman in offered:
            choosers[woman] = supervisor
    for side, (people, others) in enumerate((spec.given.sides, spec.given.sides[::-1])):
        if others.ranks is None or (side == WOMEN and spec.market.is_roommates):
            continue
        if rule.kind == "lottery":
            names, owners = list(people.names), [""] * len(people)
            beside = Column("number", rule.numbers(people).tolist(), "number")
        else:
            husbands = [men.names[man] for man in his]
            names = husbands if side == MEN else [women.names[woman] for woman in hers]
            owners = [choosers[woman] for woman in hers] if side == MEN else husbands
            beside = Column("in the list of", owners)
        digits = 64 if len(names) <= MOST_LAID_OUT else 16
        tickets = [rule.ticket(*each).hex()[:digits] for each in zip(names, owners, strict=True)]
        title = "SHA-256" if digits == 64 else "start of SHA-256"
        tables.append(Table(Column(people.singular, names), beside, Column(title, tickets, "hash")))
    return tables


def _couples(marriage: Marriage) -> Table:
    (his, men), (hers, women), (_, regrets), *others = columns_of(marriage).items()
    return Table(
        Column(his, men.rows()),
        Column(hers, women.rows("(single)")),
        Column("regret", regrets.rows(), "number"),
        *(Column(title, each.rows(), "number" if isinstance(each.cells, range) else "words") for title, each in others),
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
    ][: len(marriage.market.listers)]


def _bars(counts: Sequence[int], label: str, rest: int) -> list[_Bar]:
    """`counts` has how many are at each rank from the first, and the `rest` have the label."""
    step = max(1, -(-len(counts) // _MOST_BARS))
    bars = [
        _Bar(nth(i + 1) if step == 1 else f"{i + 1:,}–{i + step:,}", sum(counts[i : i + step]))
        for i in range(0, len(counts), step)
    ]
    return bars + [_Bar(label, rest, is_rest=True)] * bool(rest)


def _intakes(marriage: Marriage) -> dict[str, Table]:
    """The women's seats, and those of each kind of quota."""
    (men, women), pools = marriage.market.sides, Pools(marriage)

    def table(rows: list[int], owner: str, *beside: Column) -> Table:
        cutoffs, free = pools.cutoffs[rows].tolist(), (pools.seats - pools.filled)[rows].tolist()
        lasts = zip(pools.lasts[rows].tolist(), cutoffs, free, strict=True)
        return Table(
            Column(owner, list(map(pools.owner, rows))),
            *beside,
            Column("seats", pools.seats[rows].tolist(), "number"),
            Column("filled", pools.filled[rows].tolist(), "number"),
            Column("cut-off", [rank or "none" for rank in cutoffs], "number"),
            Column("last admitted", [men.names[man] if rank else f"{left} free" for man, rank, left in lasts]),
        )

    blocks, limits = pools.listed(BLOCK, SPARE), pools.listed(LIMIT)
    listed_by = Column("listed by", np.bincount(men.entries, minlength=len(women)).tolist(), "number")
    return {
        women.word: table(pools.listed(WOMAN), women.singular, listed_by),
        "blocks": table(blocks, women.singular, Column("block", list(map(pools.rule, blocks)))),
        "limits": table(limits, women.singular, Column("limit on", list(map(pools.rule, limits)))),
        "supervisors": table(pools.listed(SUPERVISOR), "supervisor"),
    }


def _effect(spec: Spec, marriage: Marriage, greatest: bool, deadline: Deadline) -> dict[str, Any] | None:
    """Who is placed otherwise with no quotas. If the constraints then have no one answer, they are left out too."""
    free = spec.without_quotas()
    try:
        if not (is_constrained := len(found := answer(free, greatest, deadline).marriages) == 1):
            found = answer(free.bare(), greatest, deadline).marriages
    except Undecided:
        return None
    return {"moved": _moved(found[0], marriage), "is_constrained": is_constrained}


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
    men = after.market.men
    moved = np.bincount(after.holders[before.wives != after.wives]).nonzero()[0].tolist()

    def column(title: str, marriage: Marriage) -> Column:
        named, regrets = list(marriage.matching.values()), marriage.vector
        return Column(title, [f"{partners(named[m])} ({regrets[m]})" for m in moved])

    names = Column(men.singular, [men.names[m] for m in moved])
    return Table(names, column("without (regret)", before), column("with (regret)", after))


def _lattice(spec: Spec, greatest: bool, deadline: Deadline) -> str | None:
    largest = _LARGEST_DRAWN if spec.market.is_plain else _LARGEST_DRAWN_WITH_QUOTAS
    if len(spec.market.men.entries) > (_LARGEST_DRAWN_WITH_TIES if spec.market.has_ties else largest):
        return None
    bounded = spec.adding(spec.start_bounds(greatest)).starting({})
    try:
        is_tied = spec.market.has_ties
        diagram = hasse_with_ties(bounded, deadline) if is_tied else hasse(bounded, Poset(spec.market, deadline))
    except (Undecided, InputError):
        return None
    return to_svg(diagram) if diagram else None
