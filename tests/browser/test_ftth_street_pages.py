import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from dashboard.figures.colours import RED, rgba

pytestmark = pytest.mark.browser


def click_on_red(visitor, button):
    """Red marks a concentration point, or a drilled crossing. Select one, and press `button`."""
    visitor.wait_until_drawn()
    drawing = visitor.page.get_by_test_id("stDeckGlJsonChart")
    pixels = np.asarray(Image.open(io.BytesIO(drawing.screenshot())).convert("RGB"), int)
    red = np.argwhere((pixels == rgba(RED)[:3]).all(axis=2))
    y, x = np.median(red[np.abs(red - red[0]).max(axis=1) < 12], axis=0)
    drawing.hover(position={"x": x, "y": y})
    wanted = visitor.page.get_by_role("button", name=button, exact=True)
    # Without a graphics card, a frame can take so long that the map misses a click.
    for _ in range(8):
        visitor.page.wait_for_timeout(1000)
        drawing.click(position={"x": x, "y": y})
        visitor.page.wait_for_timeout(1500)
        visitor.settle()
        if wanted.count():
            break
    wanted.click()
    visitor.settle()


def test_a_click_bans_a_concentration_point(visit):
    """Banning a point's pixel changes the plan, and clearing the ban restores it."""
    visitor = visit("/ftth-points?v=1&point_count=1")
    before = visitor.figures()
    click_on_red(visitor, "Ban")
    expect(visitor.page).to_have_url(re.compile("banned_sites="))
    assert visitor.figures() != before
    assert visitor.click("Clear what is forced or banned").figures() == before


def test_a_street_is_banned_and_the_cost_handed_on(visit):
    """A click bans digging in a street, and the cost per home reaches the migration study."""
    visitor = visit("/ftth-trenches?v=1&horizon_years=0")
    click_on_red(visitor, "Ban digging")
    expect(visitor.page).to_have_url(re.compile("banned_streets="))
    visitor.click("Business case", "tab").click("Use it to compare migration paths")
    expect(visitor.page).to_have_url(re.compile(r"/ftth-migration\?.*planned_full_eur_per_home=1"))
    expect(visitor.page.get_by_text("replaces the geometric estimate").first).to_be_visible()
