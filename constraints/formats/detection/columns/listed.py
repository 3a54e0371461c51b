"""The men's table when there is none of the women, so that nothing says which cells are names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from constraints.cautions import caution, held_back, short
from constraints.formats.detection import titles as t
from constraints.formats.detection.columns import choices
from constraints.formats.detection.guess import Guess, Refusal, ambiguous, in_words
from constraints.formats.layout import unquoted
from constraints.formats.shapes.listed import table_of_women
from constraints.market import WOMEN


def women_of(table: Guess) -> Sequence[str]:
    """The names in the columns that look like choices. The table is then read against those."""
    _refuse_if_headed(table)
    if table.body.others:
        return table.body.others
    titles, free, draft = table.titles, table.choices or table.free, replace(table, doubts=[])
    numeric = [i for i in free if titles[i] and table.holds_numbers(i) and not t.says(titles[i], t.CHOICE)]
    sided = [i for i in free if titles[i] and t.side_in(titles[i]) == WOMEN]
    told = [i for i in free if t.says(titles[i], t.CHOICE) and not t.says(titles[i], "rank")]
    series = [pair for pair in pairwise(free) if all(titles[i] and not table.holds_numbers(i) for i in pair)]
    series = [pair for pair in series if len({t.stem(titles[i]) for i in pair}) == 1]
    if table.shape in ("grid", "ranks", "scores"):
        if not table.layout.no_names:
            return (
                list(map(unquoted, table.layout.people)) or _in_titles(table, numeric) or [titles[i] for i in numeric]
            )
        draft.settle(shape="ranks")
        draft.choices = free
    elif table.choices or table.header is None:
        draft.choices = free[: 1 if table.shape == "long" and not table.layout.choice else None]
    elif len(table.people) < len(table.body.rows) and len(sided) == 1 and len(told) < 2:
        draft.choices = sided
        draft.settle(shape="long")
    elif not told and (named := _in_titles(table, numeric)):
        return named
    else:
        draft.choices = told or sorted({i for pair in series for i in pair}) or sided
        draft.choices += [i for i in free if draft.choices and i > draft.choices[0] and not titles[i]]
    if not draft.choices:
        worded = [i for i in free if table.values(i) and not table.holds_numbers(i)]
        offers = (table.offer("choices", i, f"If {table.shown(i)} has the choices") for i in worded[::-1][:3])
        hint = "Give their table, or --capacities FILE; or state the columns, as choices=FIRST..LAST."
        raise Refusal("nothing says who is on the other side", table.place(), offers, hint)
    if draft.shape in (None, "lists"):
        choices.settle_cells(draft, None)
        table.settle(cells=draft.layout.cells or "choice")
        table.doubts += draft.doubts
    with held_back():
        return table_of_women(draft).body.column(0)


def _refuse_if_headed(table: Guess) -> None:
    """With no list of the women, only that nobody else lists them tells the titles from choices."""
    told, (top, *below) = table.told, table.body.rows[:1000] or [[]]
    if table.header or told.header == 0 or told.no_names or told.first or not below:
        return
    if (own := set(filter(None, top[table.name + 1 :]))) and all(map(own.isdisjoint, below)):
        offers = [
            table.offer(f"header={table.body.numbers[0]}", reading="As the header"),
            table.offer(
                "header=0", reading=f"As {short(top[table.name])}, who lists {in_words(top[table.name + 1 :])}"
            ),
        ]
        raise ambiguous("the first row could be titles, or a person", table.place(), offers)


def _in_titles(table: Guess, columns: list[int]) -> list[str]:
    """The names in titles such as "Rank these [North]" or "Rank these - North"."""
    parts = (re.fullmatch(r"(.*)\[(.+)\]|(.+?) - (.+)", table.titles[i]) for i in columns)
    found = [(each[1] or each[3], (each[2] or each[4]).strip()) for each in parts if each]
    commonest = Counter(question for question, _ in found).most_common(1)
    return [name for question, name in found if question == commonest[0][0]]


def doubt_made_up(table: Guess, names: Sequence[str]) -> None:
    """With no list of the women to hold them against, a list or a slip of the pen would make a new one."""
    if table.body.others:
        return
    if table.shape in ("lists", "long") and table.told.cells != "choice" and (example := _made_of_others(names)):
        ways = [table.offer(f"cells={how}") for how in _partings(names) if table.shape == "lists"]
        though, advice = f"{short(example[0])} and {short(example[1])} share their words", "Or give their table."
        confirming = table.offer("cells=choice")
        taking = f"taking {short(example[0], 40)} as one name"
        table.assume(taking, though, table.place(table.choices[0]), ways, confirming, advice)
        return
    seen: dict[str, str] = {}
    for name in names:
        letters = re.sub(r"[\W_]", "", name.casefold())
        is_long = 4 <= len(letters) <= 60 and not re.search(r"\d|\b\w\b", name)
        for variant in {letters, *(letters[:i] + letters[i + 1 :] for i in range(len(letters) * is_long))}:
            if (twin := seen.setdefault(variant, name)) != name:
                caution(
                    f"{table.file}: {short(twin)} and {short(name)} are read as two. If they are one, mend the spelling"
                )
                return


def _partings(names: Sequence[str]) -> list[str]:
    """What may part the names in cells that are lists: a mark or a word that is never at an end, or else spaces."""
    tokens = [re.findall(r"\s*(?:\w+|[^\w\s\"])\s*", re.sub(r" ", "  ", name)) for name in names[:500]]
    ends = {token.strip() for own in tokens for token in (*own[:1], *own[-1:])}
    marks = Counter(re.sub(" +", " ", token) for own in tokens for token in own if token.strip() not in ends)
    usual = [mark for mark, count in marks.most_common(1) if 2 * count > len(names) and mark.strip() not in ",;"]
    return [f'"{" " * (mark[-1] == " ")}{mark.lstrip()}"' for mark in usual] or ["list", "words"]


def _made_of_others(names: Sequence[str]) -> tuple[str, str] | None:
    """Two names that look like lists: one holds the other, or they have two words the other way round.

    Lincoln High School and Roosevelt High School share words too, but each has one of its own.
    """
    words = {name: re.findall(r"\w+", name.casefold())[:30] for name in names}
    counts = Counter(word for own in words.values() for word in set(own))
    common = {word for word, count in counts.items() if count > 1}
    shared = {name: own for name, own in words.items() if own[1:] and 4 * sum(w in common for w in own) >= 3 * len(own)}
    whole, before = {tuple(own): name for name, own in words.items()}, dict[tuple[str, str], str]()
    for name, own in shared.items():
        parts = [tuple(re.findall(r"\w+", part)) for part in re.split(r"[^\w ]+| and ", name.casefold())]
        for pieces in ([*filter(None, parts)], [(word,) for word in own]):
            if pieces[1:] and all(piece in whole for piece in pieces):
                return name, whole[pieces[0]]
        for a, b in combinations(
            [word for word in own if not word.isdecimal() or name.replace(" ", "").isdecimal()], 2
        ):
            if before.get((b, a), name) != name and (
                2 * len(shared) > len(names) or set(own) == set(words[before[b, a]])
            ):
                return before[b, a], name
            before.setdefault((a, b), name)
    return None
