"""The syntax of constraints, and a parser for it.

The grammar is untyped, so that a misplaced person, number or condition gets a message in those words and
not a list of tokens.
"""

from __future__ import annotations

import sys
from functools import cache
from io import BytesIO
from pathlib import Path

import lark
from lark.lexer import PatternRE, TerminalDef

from constraints.language.spelling import BARE, QUOTED
from constraints.runtime.shelf import Shelf

_GRAMMAR = r"""
?start: disjunction | disjunction "implies" start -> implies
?disjunction: conjunction ("or" conjunction)*
?conjunction: negation ("and" negation)*
?negation: comparison | NOT negation
?comparison: sum (COMPARE sum)* | sum NOT? "in" group -> member
?sum: product (SIGN product)*
?product: signed (STAR signed)*
?signed: atom | SIGN signed
?atom: NUMBER | name | QUOTED | "(" start ")" | NAME "(" items ")" -> call | NAME "(" start loop+ ")" -> over
     | atom "." name -> attribute | atom "[" QUOTED "]" -> attribute
?name: NAME | IF
items: (start ("," start)* ","?)?
loop: "for" name "in" group (IF start)*
?group: name | QUOTED | "[" items "]"

NOT: "not"
IF: "if"
COMPARE: /<=|>=|==|!=|[<>≤≥≠]/
SIGN: /[-+−–]/
STAR: /[*×]/
NUMBER: /[0-9]+(\.[0-9]+)?/
NAME: /bare/
QUOTED: /quoted/
%ignore /\s+|#[^\n]*/
"""

_PATTERNS = {"NAME": BARE, "QUOTED": QUOTED}
"""The grammar's own escapes would change these, so they go in after it is read."""

_OPTIONS = {"parser": "lalr", "lexer": "basic"}


@cache
def parser() -> lark.Lark:
    """Its tables take longer to build than a small market takes to solve, so they are kept.

    Lark's own cache would not see a change in the patterns, and is not written in one step.
    """
    origin = ascii((_GRAMMAR, _PATTERNS, _OPTIONS, _spell.__code__.co_code, lark.__version__, sys.version)).encode()
    shelf = Shelf(Path(__file__).parent, f"grammar.{sys.implementation.cache_tag}.tables", origin)
    if tables := shelf.load():
        return lark.Lark.load(BytesIO(tables))
    built = lark.Lark(_GRAMMAR, edit_terminals=_spell, **_OPTIONS)
    built.save(written := BytesIO(), exclude_options=["edit_terminals"])
    shelf.store(written.getvalue())
    return built


def _spell(terminal: TerminalDef) -> None:
    if pattern := _PATTERNS.get(terminal.name):
        terminal.pattern = PatternRE(pattern)
