import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.ndimage import distance_transform_edt

from dashboard.figures.colours import RED, TEAL, rgba

pytestmark = pytest.mark.browser


def select(visitor, colour, button):
    """Click the thickest spot of a colour on the map, until that button shows."""
    visitor.wait_until_drawn()
    drawing = visitor.page.get_by_test_id("stDeckGlJsonChart")
    pixels = np.asarray(Image.open(io.BytesIO(drawing.screenshot())).convert("RGB"), int)
    depth = distance_transform_edt((pixels == rgba(colour)[:3]).all(axis=2))
    y, x = map(int, np.unravel_index(depth.argmax(), depth.shape))
    drawing.hover(position={"x": x, "y": y})
    wanted = visitor.page.get_by_role("button", name=button, exact=True)
    for _ in range(8):  # a slow frame can miss a click
        visitor.page.wait_for_timeout(1000)
        drawing.click(position={"x": x, "y": y})
        visitor.page.wait_for_timeout(1500)
        visitor.settle()
        if wanted.count():
            break


def test_a_click_on_a_spur_shows_who_loses_service(visit):
    """And the street can then be banned."""
    visitor = visit("/fttcab?v=1&homes_per_cabinet=50&max_cascades=0")
    before = visitor.figures()
    select(visitor, RED, "Ban fibre here")
    expect(visitor.page.get_by_text(re.compile(r"Service is lost for \d+ homes"))).to_be_visible()
    assert visitor.click("Ban fibre here").figures() != before
    expect(visitor.page).to_have_url(re.compile("banned_streets="))


def test_a_cabinet_is_banned_and_the_cost_handed_on(visit):
    """Clearing the ban restores the plan, whose cost per home reaches the DNPV."""
    visitor = visit("/fttcab")
    before = visitor.figures()
    select(visitor, TEAL, "Ban")
    assert visitor.click("Ban").figures() != before
    expect(visitor.page).to_have_url(re.compile("banned_cabinets="))
    assert visitor.click("Clear what is forced or banned").figures() == before
    visitor.click("Business case", "tab").click("Use it in the DNPV")
    expect(visitor.page).to_have_url(re.compile(r"/ftth-dnpv\?.*planned_cabinet_eur_per_home=\d"))
    expect(visitor.page.get_by_text("replaces the geometric estimate").first).to_be_visible()
