"""Evaluates a resolved tree over a box of regrets: true in every matching there, false in every one, or open."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from constraints.language import tree as t
from constraints.language.known import person_of
from constraints.market import WOMEN, Market
from constraints.market.quotas import NO_SUPERVISOR
from constraints.runtime.deadline import Deadline

Range = tuple[int, int]
Truth = bool | None

MOST_PIECES = 200_000
_REMEMBERED_FROM = 30


class EmptyBox(Exception):
    """No matching has its regrets in the box."""


@dataclass(frozen=True)
class Box:
    """`has_nobody` is asked only about those, of either side, who have not just one seat: their regret does not tell.

    The matchings in a box are the stable ones or, with ties, the super-stable ones.
    """

    market: Market
    ranges: Callable[[t.Person], Range]
    has_nobody: Callable[[t.Person], Truth]
    rank: Callable[[t.Person, t.Person], int]
    overrides: Mapping[t.Person, Range] = field(default_factory=dict)
    memory: dict[int, tuple[Range, dict[t.Person, list[t.Number]]]] | None = None
    """If the ranges only ever narrow, this may keep the bounds of each long min and max. They are then not tight."""
    partners: Callable[[t.Person, int], Collection[int] | None] = lambda man, regret: None
    """The positions of all a man's partners, if he has that regret and they are known."""

    @classmethod
    def of(cls, market: Market, ranges: Callable[[t.Person], Range], has_nobody: Callable[[t.Person], Truth]) -> Box:
        return cls(market, ranges, has_nobody, cache(lambda a, b: market.sides[a.side].rank(a.index, b.index)))

    def range_of(self, person: t.Person) -> Range:
        return self.overrides.get(person) or self.ranges(person)

    def setting(self, person: t.Person, to: Range) -> Box:
        return replace(self, overrides={**self.overrides, person: to})

    def one_seat(self, person: t.Person) -> bool:
        return bool(self.market.sides[person.side].capacities[person.index] == 1)


def is_supervised(market: Market, person: t.Person) -> bool:
    """Anyone else has as many partners in every stable matching."""
    quotas = market.quotas
    return person.side == WOMEN and quotas is not None and bool(quotas.supervisor_of[person.index] != NO_SUPERVISOR)


def truth(node: t.Condition, box: Box) -> Truth:
    match node:
        case t.Compare(sign, left, right):
            return _compare(sign, *bounds(t.Add((left, t.Scale(-1, right))), box))
        case t.Married(t.Person() as man, t.Person() as woman):
            views = {*(_views_with_ties if box.market.has_ties else _views)(man, woman, box)}
            if views == {True, False}:
                raise EmptyBox
            return next(iter(views - {None}), None)
        case t.Single(t.Person(side, index) as person):
            if not box.one_seat(person):
                return box.has_nobody(person)
            return _equals(box.range_of(person), int(box.market.sides[side].highest[index]))
        case t.Not(part):
            inner = truth(part, box)
            return None if inner is None else not inner
        case t.And(parts) | t.Or(parts):
            return _settled_by(isinstance(node, t.Or), (truth(part, box) for part in parts))
        case t.Implies(premise, conclusion):
            return truth(t.Or((t.Not(premise), conclusion)), box)
    raise TypeError(node)


def _views(man: t.Person, woman: t.Person, box: Box) -> Iterator[Truth]:
    """What the ranges say of whether the two are partners. A regret names the worst partner, so one seat's holder."""
    if box.one_seat(man):
        yield _equals(box.range_of(man), box.rank(man, woman))
        if box.one_seat(woman):
            yield _equals(box.range_of(woman), box.rank(woman, man))
        return
    low, high = box.range_of(man)
    if low == high and (positions := box.partners(man, low)) is not None:
        yield box.rank(man, woman) in positions
    for a, b in ((man, woman), (woman, man)):
        is_worst = bool(box.rank(a, b)) and _equals(box.range_of(a), box.rank(a, b))
        yield is_worst if box.one_seat(a) else is_worst or None
    # Two who are within each other's regret would block if they were not partners, unless a quota parts them.
    within, quotas = _settled_by(False, (_within(man, woman, box), _within(woman, man, box))), box.market.quotas
    if not within or quotas is None or woman.index not in quotas.limits.woman:  # No other goes with several places.
        yield within


def _within(a: t.Person, b: t.Person, box: Box) -> Truth:
    """Whether the regret of `a` is at least the rank of `b`."""
    (low, high), rank = box.range_of(a), box.rank(a, b)
    return bool(rank) and _compare(">=", low - rank, high - rank)


def _views_with_ties(man: t.Person, woman: t.Person, box: Box) -> Iterator[Truth]:
    """A pair are partners just if each is within the other's regret. One seat has one holder, at that regret."""
    yield _settled_by(False, (_within(man, woman, box), _within(woman, man, box)))
    for a, b in ((man, woman), (woman, man)):
        (low, high), rank = box.range_of(a), box.rank(a, b)
        if box.one_seat(a) and low > rank:
            yield False
        elif box.one_seat(a) and low == high == rank:
            tie = [
                person_of(box.market, b.side, i) for i in box.market.sides[a.side].between(a.index, rank, rank).tolist()
            ]
            sure = [each for each in tie if _within(each, a, box)]
            possible = sure or [each for each in tie if _within(each, a, box) is None]
            if not possible or len(sure) > 1:
                raise EmptyBox
            yield b in possible and (len(possible) == 1 or None)


def _settled_by(decisive: bool, values: Iterable[Truth]) -> Truth:
    result: Truth = not decisive
    for value in values:
        if value is decisive:
            return decisive
        if value is None:
            result = None
    return result


def _equals(span: Range, value: int) -> Truth:
    return _compare("==", span[0] - value, span[1] - value)


def _compare(sign: t.Operator, low: int, high: int) -> Truth:
    """Whether a number from `low` to `high` stands in this relation to 0."""
    possible = {"<": low < 0, "=": low <= 0 <= high, ">": high > 0}
    allowed = "<>" if sign == "!=" else sign
    outcomes = {relation in allowed for relation, occurs in possible.items() if occurs}
    return outcomes.pop() if len(outcomes) == 1 else None


def bounds(node: t.Number, box: Box) -> Range:
    """Each person's terms in a sum are gathered first, so that they cancel."""
    low, weights, others = gather(node)
    high = low
    spans = [(weight, box.range_of(person)) for person, weight in weights.items()]
    for factor, term in others:
        if isinstance(term, t.Indicator):
            spans.append((factor, {True: (1, 1), False: (0, 0), None: (0, 1)}[truth(term.condition, box)]))
        elif isinstance(term, t.Abs):
            a, b = bounds(term.term, box)
            spans.append((factor, (max(a, -b, 0), max(-a, b))))
        else:
            is_remembered = box.memory is not None and len(term.terms) >= _REMEMBERED_FROM
            spans.append((factor, (_remembered if is_remembered else _extreme)(term, box)))
    for factor, (a, b) in spans:
        low, high = low + min(factor * a, factor * b), high + max(factor * a, factor * b)
    return low, high


def _extreme(node: t.Extreme, box: Box) -> Range:
    pick = min if node.kind == "min" else max
    lows, highs = zip(*(bounds(option, box) for option in node.terms), strict=True)
    return pick(lows), pick(highs)


def _remembered(node: t.Extreme, box: Box) -> Range:
    """Bounds that held in a wider box still hold. Each term also bounds a min from above, and a max from below."""
    assert box.memory is not None
    if id(node) not in box.memory:
        terms_of: dict[t.Person, list[t.Number]] = {}
        for term in node.terms:
            for person in t.people(term):
                terms_of.setdefault(person, []).append(term)
        box.memory[id(node)] = _extreme(node, replace(box, overrides={})), terms_of
    (low, high), terms_of = box.memory[id(node)]
    for a, b in (bounds(term, box) for person in box.overrides for term in terms_of.get(person, ())):
        low, high = (low, min(high, b)) if node.kind == "min" else (max(low, a), high)
    return low, high


def gather(node: t.Number) -> tuple[int, dict[t.Person, int], list[tuple[int, t.Abs | t.Extreme | t.Indicator]]]:
    """A number as a constant, a weight for each person, and multiples of other terms."""
    constant = 0
    weights: dict[t.Person, int] = {}
    others: list[tuple[int, t.Abs | t.Extreme | t.Indicator]] = []
    pending = [(1, node)]
    while pending:
        factor, term = pending.pop()
        match term:
            case t.Const(value):
                constant += factor * value
            case t.Regret(t.Person() as person):
                weights[person] = weights.get(person, 0) + factor
            case t.Add(terms):
                pending += [(factor, inner) for inner in terms]
            case t.Scale(inner_factor, inner):
                pending.append((factor * inner_factor, inner))
            case t.Abs() | t.Extreme() | t.Indicator():
                others.append((factor, term))
            case _:
                raise TypeError(term)
    return constant, weights, others


def open_people(node: t.Condition, box: Box) -> list[t.Person]:
    """Those whose range, if split, could settle an open condition: once for each open part that names them."""
    if truth(node, box) is not None:
        return []
    if isinstance(node, t.Compare | t.Married | t.Single):
        by_both = isinstance(node, t.Married) and (box.market.has_ties or not box.one_seat(t.person(node.man)))
        anyone = by_both or isinstance(node, t.Compare)
        people = [who for who in t.people(node) if anyone or box.one_seat(who)]
        return [who for who in people if box.range_of(who)[0] < box.range_of(who)[1]]
    return [who for part in t.children(node) for who in open_people(t.as_condition(part), box)]


def is_false_throughout(node: t.Condition, box: Box, deadline: Deadline, first: t.Person | None = None) -> Truth:
    """Halves ranges, those of `first` before others, until each piece is false. None: it took too many."""
    pending = [box]
    for _ in range(MOST_PIECES):
        if not pending:
            return True
        deadline.check()
        piece = pending.pop()
        try:
            if truth(node, piece) is False:
                continue
            candidates = Counter(open_people(node, piece))
        except EmptyBox:
            continue
        if not candidates and first and len(set(piece.range_of(first))) > 1:
            candidates[first] = 1  # The condition may hold here only because no matching is here.
        if not candidates:
            return False
        person = first if first and first in candidates else candidates.most_common(1)[0][0]
        low, high = piece.range_of(person)
        middle = (low + high) // 2
        pending += [piece.setting(person, (middle + 1, high)), piece.setting(person, (low, middle))]
    return None
