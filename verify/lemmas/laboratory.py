"""`run_lemmas`: tries each lemma by the method asked for, and says no more than that method shows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from constraints.errors import Disagreement, InputError, LLPError, NoTruthValue, Undecided, raised_by_user, suggestion
from constraints.formats.llp import write
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed
from solvers.encodings.search import SOLVERS, worker_for
from solvers.predicates.plan import make_plan
from verify.closure.one_market import bare_search
from verify.instances.sampling import Progress, sample
from verify.instances.shrinking import shrink
from verify.lemmas import structure, tied, traversal
from verify.lemmas.case import Instance
from verify.lemmas.lemma import Expected, Lemma, Refutation
from verify.lemmas.pair_search import COUNTING, PairSearch
from verify.lemmas.proofs import proving

CATALOGUE = {
    each.name: each
    for each in (
        structure.meet_closure,
        structure.join_closure,
        structure.distributive,
        traversal.proposals_monotone,
        traversal.numw_bound,
        traversal.forbidden_iff_unstable,
        traversal.stability_linear,
        traversal.constraints_linear,
        structure.constrained_meet_closure,
        structure.opposed_interests,
        structure.same_singles,
        traversal.schedule_independent,
        traversal.one_last_choice,
        traversal.any_start_works,
        traversal.current_proposals_suffice,
        traversal.forbid_is_delete,
        structure.distinct_regrets_linear,
        structure.linear_implies_join_closed,
        tied.super_closure,
        tied.strong_closure,
        tied.weak_meet_closure,
        tied.weak_same_size,
    )
}
_CLOSURES = (structure.meet_closure, structure.join_closure)


@dataclass(frozen=True)
class LemmaResult(NoTruthValue):
    """`instances` and `nontrivial` count markets tried one by one, so they are 0 for a proof."""

    name: str
    statement: str
    expected: Expected
    status: Literal["holds", "refuted", "unknown"] = "unknown"
    method: Literal["sampled", "bounded", "unbounded"] = "sampled"
    finding: str = ""
    """What was established, and for which markets."""
    instances: int = 0
    nontrivial: int = 0
    counterexample: str | None = None
    """A spec file."""
    searched: dict[str, int] = field(default_factory=dict)
    """For each solver, the markets in which it found no violating pair."""
    assumptions: tuple[str, ...] = ()
    guards: tuple[str, ...] = ()


def run_lemmas(
    lemmas: Iterable[str | Lemma] | str | Lemma = (),
    *,
    examples: int = 100,
    seed: int = 0,
    prove: bool = False,
    size: int | None = None,
    spec: Spec | Market | None = None,
    ties: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> tuple[LemmaResult, ...]:
    """Tries lemmas on generated markets, or on the one market of `spec`; or proves them, for one `size` or all.

    With no lemmas named, it takes all those that the method suits.
    """
    deadline = Deadline(timeout)
    if size is not None and not (prove and 1 <= size <= proving.LARGEST):
        raise InputError(f"a size goes with a proof, and is from 1 to {proving.LARGEST}")
    if prove and spec is not None:
        raise InputError("a proof is about all markets, so it takes no spec")
    chosen = [_find(each) for each in ([lemmas] if isinstance(lemmas, str | Lemma) else lemmas)]
    suited = [each for each in CATALOGUE.values() if not prove or proving.has_proof(each.name, size)]
    spec = None if spec is None else posed(spec, ties=ties)
    if ties is not None and spec is None:
        raise InputError("a rule for ties goes with a spec", hint="Each lemma has its own rule, or none.")
    with_rule = [
        each for each in CATALOGUE.values() if spec and spec.market.has_ties and each.features.ties == spec.ties
    ]
    chosen = chosen or (suited if spec is None else with_rule or list(_CLOSURES))
    results = []
    for done, lemma in enumerate(chosen):
        if progress:
            progress(done, len(chosen))
        if prove and lemma in CATALOGUE.values() and proving.has_proof(lemma.name, size):
            results.append(_proved(lemma, size, deadline))
            continue
        if spec is not None and (misfit := _outside_hypotheses(lemma, spec, deadline)):
            finding = f"It says nothing of this spec, which has {misfit}."
            results.append(LemmaResult(lemma.name, lemma.statement, lemma.expected, finding=finding))
            continue
        usual = (
            4 if lemma.test.__module__ in (structure.__name__, tied.__name__) else 3
        )  # Smaller lattices are all chains.
        specs = [spec] if spec else sample(lemma.features, examples, seed, lemma.largest, usual)
        result = _sampled(lemma, specs, spec is None, deadline)
        if prove and result.status == "holds":
            kind = "for all sizes; give a size" if lemma.name in proving.ROUTES else "of this"
            result = replace(result, status="unknown", finding=f"There is no proof {kind}. {result.finding}")
        results.append(result)
    return tuple(results)


def _find(given: str | Lemma) -> Lemma:
    if isinstance(given, Lemma):
        return given
    if given not in CATALOGUE:
        hint = suggestion(given, CATALOGUE) or f"The lemmas are {', '.join(CATALOGUE)}."
        raise InputError(f"unknown lemma {given}", hint=hint)
    return CATALOGUE[given]


def _outside_hypotheses(lemma: Lemma, spec: Spec, deadline: Deadline) -> str | None:
    """What the spec has that a lemma of the catalogue rules out. Generated specs have no such thing."""
    if lemma not in CATALOGUE.values():
        return None
    (men, women), allowed = spec.market.sides, lemma.features
    if spec.market.has_ties and spec.ties != allowed.ties:
        return f"ties under the rule {spec.ties}"
    if len(men) != len(women) and not allowed.unequal:
        return "unequal sides"
    if min(len(men.entries), len(women.entries)) < len(men) * len(women) and not allowed.incomplete:
        return "incomplete lists"
    if spec.market.capacities and not allowed.capacities:
        return "capacities"
    if allowed.forms and lemma.expected == "holds" and not _is_known_linear(spec, deadline):
        return "a constraint that is not known to be lattice-linear"
    return None


def _is_known_linear(spec: Spec, deadline: Deadline) -> bool:
    try:
        return not make_plan(spec, False, deadline).refusals
    except Undecided:
        return False


def _proved(lemma: Lemma, size: int | None, deadline: Deadline) -> LemmaResult:
    blank = LemmaResult(lemma.name, lemma.statement, lemma.expected, method="bounded" if size else "unbounded")
    try:
        proof = proving.prove(lemma.name, size, deadline)
    except Undecided as error:
        return replace(blank, finding=f"Not proved: {error}.")
    return replace(
        blank,
        status="holds",
        method="bounded" if proof.bounded else "unbounded",
        finding=f"Proved for {proof.scope}{', given the assumption below' if proof.assumptions else ''}.",
        assumptions=proof.assumptions,
        guards=proof.guards,
    )


def _sampled(lemma: Lemma, specs: Iterable[Spec], generated: bool, deadline: Deadline) -> LemmaResult:
    result = LemmaResult(lemma.name, lemma.statement, lemma.expected)
    try:
        for spec in specs:
            outcome = _searched(lemma, spec, deadline) if lemma in _CLOSURES else _tried(lemma, spec, deadline)
            result = replace(result, instances=result.instances + 1, nontrivial=result.nontrivial + bool(outcome))
            if isinstance(outcome, Refutation):
                spec, outcome = _shrunk(lemma, spec, outcome, deadline) if generated else (spec, outcome)
                shown = write(spec.adding(outcome.constraints))
                return replace(result, status="refuted", finding=str(outcome), counterexample=shown)
    except Undecided as error:
        return replace(result, finding=f"Undecided after {result.instances} markets: {error}.")
    if lemma in _CLOSURES:
        result = replace(
            result, searched=dict.fromkeys(SOLVERS, result.instances), assumptions=(COUNTING,) * (not generated)
        )
    if not result.nontrivial:
        return replace(result, finding="No market was non-trivial for it, so nothing was shown.")
    tried = f"{result.instances} generated markets of up to {lemma.largest} a side, {result.nontrivial} non-trivial"
    where = tried if generated else "this market"
    solvers = " Z3 and CP-SAT each found no violating pair." if result.searched else ""
    return replace(result, status="holds", finding=f"No counterexample in {where}.{solvers}")


def _tried(lemma: Lemma, spec: Spec, deadline: Deadline) -> Refutation | bool:
    """A refutation, or whether the instance was non-trivial."""
    deadline.check()
    try:
        outcome = lemma.test(Instance(spec, deadline))
    except AssertionError as failure:
        return failure if isinstance(failure, Refutation) else Refutation(str(failure) or "An assertion fails.")
    except Exception as error:
        if isinstance(error, LLPError) or lemma in CATALOGUE.values():
            raise
        raise raised_by_user(error, f"the lemma {lemma.name}") from error
    if outcome is not None and outcome not in (True, False):
        raise InputError(f"the lemma {lemma.name} must return True, False or None, not {outcome!r}")
    return False if outcome is None else bool(outcome) or Refutation("The claim is false in this market.")


def _searched(lemma: Lemma, spec: Spec, deadline: Deadline) -> Refutation | bool:
    """As `_tried`, with each solver's search too. The solvers alone judge a market that is too large to list."""
    for solver in SOLVERS:
        with worker_for(solver, spec, deadline) as worker:
            search = worker.keep(PairSearch, bare_search(spec, solver, deadline), solver, deadline)
            if pair := search.call(PairSearch.violation, lemma is structure.join_closure):
                return Refutation(f"A solver found the stable matchings {pair[0]} and {pair[1]}.")
            if solver == "z3":
                nontrivial = search.call(PairSearch.incomparable)
    if len(spec.market.men) > lemma.largest:
        return nontrivial
    outcome = _tried(lemma, spec, deadline)
    if isinstance(outcome, bool) and outcome != nontrivial:
        raise Disagreement("Z3 and exhaustive search differ on whether two stable matchings are incomparable")
    return outcome


def _shrunk(lemma: Lemma, spec: Spec, refutation: Refutation, deadline: Deadline) -> tuple[Spec, Refutation]:
    found = [(spec, refutation)]

    def fails(smaller: Spec) -> bool:
        try:
            outcome = _tried(lemma, smaller, deadline)
        except (Undecided, InputError):  # Time is up, or the lemma names someone who has gone.
            return False
        if isinstance(outcome, Refutation):
            found.append((smaller, outcome))
        return isinstance(outcome, Refutation)

    shrink(spec, fails, lemma.features.freedom)
    return found[-1]
