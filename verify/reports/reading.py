"""The sentences that say how tables were read. The terminal and the HTML report share them."""

from __future__ import annotations

import re

from constraints.cautions import short, some
from constraints.formats.detection.titles import SUPERVISOR, says
from constraints.market import Market, Side
from constraints.reading import ReadAs, SideRead
from solvers.verdict import counted, people

_MOST_ROWS = 8
_MOST_GROUPS = 4
_MOST_NAMES = 5
_SHAPES = {
    "lists": "as lists of choices",
    "ranks": "as a grid of ranks, lowest first",
    "scores": "as a grid of scores, highest first",
    "long": "as a row for each pair",
    "pairs": "as a grid of pairs of ranks",
    "seats": "with no lists",
    "blocks": "as a row for each block",
}


def how_read(read_as: ReadAs, market: Market, is_brief: bool = False) -> list[str]:
    """A sentence for each table and, unless it `is_brief`, what it leaves unread."""
    sentences, named = [], set[tuple[str | None, str]]()
    ranking = read_as.supervisors if read_as.supervisors and read_as.supervisors.shape == "seats" else read_as.women
    for read, side in tables_of(read_as, market):
        file = f"{read.file}, sheet {read.sheet}" if read.sheet else read.file
        who = people(read.people, side) + (f" with {counted(read.seats, 'seat')}" if read.seats is not None else "")
        where = f"{file}, {_SHAPES[read.shape]}" if read.file else f"the lists of the {market.men.word}"
        where += f", {read.order}" if read.order else ""
        where += f", ranking by {short(read_as.priority, 1000)}" if read_as.priority and read is ranking else ""
        what = {id(read_as.capacities): "capacities", id(read_as.reserves): "reserves"}.get(id(read))
        said = [f"Read the {what} from {file}." if what else f"Read {who} from {where}."]
        others = [title for title in read.ignored if re.search(r"(?i)name|child|pupil|student", title)]
        if read.names and (others or read.names.lower() not in (side.singular, side.word, "name")):
            said.append(f"The names are those under {short(read.names)}.")
        if read.ignored:
            said.append(f"Not read: {some(read.ignored, 8)}.")
            said += unread_supervisors(read, market)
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
    return sentences if is_brief else sentences + whom_quotas_take(market, _MOST_GROUPS)


def tables_of(read_as: ReadAs, market: Market) -> list[tuple[SideRead, Side]]:
    """Each table, with the people who are its rows."""
    if market.is_roommates:
        return [(read_as.men, market.men)]
    reads = read_as.men, read_as.women, read_as.capacities, read_as.supervisors, read_as.reserves
    sides = *market.sides, market.women, market.quotas.supervisors if market.quotas else market.women, market.women
    return [(read, side) for read, side in zip(reads, sides, strict=True) if read]


def unread_supervisors(read: SideRead, market: Market) -> list[str]:
    titles = [] if market.quotas and market.quotas.supervisors else [t for t in read.ignored if says(t, SUPERVISOR)]
    return [f"To cap what each {short(title)} takes in all, give --supervisors FILE." for title in titles[:1]]


def whom_quotas_take(market: Market, most: int) -> list[str]:
    """A sentence for each of the first groups that blocks and limits name."""
    men, groups, sentences = market.men, market.quotas.groups if market.quotas else (), []
    for who in groups[:most]:
        first = [men.names[man] for man in who.men[:_MOST_NAMES].tolist()]
        shown = some(first if who.values is None else who.values[:_MOST_NAMES], _MOST_NAMES)
        shown += ", …" * (len(who.men if who.values is None else who.values) > _MOST_NAMES)
        by = "" if who.values is None else f", by {counted(len(who.values), 'value')}"
        sentences.append(
            f"In the quotas, {short(who.text)} is {people(len(who.men), men)}{by}{f': {shown}' if shown else ''}"
        )
    return [each.removesuffix(".") + "." * (each[-1] != "…") for each in sentences] + [
        f"The quotas name {counted(len(groups) - most, 'more group')}."
    ] * (len(groups) > most)
