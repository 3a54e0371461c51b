"""A spec: a market, its constraints and perhaps a start vector. Making one checks every name in it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

from constraints.cautions import caution
from constraints.errors import Faults, InputError, Place
from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.givens import FORMS, Fact, as_written, require_kept, with_givens
from constraints.language.known import person_of
from constraints.language.loops import Range
from constraints.language.quotas import Lines, with_quotas
from constraints.language.resolve import Resolver, conjuncts
from constraints.language.source import Source
from constraints.market import MEN, Market
from constraints.market.market import assemble
from constraints.market.marriage import Marriage, Named, Notion, Vector
from constraints.market.names import SIDE_OF_WORD, check_name, tidy
from constraints.market.quotas import Written
from constraints.market.ties import Rule, needs_a_draw, needs_a_rule
from constraints.market.traits import Traits, traits_of
from constraints.reading import ReadAs

Start = Sequence[int] | Mapping[str, int]
Constraint = t.Condition | str | Source


@dataclass(frozen=True)
class Statement:
    """One constraint: as written, and as the resolved *clauses* whose conjunction it is."""

    condition: t.Condition
    source: Source | None
    clauses: tuple[t.Condition, ...]
    terms: int
    is_folded: bool
    ranges: tuple[Range, ...] = ()
    """Whom each quantifier with a filter or a group took."""

    @property
    def uses_rank(self) -> bool:
        return _uses_rank(self.condition)

    @property
    def text(self) -> str:
        return self.source.wording if self.source else str(self.condition)

    @property
    def line(self) -> int | None:
        return self.source.line if self.source else None

    @property
    def resolved(self) -> t.Condition:
        return t.conjunction(self.clauses)


class Spec:
    """A market with constraints, each a Python expression or text.

    `start` is where the search begins: a position for each man, or for some men by name. The least
    solution is sought at or above it, and the greatest at or below it. `ties` says what ties mean: super,
    strong, weak, as-written, lottery:SEED or lotteries:SEED. `groups` are named lists of people, and `attributes` has
    each person's values by title. Constraints can use both, and so can `reserves` and `limits`, which have each
    woman's as texts, such as `2 for siblings` and `3 of each district`; `*` is every woman who is not named.
    What is `given` changes the lists: `forbid` strikes a pair out, and `married` fixes a place.
    """

    def __init__(
        self,
        market: Market,
        constraints: Iterable[t.Condition | str | Source] = (),
        start: Start | None = None,
        *,
        ties: str | None = None,
        groups: Mapping[str, Iterable[str]] | None = None,
        attributes: Mapping[str, Mapping[str, object]] | None = None,
        reserves: Lines | None = None,
        limits: Lines | None = None,
        given: Constraint | Iterable[Constraint] = (),
    ) -> None:
        if not isinstance(market, Market):
            raise InputError(f"expected a Market, not {type(market).__name__}")
        market.require_sides(a_reserve=reserves, a_limit=limits)
        written = market.quotas.written if market.quotas else Written()
        self.traits = traits_of(market, groups or {}, attributes or {}) if groups or attributes else Traits()
        self.traits = self.traits.over(written).over((market.givens and market.givens.traits) or Traits())
        has_rules = reserves or limits or (written != Written() and (groups or attributes or {} in (reserves, limits)))
        if (facts := _facts(given)) or has_rules or groups or attributes:
            market, earlier = as_written(market)
            if has_rules:
                blocks = written.reserves if reserves is None else reserves
                market = with_quotas(market, self.traits, blocks, written.limits if limits is None else limits)
            market = with_givens(market, self.traits, (*earlier, *facts)) if earlier or facts else market
        self.market = market
        self.given = market
        """The market as given, of which `market` may be a draw."""
        self.rule = None if ties is None else Rule.parse(ties)
        self.first_tie: Place | None = None
        self.has_unranked_last = False
        """Whether the reading made some lists complete, so that one-sided listings are no sign of a fault."""
        self.statements = _statements(self, constraints)
        self._read_as: ReadAs | None = None
        self.start = self._checked(start)
        """The start position of each man who has one, by name."""

    @property
    def constraints(self) -> tuple[t.Condition, ...]:
        return tuple(statement.condition for statement in self.statements)

    @property
    def ties(self) -> str | None:
        return None if self.rule is None else str(self.rule)

    @property
    def notion(self) -> Notion:
        """With strict lists the notions agree, and super-stability is the simplest to work with."""
        return (self.rule.notion if self.rule and self.market.has_ties else None) or "super"

    @property
    def is_drawn(self) -> bool:
        """Whether the lists are those as given with their ties broken."""
        return self.market is not self.given

    @property
    def stable(self) -> str:
        """The word for this spec's kind of stability."""
        words = {"super": "super-stable", "strong": "strongly stable", "weak": "weakly stable"}
        return words[self.notion] if self.market.has_ties else "stable"

    @property
    def terms(self) -> int:
        """The nodes in the constraints, once their quantifiers are written out."""
        return sum(statement.terms for statement in self.statements)

    @property
    def traits_in_use(self) -> Traits:
        """The groups and attributes that constraints, quotas and facts name. Only they are part of what it means."""
        facts = (fact.condition for fact in (self.given.givens.facts if self.given.givens else ()))
        nodes = [node for condition in (*self.constraints, *facts) for node in t.walk(condition)]
        named = (node.group for node in nodes if isinstance(node, t.Aggregate | t.Quantified | t.Member))
        groups = {group for group in named if isinstance(group, str) and group not in SIDE_OF_WORD}
        used = self.traits.only(groups, {node.title for node in nodes if isinstance(node, t.Attribute)})
        return used.over(self.market.quotas.written) if self.market.quotas else used

    @property
    def read_as(self) -> ReadAs | None:
        """How the market's tables were read, if it came from any. A column that a constraint uses is not ignored."""
        read = self._read_as
        if read is None or not (read.men.ignored or read.women.ignored):
            return read
        men, women = (
            replace(
                side,
                ignored=tuple(title for title in side.ignored if tidy(title) not in used),
                columns=tuple(
                    replace(each, role="attribute") if each.title in used and each.title in side.ignored else each
                    for each in side.columns
                ),
            )
            for side, used in zip((read.men, read.women), self.traits_in_use.columns, strict=True)
        )
        return replace(read, men=men, women=women)

    @read_as.setter
    def read_as(self, read: ReadAs | None) -> None:
        self._read_as = read

    @property
    def size(self) -> int:
        """The people, list entries and terms, as a measure of the work that the spec makes."""
        return self.terms + sum(len(side) + len(side.entries) for side in self.market.sides)

    def adding(self, constraints: Constraint | Iterable[Constraint]) -> Spec:
        """This spec with more constraints."""
        return self._with((*self.statements, *_statements(self, constraints)), self.start)

    def giving(self, given: Constraint | Iterable[Constraint]) -> Spec:
        """This spec with more that is given."""
        if not (facts := _facts(given)):
            return self
        spec, (written, earlier) = self._with(self.statements, {}), as_written(self.given)
        spec.market = spec.given = with_givens(written, self.traits, (*earlier, *facts))
        return spec._with_ranks_anew(is_needed=True).starting(self.start)

    def keeping(self, numbers: Iterable[int]) -> Spec:
        """This spec with only some of its constraints, numbered from 0."""
        return self._with(tuple(self.statements[i] for i in numbers), self.start)

    def starting(self, start: Start | None) -> Spec:
        """This spec from another start; None leaves it as it is."""
        return self if start is None else self._with(self.statements, self._checked(start))

    def bare(self) -> Spec:
        """This spec with no constraints and no start."""
        return self._with((), {})

    def without_quotas(self) -> Spec:
        """This spec with its lists as they now are, and no reserves, limits or supervisors."""
        spec = self.as_drawn()
        spec.market = spec.given = assemble(*self.market.sides)
        return spec

    def under(self, ties: str | None) -> Spec:
        """This spec with another rule for ties; None leaves it as it is."""
        if ties is None or Rule.parse(ties) == self.rule:
            return self
        spec = self._with(self.statements, self.start)
        spec.market, spec.rule = self.given, Rule.parse(ties)
        return spec._with_ranks_anew().starting(self.start)

    @cached_property
    def drawn(self) -> Spec:
        """This spec with strict lists, if its rule breaks ties."""
        spec = self._with(self.statements, self.start)
        if self.rule and not self.rule.notion and self.market.has_ties:
            spec.market = self.rule.broken(self.market)
            if spec.market.quotas and len(spec.market.quotas.blocks.who):
                require_kept(spec.market)
        return spec._with_ranks_anew()

    def as_drawn(self) -> Spec:
        """This spec, as if its lists had been given as they now are, with no rule for ties."""
        spec = self._with(self.statements, self.start)
        spec.given, spec.rule = self.market, None
        return spec

    def _with_ranks_anew(self, is_needed: bool = False) -> Spec:
        """`rank` counts in the lists that are solved, which a draw or a fixed place changes."""
        if is_needed or self.given.has_ties:
            anew = (
                _statements(self, each.source or each.condition)[0] if each.uses_rank else each
                for each in self.statements
            )
            self.statements = tuple(anew)
        return self

    def written_out(self) -> Spec:
        """This spec with no quantifier folded, which is how certificates of version 1 number its clauses."""
        given = [each.source or each.condition for each in self.statements]
        return self._with(_statements(self, given, fold=False), self.start) if self.is_folded else self

    @property
    def is_folded(self) -> bool:
        return any(statement.is_folded for statement in self.statements)

    def _checked(self, start: Start | None) -> dict[str, int]:
        men = self.market.men
        if start is None:
            return {}
        self.market.require_sides(a_start=len(start))
        if not isinstance(start, Mapping):
            if len(start) != len(men):
                raise InputError(f"the start has {len(start)} positions, but there are {len(men)} {men.word}")
            start = dict(zip(men.names, start, strict=True))
        positions: dict[str, int] = {}
        ends = men.highest if self.rule and self.rule.notion else men.lengths + 1
        for name, position in start.items():
            check_name(name)
            man = men.directory.find(name)
            if isinstance(position, bool) or not isinstance(position, Integral) or not 1 <= position <= ends[man]:
                raise InputError(f"the start of {name} must be from 1 to {ends[man]} (single), not {position!r}")
            positions[men.names[man]] = int(position)
        return positions

    def _with(self, statements: tuple[Statement, ...], start: dict[str, int]) -> Spec:
        spec = Spec(self.market)
        spec.statements, spec.start = statements, start
        spec.given, spec.rule, spec.first_tie = self.given, self.rule, self.first_tie
        spec.traits = self.traits
        spec._read_as, spec.has_unranked_last = self._read_as, self.has_unranked_last
        return spec

    def start_vector(self, greatest: bool = False) -> Vector:
        men = self.market.men
        vector = (men.highest if greatest else men.lowest).tolist()
        for name, position in self.start.items():
            vector[men.index[name]] = position
        return tuple(vector)

    def start_bounds(self, greatest: bool = False) -> list[t.Condition]:
        """The start, said as resolved constraints."""
        index = self.market.men.index
        return [
            t.Compare("<=" if greatest else ">=", t.Regret(person_of(self.market, MEN, index[name])), t.Const(k))
            for name, k in self.start.items()
        ]

    def requirements(self, greatest: bool = False) -> list[t.Condition]:
        """All that a stable matching must satisfy to be a solution, resolved."""
        clauses = [clause for statement in self.statements for clause in statement.clauses]
        return clauses + self.start_bounds(greatest)

    def is_solution(self, marriage: Marriage, greatest: bool = False) -> bool:
        return marriage.is_stable(self.notion) and all(holds(each, marriage) for each in self.requirements(greatest))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Spec):
            return False
        mine, theirs = (
            (s.market, s.constraints, s.start, s.rule, s.traits_in_use.as_data(s.market)) for s in (self, other)
        )
        return mine == theirs

    def __hash__(self) -> int:
        return hash((self.market, self.constraints))

    def __repr__(self) -> str:
        start = f", start={self.start}" if self.start else ""
        ties = f", ties={self.ties!r}" if self.ties else ""
        return f"Spec({self.market!r}, {[statement.text for statement in self.statements]}{start}{ties})"


def as_spec(problem: Spec | Market) -> Spec:
    return problem if isinstance(problem, Spec) else Spec(problem)


def posed(
    problem: Spec | Market, start: Start | None = None, ties: str | None = None, needs_stability: bool = True
) -> Spec:
    """The spec to work on. Either its lists are strict, by a draw if need be, or its rule is a notion of stability.

    Unless it `needs_stability`, blocking pairs are only counted, and weak stability will do for any ties.
    """
    spec = as_spec(problem)
    spec = (spec if start is None else spec.starting({})).under(ties).starting(start)
    if not spec.market.has_ties:
        return spec
    if spec.market.is_roommates and (spec.rule is None or spec.rule.notion):
        raise needs_a_rule(spec.market, spec.first_tie, spec.has_unranked_last)
    if not needs_stability and spec.ties in (None, "weak"):
        return spec.under("weak")
    if spec.rule is None:
        raise needs_a_rule(spec.market, spec.first_tie, spec.has_unranked_last)
    if spec.rule.notion and not spec.market.is_plain:
        raise needs_a_draw(spec.market, spec.rule).placed(spec.first_tie)
    return spec if spec.rule.notion else spec.drawn


def parse(text: str) -> t.Condition:
    """The constraint that `text` states."""
    return read_constraint(text)[0]


def evaluate(constraint: t.Condition | str, market: Market | Spec, matching: Named) -> bool:
    """Whether the constraint holds in a matching, which need not be stable. A spec lends its groups and attributes."""
    spec = as_spec(market).bare().drawn
    marriage = Marriage.of(spec.market, matching)
    if flaws := marriage.flaws():
        raise InputError(f"this is not a matching: {flaws[0]}")
    return holds(spec.adding(constraint).statements[0].resolved, marriage)


def read_constraint(given: t.Condition | str | Source) -> tuple[t.Condition, Source | None]:
    """The tree of a constraint in any of its guises, and its text if it came as text."""
    source = Source(given) if isinstance(given, str) else given if isinstance(given, Source) else None
    if source:
        from constraints.language.parser import parse_source

        given = parse_source(source)
    condition = t.as_condition(given)
    try:
        t.check_nesting(condition)
    except InputError as error:
        raise error.placed(source.place() if source else None) from None
    return condition, source


def _facts(given: Constraint | Iterable[Constraint]) -> tuple[Fact, ...]:
    faults, facts = Faults(), []
    for each in [given] if isinstance(given, Constraint) else given:
        try:
            facts.append(Fact(*read_constraint(each)))
        except InputError as error:
            is_near = re.search(r"(?:forbid|married)\s*\(", each.text if isinstance(each, Source) else str(each))
            faults.add(error if is_near else InputError(error.cause, error.place, FORMS))
    faults.raise_any()
    return tuple(facts)


def _statements(spec: Spec, constraints: Constraint | Iterable[Constraint], fold: bool = True) -> tuple[Statement, ...]:
    faults, statements, size = Faults(), [], 0
    awaits_a_draw = spec.market.has_ties and not (spec.rule and spec.rule.notion)
    for given in [constraints] if isinstance(constraints, Constraint) else constraints:
        source = None
        try:
            condition, source = read_constraint(given)
            is_provisional = awaits_a_draw and _uses_rank(condition)
            try:
                resolved = (resolver := Resolver(spec.market, spec.traits, source, size, fold)).resolved(condition)
            except InputError:
                if not is_provisional:
                    raise
                drawn = (spec.rule or Rule.parse("as-written")).broken(spec.market)  # It may have what the ties lack.
                resolved = (resolver := Resolver(drawn, spec.traits, source, size, fold)).resolved(condition)
        except InputError as error:
            faults.add(error.placed(source.place() if source else None))
            continue
        clauses, ranges = tuple(conjuncts(resolved)), resolver.known.loops.ranges(condition)
        statements.append(Statement(condition, source, clauses, resolver.size - size, resolver.has_folded, ranges))
        size = resolver.size
        for doubt in () if is_provisional else resolver.known.doubts():
            caution(doubt)
    faults.raise_any()
    return tuple(statements)


def _uses_rank(condition: t.Condition) -> bool:
    return any(isinstance(node, t.Rank) for node in t.walk(condition))
