"""The shape `long`: a row for each pair, with a rank or a score, or else in order."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from constraints.cautions import short
from constraints.formats.coding import stable_order
from constraints.formats.detection import titles as t
from constraints.formats.detection.columns import codes
from constraints.formats.detection.columns.grids import heading_of_scores, which_way
from constraints.formats.detection.guess import Guess, Refusal, ambiguous, in_words
from constraints.formats.shapes.marks import Marks, marks_of
from constraints.formats.shapes.people import coded_owners
from constraints.formats.sheets.documents import MARKED
from constraints.market.names import Directory
from constraints.runtime.jit import Ints


def _titled_for_others(table: Guess) -> list[int]:
    titled = (i for i in table.free[:200] if table.titles[i] and not t.number_in(table.titles[i]))
    return [i for i in titled if t.side_in(table.titles[i]) == 1 - table.side]


def _naming(table: Guess, others: Directory) -> list[int]:
    """The columns that could hold the other one of each pair."""
    naming = [i for i in table.free[:200] if table.share_naming(i, others) >= 0.5]
    naming = [i for i in naming if not (table.holds_numbers(i) and t.says(table.titles[i], t.RANK, t.SCORE))] or naming
    if all(map(table.holds_numbers, naming)):
        likely = [i for i in naming if table.share_naming(i, others) == 1 and varies(table, i)]
        return [i for i in _titled_for_others(table) if i in naming] or likely or naming
    return [i for i in naming if not table.holds_numbers(i)]


def is_marked(table: Guess) -> bool:
    """Whether it is from a document that has a number for each pair."""
    return table.sheet.kind != "table" and table.titles[-2:] == MARKED


def is_long(table: Guess, others: Directory) -> bool:
    if table.choices or not table.body.rows:
        return False
    free = table.free
    if len(table.people) == len(table.body.rows):
        measures = [i for i in free if t.says(table.titles[i], t.RANK, t.SCORE) and table.holds_numbers(i)]
        return len(free) == 2 and len(measures) == len(_titled_for_others(table)) == 1
    if len(naming := _naming(table, others)) != 1:
        return False
    series = [i for i in free if t.says(table.titles[i], t.CHOICE) and t.number_in(table.titles[i])]
    if series or sum(bool(t.person_in(table.titles[i], others)) for i in free[:200]) > 1:
        return False
    varying = [i for i in free if i != naming[0] and varies(table, i)]
    if table.layout.keep:  # A form numbers its answers.
        varying = [i for i in varying if not t.says(table.titles[i], t.ID)]
    if any(map(table.holds_numbers, varying)) or (naming == _titled_for_others(table) and not varying):
        return True
    if table.layout.keep:
        return False
    owner = next(a for a, b in pairwise(sorted(table.owners)) if a == b)
    own = [
        text for name, text in zip(table.owners, table.body.column(naming[0]), strict=True) if name == owner and text
    ]
    offers = [
        table.offer("long", reading=f"As a list in the order of the rows, {short(owner)} lists {in_words(own)}"),
        table.offer("lists; keep=last", reading=f"As several answers, {in_words(own[-1:])}"),
    ]
    raise ambiguous(f"{short(owner)} has several rows", table.body.place(table.owners.index(owner), table.name), offers)


def varies(table: Guess, column: int, within: Ints | None = None) -> bool:
    """Whether it differs between one person's rows, as a column about the pair does; or between any that are alike."""
    cells, groups = table.body.codes(column), coded_owners(table)[1] if within is None else within
    return _differ(cells[:1000], groups[:1000]) or _differ(cells, groups)


def _differ(cells: Ints, groups: Ints) -> bool:
    cells, groups, seen = cells[cells > 0], groups[cells > 0], np.zeros(int(groups.max(initial=0)) + 1, np.int32)
    seen[groups] = cells
    return bool((seen[groups] != cells).any())


def settle_columns(table: Guess, others: Directory) -> None:
    if is_marked(table) and not table.choices:
        table.choices = [len(table.titles) - 2]
        table.measures = table.measures or [len(table.titles) - 1]
    if len(table.measures) > 1 and not table.choices:  # The pairs lie side by side.
        series = [each for each in t.series_in(table.titles, table.free).values() if len(each) == len(table.measures)]
        naming = [each for each in series if table.share_naming(each[0], others) >= 0.5]
        naming = [each for each in naming if not table.holds_numbers(each[0])] or naming
        table.choices = naming[0] if len(naming) == 1 else [i - 1 for i in table.measures if i - 1 in table.free]
    elif not table.told.choice:
        found = table.choices[:1] or _naming(table, others) or _titled_for_others(table)
        if len(found) != 1:
            offers = (table.offer("choice", i, f"If it is {table.shown(i)}") for i in (found or table.free)[:3])
            count = "several columns name" if found else "no column names"
            raise Refusal(f"in this long table, {count} the {others.word}", table.place(), offers)
        table.choices = found
    if table.measures or len(table.choices) != 1:
        return
    numeric = [i for i in table.free if table.holds_numbers(i)]
    titled = [i for i in numeric if t.says(table.titles[i], t.RANK, t.SCORE)]
    measures = [i for i in numeric if varies(table, i)]
    table.measures = [i for i in measures if i in titled] or measures or titled
    if len(table.measures) > 1:
        roles = [(i, "score" if t.says(table.titles[i], t.SCORE) else "rank") for i in table.measures[:4]]
        offers = (table.offer(role, i, f"By {table.shown(i)}") for i, role in roles)
        raise ambiguous("several columns could give the order", table.place(table.measures[1]), offers)


def settle_numbers(table: Guess, others: Directory) -> None:
    """Which numbers are no choice, and whether the rest are ranks or scores."""
    if not table.measures:
        return
    marks, title, layout = marks_of(table), table.titles[table.measures[0]], table.layout
    if not (layout.rank or layout.score) and t.says(title, t.SCORE):
        table.settle(score=title)
    is_rank = layout.rank or marks.are_worded or t.says(title, t.RANK)
    kind = "scores" if table.layout.score else "ranks" if is_rank else None
    marks = codes.settle_unlisted(table, marks, len(others.names), kind)
    if kind is None and len(marks.rows):
        _doubt_direction(table, marks)


def _doubt_direction(table: Guess, marks: Marks) -> None:
    """Numbers under an unknown title are ranks if they count 1, 2, 3 for each person; but so may points."""
    column, owners = table.measures[0], coded_owners(table)[1][marks.rows]
    title, words = table.titles[column], [f"{role}={table.called(column)}" for role in ("rank", "score")]
    order, lengths = stable_order(owners * np.int64(len(marks.values)) + marks.levels), np.bincount(owners)
    counted = np.arange(len(order)) - (lengths.cumsum() - lengths)[owners[order]] + 1
    odd = order[np.array(marks.values)[marks.levels[order]] != counted]
    if len(odd) or t.says(title, t.LIKE_SCORE):
        doubted = odd if len(odd) else order
        first = doubted[(lengths[owners[doubted]] > 1).argmax()]
        own = (owners == owners[first]).nonzero()[0]
        listed = [(marks.values[marks.levels[i]], table.body.rows[marks.rows[i]][table.choices[0]]) for i in own]
        row, what = int(marks.rows[first]), f"the column {table.shown(column)} could hold ranks or scores"
        raise ambiguous(what, table.body.place(row, table.name), which_way(table, row, listed, words))
    # Points run down from the same top for everyone, and people write their best first.
    is_untold = not is_marked(table) and not t.says(title, t.LIKE_RANK, t.LIKE_CHOICE)
    is_like_points = is_untold and len(set(lengths[lengths > 0])) == 1 and (order != stable_order(owners)).any()
    if lengths.max() > 1 and (is_like_points or heading_of_scores(table)):
        though, ways = (
            f"the column {table.shown(column)} may hold points",
            ([table.offer(words[1])], table.offer(words[0])),
        )
        table.assume("taking lower numbers as better", though, table.place(), *ways)
