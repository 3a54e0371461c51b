from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import InputError, dumps, load, loads
from tests import cases
from tests.oracle import Case
from tests.processes import SPECS
from tests.soak import FACTOR, seeds
from verify import Certificate, certify, verify_certificate
from verify.certificate.format import Advance, fingerprint


def altered(draw, certificate, case):
    steps, people = list(certificate.steps), [(0, m) for m in case.men] + [(1, w) for w in case.women]
    at, other = (draw(st.integers(0, max(0, len(steps) - 1))) for _ in range(2))
    clauses = st.lists(st.tuples(st.integers(0, 3), st.integers(1, 2)), max_size=2).map(tuple)
    reasons = st.sampled_from(["rival", "constraint", "contradiction", "seats"])
    forged = Advance(draw(reasons), *draw(st.sampled_from(people or [(0, "")])), draw(st.integers(0, 6)), draw(clauses))
    match draw(st.sampled_from(["drop", "swap", "shift", "reason", "forge", "answer", "leap", "direction"])):
        case "drop":
            del steps[at : at + 1]
        case "swap" if steps:
            steps[at], steps[other] = steps[other], steps[at]
        case "shift" if steps:
            steps[at] = steps[at]._replace(to=steps[at].to + draw(st.sampled_from([-1, 1, 2])))
        case "reason" if steps:
            steps[at] = steps[at]._replace(reason=forged.reason, clauses=forged.clauses)
        case "forge":
            steps.insert(draw(st.sampled_from([at, len(steps)])), forged)
        case "answer":
            certificate = replace(certificate, vector=draw(st.sampled_from([None, *map(case.vector, case.stable)])))
        case "leap":  # Steps that lead straight to another stable matching, so that only their reasons are false.
            target = case.vector(draw(st.sampled_from(case.stable)))
            reached = certificate.vector or target
            moved = zip(case.men, reached, target, strict=True)
            steps += [forged._replace(side=0, name=man, to=to) for man, now, to in moved if now != to]
            certificate = replace(certificate, vector=target)
        case "direction":
            certificate = replace(certificate, greatest=not certificate.greatest)
    return replace(certificate, steps=tuple(steps))


def test_no_altered_certificate_proves_a_false_claim():
    outcomes = Counter()

    @settings(max_examples=300 * FACTOR)
    @given(st.integers(0, 60 * FACTOR - 1), st.booleans(), st.data())
    def attempt(seed, greatest, data):
        if (seed, greatest) not in made:
            case = cases.case(seed, "linear", greatest)
            made[seed, greatest] = case, certify(cases.spec_of(case), greatest=greatest)
        case, certificate = made[seed, greatest]
        for _ in range(data.draw(st.integers(1, 3))):
            certificate = altered(data.draw, certificate, case)
        if data.draw(st.integers(0, 3)) == 3:  # Another spec, with the binding forged to fit.
            case = Case(case.men, case.women, case.capacities, case.constraints[1:], dict(list(case.start.items())[1:]))
        spec = cases.spec_of(case)
        accepted = verify_certificate(
            spec, replace(certificate, spec=fingerprint(spec)), greatest=certificate.greatest
        ).right
        true = case.extremes(certificate.greatest) == [certificate.vector] * (certificate.vector is not None)
        assert true or not accepted
        outcomes[true, accepted] += 1

    made = {}
    attempt()
    assert outcomes[False, False] >= 60 and outcomes[True, False] >= 20 and outcomes[True, True] >= 20


@pytest.mark.parametrize("greatest", [False, True])
def test_every_certificate_replays_from_its_text(greatest):
    reasons = Counter()
    for seed in seeds(120):
        spec = cases.spec_of(case := cases.case(seed, "linear", greatest))
        certificate = Certificate.loads(certify(spec, greatest=greatest).dumps())
        assert verify_certificate(spec, certificate, greatest=greatest).status == case.status(greatest)
        reasons.update({step.reason for step in certificate.steps})
    assert len(reasons) == 4


def test_a_certificate_is_bound_to_content_and_not_to_layout():
    spec = load(SPECS / "ordering.llp")
    certificate = certify(spec)
    assert verify_certificate(loads(dumps(spec, "json")), certificate).right
    swapped = loads(dumps(spec).replace("Ann: Omar, Peter, Paul, Ravi", "Ann: Omar, Peter, Ravi, Paul"))
    for other in (swapped, spec.adding(["regret(Omar) >= 1"]), spec.starting({"Omar": 1})):
        assert "another spec" in verify_certificate(other, certificate).summary


def test_a_spec_that_the_engine_cannot_take_has_no_certificate():
    with pytest.raises(InputError, match="no certificate"):
        certify(load(SPECS / "no-least.llp"))
