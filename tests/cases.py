"""Random cases that bite. A plain random market mostly has one stable matching, which constraints cannot move.

Each case comes from one seed, so a failure names all that is needed to replay it.
"""

import random

from constraints import Market, Spec
from tests.oracle import Case, below

SHAPES = ("square", "more men", "more women", "incomplete", "capacities", "ragged")


def spec_of(case):
    market = Market(case.men, case.women, case.capacities)
    return Spec(
        market,
        [text for text, _ in case.constraints],
        case.start,
        ties=case.ties,
        groups=case.groups,
        attributes=case.attributes,
        given=[f"forbid({m}, {w})" for m, w in case.struck],
    )


def irving_leather(n):
    men = {f"m{i + 1}": [f"w{(i ^ k) + 1}" for k in range(n)] for i in range(n)}
    women = {f"w{i + 1}": [f"m{(i ^ k) + 1}" for k in reversed(range(n))] for i in range(n)}
    return Case(men, women)


def market(rng, shape):
    """Mostly sides whose tastes are opposed, which is what makes many stable matchings."""
    if shape == "ragged":
        return _ragged(rng)
    for _ in range(12):
        case = _opposed(rng, shape)
        if len(case.stable) > 1:
            break
    return case


def _ragged(rng):
    men, women = ([f"{c}{i + 1}" for i in range(rng.randint(0, 4))] for c in "mw")
    return Case(
        {m: rng.sample(women, rng.randint(0, len(women))) for m in men},
        {w: rng.sample(men, rng.randint(0, len(men))) for w in women},
        {w: rng.choice([0, 2, 3, 7]) for w in women if rng.random() < 0.3},
    )


def _opposed(rng, shape):
    n = rng.choice([3, 4, 4])
    base = irving_leather(4) if n == 4 and rng.random() < 0.7 else _cyclic(n)
    men, women, capacities = base.men, base.women, {}
    if shape == "more men" or (shape == "capacities" and rng.random() < 0.5):
        _add_someone(rng, "m", men, women)
    if shape == "more women" or (shape == "incomplete" and rng.random() < 0.3):
        _add_someone(rng, "w", women, men)
    if shape == "capacities":
        keep, drop = rng.sample(sorted(women), 2)
        capacities = {keep: 2, drop: rng.choice([0, 0, 1, 2])}
    for row in (*men.values(), *women.values()):
        if rng.random() < 0.15:
            i = rng.randrange(len(row) - 1)
            row[i : i + 2] = row[i + 1], row[i]
        if shape in ("incomplete", "capacities") and rng.random() < 0.2:
            row.pop(rng.randrange(len(row)))
    return Case(men, women, capacities)


def _cyclic(n):
    men = {f"m{i + 1}": [f"w{(i + k) % n + 1}" for k in range(n)] for i in range(n)}
    women = {f"w{i + 1}": [f"m{(i + k + 1) % n + 1}" for k in range(n)] for i in range(n)}
    return Case(men, women)


def _add_someone(rng, letter, side, others):
    name = f"{letter}{len(side) + 1}"
    side[name] = rng.sample(sorted(others), len(others))
    for row in others.values():
        row.insert(len(row) if rng.random() < 0.7 else rng.randint(0, len(row)), name)


class Writer:
    """Writes constraints as pairs of texts. `greatest` mirrors which terms count as rising."""

    def __init__(self, rng, case, greatest=False):
        self.rng, self.case = rng, case
        self.men, self.women = list(case.men), list(case.women)
        self.leaders, self.group = (self.women, "women") if greatest else (self.men, "men")
        self.regrets = case.regrets(rng.choice(case.stable or case.matchings))

    def anyone(self):
        return self.rng.choice(self.men + self.women)

    def level(self):
        who = self.anyone()
        return f"regret({who})" if who in self.leaders else f"(-regret({who}))"

    def rising(self, depth=2):
        pick = self.rng.randrange(8 if depth else 1)
        if pick < 3:
            return self.level()
        a, b = self.rising(depth - 1), self.rising(depth - 1)
        over = f"{self.rng.choice(['sum', 'min', 'max'])}(regret(x) for x in {self.group})"
        return [f"({a} + {b})", f"{self.rng.randint(2, 3)} * {a}", f"min({a}, {b})", f"max({a}, {b})", over][pick - 3]

    def near(self, term):
        """A constant close to the value of `term` in one stable matching."""
        names = {p: p for p in self.regrets} | {
            "men": self.men,
            "women": self.women,
            "regret": self.regrets.get,
        }
        return eval(term, names) + self.rng.choice([0, 0, 0, 1, -1])

    def one_person(self):
        rng, who = self.rng, self.anyone()
        man, other = rng.choice(self.men), rng.choice(self.men)
        woman = rng.choice([w for w in self.women if self.case.capacities.get(w, 1) == 1] or [None])
        k = self.near(f"regret({who})")
        forms = [
            f"regret({who}) {rng.choice(['<=', '<', '==', '!=', '>=', '>'])} {k}",
            f"{k - 1} < regret({who}) <= {k + 1}",
            f"(abs(regret({who}) - {k}) >= 1 or regret({who}) == 1)",
            f"forbid({man}, {rng.choice(self.women)})",
            f"married({man}, {rng.choice(self.women)})",
            f"{rng.choice(['', 'not '])}single({rng.choice([man, woman or man])})",
            f"any(married({man}, x) for x in [{', '.join(rng.choices(self.women, k=2))}])",
        ]
        if woman:
            forms.append(f"(married({man}, {woman}) or married({other}, {woman}))")
        return rng.choice(forms)

    def threshold(self):
        term = self.rising(self.rng.randint(0, 1))
        return f"{term} >= {self.near(term)}"

    def linear(self, depth=1):
        """One of the forms that are linear in every market."""
        rng = self.rng
        pick = rng.randrange(12 if depth else 9)
        left, right, other = self.rising(), self.level(), self.level()
        if pick < 3:
            text = self.one_person()
        elif pick == 3:
            text = f"{left} <= {self.near(left)}"
        elif pick == 4:
            scaled = f"{rng.randint(1, 3)} * {right}"
            text = f"{left} {rng.choice(['<', '<='])} {scaled} + {self.near(f'{left} - {scaled}')}"
        elif pick == 5:
            text = (
                f"{left} <= min({right} + {self.near(f'{left} - {right}')}, {other} + {self.near(f'{left} - {other}')})"
            )
        elif pick == 6:
            text = f"{right} {rng.choice(['==', '<=', '>='])} {other} + {self.near(f'{right} - {other}')}"
        elif pick == 7:
            bound = f"{rng.choice(['<=', '>=', '!='])} {rng.randint(1, 3)}"
            text = f"all(regret(x) {bound} for x in {rng.choice(['men', 'women'])})"
        elif pick == 8:
            text = f"abs({right} - {other} - {self.near(f'{right} - {other}')}) <= {rng.randint(0, 1)}"
        elif pick == 9:
            (a, python_a), (b, python_b) = self.linear(0), self.linear(0)
            return f"({a}) and ({b})", f"({python_a}) and ({python_b})"
        else:
            premise = rng.choice([" and ", " or "]).join(self.threshold() for _ in range(rng.randint(1, 2)))
            conclusion, python = self.linear(depth - 1)
            return f"{premise} implies {conclusion}", f"not ({premise}) or ({python})"
        return text, text

    def number(self, depth):
        rng = self.rng
        pick = rng.randrange(10 if depth else 1)
        if pick < 3:
            return f"regret({self.anyone()})"
        a, b = self.number(depth - 1), self.number(depth - 1)
        over = f"{rng.choice(['sum', 'min', 'max'])}(regret(x) for x in {rng.choice(['men', 'women'])})"
        forms = [f"({a} + {b})", f"({a} - {b})", f"{a} * {rng.randint(-2, 3)}", f"abs({a} - {b})", over]
        return [*forms, f"min({a}, {b})", f"max({a}, {b}, 2)"][pick - 3]

    def arbitrary(self, depth=2):
        """Any tree of the language."""
        rng = self.rng
        pick = rng.randrange(10 if depth else 4)
        if pick < 2:
            a, b = self.number(depth), self.number(1)
            text = f"{a} {rng.choice(['<=', '<', '==', '!=', '!=', '>=', '>'])} {b} + {self.near(f'{a} - {b}')}"
        elif pick == 2:
            text = self.one_person()
        elif pick == 3:
            text = rng.choice([self.threshold(), f"single({self.anyone()})"])
        elif pick == 4:
            text = f"{rng.choice(['any', 'all'])}(regret(x) != regret({self.anyone()}) + 1 for x in {self.group})"
        elif pick == 5:
            # What most often has no least solution: either of two people must move.
            a, b = rng.choices(self.leaders, k=2)
            text = f"regret({a}) >= {rng.randint(2, 3)} or regret({b}) >= {rng.randint(2, 3)}"
        else:
            (a, x), (b, y) = self.arbitrary(depth - 1), self.arbitrary(depth - 1)
            return [
                (f"({a}) or ({b})", f"({x}) or ({y})"),
                (f"({a}) and ({b})", f"({x}) and ({y})"),
                (f"({a}) implies ({b})", f"not ({x}) or ({y})"),
                (f"not ({a})", f"not ({x})"),
            ][pick - 6]
        return text, text

    def split(self):
        """Either of two incomparable stable matchings, or anything beyond one: there is then no least."""
        sign = ">=" if self.group == "men" else "<="
        vectors = [self.case.vector(matching) for matching in self.case.stable]
        pairs = [(a, b) for a in vectors for b in vectors if not below(a, b) and not below(b, a)]
        if not pairs:
            return self.arbitrary()
        bounds = (zip(self.men, vector, strict=True) for vector in self.rng.choice(pairs))
        text = " or ".join(" and ".join(f"regret({m}) {sign} {k}" for m, k in each) for each in bounds)
        return text, text


def case(seed, kind="linear", greatest=False, start=True):
    """A market of any shape, with `linear`, `arbitrary`, `split` or no (`bare`) constraints, and perhaps a start."""
    rng = random.Random(seed)
    found = market(rng, SHAPES[seed % len(SHAPES)])
    if kind != "bare" and found.men and found.women:
        writer = Writer(rng, found, greatest)
        found.constraints = [getattr(writer, kind)() for _ in range(rng.choice([1, 1, 2, 3]))]
    if start and rng.random() < 0.3:
        found.start = {m: rng.randint(1, len(row) + 1) for m, row in found.men.items() if rng.random() < 0.4}
    return found


def _with_ties(rng, lists, density):
    tied = {}
    for name, row in lists.items():
        ties = []
        for other in row:
            if ties and rng.random() < density:
                ties[-1].append(other)
            else:
                ties.append([other])
        tied[name] = [tie if len(tie) > 1 else tie[0] for tie in ties]
    return tied


def tied(seed, notion, kind="bare", greatest=False, start=True):
    """As `case`, with ties. Most have a matching that is stable in that sense, though few random markets do."""
    rng = random.Random(seed)
    strict = market(rng, (*SHAPES, "capacities")[seed % 7])
    for _ in range(1 if seed % 5 == 0 else 10):
        densities = rng.choice([(0.15, 0.15), (0, 0.4), (0.4, 0), (0.3, 0.3), (0.7, 0.7)])
        men, women = (_with_ties(rng, side, p) for side, p in zip((strict.men, strict.women), densities, strict=True))
        found = Case(men, women, strict.capacities, ties=notion)
        if (men, women) != (strict.men, strict.women) and found.stable:
            break
    if kind != "bare" and found.men and found.women:
        writer = Writer(rng, found, greatest)
        found.constraints = [getattr(writer, kind)() for _ in range(rng.choice([1, 1, 2]))]
    if start and rng.random() < 0.2:
        found.start = {m: rng.randint(1, len(row) + 1) for m, row in found.men.items() if rng.random() < 0.4}
    return found


def effect(case, greatest=False):
    """What the constraints and the start do to the answer."""
    status = case.status(greatest)
    if status not in ("least", "greatest"):
        return status
    free = Case(case.men, case.women, case.capacities, ties=case.ties)
    return "unmoved" if free.extremes(greatest) == case.extremes(greatest) else "moved"


def pigeonholes(n):
    """Independent swaps, and constraints over them that say that n pigeons fit in n - 1 holes."""
    cells, men, women = [(p, h) for p in range(n) for h in range(n - 1)], {}, {}
    for p, h in cells:
        a, b, x, y = (f"{letter}{p}_{h}" for letter in "abxy")
        men |= {a: [x, y], b: [y, x]}
        women |= {x: [b, a], y: [a, b]}
    housed = [" or ".join(f"regret(a{p}_{h}) == 2" for h in range(n - 1)) for p in range(n)]
    holes = (f"[{', '.join(f'a{p}_{h}' for p in range(n))}]" for h in range(n - 1))
    apart = [f"all(regret(p) == 1 or regret(q) == 1 for p in {hole} for q in {hole} if p != q)" for hole in holes]
    return Spec(Market(men, women), housed + apart)
