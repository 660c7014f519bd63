import re

import pytest
from playwright.sync_api import expect

from dashboard.figures.colours import BLUE, RED
from tests.browser.map_clicks import select

pytestmark = pytest.mark.browser


def test_a_node_is_banned_and_the_cost_handed_on(visit):
    """Clearing the ban restores the plan, whose cost per home reaches the migration study."""
    visitor = visit("/fttcurb?v=1&coverage_rule=all")
    before = visitor.figures()
    select(visitor, BLUE, "Ban")
    expect(visitor.page.get_by_text(re.compile(r"The node at E\d+N\d+ serves"))).to_be_visible()
    visitor.page.get_by_role("button", name="Ban", exact=True).click()
    expect(visitor.page).to_have_url(re.compile("banned_sites="))
    expect(visitor.settle().page.get_by_text(re.compile("has no node"))).to_be_visible()
    assert visitor.click("Clear what is forced or banned").figures() == before


def test_a_street_is_kept_free_of_fibre(visit):
    """A click on a spur, which is red, bans its street."""
    # With fines and split cables, a dead end without fibre still has a plan.
    rings = "topology=ring&ring_method=clarke_wright"
    visitor = visit(f"/fttcurb?v=1&coverage_rule=all&split_cables=true&{rings}")
    before = visitor.figures()
    select(visitor, RED, "Ban fibre")
    assert visitor.click("Ban fibre").figures() != before
    expect(visitor.page).to_have_url(re.compile("banned_streets="))


def test_a_target_out_of_reach_offers_the_highest(visit):
    """One click plans for what can be had."""
    visitor = visit("/fttcurb?v=1&reach_m=50")
    expect(visitor.verdict).to_contain_text("At most")
    expect(visitor.click("Plan for").verdict).to_contain_text("per home")
