import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from dashboard.figures.colours import PLAN, rgba

pytestmark = pytest.mark.browser


def test_a_click_on_the_map_bans_a_breaker(visit):
    """A click on the one new breaker explains its line, and banning it changes the plan."""
    visitor = visit("/saidi?v=1&max_new_breakers=1&max_moved_openings=0")
    before, page = visitor.figures(), visitor.page
    visitor.wait_until_drawn()
    drawing = page.get_by_test_id("stDeckGlJsonChart")
    pixels = np.asarray(Image.open(io.BytesIO(drawing.screenshot())).convert("RGB"), int)
    y, x = np.median(np.argwhere((pixels == rgba(PLAN)[:3]).all(axis=2)), axis=0)
    drawing.hover(position={"x": x, "y": y})
    page.wait_for_timeout(700)
    drawing.click(position={"x": x, "y": y}, delay=50)
    expect(page.get_by_text(re.compile("With the plan it trips .* and cuts off"))).to_be_visible()

    visitor.settle().click("Ban")
    expect(page).to_have_url(re.compile("banned_sites="))
    assert visitor.figures() != before
    assert visitor.click("Clear locks and bans").figures() == before


def test_each_tab_opens_at_its_first_click(visit):
    """Tabs clicked one after another each show their own content."""
    visitor = visit("/saidi?v=1&max_moved_openings=0")
    for tab, text in (
        ("Budget curve", "net value is highest at"),
        ("Options", "Breakers alone reach"),
        ("Method and evidence", "Breakers for today's open points"),
    ):
        visitor.click(tab, "tab")
        expect(visitor.page.get_by_text(text)).to_be_visible()
