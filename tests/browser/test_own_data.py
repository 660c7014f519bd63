import re
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

import engine
from tests import small_grid
from tests.browser.driver import free_port, serving

pytestmark = pytest.mark.browser


def test_upload_run_save_restart_open_and_download(visit, tmp_path):
    """A link to uploaded data works for a colleague after a restart, and so does every export."""
    port, home = free_port(), {"NETCASE_HOME": str(tmp_path / "home")}
    with serving(port=port, env=home) as base:
        owner = visit("/data?kind=grid", base).upload(
            small_grid.write_workbook(tmp_path / "g.xlsx")
        )
        owner.wait_until_drawn()
        expect(owner.page.get_by_text("Faults are assumed at")).to_be_visible()
        figures = owner.click("Use in Outage minutes").figures()
        owner.save("[a](b) <b>x</b>")
        expect(owner.page.get_by_text("You will find it under Saved")).to_be_visible()
        owner.page.keyboard.press("Escape")
        link = owner.shared_link()
        owner.close()

    with serving(port=port, env=home) as base:
        colleague = visit(link, base)
        assert colleague.figures() == figures
        assert tooltips(colleague) & {"=1+1", "<b>x</b>", "[a](b)"}
        colleague.click("Download")
        files = [
            colleague.download(n, tmp_path)
            for n in ("Report", "Workbook", "Map layers", "Tables", "Result")
        ]
        colleague.close()
        manage_saved(visit("/saved", base), figures, tmp_path)
        reader = visit(files[0].as_uri(), base, wait=False)
        expect(reader.verdict).to_have_text(figures[0])
        expect(reader.page.locator(".js-plotly-plot .main-svg").first).to_be_visible()

    assert figures[0] in [cell.value for cell in openpyxl.load_workbook(files[1])["Summary"]["B"]]
    assert list(gpd.read_file(files[2], layer="stations")["station"]) == ["H", *small_grid.AWKWARD]
    with zipfile.ZipFile(files[3]) as archive:
        assert "actions.csv" in archive.namelist()
    assert engine.Result.from_json(files[4].read_text()).verdict == figures[0]


def tooltips(visitor):
    """The awkward ids that appear, letter for letter, in the map's tooltips."""
    rows, columns = np.nonzero(visitor.wait_until_drawn())
    box, seen = visitor.page.get_by_test_id("stDeckGlJsonChart").bounding_box(), ""
    for pixel in np.linspace(0, len(rows) - 1, 10).astype(int)[1:-1]:
        visitor.page.mouse.move(box["x"] + columns[pixel], box["y"] + rows[pixel])
        visitor.page.wait_for_timeout(400)
        seen += "".join(visitor.page.locator(".deck-tooltip").all_text_contents())
    return {name for name in small_grid.AWKWARD if name in seen}


def manage_saved(visitor, figures, folder):
    names = visitor.page.locator(".nc-strong")
    expect(names).to_have_text(["[a](b) <b>x</b>"])
    bundle = visitor.click("Export").download("Bundle", folder)
    visitor.page.keyboard.press("Escape")
    visitor.click("Rename").page.get_by_role("textbox", name="Name").fill("Renamed")
    visitor.click("Keep the changes").page.keyboard.press("Escape")
    visitor.click("Import a bundle").upload(bundle).click(re.compile("^Import$"))
    visitor.page.keyboard.press("Escape")
    expect(names).to_have_text(["[a](b) <b>x</b>", "Renamed"])
    visitor.click("Delete").click("Keep it")
    expect(names).to_have_count(2)
    for index in range(2):
        visitor.page.get_by_test_id("stCheckbox").nth(index).click()
        visitor.settle()
    visitor.click("Compare the ticked")
    expect(visitor.page.locator(".nc-verdict")).to_have_text([figures[0]] * 2)
    visitor.open("/saved").click("Delete").click("Yes, delete")
    expect(names).to_have_text(["Renamed"])
    assert visitor.click(re.compile("^Open$")).figures() == figures


def test_unknown_columns_and_loops_are_settled_on_the_page(visit, tmp_path):
    """Each problem is listed by the user's ids, and goes once it is answered."""
    frames = small_grid.tables()
    frames["stations"] = frames["stations"].rename(columns={"source": "HS-voeding?"})
    frames["lines"]["open_to"] = 0
    visitor = visit("/data?kind=grid").upload(*small_grid.write_csv(tmp_path, frames).iterdir())
    problems = visitor.page.locator(".nc-table")
    expect(problems).to_contain_text("There is no column source")
    visitor.page.get_by_role("combobox").last.fill("source")
    visitor.page.get_by_role("option", name="source", exact=True).click()
    expect(problems).to_contain_text("A closed loop runs through")
    visitor.settle().page.get_by_text("Make the grid radial").click()
    expect(problems).to_have_count(0)
    visitor.settle().click("Use in Outage minutes")
    expect(visitor.verdict).to_contain_text("cuts outages")


def test_a_refused_heading_can_be_left_out_and_the_data_follows_the_menu(visit, tmp_path):
    """Nobody has to edit the file, and the next study does not fall back to its example."""
    frames = small_grid.tables()
    frames["lines"]["R (pu)"] = 0.1
    owner = visit("/data?kind=grid").upload(small_grid.write_workbook(tmp_path / "pu.xlsx", frames))
    expect(owner.page.get_by_text("does not fit this column")).to_be_visible()
    owner.choose(re.compile("pu"), "Not used").click("Use in Outage minutes").figures()
    owner.click("Home", "link").click("Which reliability devices pay?", "link").figures()
    expect(owner.page.locator(".nc-marks")).to_contain_text("Data: pu")
