"""Guards against a claim that holds only because its hypotheses say too much. Each guard is shown by a real market."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice

from constraints.errors import Disagreement
from constraints.runtime.deadline import Deadline
from verify.instances.enumeration import side_by_side
from verify.instances.exhaustion import Exhaustion
from verify.instances.sampling import Features
from verify.lemmas.proofs.choices import is_of_choices
from verify.lemmas.proofs.claims import Claim
from verify.lemmas.proofs.kernel import Theory
from verify.lemmas.proofs.reading import Reading, Values, of_choices, of_market
from verify.lemmas.proofs.terms import Term, free, read, sort

SATISFIABLE = "the hypotheses are satisfiable"


def fails_without(hypothesis: str) -> str:
    return f'it fails without "{hypothesis}"'


def vacuous(name: str, guard: str) -> Disagreement:
    return Disagreement(f"the proof of {name} may be vacuous: nothing shows that {guard}")


def guard(theory: Theory, claim: Claim, deadline: Deadline) -> list[str]:
    """What was shown. The markets must meet all that the theory supposes, so that is no contradiction either."""
    wanted = {SATISFIABLE: list(claim.needed.values())}
    for dropped in claim.needed:
        kept = (formula for hypothesis, formula in claim.needed.items() if hypothesis != dropped)
        wanted[fails_without(dropped)] = [*kept, f"(not {claim.conclusion})"]
    left = {name: read(" ".join([claim.background, *formulas])) for name, formulas in wanted.items()}
    for reading in _readings(theory):
        deadline.check()
        left = {
            name: terms for name, terms in left.items() if not _can_hold(reading, terms, claim.variables.split(), {})
        }
        if not left:
            return list(wanted)
    raise vacuous(claim.name, next(iter(left)))


def _readings(theory: Theory) -> Iterator[Reading]:
    tiny = Exhaustion(Features(unequal=True, incomplete=True), "symmetric", largest=2)
    supposed = [theory.facts[name] for name in theory.supposed]
    for market in chain((spec.market for spec in tiny), islice(side_by_side(complete=False), 1)):
        reading = (of_choices if is_of_choices(theory) else of_market)(theory, market)
        if all(reading.value(("forall", fact.variables, fact.formula), {}) for fact in supposed):
            yield reading


def _can_hold(reading: Reading, terms: tuple[Term, ...], variables: list[str], values: Values) -> bool:
    """Whether some values of the other variables make all the terms true. Each is judged as soon as it can be."""
    waiting = tuple(term for term in terms if not free(term).isdisjoint(variables))
    if not all(reading.value(term, values) for term in terms if term not in waiting):
        return False
    if not waiting:
        return True
    first, *rest = variables
    return any(_can_hold(reading, waiting, rest, values | {first: each}) for each in reading.ranges[sort(first)])
