"""Which column of a table holds the names, and whether any does."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice, pairwise, permutations, takewhile

import numpy as np

from constraints.cautions import short
from constraints.formats.detection import titles as t
from constraints.formats.detection.guess import Guess, Known, ambiguous, in_words, mentions, names_any
from constraints.formats.layout import spelled
from constraints.formats.numbers import is_number, typed_whole
from constraints.formats.wording import is_nothing, label
from constraints.market.names import Directory, numbered_names

_MOMENT = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T,].*)?|.*\d:\d\d\b.*|\d\d?\W+\w+\W+\d{4}|\w+ \d\d?, \d{4}|\d{5}\.\d+"
)
_JOINED = 8
"""The most columns of text that are tried in pairs, as First and Last."""


def first_guess(table: Guess) -> None:
    """By the titles alone."""
    titles = table.titles
    if table.names or table.layout.no_names:
        return
    free = sorted({*table.free, *(i for i in table.used if titles[i] and i == 0)})
    free = [i for i in free if table.number(i)] + [i for i in free if not table.number(i)]
    free = [i for i in free if table.body.distinct(i)] or free
    named = [i for i in free if titles[i] and t.says(titles[i], t.NAME)]
    named += [i for i in free if titles[i] and t.says(titles[i], t.ID)]
    if named and t.side_in(titles[named[0]]) == 1 - table.side:
        untitled = [i for i in free[:1] if not titles[i] and not table.holds_numbers(i)]
        named = [i for i in free if titles[i] and t.side_in(titles[i]) == table.side][:1] + untitled + named
    table.name_by(0 if table.is_keyed else next(iter(named + free), 0))


def among_known(table: Guess, known: Known) -> None:
    """In a table about people who are `known` from another."""
    first_guess(table)
    if not (table.is_keyed or table.told.name or any(map(known, table.values(table.name)))):
        table.name_by(max([table.name, *table.free], key=lambda i: sum(map(known, table.values(i)))))


def by_title(table: Guess, own: str, others: str) -> None:
    """Moves the names to a column with their `own` title, and in any case off one with that of `others`."""
    if not (table.told.name or table.is_keyed):
        is_wrong = t.says(table.titles[table.name], others)
        titled = (i for i in sorted([table.name, *table.free]) if t.says(table.titles[i], own))
        table.name_by(next(titled, next(iter(table.free), table.name) if is_wrong else table.name))


def settle(table: Guess, mentioned: set[str], others: Collection[str] = ()) -> None:
    """Moves the names to the column, or the two, that the other side's table speaks of, if they are not there."""
    if table.told.name or table.is_keyed or not table.header or not table.body.rows:
        return
    titles = table.titles

    def is_spoken_of(texts: Sequence[str]) -> bool:
        return 2 * len(mentioned.intersection(map(str.casefold, texts))) > min(len(texts), len(mentioned), 20)

    def could_be_names(column: int) -> bool:
        if not titles[column] or t.says(titles[column], t.CHOICE) or _holds_moments(table, column):
            return False
        if any(re.fullmatch(r"\d+(?:[,;] ?\d+)+", value) for value in table.values(column)):
            return False
        is_varied = 2 * len(table.body.distinct(column)) > len(table.body.rows) or t.says(titles[column], t.NAMED)
        is_like_names = is_moment or (
            is_varied and (t.says(titles[column], t.LIKE_ID) or not table.holds_numbers(column))
        )
        return is_like_names and not t.is_in_series(titles, column) and bool(table.body.codes(column)[:-1].all())

    if table.sheet.kind == "titled" and titles[:2] == ["", ""] and len(table.people) < len(table.body.rows):
        levels = [*takewhile(lambda i: not titles[i] and set(table.values(i)).isdisjoint(others), range(len(titles)))]
        if levels[1:] and (others or not any(t.says(title, t.RANK, t.SCORE, "number") for title in titles)):
            return table.name_by(*levels[-1 if is_spoken_of(table.body.distinct(levels[-1])) else 0 :])
    if not mentioned and [label(title) for title in titles[table.name :][:2]] == ["first", "last"]:
        are_names = others and set(table.people).isdisjoint(others)
        return table.name_by(table.name, table.name + 1) if are_names else None
    if table.number(0) == 0 and _is_the_index(table, is_spoken_of, others):
        return table.name_by(0)
    if any(" " in name for name in mentioned):
        for pair in (pair for pair, names in joined(table, [table.name, *table.free]) if is_spoken_of(names)):
            rest = (i for i in (table.name, *table.free[:200]) if i not in pair and not table.holds_numbers(i))
            if not any(is_spoken_of(table.body.distinct(i)) for i in rest if not t.says(titles[i], t.CHOICE)):
                return table.name_by(*pair)
    is_titled = t.says(titles[table.name], t.NAME, t.ID)
    is_moment = not is_titled and _holds_moments(table, table.name)
    is_count = not is_titled and table.holds_numbers(table.name)
    has_hits = bool(mentioned) and not mentioned.isdisjoint(map(str.casefold, table.people))
    if (has_hits and not is_count) or (is_titled and not mentioned):
        return
    candidates = list(filter(could_be_names, table.free[:200]))
    spoken_of = [
        i for i in candidates if is_spoken_of(table.body.distinct(i)) and not (has_hits and table.holds_numbers(i))
    ]
    named = [i for i in candidates if t.says(titles[i], t.NAMED)]
    if spoken_of:
        table.name_by(max(spoken_of, key=lambda i: (not table.holds_numbers(i), len(table.body.distinct(i)))))
    elif has_hits or is_titled or t.says(titles[table.name], t.NAMED) or not candidates:
        return
    elif len(named) == 1:
        table.name_by(named[0])
    elif is_count and not titles[table.name]:  # The row numbers of a data frame.
        table.name_by(candidates[0])
    elif is_moment:
        candidates = [i for i in candidates if not table.holds_numbers(i)] or candidates
        if len(candidates) > 1:
            told = (table.offer("name", i, f"If {short(table.body.rows[0][i])} is a name") for i in candidates[:4])
            raise ambiguous("several columns could hold the names", table.place(candidates[0]), told)
        table.name_by(candidates[0])


def settle_among_own(table: Guess) -> None:
    """Where the rows list each other, the names are what the choices speak of."""
    choices = [
        i for i in range(len(table.titles)) if t.says(table.titles[i], t.CHOICE) or t.is_in_series(table.titles, i)
    ]
    settle(table, mentions(table.body.sample(), choices, ()) if choices else table.mentions(sampled=True))


def _is_a_choice(title: str) -> bool:
    return t.says(title, t.CHOICE) and not t.says(title, "first|last")


def joined(table: Guess, columns: Sequence[int]) -> Iterator[tuple[tuple[int, int], list[str]]]:
    """Pairs of columns of text, each with some of its rows' two cells as one."""
    worded = (i for i in columns[:200] if not _is_a_choice(table.titles[i]) and table.values(i))
    top, kept = table.body.only(slice(5000)), islice((i for i in worded if not table.holds_numbers(i)), _JOINED)
    cells = {i: top.column(i) for i in sorted(kept)}
    for a, b in sorted(permutations(cells, 2), key=lambda pair: pair[0] > pair[1]):
        yield (a, b), list({f"{x} {y}" for x, y in zip(cells[a], cells[b], strict=True) if x and y})


def _is_the_index(table: Guess, is_spoken_of: Callable[[Sequence[str]], bool], others: Collection[str]) -> bool:
    """Whether a frame's untitled index of whole numbers is the names, and not what a filter left of the row numbers."""
    name, title, index = table.name, table.titles[table.name], table.body.distinct(0)
    if name == 0 or t.says(title, t.CHOICE) or t.side_in(title) == 1 - table.side or title in others:
        return True
    has_names = [i for i in (name, *table.free) if i and is_spoken_of(table.body.distinct(i))]
    if any(not table.holds_numbers(i) or t.says(table.titles[i], t.NAME, t.LIKE_ID) for i in has_names):
        return False
    if is_spoken_of(index) and not (name in has_names and t.says(title, t.NAME, t.LIKE_ID)):
        if name not in has_names or len(table.people) < len(index) or t.is_in_series(table.titles, name):
            return True
    elif name in has_names or any(t.says(each, t.NAME, t.NAMED, t.ID) for each in table.titles):
        return False
    values = table.values(name)
    is_measure = table.holds_numbers(name) and (name in table.used or None in map(typed_whole, values))
    is_theirs = not table.holds_numbers(name) and all(names_any(text, Directory([*others], "")) for text in values[:5])
    if is_measure or is_theirs or t.is_in_series(table.titles, name) or "[" in title:
        return True
    low, high = (end(map(int, index), default=0) for end in (min, max))
    is_a_run = high - low == len(index) - 1 and len(index) == len(table.body.rows)
    is_index = (low >= 100 and (is_a_run or low > 50 * len(index))) or (
        is_a_run and low == 1 and len(table.people) < len(index)
    )
    if is_index := is_index and not t.says(title, t.LIKE_ID):
        ways = [table.offer("name", name)], table.offer("name", 0)
        table.assume("taking the index as the names", f"{table.shown(name)} could be", table.place(), *ways)
    return is_index


def _holds_moments(table: Guess, column: int) -> bool:
    values = table.values(column)
    return 2 * sum(bool(_MOMENT.fullmatch(value[:60])) for value in values) > len(values)


def refuse_if_unnamed(table: Guess, other: Guess | None) -> None:
    """Refuses a table whose first column is as much a choice as the rest."""
    body = table.body
    if table.told.name or table.is_keyed or not body.rows or body.width < 2 or len(table.names) > 1:
        return
    if table.header:
        title, later = table.titles[table.name], table.titles[table.name + 1 :]
        is_unnamed = t.number_in(title) is not None and t.says(title, t.CHOICE)
        if not _is_a_choice(title) and other and set(table.people).isdisjoint(other.people):
            is_unnamed = False
        if t.number_in(title) and any(t.stem(title) == t.stem(each) for each in later):
            theirs = {*(other.people if other else ()), *(text for i in table.free[:50] for text in table.values(i))}
            is_unnamed = is_unnamed or 2 * len(theirs.intersection(table.people)) > len(table.people)
    elif table.shape:
        return
    elif all(map(is_number, table.values(table.name))):
        is_unnamed = _could_be_a_matrix(table, len(other.body.rows) if other else None)
    else:
        is_unnamed = other is not None and set(table.people) <= set(other.people) and _never_repeats(table)
        is_unnamed = is_unnamed and other is not None and not other.mentions() & set(map(str.casefold, table.people))
    if is_unnamed:
        cells, skip = [*filter(None, body.rows[0])], f"; from={body.numbers[0]}" * bool(table.header)
        first = numbered_names(None if table.is_of_roommates else table.side, 1)[0]
        offers = [
            table.offer("name", table.name, f"With names, {short(cells[0])} lists {in_words(cells[1:])}"),
            table.offer(f"lists; no-names{skip}", reading=f"Without, {first} lists {in_words(cells)}"),
        ]
        if all(map(is_number, cells)):
            offers.append(table.offer(f"ranks; no-names{skip}", reading="As a grid, these are ranks, or scores"))
        raise ambiguous("the first column could be names, or first choices", body.place(0), offers)


def _never_repeats(table: Guess) -> bool:
    rows, _, codes = table.body.block([i for i in range(table.body.width) if i != table.name])
    return not (codes == table.body.codes(table.name)[rows]).any()


def _could_be_a_matrix(table: Guess, others: int | None) -> bool:
    body = table.body
    texts = [text for text in body.texts_in(range(body.width)) if not is_nothing(text)]
    if not all(map(is_number, texts)):
        return False
    leading = list(map(typed_whole, table.owners))
    is_as_wide = bool((np.bincount(body.block(range(body.width))[0]) == others).all())
    if None in leading or (len(set(leading)) < len(leading) and body.width > 3):
        return is_as_wide or _never_repeats(table)
    if not _never_repeats(table) or any(others is not None and (typed_whole(text) or 0) > others for text in texts):
        return False
    return is_as_wide or leading not in (list(range(len(leading))), list(range(1, len(leading) + 1)))


def refuse_titles_as_names(table: Guess, known: Known) -> None:
    """A row called "capacity" or "choice 2" is a column's title, unless the other side speaks of it."""
    if table.told.shape or table.told.transposed or table.told.name or table.is_keyed or len(table.names) > 1:
        return
    for name in table.people[:100]:
        is_title = t.says(name, t.CAPACITY) or (t.says(name, t.CHOICE) and t.number_in(name) and " " in name)
        if is_title and name != table.titles[table.name] and not known(name):
            offers = [
                table.offer("name", table.name, f"By rows, {short(name)} is a person"),
                table.offer("transposed", reading="By columns, it is a title"),
                table.offer(f"skip={spelled(name)}", reading="If it gives seats, which --capacities FILE can"),
            ]
            raise ambiguous("the header could be a row of people", table.body.find(name, table.names), offers)


def refuse_if_turned(table: Guess, other: Guess) -> None:
    """Refuses a table whose header may be a row of people. Where the other side has lists, they would show it."""
    told, titles = table.told, [table.titles[i] for i in table.choices if table.titles[i]]
    if table.header is None or told.shape or told.transposed or told.name or table.is_keyed or other.choices:
        return
    if table.shape != "lists" or len(titles) < 2 or not (names := table.people):
        return
    is_series = any(t.are_akin(a, b) or t.says(a, t.CHOICE) for a, b in pairwise(titles))
    is_turned = all(t.says(name, t.CHOICE) for name in names)
    if not (is_turned or is_series):
        counts_down = all(t.number_in(name) == i for i, name in enumerate(names, 1))
        is_turned = counts_down or (not any(map(is_number, names)) and set(names) <= set(other.people))
    if is_turned:
        row, column = table.body.rows[0], table.choices[0]
        across, down = (in_words([*filter(None, cells)]) for cells in (row[column:], table.body.column(column)))
        offers = [
            table.offer("lists", reading=f"By rows, {short(names[0])} lists {across}"),
            table.offer("transposed", reading=f"By columns, {table.shown(column)} lists {down}"),
        ]
        raise ambiguous("the header could be a row of people", table.place(), offers)
