import re

import pytest
from playwright.sync_api import expect

from dashboard.figures.colours import PLAN
from tests.browser.map_clicks import select

pytestmark = pytest.mark.browser


def test_a_click_on_the_map_bans_a_breaker(visit):
    """A click on the one new breaker explains its line, and banning it changes the plan."""
    visitor = visit("/saidi?v=1&max_new_breakers=1&max_moved_openings=0")
    before, page = visitor.figures(), visitor.page
    select(visitor, PLAN, "Ban")
    expect(page.get_by_text(re.compile("With the plan it trips .* and cuts off"))).to_be_visible()

    visitor.settle().click("Ban")
    expect(page).to_have_url(re.compile("banned_sites="))
    assert visitor.figures() != before
    assert visitor.click("Clear what is forced or banned").figures() == before


def test_each_tab_opens_at_its_first_click(visit):
    """Tabs clicked one after another each show their own content."""
    visitor = visit("/saidi?v=1&max_moved_openings=0")
    for tab, text in (
        ("Budget curve", "net value is highest at"),
        ("Options", "Breakers alone reach"),
        ("Method and evidence", "Breakers for today's open points"),
    ):
        visitor.click(tab, "tab")
        expect(visitor.page.get_by_role("tabpanel").get_by_text(text)).to_be_visible()


def test_a_plan_is_continued_on_the_other_page_and_saved_as_a_data_set(visit):
    """Its breakers count as built there, and then stand in the data."""
    visitor = visit("/saidi?v=1&data=fault-prone-grid:stations=20&max_new_breakers=2")
    page = visitor.click("Continue in Optimal Mix").page
    expect(page).to_have_url(re.compile("optimal-mix.*earlier_works="))
    visitor.settle().click("Calibration", "tab").click("Risk", "tab").click("Sign-off", "tab")
    expect(page.get_by_text("No SAIDI target is set")).to_be_visible()

    visitor.click("Shopping list", "tab").click("Save as a data set")
    visitor.click("Save, and open in Outage minutes")
    expect(page).to_have_url(re.compile("saidi.*data=d-"))
    assert visitor.settle().figures()
