"""Headings as companies write them: converted, or doubted aloud, but never misread in silence."""

import pandas as pd
import pytest

import engine

STATIONS = pd.DataFrame({"id": ["H", "A"], "source": [1, 0], "customers": [0, 100]})


def grid(stations=STATIONS, **columns):
    line = {"id": ["L1"], "from": "H", "to": "A", "length_km": 10.0}
    return {"stations": stations, "lines": pd.DataFrame(line | columns)}


@pytest.mark.parametrize(
    ("heading", "told"),
    [
        ("Faults per 100 km per year", False),
        ("Failure rate (per 100 km)", False),
        ("Störungen je 100km", True),
        ("Defects/100 km", True),
    ],
)
def test_a_rate_per_hundred_km_is_converted(heading, told):
    """Two faults per 100 km are 0.2 on 10 km."""
    columns = {f"lines.{heading}": "failures_per_km_year"} if told else {}
    data = engine.load("saidi", grid(**{heading: 2.0}), columns=columns)
    assert data.network.failures_per_year == pytest.approx([0.2])


@pytest.mark.parametrize("heading", ["R (ohm/km)", "R in ohm per km", "r_ohm_per_km"])
def test_a_value_per_km_is_refused_for_a_whole_line(heading):
    """The refusal says what the column holds."""
    with pytest.raises(engine.InputError, match="Resistance of the whole line"):
        engine.load("saidi", grid(**{heading: 0.2}), columns={f"lines.{heading}": "r_ohm"})


@pytest.mark.parametrize(("heading", "value"), [("Duration (min)", 90), ("Duration (h)", 1.5)])
def test_a_logs_duration_may_carry_its_unit(heading, value):
    """Until it is assigned, calibration names the heading that it did not read."""
    log = pd.DataFrame({"start": ["2025-01-31 18:15"], "line": "L1", "customers": 100})
    tables = grid() | {"outages": log.assign(**{heading: value})}
    data = engine.load("saidi", tables, columns={f"outages.{heading}": "minutes"})
    assert list(data.network.log.minutes) == [90]
    with pytest.raises(engine.InputError, match=r"no column minutes.*Duration"):
        engine.run("saidi", tables, calibrate=True)


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        (grid(Defects=0.5), "'Defects' in lines went unread"),
        (grid(STATIONS.rename(columns={"customers": "Meters"})), "'Meters' in stations"),
        (grid(length_km=2000.0), "over 100 km long"),
        (grid(failures_per_km_year=2.0), "per 100 km"),
    ],
)
def test_a_doubt_that_can_turn_the_verdict_is_a_warning(tables, doubt):
    """The same grid without the doubt has none."""
    assert doubt in " ".join(engine.load("saidi", tables).warnings.values())
    assert engine.load("saidi", grid(failures_per_year=0.2, Owner="us")).warnings == {}


def test_a_loop_points_to_the_column_that_may_open_it():
    """Opening it somewhere else would give another grid's figures."""
    stations = pd.DataFrame({"id": ["H", "A", "B"], "source": [1, 0, 0], "customers": 10})
    ring = {"id": ["1", "2", "3"], "from": ["H", "A", "B"], "to": ["A", "B", "H"]}
    with pytest.raises(engine.InputError, match="'Normally open' mark your open points"):
        engine.load("saidi", grid(stations, **ring, **{"Normally open": [0, 1, 0]}))
