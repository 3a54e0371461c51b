"""Text to trees. Nothing here runs the user's text as code."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Literal, cast

from lark import Token, Tree, UnexpectedCharacters, UnexpectedToken

from constraints import limits
from constraints.errors import InputError, suggestion
from constraints.language import tree as t
from constraints.language.grammar import parser
from constraints.language.source import Source
from constraints.language.spelling import SIDE_OF_SINGULAR, unquote
from constraints.market.names import SIDE_OF_WORD

_FUNCTIONS = ("regret", "married", "forbid", "single", "abs", "min", "max", "sum", "all", "any", "count", "rank")
_JOINING = ("and", "or", "implies", "for", "in", "if")
_MOST_DIGITS = 40
_OPERATORS = {"≤": "<=", "≥": ">=", "≠": "!="}
_HINTS = {
    "=": "Write == to compare.",
    "&": "Write and.",
    "|": "Write or.",
    "!": "Write not, or != to compare.",
    "/": "There is no division: multiply the other side.",
    '"': "The quote is not closed.",
}
_COUNTING = "To count, write count(regret(m) >= 2 for m in men)."

Syntax = Tree[Token] | Token
Value = t.Node | t.Who


@lru_cache(maxsize=32)  # Searches for a counterexample put one text to many markets.
def parse_source(source: Source) -> t.Condition:
    if place := source.bracket_past(2 * limits.NESTING):
        raise InputError(f"these brackets are nested too deeply: the limit is {2 * limits.NESTING}", place)
    try:
        syntax = parser().parse(source.text)
    except UnexpectedCharacters as error:
        cause, hint = f"syntax error: unexpected {error.char!r}", _HINTS.get(error.char)
        raise InputError(cause, source.place(error.pos_in_stream), hint) from None
    except UnexpectedToken as error:
        raise _unexpected(source, error) from None
    return _Reader(source).condition(syntax, frozenset(), 1)


def _unexpected(source: Source, error: UnexpectedToken) -> InputError:
    token = error.token
    if token.type == "$END":
        hint = "A bracket is not closed." if source.text.count("(") > source.text.count(")") else None
        return InputError("syntax error: the constraint ends too early", source.place(token.end_pos), hint)
    hint = None
    if token == "if":
        hint = "A filter follows a for, as in: for s in students if s.age > 10. Elsewhere, write implies."
    elif token.type == "NAME":
        hint = 'A name with a space in it needs quotes, as in "Mary Ann".'
        if not token.istitle() or token.lower() in _JOINING:
            hint = suggestion(token, _JOINING) or hint
    return InputError(f"syntax error: unexpected {token.value!r}", source.place(token.start_pos), hint)


def _start(syntax: Syntax) -> int | None:
    while isinstance(syntax, Tree):
        if not syntax.children:
            return None
        syntax = syntax.children[0]
    return syntax.start_pos


class _Reader:
    """Gives types to the syntax of one constraint. `bound` is the variables in scope."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def fault(self, syntax: Syntax, cause: str, hint: str | None = None) -> InputError:
        return InputError(cause, self.source.place(_start(syntax)), hint)

    def condition(self, syntax: Syntax, bound: frozenset[str], depth: int) -> t.Condition:
        value = self.value(syntax, bound, depth)
        if isinstance(value, t.Condition):
            return value
        found = "a name" if isinstance(value, t.Who) else "a number"
        if isinstance(value, t.Attribute):
            raise self.fault(
                syntax, "expected a condition, found an attribute", 'Compare it, as in s.sibling == "yes".'
            )
        raise self.fault(syntax, f"expected a condition, found {found}", "For example: regret(Peter) <= 2.")

    def number(self, syntax: Syntax, bound: frozenset[str], depth: int) -> t.Number:
        return self.as_number(self.value(syntax, bound, depth), syntax)

    def as_number(self, value: Value, syntax: Syntax) -> t.Number:
        if isinstance(value, t.Who):
            raise self.fault(syntax, "expected a number, found a name", "A person's regret is regret(name).")
        if isinstance(value, t.Condition):
            raise self.fault(syntax, "expected a number, found a condition", _COUNTING)
        return value

    def who(self, syntax: Syntax, bound: frozenset[str], depth: int) -> t.Who:
        value = self.value(syntax, bound, depth)
        if not isinstance(value, t.Who):
            hint = "Quote a name that holds a sign or starts with a digit. Numbered people are m1, w1 and so on."
            raise self.fault(syntax, "expected a person", hint)
        return value

    def value(self, syntax: Syntax, bound: frozenset[str], depth: int) -> Value:
        try:
            # Printing can add a level of syntax for each level of the tree; the tree has its own check.
            if depth > 2 * limits.NESTING:
                raise t.too_deep()
            if isinstance(syntax, Token):
                return self.token(syntax, bound)
            return self.compound(syntax, bound, depth + 1)
        except InputError as error:
            if error.place:
                raise
            raise error.placed(self.source.place(_start(syntax))) from None

    def token(self, token: Token, bound: frozenset[str]) -> Value:
        if token.type == "NUMBER":
            whole, _, fraction = token.partition(".")
            if fraction.strip("0"):
                limits.require(len(token), _MOST_DIGITS, "digits")
                return t.Datum(Fraction(str(float(token))), token.start_pos)  # As an attribute is rounded.
            if fraction == "000" and len(whole) <= 3:
                raise InputError(f"{token} is ambiguous: it could mean thousands", hint="Write it with digits alone.")
            return t.constant(int(whole.lstrip("0")[:20] or "0"))
        if token.type == "QUOTED":
            return t.Name(unquote(token), at=token.start_pos)
        if token in bound:
            return t.Variable(str(token), at=token.start_pos)
        return t.Name(str(token), at=token.start_pos)

    def compound(self, syntax: Tree[Token], bound: frozenset[str], depth: int) -> Value:
        parts = syntax.children
        match syntax.data:
            case "implies":
                return t.Implies(*[self.condition(part, bound, depth) for part in parts])
            case "disjunction":
                return t.disjunction([self.condition(part, bound, depth) for part in parts])
            case "conjunction":
                return t.conjunction([self.condition(part, bound, depth) for part in parts])
            case "negation":
                return t.Not(self.condition(parts[1], bound, depth))
            case "signed":
                return t.scale(1 if parts[0] == "+" else -1, self.number(parts[1], bound, depth))
            case "call":
                return self.call(cast(Token, parts[0]), _items(parts[1]), bound, depth)
            case "over":
                return self.over(cast(Token, parts[0]), parts[1], parts[2:], bound, depth)
            case "attribute":
                title = cast(Token, parts[1])
                text = unquote(title) if title.type == "QUOTED" else str(title)
                return t.Attribute(self.who(parts[0], bound, depth), text, title.start_pos)
            case "member":
                member = self.member(parts[0], parts[-1], bound, depth)
                return member if len(parts) == 2 else t.Not(member)
            case "comparison":
                operands = pairwise((self.value(part, bound, depth), part) for part in parts[::2])
                signs = (cast(t.Operator, _OPERATORS.get(sign, sign)) for sign in map(str, parts[1::2]))
                return t.conjunction(self.comparison(sign, *pair) for sign, pair in zip(signs, operands, strict=True))
        terms = [self.number(part, bound, depth) for part in parts[::2]]
        steps = list(zip(map(str, parts[1::2]), terms, terms[1:], strict=False))
        if syntax.data == "sum":
            return t.add([terms[0], *(t.scale(1 if sign == "+" else -1, term) for sign, _, term in steps)])
        product = terms[0]
        for term in terms[1:]:
            product = t.multiply(product, term)
        return product

    def comparison(self, sign: t.Operator, left: tuple[Value, Syntax], right: tuple[Value, Syntax]) -> t.Condition:
        """Beside an attribute, a name that is not a variable is text."""

        def operand(value: Value, syntax: Syntax, other: Value) -> t.Number:
            if isinstance(value, t.Name) and value.side is None and isinstance(other, t.Attribute):
                return t.Datum(value.text, value.at)
            if isinstance(value, t.Who) and isinstance(other, t.Who | t.Attribute) and sign in ("==", "!="):
                return t.Identity(value)
            return self.as_number(value, syntax)

        return t.compare(sign, operand(*left, right[0]), operand(*right, left[0]))

    def member(self, one: Syntax, among: Syntax, bound: frozenset[str], depth: int) -> t.Condition:
        value = self.value(one, bound, depth)
        if isinstance(value, t.Who) or isinstance(among, Token):
            return t.Member(self.who(one, bound, depth), self.group(among, bound, depth), _start(among))
        return t.disjunction(
            self.comparison("==", (value, one), (self.value(each, bound, depth), each)) for each in among.children
        )

    def call(self, function: Token, arguments: Sequence[Syntax], bound: frozenset[str], depth: int) -> Value:
        name = function.lower()

        def exactly(count: int, what: str) -> Sequence[Syntax]:
            if len(arguments) != count:
                raise InputError(f"{name} takes {what}, but is given {len(arguments)}")
            return arguments

        match name:
            case "regret" | "single":
                who = self.who(exactly(1, "one person")[0], bound, depth)
                return t.Regret(who) if name == "regret" else t.Single(who)
            case "married" | "forbid":
                pair = t.Married(*[self.who(each, bound, depth) for each in exactly(2, "two people")])
                return pair if name == "married" else t.Not(pair)
            case "rank":
                return t.Rank(*[self.who(each, bound, depth) for each in exactly(2, "two people")])
            case "count":
                return t.add([t.Indicator(self.condition(each, bound, depth)) for each in arguments])
            case "abs":
                return t.absolute(self.number(exactly(1, "one number")[0], bound, depth))
            case "sum":
                return t.add([self.number(each, bound, depth) for each in arguments])
            case "min" | "max":
                return t.extreme(name, [self.number(each, bound, depth) for each in arguments])
            case "all" | "any":
                join = t.conjunction if name == "all" else t.disjunction
                return join([self.condition(each, bound, depth) for each in arguments])
        if name not in SIDE_OF_SINGULAR:
            hint = suggestion(name, _FUNCTIONS) or f"The functions are {', '.join(_FUNCTIONS)}."
            raise InputError(f"unknown function {function}", hint=hint)
        named = self.who(exactly(1, "one name")[0], bound, depth)
        if not isinstance(named, t.Name):
            raise InputError(f"{name} takes a name, not a variable")
        return t.Name(named.text, SIDE_OF_SINGULAR[name], named.at)

    def over(self, function: Token, body: Syntax, loops: Sequence[Syntax], bound: frozenset[str], depth: int) -> Value:
        kind = function.lower()
        if kind not in ("all", "any", "sum", "min", "max", "count"):
            raise InputError(f"{function} cannot range over people", hint="Use all, any, count, sum, min or max.")
        ranges = []
        for loop in loops:
            variable, group, *filters = _items(loop)
            people = self.group(group, bound, depth)
            bound |= {str(variable)}
            depth += 1
            if depth > 2 * limits.NESTING:
                raise t.too_deep()
            where = t.conjunction(self.condition(each, bound, depth) for each in filters[1::2]) if filters else None
            ranges.append((str(variable), people, where, _start(group)))
        if kind in ("all", "any"):
            condition = self.condition(body, bound, depth)
            for each in reversed(ranges):
                condition = t.Quantified(cast(Literal["all", "any"], kind), condition, *each)
            return condition
        number = t.Indicator(self.condition(body, bound, depth)) if kind == "count" else self.number(body, bound, depth)
        for each in reversed(ranges):
            number = t.Aggregate(cast(Literal["sum", "min", "max"], kind.replace("count", "sum")), number, *each)
        return number

    def group(self, syntax: Syntax, bound: frozenset[str], depth: int) -> t.Group:
        if isinstance(syntax, Tree):
            return tuple(self.who(each, bound, depth) for each in syntax.children)
        name = unquote(syntax) if syntax.type == "QUOTED" else str(syntax)
        return name.lower() if name.lower() in SIDE_OF_WORD else name


def _items(syntax: Syntax) -> list[Syntax]:
    return cast(Tree[Token], syntax).children
