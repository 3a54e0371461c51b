"""The expression tree. Nodes are immutable and compare by structure.

A tree as written names people by `Name` and `Variable`. A *resolved* tree has only `Person`, no `Aggregate` or
`Quantified`, and nothing `Known`; solvers and checkers read resolved trees. There, a node that was a quantifier keeps
it as `said`, which is the short way to show it. The functions here build nodes in one normal form, so that text and
Python give equal trees and printing loses nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import singledispatch
from typing import Any, Literal, NoReturn

from constraints import limits
from constraints.errors import InputError

Operator = Literal["<=", "<", "==", "!=", ">=", ">"]
NEGATED: dict[Operator, Operator] = {"<=": ">", "<": ">=", "==": "!=", "!=": "==", ">=": "<", ">": "<="}
MIRRORED: dict[Operator, Operator] = {"<=": ">=", "<": ">", "==": "==", "!=": "!=", ">=": "<=", ">": "<"}


@dataclass(frozen=True, slots=True)
class Name:
    """A person as written. `side` is set by `man(...)` or `woman(...)`; `at` is an offset in the text."""

    text: str
    side: int | None = None
    at: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Variable:
    text: str
    at: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Person:
    """A person of a particular market. The name is `shared` if someone on the other side has it too."""

    side: int
    index: int
    name: str = field(compare=False)
    shared: bool = field(default=False, compare=False)


Who = Name | Variable | Person
Group = str | tuple[Who, ...]
"""What a quantifier ranges over: the word for a side, the name of a group, or some people."""


@dataclass(frozen=True, slots=True)
class Const:
    value: int


@dataclass(frozen=True, slots=True)
class Regret:
    who: Who


@dataclass(frozen=True, slots=True)
class Add:
    terms: tuple[Number, ...]
    said: Aggregate | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Scale:
    factor: int
    term: Number


@dataclass(frozen=True, slots=True)
class Abs:
    term: Number


@dataclass(frozen=True, slots=True)
class Extreme:
    kind: Literal["min", "max"]
    terms: tuple[Number, ...]
    said: Aggregate | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Indicator:
    """1 where the condition holds, and 0 elsewhere."""

    condition: Condition


@dataclass(frozen=True, slots=True)
class Aggregate:
    kind: Literal["sum", "min", "max"]
    body: Number
    variable: str
    group: Group
    where: Condition | None = None
    at: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Attribute:
    who: Who
    title: str
    at: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Rank:
    """The rank of `other` in the list of `who`, or the regret of `who` when single."""

    who: Who
    other: Who


@dataclass(frozen=True, slots=True)
class Datum:
    """A text or a number that is not whole, to compare with an attribute."""

    value: str | Fraction
    at: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Identity:
    """A person, to compare with another."""

    who: Who


@dataclass(frozen=True, slots=True)
class Product:
    """`factor` does not depend on the matching."""

    factor: Number
    term: Number


Known = Attribute | Rank | Datum | Identity
Number = Const | Regret | Add | Scale | Abs | Extreme | Indicator | Aggregate | Product | Known


@singledispatch
def as_text(node: object) -> str:
    """What `str` gives for a constraint. The printer registers it, so that the tree need not know the printer."""
    return repr(node)


class Condition:
    """A constraint. Combine constraints with `&`, `|`, `~` and `implies`; `str` gives the text."""

    __slots__ = ()

    def __and__(self, other: Condition) -> Condition:
        return conjunction([self, as_condition(other)])

    def __or__(self, other: Condition) -> Condition:
        return disjunction([self, as_condition(other)])

    def __invert__(self) -> Condition:
        return Not(self)

    def implies(self, other: Condition) -> Condition:
        return Implies(self, as_condition(other))

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a constraint has no truth value: write `a & b`, `a | b` and `~a` for and, or and not; "
            "split a chained comparison in two; use all_of, any_of, min_of and max_of for the built-ins"
        )

    def __str__(self) -> str:
        return as_text(self)


@dataclass(frozen=True, slots=True)
class Compare(Condition):
    operator: Operator
    left: Number
    right: Number


@dataclass(frozen=True, slots=True)
class Married(Condition):
    man: Who
    woman: Who


@dataclass(frozen=True, slots=True)
class Single(Condition):
    """The person has no partner at all."""

    who: Who


@dataclass(frozen=True, slots=True)
class Member(Condition):
    who: Who
    group: Group
    at: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Not(Condition):
    part: Condition


@dataclass(frozen=True, slots=True)
class And(Condition):
    parts: tuple[Condition, ...]


@dataclass(frozen=True, slots=True)
class Or(Condition):
    parts: tuple[Condition, ...]
    said: Quantified | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Implies(Condition):
    premise: Condition
    conclusion: Condition


@dataclass(frozen=True, slots=True)
class Quantified(Condition):
    kind: Literal["all", "any"]
    body: Condition
    variable: str
    group: Group
    where: Condition | None = None
    at: int | None = field(default=None, compare=False, repr=False)


Node = Number | Condition


def as_condition(value: object) -> Condition:
    if not isinstance(value, Condition):
        raise InputError(f"expected a constraint, not {value!r}")
    return value


def constant(value: int) -> Const:
    if abs(value) > limits.INTEGER:
        raise InputError(f"this number is too large: the limit is {limits.INTEGER:,}")
    return Const(value)


def add(terms: Iterable[Number]) -> Number:
    """A flat sum, with its constants gathered at the end."""
    flat = [inner for term in terms for inner in (term.terms if isinstance(term, Add) else (term,))]
    total = sum(term.value for term in flat if isinstance(term, Const))
    kept: list[Number] = [term for term in flat if not isinstance(term, Const)]
    if total or not kept:
        kept.append(constant(total))
    return kept[0] if len(kept) == 1 else Add(tuple(kept))


def scale(factor: int, term: Number) -> Number:
    if isinstance(term, Const):
        return constant(factor * term.value)
    if isinstance(term, Datum) and factor == -1 and not isinstance(term.value, str):
        return Datum(-term.value, term.at)
    if isinstance(term, Scale):
        factor, term = factor * term.factor, term.term
    return term if factor == 1 else Scale(constant(factor).value, term)


def multiply(left: Number, right: Number) -> Number:
    if isinstance(left, Const):
        return scale(left.value, right)
    if isinstance(right, Const):
        return scale(right.value, left)
    if is_known(left) or is_known(right):
        return Product(left, right) if is_known(left) else Product(right, left)
    raise InputError("one side of * must be a constant")


def absolute(term: Number) -> Number:
    return Const(abs(term.value)) if isinstance(term, Const) else Abs(term)


def extreme(kind: Literal["min", "max"], terms: Iterable[Number]) -> Number:
    terms = tuple(terms)
    if not terms:
        raise InputError(f"the {kind} of nothing has no value")
    values = [term.value for term in terms if isinstance(term, Const)]
    if len(values) == len(terms):
        return Const(min(values) if kind == "min" else max(values))
    return terms[0] if len(terms) == 1 else Extreme(kind, terms)


def compare(operator: Operator, left: Number, right: Number) -> Compare:
    """A comparison with any lone constant on the right, which is where Python's reflection puts it."""
    if isinstance(left, Const | Datum) and not isinstance(right, Const | Datum):
        return Compare(MIRRORED[operator], right, left)
    return Compare(operator, left, right)


def conjunction(parts: Iterable[Condition]) -> Condition:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, And) else (part,))]
    return flat[0] if len(flat) == 1 else And(tuple(flat))


def disjunction(parts: Iterable[Condition]) -> Condition:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, Or) else (part,))]
    return flat[0] if len(flat) == 1 else Or(tuple(flat))


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Compare(_, left, right) | Product(left, right):
            return left, right
        case Add(terms) | Extreme(_, terms):
            return terms
        case Scale(_, term) | Abs(term):
            return (term,)
        case And(parts) | Or(parts):
            return parts
        case Not(part) | Indicator(part):
            return (part,)
        case Implies(premise, conclusion):
            return premise, conclusion
        case Aggregate() | Quantified():
            return (node.body,) if node.where is None else (node.body, node.where)
    return ()


def with_children(node: Node, new: Sequence[Any]) -> Node:
    """A node of a resolved tree, with others in the place of its `children`."""
    match node:
        case Compare(kind, _, _):
            return Compare(kind, *new)
        case Extreme(which, _):
            return Extreme(which, tuple(new))
        case Scale(factor, _):
            return Scale(factor, *new)
        case Add() | And() | Or():
            return type(node)(tuple(new))
        case Abs() | Not() | Indicator() | Implies():
            return type(node)(*new)
    return node


def walk(node: Node) -> Iterator[Node]:
    """Every node of the tree, parents first, from left to right."""
    stack = [node]
    while stack:
        yield (current := stack.pop())
        stack.extend(reversed(children(current)))


def mentioned(node: Node) -> Iterator[Who]:
    """Everyone whom the tree names, with repeats."""
    for inner in walk(node):
        match inner:
            case Regret(who) | Single(who) | Attribute(who) | Identity(who) | Member(who):
                yield who
            case Married(first, second) | Rank(first, second):
                yield from (first, second)
        if isinstance(inner, Aggregate | Quantified | Member) and not isinstance(inner.group, str):
            yield from inner.group


def is_known(node: Node) -> bool:
    """Whether its value is known before the matching is."""
    return not any(isinstance(inner, Regret | Married | Single) for inner in walk(node))


def variables(node: Node | None) -> set[str]:
    """The variables that the tree uses and does not bind."""
    if node is None:
        return set()
    inner = children(node)
    if not inner:
        return {who.text for who in mentioned(node) if isinstance(who, Variable)}
    found = set().union(*map(variables, inner))
    if isinstance(node, Aggregate | Quantified):
        found -= {node.variable}
        found |= {who.text for who in node.group if isinstance(who, Variable)}
    return found


def person(who: Who) -> Person:
    """`who`, from a tree that must be resolved."""
    if not isinstance(who, Person):
        raise TypeError(f"{who} has not been resolved")
    return who


def people(node: Node) -> list[Person]:
    """The distinct people of a resolved tree, in order of first mention."""
    return list(dict.fromkeys(map(person, mentioned(node))))


def check_nesting(node: Node) -> None:
    level = [node]
    for _ in range(limits.NESTING):
        level = list({id(child): child for parent in level for child in children(parent)}.values())
        if not level:
            return
    raise too_deep()


def too_deep() -> InputError:
    return InputError(
        f"this expression is nested too deeply: the limit is {limits.NESTING} operations within each other"
    )
