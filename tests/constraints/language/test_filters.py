"""Filters against a plain evaluator, written from the manual's table of values; what they cost; and what they show."""

import json
import operator
import random
from collections import Counter, namedtuple
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from constraints import InputError, InputWarning, Market, Spec, all_of, dumps, loads, single
from solvers import compile_spec
from tests.soak import seeds
from verify import check, generate, report

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

SIGNS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
NAMES = [f"m{i}" for i in range(1, 7)]
MARKET = Market({name: ["w1"] for name in NAMES}, {"w1": NAMES})

# The evaluator never reads a text: each value is made with its meaning, and only then written down.
Value = namedtuple("Value", "kind meaning zone written")
BLANK = Value("blank", None, None, "")
ZONES = {"": None, " AEST": "aest", " aest": "aest", " PST": "pst", "Z": 0, " UTC": 0, "+01:00": 60, " GMT-0030": -30}


class Refused(Exception):
    pass


def some_value(rng, kind, zones):
    day, clock = date(2027, 3, rng.choice([13, 14])), time(rng.choice([0, 12, 13, 23]), rng.choice([0, 0, 30]))
    days = day.strftime(rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d %B %Y", "%b %d, %Y", "%d/%m/%Y", "%m/%d/%Y"]))
    zone = rng.choice(zones)
    clocks = clock.strftime(rng.choice(["%H:%M", "%H:%M:%S", "%I:%M %p"])) + " " * bool(zone) + zone.strip()
    number, text, name = rng.choice(["1", "2", "2.5", "-0.1"]), rng.choice(["East", "east", "May"]), rng.choice(NAMES)
    return {
        "number": Value("number", Fraction(number), None, float(number)),
        "text": Value("text", text, None, text),
        "name": Value("text", name, None, name),
        "day": Value("day", datetime.combine(day, time()), None, days),
        "moment": Value("moment", datetime.combine(day, clock), ZONES[zone], f"{days} {clocks}"),
        "time": Value("time", datetime.combine(date(2000, 1, 1), clock), ZONES[zone], clocks),
        "blank": BLANK,
    }[kind]


def plainly(sign, a, b):
    kinds, holds = {a.kind, b.kind}, SIGNS[sign]
    if "blank" in kinds:
        raise Refused
    if kinds == {"number"}:
        return holds(a.meaning, b.meaning)
    if "number" in kinds or ("text" in kinds and sign not in ("==", "!=")):
        raise Refused
    if "text" in kinds:
        return holds(a.meaning, b.meaning)
    if "time" in kinds and len(kinds) > 1:
        raise Refused
    if "day" in kinds:
        return holds(a.meaning.date(), b.meaning.date())
    if isinstance(a.zone, int) and isinstance(b.zone, int):
        return holds(a.meaning - timedelta(minutes=a.zone), b.meaning - timedelta(minutes=b.zone))
    if a.zone == b.zone or a.zone is None or b.zone is None:
        return holds(a.meaning, b.meaning)
    raise Refused


class Table:
    """Six people with three columns, and conditions on them, each as text and as a function of the variables."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.zones = rng.choice([[""], [" AEST", " aest", ""], ["Z", " UTC", "+01:00", " GMT-0030"], list(ZONES)])
        kinds = [["number"], ["text"], ["day", "moment"], ["moment"], ["moment"], ["time"], ["day", "text"]]
        self.kinds = rng.choice(kinds) * 4 + ["blank"] * rng.choice([0, 2])
        self.kinds += rng.sample(["number", "text", "time", "day"], rng.random() < 0.15)
        self.rows = {name: {"x": self.value(), "y": self.value(), "pal": self.value("name")} for name in NAMES}
        given = {name: {title: each.written for title, each in row.items()} for name, row in self.rows.items()}
        self.spec = Spec(MARKET, attributes=given)

    def value(self, kind=None):
        return some_value(self.rng, kind or self.rng.choice(self.kinds), self.zones)

    def filled(self, who, title):
        return f'{who}.{title} != ""', lambda at: self.rows[at[who]][title] is not BLANK

    def compared(self, who, other=None, sign=None):
        sign, title = sign or self.rng.choice(list(SIGNS)), self.rng.choice("xxy")
        if other:
            text = f"{who}.x {sign} {other}.{title}"
            return text, lambda at: plainly(sign, self.rows[at[who]]["x"], self.rows[at[other]][title])
        stated = self.value(self.kinds[self.rng.randrange(4)])
        text = f"{who}.x {sign} {json.dumps(stated.written)}"
        return text, lambda at: plainly(sign, self.rows[at[who]]["x"], stated)

    def counted(self, who):
        text, holds = self.compared(*self.rng.choice([("z",), ("z", who), (who, "z")]))
        return f"count({text} for z in men) >= 2", lambda at: sum(holds(at | {"z": z}) for z in NAMES) >= 2

    def part(self, who, other):
        a, b = self.rng.sample([who, other], 2)
        return self.rng.choice(
            [
                *[self.compared(a, b, "==")] * 5,
                self.compared(a, b),
                self.compared(a),
                self.counted(a),
                (f"{a} != {b}", lambda at: at[a] != at[b]),
                (f"{a}.pal == {b}", lambda at: self.rows[at[a]]["pal"].meaning == at[b]),
            ]
        )


def kept(spec):
    return [str(clause) for clause in spec.requirements()]


def test_a_filter_keeps_whom_the_manual_says():
    seen = Counter()
    for seed in seeds(350):
        table = Table(seed)
        parts = [table.filled("s", "x")] * (seed % 4 > 0)
        parts.append(table.rng.choice([*[table.compared("s")] * 3, table.compared("s", "s"), table.counted("s")]))
        text = f"all(single(s) for s in men if {' and '.join(text for text, _ in parts)})"
        try:
            meant = [name for name in NAMES if all(holds({"s": name}) for _, holds in parts)]
        except Refused:
            with pytest.raises(InputError):
                table.spec.adding(text)
            seen["refused"] += 1
            continue
        spec = table.spec.adding(text)
        for copy in (spec, loads(dumps(spec, "json" if seed % 2 else "llp"))):
            assert kept(copy) == [f"single({name})" for name in meant], (seed, text)
        assert (spec.statements[0].ranges[0].count, spec.statements[0].ranges[0].names) == (len(meant), (*meant[:5],))
        seen[table.kinds[0]] += 0 < len(meant) < len(NAMES)
    assert min(seen[each] for each in ("refused", "number", "text", "day", "moment", "time")) >= 5


def test_a_join_keeps_the_pairs_that_the_manual_says():
    seen = Counter()
    for seed in seeds(350):
        table = Table(seed)
        guards = [table.filled(who, title) for who in "ab" for title in "xy" if seed % 5]
        parts = [*guards, *(table.part("a", "b") for _ in range(table.rng.choice([1, 1, 2, 3])))]
        if seed % 3 == 0:
            table.rng.shuffle(parts)
        filters = "".join(f" {table.rng.choice(['and', 'if']) if i else 'if'} {x}" for i, (x, _) in enumerate(parts))
        meant, may_refuse, must_refuse = [], False, False
        for at in ({"a": a, "b": b} for a in NAMES for b in NAMES):
            answers = [None] * len(parts)
            for i, (_, holds) in enumerate(parts):
                with suppress(Refused):
                    answers[i] = holds(at)
            meant += [f"regret({at['a']}) <= regret({at['b']})"] * all(answers)
            may_refuse |= next((each for each in answers if not each), True) is None
            must_refuse |= None in answers and False not in answers
        try:
            spec = table.spec.adding(f"all(regret(a) <= regret(b) for a in men for b in men{filters})")
        except InputError:
            assert may_refuse, (seed, filters)
            seen["refused"] += 1
        else:
            assert not must_refuse and kept(spec) == meant, (seed, filters)
            seen[table.kinds[0]] += bool(meant)
    assert min(seen[each] for each in ("refused", "number", "text", "day", "moment", "time")) >= 5


def having(*cells):
    return Spec(MARKET, attributes={name: {"x": cell} for name, cell in zip(NAMES, cells, strict=False)})


@pytest.mark.parametrize(
    ("cells", "condition", "meant"),
    [
        (["1/2/2027", "3/4/2027", "01/02/2027"], 's.x == "1/2/2027"', ["m1", "m3"]),
        (["1/2/2027", "13/2/2027"], 's.x == "1/2/2027"', ["m1"]),
        (["1/2/2027", "2/1/2027"], "s.x == m1.x", ["m1"]),
        (["2027-03-01T08:00Z", "2027-03-01T09:00Z"], 's.x == "2027-03-01 03:00-05:00"', ["m1"]),
        (["2027-03-01 02:00-05:00", "2027-03-01 10:00-05:00"], 's.x < "2027-03-01 03:00-05:00"', ["m1"]),
        (["9:00 Uhr-12", "10:00 Uhr-11"], 's.x == "9:00 Uhr-12"', ["m1"]),
        (["9:00-12:00"], 's.x < "10:00-11:00"', "have no order"),
        (["10-11-12", "11-10-12", "20-45-77"], "s.x == m2.x", ["m2"]),
        (["1/2/2027", "3/4/2027"], 's.x == "2027-02-01"', "01 February or 02 January"),
        (["2027-02-01"], 's.x != "1/2/2027"', "01 February or 02 January"),
        (["2027-02-01"], 's.x < "3/4/2027"', "03 April or 04 March"),
        (["2027-02-01"], "s.x < 2027", "a date cannot be compared with a number"),
        (["2027-02-01 9:00"], 's.x < "10:00"', "a date cannot be compared with a time of day"),
    ],
)
def test_a_date_in_doubt_is_compared_only_where_the_reading_does_not_matter(cells, condition, meant):
    text = f'all(single(s) for s in men if s.x != "" and {condition})'
    if isinstance(meant, str):
        with pytest.raises(InputError, match=meant):
            having(*cells).adding(text)
    else:
        assert kept(having(*cells).adding(text)) == [f"single({name})" for name in meant]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["2027-03-01 10:00"] * 5 + ["2027-03-01 10.30"], "10.30 cannot be read as a date"),
        (["2027-03-02 10:00"] * 6, "nobody has the value 2027-03-01"),
    ],
)
def test_a_date_that_may_be_a_slip_gets_a_warning(cells, said):
    with pytest.warns(InputWarning, match=said):
        having(*cells).adding('all(single(s) for s in men if s.x != "2027-03-01")')


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "cells",
    [
        ["9:00-12:00", "10:00-11:00", "9:00", "9:00 -12:00", "9am-12", "9:00-12:00 (Lab)"],
        ["22:00-06:00", "23:00-05:00", "11:00-1:00", "10:00-2:00", "22:00"],
        ["2027-03-01 09:00-12:00", "2027-03-01 10:00-11:00", "2027-03-01 11:00-1:00", "2027-03-01 10:00-2:00"],
        ["Paris, 12 May 2027", "London, 12 May 2027", "Monaco 12 May 2027", "Sam, 12 May 2027", "12 May 2027"],
        ["10:00 Lab", "10:00", "10:00 LAB", "10:00 Art", "10:00 A", "10:00 Lab/Gym"],
        ["10:00 Mon", "10:00 Tue", "10:00 SAT", "10:00 Sat.", "10:00 WED", "10:00"],
        ["2027-03-01 03:00-05:00", "2027-03-01 10:00-05:00"],
        ["1.2.10", "1.02.10", "01.02.10", "1-2-10"],
    ],
)
@pytest.mark.filterwarnings("ignore:.*(cannot be read as a date|may be codes)")
def test_values_that_only_look_like_one_moment_stay_apart(cells):
    spec = having(*cells)
    for name, cell in zip(NAMES, cells, strict=False):
        assert kept(spec.adding(f'all(single(s) for s in men if s.x != "" and s.x == "{cell}")')) == [f"single({name})"]
    pairs = spec.adding('all(regret(a) <= regret(b) for a in men for b in men if a.x != "" if b.x != "" if a.x == b.x)')
    assert kept(pairs) == [f"regret({name}) <= regret({name})" for name in NAMES[: len(cells)]]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["1.2.10", "1.02.10"], "may be codes"),
        (["10:00 ART", "10:00"], "ART is read as a zone"),
        (["2027-03-01 22:00-06:00", "2027-03-01 23:00-05:00"], "read as an offset"),
    ],
)
def test_a_reading_that_may_be_unmeant_gets_a_warning(cells, said):
    with pytest.warns(InputWarning, match=said):
        having(*cells).adding(f'all(single(s) for s in [m1, m2] if s.x == "{cells[0]}")')


@pytest.mark.filterwarnings("error")
def test_python_values_stand_on_both_sides():
    sent = having(*(datetime(2027, 3, 1, 14) + timedelta(hours=6 * i) for i in range(6)))
    first_day = all_of(lambda s: single(s), over="men", where=lambda s: s.x == date(2027, 3, 1))
    graded = having(*np.linspace(3.5, 4, 6).astype(np.float32))
    best = all_of(lambda s: single(s), over="men", where=lambda s: (s.x >= 3.9) & (s.x <= np.float32(3.9)))
    assert (kept(sent.adding(first_day)), kept(graded.adding(best))) == (["single(m1)", "single(m2)"], ["single(m5)"])


def test_a_date_or_a_time_may_be_a_name():
    spec = Spec(Market({"Al": ["9:00"]}, {"9:00": ["Al"], "10:00": []}), attributes={"Al": {"busy": "10:00"}})
    assert kept(spec.adding("all(forbid(s, w) for s in men for w in women if s.busy == w)")) == ['forbid(Al, "10:00")']


@pytest.fixture
def many(monkeypatch):
    """200 people, of whom the first 100 are in families of two; the loops may try ten for each."""
    monkeypatch.setattr("constraints.limits.FILTERED", 2000)
    market = generate("uniform", 200, length=2).market
    attributes = {
        m: {"gpa": i, "town": i % 2 or 2, "all": 1, "twin": f"m{(i ^ 1) + 1}"}
        | ({"family": i // 2, "born": date(2015, 1, 1) + timedelta(i // 2)} if i < 100 else {})
        for i, m in enumerate(market.men)
    }
    return Spec(market, attributes=attributes)


@pytest.mark.parametrize("joint", [" and ", " if "])
@pytest.mark.parametrize(
    "parts",
    [
        ['a.family != ""', 'b.family != ""', "a.family == b.family", "a != b"],
        ['not (a.born == "")', "b.gpa < 100", "b.born == a.born", "a.town != b.town"],
        ["a.all == b.all", "a.twin == b", "a.gpa < 100"],
        ["b.twin == a", "b.gpa < 100"],
        ["a.gpa + 1 == b.gpa", "a.gpa < 100"],
    ],
)
def test_a_join_costs_the_same_in_any_order(parts, joint, many):
    for order in permutations(parts):
        spec = many.adding(f"all(regret(a) == regret(b) for a in men for b in men if {joint.join(order)})")
        assert len(spec.requirements()) == 100


@pytest.mark.parametrize(
    "forms",
    [
        ("%Y-%m-%d", "%Y-%m-%d 10:00"),
        ("%Y-%m-%d 23:00+01:00", "%d %B %Y"),
        ("%Y-%m-%d 10:00", "%Y-%m-%d 10:00 AEST"),
        ("%Y-%m-%d 10:00Z", "%Y-%m-%d 10:00"),
        ("%d/%m/%Y", "%d/%m/%Y 10:00"),
    ],
)
def test_a_join_of_dates_in_two_forms_tries_only_those_that_match(forms, many):
    days = [date(2020 + i // 12, 1, 1 + i % 12) for i in range(100)]
    rows = [dict(zip("de", map(day.strftime, forms), strict=True)) for day in days]
    rows += [{"d": f"unknown {i}", "e": f"none {i}"} for i in range(100)]
    spec = Spec(many.market, attributes=dict(zip(many.market.men, rows, strict=True)))
    spec = spec.adding("all(regret(a) <= regret(b) for a in men for b in men if a.d == b.e)")
    assert kept(spec) == [f"regret(m{i}) <= regret(m{i})" for i in range(1, 101)]


@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("s.gpa >= max(t.gpa for t in men)", 1),
        ("s.gpa >= max(t.gpa for t in men if t.town == s.town)", 2),
        ("s.gpa >= max(max(t.gpa for t in men) - u.town for u in men)", 2),
        ("s.gpa < 3 and count(t.gpa < s.gpa for t in men) > 0", 2),
        ("count(t.gpa < s.gpa for t in men if t.gpa < 5) < 3", 3),
        ("any(t.twin == s for t in men if t.twin == s and t.gpa < 7)", 7),
    ],
)
def test_an_aggregate_is_worked_out_once_for_what_it_reads(condition, count, many):
    assert len(many.adding(f"all(single(s) for s in men if {condition})").requirements()) == count


def test_a_constant_outside_a_filter_is_one_term(many, monkeypatch):
    monkeypatch.setattr("constraints.limits.EXPANSION", 2000)
    assert kept(many.adding("all(regret(s) <= max(t.town for t in men) for s in men)"))[-1] == "regret(m200) <= 2"


@pytest.mark.parametrize(
    "text",
    [
        "all(single(s) for s in men if count(t.gpa > s.gpa for t in men) < 10)",
        "all(single(s) for s in men if all(t == s or t.all == 1 for t in men))",
        "all(single(s) for s in men if sum(count(t.gpa > u.gpa for u in men) for t in men) > 0)",
        "all(single(s) for s in men for w in [w1] if s.gpa > 0 and count(t.gpa > s.gpa for t in men) < 10)",
    ],
)
def test_an_aggregate_that_depends_on_the_person_is_counted(text, many):
    with pytest.raises(InputError, match="too many people for the filters"):
        many.adding(text)


def test_what_would_pass_the_limit_is_refused_before_it_is_run(many):
    """The last man's blank would be met, and told, on the first pass through the group."""
    attributes = {m: {"x": i} for i, m in enumerate(many.market.men.names[:-1])}
    spec = Spec(many.market, attributes=attributes)
    for text in (
        "all(single(s) for s in men if s != m200 and count(t.x > s.x for t in men) < 10)",
        "all(single(a) for a in men if a != m200 for b in men if a.x < b.x)",
        "all(regret(s) <= count(t.x > 0 for t in men if t.x > s.x) for s in men if s != m200)",
        "all(regret(s) <= count(single(t) for t in men if t.x > s.x) for s in men if s != m200)",
        "any(regret(w) <= count(t.x > 0 for t in men if t.x > s.x) for s in men if s != m200 for w in [w1])",
        "sum(regret(s) * count(t.x > 0 for t in men if t.x > s.x) for s in men if s != m200) <= 9",
    ):
        with pytest.raises(InputError, match="too many people"):
            spec.adding(text)


def test_an_aggregate_that_is_guarded_or_shared_is_not_refused(many):
    guarded = "all(s.gpa < 3 implies regret(s) <= count(t.gpa > 0 for t in men if t.gpa > s.gpa) for s in men)"
    assert kept(many.adding(guarded)) == ["regret(m1) <= 199", "regret(m2) <= 198", "regret(m3) <= 197"]
    shared = "all(regret(s) <= count(t.gpa > 0 for t in men if t.town > s.town) for s in men)"
    assert kept(many.adding(shared))[:2] == ["regret(m1) <= 0", "regret(m2) <= 99"]


SHOWN = """
groups:
  "<b>": m2, m3
men:
{men}
women:
  w1: m1, m2, m3, m4, m5, m6, m7
attributes:
{attributes}
constraints:
  all(regret(a) <= regret(b) + 1 for a in "<b>" for b in men if b.x < a.x)
  count(single(s) for s in men if s.x > 0) + count(single(s) for s in men) != 3
  all(single(a) for a in men if a.x > 9 for b in men if b.x > 1)
""".format(
    men="\n".join(f"  m{i}: w1" for i in range(1, 8)), attributes="\n".join(f"  m{i}: x = {i}" for i in range(1, 8))
)
LINES = [
    ('for a in "<b>"', "takes 2 of 2: m2, m3"),
    ("for b in men if b.x < a.x", "takes 2 of 7 in all, 1 to 2 at a time: m1, m2"),
    ("for s in men if s.x > 0", "takes 7 of 7: m1, m2, m3, m4, m5 and 2 more"),
    ("for a in men if a.x > 9", "takes 0 of 7"),
    ("for b in men if b.x > 1", "is never reached"),
]


def test_compile_and_the_report_say_whom_each_filter_took(llp, write):
    file = write("shown.llp", SHOWN)
    told = [line for line in llp("compile", file).out.splitlines() if line.startswith("  `for")]
    assert told == [f"  `{text}` {outcome}." for text, outcome in LINES]
    ranges = json.loads(llp("compile", file, "--json").out)["constraints"][0]["ranges"]
    assert ranges[1] == {"text": LINES[1][0], "count": 2, "size": 7, "names": ["m1", "m2"], "each": [1, 2]}
    page = report(spec := loads(SHOWN), check(spec))
    assert all(f"</code> {outcome}." in page for _, outcome in LINES) and "<b>" not in page


def test_what_is_shown_survives_folding_and_follows_the_draw():
    spec = generate("uniform", 60, length=2).adding(
        "all(regret(a) <= regret(b) + 9 for a in men if a != m1 for b in men if b not in [m1, m2])"
    )
    assert spec.is_folded and [each.count for each in compile_spec(spec)[0].ranges] == [59, 58]
    tied = Spec(
        Market({"a": ["x"], "b": ["x"]}, {"x": [["a", "b"]]}), ["all(single(m) for m in men if rank(x, m) > 1)"]
    )
    assert [compile_spec(tied, ties=rule)[0].ranges[0].names for rule in ("as-written", "weak")] == [("b",), ()]
