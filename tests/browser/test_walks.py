"""Three people, each from the home page to what they came for."""

import json
import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import engine
from engine.catalogue import study_named
from engine.study.assumptions import present_day
from tests import small_grid
from tests.paths import ROOT

pytestmark = pytest.mark.browser


def amounts(text):
    return [float(digits.replace(",", "")) for digits in re.findall(r"\d[\d,]*\.?\d*", text)]


def test_a_manager_compares_two_budgets_and_gets_a_report(visit, tmp_path):
    """Half the money buys less, and the report holds both verdicts and the way back."""
    manager = visit("/").click("Where do breakers cut outages most?", "link")
    manager.page.get_by_text("Type exact values").click()
    verdicts = []
    for budget in (500_000, 250_000):
        verdicts.append(manager.settle().type("Budget", budget).figures()[0])
        assert 0.9 * budget < amounts(verdicts[-1])[0] <= budget
        manager.click("Add to comparison")
    expect(manager.page.locator(".nc-verdict")).to_have_text(verdicts)
    whole, half = (float(re.search(r"to ([\d.]+) minutes", text)[1]) for text in verdicts)
    assert whole < half

    report = manager.settle().click("Download").download("Report", tmp_path)
    manager.open(report.as_uri(), wait=False)
    expect(manager.page.locator(".nc-verdict")).to_have_text(verdicts)
    expect(manager.page.locator(".nc-table").first).to_contain_text("EUR 500,000EUR 250,000")
    expect(manager.page.locator("a[href*='/compare?']")).to_have_count(1)


def test_a_regulator_prices_charging_and_checks_the_evidence(visit):
    """Fully smart charging saves what uncontrolled charging adds, and the doubts are in view."""
    regulator = visit("/").click("What does it cost when homes peak together?", "link")
    regulator.choose("Set of assumptions", "Publication")
    extra = re.search(r"(CHF [\d,]+) more per home", regulator.figures()[0])[1]
    regulator.click("Worth of control", "tab")
    expect(regulator.page.get_by_text("Fully smart charging saves")).to_contain_text(
        f"or {extra} per home"
    )
    regulator.click("Method and evidence", "tab")
    published = regulator.page.get_by_role("row").filter(has_text="83.7%")
    expect(published).to_contain_text("Differs")
    expect(published).to_contain_text("cannot come from the stated inputs")

    regulator.click("Home", "link").click("Why believe these figures?", "link")
    expect(regulator.page.get_by_text(re.compile(r"Reproduced: \d+")).first).to_be_visible()
    regulator.page.get_by_text("Recorded from a longer run").click()
    expect(regulator.page.get_by_role("row").filter(has_text="148,182")).to_contain_text("2.17")
    assert "does not hold" not in regulator.page.get_by_test_id("stMain").inner_text().lower()
    assert not regulator.problems()


def test_an_analyst_mends_a_workbook_shares_it_and_scripts_it(visit, tmp_path):
    """The page, a colleague's page, the command and Python all give one verdict."""
    frames = small_grid.tables()
    frames["lines"].loc[3, "to"] = "O07"
    analyst = visit("/").click("Upload a network", "link")
    analyst.upload(small_grid.write_workbook(tmp_path / "grid.xlsx", frames))
    expect(analyst.page.locator(".nc-table")).to_contain_text("O07")
    expect(analyst.page.get_by_role("button", name="Use in")).to_have_count(0)

    # The mended file keeps its name, and takes the place of the first.
    workbook = small_grid.write_workbook(tmp_path / "grid.xlsx")
    figures = analyst.upload(workbook).click("Use in Outage minutes").figures()
    link = analyst.shared_link()
    analyst.close()
    assert visit(link).figures() == figures

    command = [sys.executable, "-m", "netcase", "run", "--scenario", link, "--json"]
    printed = subprocess.check_output([*command, "--no-cache"], cwd=ROOT)
    assert json.loads(printed)["verdict"] == figures[0]
    present = present_day().values(study_named("saidi"))
    assert engine.run("saidi", workbook, **present).verdict == figures[0]
