"""Constraints as Python expressions. They build the same trees as the parser does."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from datetime import date, time
from fractions import Fraction
from numbers import Integral
from typing import Any, Literal, NoReturn, Union

import numpy as np

from constraints.errors import InputError
from constraints.language import tree as t
from constraints.language.printer import show
from constraints.language.spelling import is_bare
from constraints.market import MEN, WOMEN
from constraints.market.names import SIDE_OF_WORD, check_name
from constraints.market.traits import as_value

Someone = Union[str, t.Who, "Anyone"]
Over = str | Iterable[Someone] | None
Where = Callable[["Anyone"], t.Condition] | None

_in_scope: ContextVar[frozenset[str]] = ContextVar("in_scope", default=frozenset())


class Term:
    """A number that depends on the matching. Comparing terms gives a constraint."""

    __slots__ = ("tree",)
    __array_ufunc__ = None  # A NumPy integer on the left defers to the reflected operators.

    def __init__(self, tree: t.Number) -> None:
        self.tree = tree

    def __add__(self, other: Term | int) -> Term:
        return Term(t.add([self.tree, _number(other)]))

    def __radd__(self, other: int) -> Term:
        return self + other

    def __sub__(self, other: Term | int) -> Term:
        return self + -Term(_number(other))

    def __rsub__(self, other: int) -> Term:
        return -self + other

    def __mul__(self, other: Term | int) -> Term:
        return Term(t.multiply(self.tree, _number(other)))

    def __rmul__(self, other: int) -> Term:
        return self * other

    def __neg__(self) -> Term:
        return self * -1

    def __pos__(self) -> Term:
        return self

    def __abs__(self) -> Term:
        return Term(t.absolute(self.tree))

    def __le__(self, other: Operand) -> t.Condition:
        return t.compare("<=", self.tree, _operand(other))

    def __lt__(self, other: Operand) -> t.Condition:
        return t.compare("<", self.tree, _operand(other))

    def __ge__(self, other: Operand) -> t.Condition:
        return t.compare(">=", self.tree, _operand(other))

    def __gt__(self, other: Operand) -> t.Condition:
        return t.compare(">", self.tree, _operand(other))

    def __eq__(self, other: Operand) -> t.Condition:  # type: ignore[override]
        return t.compare("==", self.tree, _operand(other))

    def __ne__(self, other: Operand) -> t.Condition:  # type: ignore[override]
        return t.compare("!=", self.tree, _operand(other))

    def __bool__(self) -> NoReturn:
        raise TypeError("a term has no truth value: compare it with a number")

    def __repr__(self) -> str:
        return show(self.tree)


class Anyone:
    """The person in a quantifier's function. `p.age` and `p["a title"]` are attributes, and `==` compares people."""

    __slots__ = ("_variable",)

    def __init__(self, variable: t.Variable) -> None:
        self._variable = variable

    def __getattr__(self, title: str) -> Term:
        if title.startswith("_"):
            raise AttributeError(title)
        return attribute(self, title)

    def __getitem__(self, title: str) -> Term:
        return attribute(self, title)

    def __eq__(self, other: Someone | Term) -> t.Condition:  # type: ignore[override]
        return t.Compare(
            "==", t.Identity(self._variable), other.tree if isinstance(other, Term) else t.Identity(_who(other))
        )

    def __ne__(self, other: Someone | Term) -> t.Condition:  # type: ignore[override]
        return t.Compare("!=", *t.children(self == other))  # type: ignore[arg-type]

    def __hash__(self) -> int:
        return hash(self._variable)

    __iter__ = None


Operand = Term | Anyone | int | float | str | date | time


def attribute(person: Someone, title: str) -> Term:
    """A number or a text that is known of the person."""
    check_name(title)
    return Term(t.Attribute(_who(person), title))


def rank(person: Someone, other: Someone) -> Term:
    """A constant: the rank of `other` in the person's list or, if unlisted, the person's regret when single."""
    return Term(t.Rank(_who(person), _who(other)))


def member(person: Someone, group: str | Iterable[Someone]) -> t.Condition:
    """The person is in a named group, on a side, or among some people."""
    return t.Member(_who(person), _group(group))


def man(name: str) -> t.Name:
    """The man of this name, where a woman has it too."""
    check_name(name)
    return t.Name(name, MEN)


def woman(name: str) -> t.Name:
    """The woman of this name, where a man has it too."""
    check_name(name)
    return t.Name(name, WOMEN)


def regret(person: Someone) -> Term:
    """The position of the person's (worst) partner, from 1; the list's length + 1 with a free seat."""
    return Term(t.Regret(_who(person)))


def married(man: Someone, woman: Someone) -> t.Condition:
    """The two are partners."""
    return t.Married(_who(man), _who(woman))


def forbid(man: Someone, woman: Someone) -> t.Condition:
    """The two are not partners. They stay in each other's lists, so they can still block."""
    return ~married(man, woman)


def single(person: Someone) -> t.Condition:
    """The person has no partner."""
    return t.Single(_who(person))


def all_of(*parts: Any, over: Over = None, where: Where = None) -> t.Condition:
    """`all_of(a, b)`, `all_of(iterable)` or `all_of(lambda m: regret(m) <= 3, over="men")`.

    `over` is a side, a group or some people, and `where` a function that keeps some of them.
    """
    if over is None and where is None:
        return t.conjunction(map(t.as_condition, _spread(parts)))
    body, loop = _bind(parts, over, where)
    return t.Quantified("all", t.as_condition(body), *loop)


def any_of(*parts: Any, over: Over = None, where: Where = None) -> t.Condition:
    """At least one holds. The arguments are those of `all_of`."""
    if over is None and where is None:
        return t.disjunction(map(t.as_condition, _spread(parts)))
    body, loop = _bind(parts, over, where)
    return t.Quantified("any", t.as_condition(body), *loop)


def sum_of(*terms: Any, over: Over = None, where: Where = None) -> Term:
    """`sum_of(a, b)`, `sum_of(iterable)` or `sum_of(lambda m: regret(m), over="men")`."""
    return _aggregate("sum", terms, over, where)


def count_of(*parts: Any, over: Over = None, where: Where = None) -> Term:
    """How many of the conditions hold. The arguments are those of `all_of`."""
    if over is None and where is None:
        return Term(t.add(t.Indicator(t.as_condition(part)) for part in _spread(parts)))
    body, loop = _bind(parts, over, where)
    return Term(t.Aggregate("sum", t.Indicator(t.as_condition(body)), *loop))


def min_of(*terms: Any, over: Over = None, where: Where = None) -> Term:
    """The smallest term. The arguments are those of `sum_of`."""
    return _aggregate("min", terms, over, where)


def max_of(*terms: Any, over: Over = None, where: Where = None) -> Term:
    """The largest term. The arguments are those of `sum_of`."""
    return _aggregate("max", terms, over, where)


def _aggregate(kind: Literal["sum", "min", "max"], terms: tuple[Any, ...], over: Over, where: Where) -> Term:
    if over is not None or where is not None:
        body, loop = _bind(terms, over, where)
        return Term(t.Aggregate(kind, _number(body), *loop))
    numbers = map(_number, _spread(terms))
    return Term(t.add(numbers) if kind == "sum" else t.extreme(kind, numbers))


def _spread(arguments: tuple[Any, ...]) -> Iterable[Any]:
    return arguments[0] if len(arguments) == 1 and isinstance(arguments[0], Iterable) else arguments


def _bind(arguments: tuple[Any, ...], over: Over, where: Where) -> tuple[Any, tuple[str, t.Group, t.Condition | None]]:
    if over is None:
        raise InputError("`where` goes with `over`")
    if len(arguments) != 1 or not callable(arguments[0]) or not (where is None or callable(where)):
        raise InputError("with `over`, give one function of a person; `where` is one too")
    function: Callable[[Anyone], Any] = arguments[0]
    variable = next(filter(is_bare, inspect.signature(function).parameters), "p")
    # Python's scopes tell apart two parameters of one name; the tree's cannot.
    while variable in _in_scope.get():
        variable += "_"
    token, anyone = _in_scope.set(_in_scope.get() | {variable}), Anyone(t.Variable(variable))
    try:
        return function(anyone), (variable, _group(over), None if where is None else t.as_condition(where(anyone)))
    finally:
        _in_scope.reset(token)


def _group(group: str | Iterable[Someone]) -> t.Group:
    if not isinstance(group, str):
        return tuple(map(_who, group))
    check_name(group)
    return group.lower() if group.lower() in SIDE_OF_WORD else group


def _operand(value: object) -> t.Number:
    if isinstance(value, Anyone):
        return t.Identity(_who(value))
    if isinstance(value, str):
        return t.Datum(value)
    exact = (
        as_value(value, "an operand") if isinstance(value, float | np.floating | np.datetime64 | date | time) else None
    )
    return t.Datum(exact) if isinstance(exact, Fraction | str) else _number(value if exact is None else exact)


def _who(person: Someone) -> t.Who:
    if isinstance(person, Anyone):
        return person._variable
    if isinstance(person, t.Who):
        return person
    check_name(person)
    return t.Name(str(person))


def _number(value: object) -> t.Number:
    if isinstance(value, Term):
        return value.tree
    if isinstance(value, Integral) and not isinstance(value, bool):
        return t.constant(int(value))
    hint = "Put brackets round each comparison: (a <= b) & (c <= d)." if isinstance(value, t.Condition) else None
    raise InputError(f"expected a whole number or a term, not {value!r}", hint=hint)
