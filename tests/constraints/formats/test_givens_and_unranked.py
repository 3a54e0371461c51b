"""What is given, and lists that end with the unranked, as files and options state them."""

import json
import random

import pytest

from constraints import InputError, Market, Spec, dumps, load_tables, loads
from tests.soak import seeds

LISTS = "men:\n  Al: Di, Em\n  Bo: Di\nwomen:\n  Di: Al, Bo\n  Em: Al\n"
AGES = "attributes:\n  Al: age = 9\n  Bo: age = 12\n"
FACTS = ["all(forbid(m, Di) for m in men if m.age < 10)", "married(Bo, Em)"]
GIVEN = f"{LISTS}{AGES}given:\n  {FACTS[0]}  # Too young.\n  {FACTS[1]}\n"
STUDENTS = "student,gpa,choice 1,choice 2\nAl,3,X,\nBo,2,Y,X\nCy,1,X,\n"
SCHOOLS = "school,least\nX,1.5\nY,0.5\nZ,0.5\n"


def test_what_is_given_comes_from_a_section_a_key_or_a_keyword():
    meant = Spec(loads(LISTS).market, attributes={"Al": {"age": 9}, "Bo": {"age": 12}}, given=FACTS)
    assert (len(meant.market.struck[0]), meant.market.men["Bo"]) == (1, ("Em", "Di"))
    assert loads(GIVEN) == loads(LISTS + AGES, given=FACTS) == meant
    assert json.loads(dumps(meant, "json"))["given"] == FACTS
    assert dumps(meant).startswith("# llp format 3\n" + LISTS)
    for format in ("llp", "json"):
        assert loads(dumps(meant, format)) == meant
    with pytest.raises(InputError, match="the csv format cannot hold pairs that are struck out"):
        dumps(meant, "csv")


def test_drawn_lists_keep_their_strikes():
    spec = loads(GIVEN.replace("Di: Al, Bo", "Di: (Al, Bo)"))
    assert loads(dumps(spec, ties="lottery:1")).market == spec.under("lottery:1").drawn.market != spec.market


def test_a_start_counts_in_the_lists_that_a_fixed_place_leaves():
    assert loads(GIVEN + "start:\n  Bo: 3").start == {"Bo": 3}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (GIVEN.replace("married(Bo, Em)", "single(Bo)"), "12:.*must be forbid or married"),
        (GIVEN.replace("Bo, Em", "Bo, Emm"), "12:.*Emm"),
        ("unranked-last: pupils\n" + LISTS, "1:16: unknown side pupils"),
    ],
)
def test_a_fault_has_its_line(text, said):
    with pytest.raises(InputError, match=f"<text>:{said}"):
        loads(text)


@pytest.mark.parametrize("line", ["given:", "unranked-last: men"])
def test_an_earlier_file_reads_as_before(line):
    with pytest.warns(UserWarning, match="read as a person"):
        assert len(loads(f"men:\n  men: Di\nwomen:\n  Di: men\n  {line}\n").market.women) == 2


@pytest.mark.parametrize("side", ["students", "projects", "both"])
def test_each_list_ends_with_all_whom_it_lacks(side):
    def lists(names, others, is_whole):
        rows = {name: rng.sample(others, rng.randint(0, len(others))) for name in names}
        rows = {name: [row[:2], *row[2:]] if row[2:] and rng.random() < 0.3 else row for name, row in rows.items()}
        lacking = {name: [each for each in others if each not in str(row)] * is_whole for name, row in rows.items()}
        return rows, {name: row + [lacking[name]] * bool(lacking[name]) for name, row in rows.items()}

    for seed in seeds(20):
        rng, men, women = random.Random(seed), list("abcd"), list("WXYZ")
        his, hers, theirs = (
            lists(men, women, side != "projects"),
            *(lists(n, men, side != "students") for n in ("WX", "L")),
        )
        offered, offers = {"Y": [], "Z": []}, {"L": ["Y", "Z"]}
        data = {"men": his[0], "women": hers[0] | offered, "supervisors": theirs[0], "offers": offers}
        read = loads(json.dumps(data | {"unranked-last": side}), strict=True)
        assert read.market == Market(his[1], hers[1] | offered, supervisors=theirs[1], offers=offers)
        assert loads(dumps(loads(json.dumps(data))) + f"unranked-last: {side}") == read


def test_a_side_with_no_lists_takes_them_too(write):
    tables = write("a.csv", STUDENTS), write("b.csv", SCHOOLS)
    market = load_tables(*tables, priority="gpa", unranked_last="students", strict=True).market
    assert (market.men["Al"], market.women["Z"]) == (("X", ("Y", "Z")), ("Cy", "Bo", "Al"))
    assert load_tables(*tables, priority="gpa", unranked_last="schools").market.women["Y"] == ("Bo", ("Al", "Cy"))
    assert loads(LISTS.replace("Bo: Di", "Bo: *"), unranked_last="men").market.men["Bo"] == ("Di", "Em")


def test_many_one_sided_listings_suggest_it(llp, write):
    write("a.csv", STUDENTS), write("b.csv", "school,choice 1\nX,Al\nY,\nZ,Al\n")
    tables = "--students", "a.csv", "--schools", "b.csv"
    assert "give --unranked-last schools" in llp("read", *tables).err
    assert llp("read", *tables, "--unranked-last", "schools", "--strict").code == 0


def test_read_shows_them_and_a_scheme_keeps_them(llp, write):
    write("a.csv", STUDENTS), write("b.csv", SCHOOLS)
    options = ["--students", "a.csv", "--schools", "b.csv", "--priority", "gpa", "--unranked-last", "students"]
    options += ["--given", "all(forbid(s, w) for s in students for w in schools if s.gpa < w.least)"]
    options += ["--given", "married(Al, Z)", "-c", "not single(Bo)"]
    ran = llp("read", *options, "-o", "scheme.llp", "--strict")
    assert "strikes out 1 pair: Cy at X\nWhat is given fixes 1 place: Al at Z\n" in ran.out
    assert "not read" not in ran.out
    assert llp("export", "scheme.llp", "--to", "llp").out == llp("export", *options, "--to", "llp").out != ""


def test_the_count_of_choices_says_that_it_has_the_unranked(llp, write):
    asked = ("solve", write("clubs.llp", "men:\n Al:\nwomen:\n Art: Al\n"), "--ties", "as-written")
    assert "1 at their 1st choice. 0 unplaced, 0 free seats. In a list" in llp(*asked, "--unranked-last", "men").out
    assert "unranked" not in llp(*asked).out
