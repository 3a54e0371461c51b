"""The sentences that say how tables were read. The terminal and the HTML report share them."""

from __future__ import annotations

import re

from constraints.cautions import short, some
from constraints.market import Market
from constraints.reading import ReadAs
from solvers.verdict import counted, people

_MOST_ROWS = 8
_SHAPES = {
    "lists": "as lists of choices",
    "ranks": "as a grid of ranks, lowest first",
    "scores": "as a grid of scores, highest first",
    "long": "as a row for each pair",
    "pairs": "as a grid of pairs of ranks",
    "seats": "with no lists",
}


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
