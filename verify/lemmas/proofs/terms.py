"""Formulas as trees. They are written as in SMT-LIB, but a variable is one letter, and its case gives its sort.

A capital is a *row*: any function from integers to integers, read with `at`. The rest are integers.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

Term = Any
"""A word, or a tuple of terms."""

QUANTIFIERS = ("forall", "exists")
_BUILT_IN = {"true", "false", "not", "and", "or", "=>", "ite", "=", "distinct", "<", "<=", ">", ">=", "+", "-"}


def read(text: str) -> tuple[Term, ...]:
    """Each of the terms in a text."""
    open_lists: list[list[Term]] = [[]]
    for word in re.findall(r"[()]|[^\s()]+", text):
        if word == "(":
            open_lists.append([])
        elif word != ")":
            open_lists[-1].append(word)
        elif len(open_lists) > 1:
            closed = tuple(open_lists.pop())
            open_lists[-1].append(closed)
        else:
            raise ValueError(f"a bracket too many in {text}")
    if len(open_lists) > 1:
        raise ValueError(f"a bracket is left open in {text}")
    return tuple(open_lists[0])


def free(term: Term) -> set[str]:
    """The symbols in a term, and the variables that it does not bind."""
    if isinstance(term, str):
        return set() if term in _BUILT_IN or term.isdecimal() else {term}
    if term[0] in QUANTIFIERS:
        return free(term[2]) - set(term[1])
    return set().union(*map(free, term))


def sort(variable: str) -> str:
    if not re.fullmatch("[A-Za-z]", variable):
        raise ValueError(f"a variable is one letter, not {variable}")
    return "Row" if variable.isupper() else "Int"


def quantified(variables: Iterable[str], body: str, quantifier: str = "forall") -> str:
    bound = " ".join(f"({each} {sort(each)})" for each in variables)
    return f"({quantifier} ({bound}) {body})" if bound else body


def write(term: Term) -> str:
    """The term in SMT-LIB."""
    if isinstance(term, str):
        return term
    if term[0] in QUANTIFIERS:
        return quantified(term[1], write(term[2]), term[0])
    return f"({' '.join(map(write, term))})"
