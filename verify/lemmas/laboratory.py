"""`run_lemmas`: tries each lemma by the method asked for, and says no more than that method shows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path
from typing import Literal

from constraints.errors import InputError, NoTruthValue, Undecided, suggestion
from constraints.formats.files import write_file
from constraints.formats.markets.llp import write
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed
from solvers.encodings.search import SOLVERS
from solvers.predicates.plan import make_plan
from verify.instances.kinds import kinds_of
from verify.instances.sampling import Meter, Progress
from verify.lemmas import marks, quotas, structure, tied, traversal
from verify.lemmas.lemma import Expected, Lemma
from verify.lemmas.pair_search import COUNTING
from verify.lemmas.proofs import bounded, proving
from verify.lemmas.trials import CLOSURES, Supply, Trial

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
        marks.skip_sound,
        marks.hold_sound,
        quotas.reserves_closure,
        quotas.supervisors_closure,
        quotas.limits_closure,
        quotas.places_closure,
        quotas.same_chooser_loads,
        quotas.same_project_loads,
        quotas.choice_linear,
    )
}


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
    exhausted: str | None = None
    """Which markets were all tried, in words."""
    provers: dict[str, str] = field(default_factory=dict)
    """For each prover, `confirmed` if it confirmed every step of the proof, and otherwise `unknown`."""
    scope: tuple[str, ...] = ()
    """Those of `unequal`, `incomplete`, `capacities` and the kinds of quota that the proof covers."""
    steps: tuple[str, ...] = ()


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
    exhaust: int | None = None,
    output: str | Path | None = None,
) -> tuple[LemmaResult, ...]:
    """Tries lemmas on every small market and then on generated ones, or on the one market of `spec`; or proves them.

    With no lemmas named, it takes all those that the method suits. A proof is for one `size` or for all. `exhaust`
    is the most small cases to try. The folder `output` gets each counterexample, and each step of a proof.
    """
    deadline = Deadline(timeout)
    if size is not None and not (prove and 1 <= size <= bounded.LARGEST):
        raise InputError(f"a size goes with a proof, and is from 1 to {bounded.LARGEST}")
    if prove and spec is not None:
        raise InputError("a proof is about all markets, so it takes no spec")
    if exhaust is not None and spec is not None:
        raise InputError("a spec is the one market to try, so there are no small cases to exhaust")
    if ties is not None and spec is None:
        raise InputError("a rule for ties goes with a spec", hint="Each lemma has its own rule, or none.")
    if spec is not None:
        (spec := posed(spec, ties=ties)).market.require_sides(a_lemma=True)
    chosen = [_find(each) for each in ([lemmas] if isinstance(lemmas, str | Lemma) else lemmas)]
    chosen = chosen or _suited(prove, size, spec)
    supply = Supply(spec, examples, seed, exhaust, deadline)
    trials = [None if prove and _has_proof(lemma, size) else Trial(lemma, supply) for lemma in chosen]
    by_markets = not prove and spec is None
    shares = [trial.total if trial and by_markets else 1 for trial in trials]
    meter, panel, results = Meter(progress, sum(shares)), proving.Panel(deadline), []
    for lemma, trial, end in zip(chosen, trials, accumulate(shares), strict=True):
        result = LemmaResult(lemma.name, lemma.statement, lemma.expected)
        if trial is None:
            result = _proved(result, size, panel, deadline, output)
        elif spec is not None and (misfit := _outside_hypotheses(lemma, spec, deadline)):
            result = replace(result, finding=f"It says nothing of this spec, which has {misfit}.")
        else:
            result = _sampled(result, trial, meter if by_markets else Meter(None, 1))
            if prove and result.status == "holds":
                kind = "for all sizes; give a size" if _has_proof(lemma, 1) else "of this"
                result = replace(result, status="unknown", finding=f"There is no proof {kind}. {result.finding}")
        if result.counterexample:
            _save(output, lemma.name, "llp", result.counterexample)
        results.append(result)
        meter.advance(end - meter.done)
    return tuple(results)


def _suited(prove: bool, size: int | None, spec: Spec | None) -> list[Lemma]:
    if spec is None:
        return [each for each in CATALOGUE.values() if not prove or _has_proof(each, size)]
    if kinds := kinds_of(spec.market):
        return [
            each for each in CATALOGUE.values() if each.expected == "holds" and set(kinds) & {*each.features.quotas}
        ]
    with_rule = [each for each in CATALOGUE.values() if spec.market.has_ties and each.features.ties == spec.ties]
    return with_rule or list(CLOSURES)


def _has_proof(lemma: Lemma, size: int | None) -> bool:
    return lemma in CATALOGUE.values() and proving.has_proof(lemma.name, size)


def _save(folder: str | Path | None, name: str, ending: str, text: str) -> None:
    if folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
        write_file(Path(folder, re.sub(r"[^\w-]", "-", name) + f".{ending}"), text)


def _find(given: str | Lemma) -> Lemma:
    if isinstance(given, Lemma):
        return given
    if given not in CATALOGUE:
        hint = suggestion(given, CATALOGUE) or f"The lemmas are {', '.join(CATALOGUE)}."
        raise InputError(f"unknown lemma {given}", hint=hint)
    return CATALOGUE[given]


def _outside_hypotheses(lemma: Lemma, spec: Spec, deadline: Deadline) -> str | None:
    """What the spec has that a lemma rules out. Generated specs have no such thing. A user's own lemma is kept only
    from quotas that it does not name, since they change what is stable."""
    (men, women), allowed, kinds = spec.market.sides, lemma.features, kinds_of(spec.market)
    strange = [kind for kind in kinds if kind not in allowed.quotas]
    if lemma not in CATALOGUE.values():
        options = ", ".join(f"{kind}=True" for kind in strange)
        return f"{' and '.join(strange)}. To try it there, give @lemma the option {options}" if strange else None
    if kinds and not allowed.quotas:
        suited = ", ".join(each.name for each in _suited(False, None, spec))
        return f"{' and '.join(kinds)}. The lemmas for it are {suited}"
    if len(allowed.quotas) == 1 and allowed.quotas[0] not in kinds:
        return f"no {allowed.quotas[0]}".replace("places", "man with several places")
    if spec.market.has_ties and spec.ties != allowed.ties:
        return f"ties under the rule {spec.ties}"
    if len(men) != len(women) and not allowed.unequal:
        return "unequal sides"
    if min(len(men.entries), len(women.entries)) < len(men) * len(women) and not allowed.incomplete:
        return "incomplete lists"
    if spec.market.struck is not None and not allowed.incomplete:
        return "pairs that are struck out"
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


def _proved(
    result: LemmaResult, size: int | None, panel: proving.Panel, deadline: Deadline, output: str | Path | None
) -> LemmaResult:
    result = replace(result, method="bounded" if size and result.name in bounded.ROUTES else "unbounded")
    try:
        proof = proving.proof_of(result.name, size)
        for ending, text in proof.files():
            _save(output, result.name, ending, text)
        doubts = panel.check(proof)
        provers = {prover: "unknown" if doubt else "confirmed" for prover, doubt in doubts.items()}
        result = replace(result, provers=provers, steps=tuple(proof.queries))
        if any(doubts.values()):
            raise Undecided("; ".join(dict.fromkeys(filter(None, doubts.values()))))
        guards = proof.guards(deadline)
    except Undecided as error:
        return replace(result, finding=f"Not proved: {error}.")
    return replace(result, status="holds", finding=f"Proved for {proof.markets}.", guards=guards, scope=proof.scope)


def _sampled(result: LemmaResult, trial: Trial, meter: Meter) -> LemmaResult:
    try:
        if found := trial.run(meter):
            spec, refutation = found
            shown = write(spec.adding(refutation.constraints))
            result = replace(result, status="refuted", finding=str(refutation), counterexample=shown)
        else:
            result = _unrefuted(result, trial)
    except Undecided as error:
        result = replace(result, finding=f"Undecided after {trial.instances} markets: {error}.")
    return replace(result, instances=trial.instances, nontrivial=trial.nontrivial, exhausted=trial.exhausted())


def _unrefuted(result: LemmaResult, trial: Trial) -> LemmaResult:
    if trial.searched:
        assumptions = (COUNTING,) * (trial.supply.spec is not None)
        result = replace(result, searched=dict.fromkeys(SOLVERS, trial.searched), assumptions=assumptions)
    if not trial.nontrivial:
        return replace(result, finding="No market was non-trivial for it, so nothing was shown.")
    where, among = "this market", ""
    if trial.supply.spec is None:
        small = trial.instances - trial.supply.examples
        where = f"{small:,} small cases and " * bool(small) + f"{trial.supply.examples:,} generated markets"
        where += f" of up to {trial.lemma.largest} a side, {trial.nontrivial:,} non-trivial"
        among = " in the generated ones"
    solvers = f" Z3 and CP-SAT each found no violating pair{among}." if trial.searched else ""
    return replace(result, status="holds", finding=f"No counterexample in {where}.{solvers}")
