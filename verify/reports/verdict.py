"""The sentences that say what was read and what is established. The terminal and the HTML report share them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from constraints.cautions import short, some
from constraints.market import Market, Side
from constraints.reading import ReadAs
from constraints.spec import Spec
from solvers.summary import Summary

CHECK_NAMES = {"z3": "Z3", "cpsat": "CP-SAT", "certificate": "certificate"}
DISAGREEMENT = "The checks disagree, which is a bug in the toolkit. Do not use this answer, and please report the spec."

_MOST_CHOICES = 10
_MOST_ROWS = 8
_SHAPES = {
    "lists": "as lists of choices",
    "ranks": "as a grid of ranks, lowest first",
    "scores": "as a grid of scores, highest first",
    "long": "as a row for each pair",
    "pairs": "as a grid of pairs of ranks",
    "seats": "with no lists",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def established(status: str, spec: Spec, greatest: bool, objective: int | None = None, checked: bool = False) -> str:
    if status == "disagreement":
        return DISAGREEMENT
    if status == "unknown":
        return (
            "Unknown: nothing is confirmed."
            if checked
            else f"Unknown: no {'answer' if objective is None else 'optimum'} was found."
        )
    end, side, beyond = ("greatest", "below", "above") if greatest else ("least", "above", "below")
    what = f"{spec.stable} matching" + f" at or {side} the start" * bool(spec.start)
    if spec.statements:
        what += f" that meets the constraint{'s' * (len(spec.statements) > 1)}"
    claim = {
        "infeasible": f"there is no {what}",
        "optimal": f"this is a best {what}, with objective {objective}",
        end: f"this is the {end} {what}",
        f"no-{end}": f"there is no {end} {what}, since no solution lies {beyond} either of these two",
    }[status]
    if spec.is_drawn:
        as_given = {"infeasible": "", f"no-{end}": ". Both are weakly stable as given"}
        claim += f", with the ties broken {_how(spec)}" + as_given.get(status, ". It is weakly stable as given")
    if checked:
        return f"Confirmed{taking(spec)}: {claim}."
    return f"{claim[0].upper()}{claim[1:]}{taking(spec)}."


def taking(spec: Spec, also: Sequence[str] = ()) -> str:
    """The doubtful readings on which a verdict rests, as a clause of it."""
    assumed = [*(spec.read_as.assumed if spec.read_as else ()), *also]
    return f", {' and '.join(assumed)}" if assumed else ""


def _how(spec: Spec) -> str:
    return "as-written" if spec.ties == "as-written" else f"by {spec.ties}"


def summarised(summary: Summary, market: Market) -> str:
    counts = [(n, nth(k)) for k, n in enumerate(summary.by_choice[:_MOST_CHOICES], 1) if n]
    told = [f"{n:,} at their {k}" + " choice" * (i == 0) for i, (n, k) in enumerate(counts)]
    if lower := sum(summary.by_choice[_MOST_CHOICES:]):
        told.append(f"{lower:,} below their {nth(_MOST_CHOICES)}")
    placed = f"Placed {summary.placed:,} of {people(len(market.men), market.men)}" + f": {', '.join(told)}" * bool(told)
    return f"{placed}. {summary.unplaced:,} unplaced, {counted(summary.free_seats, 'free seat')}."


def nth(k: int) -> str:
    return f"{k}{'th' if k % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(k % 10, 'th')}"


def people(count: int, side: Side) -> str:
    return f"{count:,} {side.singular if count == 1 else side.word}"


def how_read(read_as: ReadAs, market: Market, is_brief: bool = False) -> list[str]:
    """A sentence for each table and, unless it `is_brief`, what it leaves unread."""
    sentences, named = [], set[tuple[str | None, str]]()
    for read, side in zip((read_as.men, read_as.women, read_as.capacities), (*market.sides, market.women), strict=True):
        if read is None:
            continue
        file = f"{read.file}, sheet {read.sheet}" if read.sheet else read.file
        who = people(read.people, side) + (f" with {counted(read.seats, 'seat')}" if read.seats is not None else "")
        where = f"{file}, {_SHAPES[read.shape]}" if read.file else f"the lists of the {market.men.word}"
        where += f", {read.order}" if read.order else ""
        where += f", ranking by {short(read_as.priority, 1000)}" if read_as.priority and read is read_as.women else ""
        said = [f"Read the capacities from {file}." if read is read_as.capacities else f"Read {who} from {where}."]
        others = [title for title in read.ignored if re.search(r"(?i)name|child|pupil|student", title)]
        if read.names and (others or read.names.lower() not in (side.singular, side.word, "name")):
            said.append(f"The names are those under {short(read.names)}.")
        if read.ignored:
            said.append(f"Not read: {some(read.ignored, 8)}.")
        if rows := [f"{each.row} ({each.text})" for each in read.left_out[:_MOST_ROWS]]:
            more = f" and {read.rows_left_out - len(rows):,} more, which llp read shows" * (
                read.rows_left_out > len(rows)
            )
            said.append(f"{'Rows' if rows[1:] else 'Row'} left out: {', '.join(rows)}{more}.")
        if read.dropped:
            said.append(f"For {counted(read.dropped, 'row')}, another of the same name is read instead.")
        if sheets := [name for name in read.unread_sheets if (read.file, name) not in named]:
            named.update((read.file, name) for name in sheets)
            said.append(f"{'Sheets' if sheets[1:] else 'Sheet'} not read: {some(sheets, 50)}.")
        sentences.append(" ".join(said[: 1 if is_brief else None]))
    return sentences
