"""Workbooks of each kind: the right sheet, with every cell as it is shown."""

import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
import xlwt

from constraints import InputError, Market, load, load_tables, save

MEANT = Market(
    {"Ada": ["Lake", "North"], "Ben": ["North"]}, {"North": ["Ben", "Ada"], "Lake": ["Ada"]}, {"North": 2, "Lake": 2}
)
STUDENTS = [["student", "choice 1", "choice 2"], ["Ada", "Lake", "North"], ["Ben", "North"]]
OLD = [["student", "choice 1"], ["Ada", "North"], ["Ben", "North"]]
SCHOOLS = [["school", "capacity", "choice 1", "choice 2"], ["North", 2, "Ben", "Ada"], ["Lake", None, "Ada"]]
ERROR = "#N/A"


def as_xlsx(file, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.lstrip("."))
        sheet.sheet_state = "hidden" if name[0] == "." else "visible"
        for row in rows:
            sheet.append(row)
        if rows is SCHOOLS:
            sheet.merge_cells("B2:B3")
    book.save(file)


def as_xls(file, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name.lstrip("."), cell_overwrite_ok=True)
        sheet.visibility = int(name[0] == ".")
        for i, k, value in ((i, k, value) for i, row in enumerate(rows) for k, value in enumerate(row)):
            sheet.row(i).set_cell_error(k, "#N/A!") if value == ERROR else sheet.write(i, k, value)
        if rows is SCHOOLS:
            sheet.write_merge(1, 2, 1, 1, 2)
    book.save(file)


def as_ods(file, sheets):
    def cell(value, is_merged):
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
