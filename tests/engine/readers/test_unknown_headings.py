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


@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize(
    "heading", ["R (ohm/km)", "R in ohm per km", "r_ohm_per_km", "Widerstand [Ω/km]", "R'/km"]
)
def test_a_resistance_per_km_is_multiplied_by_the_length(heading, told):
    """0.2 ohm per km is 2 ohm on 10 km, and the result says that it was worked out so."""
    columns = {f"lines.{heading}": "r_ohm"} if told else {}
    data = engine.load("saidi", grid(**{heading: 0.2, "X (Ω/km)": 0.1}), columns=columns)
    assert [*data.network.r_ohm, *data.network.x_ohm] == pytest.approx([2, 1])
    assert "lines.r_ohm, times the length" in " ".join(data.assumed.values())


def test_a_whole_lines_resistance_comes_before_one_per_km():
    """The other column is named as unread."""
    data = engine.load("saidi", grid(r_ohm_per_km=0.2, Resistance=3.0))
    assert list(data.network.r_ohm) == [3]


def test_a_low_voltage_cable_has_its_length_in_metres():
    """Without a column of lengths the value is unread, which warns, or refused if assigned."""
    homes = pd.DataFrame({"id": ["T", "A"], "source": [1, 0], "x": [0, 500], "y": [0, 0]})
    cable = {"from": ["T"], "to": "A", "cross_section_mm2": 150, "R (ohm/km)": 0.206}
    measured = {"homes": homes, "cables": pd.DataFrame(cable | {"length_m": 250})}
    assert engine.load("coincidence", measured).network.cables.r_ohm == pytest.approx([0.0515])
    drawn = {"homes": homes, "cables": pd.DataFrame(cable)}
    assert "'R (ohm/km)' in cables went unread" in str(engine.load("coincidence", drawn).warnings)
    with pytest.raises(engine.InputError, match="needs a column of lengths"):
        engine.load("coincidence", drawn, columns={"cables.R (ohm/km)": "r_ohm"})


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("Span (ft)", "length_km"),
        ("Route miles", "length_km"),
        ("Loop (mΩ)", "r_ohm"),
        ("Loop (mΩ/km)", "r_ohm"),
        ("Mending (days)", "repair_hours"),
        ("Load per km", "capacity_kva"),
    ],
)
def test_an_assigned_heading_in_a_unit_that_is_not_converted_is_refused(heading, column):
    """Its values would pass for the column's own unit."""
    with pytest.raises(engine.InputError, match="does not fit this column"):
        tables = grid(**{heading: 2.0})
        if column == "length_km":
            del tables["lines"]["length_km"]
        engine.load("saidi", tables, columns={f"lines.{heading}": column})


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


def test_a_rating_in_amperes_gives_the_capacity_at_the_stations_voltage():
    """300 A at 11 kV are 5,716 kVA. Without a voltage, the line has no limit and a warning."""
    rated = {"Rating (A)": 300}
    data = engine.load("saidi", grid(STATIONS.assign(voltage_kv=11), **rated))
    assert data.network.capacity_kva == pytest.approx([5715.8], abs=0.1)
    assert "no voltage_kv" in engine.load("saidi", grid(**rated)).warnings["lines.ampacity_a"]
    assert list(engine.load("saidi", grid(Rating=300)).network.capacity_kva) == [300]


def test_a_heading_that_is_refused_for_its_unit_can_be_left_out():
    """It is then named as unused."""
    tables = grid(**{"R (pu)": 0.1})
    with pytest.raises(engine.InputError, match="leave the column out"):
        engine.load("saidi", tables)
    data = engine.load("saidi", tables, columns={"lines.R (pu)": ""})
    assert "Not used: the column 'R (pu)'" in " ".join(data.assumptions_for())


def test_an_assigned_column_of_open_lines_warns_that_the_end_matters():
    """A heading that names the end does not."""
    stations = pd.DataFrame({"id": ["H", "A", "B"], "source": [1, 0, 0], "customers": 10})
    ring = {"id": ["1", "2", "3"], "from": ["H", "A", "B"], "to": ["A", "B", "H"]}
    told = engine.load(
        "saidi", grid(stations, **ring, NOP=[0, 1, 0]), columns={"lines.NOP": "open_to"}
    )
    assert "open at its 'to' end" in told.warnings["lines.open_end"]
    assert engine.load("saidi", grid(stations, **ring, open_to=[0, 1, 0])).warnings == {}
