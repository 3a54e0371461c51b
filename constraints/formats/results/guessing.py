"""Which rows and columns of a sheet hold a claimed matching. It ends in a plan, which `tables.py` reads by.

No partner is dropped in silence, and what only looks like a partner does not make a right answer wrong. So each way
to read the columns is tried: the titles and what the readings lead to must leave one, or the sheet is refused.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain, combinations, pairwise

from constraints.cautions import caution, held_back, some
from constraints.errors import InputError, Place
from constraints.formats.detection import titles as t
from constraints.formats.layout import Layout, quoted
from constraints.formats.results.couples import Names, is_nobody
from constraints.formats.results.figures import Outcome
from constraints.formats.results.marks import grid_in, sieve_in
from constraints.formats.results.survey import OUTCOME, Survey
from constraints.formats.results.tables import Plan, pairs_of
from constraints.formats.sheets.sheet import Sheet
from constraints.market import MEN, WOMEN

FLAG = "--result-layout"

_UNPLACED = r".*\b(?:wait|reject|un(?:placed|assigned|matched)).*"
_MOST_GROUPS = 20

Group = tuple[int, ...]
"""The columns of one series, such as `resident 1` and `resident 2`."""


class Guess:
    def __init__(self, sheet: Sheet, layout: Layout, names: Names) -> None:
        self.seen = Survey(sheet, layout, names)
        self.outcome = cache(lambda plan: Outcome(sheet, plan, names))

    def plan(self) -> Plan:
        return grid_in(self.seen) or self._couples()

    def _groups(self, columns: list[int]) -> list[Group]:
        """The columns that could hold people. Those of a series go together, with untitled ones that follow."""
        seen = self.seen
        titles, width = seen.titles, seen.sheet.width
        naming = [i for i in columns if seen.share(i, MEN) or seen.share(i, WOMEN)]
        sides = {seen.side_in(titles[i]) for i in naming}
        # A column that names nobody may still be the partners: all are misspelt, or there are none.
        untold = [i for i in columns if seen.side_in(titles[i]) not in (None, *sides) and not seen.is_numeric(i)]
        unfilled = [i for i in columns if t.says(titles[i], OUTCOME) and all(map(is_nobody, seen.texts(i)))]
        held = sorted({*naming, *untold, *(unfilled if len(sides - {None}) < 2 else ())})
        spare = [i for i in columns if i not in held]
        spare.sort(key=lambda i: (not seen.is_told(i), seen.is_figure(i), i < sum(held)))
        held = sorted([*held, *spare, width, width + 1][: max(2, len(held))])
        stems = {"", *(t.stem(titles[i]) for i in held[1:])}
        held = sorted(
            {*held, *(i for i in columns if i > held[1] and len(titles[i]) != 1 and t.stem(titles[i]) in stems)}
        )

        def stands_alone(i: int, before: int) -> bool:
            """Of an untitled column. With no header at all, any that is full could be a figure."""
            if seen.top is not None or not all(seen.body.column(i)):
                return before == held[0]
            sides = [(seen.share(k, MEN) > 0, seen.share(k, WOMEN) > 0) for k in (i, before)]
            return before == held[0] or seen.is_numeric(i) or seen.is_numeric(before) or sides[0] != sides[1]

        groups: dict[object, list[int]] = {}
        last: object = None
        for before, i in pairwise([held[0], *held]):
            is_own = (i == held[0] and (len(held) == 2 or seen.side_in(titles[i]) is None)) or len(titles[i]) == 1
            key = "" if titles[i].isdecimal() and i > held[0] else i if is_own or not titles[i] else t.stem(titles[i])
            if not (titles[i] or stands_alone(i, before)) or len(groups) == _MOST_GROUPS:
                key = last
            groups.setdefault(key, []).append(i)
            last = last if last is not None and seen.is_figure(i) else key
        return [tuple(group) for group in groups.values()] if len(groups) > 1 else [(held[0],), tuple(held[1:])]

    def _has_several(self, series: Group) -> bool:
        return len(series) > 1 or any(len(self.seen.names.within(text)) > 1 for text in self.seen.sample(series[0]))

    def _fit(self, plan: Plan) -> float:
        return min(self.seen.share(plan.name, plan.side), max(self.seen.share(i, 1 - plan.side) for i in plan.partners))

    def _claim(self, plan: Plan) -> tuple[float, ...]:
        """How well the rows suit the plan's side. Letter case counts, as the men may be A, B and the women a, b."""
        seen = self.seen
        ends, sides = ((plan.name, plan.side), (plan.partners[0], 1 - plan.side)), seen.names.market.sides
        return (
            self._fit(plan) > 0,
            sum(seen.side_in(seen.titles[i]) == side for i, side in ends),
            sum(seen.share(*end) for end in ends),
            all(sides[side].directory.exact.keys() >= {*seen.sample(i)} for i, side in ends),
            self._has_several(plan.partners) and plan.side == WOMEN and self._fit(plan) > 0,
        )

    def _readings(self, groups: list[Group], sieve: int | None) -> list[Plan]:
        """Each way to take one column for the rows' owners, and one series for their partners."""
        seen = self.seen
        if seen.name is None and not seen.partners:
            ends = [
                (a[0], b) if not self._has_several(a) or self._has_several(b) else (b[0], a)
                for a, b in combinations(groups, 2)
            ]
        else:
            owners = [group[0] for group in groups] if seen.name is None else [seen.name]
            series = [seen.partners] if seen.partners else [tuple(i for i in each if i != seen.name) for each in groups]
            ends = [(name, each) for name in owners for each in series if each and name not in each]

        def plan(side: int, name: int, series: Group) -> Plan:
            kept = tuple(i for i in series if seen.share(i, 1 - side) or not seen.is_numeric(i))
            is_whole = seen.partners or not kept or seen.names.are_numbered(1 - side)
            return Plan(seen.rows, side, name, series if is_whole else kept, sieve=sieve)

        plans = [max(plan(MEN, *each), plan(WOMEN, *each), key=self._claim) for each in ends]
        return _narrowed(plans, lambda each: self._fit(each) > 0 or seen.is_told(each.partners[0]))

    def _describes(self, plan: Plan, other: Plan) -> bool:
        """Whether a column that the other reads as people only gives figures about the couples of this plan."""
        lone = {other.name, *other.partners[: len(other.partners) == 1]} - {plan.name, *plan.partners}
        return any(self.seen.is_numeric(i) and self.outcome(plan).explains(i, not self.seen.is_told(i)) for i in lone)

    def _couples(self) -> Plan:
        seen = self.seen
        sieve, titles = sieve_in(seen), seen.titles
        columns = [i for i in seen.columns if i != sieve]
        if len(columns) > 2 and any(titles) and not titles[columns[0]] and seen.is_numeric(columns[0]):
            columns = columns[seen.name is None and bool(titles[columns[1]]) :]  # The row numbers of a data frame.
        groups = self._groups(columns)
        if not (every := self._readings(groups, sieve)):
            raise InputError("this layout leaves no column for the people's names", Place(seen.sheet.file))
        plans = _narrowed(every, lambda plan: not (seen.is_figure(plan.name) or seen.is_figure(plan.partners[0])))
        plans = _narrowed(plans, lambda plan: not t.says(titles[plan.name], t.LIKE_CHOICE))
        plans = _narrowed(plans, lambda plan: not t.says(titles[plan.partners[0]], _UNPLACED))
        plans = _narrowed(plans, lambda a: not any(self._describes(b, a) > self._describes(a, b) for b in plans))
        plans = _narrowed(plans, lambda plan: seen.is_told(plan.name) + seen.is_told(plan.partners[0]))
        best = self._widened(min(plans, key=self._flaws) if plans[1:] else plans[0], groups)
        rivals = [plan for plan in plans if self._rivals(plan, best)]
        if every[1:] and self._claim(best)[1] < 2 and self._flaws(best):
            rivals += [
                plan
                for plan in every
                if not self._flaws(plan) and self._rivals(plan, best) and not self._describes(best, plan)
            ]
        if rivals or (every[1:] and not seen.partners and seen.is_figure(best.partners[0]) and self._flaws(best)):
            raise self._which([best, *rivals])
        unread = [] if seen.partners else [i for i in columns if i not in (best.name, *best.partners)]
        is_numbered = seen.names.are_numbered(1 - best.side)
        could_be = [i for i in unread if i > best.name and (is_numbered or not seen.is_numeric(i))]
        if untitled := [self._word(i) for i in could_be if not titles[i] and not self.outcome(best).explains(i)]:
            seen.assume(f"no partners from column {some(untitled)}", self._offer([best]))
        if (titled := [titles[i] for i in unread if titles[i]]) and self._claim(best)[1] < 2:
            caution(f"{seen.where(seen.top)}: these columns are not read: {some(titled)}")
        return self._oriented(best)

    def _flaws(self, plan: Plan) -> float:
        return self.outcome(plan).flaws

    def _rivals(self, plan: Plan, best: Plan) -> bool:
        """Whether it is another reading that deserves thought. Numbers that lead nowhere near a matching do not."""
        if not (others := {plan.name, *plan.partners} - {best.name, *best.partners}):
            return False
        is_hopeless = all(map(self.seen.is_numeric, others)) and self._flaws(plan) > max(1 / 3, 2 * self._flaws(best))
        return not is_hopeless and self.outcome(plan).couples != self.outcome(best).couples

    def _widened(self, plan: Plan, groups: list[Group]) -> Plan:
        """The plan, once every other column that could hold further partners is read or accounted for."""
        seen = self.seen
        if seen.partners:
            return plan
        first, partners = plan.partners[0], plan.partners
        is_roster = plan.side == WOMEN and len(seen.texts(plan.name)) == sum(map(bool, seen.body.column(plan.name)))
        loose = [
            i
            for i in chain.from_iterable(groups)
            if i not in (plan.name, *partners) and seen.share(i, 1 - plan.side) > seen.is_numeric(i) / 2
            if (is_roster or not seen.is_numeric(i)) and not seen.is_figure(i)
            if not t.says(seen.titles[i], _UNPLACED)
            if is_roster or not (seen.is_told(first) and t.says(seen.titles[i], t.LIKE_CHOICE))
        ]
        numbers = [i for i in seen.columns if seen.is_numeric(i) and seen.share(i, 1 - plan.side) and i != plan.name]
        is_bare = seen.top is None and seen.is_numeric(plan.name) and numbers[1:]
        if is_bare or (plan.side == MEN and any(not seen.titles[i] for i in partners[1:] if i in numbers)):
            parts = partners, partners[:1], *((i,) for i in numbers), tuple(numbers)
            cause = "a number could be a further partner, or a regret or another figure"
            raise self._which([replace(plan, partners=part) for part in parts], cause)
        if not loose:
            return plan
        wide = replace(plan, partners=tuple(sorted((*partners, *loose))))
        figures = [i for i in loose if self.outcome(plan).explains(i)]
        narrow = replace(plan, partners=tuple(i for i in wide.partners if i not in figures))
        is_titled = seen.side_in(seen.titles[first]) is not None and not any(map(seen.is_told, loose))
        if figures == loose and self._flaws(wide):
            return plan
        if is_roster and not is_titled and not (figures and not self._flaws(wide)):
            is_worded = not any(map(seen.is_numeric, loose))
            if not self._flaws(narrow) or (is_worded and not self.outcome(narrow).repeats_a_man):
                return narrow
        others = [replace(plan, partners=(i,)) for i in loose]
        if all(self.outcome(other).couples == self.outcome(plan).couples for other in others):
            return plan
        if not is_titled:
            ends = [replace(plan, partners=each) for each in (wide.partners, wide.partners[1:], wide.partners[:-1])]
            raise self._which([plan, *ends * is_roster, *others])
        seen.assume(f"no partners from {some([seen.titles[i] for i in loose])}", self._offer([plan]))
        return plan

    def _oriented(self, plan: Plan) -> Plan:
        """Where both sides are numbered and the titles are unknown, either column could be the men."""
        seen = self.seen
        if seen.names.market.is_roommates:
            return replace(plan, side=MEN)
        turned = replace(plan, side=1 - plan.side)
        if seen.top is None or seen.name is not None or self._fit(plan) < 1 or self._claim(plan) != self._claim(turned):
            return plan
        if set(pairs_of(seen.sheet, plan, seen.names)) == set(pairs_of(seen.sheet, turned, seen.names)):
            return plan
        swapped = replace(plan, name=plan.partners[0], partners=(plan.name,))
        plan, market = min(plan, turned, key=self._flaws), seen.names.market
        advice = self._offer([replace(plan, side=MEN), swapped]) + f", where name= is the {market.men.word}"
        seen.assume(f"the first column as the {market.sides[plan.side].word}", f"Either could be. {advice}")
        return plan

    def _which(self, plans: list[Plan], cause: str | None = None) -> InputError:
        used = [{plan.name, *plan.partners} for plan in plans]
        columns = sorted(set.union(*used) - set.intersection(*used)) or plans[0].partners
        role = "partners" if len({plan.name for plan in plans}) == 1 else "people"
        cause = cause or f"the columns {some([self._word(i) for i in columns])} could each hold the {role}"
        place = self.seen.sheet.place(self.seen.top if self.seen.top is not None else self.seen.rows[0], columns[-1])
        return InputError(f"this is ambiguous: {cause}", place, f"{self._offer(plans)}. Other columns are then unread.")

    def _word(self, column: int) -> str:
        return self.seen.table.called(column) if column < len(self.seen.table.titles) else str(column + 1)

    def _offer(self, plans: list[Plan]) -> str:
        """The options that lead to these readings, of those that have been seen to."""
        seen = self.seen
        options = []
        for plan in sorted(dict.fromkeys(plans), key=self._flaws)[:4]:
            first, last = plan.partners[0], plan.partners[-1]
            words = [f"name={self._word(plan.name)}"] * (seen.name is None)
            if not seen.partners:
                words += [
                    f"choices={self._word(first)}..{self._word(last)}"
                    if last > first
                    else f"choice={self._word(first)}"
                ]
                words += [
                    f"ignore={self._word(i)}" for i in seen.columns if first < i < last and i not in plan.partners
                ]
            text = seen.layout.text_with("; ".join(words))
            with held_back(), suppress(InputError):
                tried = Guess(seen.sheet, Layout.parse(text), seen.names).plan()
                if tried.name == plan.name and {*tried.partners} >= {*plan.partners}:
                    pairs_of(seen.sheet, tried, seen.names)
                    options.append(f"{FLAG} {quoted(text)}")
        return f"Give {' or '.join(options)}" if options else "Keep only the two sides' columns"


def _narrowed(plans: list[Plan], merit: Callable[[Plan], float]) -> list[Plan]:
    merits = list(map(merit, plans)) if plans[1:] else [0.0] * len(plans)
    return [plan for plan, own in zip(plans, merits, strict=True) if own == max(merits)]
