"""Files as people and spreadsheets save them give the answer of a clean one."""

import unicodedata

import openpyxl
import pytest

from constraints import InputError, InputWarning, Market, load, load_tables, loads, save
from constraints.formats.results.claims import read_claim
from constraints.formats.results.couples import Couples

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

SPEC = """men:
  René: Zoë, Ann
  Paul: Ann, Zoë
women:
  Ann: René, Paul
  Zoë: Paul, René
capacities:
  Ann: 2
constraints:
  regret("René") <= 2
"""
MEN = "name,choice 1,choice 2\nRené,Zoë,Ann\nPaul,Ann,Zoë\n"
WOMEN = "name,capacity,choice 1,choice 2\nAnn,2,René,Paul\nZoë,1,Paul,René\n"
RESULT = "man,woman\nRené,Zoë\nPaul,Ann\n"
CLEAN = loads(SPEC)
COUPLES = Couples((("René", "Zoë"), ("Paul", "Ann")))

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "stray spaces": lambda text: text.replace(",", " ,\u00a0").replace("\n", " \n"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "decimals": lambda text: text.replace(": 2", ": 2.0").replace(",2,", ",2.0,").replace("= 2", "= 2.0"),
    "typography": lambda text: text.replace('"René"', "“René”").replace("<=", "≤"),
}
SHEETS = {
    "title": lambda text: "Choices 2026,,\n,,\n" + text,
    "margin": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "columns reversed": lambda text: "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines()),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_spec(way, write):
    assert load(write("a.llp", SAVED[way](SPEC))) == CLEAN


@pytest.mark.parametrize("way", SAVED | SHEETS)
def test_saved_tables_and_results(way, write):
    saved = (SAVED | SHEETS)[way]
    assert load_tables(write("a.csv", saved(MEN)), write("b.csv", saved(WOMEN))).market == CLEAN.market
    assert read_claim(write("r.csv", saved(RESULT)), CLEAN.market) == COUPLES


@pytest.mark.parametrize(
    "titles", ["choice 10,choice 2", "Second choice,First choice", "last choice,1st", "pref_1,pref_0"]
)
def test_the_titles_give_the_order_of_the_choices(titles, write):
    men = write("a.csv", f"name,{titles}\nRené,Ann,Zoë\nPaul,Zoë,Ann\n")
    assert load_tables(men, write("b.csv", WOMEN)).market == CLEAN.market


def test_titles_that_give_no_one_order_are_refused(write):
    with pytest.raises(InputError, match="out of order"):
        load_tables(
            write("a.csv", MEN.replace("choice 1,choice 2", "choice 2,choice 1,choice 1")), write("b.csv", WOMEN)
        )


@pytest.mark.parametrize(
    ("women", "said"), [(WOMEN.replace(",2,", ",,"), "b.csv:2: no capacity is given for Ann"), ("name,1st", "no women")]
)
def test_a_likely_oversight_gets_a_warning(women, said, write):
    with pytest.warns(InputWarning, match=said):
        load_tables(write("a.csv", "name,1st\nRené\nPaul\n"), write("b.csv", women))


@pytest.mark.parametrize("content", ["#N/A", "=1+1"])
def test_a_cell_with_no_value_is_not_taken_for_an_empty_one(content, tmp_path):
    save(CLEAN.market, file := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(file)
    book.active["C4"] = content
    book.save(file)
    with pytest.raises(InputError, match=r"cell C4 holds (an error|a formula)"):
        load(file)


def test_one_stray_byte_does_not_turn_utf8_into_a_code_page(write):
    with pytest.raises(InputError, match=r"a\.llp:11: .*stray byte"):
        load(write("a.llp", SPEC.encode() + b"# \xe9"))


def test_another_letter_case_where_one_person_fits():
    assert loads(SPEC.replace("Zoë, Ann", "ZOË, ann")).market == CLEAN.market


@pytest.mark.parametrize(("page", "names"), [("cp1251", ["Дмитрий", "Наталья"]), ("cp1250", ["Łukasz", "Małgorzata"])])
def test_a_code_page_is_read_with_a_warning_that_shows_a_name(page, names, write):
    text = "men:\n {0}: {1}\nwomen:\n {1}: {0}\n".format(*names)
    with pytest.warns(InputWarning, match=f"{names[0]}.*--encoding"):
        assert load(write("a.llp", text.encode(page))) == loads(text)


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        ('{"matching": {"René": "Zoë", "Paul": "Ann"}}', COUPLES),
        ('{"René": "Zoë", "Paul": "Ann"}', COUPLES),
        ('[["René", "Zoë"], ["Paul", "Ann"]]', COUPLES),
        ('{"Zoë": ["René"], "Ann": ["Paul"]}', COUPLES),
        ("# mine\nRené: Zoë\nPaul: Ann\n", COUPLES),
        ("René,Zoë\nPaul,Ann\n", COUPLES),
        ("woman,man\nZoë,René\nAnn,Paul\n", COUPLES),
        ("René: Zoë\nPaul:\n", Couples((("René", "Zoë"), ("Paul", None)))),
        *((text, (1, 2)) for text in ("1,2", "1 2\n", "[1, 2]", "G = (1, 2)", '{"vector": [1, 2]}', "1\n2\n")),
        *((text, None) for text in ('{"matching": null}', "No solution\n")),
    ],
)
def test_the_ways_to_write_a_result(text, claim, write):
    assert read_claim(write("result", text), CLEAN.market) == claim


@pytest.mark.parametrize(
    "text",
    [
        "",
        '{"status": "unknown", "matching": null}',
        '{"status": "timeout", "matching": null}',
        '{"status": "infeasible", "matching": {}}',
        '{"format_version": 2, "matching": {}}',
    ],
)
def test_what_makes_no_claim_is_not_taken_for_no_solution(text, write):
    with pytest.raises(InputError):
        read_claim(write("result", text), CLEAN.market)


@pytest.mark.parametrize(
    "text",
    [
        "Ann,René,Paul",
        "Ann: René, Paul",
        "hospital,resident,resident\nAnn,René,Paul",
        "hospital,resident 1,resident 2,note\nAnn,René,Paul,Zoë",
        "hospital,residents\nAnn,René,Paul",
        "René,Ann,2\nPaul,Ann,1",
    ],
)
def test_no_partner_in_a_row_is_dropped(text, write):
    assert read_claim(write("result", text), CLEAN.market) == Couples((("René", "Ann"), ("Paul", "Ann")))


def test_a_third_number_needs_a_title_where_people_are_numbered(write):
    market = Market.from_arrays([[0], [0]], [[0, 1]], [2])
    with pytest.raises(InputError, match="a further partner, or a regret"):
        read_claim(write("result", "1,1,1\n2,1,1"), market)
    for text in ("man,woman,regret\n1,1,1\n2,1,1", "hospital,residents\n1,1,2"):
        assert read_claim(write("result", text), market) == Couples((("m1", "w1"), ("m2", "w1")))


def test_a_row_that_is_skipped_gets_a_warning(write):
    with pytest.warns(InputWarning, match="result:1: skipped"):
        read_claim(write("result", "Rene,Zoe\nPaul,Ann"), CLEAN.market)


def test_a_column_that_names_people_under_another_title_is_refused(write):
    men = write("a.csv", "name,current school,choice 1\nRené,Ann,Zoë\nPaul,,Ann\n")
    with pytest.raises(InputError, match="current school names women, but is not titled as a choice"):
        load_tables(men, write("b.csv", WOMEN))


def test_a_constant_that_could_mean_thousands_is_refused():
    with pytest.raises(InputError, match="ambiguous"):
        loads(SPEC.replace("<= 2", "<= 1.000"))
