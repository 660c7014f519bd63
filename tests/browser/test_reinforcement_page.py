import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_the_stress_test_leads_here_and_the_years_and_tabs_work(visit):
    """One area comes along from the coincidence page. The year moves the map, and no figure."""
    visitor = visit("/coincidence").click("Stress test", "tab")
    visitor.click("Plan and price the reinforcement, year by year")
    expect(visitor.page).to_have_url(re.compile(r"/reinforcement\?.*data=schutterwald-area"))
    before = visitor.settle().figures()
    expect(visitor.page.get_by_text("By 2038")).to_be_visible()
    visitor.slide("Year", "End")
    expect(visitor.page.get_by_text("By 2050")).to_be_visible()
    assert visitor.settle().figures() == before
    for tab, words in (
        ("Price-led charging", "If cars charge when prices are low"),
        ("Per device", "Each year, the network pays"),
        ("Who adopts", "Over 8 draws"),
        ("Pace of adoption", "if adoption is slow"),
    ):
        expect(visitor.click(tab, "tab").page.get_by_text(words)).to_be_visible()
        assert not visitor.problems()
