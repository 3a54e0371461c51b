"""What is given: facts that strike pairs out and fix places, before anything is solved. It is trusted code.

Every line is read against the lists as they were written, so the order of the lines matters only among fixed places.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from constraints.cautions import caution, held_back
from constraints.errors import Faults, InputError, Place
from constraints.language import tree as t
from constraints.language.known import Knowledge, person_of
from constraints.language.listed_pairs import Filter
from constraints.language.quotas import refuse_overlaps
from constraints.language.resolve import Resolver, conjuncts
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market
from constraints.market.fixing import unkept, with_heads
from constraints.market.market import Givens
from constraints.market.names import PEOPLE
from constraints.market.traits import Traits
from constraints.runtime.jit import Ints

FORMS = "Write forbid(Ada, North), married(Ben, South), or all(forbid(s, w) for s in students for w in schools if …)."


@dataclass(frozen=True)
class Fact:
    """One line of what is given."""

    condition: t.Condition
    source: Source | None = None

    @property
    def text(self) -> str:
        return self.source.wording if self.source else str(self.condition)

    @property
    def place(self) -> Place | None:
        return self.source.place() if self.source else None


def _read(
    written: Market, traits: Traits, facts: Sequence[Fact]
) -> tuple[dict[tuple[int, int], Fact], list[tuple[int, int]], list[tuple[Fact, _Sweep]]]:
    """The pairs that are fixed, those that are forbidden by name, and the lines that forbid by filters."""
    faults, fixed, sweeps = Faults(), dict[tuple[int, int], Fact](), []
    named: list[tuple[int, int]] = []
    for fact in facts:
        try:
            _require_form(fact.condition)
            resolver = Resolver(written, traits, fact.source, fold=False)
            if sweep := _Sweep.of(fact.condition, resolver.known, traits):
                sweeps.append((fact, sweep))
                continue
            for couple, is_fixed in _couples(resolver.resolved(fact.condition), resolver.known):
                if is_fixed and written.is_roommates and len({*_pair(couple)}) == 1:
                    raise InputError(f"a pair is two people, and this is {t.person(couple.man).name} twice")
                if is_fixed:
                    fixed.setdefault(_pair(couple), fact)
                else:
                    named.append(_pair(couple))
            _caution_of(resolver.known)
        except InputError as error:
            faults.add(error.placed(fact.place))
    faults.raise_any()
    return fixed, named, sweeps


def _couples(resolved: t.Condition, known: Knowledge) -> Iterator[tuple[t.Married, bool]]:
    """Each couple, and whether it is fixed. The resolver leaves a premise that looks nothing up."""
    for clause in conjuncts(resolved):
        match clause:
            case t.Married():
                yield clause, True
            case t.Not(t.Married() as couple):
                yield couple, False
            case t.Implies(premise, conclusion):
                yield from _couples(conclusion, known) if known.reader(premise)({}) else ()
            case _:
                raise TypeError(clause)


def with_givens(written: Market, traits: Traits, facts: Sequence[Fact]) -> Market:
    """The market as the facts leave it. One error lists the faults of every line."""
    faults, (fixed, named, sweeps) = Faults(), _read(written, traits, facts)
    if written.is_roommates:
        fixed = {way: fact for pair, fact in fixed.items() for way in (pair, pair[::-1])}
    market = with_heads(written, *_columns([*fixed])) if fixed else written
    men, struck = market.men, np.zeros(len(market.men.entries), bool)
    his, hers = _columns(named)
    positions = men.positions(his, hers) if named else his
    struck[(men.offsets[his] + positions - 1)[positions > 0]] = True
    his, hers = men.owners(), men.entries
    for fact, sweep in sweeps:
        try:
            struck[sweep.struck(his, hers)] = True
            _caution_of(sweep.known)
        except InputError as error:
            faults.add(error.placed(fact.place))
    faults.raise_any()

    if written.is_roommates:
        positions = men.positions(hers[struck], his[struck])
        struck[(men.offsets[hers[struck]] + positions - 1)[positions > 0]] = True
    market = market.striking(his[struck], hers[struck])
    market.givens = Givens(_columns([*fixed]), tuple(fixed.values()), written, tuple(facts), traits)
    if fixed:
        refuse_overlaps(market, lambda woman: next((f.place for (_, w), f in fixed.items() if w == woman), None))
        require_kept(market)
    return market


def unreturned(market: Market) -> tuple[Ints, Ints]:
    """The men and the women of the forbidden pairs that only the woman lists. A market does not strike these, since
    they could not be partners anyway. But in top trading cycles she points to any man in her list."""
    givens, (men, women) = market.givens, market.whole.sides
    if givens and givens.tied:
        return unreturned(givens.tied)
    if not (givens and givens.written and market.is_plain) or market.is_roommates:
        return _columns([])
    is_alone = men.positions(women.entries, women.owners()) == 0
    his, hers = women.entries[is_alone].astype(np.int64), women.owners()[is_alone].astype(np.int64)
    with held_back():
        _, named, sweeps = _read(givens.written, givens.traits, givens.facts if len(his) else ())
    struck = np.isin(his << 32 | hers, [man << 32 | woman for man, woman in named])
    for fact, sweep in sweeps:
        try:
            struck[sweep.struck(his, hers)] = True
        except InputError as error:
            raise error.placed(fact.place) from None
    return his[struck], hers[struck]


def require_kept(market: Market) -> None:
    """That each fixed place is one in every stable matching. With reserves that can hang on how ties are broken."""
    givens, faults = market.givens, Faults()
    if givens and len(givens.reasons) and not (market.has_ties and market.quotas and len(market.quotas.blocks.who)):
        for at, cause in unkept(market, *givens.fixed):
            faults.add(InputError(cause, givens.reasons[at].place))
        faults.raise_any()


def as_written(market: Market) -> tuple[Market, tuple[Fact, ...]]:
    """Lists with nothing struck, and the facts that make this market of them."""
    if market.givens and market.givens.written:
        return market.givens.written, market.givens.facts
    pairs = np.transpose(market.struck or _columns([])).tolist()
    with suppress(InputError):  # Only top trading cycles need refuse a line that cannot be put to those pairs.
        pairs += np.transpose(unreturned(market)).tolist()
    named = (t.Married(person_of(market, MEN, m), person_of(market, WOMEN, w)) for m, w in pairs)
    return market.whole, tuple(Fact(t.Not(couple)) for couple in named)


def _require_form(node: t.Condition) -> None:
    match node:
        case t.Married() | t.Not(t.Married()):
            return
        case t.And(parts):
            for part in parts:
                _require_form(part)
        case t.Quantified("all", body):
            _require_form(body)
        case t.Implies(premise, body) if t.is_known(premise):
            _require_form(body)
        case _:
            hint = f"{FORMS} Anything else is a constraint."
            raise InputError(f"what is given must be forbid or married, perhaps under all, and not `{node}`", hint=hint)


@dataclass(frozen=True)
class _Sweep:
    """A line that forbids each pair of a man and a woman whom its two loops take. Only listed pairs need asking."""

    known: Knowledge
    variables: tuple[str, str]
    members: tuple[Ints | None, Ints | None]
    """Those in each loop's group, unless that is the whole side."""
    filters: tuple[t.Condition, ...]

    @classmethod
    def of(cls, node: t.Condition, known: Knowledge, traits: Traits) -> _Sweep | None:
        loops, filters = list[t.Quantified](), []
        while isinstance(node, t.Quantified | t.Implies):
            if isinstance(node, t.Quantified):
                loops.append(node)
            condition, node = (
                (node.where, node.body) if isinstance(node, t.Quantified) else (node.premise, node.conclusion)
            )
            if isinstance(condition, t.Condition):
                known.reader(condition)  # Its faults do not wait for a pair to be put to it.
                filters.append(condition)
                if not t.variables(condition) <= {loop.variable for loop in loops}:
                    return None
        match node:
            case t.Not(t.Married(t.Variable(man), t.Variable(woman))) if len(loops) == 2 and man != woman:
                groups = {loop.variable: loop for loop in loops}
            case _:
                return None
        members: list[Ints | None] = []
        for side, loop in zip(_sides(known.market), map(groups.get, (man, woman)), strict=True):
            if loop is None or any(isinstance(who, t.Variable) for who in loop.group):
                return None
            is_all = isinstance(loop.group, str) and traits.side_called(loop.group) == side
            is_all &= (str(loop.group).lower() == PEOPLE) == known.market.is_roommates
            people = () if is_all else known.people(loop.group, {}, loop.at)
            if any(person.side != side for person in people):
                return None
            members.append(None if is_all else np.array([person.index for person in people], np.int64))
        return cls(known, (man, woman), (members[MEN], members[WOMEN]), tuple(filters))

    def struck(self, his: Ints, hers: Ints) -> Ints:
        """Which of these pairs it forbids."""
        taken, pair = np.arange(len(his)), (his, hers)
        for people, members in zip(pair, self.members, strict=True):
            taken = taken if members is None else taken[np.isin(people[taken], members)]
        rows = {name: people[taken] for name, people in zip(self.variables, pair, strict=True)}
        sides = dict(zip(self.variables, _sides(self.known.market), strict=True))
        return taken[Filter(self.known, sides).keeps(t.And(self.filters), rows)]


def _sides(market: Market) -> tuple[int, int]:
    """Those of the two who are named in a pair."""
    return MEN, MEN if market.is_roommates else WOMEN


def _caution_of(known: Knowledge) -> None:
    for doubt in known.doubts():
        caution(doubt)


def _pair(couple: t.Married) -> tuple[int, int]:
    return t.person(couple.man).index, t.person(couple.woman).index


def _columns(pairs: Sequence[tuple[int, int]]) -> tuple[Ints, Ints]:
    his, hers = np.array(pairs, np.int64).reshape(-1, 2).T
    return his, hers
