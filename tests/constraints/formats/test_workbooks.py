"""Workbooks of each kind: the right sheet, with every cell by its value."""

import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
import xlwt

from constraints import InputError, Market, load, load_tables, save
from constraints.formats.sheets.workbooks import ods, xls, xlsx
from constraints.formats.sheets.workbooks.book import Book

MEANT = Market(
    {"Ada": ["Lake", "North"], "Ben": ["North"]}, {"North": ["Ben", "Ada"], "Lake": ["Ada"]}, {"North": 2, "Lake": 2}
)
STUDENTS = [["student", "choice 1", "choice 2"], ["Ada", "Lake", "North"], ["Ben", "North"]]
OLD = [["student", "choice 1"], ["Ada", "North"], ["Ben", "North"]]
SCHOOLS = [["school", "capacity", "choice 1", "choice 2"], ["North", 2, "Ben", "Ada"], ["Lake", None, "Ada"]]
ERROR = "#N/A"


class Shown(float):
    """A number with a format code."""

    code = "0%"


def as_xlsx(file, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.lstrip("."))
        sheet.sheet_state = "hidden" if name[0] == "." else "visible"
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, Shown)):
            cell.number_format = cell.value.code
        if rows is SCHOOLS:
            sheet.merge_cells("B2:B3")
    book.save(file)


def as_xls(file, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name.lstrip("."), cell_overwrite_ok=True)
        sheet.visibility = int(name[0] == ".")
        for i, k, value in ((i, k, value) for i, row in enumerate(rows) for k, value in enumerate(row)):
            style = [xlwt.easyxf(num_format_str=value.code)] if isinstance(value, Shown) else []
            sheet.row(i).set_cell_error(k, "#N/A!") if value == ERROR else sheet.write(i, k, value, *style)
        if rows is SCHOOLS:
            sheet.write_merge(1, 2, 1, 1, 2)
    book.save(file)


def as_ods(file, sheets):
    def cell(value, is_merged):
        if str(value).startswith("<"):
            return value
        if isinstance(value, Shown):
            return f'<t:table-cell o:value-type="percentage" o:value="{value}"/>'
        if value == ERROR:
            return '<t:table-cell t:formula="of:=NA()" o:string-value=""><x:p>#N/A</x:p></t:table-cell>'
        kind = f'o:value-type="float" o:value="{value}"' if isinstance(value, int) else 'o:value-type="string"'
        spans = ' t:number-rows-spanned="2"' * (is_merged and value == 2)
        return f"<t:table-cell {kind}{spans}><x:p>{value}</x:p></t:table-cell>" if value else "<t:covered-table-cell/>"

    blank = (
        '<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>'
    )
    tables = "".join(
        f'<t:table t:name="{name.lstrip(".")}" t:style-name="{name[0] == "."}">'
        + "".join(f"<t:table-row>{''.join(cell(v, rows is SCHOOLS) for v in row)}</t:table-row>" for row in rows)
        + f"{blank}</t:table>"
        for name, rows in sheets.items()
    )
    names = {"o": "office", "t": "table", "x": "text", "s": "style"}
    spaces = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in names.items())
    style = '<s:style s:name="True"><s:table-properties t:display="false"/></s:style>'
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(
            "content.xml",
            f"<o:document-content {spaces}>{style}<o:spreadsheet>{tables}</o:spreadsheet></o:document-content>",
        )


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def book(request, tmp_path):
    def book(sheets, name="book"):
        request.param(tmp_path / name, sheets)
        return tmp_path / name

    return book


def test_hidden_and_unused_sheets_do_no_harm_and_a_merged_cell_counts_for_each_row(book):
    file = book({".residents": OLD, "Students": STUDENTS, "Schools": SCHOOLS, "Workings": [["x", ERROR]]})
    assert load(file, strict=True).market == MEANT
    men = book({".2026": OLD, "Read me": [["Fill in the next sheet"]], "2027": STUDENTS}, "men")
    spec = load_tables(men, file)
    assert (spec.market, spec.read_as.men.file, spec.read_as.men.sheet) == (MEANT, str(men), "2027")


def test_two_fitting_sheets_are_ambiguous(book):
    file = book({"students": OLD, "residents": STUDENTS, "schools": SCHOOLS})
    with pytest.raises(InputError, match="--men-layout sheet=students or --men-layout sheet=residents"):
        load(file)
    assert load(file, men_layout="sheet=Residents").market == MEANT
    whole = [["side", "name", "1st"], ["man", "a", "x"], ["woman", "x", "a"]]
    with pytest.raises(InputError, match="draft, final could each be meant"):
        load(book({"draft": whole, "final": whole}))


def test_an_error_is_not_an_empty_cell(book):
    with pytest.raises(InputError, match="sheet students:3: cell C3 holds an error"):
        load(book({"students": [*STUDENTS[:2], ["Ben", "North", ERROR]], "schools": SCHOOLS}))


def test_a_sheet_of_capacities_is_not_passed_over(book):
    lists = [["North", "Ben", "Ada"], ["Lake", "Ada"]]
    assert (
        load(book({"students": STUDENTS, "schools": lists, "Capacities": [["North", 2], ["Lake", 2]]})).market == MEANT
    )


def test_long_ids_stay_whole(tmp_path):
    as_xlsx(tmp_path / "a.xlsx", {"students": [["id", "1st"], [111, "x"], [10**16, "x"]], "schools": [["name"], ["x"]]})
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>111<", b"<v>12345678901234567<"))
    assert load(tmp_path / "b.xlsx").market.men.names == ("12345678901234567", "10000000000000000")


@pytest.mark.parametrize("stray", ["XFD6000", "K40"])
def test_a_stray_cell_is_named(stray, tmp_path):
    as_xlsx(file := tmp_path / "a.xlsx", {"students": STUDENTS, "schools": SCHOOLS})
    book = openpyxl.load_workbook(file)
    book["students"][stray] = "x"
    book.save(file)
    with pytest.raises(InputError, match=f"sheet students.*cell {stray}"):
        load(file)


def test_written_text_stays_text(tmp_path):
    names = ["#N/A", "a_x0041_", "a_x005F_x0041_", "b\uffff", "=1+1", "_x000D_", "TRUE", "007"]
    save(market := Market(dict.fromkeys(names, ("x",)), {"x": names}), file := tmp_path / "a.xlsx")
    assert load(file).market == market
    with zipfile.ZipFile(file) as archive:
        parts = [ElementTree.fromstring(archive.read(name)) for name in archive.namelist()]
    assert {cell.get("t") for part in parts for cell in part.iterfind(".//{*}c")} <= {"s", "inlineStr", "n"}


def first_column(file):
    data = file.read_bytes()
    if file.suffix == ".xls":
        tabs = xls.tabs(data)
    else:
        with zipfile.ZipFile(file) as archive:
            if file.suffix == ".xlsx":
                return [row[0] for row in xlsx.tabs(data, archive)[0].read().rows.values()]
            tabs = ods.tabs(archive)
    return [row[0] for row in tabs[0].read().rows.values()]


DAY = 86_400
VALUES = [
    ("14:05:07", 50_707 / DAY, "hh:mm", "time", "PT14H05M07S"),
    ("09:05:07.250000", 32_707.25 / DAY, "hh:mm", "time", "PT9H5M7.249999999S"),
    ("00:00:00", 0, "hh:mm", "time", "PT0S"),
    ("06:00:00", 0.25, "dd/mm/yy", "date", "1899-12-30T06:00:00"),
    ("36:00:07", 129_607 / DAY, "[h]:mm", "time", "P1DT12H7S"),
    ("-06:00:00", -0.25, "[h]:mm", "time", "-PT06H00M00S"),
    ("2027-03-01", 46_447, "dd/mm/yy", "date", "2027-03-01T00:00:00"),
    ("2027-03-01 14:05:07", 46_447 + 50_707 / DAY, "dd/mm/yy", "date", "2027-03-01T14:05:07"),
    ("2027-03-01 14:05:07.250000", 46_447 + 50_707.25 / DAY, "dd/mm/yy", "date", "2027-03-01T14:05:07.25"),
    ("2027-03-01 12:00:00", 46_447.5, "hh:mm", "time", "PT1114740H00M00S"),
    ("TRUE", True, "General", "boolean", "true"),
    ("FALSE", False, "General", "boolean", "false"),
    ("North Hill\nLake", " North  Hill \n\nLake\n", "General", "string", " North  Hill &#10;&#10;Lake"),
]


def test_a_value_has_one_text_in_every_kind_of_file_however_it_is_shown(tmp_path):
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("a")
    for i, (_, value, shown_as, _, _) in enumerate(VALUES):
        new.active.cell(i + 1, 1, value).number_format = shown_as
        sheet.write(i, 0, value, xlwt.easyxf(num_format_str=shown_as))
    new.save(tmp_path / "a.xlsx")
    old.save(tmp_path / "a.xls")
    cell = '<t:table-cell o:value-type="{0}" o:{0}-value="{1}"><x:p>as shown</x:p></t:table-cell>'
    as_ods(tmp_path / "a.ods", {"a": [[cell.format(*each[3:])] for each in VALUES]})
    for ending in ("xlsx", "xls", "ods"):
        assert first_column(tmp_path / f"a.{ending}") == [each[0] for each in VALUES], ending


def test_the_lines_of_an_ods_cell(tmp_path):
    cell = "<t:table-cell><x:p>A<x:s/>a<x:line-break/>B</x:p><x:p/><x:p>C</x:p></t:table-cell>"
    as_ods(tmp_path / "a.ods", {"a": [[cell]]})
    assert first_column(tmp_path / "a.ods") == ["A a\nB\nC"]


def rewritten(file, sheets, cell, xml, settings=""):
    """A workbook with the XML of one cell in its first sheet, and the settings of its calculation, as given."""
    as_xlsx(plain := file.with_name("plain.xlsx"), sheets)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            text = re.sub("<calcPr[^>]*>", f"<calcPr {settings}/>", old.read(name).decode())
            if name.endswith("sheet1.xml"):
                text = re.sub(f'<c r="{cell}".*?</c>', f'<c r="{cell}"{xml}</c>', text)
            new.writestr(name, text)
    return file


@pytest.mark.parametrize(
    ("xml", "text"),
    [
        *((' t="str"><f>B1</f>', text) for text in ("007", "1e3", "1.50", "+44", "Nan", "12345678901234567890")),
        (' t="str">', "0012345678901234567890"),
        ("><f>B1</f>", "007"),
    ],
)
def test_the_text_that_a_formula_gives_stays_text(xml, text, tmp_path):
    assert first_column(rewritten(tmp_path / "a.xlsx", {"a": [[1]]}, "A1", f"{xml}<v>{text}</v>")) == [text]


def with_seats(seats):
    return {"schools": [SCHOOLS[0], ["North", seats, "Ben", "Ada"], ["Lake", 2, "Ada"]], "students": STUDENTS}


UNCALCULATED = r"(?s)sheet schools:2: cell B2 holds a formula that has not been calculated.*recalculate"


@pytest.mark.parametrize(
    ("xml", "settings"),
    [
        ("><f>1+1</f><v>0</v>", 'fullCalcOnLoad="1"'),
        (' t="n">\n <f t="shared" si="0"/>\n <v>0.0</v>\n', 'fullCalcOnLoad="true"'),
        ("><f>1+1</f><v>0</v>", 'calcMode="manual" calcOnSave="0"'),
        ("><f>1+1</f><v/>", ""),
        ("><f>1+1</f>", ""),
        (' t="str"><f>1+1</f>', ""),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(xml, settings, tmp_path):
    with pytest.raises(InputError, match=UNCALCULATED):
        load(rewritten(tmp_path / "a.xlsx", with_seats(1), "B2", xml, settings))


@pytest.mark.parametrize(("seats", "settings"), [(0, ""), (0, 'fullCalcOnLoad="0"'), (3, 'fullCalcOnLoad="1"')])
def test_a_formula_that_was_calculated_is_read(seats, settings, tmp_path):
    file = rewritten(tmp_path / "a.xlsx", with_seats(1), "B2", f"><f>{seats}*1</f><v>{seats}</v>", settings)
    assert load(file).market == Market(dict(MEANT.men), dict(MEANT.women), {"North": seats, "Lake": 2})


def test_a_formula_may_give_empty_text(tmp_path):
    xml = ' t="str"><f>""</f><v></v>'
    file = rewritten(tmp_path / "a.xlsx", {"students": STUDENTS, "schools": SCHOOLS}, "C2", xml, 'fullCalcOnLoad="1"')
    assert load(file).market.men["Ada"] == ("Lake",)


@pytest.mark.parametrize(
    ("save_as", "formula"),
    [
        (as_xls, xlwt.Formula("1+1")),
        (as_ods, '<t:table-cell t:formula="of:=1+1"/>'),
        (as_ods, '<t:table-cell t:formula="of:=1+1" o:value-type="float"/>'),
        (as_ods, '<t:table-cell t:formula="of:=1+1" o:value-type="float" o:value="0"/>'),
    ],
)
def test_an_uncalculated_formula_in_xls_or_ods_is_refused(save_as, formula, tmp_path):
    save_as(tmp_path / "a", with_seats(formula))
    with pytest.raises(InputError, match=UNCALCULATED):
        load(tmp_path / "a")


def test_a_share_is_not_a_count(book):
    students = [["student", "poor", "choice 1", "choice 2"], ["Ada", "yes", "Lake", "North"], ["Ben", "no", "North"]]
    file = book({"students": students, "schools": SCHOOLS})
    blocks = [["school", "group", "seats"], ["North", "poor", Shown(1)], ["Lake", "poor", 1]]
    spec = load(file, reserves=book({"blocks": blocks}, "blocks"), strict=True)
    assert spec.market.quotas.written.reserves == {"North": ("100% for poor",), "Lake": ("1 for poor",)}
    shares = book({"s": [[*map(Shown, (0.07, 0.125, 0, 2, -0.5, 1e-5))]]})
    assert [*Book(shares.read_bytes(), "").sheet("s", True).rows[0]] == ["7%", "12.5%", "0%", "200%", "-50%", "0.001%"]


def test_outside_reserves_a_percentage_is_its_number_with_no_warning(book):
    students = [["student", "mark", "choice 1"], ["Ada", Shown(0.85), "North"], ["Ben", 2, "North"]]
    file = book({"students": students, "schools": [["school", "capacity"], ["North", Shown(1)]]})
    market = load(file, priority="mark desc", strict=True).market
    assert (market.women["North"], market.women.capacities.tolist()) == (("Ben", "Ada"), [1])


@pytest.mark.parametrize("write_as", [as_xlsx, as_xls])
def test_the_format_codes_that_show_a_percentage(write_as, tmp_path):
    shares, counts = ["0.00%", r"0.0\ %", '[Red]0%;-0%;"-"', "[<=1]0%;0"], ['0"%"', r"0\%", "0_%", "[<1]0%;0"]
    cells = [Shown(1) for _ in shares + counts]
    for cell, code in zip(cells, shares + counts, strict=True):
        cell.code = code
    write_as(tmp_path / "book", {"s": [cells]})
    assert [*Book((tmp_path / "book").read_bytes(), "").sheet("s", True).rows[0]] == ["100%"] * 4 + ["1"] * 4
