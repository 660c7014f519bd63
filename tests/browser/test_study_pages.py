import pytest
from playwright.sync_api import expect

from dashboard.components.navigation import studies_with_pages
from dashboard.server.openings import opening_values
from engine.study.params import declared

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("study", studies_with_pages(), ids=lambda study: study.name)
def test_page_draws_responds_and_shares(visit, study):
    """The page opens solved, its first slider changes the figures, and its link repeats them."""
    first = visit(f"/{study.name}")
    before = first.figures()
    assert 3 <= len(before) - 1 <= 5
    main = first.page.locator("[data-testid=stDeckGlJsonChart], [data-testid=stPlotlyChart]").first
    assert main.bounding_box()["y"] < 600, "the map or main chart belongs on the first screen"
    first.wait_until_drawn(main.get_attribute("data-testid"))
    curve = first.page.get_by_test_id("stPlotlyChart").filter(has_text="This plan").first
    assert curve.bounding_box()["y"] < 600, "and so does the cost curve"

    defaults = opening_values(study)
    specs = declared(study.params).values()
    slider = next(spec for spec in specs if spec.main and spec.slider and spec.applies(defaults))
    opened = first.page.url
    first.slide(slider.label, "End" if defaults[slider.name] == slider.slider[0] else "Home")
    expect(first.page).not_to_have_url(opened)
    after = first.settle().figures()
    assert after != before
    assert not first.problems()

    link = first.shared_link()
    first.close()
    assert all(f"&{spec.name}=" in link for spec in specs)
    assert visit(link).figures() == after
