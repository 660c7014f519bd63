import io

import numpy as np
from PIL import Image
from scipy.ndimage import distance_transform_edt

from dashboard.figures.colours import rgba


def select(visitor, colour, button):
    """Click the thickest spot of a colour on the map, until that button shows."""
    visitor.wait_until_drawn()
    drawing = visitor.page.get_by_test_id("stDeckGlJsonChart")
    pixels = np.asarray(Image.open(io.BytesIO(drawing.screenshot())).convert("RGB"), int)
    depth = distance_transform_edt((pixels == rgba(colour)[:3]).all(axis=2))
    y, x = map(int, np.unravel_index(depth.argmax(), depth.shape))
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
