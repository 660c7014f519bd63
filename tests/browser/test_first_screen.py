"""The map, the curve beside it, and the sets of assumptions."""

import io
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.driver import serving

pytestmark = pytest.mark.browser


@contextmanager
def tile_server():
    """Answers every request with a magenta tile. Yields its address and the paths asked for."""
    asked, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), "magenta").save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write(tile.getvalue())

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()


def pixel_m(drawing):
    """What one pixel is by the scale bar."""
    amount, unit = drawing.get_attribute("data-scale").split()
    length = drawing.evaluate("map => getComputedStyle(map, '::after').width")
    return float(amount) * {"m": 1, "km": 1000}[unit] / float(length.removesuffix("px"))


def test_a_click_on_the_curve_moves_the_setting_and_back_undoes_it(visit):
    """Twice, since a chart keeps its selection."""
    visitor = visit("/ftth-migration?v=1")
    before = visitor.figures()
    for place, year in ((-1, 30), (0, 5)):
        visitor.click_curve(place)
        expect(visitor.page).to_have_url(re.compile(f"full_year={year}"))
        assert visitor.settle().figures() != before
    visitor.page.go_back()
    expect(visitor.page.get_by_role("slider", name="Full FttH in")).to_have_value("30")


def test_the_scale_bar_is_true_and_follows_full_screen(visit, default_result):
    """The districts' height on the screen, by the bar, is their height on the ground."""
    visitor = visit("/ftth-migration")
    drawing = visitor.page.get_by_test_id("stDeckGlJsonChart")
    expect(drawing).to_have_attribute("data-scale", re.compile("m$"))
    visitor.wait_until_drawn()
    pixels = np.asarray(Image.open(io.BytesIO(drawing.screenshot())).convert("RGB"), int)
    rows = np.flatnonzero((pixels[..., 1] - pixels[..., 0] > 12).any(axis=1))
    districts = default_result("ftth-migration").tables["districts"]
    _, south, _, north = districts.to_crs(districts.estimate_utm_crs()).total_bounds
    assert np.ptp(rows) * pixel_m(drawing) == pytest.approx(north - south, rel=0.05)

    small_m = pixel_m(drawing)
    bar = drawing.get_attribute("style")
    drawing.get_by_role("button", name="Fullscreen").click()
    expect(drawing).not_to_have_attribute("style", bar)
    assert pixel_m(drawing) < 0.7 * small_m


def test_an_operator_turns_on_tiles_of_their_own_and_a_visitor_turns_them_off(visit):
    """The tiles are drawn, no other host is asked, and the choice outlasts a reload."""
    with tile_server() as (tiles, asked):
        settings = {
            "NETCASE_BACKGROUND": "1",
            "NETCASE_TILE_URL": tiles + "/{z}/{x}/{y}.png",
            "NETCASE_TILE_CREDIT": "Tiles: our survey office",
        }
        with serving(env=settings) as base:
            visitor = visit("/ftth-migration", base)
            expect(visitor.page.get_by_text("our survey office")).to_be_visible()
            assert any(visitor.wait_until_drawn().mean() > 0.5 for _ in range(20))
            assert all(re.fullmatch(r"/\d+/\d+/\d+\.png", path) for path in asked)

            visitor.page.get_by_text("Background", exact=True).click()
            visitor.page.wait_for_function("document.cookie.includes('netcase_background=0')")
            asked.clear()
            visitor.open("/ftth-migration").wait_until_drawn()
            expect(visitor.page.get_by_text("our survey office")).to_have_count(0)
            assert asked == []


def test_a_page_opens_on_the_present_day_and_a_link_on_the_defaults(visit):
    """A set that is saved comes back with its values, and no link holds its name."""
    published = visit("/ftth-dnpv?v=1").figures()
    assert "by 2024" in published[0]
    visitor = visit("/ftth-dnpv")
    expect(visitor.verdict).to_contain_text("by 2036")
    own = visitor.slide("Cost of capital", "Home").figures()
    visitor.click("Save these as a set").page.get_by_label("Name of the set").fill("<b>Ours</b>")
    visitor.click("Save set")
    expect(visitor.page.get_by_label("Name of the set")).to_have_count(0)
    assert visitor.choose("Set of assumptions", "Publication").figures() == published
    assert visitor.choose("Set of assumptions", "<b>Ours</b>").figures() == own
    assert "Ours" not in visitor.shared_link()
    visitor.click("Save these as a set").click("Delete this set").click("Yes, delete")
    assert visitor.figures() == own


def test_compare_opens_on_a_pair_that_gives_way_to_ones_own(visit):
    """One Back leaves it again."""
    visitor = visit("/").click("Compare scenarios side by side", "link")
    verdicts = visitor.page.locator(".nc-verdict")
    expect(verdicts).to_have_count(2)
    visitor.page.go_back()
    expect(visitor.page.locator("h1")).to_contain_text("What should we build")
    visitor.settle().click("Where do breakers cut outages most?", "link").click("Add to comparison")
    expect(visitor.page.get_by_text("Now change a setting")).to_be_visible()
