import re

import pytest
from playwright.sync_api import expect

from dashboard.figures.colours import ORANGE
from tests.browser.map_clicks import select

pytestmark = pytest.mark.browser


def test_a_building_is_forced_and_the_town_handed_on(visit):
    """A click on one that is left out says why. After the hand-off, all is about this town."""
    visitor = visit("/ftth-town")
    before = visitor.figures()
    select(visitor, ORANGE, "Force")
    expect(visitor.page.get_by_text("It adds more than it brings")).to_be_visible()
    assert visitor.click("Force").figures() != before
    expect(visitor.page.get_by_text("with a loss of")).to_be_visible()
    expect(visitor.click("Move the office here").page).to_have_url(re.compile("office_at="))
    assert visitor.click("Clear what is forced or banned").figures() == before

    visitor.click("Through Hybrid", "tab").click("Compare migration paths for this town")
    expect(visitor.page).to_have_url(re.compile(r"/ftth-migration\?.*data=coquimbo-south"))
    expect(visitor.page.get_by_text("replaces the geometric estimate").first).to_be_visible()
    expect(visitor.page.locator(".nc-legend + .nc-quiet").first).to_contain_text("AequilibraE")
