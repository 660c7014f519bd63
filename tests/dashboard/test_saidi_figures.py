import pytest

import engine
from dashboard.figures import saidi as figures
from dashboard.figures.deck import deck
from tests.engine.power.saidi.oracle import fixture


@pytest.fixture(scope="module")
def result():
    return engine.run(
        "saidi", fixture("path8"), locked_sites=["cd@c", "fg@f"], banned_sites=["bc@b"]
    )


def layer(spec, name):
    return next(layer for layer in spec.layers if layer.name == name).table


def test_a_fault_shows_who_is_cut_off(result):
    """On the path with breakers at cd and fg, a fault on de spares station b and c."""
    assert list(layer(figures.outage_map(result, "after", "de"), "dark").station) == [*"defghi"]
    assert len(layer(figures.outage_map(result, "before", "de"), "dark")) == 8
    assert list(layer(figures.outage_map(result, "after", "de"), "Trips").line) == ["cd"]
    today, planned = figures.fault_sentences(result, "de")
    assert "ab@a" in today and "80 customers" in today
    assert "cd@c" in planned and "60 customers" in planned
    assert set(figures.ends_to_steer(result, "ab")) == {"ab@b"}


def test_sites_show_bans_and_the_series_limit(result):
    """A banned site is marked, and with one breaker in series every other site is blocked."""
    assert list(layer(figures.benefit_map(result), "Banned").site) == ["bc@b"]
    blocked = figures.benefit_map(engine.run("saidi", fixture("path8"), max_series=1))
    assert len(layer(blocked, "Blocked by the series limit")) == 15
    assert "ScatterplotLayer" in deck(blocked, 800, 400).to_json()


def test_an_empty_plan_still_draws():
    """With no budget, the map and both charts show today's grid."""
    result = engine.run("saidi", budget_eur=0)
    assert not any(layer.is_plan for layer in figures.outage_map(result).drawn)
    assert list(figures.budget_chart(result).data[0].y) == [result.kpis["saidi_before_min"]]
    before, after = figures.feeders_chart(result).data
    assert list(before.x) == list(after.x)
