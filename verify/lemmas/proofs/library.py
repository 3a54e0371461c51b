"""The two theories that hold all the proofs for every market: one without quotas, and one of any choice."""

from __future__ import annotations

from functools import cache

from verify.lemmas.proofs import choices, clauses, counting, definitions, lattice, proposals
from verify.lemmas.proofs.claims import Claim, Claims
from verify.lemmas.proofs.kernel import Theory


@cache
def library() -> tuple[Theory, Claims]:
    theory, claims = Theory(), {}
    for add in (
        *(definitions.add_market, definitions.add_folds, definitions.add_stability, definitions.add_order),
        *(definitions.add_constraints, definitions.add_proposals, definitions.add_ties),
        *(counting.add_sums, counting.add_loads, counting.add_regrets),
    ):
        add(theory)
    for prove in (
        *(lattice.add_meet, lattice.add_join, lattice.add_opposition, lattice.add_distribution),
        *(lattice.add_constrained, proposals.add_linearity, proposals.add_bound, proposals.add_completeness),
        *(clauses.add_skip, clauses.add_hold),
    ):
        claims.update(prove(theory))
    return theory, claims


@cache
def library_of_choices() -> tuple[Theory, Claims]:
    theory = Theory()
    for add in (
        *(definitions.add_folds, counting.add_sums),
        *(choices.add_applications, choices.add_choices, choices.add_stability),
    ):
        add(theory)
    return theory, choices.add_linearity(theory)


def claims_of(name: str) -> tuple[Theory, list[Claim]] | None:
    return next(
        ((theory, claims[name]) for theory, claims in (library(), library_of_choices()) if name in claims), None
    )
