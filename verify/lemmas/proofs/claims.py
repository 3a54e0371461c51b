"""A claim is a last step whose hypotheses have names, so that each can be dropped to see the claim fail."""

from __future__ import annotations

from dataclasses import dataclass

from verify.lemmas.proofs.kernel import Theory


@dataclass(frozen=True)
class Claim:
    """`background` is a hypothesis that only says what the variables are."""

    name: str
    variables: str
    needed: dict[str, str]
    conclusion: str
    background: str = "true"

    def proved(self, theory: Theory, *by: str) -> Claim:
        hypotheses = " ".join([self.background, *self.needed.values()])
        theory.step(self.name, self.variables, f"(=> (and {hypotheses}) {self.conclusion})", *by)
        return self


Claims = dict[str, list[Claim]]
"""For each lemma, the claims that together say it."""
