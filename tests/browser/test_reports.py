import re

import pytest

from dashboard.components.navigation import studies_with_pages
from dashboard.exports.report import scenario_report
from engine.catalogue import study_named

pytestmark = pytest.mark.browser
PRINTED_WIDTH_PX = 680  # A4, less its margins


@pytest.mark.parametrize("name", [study.name for study in studies_with_pages()])
def test_a_report_fits_the_paper(browser, default_result, name):
    """No table is wider than the page, and the DNPV's years keep every column."""
    page = browser.new_page(viewport={"width": PRINTED_WIDTH_PX, "height": 1000})
    page.emulate_media(media="print")
    report = scenario_report(default_result(name), "").decode()
    page.set_content(re.sub(r"<script.*?</script>", "", report, flags=re.S))  # charts are slow
    widths = page.locator("table").evaluate_all("all => all.map(table => table.offsetWidth)")
    headings = set(page.locator("th").all_inner_texts())
    page.close()
    assert max(widths) <= PRINTED_WIDTH_PX
    if name == "ftth-dnpv":
        years = study_named(name).table("years")
        assert set(map(years.heading, years.columns)) <= headings
