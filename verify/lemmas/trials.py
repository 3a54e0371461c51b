"""Tries a lemma on one spec after another, and shrinks the first that refutes it."""

from __future__ import annotations

from itertools import chain, islice

from constraints.errors import Disagreement, InputError, LLPError, Undecided, raised_by_user
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.search import SOLVERS, worker_for
from verify.closure.one_market import bare_search
from verify.instances.enumeration import side_by_side
from verify.instances.exhaustion import Exhaustion
from verify.instances.sampling import Meter, sample
from verify.instances.shrinking import shrink
from verify.lemmas import structure, tied
from verify.lemmas.case import Instance
from verify.lemmas.lemma import Lemma, Refutation
from verify.lemmas.pair_search import PairSearch

CLOSURES = (structure.meet_closure, structure.join_closure)


class Trial:
    """A run on the one `spec`; or on every small case, and then on `examples` generated ones. It counts as it goes."""

    def __init__(
        self, lemma: Lemma, spec: Spec | None, examples: int, seed: int, exhaust: int | None, deadline: Deadline
    ) -> None:
        self.lemma, self.spec, self.examples, self._seed, self._deadline = lemma, spec, examples, seed, deadline
        self.instances = self.nontrivial = self.searched = 0
        symmetric, cases = lemma.symmetric or _is_ours(lemma), exhaust if spec is None else 0
        self._small = Exhaustion(lemma.features, "symmetric" if symmetric else "named", cases, lemma.largest)
        paired = islice(side_by_side(complete=True), 1 if symmetric else None) if cases != 0 else ()
        self._paired = [Spec(market, ties=lemma.features.ties) for market in paired if lemma.largest >= 4]
        self.total = self._small.total + len(self._paired) + examples

    def run(self, meter: Meter) -> tuple[Spec, Refutation] | None:
        lemma = self.lemma
        usual = 4 if lemma.test.__module__ in (structure.__name__, tied.__name__) else 3  # Below 4, only chains.
        later = [self.spec] if self.spec else sample(lemma.features, self.examples, self._seed, lemma.largest, usual)
        for specs, by_solvers in ((chain(self._small, self._paired), False), (later, lemma in CLOSURES)):
            for spec in specs:
                outcome = (_searched if by_solvers else _tried)(lemma, spec, self._deadline)
                self.instances += 1
                self.nontrivial += bool(outcome)
                self.searched += by_solvers
                if isinstance(outcome, Refutation):
                    return (spec, outcome) if self.spec else _shrunk(lemma, spec, outcome, self._deadline)
                meter.advance()
        return None

    def exhausted(self) -> str | None:
        return self._small.words()


def _is_ours(lemma: Lemma) -> bool:
    """Whether the toolkit, and no user, wrote it."""
    return getattr(lemma.test, "__module__", "").startswith("verify.lemmas.")


def _tried(lemma: Lemma, spec: Spec, deadline: Deadline) -> Refutation | bool:
    """A refutation, or whether the instance was non-trivial."""
    deadline.check()
    try:
        outcome = lemma.test(Instance(spec, deadline))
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
