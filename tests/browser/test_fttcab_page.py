import re

import pytest
from playwright.sync_api import expect

from dashboard.figures.colours import RED, TEAL
from tests.browser.map_clicks import select

pytestmark = pytest.mark.browser


def test_a_click_on_a_spur_shows_who_loses_service(visit):
    """And the street can then be banned."""
    visitor = visit("/fttcab?v=1&homes_per_cabinet=50&max_cascades=0")
    before = visitor.figures()
    select(visitor, RED, "Ban fibre here")
    expect(visitor.page.get_by_text(re.compile(r"Service is lost for \d+ homes"))).to_be_visible()
    assert visitor.click("Ban fibre here").figures() != before
    expect(visitor.page).to_have_url(re.compile("banned_streets="))


def test_a_cabinet_is_banned(visit):
    """Clearing the ban restores the plan."""
    visitor = visit("/fttcab")
    before = visitor.figures()
    select(visitor, TEAL, "Ban")
    assert visitor.click("Ban").figures() != before
    expect(visitor.page).to_have_url(re.compile("banned_cabinets="))
    assert visitor.click("Clear what is forced or banned").figures() == before
