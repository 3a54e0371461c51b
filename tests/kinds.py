"""Random constraints about kinds of people, and random constraints over a few people with no market."""

import random
from functools import cache

from constraints import loads
from tests import cases
from tests.oracle import Case
from verify import linearity


class Writer:
    """Each text is in the toolkit's language and in Python at once."""

    def __init__(self, rng, case):
        self.rng, self.case = rng, case
        self.matching = rng.choice(case.stable or case.matchings)

    def group(self):
        return self.rng.choice(["men", "men", "elder", "younger"])

    def test(self, x, other=None):
        rng, woman = self.rng, self.rng.choice(list(self.case.women))
        tests = [
            f"{x}.age {rng.choice(['>=', '<', '!='])} {rng.randint(10, 12)}",
            f'{x}.zone {rng.choice(["==", "!="])} "{rng.choice("EW")}"',
            f"2 * {x}.score - {x}.age > -9.5",
            f"{x} {rng.choice(['in', 'not in'])} {rng.choice(['elder', 'younger', '[m1]'])}",
            f"rank({woman}, {x}) {rng.choice(['<=', '>'])} 2",
            f"rank({x}, {woman}) == 1",
            f'({x} != m1 or {x}.zone in ["W", "N"])',
            f"count(z.age > {x}.age for z in men) <= 1",
        ]
        return rng.choice(tests + ([f"{x} != {other}", f"{x}.zone == {other}.zone"] * 2 if other else []))

    def loop(self, x, other=None):
        tests = " and ".join(self.test(x, other) for _ in range(self.rng.choice([0, 1, 1, 2])))
        return f"for {x} in {self.group()}" + f" if {tests}" * bool(tests)

    def near(self, term):
        return self.case.holds(term, self.matching) + self.rng.choice([0, 0, 0, -1, 1])

    def pairs(self, kinds=("all", "all")):
        sign, k = self.rng.choice(["<=", "<=", "<", ">=", "=="]), self.rng.randint(-1, 2)
        body = self.rng.choice(
            [
                f"regret(a) {sign} regret(b) + {k}",
                f"abs(regret(a) - regret(b)) <= {abs(k)}",
                f"2 * regret(a) - a.age {sign} regret(b) - b.age + regret(m1) * {k % 2 * -1} + {k}",
            ]
        )
        return f"{kinds[0]}({kinds[1]}({body} {self.loop('b', self.rng.choice([None, None, 'a']))}) {self.loop('a')})"

    def linear(self):
        rng, k, woman = self.rng, self.rng.randint(2, 3), self.rng.choice(list(self.case.women))
        rising, falling = f"count(regret(s) >= {k} {self.loop('s')})", f"count(regret(s) == 1 {self.loop('s')})"
        weighted = f"sum(s.age * regret(s) {self.loop('s')})"
        return rng.choice(
            [
                f"all(regret(s) {rng.choice(['<=', '>=', '>=', '!='])} {k} {self.loop('s')})",
                f"all(forbid(s, {woman}) {self.loop('s')})",
                f"all(regret(a) <= regret(b) {self.loop('a')} {self.loop('b', 'a')})",
                f"{rising} <= {self.near(rising)}",
                f"{falling} >= {self.near(falling)}",
                f"{rising} <= regret(m1) - 1",
                f"{rising} <= 2 * count(regret(m1) >= {k}, regret(m1) > 3)",
                f"count(regret(s) >= {k} and regret(m1) > 1 {self.loop('s')}) <= {rng.randint(0, 2)}",
                f"count(regret(w) <= 2 for w in women) + {rising} <= 2 * regret(m1)",
                f"{weighted} <= {self.near(weighted)}",
                f"any(regret(s) == 1 {self.loop('s')})",
                f"count(regret(m1) == 2, married(m1, {woman})) == 1",
            ]
        )

    def arbitrary(self):
        rng, woman = self.rng, self.rng.choice(list(self.case.women))
        body = rng.choice(["regret(s) >= 2", "regret(s) == 2", f"married(s, {woman})", "single(s) or s.age > 10"])
        counted = f"count({body} {self.loop('s')})"
        signed = f"{counted} {rng.choice(['>=', '==', '!=', '<'])} {self.near(counted)}"
        return rng.choice([signed, signed, self.pairs(rng.choices(["all", "any"], k=2))])


def case(seed, kind, notion=None):
    rng = random.Random(seed)
    shape = cases.SHAPES[seed % 5]
    found = cases.tied(seed * 7 + seed % 5, notion, start=False) if notion else cases.market(rng, shape)
    men = list(found.men)
    found.groups = {"elder": rng.sample(men, 2), "younger": rng.sample(men, rng.randint(0, 3))}
    found.attributes = {
        m: {"age": rng.randint(10, 12), "zone": rng.choice("EW"), "score": rng.choice([0.5, 1.25])} for m in men
    }
    writer = Writer(rng, found)
    found.constraints = [(text := getattr(writer, kind)(), text) for _ in range(rng.choice([1, 1, 2]))]
    return found


def over_four_people(seed):
    """Any constraint over up to four people, as the toolkit's text and as Python."""
    rng = random.Random(seed)
    men = [f"m{i + 1}" for i in range(rng.randint(1, 3))]
    women = [f"w{i + 1}" for i in range(rng.randint(1, 4 - len(men)))]

    def number(depth):
        pick = rng.randrange(9 if depth else 1)
        if pick < 3:
            return f"regret({rng.choice(men + women)})"
        a, b = number(depth - 1), number(depth - 1)
        return [
            f"({a} + {b})",
            f"({a} - {b})",
            f"{rng.randint(2, 3)} * {a}",
            f"abs({a} - {b})",
            f"min({a}, {b})",
            f"max({a}, {b})",
        ][pick - 3]

    def condition(depth):
        pick, sign = rng.randrange(11 if depth else 6), rng.choice(["<=", "<", "==", "!=", ">=", ">"])
        if pick < 6:
            atoms = [
                *[f"{number(1)} {sign} {rng.randint(1, 5)}"] * 2,
                *[f"{number(1)} {sign} {number(1)}"] * 2,
                f"{rng.choice(['married', 'forbid'])}({rng.choice(men)}, {rng.choice(women)})",
                f"single({rng.choice(men + women)})",
            ]
            return atoms[pick], atoms[pick]
        (a, x), (b, y) = condition(depth - 1), condition(depth - 1)
        return [
            (f"({a}) or ({b})", f"({x}) or ({y})"),
            (f"({a}) and ({b})", f"({x}) and ({y})"),
            (f"({a}) implies ({b})", f"not ({x}) or ({y})"),
            (f"not ({a})", f"not ({x})"),
            (f"count({a}, {b}) {sign} 1", f"count({x}, {y}) {sign} 1"),
        ][pick - 6]

    return condition(2)


@cache
def _rich_markets():
    found = (cases.market(random.Random(seed), cases.SHAPES[seed % 4]) for seed in range(200))
    return [each for each in found if len(each.stable) > 3]


def checked_verdict(seed):
    """The verdict with no market on `over_four_people`, once exhaustive search has failed to contradict it."""
    text, python = over_four_people(seed)
    judged = linearity(text).conjunction
    for closure, pick in ((judged.meet, min), (judged.join, max)):
        if closure.verdict == "always":
            assert all(each.closed(python, pick) for each in _rich_markets()), text
        elif closure.witness:
            market = loads(closure.witness.market).market
            case = Case(*({name: list(row) for name, row in side.items()} for side in market.sides))
            first, second, third = closure.witness.matchings
            assert case.vector(third) == tuple(map(pick, case.vector(first), case.vector(second))), text
            assert [(case.blocking(m), case.holds(python, m)) for m in (first, second, third)] == [([], True)] * 2 + [
                ([], False)
            ], text
    return judged.verdict
