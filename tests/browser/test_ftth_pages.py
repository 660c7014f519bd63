import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_districts_feed_the_dnpv_and_a_typed_plan_travels(visit):
    """The districts' homes reach the DNPV page, and its plan, once taken over, is in the link."""
    visitor = visit("/ftth-migration?v=1&node_ports=16")
    visitor.click("Value a roll-out in these districts")
    expect(visitor.page).to_have_url(re.compile(r"/ftth-dnpv\?.*homes=13902"))
    assert "node_ports=16" in visitor.page.url
    by_rule = visitor.settle().figures()

    typed = visitor.click("Edit this plan year by year").figures()
    assert typed[0].startswith("Your plan")
    assert typed[1:] == by_rule[1:]
    link = visitor.shared_link()
    visitor.close()
    assert visit(link).figures() == typed


def test_the_rings_size_reaches_the_street_plan(visit):
    """Five PoPs of 500 homes fit a ring of 2,900."""
    visitor = visit("/ftth-migration?v=1&homes_per_pop=500&ring_capacity_homes=2900")
    visitor.click("Ring", "tab").click("Lay rings of this size along streets")
    expect(visitor.page).to_have_url(re.compile(r"/fttcab\?.*ring_capacity=2500"))
    assert "ring_capacity_in=homes" in visitor.page.url
    assert not visitor.settle().problems()
