"""Verdicts of closure against exhaustive search, where they are easiest to get wrong: quantifiers, and ties."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest

from constraints import loads
from solvers import solve
from tests import cases
from tests.oracle import Case, below
from tests.soak import seeds
from verify import check, linearity
from verify.closure import linearity as judging

CLOSED = ("always", "here")
BLENDS = (("meet", min), ("join", max))
pytestmark = pytest.mark.filterwarnings("ignore:.*keeps nobody")


def swaps(*heads, ties=None, **more):
    """For each number, two couples who can swap, whose men first list that many women who list nobody."""
    men, women = {}, {f"nobody{i}": [] for i in range(max(heads))}
    for i, head in enumerate(heads):
        a, b, x, y = (f"{letter}{2 * i + k}" for letter in "mw" for k in (1, 2))
        men |= {a: [*list(women)[:head], x, y], b: [*list(women)[:head], y, x]}
        women |= {x: [b, a], y: [a, b]}
    men |= {name: row for name, row in more.items() if name[0] == "m"}
    return Case(men, women | {name: row for name, row in more.items() if name[0] == "w"}, ties=ties)


ALL_TIED = {"m5": [["w5", "w6"]], "m6": [["w5", "w6"]], "w5": [["m5", "m6"]], "w6": [["m5", "m6"]]}


def judged(case, *texts):
    return linearity(cases.spec_of(replace(case, constraints=[(text, text) for text in texts])))


@pytest.fixture
def proofs_only(monkeypatch):
    monkeypatch.setattr(judging, "refute", lambda *_: None)


def test_the_least_of_all_may_be_a_different_man_in_each_matching():
    text = "min(2 * regret(m) + count(single(m)) for m in men) + regret(m1) == 5 and regret(m1) >= 2"
    assert not swaps(1, 0, m5=[]).closed(text)
    market = loads(linearity(text).conjunction.meet.witness.market).market
    assert not Case(dict(market.men), dict(market.women)).closed(text)


EITHER = "(regret(m1) >= 2 or regret(m3) >= 2)"


@pytest.mark.parametrize(
    "text",
    [
        f"all(regret(m) <= 2 and regret(m1) <= 1 for m in men if rank(m1, w1) > 1) and {EITHER}",
        f"not any(regret(m1) > 1 for m in men if m != m) and {EITHER}",
        f"sum(1 for m in men) * regret(m1) <= 3 or (sum(1 for m in men) * regret(m2) >= 4 and {EITHER})",
        "count(regret(m1) >= 2, regret(m3) >= 2) > count(single(m1), single(m3)) and not single(w1)",
    ],
)
def test_no_proof_leans_on_the_size_of_a_market_or_on_a_filter_keeping_someone(text, proofs_only):
    assert not swaps(0, 0).closed(text)
    assert linearity(text).together == "unknown"


def test_being_single_is_not_taken_for_the_regret_that_it_has_in_this_market():
    text = "count(regret(m1) >= 3, regret(m3) >= 3) > count(single(m1), single(m3))"
    here, elsewhere = swaps(0, 0, w5=[]), swaps(1, 1)
    assert here.closed(text) and not elsewhere.closed(text)
    assert judged(here, text).together == "here"


def test_under_strong_ties_closed_parts_need_not_be_closed_together():
    case, texts = swaps(0, 0, ties="strong", **ALL_TIED), (f"{EITHER} or married(m5, w5)", "forbid(m5, w5)")
    report = judged(case, *texts)
    assert [each.verdict for each in report.constraints] == ["here", "always"]
    assert report.together == "not-linear" and not case.closed(" and ".join(f"({text})" for text in texts))
    assert check(cases.spec_of(case).adding(texts)).status == "no-least"


def test_always_covers_lists_with_ties_though_these_have_none():
    text = "regret(m5) == 1 and (married(m5, w5) and regret(m1) >= 2 or married(m5, w6) and regret(m3) >= 2)"
    assert not swaps(0, 0, ties="strong", **ALL_TIED).closed(text)
    strict = {"m5": ["w5", "w6"], "m6": ["w6", "w5"], "w5": ["m5", "m6"], "w6": ["m6", "m5"]}
    verdicts = {
        ties: judged(swaps(0, 0, ties=ties, **strict), text, "forbid(m1, w1)").constraints
        for ties in (None, "super", "lottery:1", "strong", "weak")
    }
    assert [each[0].verdict for each in verdicts.values()] == ["always"] * 3 + ["here"] * 2
    assert [each[1].verdict for each in verdicts.values()] == ["always"] * 4 + ["here"]


@pytest.mark.parametrize(
    ("text", "ties"),
    [
        ("min(regret(m) + count(single(m)) for m in men) >= 2", None),
        ("all(any(married(m, w) for w in women) for m in men)", None),
        ("count(any(regret(a) >= 3 and regret(b) >= 2 for a in men) for b in men) <= 2", "strong"),
        ("all(any(regret(a) <= 2 for a in men if a != b) for b in men)", "super"),
        ("all(forbid(m, w1) for m in men if m != m1) and regret(m1) <= regret(m2)", "strong"),
    ],
)
def test_what_stand_ins_can_prove(text, ties, proofs_only):
    assert linearity(text, ties=ties).together == "always"


@cache
def markets(ties):
    """Each has m1 to m4 and w1 to w4, and matchings that are not comparable."""
    found = [
        swaps(0, 0, ties=ties),
        swaps(1, 0, ties=ties, m5=[]),
        swaps(0, 2, ties=ties, m5=["w5", "w6"], w5=[], w6=["m1"]),
        swaps(1, 1, ties=ties, m5=["w5"], w5=["m1", "m2", "m5"], m6=["w1"]),
        replace(cases.irving_leather(4), ties=ties),
    ]
    if ties:
        drawn = (cases.tied(seed, ties, start=False) for seed in range(60))
        found += [each for each in drawn if not each.capacities and min(len(each.men), len(each.women)) >= 4]
    if ties == "strong":
        level = {"m1": [["w1", "w2"]], "m2": [["w1", "w2"]], "w1": [["m1", "m2"]], "w2": [["m1", "m2"]]}
        found += [swaps(0, 0, 0, ties=ties, **level), swaps(1, 0, 0, ties=ties, **level)]
    return [each for each in found if incomparable(each)]


def incomparable(case):
    vectors = [(each, case.vector(each)) for each in case.stable]
    return [(a, b) for (a, x), (b, y) in combinations(vectors, 2) if not below(x, y) and not below(y, x)]


class Writer:
    """Texts that are Python too. A scope has the men and the women who can be named."""

    def __init__(self, rng):
        self.rng = rng

    def someone(self, scope, side):
        bound = [name for name in scope if name[0] == side]
        return self.rng.choice(bound) if bound and self.rng.random() < 0.85 else f"{side}{self.rng.randint(1, 4)}"

    def anyone(self, scope):
        return self.someone(scope, scope[-1][0] if scope and self.rng.random() < 0.8 else self.rng.choice("mmw"))

    def loop(self, scope, may_be_empty):
        side = self.rng.choice("mmw")
        name, tests = f"{side}{'abc'[len(scope)]}", ["", "", "", " if {0} != {1}1", *[" if {0} != {0}"] * may_be_empty]
        test = self.rng.choice(tests).format(name, side)
        return (*scope, name), f"for {name} in {'men' if side == 'm' else 'women'}{test}"

    def number(self, depth, scope=()):
        rng = self.rng
        if depth and rng.random() < (0.4 if scope else 0.9):
            kind = rng.choice(["min", "min", "max", "max", "sum", "count"])
            inner, loop = self.loop(scope, kind in ("sum", "count"))
            return f"{kind}({(self.condition if kind == 'count' else self.number)(depth - 1, inner)} {loop})"
        who = self.anyone(scope)
        forms = [f"regret({who})", f"2 * regret({who}) + count(single({who}))", f"regret({who}) - regret(m1)"]
        return rng.choice([*forms[:2] * 2, forms[2], f"regret({who}) + count({self.couple(scope)})"])

    def couple(self, scope):
        return f"{self.rng.choice(['married', 'forbid'])}({self.someone(scope, 'm')}, {self.someone(scope, 'w')})"

    def condition(self, depth, scope=()):
        rng = self.rng
        if depth and rng.random() < 0.6:
            inner, loop = self.loop(scope, True)
            return f"{rng.choice(['all', 'any', 'not all', 'not any'])}({self.condition(depth - 1, inner)} {loop})"
        if depth and rng.random() < 0.5:
            return f"({self.condition(depth - 1, scope)} {rng.choice(['and', 'or'])} {self.condition(0, scope)})"
        single = f"{rng.choice(['', 'not '])}single({self.anyone(scope)})"
        compared = f"{self.number(depth, scope)} {rng.choice(['<=', '>=', '==', '!='])} {rng.randint(1, 3)}"
        return rng.choice([self.couple(scope), single, compared, compared])

    def pinned(self, case):
        """It holds in two incomparable matchings by naming a term's values there. A stand-in that cannot take those
        two values, or the blend's, makes it seem closed."""
        for _ in range(10):
            term = self.number(2) if self.rng.random() < 0.6 else f"count({self.condition(2)})"
            terms, both = (term, f"regret({self.anyone(())})"), self.rng.choice(incomparable(case))
            text = " or ".join(" and ".join(f"{each} == {case.holds(each, m)}" for each in terms) for m in both)
            if not (case.closed(text, min) and case.closed(text, max)):
                break
        return text


@pytest.mark.parametrize("ties", [None, "super", "strong"])
def test_with_no_market_always_is_true_of_every_market(ties, proofs_only):
    seen = Counter()
    for seed in seeds(20):
        writer = Writer(rng := random.Random(f"{ties} {seed}"))
        text = writer.pinned(rng.choice(markets(ties))) if seed % 3 else writer.condition(2)
        found = linearity(text, ties=ties).conjunction
        for blend, pick in BLENDS:
            is_closed = all(case.closed(text, pick) for case in markets(ties))
            assert is_closed or getattr(found, blend).verdict != "always", (text, blend)
            seen[getattr(found, blend).verdict, is_closed] += 1
    assert seen["always", True] >= 5 and seen["unknown", False] >= 5, seen


@pytest.mark.parametrize("ties", [None, "super", "strong"])
def test_in_a_market_each_part_and_the_whole_get_true_verdicts(ties):
    seen = Counter()
    for seed in seeds(6):
        writer = Writer(rng := random.Random(f"{ties} {seed}"))
        case = rng.choice(markets(ties) if seed % 2 else markets(ties)[-2:])
        couple = f"({writer.someone((), 'm')}, {writer.someone((), 'w')})" if seed % 2 else "(m1, w1)"
        texts = [
            f"{writer.pinned(case)} or married{couple}",
            rng.choice([f"forbid{couple}"] * 2 + [writer.condition(2)]),
        ]
        texts += [writer.condition(1)] * (seed % 3 == 0)
        report, whole = judged(case, *texts), " and ".join(f"({text})" for text in texts)
        for found, text in zip((*report.constraints, report.conjunction), (*texts, whole), strict=True):
            for blend, pick in BLENDS:
                verdict = getattr(found, blend).verdict
                assert (verdict in CLOSED) == case.closed(text, pick) and verdict != "unknown", (seed, text, blend)
                kin = (other for other in markets(ties) if {*other.men, *other.women} == {*case.men, *case.women})
                assert verdict != "always" or all(other.closed(text, pick) for other in kin), (seed, text, blend)
                seen[verdict] += 1
        seen["only apart"] += report.together not in CLOSED and all(
            each.verdict in CLOSED for each in report.constraints
        )
        posed = replace(case, constraints=[(text, text) for text in texts])
        assert solve(cases.spec_of(posed), conflict=False).status == posed.status(), (seed, texts)
    assert min(seen[verdict] for verdict in (*CLOSED, "not-linear")) >= 2, seen
    assert bool(seen["only apart"]) == (ties == "strong")
