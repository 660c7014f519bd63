"""Controls show the scenario that the figures belong to, though scripts or answers are late."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import engine

pytestmark = pytest.mark.browser


def query(visitor):
    return parse_qs(urlsplit(visitor.page.url).query)


def field(visitor, label):
    return visitor.page.get_by_label(label).and_(visitor.page.locator("input")).first


def opened_slowly(visit, address, *groups):
    """Each click is a rerun that overtakes the widgets' scripts."""
    visitor = visit("/")
    with visitor.slow_line():
        visitor.open(address, wait=False)
        expect(visitor.verdict).to_be_visible(timeout=240_000)
        for group in groups:
            visitor.page.get_by_test_id("stSidebar").get_by_text(group, exact=True).click()
            visitor.page.wait_for_timeout(700)
        visitor.page.get_by_role("tab", name="Method and evidence").click()
        visitor.page.wait_for_timeout(700)
    return visitor


def assert_a_click_changes_nothing(visitor):
    before = query(visitor), visitor.figures()
    visitor.page.get_by_role("tab").first.click()
    assert (query(visitor.settle()), visitor.figures()) == before


def test_sliders_choices_numbers_and_lists_keep_a_links_values(visit):
    """An optional number keeps its value too, and can be cleared."""
    line = engine.load("saidi", "synthetic-grid:stations=60").tables.frames["lines"].iloc[3]
    site = f"{line['id']}@{line['from']}"
    link = (
        "/saidi?v=1&budget_eur=152000&max_moved_openings=1&objective=net_value"
        f"&max_new_breakers=4&banned_sites={site}&data=synthetic-grid:stations=60"
    )
    visitor = opened_slowly(visit, link, "Limits", "Sites")
    budget = visitor.page.get_by_role("slider", name="Budget")
    expect(budget).to_have_attribute("aria-valuetext", "152,000")
    expect(field(visitor, "Stations")).to_have_value("60")
    expect(field(visitor, "New breakers")).to_have_value("4")
    expect(visitor.page.get_by_test_id("stMultiSelect").last).to_contain_text(site)
    assert_a_click_changes_nothing(visitor)
    assert query(visitor)["objective"] == ["net_value"]
    assert query(visitor)["data"][0].startswith("synthetic-grid")
    visitor.click("Clear (No limit)")
    assert "max_new_breakers" not in query(visitor)


def test_a_switch_keeps_a_links_value(visit):
    """Off is what a switch would fall back to."""
    visitor = opened_slowly(visit, "/generator-mix?v=1&homes=10&export=true")
    expect(field(visitor, "Export allowed")).to_be_checked()
    assert_a_click_changes_nothing(visitor)


def test_a_text_keeps_a_links_value(visit):
    """Empty is what a text would fall back to."""
    link = "/coincidence?v=1&data=synthetic-homes:homes=6&currency=NOK"
    visitor = opened_slowly(visit, link, "Prices")
    expect(field(visitor, "Currency")).to_have_value("NOK")
    assert_a_click_changes_nothing(visitor)


def test_a_comparison_keeps_its_names_and_study(visit):
    """The runs' ends are the reruns that overtake the scripts."""
    visitor = visit("/")
    with visitor.slow_line():
        scenarios = "name=Low&s=wacc_pct%3D4.25&name=High&s=wacc_pct%3D9.25"
        visitor.open(f"/compare?v=1&study=ftth-migration&{scenarios}", wait=False)
        expect(visitor.page.locator(".nc-verdict")).to_have_count(2)
        visitor.page.get_by_role("button", name="Add a scenario").click()
        expect(visitor.page.locator(".nc-verdict")).to_have_count(3)
    expect(field(visitor, "Name")).to_have_value("Low")
    visitor.click("Add a scenario")
    assert query(visitor)["name"][:2] == ["Low", "High"]
    assert query(visitor)["study"] == ["ftth-migration"]


def test_a_click_that_overtakes_the_answer_to_an_edit_keeps_the_edit(visit):
    """That click still carries the old address, which only Back may bring back."""
    visitor = visit("/")
    holding = visitor.able_to_hold_answers()
    before = visitor.open("/saidi?v=1&budget_eur=50000").figures()
    with holding() as wait_for_answer:
        visitor.page.get_by_role("slider", name="Budget").press("End")
        wait_for_answer()
        visitor.page.get_by_role("tab", name="Sign-off").click()
        wait_for_answer()
    budget_eur = float(query(visitor)["budget_eur"][0])
    assert budget_eur > 50_000
    expect(visitor.verdict).to_have_text(engine.run("saidi", budget_eur=budget_eur).verdict)
    visitor.page.go_back()
    expect(visitor.verdict).to_have_text(before[0])
    assert query(visitor)["budget_eur"] == ["50000"]


def test_a_replaced_slider_does_not_undo_the_button_that_replaced_it(visit):
    """Until the answer is in, each click and each tick of a progress bar carries the old 99%."""
    # Solved beforehand: a script that stops at a progress bar retires no widget.
    visitor = visit("/fttcurb?v=1&reach_m=50&coverage_pct=80.4")
    planned = visitor.figures()
    holding = visitor.able_to_hold_answers()
    visitor.open("/fttcurb?v=1&reach_m=50")
    with holding() as wait_for_answer:
        visitor.page.get_by_role("button", name="Plan for 80.4%").click()
        wait_for_answer()
        visitor.page.get_by_test_id("stSidebar").get_by_test_id("stExpander").first.click()
        wait_for_answer()
    assert query(visitor).get("coverage_pct") == ["80.4"]
    assert visitor.figures() == planned


@pytest.mark.parametrize(("keys", "year"), [(["Home"], "5"), (["ArrowRight", "ArrowLeft"], "12")])
def test_a_replaced_slider_that_is_moved_counts_and_the_click_before_it_does_not(visit, keys, year):
    """The click on the curve is sent again with each move. A move back to the start counts too.

    Its answer refers to the first map, which the browser must still hold three runs later.
    """
    visitor = visit("/")
    holding = visitor.able_to_hold_answers()
    visitor.open("/ftth-migration?v=1&full_year=12")
    slider = visitor.page.get_by_role("slider", name="Full FttH in")
    with holding() as wait_for_answer:
        visitor.click_curve(-1)
        wait_for_answer()
        for key in keys:
            slider.press(key)
            wait_for_answer()
    assert query(visitor)["full_year"] == [year]
    expect(slider).to_have_value(year)
