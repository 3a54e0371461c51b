"""Constraints as Python expressions. They build the same trees as the parser does."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from numbers import Integral
from typing import Any, Literal, NoReturn

from constraints.errors import InputError, suggestion
from constraints.language import tree as t
from constraints.language.printer import show
from constraints.language.spelling import is_bare
from constraints.market import MEN, WOMEN
from constraints.market.names import SIDE_OF_WORD, check_name

Someone = str | t.Who
Over = str | Iterable[Someone] | None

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

    def __le__(self, other: Term | int) -> t.Condition:
        return t.compare("<=", self.tree, _number(other))

    def __lt__(self, other: Term | int) -> t.Condition:
        return t.compare("<", self.tree, _number(other))

    def __ge__(self, other: Term | int) -> t.Condition:
        return t.compare(">=", self.tree, _number(other))

    def __gt__(self, other: Term | int) -> t.Condition:
        return t.compare(">", self.tree, _number(other))

    def __eq__(self, other: Term | int) -> t.Condition:  # type: ignore[override]
        return t.compare("==", self.tree, _number(other))

    def __ne__(self, other: Term | int) -> t.Condition:  # type: ignore[override]
        return t.compare("!=", self.tree, _number(other))

    def __bool__(self) -> NoReturn:
        raise TypeError("a term has no truth value: compare it with a number")

    def __repr__(self) -> str:
        return show(self.tree)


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


def all_of(*parts: Any, over: Over = None) -> t.Condition:
    """`all_of(a, b)`, `all_of(iterable)` or `all_of(lambda m: regret(m) <= 3, over="men")`."""
    if over is None:
        return t.conjunction(map(t.as_condition, _spread(parts)))
    body, variable, group = _bind(parts, over)
    return t.Quantified("all", t.as_condition(body), variable, group)


def any_of(*parts: Any, over: Over = None) -> t.Condition:
    """At least one holds. The arguments are those of `all_of`."""
    if over is None:
        return t.disjunction(map(t.as_condition, _spread(parts)))
    body, variable, group = _bind(parts, over)
    return t.Quantified("any", t.as_condition(body), variable, group)


def sum_of(*terms: Any, over: Over = None) -> Term:
    """`sum_of(a, b)`, `sum_of(iterable)` or `sum_of(lambda m: regret(m), over="men")`."""
    return _aggregate("sum", terms, over)


def min_of(*terms: Any, over: Over = None) -> Term:
    """The smallest term. The arguments are those of `sum_of`."""
    return _aggregate("min", terms, over)


def max_of(*terms: Any, over: Over = None) -> Term:
    """The largest term. The arguments are those of `sum_of`."""
    return _aggregate("max", terms, over)


def _aggregate(kind: Literal["sum", "min", "max"], terms: tuple[Any, ...], over: Over) -> Term:
    if over is not None:
        body, variable, group = _bind(terms, over)
        return Term(t.Aggregate(kind, _number(body), variable, group))
    numbers = map(_number, _spread(terms))
    return Term(t.add(numbers) if kind == "sum" else t.extreme(kind, numbers))


def _spread(arguments: tuple[Any, ...]) -> Iterable[Any]:
    return arguments[0] if len(arguments) == 1 and isinstance(arguments[0], Iterable) else arguments


def _bind(arguments: tuple[Any, ...], over: str | Iterable[Someone]) -> tuple[Any, str, t.Group]:
    if len(arguments) != 1 or not callable(arguments[0]):
        raise InputError("with `over`, give one function of a person")
    if isinstance(over, str) and over not in SIDE_OF_WORD:
        raise InputError(f"unknown group {over}", hint=suggestion(over, SIDE_OF_WORD))
    function: Callable[[t.Variable], Any] = arguments[0]
    variable = next(filter(is_bare, inspect.signature(function).parameters), "p")
    # Python's scopes tell apart two parameters of one name; the tree's cannot.
    while variable in _in_scope.get():
        variable += "_"
    token = _in_scope.set(_in_scope.get() | {variable})
    try:
        body = function(t.Variable(variable))
    finally:
        _in_scope.reset(token)
    return body, variable, over if isinstance(over, str) else tuple(map(_who, over))


def _who(person: Someone) -> t.Who:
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
