"""Trees as text. Parsing the text of a tree gives that tree back."""

from __future__ import annotations

from fractions import Fraction

from constraints.language import tree as t
from constraints.language.spelling import is_bare, quote
from constraints.market.traits import as_decimal

_IMPLIES, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _ATOM = range(8)


@t.as_text.register(t.Condition)
def show(node: t.Node) -> str:
    return _text(node, _IMPLIES, frozenset())


def show_name(name: str) -> str:
    return name if is_bare(name) else quote(name)


def show_for(loop: t.Aggregate | t.Quantified, bound: frozenset[str] = frozenset()) -> str:
    where = "" if loop.where is None else f" if {_text(loop.where, _IMPLIES, bound | {loop.variable})}"
    return f"for {loop.variable} in {_group(loop.group, bound)}{where}"


def _text(node: t.Node, context: int, bound: frozenset[str]) -> str:
    text, precedence = _bare_text(node, bound)
    return f"({text})" if precedence < context else text


def _bare_text(node: t.Node, bound: frozenset[str]) -> tuple[str, int]:
    match node:
        case t.Add(_, said) | t.Extreme(_, _, said) | t.Or(_, said) if said is not None:
            return _bare_text(said, bound)
        case t.Const(value):
            return str(value), _ATOM
        case t.Regret(who):
            return f"regret({_who(who, bound)})", _ATOM
        case t.Add(()):
            return "0", _ATOM
        case t.Add(terms):
            return _text(terms[0], _SUM, bound) + "".join(_addend(x, bound) for x in terms[1:]), _SUM
        case t.Scale(factor, term):
            return ("-" if factor == -1 else f"{factor} * ") + _text(term, _ATOM, bound), _PRODUCT
        case t.Abs(term):
            return f"abs({_text(term, _IMPLIES, bound)})", _ATOM
        case t.Extreme(kind, terms):
            return f"{kind}({', '.join(_text(term, _IMPLIES, bound) for term in terms)})", _ATOM
        case t.Aggregate() | t.Quantified():
            inner, counts = bound | {node.variable}, node.kind == "sum" and isinstance(node.body, t.Indicator)
            body = _text(t.children(node.body)[0] if counts else node.body, _IMPLIES, inner)
            return f"{'count' if counts else node.kind}({body} {show_for(node, bound)})", _ATOM
        case t.Indicator(condition):
            return f"count({_text(condition, _IMPLIES, bound)})", _ATOM
        case t.Attribute(who, title):
            return _who(who, bound) + (f".{title}" if is_bare(title) else f"[{quote(title)}]"), _ATOM
        case t.Rank(who, other):
            return f"rank({_who(who, bound)}, {_who(other, bound)})", _ATOM
        case t.Datum(datum):
            return quote(datum) if isinstance(datum, str) else as_decimal(datum), _ATOM
        case t.Identity(who):
            return _who(who, bound), _ATOM
        case t.Product(factor, term):
            return f"{_text(factor, _ATOM, bound)} * {_text(term, _ATOM, bound)}", _PRODUCT
        case t.Member(who, group):
            return f"{_who(who, bound)} in {_group(group, bound)}", _COMPARE
        case t.Not(t.Member(who, group)):
            return f"{_who(who, bound)} not in {_group(group, bound)}", _COMPARE
        case t.Compare(operator, left, right):
            return f"{_text(left, _SUM, bound)} {operator} {_text(right, _SUM, bound)}", _COMPARE
        case t.Married(man, woman):
            return f"married({_who(man, bound)}, {_who(woman, bound)})", _ATOM
        case t.Not(t.Married(man, woman)):
            return f"forbid({_who(man, bound)}, {_who(woman, bound)})", _ATOM
        case t.Single(who):
            return f"single({_who(who, bound)})", _ATOM
        case t.Not(part):
            return f"not {_text(part, _NOT, bound)}", _NOT
        case t.And(parts):
            return " and ".join(_text(part, _NOT, bound) for part in parts) or "all()", _AND
        case t.Or(parts):
            return " or ".join(_text(part, _AND, bound) for part in parts) or "any()", _OR
        case t.Implies(premise, conclusion):
            return f"{_text(premise, _OR, bound)} implies {_text(conclusion, _IMPLIES, bound)}", _IMPLIES
    raise TypeError(node)


def _addend(term: t.Number, bound: frozenset[str]) -> str:
    match term:
        case t.Datum(Fraction() as fraction) if fraction < 0:
            return f" - {as_decimal(-fraction)}"
        case t.Const(amount) | t.Scale(amount, _) if amount < 0:
            return f" - {_text(t.scale(-1, term), _PRODUCT, bound)}"
    return f" + {_text(term, _PRODUCT, bound)}"


def _group(group: t.Group, bound: frozenset[str]) -> str:
    return show_name(group) if isinstance(group, str) else f"[{', '.join(_who(who, bound) for who in group)}]"


def _who(who: t.Who, bound: frozenset[str]) -> str:
    match who:
        case t.Variable(text):
            return text
        case t.Name(text, int(side)) | t.Person(side, _, text, True):
            return f"{('man', 'woman')[side]}({quote(text)})"
        case t.Name(text) | t.Person(_, _, text):
            return quote(text) if text in bound else show_name(text)
