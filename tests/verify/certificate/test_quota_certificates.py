"""Certificates of the engine's runs with quotas and several places: true ones replay, and nothing else does."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

from constraints import InputError, Market, Spec, dumps, loads
from constraints.runtime.deadline import Deadline
from solvers.dispatch import answer
from solvers.llp import pools
from tests.planting import plant
from tests.quota_cases import KINDS, biting, constrained, spec_of
from tests.soak import seeds
from verify import Certificate, certify, verify_certificate
from verify.answers.judges import by_certificate
from verify.certificate.format import Advance, fingerprint


def certified(kind, count, greatest):
    """Cases that run on the engine, with their specs and certificates."""
    for seed in seeds(count):
        case = constrained(biting(kind, seed // 3), random.Random(seed), greatest=greatest)
        while True:
            try:
                certificate = certify(spec := spec_of(case), greatest=greatest)
                break
            except InputError:
                case = replace(case, constraints=case.constraints[1:])
        yield case, spec, certificate


def truth_of(case, greatest):
    best = case.extremes(greatest)
    return next((case.positions(each) for each in case.solutions(greatest) if [case.vector(each)] == best), None)


def tampered(rng, case, certificate):
    """The same steps with each other claim, and with forged steps that lead to it; and steps that are altered."""
    steps, reached = certificate.steps, certificate.vector and case.extremes(certificate.greatest)[0]
    cited = [(), *(((i + 1, 1),) for i in range(len(case.constraints)))]
    for ending in ((), (Advance("seats"),), (Advance("contradiction", clauses=rng.choice(cited)),)):
        yield replace(certificate, vector=None, steps=steps[: rng.randint(0, len(steps))] + ending)
    for matching, clauses in product(case.stable, cited):
        moves = zip(case.men, reached or case.vector(matching), case.vector(matching), strict=True)
        leap = [Advance("constraint" if clauses else "rival", 0, m, to, clauses) for m, now, to in moves if now != to]
        yield replace(certificate, vector=case.positions(matching), steps=(*steps, *leap))
    for matching in rng.sample(case.matchings, 3):
        yield replace(certificate, vector=case.positions(matching))
    for at in rng.sample(range(len(steps)), min(2, len(steps))):
        for altered in ((), (steps[at]._replace(to=steps[at].to + rng.choice([-9, -1, 1, 10**30])),)):
            yield replace(certificate, steps=steps[:at] + altered + steps[at + 1 :])


@pytest.mark.parametrize("greatest", [False, True])
def test_true_certificates_replay_and_no_tampered_one_proves_a_false_claim(greatest):
    reasons, outcomes, rng = Counter(), Counter(), random.Random(0)
    for kind in KINDS:
        for case, spec, certificate in certified(kind, 4, greatest):
            assert Certificate.loads(text := certificate.dumps()) == certificate and '"format_version": 3' in text
            assert verify_certificate(spec, certificate, greatest=greatest).status == case.status(greatest), case
            reasons.update(step.reason for step in certificate.steps)
            true = truth_of(case, greatest)
            for other in tampered(rng, case, certificate):
                outcomes[other.vector == true, verify_certificate(spec, other, greatest=greatest).right] += 1
    assert reasons.keys() >= {"rival", "constraint", "seats"}
    assert not outcomes[False, True] and outcomes[False, False] > 100 and outcomes[True, False] > 30


def district(seed, kind):
    """Too large for exhaustive search, and large enough for long chains of refusals."""
    rng, men, women = random.Random(seed), [f"m{i}" for i in range(60)], [f"w{i}" for i in range(8)]
    taste = {pair: rng.random() for pair in product(men, women)}
    his = {m: sorted(rng.sample(women, 6), key=lambda w: taste[m, w]) for m in men}
    hers = {w: sorted(rng.sample(men, 57), key=lambda m: rng.gauss(-taste[m, w], 0.1)) for w in women}
    seats, rules = {w: rng.randint(6, 9) for w in women}, {}
    offers = {"s1": women[:3], "s2": women[3:5]} if kind == "all" else {}
    supervisors = {name: hers[own[0]] for name, own in offers.items()}
    hers |= {w: [] for own in offers.values() for w in own}
    seats |= {name: 6 * len(own) for name, own in offers.items()}
    places = {m: rng.choice([1, 1, 2, 3]) for m in men} if kind == "places" else {}
    for w in {"reserves": women, "all": women[6:]}.get(kind, ()):
        blocks = rng.sample(["2 for a", "2 only for b", "1 for a", "1 for low", "open"], 4)
        rules.setdefault("reserves", {})[w] = blocks
    for w in {"places": women[:5], "all": women[:5:2]}.get(kind, ()):
        rules.setdefault("limits", {})[w] = rng.sample(["3 of low", "2 of each town", "1 of each street"], 3)
    streets = {m: rng.randrange(12) for m in men}
    return Spec(
        Market(his, hers, seats, places=places, supervisors=supervisors, offers=offers),
        groups={"a": rng.sample(men, 12), "b": rng.sample(men, 9), "low": [m for m in men if streets[m] < 6]},
        attributes={m: {"street": street, "town": street // 2} for m, street in streets.items()},
        **rules,
    )


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("kind", ["reserves", "places", "all"])
def test_larger_runs_replay_under_constraints_on_anyone(kind, greatest):
    outcomes = Counter()
    for seed in seeds(2):
        spec, rng = district(seed, kind), random.Random(seed)
        ends = [answer(spec, each, Deadline()).run.regrets for each in (greatest, not greatest)]
        for side in range(2 - (kind == "reserves")):
            who = rng.randrange(60) if side == 0 else 5
            who = max(range(60), key=lambda m: abs(ends[0][0][m] - ends[1][0][m])) if side == 0 else who
            name, middle = spec.market.sides[side].names[who], (ends[0][side][who] + ends[1][side][who]) // 2
            for bound in (middle, middle + (3 + 20 * side) * (1 if side == greatest else -1)):
                asked = spec.adding(f"regret({name}) {'>=' if side == greatest else '<='} {bound}")
                found = verify_certificate(asked, certify(asked, greatest=greatest), greatest=greatest)
                assert found.right, (seed, found)
                outcomes[found.status] += 1
    assert len(outcomes) == 2


BUGS = {
    "a block has a seat too few": ("reserves", "blocks.seats\n", "np.maximum(blocks.seats - 1, 0)\n"),
    "hard seats go to anyone": ("reserves", "blocks.seats * blocks.only", "0"),
    "a block takes anyone": ("reserves", "limits.who, blocks.who,", "limits.who, 0 * blocks.who + OPEN,"),
    "a limit is one too high": ("limits", "= limits.seats[", "= (limits.seats + 1)["),
    "the values share one limit": ("limits", "= own.codes[i]", "= 0"),
    "a supervisor takes one more": ("supervisors", "supervisors.capacities", "supervisors.capacities + 1"),
    "a man has one place less": (
        "places and limits",
        "places=men.capacities",
        "places=np.maximum(men.capacities - 1, 1)",
    ),
}


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("bug", BUGS)
def test_the_checker_alone_refutes_each_wrong_answer_of_an_engine_with_a_bug(bug, greatest, monkeypatch):
    kind, *edit = BUGS[bug]
    plant(monkeypatch, pools, *edit)
    monkeypatch.setattr("solvers.llp.engine.pools_of", pools.pools_of)
    wrong = 0
    for seed in seeds(12):
        spec = spec_of(case := biting(kind, seed))
        found = answer(spec, greatest, Deadline(), record=True)
        if next(iter(found.vectors), None) != truth_of(case, greatest):
            assert by_certificate(spec, greatest, found, Deadline()).verdict == "refuted"
            wrong += 1
    assert wrong


SCHEME = """# llp format 3
groups:
  low: Ada
  twins: Ben, Cem
students:
  Ada: North, Kiln, West
  Ben: Loom, North, West
  Cem: West, North
schools:
  North: Cem, Ben, Ada
  West: Ada, Ben, Cem
  Kiln:
  Loom:
supervisors:
  Lee: Ada, Ben
  Kay: Ada, Ben
offers:
  Lee: Kiln
  Kay: Loom
capacities:
  North: 2
  Lee: 1
reserves:
  North: 1 for low
limits:
  West: 1 of twins
"""


def test_the_fingerprint_covers_every_part_of_the_quotas_and_not_their_layout():
    edits = [
        ("low: Ada", "low: Ben"),
        ("twins: Ben, Cem", "twins: Ben"),
        ("1 for low", "2 for low"),
        ("1 for low", "1 only for low"),
        ("1 for low", "open, 1 for low"),
        ("1 for low", "1 for twins"),
        ("1 of twins", "0 of twins"),
        ("West: 1 of", "Kiln: 1 of"),
        ("Lee: 1", "Lee: 0"),
        ("Lee: Ada, Ben", "Lee: Ben, Ada"),
        ("Lee: Kiln\n  Kay: Loom", "Lee: Loom\n  Kay: Kiln"),
    ]
    spec = loads(SCHEME)
    prints = [fingerprint(spec), *(fingerprint(loads(SCHEME.replace(*edit))) for edit in edits)]
    lists = {"a": ["x", "y"], "b": ["y"]}, {"x": ["a"], "y": ["b", "a"]}
    prints += [fingerprint(Spec(Market(*lists, places=places))) for places in ({}, {"a": 2}, {"b": 2})]
    prints += [fingerprint(Spec(Market(*lists), given=[f"forbid({pair})"])) for pair in ("a, x", "a, y", "b, y")]
    assert len(set(prints)) == len(prints)
    for same in (dumps(spec), dumps(spec, "json"), SCHEME.replace("1 for low", "50% for low, open")):
        assert fingerprint(loads(same)) == prints[0]
