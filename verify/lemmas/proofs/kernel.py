"""The rules of proof, which are trusted. A theory only grows, and whatever is added may use only what is there.

So no step is circular, and no definition can be contradictory. A step is true if all its queries are unsatisfiable,
and so are those of each step that it cites.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from verify.lemmas.proofs.terms import Term, free, quantified, read, sort, write


class Rejected(ValueError):
    """A definition or a step breaks the rules."""


@dataclass(frozen=True)
class Symbol:
    """With no `body`, nothing is known of it. A row's body gives its entry i."""

    variables: tuple[str, ...]
    sort: str
    body: Term | None


@dataclass(frozen=True)
class Fact:
    """The formula holds for all values of the variables. With no queries, that is supposed or is so by definition."""

    variables: tuple[str, ...]
    formula: Term
    cites: tuple[str, ...] = ()
    queries: tuple[str, ...] = ()


class Theory:
    def __init__(self) -> None:
        self.symbols = {"at": Symbol(("S", "i"), "Int", None)}
        self.facts: dict[str, Fact] = {}
        self.folds: dict[str, Term] = {}
        self.supposed: list[str] = []

    def define(self, head: str, result: str, body: str | None = None) -> None:
        name, *variables = head.split()
        if name in self.symbols or len(name) < 2 or len(set(variables)) < len(variables) or "i" in variables:
            raise Rejected(f"{head} needs a new name, and distinct variables other than i")
        scope = [*variables, "i"] if result == "Row" else variables
        self.symbols[name] = Symbol(tuple(variables), result, None if body is None else self._term(body, scope))

    def fold(self, name: str, combined: str) -> None:
        """Defines `(name S k)` over k entries of a row: from 0, each entry b is `combined` with the value a so far."""
        self.folds[name] = term = self._term(combined, "ab")
        self.define(f"{name} S k", "Int")
        following = _replaced(term, {"a": (name, "S", "k"), "b": ("at", "S", "k")})
        rule = ("=>", (">=", "k", "0"), ("=", (name, "S", ("+", "k", "1")), following))
        self._add(name, Fact(("S", "k"), ("and", ("=", (name, "S", "0"), "0"), rule)))

    def suppose(self, name: str, variables: str, formula: str) -> None:
        self._add(name, Fact(tuple(variables.split()), self._term(formula, variables.split())))
        self.supposed.append(name)

    def step(self, name: str, variables: str, formula: str, *by: str, induction: str | None = None) -> None:
        """Each of `by` names an earlier fact, and then any terms to put for its first variables.

        By `induction` on a variable, the formula follows for its values from 0 up.
        """
        fixed = tuple(variables.split())
        claim = self._term(formula, fixed)
        goal, cited = write(claim), [read(each) for each in by]
        cases = [[f"(not {goal})"]]
        if (k := induction) is not None:
            if k not in fixed or sort(k) != "Int":
                raise Rejected(f"{name} has no integer variable {k}")
            cases = [[f"(= {k} 0)", f"(not {goal})"], [f"(>= {k} 0)", goal, f"(not (let (({k} (+ {k} 1))) {goal}))"]]
            claim = ("=>", (">=", k, "0"), claim)
        given = [self._instance(fact, terms) for fact, *terms in cited]
        used = free((claim, *(term for fact, *terms in cited for term in (self.facts[fact].formula, *terms))))
        head = ["(set-logic UFLIA)", "(declare-sort Row 0)", *self._definitions(used)]
        head += [*(f"(declare-fun {each} () {sort(each)})" for each in fixed), *given]
        queries = (
            "\n".join([*head, "; to refute", *(f"(assert {f})" for f in case), "(check-sat)\n"]) for case in cases
        )
        self._add(name, Fact(fixed, claim, tuple(each[0] for each in cited), tuple(queries)))

    def support(self, name: str) -> list[str]:
        """The facts on which one rests, in order, and then itself."""
        needed = {name}
        for each in reversed(self.facts):
            needed.update(self.facts[each].cites if each in needed else ())
        return [each for each in self.facts if each in needed]

    def _add(self, name: str, fact: Fact) -> None:
        if name in self.facts:
            raise Rejected(f"there is already a fact {name}")
        self.facts[name] = fact

    def _term(self, text: str, variables: Iterable[str]) -> Term:
        (term,) = read(text)
        if strangers := free(term) - {*self.symbols, *variables}:
            raise Rejected(f"{', '.join(sorted(strangers))} is not yet defined, in {text}")
        return term

    def _instance(self, name: str, terms: list[Term]) -> str:
        if name not in self.facts:
            raise Rejected(f"{name} is not an earlier step")
        fact = self.facts[name]
        pairs = " ".join(f"({v} {write(t)})" for v, t in zip(fact.variables[: len(terms)], terms, strict=True))
        rest = quantified(fact.variables[len(terms) :], write(fact.formula))
        return f"; by {name}\n(assert {f'(let ({pairs}) {rest})' if terms else rest})"

    def _definitions(self, used: set[str]) -> list[str]:
        """Each symbol that is used, or that those are defined by, with its equation."""
        for name, symbol in reversed(self.symbols.items()):
            if name in used and symbol.body is not None:
                used = used | free(symbol.body) | {"at"}
        return [line for name, symbol in self.symbols.items() if name in used for line in _declared(name, symbol)]


def _declared(name: str, symbol: Symbol) -> Iterator[str]:
    yield f"(declare-fun {name} ({' '.join(map(sort, symbol.variables))}) {symbol.sort})"
    if symbol.body is not None:
        bound, left = symbol.variables, write((name, *symbol.variables)) if symbol.variables else name
        if symbol.sort == "Row":
            bound, left = (*bound, "i"), f"(at {left} i)"
        equation = f"(= {left} {write(symbol.body)})"
        yield f"(assert {quantified(bound, f'(! {equation} :pattern ({left}))') if bound else equation})"


def _replaced(term: Term, values: dict[str, Term]) -> Term:
    return values.get(term, term) if isinstance(term, str) else tuple(_replaced(each, values) for each in term)
