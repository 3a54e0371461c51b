"""What is asked: markets, constraints, specs and the files that hold them."""

from constraints.errors import Disagreement, InputError, InputWarning, LLPError, Undecided
from constraints.formats.catalogue import load, load_people, load_tables, loads
from constraints.formats.writing import dumps, save
from constraints.language.expressions import (
    Term,
    all_of,
    any_of,
    attribute,
    count_of,
    forbid,
    man,
    married,
    max_of,
    member,
    min_of,
    rank,
    regret,
    single,
    sum_of,
    woman,
)
from constraints.language.tree import Condition
from constraints.market import Market
from constraints.spec import Spec, evaluate, parse

__all__ = [
    "Condition",
    "Disagreement",
    "InputError",
    "InputWarning",
    "LLPError",
    "Market",
    "Spec",
    "Term",
    "Undecided",
    "all_of",
    "any_of",
    "attribute",
    "count_of",
    "dumps",
    "evaluate",
    "forbid",
    "load",
    "load_people",
    "load_tables",
    "loads",
    "man",
    "married",
    "max_of",
    "member",
    "min_of",
    "parse",
    "rank",
    "regret",
    "save",
    "single",
    "sum_of",
    "woman",
]
