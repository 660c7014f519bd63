import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from scipy.ndimage import distance_transform_edt

from dashboard.figures.colours import rgba


def select(visitor, colour, button):
    """Click the thickest spot of a colour on the map, and wait for that button."""
    drawing, page = visitor.page.get_by_test_id("stDeckGlJsonChart"), visitor.page
    spot = _thickest(visitor, drawing, colour)
    drawing.hover(position=spot)
    # The map ignores a press of over 250 ms, which one frame can take without a graphics card.
    # So the clock stands still. Clicking again would not do: a second click deselects.
    page.evaluate("() => { const now = (window.realNow = Date.now)(); Date.now = () => now; }")
    drawing.click(position=spot)
    page.evaluate("() => { Date.now = window.realNow; }")
    expect(page.get_by_role("button", name=button, exact=True).first).to_be_visible()
    visitor.settle()


def _thickest(visitor, drawing, colour):
    """Once the map has stopped moving."""
    visitor.wait_until_drawn()
    last = None
    for _ in range(60):
        pixels = np.asarray(Image.open(io.BytesIO(drawing.screenshot())).convert("RGB"), int)
        depth = distance_transform_edt((pixels == rgba(colour)[:3]).all(axis=2))
        y, x = map(int, np.unravel_index(depth.argmax(), depth.shape))
        if depth.any() and (x, y) == last:
            return {"x": x, "y": y}
        last = x, y
        visitor.page.wait_for_timeout(500)
    raise AssertionError(f"the map has no spot of {colour}")
