"""The one theory that holds all the proofs for every market."""

from __future__ import annotations

from functools import cache

from verify.lemmas.proofs import clauses, counting, definitions, lattice, proposals
from verify.lemmas.proofs.claims import Claims
from verify.lemmas.proofs.kernel import Theory


@cache
def library() -> tuple[Theory, Claims]:
    theory, claims = Theory(), {}
    for add in (
        *(definitions.add_market, definitions.add_stability, definitions.add_order, definitions.add_constraints),
        *(definitions.add_proposals, definitions.add_ties),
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
