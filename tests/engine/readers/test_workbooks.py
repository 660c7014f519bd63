"""Sheets as people keep them. Each is set against the same grid written cleanly."""

import openpyxl
import pytest
import xlsxwriter

import engine
from engine.api import read_files
from engine.readers.raw import ReadOptions
from engine.readers.workbook import read_workbook
from engine.readers.write import zipped
from tests.paths import FIXTURES

STATIONS = [["id", "source", "customers"], ["H", 1, 0], ["A", 0, 1250], ["Som", 0, 340]]
HEAD = ["id", "from", "to", "length_km"]
LINES = [HEAD, ["L1", "H", "A", 1.5], ["L2", "A", "Som", 0.8]]
IN_METRES = [["L1", "H", "A", 1500], ["L2", "A", "Som", 800]]


@pytest.fixture
def load(tmp_path):
    def written(change=None, study="saidi", **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        grid = {"stations": STATIONS, "lines": LINES} if study == "saidi" else {}
        for title, rows in (grid | sheets).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if change:
            change(book)
        book.save(tmp_path / "grid.xlsx")
        return engine.load(study, tmp_path / "grid.xlsx")

    return written


def said(data):
    return " ".join([*data.warnings.values(), *data.assumed.values()])


def with_stations(stations, encoding="utf-8", far="A"):
    files = {"stations.csv": stations, "lines.csv": f"id,from,to,length_km\nL,H,{far},1\n"}
    contents = {name: text.encode(encoding) for name, text in files.items()}
    return read_files("grid", "test", contents, ReadOptions()).valid()


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"stations": [*STATIONS, ["Eindtotaal", None, 1590]]}, "5 of stations, as totals"),
        ({"stations": [*STATIONS, [None, None, 1590]]}, "5 of stations, as totals"),
        ({"stations": [STATIONS[0], ["Total", 1, 1590], *STATIONS[1:]]}, "2 of stations"),
        ({"stations": [*STATIONS[:3], ["North total", 1, 1250], STATIONS[3]]}, "4 of stations"),
        ({"stations": [*STATIONS, [], ["Source: GIS"], ["JB"]]}, "6 and 7 of stations, as foot"),
        ({"stations": [*STATIONS[:2], STATIONS[0], *STATIONS[2:]]}, "repeated headings"),
        ({"stations": [["id", "source", "Customers 2025"], *STATIONS[1:]]}, "Customers 2025"),
        ({"lines": [[*HEAD[:3], "Lengte (meter)"], *IN_METRES]}, "converted"),
        ({"lines": [[None] * 3 + ["m"], [*HEAD[:3], "length"], *IN_METRES]}, "converted"),
        ({"lines": [[*HEAD[:3], "length"], ["-"] * 3 + ["[m]"], *IN_METRES]}, "converted"),
        ({"lines": [[*HEAD, "Owner"], *LINES[1:]]}, "the column 'Owner' of lines"),
        ({"Kabel typen": [["type"], ["XLPE"]]}, "the sheet 'Kabel typen'"),
        ({"stations 2019": STATIONS[:2]}, "not the sheet 'stations 2019'"),
    ],
)
def test_a_layout_reads_as_the_clean_one_and_says_how(load, sheets, words):
    """The last station, Som, is never taken for a sum."""
    data = load(**sheets)
    assert data.sha256 == load().sha256
    assert data.network.customers.tolist() == [0, 1250, 340]
    assert words in said(data)


@pytest.mark.parametrize("merged", [False, True])
def test_a_heading_over_two_columns_counts_for_both(load, merged):
    rows = [[*HEAD, "breaker"], [None] * 4 + ["from", "to"], [*LINES[1], 1, 0], [*LINES[2], 0, 1]]

    def merge(book):
        for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:F1") if merged else ():
            book["lines"].merge_cells(cells)

    assert load(merge, lines=rows).network.breaker.tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["A", 0, "#N/A"], r"cell C3\) has '#N/A'"),
        (["A", "#REF!", 1], r"cell B3\) has '#REF!'"),
        (["#VALUE!", 0, 1], r"cell A3\) has '#VALUE!'"),
        (["A", 0, "=1+1"], r"cell C3\) has a formula without"),
    ],
)
def test_a_failed_cell_is_refused_by_its_address(load, row, words):
    with pytest.raises(engine.InputError, match=words):
        load(stations=[*STATIONS[:2], row, STATIONS[3]])


@pytest.mark.parametrize(("stored", "cell"), [(7, 7), (0, "#FORMULA without a stored value")])
def test_a_formula_counts_by_its_value_unless_that_is_a_placeholder(tmp_path, stored, cell):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_formula("A1", "=3+4", value=stored)
    (sheet,) = read_workbook("a.xlsx", (tmp_path / "a.xlsx").read_bytes())
    assert sheet.cells.tolist() == [[cell]]


def test_a_merged_cell_counts_for_each_row(load):
    rows = [[*HEAD, "outage_minutes"], [*LINES[1], 300], LINES[2]]
    data = load(lambda book: book["lines"].merge_cells("E2:E3"), lines=rows)
    assert data.network.outage_minutes.tolist() == [300, 300]
    assert "merged" in said(data)


def test_percentages_count_as_shown(load):
    def as_percent(book):
        book["house_types"]["C2"].number_format = "0%"

    rows = [["type", "annual_kwh", "share_pct"], ["a", 1, 0.3], ["b", 1, "14,8 %"], ["c", 1, 55]]
    data = load(as_percent, "generator-mix", house_types=rows)
    assert data.network.share.tolist() == [30, 14.8, 55]


def test_a_visible_sheet_beats_a_hidden_one_with_the_exact_name(load):
    def hide(book):
        book["stations"].sheet_state = "hidden"

    data = load(hide, stations=[*STATIONS[:3], ["Som", 0, 1]], Netz=STATIONS)
    assert data.network.customers[-1] == 340
    assert "hidden" in engine.run("saidi", data).warnings[0]


def test_a_stray_cell_on_another_sheet_does_no_harm(load):
    data = load(lambda book: book["notes"].cell(1_000_000, 90, " "), notes=[["a"]])
    assert "the sheet 'notes'" in said(data)


def test_the_old_excel_format_shows_its_formats_and_errors():
    content = (FIXTURES / "workbooks" / "marks.xls").read_bytes()
    stations, lines, guards = (sheet.cells for sheet in read_workbook("marks.xls", content))
    assert (stations[1, 0], lines[2, 4], guards[1, 1]) == ("0001", 300, "#REF!")


def open_document(rows):
    spaces = " ".join(f'xmlns:{x}="urn:{x}"' for x in ("office", "table", "text", "calcext"))
    table = f'<table:table table:name="s">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": b"<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def test_open_document_shows_its_errors_and_keeps_the_limits():
    share = '<table:table-cell office:value-type="percentage" office:value="0.3"/>'
    error = '<table:table-cell office:value-type="string" calcext:value-type="error"/>'
    row = f"<table:table-row>{share}{error}</table:table-row>"
    (sheet,) = read_workbook("a.ods", open_document(row))
    assert (sheet.cells.tolist(), sheet.marks.formats) == ([[0.3, "#ERROR!"]], {(0, 0): "%"})
    gap = '<table:table-row table:number-rows-repeated="9000000"><table:table-cell/>'
    with pytest.raises(engine.InputError, match="reaches to B9000001"):
        read_workbook("a.ods", open_document(f"{gap}</table:table-row>{row}"))


def test_a_failure_rate_is_doubted_unless_its_heading_says_per_what(load):
    def with_rate(heading):
        return load(lines=[[*HEAD, heading], *([*row, 0.1] for row in LINES[1:])])

    assert "per km" in with_rate("Failure rate").warnings["lines.failure_rate"]
    per_km = with_rate("Failure rate (1/km/yr)")
    assert per_km.network.failures_per_year == pytest.approx([0.15, 0.08])
    assert "lines.failure_rate" not in per_km.warnings


def test_customers_are_whole_whatever_mark_the_positions_have():
    data = with_stations("id;source;customers;lon;lat\nH;1;0;5.1;52.1\nA;0;1.250;5.11;52.1\n")
    assert data.network.customers[1] == 1250
    assert "'1.250'" in said(data)


def test_a_sum_over_every_column_and_a_row_of_dashes_are_no_stations():
    rows = "id,source,customers,x,y\n,-,-,-,-\nH,1,0,100,5\nA,0,7,120,9\nTotal,1,7,220,14\n"
    assert with_stations(rows).network.station_ids.tolist() == ["H", "A"]


def test_an_id_saved_as_a_float_is_found():
    data = with_stations("id,source\nH,1\n007,0\n", far="7.0")
    assert "'7.0' as '007'" in said(data)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *[("Łódź", "cp1250"), ("Přerov-Předmostí", "cp1250"), ("Gdańsk-Łęg", "cp1250")],
        *[("Müller Süd", "cp1252"), ("Tromsø", "cp1252"), ("Málaga-Peñón", "cp1252")],
        *[("Münchner Straße", "cp850"), ("Пловдив", "cp1251")],
    ],
)
def test_a_code_page_is_known_by_its_language(name, page):
    data = with_stations(f"id,source\nH,1\n{name},0\n", page, far=name)
    assert data.network.station_ids[1] == name
    assert page in said(data)
