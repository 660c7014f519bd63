import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_portfolio_is_run_ranked_shared_out_and_drilled_into(visit):
    """It opens solved. A case opened on its own page shows the verdict that the batch gave it."""
    visitor = visit("/portfolio")
    verdicts = visitor.page.locator(".nc-verdict")
    expect(verdicts.first).to_contain_text("of 8 substations")
    visitor.type("Stations", 500).click("Run every substation")
    expect(visitor.page.get_by_text("4 of 4 runs have a plan")).to_be_visible()
    visitor.wait_until_drawn()
    visitor.type("Budget for all", 28_000)
    expect(verdicts.first).to_contain_text(re.compile(r"Spend EUR (1[4-9]|2[0-8]),000 at \d of 4"))
    in_batch = verdicts.nth(1).inner_text()
    visitor.click("Open on its own page")
    expect(visitor.page).to_have_url(re.compile("/saidi.*HV"))
    expect(visitor.verdict).to_have_text(in_batch)
