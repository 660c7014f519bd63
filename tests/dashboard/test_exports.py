import io
import re
import sqlite3
from contextlib import closing
from html import escape

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import engine
from dashboard.components.navigation import studies_with_pages
from dashboard.exports.formats import FORMATS, data_download
from dashboard.exports.report import comparison_report
from tests import small_grid


@pytest.fixture
def export(netcase, tmp_path):
    def write(name):
        data = small_grid.write_csv(tmp_path / "grid")
        ran = netcase("run", "saidi", "--data", data, "--out", tmp_path / name)
        assert ran.status == 0, ran.err
        return tmp_path / name

    return write


@pytest.fixture(scope="module")
def result():
    return engine.run("saidi", small_grid.tables())


def test_csv_keeps_ids_and_figures(export, result):
    """Ids return unchanged but for a mark before a formula, and numbers to the last digit."""
    folder = export("out")
    stations = pd.read_csv(folder / "stations.csv", dtype=str)
    assert list(stations["station"]) == ["H", "'=1+1", *small_grid.AWKWARD[1:]]
    assert set(stations["crs"]) == {"EPSG:4326"}
    kpis = pd.read_csv(folder / "kpis.csv", float_precision="round_trip")
    assert dict(kpis.to_numpy()) == result.kpis


def test_the_workbook_holds_text_as_text(export, result):
    """An independent reader finds the four sheets, every id as it was, and no formula or link."""
    book = openpyxl.load_workbook(export("plan.xlsx"))
    assert {"Summary", "Assumptions", "Work list", "Bill"} <= set(book.sheetnames)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {result.verdict, "Origin", *small_grid.AWKWARD} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    total = sum(row[-1] for row in book["Bill"].iter_rows(min_row=2, values_only=True))
    assert total == result.kpis["cost_eur"]


def test_the_geopackage_holds_the_plan_in_place(export, result):
    """It is marked as a GeoPackage, and its layers equal the result's tables."""
    path = export("plan.gpkg")
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA application_id").fetchone()[0].to_bytes(4) == b"GPKG"
    layer = gpd.read_file(path, layer="actions")
    assert layer.crs == "EPSG:4326"
    pd.testing.assert_frame_equal(
        layer, result.tables["actions"], check_like=True, check_dtype=False
    )


def test_reports_show_users_text_as_text(export, result):
    """In the scenario's report, and in a comparison with a scenario so named."""
    other = engine.run("saidi", small_grid.tables(), budget_eur=0)
    compared = comparison_report({"<b>x</b>": result, "</script>": other}, "javascript:x").decode()
    for page in (export("plan.html").read_text("utf-8"), compared):
        body = page.partition("<body>")[2]
        assert "<b>x</b>" not in body
        assert escape("<b>x</b>") in body
        assert escape(result.verdict) in re.sub("<.*?>", "", body)
        assert body.count("<script") == body.count("</script>") > 0
        assert "javascript:" not in body


@pytest.mark.parametrize("study", studies_with_pages(), ids=lambda study: study.name)
def test_every_study_has_every_export(study, default_result):
    """Exports read only the result, so each study gets them all."""
    result = default_result(study.name)
    starts = {
        ".html": b"<!doctype",
        ".xlsx": b"PK",
        ".zip": b"PK",
        ".gpkg": b"SQLite",
        ".json": b"{",
    }
    for ending, form in FORMATS.items():
        assert form.write(result, "").lstrip().startswith(starts[ending])
    assert engine.Result.from_json(result.to_json()).to_json() == result.to_json()


@pytest.mark.parametrize(
    "study",
    {study.kind: study for study in studies_with_pages() if study.kind}.values(),
    ids=lambda study: study.kind,
)
def test_each_template_reads_back_equal(study, tmp_path):
    """A template is a kind's default example, filled in."""
    example = engine.load(study.name)
    ending, make = data_download(example)
    (tmp_path / f"template{ending}").write_bytes(make())
    assert engine.load(study.name, tmp_path / f"template{ending}").sha256 == example.sha256


def test_awkward_ids_and_long_numbers_survive_a_data_workbook(tmp_path):
    """0.1 + 0.2 needs one more digit than a cell holds."""
    frames = small_grid.tables()
    frames["lines"].loc[0, ["id", "length_km"]] = "<r>x</r>", 0.1 + 0.2
    data = engine.load("saidi", frames)
    (tmp_path / "data.xlsx").write_bytes(data_download(data)[1]())
    assert engine.load("saidi", tmp_path / "data.xlsx").sha256 == data.sha256


def test_prices_are_in_the_chosen_currency_and_an_empty_one_says_what_it_means():
    """A cable without a price of its own is priced by its cross-section."""
    result = engine.run("coincidence", "synthetic-homes:homes=4", currency="NOK", effort=1)
    book = openpyxl.load_workbook(io.BytesIO(FORMATS[".xlsx"].write(result, "")))
    cells = " ".join(str(cell.value) for row in book["Assumptions"] for cell in row)
    for text in (cells, FORMATS[".html"].write(result, "").decode().partition("<body>")[2]):
        assert "NOK 34.62 per m" in text
        assert "By cross-section" in text
        assert "{currency}" not in text


def test_the_reports_budget_table_ends_at_the_plan(default_result, monkeypatch):
    """Though the curve has more rows than the report lists."""
    monkeypatch.setattr("dashboard.exports.report._MOST_ROWS", 10)
    result = default_result("saidi")
    report = FORMATS[".html"].write(result, "").decode()
    table = report.rpartition("<h2>What each budget buys</h2>")[2].partition("</table>")[0]
    assert table.count("<tr>") < len(result.tables["budget_curve"])
    assert f">{result.kpis['cost_eur']:,.0f}<" in table.rpartition("<tr>")[2]
