"""Where a result says yes and no: in a grid, or in a column that picks the rows that are couples."""

from __future__ import annotations

from collections import Counter

from constraints.cautions import short, some
from constraints.errors import InputError
from constraints.formats.detection import titles as t
from constraints.formats.numbers import is_number
from constraints.formats.results.couples import Names
from constraints.formats.results.survey import FIGURES, OUTCOME, STATUS, Survey
from constraints.formats.results.tables import Plan, flag
from constraints.formats.sheets.sheet import Sheet
from constraints.market import MEN, WOMEN


def grid_in(seen: Survey) -> Plan | None:
    """One side across the top, the other down the margin, and a yes for each couple."""
    names, is_headed = seen.names, any(map(seen.names.is_someone, seen.titles))
    top = seen.top if is_headed else seen.rows[0] if seen.rows and seen.layout.header is None else None
    if top is None or seen.layout.choice:
        return None
    heads, rows = seen.sheet.rows[top], seen.rows[not is_headed :]
    across = [i for i in seen.partners or seen.columns if i < len(heads) and names.is_someone(heads[i])]
    if len(across) < 2 or not rows:
        return None
    body = seen.sheet.only(rows)
    texts = {i: body.distinct(i) for i in seen.columns}
    marks = {text for i in across for text in texts.get(i, ())}
    odd = [text for text in marks if flag(text) is None]
    if len(odd) == len(marks) or any(names.is_someone(text) or text.isdecimal() for text in odd):
        return None
    rest = [i for i in seen.columns if i not in across and seen.name in (None, i)]
    if (margin := next((i for i in rest if any(map(names.is_someone, texts[i]))), None)) is None:
        return None
    for i in (i for i in seen.partners or seen.columns if i not in (*across, margin) and i < len(heads)):
        if heads[i] and not t.says(heads[i], *FIGURES) and set(map(flag, texts.get(i, ()))) - {False} == {True}:
            across.append(i)  # A stranger, for the judge to name.
    sides = [
        side
        for side in (MEN, WOMEN)
        if 2 * sum(names.has(side, text) for text in texts[margin]) >= len(texts[margin])
        and 2 * sum(names.has(1 - side, heads[i]) for i in across) > len(across)
    ]
    if not sides:
        return None
    side = (
        sides[0]
        if len(sides) == 1 or names.market.is_roommates
        else seen.side_in(heads[margin] if margin < len(heads) else "")
    )
    if side is None:
        hint = "Write {} or {} in the corner, for the rows.".format(*(each.singular for each in names.market.sides))
        cause = "this is ambiguous: the rows of this grid could be either side"
        raise InputError(cause, seen.sheet.place(top), hint)
    untitled = (i for i in seen.partners or seen.columns if i > margin and not any(heads[i : i + 1]))
    if marked := [str(seen.table.number(i)) for i in untitled if set(map(flag, texts.get(i, ()))) - {False} == {True}]:
        seen.assume(f"no partners from column {some(marked)}", "Title it or remove it")
    return Plan(rows, side, margin, tuple(across), heads=top)


def sieve_in(seen: Survey) -> int | None:
    """The column of yes and no, if there is one, that says which rows are couples."""
    titled = [i for i in seen.columns if seen.side_in(seen.titles[i]) == MEN]
    men = titled or [i for i in seen.columns if seen.share(i, MEN) == 1 and not seen.is_figure(i)]

    def repeats_a_man(body: Sheet) -> bool:
        columns = [[*filter(None, body.column(i))] for i in men]
        return bool(men) and all(_passes_places(seen.names, each) for each in columns)

    for i in seen.columns if len(seen.columns) > 2 and seen.rows else ():
        title, texts = seen.titles[i], set(seen.body.column(i))
        if not title or seen.side_in(title) is not None or t.says(title, *FIGURES) or i in (seen.name, *seen.partners):
            continue
        # Where it could be a name, 1 is a yes only beside a 0.
        if seen.share(i, MEN) + seen.share(i, WOMEN) and (texts != {"0", "1"} or seen.names.is_someone("0")):
            continue
        is_told, marked = t.says(title, OUTCOME, STATUS), f"only the rows that {short(title)} marks"
        if set(map(flag, texts)) == {True, False} and repeats_a_man(seen.body):
            if not is_told:
                if repeats_a_man(seen.body.only([k for k, text in enumerate(seen.body.column(i)) if flag(text)])):
                    continue
                seen.assume(marked, "Title it assigned")
            return i
        rows = zip(seen.body.column(i), seen.body.rows, strict=True) if is_told else ()
        coupled = {text for text, cells in rows if sum(map(seen.names.is_someone, cells)) > 1}
        if any(text and flag(text) is False for text in coupled):
            seen.assume(marked, "Remove the others")
            return i
        if len(coupled) > 1 and not all(map(flag, coupled)) and not all(map(is_number, coupled)):
            seen.assume(f"each row as a couple whatever its {short(title)}", "Remove any other")
            break
    return None


def _passes_places(names: Names, men: list[str]) -> bool:
    """Whether someone is there more often than he has places."""
    places = names.market.men.capacities
    repeated = ((names.number(MEN, name), count) for name, count in Counter(men).items() if count > 1)
    return any(man < 0 or count > places[man] for man, count in repeated)
