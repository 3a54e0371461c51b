"""Has both provers check each step of a proof. A lemma is proved only if they confirm them all and its guards hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from constraints.errors import Disagreement, Undecided
from constraints.runtime.deadline import Deadline
from verify.instances.kinds import KINDS
from verify.lemmas.proofs import bounded
from verify.lemmas.proofs.choices import is_of_choices
from verify.lemmas.proofs.claims import Claim
from verify.lemmas.proofs.definitions import STRICT
from verify.lemmas.proofs.guards import guard
from verify.lemmas.proofs.kernel import Theory
from verify.lemmas.proofs.library import claims_of
from verify.lemmas.proofs.provers import PROVERS, Verdict

_EVERY_MARKET = ("unequal", "incomplete", "capacities")


@dataclass(frozen=True)
class Proof:
    """A proof that is yet to be checked. `queries` has the SMT-LIB text of each step, or of its base and its step."""

    markets: str
    scope: tuple[str, ...]
    queries: dict[str, tuple[str, ...]]
    guards: Callable[[Deadline], tuple[str, ...]]

    def files(self) -> Iterator[tuple[str, str]]:
        """The end of a file's name, and its text, for each query in order."""
        for number, (step, queries) in enumerate(self.queries.items(), 1):
            for part, query in zip(("",) if len(queries) == 1 else (".base", ".step"), queries, strict=True):
                yield f"{number:02}.{step}{part}.smt2", query


def has_proof(name: str, size: int | None) -> bool:
    return claims_of(name) is not None or (size is not None and name in bounded.ROUTES)


def proof_of(name: str, size: int | None) -> Proof:
    """For markets of `size`; or of all sizes, if that is None or there is no other proof. Raises Undecided."""
    if (size is None or name not in bounded.ROUTES) and (found := claims_of(name)):
        return proof_in(*found)
    assert size is not None
    markets, scope = bounded.coverage(name, size)
    return Proof(markets, scope, bounded.queries(name, size), partial(bounded.guard, name, size))


def proof_in(theory: Theory, claims: list[Claim]) -> Proof:
    def guards(deadline: Deadline) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each for claim in claims for each in guard(theory, claim, deadline)))

    used = {name for claim in claims for name in theory.support(claim.name)}
    queries = {name: fact.queries for name, fact in theory.facts.items() if name in used and fact.queries}
    if is_of_choices(theory):
        markets = "markets of every size with no ties, any places, and any choice with those two properties"
        return Proof(markets, (*_EVERY_MARKET, *KINDS), queries, guards)
    ties = "and with ties too, but no quotas" if used.isdisjoint(STRICT) else "but no ties or quotas"
    markets = f"markets of every size, with unequal sides, incomplete lists and capacities, {ties}"
    return Proof(markets, _EVERY_MARKET, queries, guards)


class Panel:
    """The two provers. Proofs share their first steps, so it keeps what each has said of a text."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._said: dict[tuple[str, str], Verdict] = {}

    def check(self, proof: Proof) -> dict[str, str | None]:
        """For each prover, why it does not confirm the proof, or None if it does."""
        return {prover: self._doubt(prover, proof) for prover in PROVERS}

    def _doubt(self, prover: str, proof: Proof) -> str | None:
        for step, queries in proof.queries.items():
            for query in queries:
                try:
                    verdict = self._said.get((prover, query)) or PROVERS[prover](query, self._deadline)
                except Undecided as error:
                    return str(error)
                self._said[prover, query] = verdict
                if verdict == "refuted":
                    raise Disagreement(f"{prover} found a model against the step {step}")
                if verdict == "unknown":
                    return f"{prover} gave up on the step {step}"
        return None
