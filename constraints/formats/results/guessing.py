"""Which rows and columns of a sheet hold a claimed matching. It ends in a plan, which `tables.py` reads by.

No partner is dropped in silence, and what only looks like a partner does not make a right answer wrong. So each way
to read the columns is tried: the titles and what the readings lead to must leave one, or the sheet is refused.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain, combinations, pairwise

from constraints.cautions import caution, held_back, short, some
from constraints.errors import InputError, Place
from constraints.formats.detection import titles as t
from constraints.formats.layout import Layout, quoted, split, unquoted
from constraints.formats.numbers import is_number
from constraints.formats.results.couples import Names, is_nobody, seat_key
from constraints.formats.results.figures import Outcome
from constraints.formats.results.placements import has_reserves
from constraints.formats.results.tables import Plan, flag, pairs_of
from constraints.formats.shapes.table import Table
from constraints.formats.sheets.sheet import Record, Sheet
from constraints.formats.wording import label
from constraints.market import MEN, WOMEN

FLAG = "--result-layout"

_SETTLED = "assign(?:ed|ment)|allocat(?:ed|ion)|match(?:ed)?|place(?:d|ment)|admitted|accepted|selected|result|outcome"
_OUTCOME = rf"(?:is |final )?(?:{_SETTLED})(?: to| at| with)?\??"
_STATUS = rf"(?:(?:{_SETTLED}) )?status"
_FIGURES = (
    t.LIKE_RANK,
    t.LIKE_SCORE,
    t.CAPACITY,
    t.LIKE_CAPACITY,
    t.TOTAL,
    r".*\b(?:regret|count|filled|free|cutoff|size)\b.*",
)
_UNPLACED = r".*\b(?:wait|reject|un(?:placed|assigned|matched)).*"
_SEAT = r"(?:(?:type|kind) of )?(?:seat|block|reserve)s?(?: type| kind| category)?|reserved for"
_MOST_GROUPS = 20

Group = tuple[int, ...]
"""The columns of one series, such as `resident 1` and `resident 2`."""


class Guess:
    def __init__(self, sheet: Sheet, layout: Layout, names: Names) -> None:
        self.sheet, self.layout, self.names = sheet, layout, names
        self.assumed: list[str] = []
        self.top, self.rows = self._extent()
        self.body = sheet.only(self.rows)
        self.titles = [*(() if self.top is None else sheet.rows[self.top]), *[""] * (sheet.width + 2)]
        header = None if self.top is None else int(sheet.numbers[self.top])
        self.table = table = Table.of(sheet, replace(layout, header=header, first=None))
        self.columns = [i for i in range(sheet.width) if i not in table.ignored and (self.titles[i] or self.texts(i))]
        self.name = table.name if table.names else None
        self.partners = tuple(i for i in table.choices if i not in table.ignored)
        self.seats = list(filter(self._gives_seats, self.columns)) if has_reserves(names.market) else []
        """The columns that say which block each man sits in."""
        self.columns = [i for i in self.columns if i not in self.seats]
        if table.names[1:]:
            raise InputError("in a result's layout, name= takes one column", Place(sheet.file))
        if self.name in (*table.ignored, *self.partners) or ((layout.choice or layout.choices) and not self.partners):
            raise InputError("this layout gives one column two roles", Place(sheet.file))
        self.share, self.outcome = cache(self._share), cache(lambda plan: Outcome(sheet, plan, names))

    def plan(self) -> Plan:
        return self._grid() or self._couples()

    def _gives_seats(self, column: int) -> bool:
        """By its title, unless it holds people or counts; or else by holding only `open` and the market's blocks."""
        names, texts = self.names, [text for text in self.texts(column) if not is_nobody(text)]
        if column in (self.name, *self.partners):
            return False
        if t.says(self.titles[column], _SEAT):
            are_people = any(
                names.has(side, text) for text in texts for side in (MEN, WOMEN) if not names.is_seat(text)
            )
            return "open" in map(seat_key, texts) or not (are_people or self._is_numeric(column))
        return all(map(names.is_seat, texts)) and "open" in map(seat_key, texts) and not names.is_someone("open")

    def _side_in(self, title: str) -> int | None:
        """A project is a side only in a market that calls it so."""
        if self.names.market.is_roommates:
            return (
                MEN
                if t.says(title, "person|people|name|student")
                else WOMEN
                if t.says(title, "room ?mate|partner")
                else None
            )
        is_own = self.names.market.women.word == "projects"
        return t.side_in(re.sub("(?i)project", "School", title) if is_own else title)

    def texts(self, column: int) -> Collection[str]:
        return self.body.distinct(column)

    def _sample(self, column: int) -> list[str]:
        return list(texts := self.texts(column))[:: 1 + len(texts) // 2000]

    def _share(self, column: int, side: int) -> float:
        """How many of the column's different texts name people of a side, from 0 to 1."""
        texts = [text for text in self._sample(column) if not is_nobody(text) or self.names.is_someone(text)]
        return sum(self.names.has(side, text) for text in texts) / max(1, len(texts))

    def _is_numeric(self, column: int) -> bool:
        return bool(texts := self._sample(column)) and all(is_number(text) or is_nobody(text) for text in texts)

    def _extent(self) -> tuple[int | None, range]:
        """The header, and the rows of couples."""
        sheet, layout, names, end = self.sheet, self.layout, self.names, len(self.sheet.rows)
        while end > 1:
            said, *rest = filter(None, sheet.rows[end - 1])
            if not t.says(said, t.TOTAL) or names.is_someone(said) or not all(cell[0].isdigit() for cell in rest):
                break
            caution(f"{self._where(end := end - 1)}: this row is not read, since it looks like a total")

        def row_at(number: int) -> int:
            if number > sheet.numbers[end - 1]:
                raise InputError(f"there is no row {number}: the last is {sheet.numbers[end - 1]}", Place(sheet.file))
            return next(i for i, each in enumerate(sheet.numbers) if each >= number)

        if layout.header is not None:
            top = row_at(layout.header) if layout.header else None
            return top, range(row_at(layout.first) if layout.first else 0 if top is None else top + 1, end)
        naming = (i for i in range(end) if any(map(names.is_someone, sheet.rows[i])))
        first = row_at(layout.first) if layout.first else next(naming, end)
        if (top := next(filter(self._is_header, range(min(30, end, first + (not layout.first)))), None)) is not None:
            return top, range(first if layout.first else top + 1, end)
        if first == end:
            raise InputError("no row of this table names anyone in the market", Place(sheet.file))
        skipped = [i for i in range(first) if sum(map(bool, sheet.rows[i])) > 1]
        if layout.first:
            skipped = [i for i in skipped if not any(map(names.is_someone, sheet.rows[i]))]
        for i in () if layout.first else skipped:
            caution(f"{self._where(i)}: skipped, since it names nobody: {short(', '.join(sheet.rows[i]))}")
        return skipped[-1] if skipped else None, range(first, end)

    def _is_header(self, row: int) -> bool:
        """Whether it has the titles of both sides, or those of the layout, or numbers the seats."""
        cells, layout = self.sheet.rows[row], self.layout
        words = "..".join(filter(None, (layout.name, layout.choice, layout.choices)))
        stated = {label(unquoted(each)) for each in split(words, "..") if not each.isdecimal()}
        counts = len(cells) > 2 and cells[1:] in ([str(i + k) for i in range(len(cells) - 1)] for k in (0, 1))
        return (
            {MEN, WOMEN} <= set(map(self._side_in, cells))
            or (bool(stated) and stated <= set(map(label, cells)))
            or (
                counts and (not cells[0] or self._side_in(cells[0]) is not None) and not self.names.is_someone(cells[0])
            )
        )

    def _where(self, row: int | None) -> str:
        return Record(self.sheet, row or 0).where

    def _assume(self, taking: str, advice: str) -> None:
        caution(f"{self._where(self.top)}: taking {taking}. {advice}, to settle it")
        self.assumed.append(f"taking {taking} in {self.sheet.file}")

    def _grid(self) -> Plan | None:
        """One side across the top, the other down the margin, and a yes for each couple."""
        names, is_headed = self.names, any(map(self.names.is_someone, self.titles))
        top = self.top if is_headed else self.rows[0] if self.rows and self.layout.header is None else None
        if top is None or self.layout.choice:
            return None
        heads, rows = self.sheet.rows[top], self.rows[not is_headed :]
        across = [i for i in self.partners or self.columns if i < len(heads) and names.is_someone(heads[i])]
        if len(across) < 2 or not rows:
            return None
        body = self.sheet.only(rows)
        texts = {i: body.distinct(i) for i in self.columns}
        marks = {text for i in across for text in texts.get(i, ())}
        odd = [text for text in marks if flag(text) is None]
        if len(odd) == len(marks) or any(names.is_someone(text) or text.isdecimal() for text in odd):
            return None
        rest = [i for i in self.columns if i not in across and self.name in (None, i)]
        if (margin := next((i for i in rest if any(map(names.is_someone, texts[i]))), None)) is None:
            return None
        for i in (i for i in self.partners or self.columns if i not in (*across, margin) and i < len(heads)):
            if heads[i] and not t.says(heads[i], *_FIGURES) and set(map(flag, texts.get(i, ()))) - {False} == {True}:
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
            else self._side_in(heads[margin] if margin < len(heads) else "")
        )
        if side is None:
            hint = "Write {} or {} in the corner, for the rows.".format(*(each.singular for each in names.market.sides))
            cause = "this is ambiguous: the rows of this grid could be either side"
            raise InputError(cause, self.sheet.place(top), hint)
        return Plan(rows, side, margin, tuple(across), heads=top)

    def _sieve(self) -> int | None:
        """The column of yes and no, if there is one, that says which rows are couples."""
        titled = [i for i in self.columns if self._side_in(self.titles[i]) == MEN]
        men = titled or [i for i in self.columns if self.share(i, MEN) == 1 and not self._is_figure(i)]

        def repeats_a_man(body: Sheet) -> bool:
            columns = [[*filter(None, body.column(i))] for i in men]
            return bool(men) and all(map(self._passes_places, columns))

        for i in self.columns if len(self.columns) > 2 and self.rows else ():
            title, texts = self.titles[i], set(self.body.column(i))
            if (
                not title
                or self._side_in(title) is not None
                or t.says(title, *_FIGURES)
                or i in (self.name, *self.partners)
            ):
                continue
            # Where it could be a name, 1 is a yes only beside a 0.
            if self.share(i, MEN) + self.share(i, WOMEN) and (texts != {"0", "1"} or self.names.is_someone("0")):
                continue
            is_told, marked = t.says(title, _OUTCOME, _STATUS), f"only the rows that {short(title)} marks"
            if set(map(flag, texts)) == {True, False} and repeats_a_man(self.body):
                if not is_told:
                    if repeats_a_man(self.body.only([k for k, text in enumerate(self.body.column(i)) if flag(text)])):
                        continue
                    self._assume(marked, "Title it assigned")
                return i
            rows = zip(self.body.column(i), self.body.rows, strict=True) if is_told else ()
            coupled = {text for text, cells in rows if sum(map(self.names.is_someone, cells)) > 1}
            if any(text and flag(text) is False for text in coupled):
                self._assume(marked, "Remove the others")
                return i
            if len(coupled) > 1 and not all(map(flag, coupled)) and not all(map(is_number, coupled)):
                self._assume(f"each row as a couple whatever its {short(title)}", "Remove any other")
                break
        return None

    def _passes_places(self, men: list[str]) -> bool:
        """Whether someone is there more often than he has places."""
        places = self.names.market.men.capacities
        repeated = ((self.names.number(MEN, name), count) for name, count in Counter(men).items() if count > 1)
        return any(man < 0 or count > places[man] for man, count in repeated)

    def _is_told(self, column: int) -> bool:
        return self._side_in(self.titles[column]) is not None or t.says(self.titles[column], _OUTCOME)

    def _is_figure(self, column: int) -> bool:
        """Whether it holds numbers under the title of a rank, a capacity or the like."""
        is_lone = not t.is_in_series(self.titles, column) and self._side_in(self.titles[column]) is None
        return is_lone and t.says(self.titles[column], *_FIGURES, t.LIKE_CHOICE) and self._is_numeric(column)

    def _groups(self, columns: list[int]) -> list[Group]:
        """The columns that could hold people. Those of a series go together, with untitled ones that follow."""
        titles, width = self.titles, self.sheet.width
        naming = [i for i in columns if self.share(i, MEN) or self.share(i, WOMEN)]
        sides = {self._side_in(titles[i]) for i in naming}
        # A column that names nobody may still be the partners: all are misspelt, or there are none.
        untold = [i for i in columns if self._side_in(titles[i]) not in (None, *sides) and not self._is_numeric(i)]
        unfilled = [i for i in columns if t.says(titles[i], _OUTCOME) and all(map(is_nobody, self.texts(i)))]
        held = sorted({*naming, *untold, *(unfilled if len(sides - {None}) < 2 else ())})
        spare = [i for i in columns if i not in held]
        spare.sort(key=lambda i: (not self._is_told(i), self._is_figure(i), i < sum(held)))
        held = sorted([*held, *spare, width, width + 1][: max(2, len(held))])
        stems = {"", *(t.stem(titles[i]) for i in held[1:])}
        held = sorted(
            {*held, *(i for i in columns if i > held[1] and len(titles[i]) != 1 and t.stem(titles[i]) in stems)}
        )

        def stands_alone(i: int, before: int) -> bool:
            """Of an untitled column. With no header at all, any that is full could be a figure."""
            if self.top is not None or not all(self.body.column(i)):
                return before == held[0]
            sides = [(self.share(k, MEN) > 0, self.share(k, WOMEN) > 0) for k in (i, before)]
            return before == held[0] or self._is_numeric(i) or self._is_numeric(before) or sides[0] != sides[1]

        groups: dict[object, list[int]] = {}
        last: object = None
        for before, i in pairwise([held[0], *held]):
            is_own = (i == held[0] and (len(held) == 2 or self._side_in(titles[i]) is None)) or len(titles[i]) == 1
            key = "" if titles[i].isdecimal() and i > held[0] else i if is_own or not titles[i] else t.stem(titles[i])
            if not (titles[i] or stands_alone(i, before)) or len(groups) == _MOST_GROUPS:
                key = last
            groups.setdefault(key, []).append(i)
            last = last if last is not None and self._is_figure(i) else key
        return [tuple(group) for group in groups.values()] if len(groups) > 1 else [(held[0],), tuple(held[1:])]

    def _has_several(self, series: Group) -> bool:
        return len(series) > 1 or any(len(self.names.within(text)) > 1 for text in self._sample(series[0]))

    def _fit(self, plan: Plan) -> float:
        return min(self.share(plan.name, plan.side), max(self.share(i, 1 - plan.side) for i in plan.partners))

    def _claim(self, plan: Plan) -> tuple[float, ...]:
        """How well the rows suit the plan's side. Letter case counts, as the men may be A, B and the women a, b."""
        ends, sides = ((plan.name, plan.side), (plan.partners[0], 1 - plan.side)), self.names.market.sides
        return (
            self._fit(plan) > 0,
            sum(self._side_in(self.titles[i]) == side for i, side in ends),
            sum(self.share(*end) for end in ends),
            all(sides[side].directory.exact.keys() >= {*self._sample(i)} for i, side in ends),
            self._has_several(plan.partners) and plan.side == WOMEN and self._fit(plan) > 0,
        )

    def _readings(self, groups: list[Group], sieve: int | None) -> list[Plan]:
        """Each way to take one column for the rows' owners, and one series for their partners."""
        if self.name is None and not self.partners:
            ends = [
                (a[0], b) if not self._has_several(a) or self._has_several(b) else (b[0], a)
                for a, b in combinations(groups, 2)
            ]
        else:
            owners = [group[0] for group in groups] if self.name is None else [self.name]
            series = [self.partners] if self.partners else [tuple(i for i in each if i != self.name) for each in groups]
            ends = [(name, each) for name in owners for each in series if each and name not in each]

        def plan(side: int, name: int, series: Group) -> Plan:
            kept = tuple(i for i in series if self.share(i, 1 - side) or not self._is_numeric(i))
            is_whole = self.partners or not kept or self.names.are_numbered(1 - side)
            return Plan(self.rows, side, name, series if is_whole else kept, sieve=sieve)

        plans = [max(plan(MEN, *each), plan(WOMEN, *each), key=self._claim) for each in ends]
        return _narrowed(plans, lambda each: self._fit(each) > 0 or self._is_told(each.partners[0]))

    def _describes(self, plan: Plan, other: Plan) -> bool:
        """Whether a column that the other reads as people only gives figures about the couples of this plan."""
        lone = {other.name, *other.partners[: len(other.partners) == 1]} - {plan.name, *plan.partners}
        return any(self._is_numeric(i) and self.outcome(plan).explains(i, not self._is_told(i)) for i in lone)

    def _couples(self) -> Plan:
        sieve, titles = self._sieve(), self.titles
        columns = [i for i in self.columns if i != sieve]
        if len(columns) > 2 and any(titles) and not titles[columns[0]] and self._is_numeric(columns[0]):
            columns = columns[self.name is None and bool(titles[columns[1]]) :]  # The row numbers of a data frame.
        groups = self._groups(columns)
        if not (every := self._readings(groups, sieve)):
            raise InputError("this layout leaves no column for the people's names", Place(self.sheet.file))
        plans = _narrowed(every, lambda plan: not (self._is_figure(plan.name) or self._is_figure(plan.partners[0])))
        plans = _narrowed(plans, lambda plan: not t.says(titles[plan.name], t.LIKE_CHOICE))
        plans = _narrowed(plans, lambda plan: not t.says(titles[plan.partners[0]], _UNPLACED))
        plans = _narrowed(plans, lambda a: not any(self._describes(b, a) > self._describes(a, b) for b in plans))
        plans = _narrowed(plans, lambda plan: self._is_told(plan.name) + self._is_told(plan.partners[0]))
        best = self._widened(min(plans, key=self._flaws) if plans[1:] else plans[0], groups)
        rivals = [plan for plan in plans if self._rivals(plan, best)]
        if every[1:] and self._claim(best)[1] < 2 and self._flaws(best):
            rivals += [
                plan
                for plan in every
                if not self._flaws(plan) and self._rivals(plan, best) and not self._describes(best, plan)
            ]
        if rivals or (every[1:] and not self.partners and self._is_figure(best.partners[0]) and self._flaws(best)):
            raise self._which([best, *rivals])
        unread = [] if self.partners else [i for i in columns if i not in (best.name, *best.partners)]
        is_numbered = self.names.are_numbered(1 - best.side)
        could_be = [i for i in unread if i > best.name and (is_numbered or not self._is_numeric(i))]
        if untitled := [self._word(i) for i in could_be if not titles[i] and not self.outcome(best).explains(i)]:
            self._assume(f"no partners from column {some(untitled)}", self._offer([best]))
        if (titled := [titles[i] for i in unread if titles[i]]) and self._claim(best)[1] < 2:
            caution(f"{self._where(self.top)}: these columns are not read: {some(titled)}")
        return self._oriented(best)

    def _flaws(self, plan: Plan) -> float:
        return self.outcome(plan).flaws

    def _rivals(self, plan: Plan, best: Plan) -> bool:
        """Whether it is another reading that deserves thought. Numbers that lead nowhere near a matching do not."""
        if not (others := {plan.name, *plan.partners} - {best.name, *best.partners}):
            return False
        is_hopeless = all(map(self._is_numeric, others)) and self._flaws(plan) > max(1 / 3, 2 * self._flaws(best))
        return not is_hopeless and self.outcome(plan).couples != self.outcome(best).couples

    def _widened(self, plan: Plan, groups: list[Group]) -> Plan:
        """The plan, once every other column that could hold further partners is read or accounted for."""
        if self.partners:
            return plan
        first, partners = plan.partners[0], plan.partners
        is_roster = plan.side == WOMEN and len(self.texts(plan.name)) == sum(map(bool, self.body.column(plan.name)))
        loose = [
            i
            for i in chain.from_iterable(groups)
            if i not in (plan.name, *partners) and self.share(i, 1 - plan.side) > self._is_numeric(i) / 2
            if (is_roster or not self._is_numeric(i)) and not self._is_figure(i)
            if not t.says(self.titles[i], _UNPLACED)
            if is_roster or not (self._is_told(first) and t.says(self.titles[i], t.LIKE_CHOICE))
        ]
        numbers = [i for i in self.columns if self._is_numeric(i) and self.share(i, 1 - plan.side) and i != plan.name]
        is_bare = self.top is None and self._is_numeric(plan.name) and numbers[1:]
        if is_bare or (plan.side == MEN and any(not self.titles[i] for i in partners[1:] if i in numbers)):
            parts = partners, partners[:1], *((i,) for i in numbers), tuple(numbers)
            cause = "a number could be a further partner, or a regret or another figure"
            raise self._which([replace(plan, partners=part) for part in parts], cause)
        if not loose:
            return plan
        wide = replace(plan, partners=tuple(sorted((*partners, *loose))))
        figures = [i for i in loose if self.outcome(plan).explains(i)]
        narrow = replace(plan, partners=tuple(i for i in wide.partners if i not in figures))
        is_titled = self._side_in(self.titles[first]) is not None and not any(map(self._is_told, loose))
        if figures == loose and self._flaws(wide):
            return plan
        if is_roster and not is_titled and not (figures and not self._flaws(wide)):
            is_worded = not any(map(self._is_numeric, loose))
            if not self._flaws(narrow) or (is_worded and not self.outcome(narrow).repeats_a_man):
                return narrow
        others = [replace(plan, partners=(i,)) for i in loose]
        if all(self.outcome(other).couples == self.outcome(plan).couples for other in others):
            return plan
        if not is_titled:
            ends = [replace(plan, partners=each) for each in (wide.partners, wide.partners[1:], wide.partners[:-1])]
            raise self._which([plan, *ends * is_roster, *others])
        self._assume(f"no partners from {some([self.titles[i] for i in loose])}", self._offer([plan]))
        return plan

    def _oriented(self, plan: Plan) -> Plan:
        """Where both sides are numbered and the titles are unknown, either column could be the men."""
        if self.names.market.is_roommates:
            return replace(plan, side=MEN)
        turned = replace(plan, side=1 - plan.side)
        if self.top is None or self.name is not None or self._fit(plan) < 1 or self._claim(plan) != self._claim(turned):
            return plan
        if set(pairs_of(self.sheet, plan, self.names)) == set(pairs_of(self.sheet, turned, self.names)):
            return plan
        swapped = replace(plan, name=plan.partners[0], partners=(plan.name,))
        plan, market = min(plan, turned, key=self._flaws), self.names.market
        advice = self._offer([replace(plan, side=MEN), swapped]) + f", where name= is the {market.men.word}"
        self._assume(f"the first column as the {market.sides[plan.side].word}", f"Either could be. {advice}")
        return plan

    def _which(self, plans: list[Plan], cause: str | None = None) -> InputError:
        used = [{plan.name, *plan.partners} for plan in plans]
        columns = sorted(set.union(*used) - set.intersection(*used)) or plans[0].partners
        role = "partners" if len({plan.name for plan in plans}) == 1 else "people"
        cause = cause or f"the columns {some([self._word(i) for i in columns])} could each hold the {role}"
        place = self.sheet.place(self.top if self.top is not None else self.rows[0], columns[-1])
        return InputError(f"this is ambiguous: {cause}", place, f"{self._offer(plans)}. Other columns are then unread.")

    def _word(self, column: int) -> str:
        return self.table.called(column) if column < len(self.table.titles) else str(column + 1)

    def _offer(self, plans: list[Plan]) -> str:
        """The options that lead to these readings, of those that have been seen to."""
        options = []
        for plan in sorted(dict.fromkeys(plans), key=self._flaws)[:4]:
            first, last = plan.partners[0], plan.partners[-1]
            words = [f"name={self._word(plan.name)}"] * (self.name is None)
            if not self.partners:
                words += [
                    f"choices={self._word(first)}..{self._word(last)}"
                    if last > first
                    else f"choice={self._word(first)}"
                ]
                words += [
                    f"ignore={self._word(i)}" for i in self.columns if first < i < last and i not in plan.partners
                ]
            text = self.layout.text_with("; ".join(words))
            with held_back(), suppress(InputError):
                tried = Guess(self.sheet, Layout.parse(text), self.names).plan()
                if tried.name == plan.name and {*tried.partners} >= {*plan.partners}:
                    pairs_of(self.sheet, tried, self.names)
                    options.append(f"{FLAG} {quoted(text)}")
        return f"Give {' or '.join(options)}" if options else "Keep only the two sides' columns"


def _narrowed(plans: list[Plan], merit: Callable[[Plan], float]) -> list[Plan]:
    merits = list(map(merit, plans)) if plans[1:] else [0.0] * len(plans)
    return [plan for plan, own in zip(plans, merits, strict=True) if own == max(merits)]
