"""Claims about markets with quotas or several places: as they are written, read back and judged."""

import csv
import json
import random
import re
from itertools import islice, product

import pytest

from constraints import Market, Spec, save
from constraints.formats.results.claims import read_claim
from constraints.formats.results.placements import columns_of
from constraints.formats.writing import written_columns
from constraints.market.marriage import Marriage
from solvers import solve
from tests.quota_cases import KINDS, biting, spec_of
from tests.soak import FACTOR
from tests.test_releases import STORED
from verify import verify

RESERVED = Spec(
    Market(
        {name: ["North", "South"] for name in ("Ada", "Ben", "Cem", "Dee")},
        {"North": ["Ada", "Ben", "Cem", "Dee"], "South": ["Ada", "Ben", "Cem", "Dee"]},
        {"North": 2},
        words=("students", "schools"),
    ),
    groups={"low_income": ["Dee"]},
    reserves={"North": ["1 for low_income"]},
)
COURSES = Spec(
    Market(
        {"Ada": ["Art", "Law", "Zoo"], "Ben": ["Law", "Art"], "Cem": ["Art"]},
        {"Art": ["Ada", "Ben", "Cem"], "Law": ["Ben", "Ada"], "Zoo": ["Ada"]},
        {"Art": 2},
        places={"Ada": 2, "Ben": 2},
        words=("students", "projects"),
    )
)


def assignments(case, rng, count):
    """Any acceptable partners within the men's places, whatever the women's seats and quotas."""
    for _ in range(count):
        own = {m: [a for a in case.applications if a[0] == m] for m in case.men}
        sizes = {m: rng.randint(0, min(len(own[m]), case.places.get(m, 1))) for m in case.men}
        yield case.matching([a for m in case.men for a in rng.sample(own[m], sizes[m])])


@pytest.mark.parametrize("kind", KINDS)
def test_a_claim_is_judged_by_the_definitions(kind):
    seen = set()
    for seed in range(4 * FACTOR):
        case, rng = biting(kind, seed), random.Random(seed)
        spec, least = spec_of(case), case.extremes()[0]
        for matching in [*case.stable, *rng.choices(case.matchings, k=12), *assignments(case, rng, 8)]:
            judgement, couples = verify(spec, matching), case.couples(matching)
            if len(case.kept(couples)) < len(couples):
                assert judgement.status == "invalid" and judgement.reasons
            elif blocking := case.blocking(matching):
                assert (judgement.status, judgement.blocking_pairs) == ("unstable", tuple(blocking))
                for (m, w), reason in zip(blocking, judgement.reasons, strict=True):
                    assert "level with" not in reason
                    if rival := re.search(r"; .* above (m\d) at", reason):
                        assert (m, w) in case.kept([a for a in couples if a != (rival[1], w)] + [(m, w)])
                        assert case.ranks[w][m] < case.ranks[w][rival[1]]
                    elif "already" not in reason and "in the block" not in reason:
                        assert len(case.kept([*couples, (m, w)])) > len(couples)
            else:
                assert judgement.status == ("least" if case.vector(matching) == least else "not-least")
            seen.add(judgement.status)
    assert seen == {"invalid", "unstable", "least", "not-least"}


def test_each_quota_that_is_passed_is_named():
    market = Market(
        {name: ["x", "y", "z"] for name in "abcde"},
        {"x": [], "y": [], "z": list("abcde")},
        {"x": 2, "y": 2, "Lee": 2},
        supervisors={"Lee": list("abcde")},
        offers={"Lee": ["x", "y"]},
    )
    rules = {"reserves": {"z": ["1 only for few"]}, "limits": {"x": ["1 of each town"]}}
    spec = Spec(market, groups={"few": ["e"]}, attributes={name: {"town": "Ely"} for name in "ab"}, **rules)
    assert set(verify(spec, {"a": "x", "b": "x", "c": "y", "d": "z"}).reasons) == {
        "x has a limit of 1 of town = Ely but is given 2: a, b.",
        "Lee has capacity 2 but is given 3: a, b, c.",
        "z has no seat for d: those that are left are only for others.",
    }


@pytest.mark.parametrize("seed", range(3 * FACTOR))
def test_with_several_places_a_vector_names_just_the_stable_matchings(seed):
    case = biting("places and limits", seed)
    spec, stable = spec_of(case), set(map(case.vector, case.stable))
    vectors = islice(product(*(range(1, len(row) + 2) for row in case.men.values())), 0, None, 3)
    for vector in {*vectors, *stable}:
        assert verify(spec, vector, any=True).status == ("solution" if vector in stable else "invalid")


@pytest.mark.parametrize("kind", KINDS)
def test_our_own_tables_read_back(kind, write):
    for seed in range(3 * FACTOR):
        case = biting(kind, seed)
        spec = spec_of(case)
        for matching in case.stable:
            text = written_columns(columns_of(Marriage.of(spec.market, matching)), "csv")
            rows = [row for row in csv.DictReader(text.splitlines()) if row["woman"]]
            assert [(row["man"], row["woman"]) for row in rows] == case.couples(matching)
            if case.reserves:
                assert {(row["man"], row["woman"]): row["seats"] for row in rows} == case.kept(case.couples(matching))
            claim = read_claim(write("r.csv", text), spec.market)
            assert [pair for pair in claim.pairs if pair[1]] == case.couples(matching) and not claim.assumed
            assert len(claim.seats) == len(rows) * bool(case.reserves)
            assert verify(spec, claim, any=True).right


def test_a_table_of_numbered_people_with_several_places_reads_back(write):
    for seed in range(10 * FACTOR):
        case = biting("places", seed)
        men, women = ({a[1]: [b[1] for b in row] for a, row in side.items()} for side in (case.men, case.women))
        seats, places = ({a[1]: n for a, n in counts.items()} for counts in (case.capacities, case.places))
        market = Market(men, women, seats, places=places)
        text = written_columns(columns_of(Marriage(market, case.positions(case.stable[0]))), "csv")
        pairs = [(f"m{m}", f"w{w}") for m, w in read_claim(write("r.csv", text), market).pairs if w]
        assert pairs == case.couples(case.stable[0])


@pytest.mark.parametrize(
    ("spec", "text", "said"),
    [
        (COURSES, "student,school\nAda,Zoo\nBen,Law\nAda,Art\nBen,Art\n", "Right"),
        (COURSES, "student,school 1,school 2\nAda,Art,Zoo\nBen,Law,Art\nCem,-,-\n", "Right"),
        (COURSES, "who,courses\nAda,Art; Zoo\nBen,Law; Art\n", "Right"),
        (COURSES, "course,takers\nArt,Ada; Ben\nLaw,Ben\nZoo,Ada\n", "Right"),
        (COURSES, "student,school,paid\nAda,Art,yes\nAda,Zoo,no\nBen,Law,no\nBen,Art,yes\n", "Right"),
        (COURSES, ",Art,Law,Zoo\nAda,x,,x\nBen,x,x,\nCem,,,\n", "Right"),
        (COURSES, "Ada: Art, Zoo\nBen: Art, Law\n", "Right"),
        (COURSES, '{"Ada": ["Art", "Zoo"], "Ben": ["Art", "Law"], "Cem": null}', "Right"),
        (COURSES, "3, 2, 2", "Right"),
        (COURSES, "student,school\nAda,Zoo\nAda,Law\nAda,Art\n", "Ada appears 3 times, but has 2 places."),
        (COURSES, "student,school\nAda,Art\nAda,Art\n", "Ada is given Art twice."),
        (COURSES, "Ada: Art\nBen: Art, Law\n", "Ada ranks Zoo 3, above an empty place at 4"),
        (RESERVED, "student,school,seats\nAda,North,Open\nDee,North,low_income\nBen,South,\nCem,,\n", "Right"),
        (RESERVED, "student,school,seats\nAda,North,2\nDee,North,2\nBen,South,1\n", "Right"),
        (RESERVED, "student,seat\nAda,North\nDee,North\nBen,South\n", "Right"),
        (RESERVED, "student,school,group\nAda,North,\nDee,North,low_income\nBen,South,low_income\n", "Right"),
        (RESERVED, "student,school,seats\nAda,North,open\nDee,North,open\nBen,South,open\n", "Dee is low_income, not"),
        (RESERVED, "student,school,via\nAda,North,low_income\nDee,North,open\nBen,South,open\n", "Ada is open, not"),
        (RESERVED, "student,school,Block\nAda,North,poor\nDee,North,poor\nBen,South,\n", "Ada is open, not poor"),
        (RESERVED, "student,school,seats\nAda,North,\nDee,North,\nBen,South,\nCem,,open\n", "Cem has no seat"),
        (
            RESERVED,
            '{"matching": {"Ada": "North", "Dee": "North", "Ben": "South"}, "seats": {"Dee": "open"}}',
            "Dee is",
        ),
        (RESERVED, "Ada: North\nBen: North\n", "North ranks Dee 4, and has room in the block for low_income"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*names nobody")
def test_other_people_s_tables(spec, text, said, write):
    claim = read_claim(write("r.txt", text), spec.market)
    judgement = verify(spec, claim, any=True)
    assert said in str(judgement) and judgement.right == (said == "Right") and not getattr(claim, "assumed", ())


def test_a_result_has_lists_or_seats_only_where_they_apply(llp):
    result = solve(COURSES)
    assert (result.matching, result.seats) == ({"Ada": ["Art", "Zoo"], "Ben": ["Law", "Art"], "Cem": []}, None)
    assert [tuple(row.values()) for row in result.rows()][1::3] == [
        ("Ada", "Zoo", 3, 1, 3),
        ("Cem", None, 2, None, None),
    ]
    assert (result.summary.placed, result.summary.free_seats, result.summary.by_choice) == (2, 0, (2, 1, 1))
    for spec, shown in ((COURSES, "Placed 2 of 3 students, in 4 of their 5 places"), (RESERVED, "4  low_income\n")):
        save(spec, "m.llp")
        for file in ("r.json", "r.csv", "r.xlsx"):
            assert shown in llp("solve", "m.llp", "-o", file).out
            assert llp("verify", "m.llp", "--result", file, "--strict").code == 0
    with open("r.json") as stream:
        assert json.load(stream)["seats"] == {"Ada": "open", "Ben": "open", "Dee": "low_income"}
    assert "seats" not in llp("solve", "specs/market.llp", "--json").json


def test_a_count_that_has_no_solution_suggests_a_quota(llp):
    plain = Spec(RESERVED.without_quotas().market, groups={"low_income": ["Dee"]})
    assert "a reserve" in solve(plain.adding("count(married(s, North) for s in low_income) >= 1")).note
    assert "a reserve" not in solve(plain.adding("not single(Dee)")).note
    save(plain.adding("count(married(Ada, North), married(Ben, North)) <= 1"), "m.llp")
    assert all("or a limit" in llp(command, "m.llp").out for command in ("solve", "check", "explain"))


@pytest.mark.parametrize("kind", ["quotas", "places"])
@pytest.mark.parametrize("ending", ["json", "csv"])
def test_a_stored_result(kind, ending, llp):
    spec, result = STORED / f"3/{kind}-proved.llp", STORED / f"3/{kind}-result.{ending}"
    assert llp("verify", spec, "--result", result, "--json").json["status"] == "least"
