import re

import pytest
from playwright.sync_api import expect

from dashboard.figures.colours import RED
from tests.browser.map_clicks import select

pytestmark = pytest.mark.browser


def click_on_red(visitor, button):
    """Red marks a concentration point, or a drilled crossing. Select one, and press `button`."""
    select(visitor, RED, button)
    visitor.click(button)


def test_a_click_bans_a_concentration_point(visit):
    """Banning a point's pixel changes the plan, and clearing the ban restores it."""
    visitor = visit("/ftth-points?v=1&point_count=1")
    before = visitor.figures()
    click_on_red(visitor, "Ban")
    expect(visitor.page).to_have_url(re.compile("banned_sites="))
    assert visitor.figures() != before
    assert visitor.click("Clear what is forced or banned").figures() == before


def test_a_street_is_banned_and_the_town_handed_on(visit):
    """A click bans digging in a street, and the same streets open in the town study."""
    visitor = visit("/ftth-trenches?v=1&horizon_years=0")
    click_on_red(visitor, "Ban digging")
    expect(visitor.page).to_have_url(re.compile("banned_streets="))
    visitor.click("Business case", "tab").click("Plan and value the whole town")
    expect(visitor.page).to_have_url(re.compile(r"/ftth-town\?.*data=kotka"))
    expect(visitor.verdict).to_contain_text("2,160 homes")

    visitor.settle().page.go_back()
    expect(visitor.verdict).to_contain_text("Trenches to")
    expect(visitor.page).to_have_url(re.compile("/ftth-trenches.*banned_streets="))
