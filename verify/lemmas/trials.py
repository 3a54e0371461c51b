"""Tries a lemma on one spec after another, and shrinks the first that refutes it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice, tee

from constraints.errors import Disagreement, InputError, LLPError, Undecided, raised_by_user
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.search import SOLVERS, worker_for
from verify.closure.one_market import bare_search
from verify.instances.enumeration import side_by_side
from verify.instances.exhaustion import Exhaustion
from verify.instances.rich_quotas import side_by_side_with
from verify.instances.sampling import Features, Meter, sample
from verify.instances.shrinking import shrink
from verify.lemmas import quotas, structure, tied
from verify.lemmas.case import Instance, Searches
from verify.lemmas.lemma import Lemma, Refutation
from verify.lemmas.pair_search import PairSearch

CLOSURES = (structure.meet_closure, structure.join_closure)
_MOST_SHARED = 1_000
_USUAL_SIZES = {structure.__name__: 4, tied.__name__: 4, quotas.__name__: 5}
"""In smaller markets the stable matchings are nearly always a chain."""


class Supply:
    """The markets of one run: the one `spec`; or at most `exhaust` small cases, and then `examples` generated ones.

    Lemmas with the same hypotheses get the same markets, which are drawn and searched once.
    """

    def __init__(self, spec: Spec | None, examples: int, seed: int, exhaust: int | None, deadline: Deadline) -> None:
        self.spec, self.examples, self.deadline, self.searches = spec, examples, deadline, Searches()
        self.exhaust, self._seed = exhaust if spec is None else 0, seed
        self._drawn: dict[tuple[Features, int, int], Iterator[Spec]] = {}

    def examples_for(self, lemma: Lemma) -> Iterator[Spec]:
        if self.spec:
            return iter([self.spec])
        usual = _USUAL_SIZES.get(lemma.test.__module__, 3)
        drawn = sample(lemma.features, self.examples, self._seed, lemma.largest, usual)
        if self.examples <= _MOST_SHARED:
            key = lemma.features, lemma.largest, usual
            self._drawn[key], drawn = tee(self._drawn.get(key, drawn))
        return drawn


class Trial:
    """One lemma's run. It counts as it goes, so the counts stand if the time runs out."""

    def __init__(self, lemma: Lemma, supply: Supply) -> None:
        self.lemma, self.supply = lemma, supply
        self.instances = self.nontrivial = self.searched = 0
        symmetric = lemma.symmetric or _is_ours(lemma)
        self._small = Exhaustion(lemma.features, "symmetric" if symmetric else "named", supply.exhaust, lemma.largest)
        paired = _paired(lemma, symmetric) if supply.exhaust != 0 else ()
        self._paired = [Spec(market, ties=lemma.features.ties) for market in paired]
        self._examples = supply.examples_for(lemma)
        self.total = self._small.total + len(self._paired) + supply.examples

    def run(self, meter: Meter) -> tuple[Spec, Refutation] | None:
        for spec, outcome in self._outcomes():
            self.instances += 1
            self.nontrivial += bool(outcome)
            if isinstance(outcome, Refutation):
                return (spec, outcome) if self.supply.spec else _shrunk(self.lemma, spec, outcome, self.supply.deadline)
            meter.advance()
        return None

    def exhausted(self) -> str | None:
        return self._small.words()

    def _outcomes(self) -> Iterator[tuple[Spec, Refutation | bool]]:
        lemma, deadline = self.lemma, self.supply.deadline
        instance = self.supply.searches.instance if _is_ours(lemma) else Instance
        for spec in chain(self._small, self._paired):
            yield spec, _tried(lemma, instance(spec, deadline), deadline)
        for spec in self._examples:
            if lemma in CLOSURES:
                yield spec, _searched(lemma, spec, deadline)
                self.searched += 1
            else:
                yield spec, _tried(lemma, Instance(spec, deadline), deadline)


def _paired(lemma: Lemma, symmetric: bool) -> Iterable[Market]:
    """The smallest markets that have incomparable stable matchings."""
    if lemma.features.quotas:
        return map(side_by_side_with, lemma.features.quotas if lemma.largest >= 5 and lemma.features.incomplete else ())
    return islice(side_by_side(complete=True) if lemma.largest >= 4 else (), 1 if symmetric else None)


def _is_ours(lemma: Lemma) -> bool:
    """Whether the toolkit, and no user, wrote it."""
    return str(lemma.test.__module__).startswith("verify.lemmas.")


def _tried(lemma: Lemma, case: Instance, deadline: Deadline) -> Refutation | bool:
    """A refutation, or whether the instance was non-trivial."""
    deadline.check()
    try:
        outcome = lemma.test(case)
    except AssertionError as failure:
        return failure if isinstance(failure, Refutation) else Refutation(str(failure) or "An assertion fails.")
    except Exception as error:
        if isinstance(error, LLPError) or _is_ours(lemma):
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
    outcome = _tried(lemma, Instance(spec, deadline), deadline)
    if isinstance(outcome, bool) and outcome != nontrivial:
        raise Disagreement("Z3 and exhaustive search differ on whether two stable matchings are incomparable")
    return outcome


def _shrunk(lemma: Lemma, spec: Spec, refutation: Refutation, deadline: Deadline) -> tuple[Spec, Refutation]:
    found = [(spec, refutation)]

    def fails(smaller: Spec) -> bool:
        try:
            outcome = _tried(lemma, Instance(smaller, deadline), deadline)
        except (Undecided, InputError):  # Time is up, or the lemma names someone who has gone.
            return False
        if isinstance(outcome, Refutation):
            found.append((smaller, outcome))
        return isinstance(outcome, Refutation)

    shrink(spec, fails, lemma.features.freedom)
    return found[-1]
