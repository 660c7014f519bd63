import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import serving

pytestmark = pytest.mark.browser


def test_a_deep_link_is_the_first_thing_a_new_server_serves(visit):
    """It must come through the app's own frame, with its navigation and its gate."""
    with serving() as base:
        visitor = visit("/saidi?v=1&data=oberrhein&budget_eur=14000&max_moved_openings=0", base)
        expect(visitor.verdict).to_contain_text("EUR 14,000 on 1 new breaker")
        expect(visitor.page.get_by_text("Fewer outages").first).to_be_attached()


def test_home_leads_to_a_study_and_settings_outlast_other_pages(visit):
    """In the dark theme and a narrow window, too, the map draws and nothing overflows."""
    visitor = visit("/", dark=True, width=820)
    visitor.click("Where do breakers cut outages most?", "link").wait_until_drawn()
    figures = visitor.slide("Budget", "ArrowLeft").figures()
    main = visitor.page.get_by_test_id("stMain")
    assert main.evaluate("main => main.scrollWidth <= main.clientWidth")
    visitor.click("Use your own data", "link").page.go_back()
    expect(visitor.page).to_have_url(re.compile("budget_eur=240000"))
    assert visitor.settle().figures() == figures


def test_a_mangled_link_names_every_fault_and_shows_no_figures(visit):
    """Its text stays text, and defaults stand in only when the visitor asks for them."""
    visitor = visit("/saidi?v=1&budget_eur=-1&max_series=<b>x</b>&budgte=3&max_new_breakers=2")
    for words in ("not '-1'", "not '<b>x</b>'", "no parameter 'budgte'"):
        assert words in visitor.problems()
    expect(visitor.verdict).to_have_count(0)
    visitor.click("Use the defaults")
    expect(visitor.verdict).to_contain_text("2 new breakers")


def test_cancel_stops_a_run(visit):
    """The page says so, and the next run goes ahead."""
    endless = "/saidi?v=1&data=tno-alliander&max_moved_openings=50&restarts=10000"
    visitor = visit(endless, wait=False)
    expect(visitor.page.get_by_test_id("stProgress")).to_be_visible()
    visitor.click("Cancel")
    expect(visitor.page.get_by_text("Cancelled.")).to_be_visible()
    expect(visitor.verdict).to_have_count(0)
    visitor.slide("Open points to move", "Home")
    expect(visitor.verdict).to_contain_text("new breakers")


def test_a_comparison_is_built_changed_and_shared(visit):
    """Its link, opened by someone else, shows the same table."""
    visitor = visit("/saidi").click("Add to comparison")
    visitor.slide("Budget", "Home").click("Add to comparison")
    expect(visitor.page.locator(".nc-verdict")).to_have_count(2)
    visitor.type("Name", "Big & <i>bold</i>")
    tables = visitor.page.locator(".nc-table")
    expect(tables.first).to_contain_text("Big & <i>bold</i>")
    expect(tables.first).to_contain_text("BudgetEUR 250,000EUR 0")
    visitor.wait_until_drawn("stPlotlyChart")
    visitor.wait_until_drawn()
    expected, link = tables.all_inner_texts(), visitor.shared_link()
    visitor.close()
    colleague = visit(link)
    expect(colleague.page.locator(".nc-table")).to_have_text(expected, use_inner_text=True)
    assert "Scenario A: Budget" in visit("/compare?v=1&study=saidi&s=budget_eur%3Dx&s=").problems()


def test_the_sweep_plots_a_parameter_against_a_kpi(visit):
    """One row for each value, and a larger budget never gives more minutes."""
    visitor = visit("/saidi?v=1&max_moved_openings=0").click("What if", "tab")
    cells = visitor.page.get_by_role("tabpanel").locator(".nc-table tbody td:nth-child(2)")
    expect(cells).to_have_count(6)
    minutes = [float(text) for text in cells.all_inner_texts()]
    assert minutes == sorted(minutes, reverse=True)
    assert minutes[0] > minutes[-1]
