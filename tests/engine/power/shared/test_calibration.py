"""Rates and durations from an outage log."""

import shutil

import numpy as np
import pandas as pd
import pytest

import engine
from engine.built import built_data
from engine.catalogue import study_named
from engine.power.shared.reliability.calibration import major_day_threshold
from tests.paths import FIXTURES

LOGGED = FIXTURES / "reliability" / "logged"


def frames(**log_columns):
    found = {path.stem: pd.read_csv(path) for path in LOGGED.glob("*.csv")}
    return found | {"outages": found["outages"].assign(**log_columns)}


def calibrated(data=LOGGED, **values):
    return engine.run("saidi", data, calibrate=True, **values)


def rates(result):
    return result.tables["fault_rates"].calibrated_per_year.tolist()


def test_the_worked_example():
    result = calibrated()
    assert result.tables["line_types"].factor.tolist() == pytest.approx([0.9333, 2.0833], abs=5e-5)
    assert rates(result) == pytest.approx([0.1758, 0.1939, 0.2106, 0.2652], abs=5e-5)
    names = "duration_factor uncalibrated_saidi_min saidi_before_min logged_saidi_min"
    assert [result.kpis[n] for n in names.split()] == pytest.approx([1.2, 45, 76.09, 126], abs=5e-3)
    assert result.kpis["logged_saidi_all_min"] == pytest.approx(126 + 900 / 5)
    year = result.tables["back_test"].set_index("year").loc[2023]
    figures = year[["predicted_saidi_min", "p10_min", "p90_min", "observed_saidi_min"]]
    assert figures.tolist() == pytest.approx([75.98, 0, 180, 90], abs=5e-3)
    assert result.tables["dropped_rows"].row.tolist() == [4]
    assert "period is assumed" in str(result.warnings)
    assert engine.run("saidi", LOGGED).kpis["saidi_before_min"] == pytest.approx(45)


@pytest.mark.parametrize("study", ["saidi", "optimal-mix"])
def test_with_raw_counts_every_model_reproduces_the_log(study):
    result = engine.run(study, LOGGED, calibrate=True, credibility_years=0)
    assert rates(result) == pytest.approx(np.array([2, 8, 7, 25]) / 6 / 5)
    assert result.tables["models"].saidi_before_min.tolist() == pytest.approx([126] * 3)


def test_a_huge_credibility_gives_the_types_rates_and_quiet_years_count():
    by_type = [0.2 * 14 / 15] * 2 + [0.1 * 25 / 12] * 2
    assert rates(calibrated(credibility_years=1e6)) == pytest.approx(by_type, rel=1e-4)
    longer = calibrated(log_first_day="2014-01-01", log_last_day="2023-12-31")
    assert longer.kpis["logged_saidi_min"] == pytest.approx(63)
    assert "assumed" not in str(longer.warnings)


def test_a_held_out_year_cannot_alter_its_own_prediction():
    changed = frames()
    changed["outages"].loc[8, ["line", "minutes"]] = "SA", 5000
    one, other = (calibrated(data).tables["back_test"] for data in (LOGGED, changed))
    pd.testing.assert_frame_equal(*(t.drop(columns="observed_saidi_min") for t in (one, other)))
    assert other.observed_saidi_min.iloc[-1] == 5000


def test_major_event_days_are_left_out_and_reported():
    daily = np.array([0.1] * 20 + [1] * 19 + [50])
    assert major_day_threshold(daily) == pytest.approx(11.68, abs=0.005)
    assert major_day_threshold(daily[5:]) == np.inf
    log = {"start": pd.date_range("2023-01-01", periods=40, freq="7D"), "line": "AB"}
    result = calibrated(
        frames() | {"outages": pd.DataFrame(log).assign(minutes=100, customers=10 * daily)}
    )
    assert result.tables["dropped_rows"][["row", "reason"]].to_numpy().tolist() == [
        [40, "On a major event day"]
    ]
    assert (result.kpis["logged_saidi_min"], result.kpis["logged_saidi_all_min"]) == pytest.approx(
        (21, 71)
    )
    assert "Check the breakers" in str(result.warnings)


def test_each_filter_reports_its_rows():
    data = frames(planned=np.arange(9) == 0, voltage_kv=[10, 0.4, *[10] * 7])
    data["outages"].loc[1, "line"] = "a low-voltage cable"
    data["outages"].loc[5, "minutes"] = 3
    dropped = calibrated(data, log_last_day="2022-12-31").tables["dropped_rows"]
    assert dict(zip(dropped.row, dropped.reason, strict=True)) == {
        1: "Planned work",
        2: "Another voltage level",
        3: "Marked as excluded",
        6: "Three minutes or less",
        9: "Outside the log's period",
    }


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,2023-11-01 10:00,XY,,60,1000,0", "line in service, but row 12 has 'XY'"),
        ("9,2023-11-01 10:00,AB,,-60,1000,0", "end before it starts, but row 12 has '-60'"),
        ("9,soon,AB,,60,1000,0", "row 12 has 'soon'"),
        ("9,2023-11-01 10:00,,BC,60,1000,0", "first line.*row 12"),
        ("9,2023-11-01 10:00,,,60,1000,0", "line or its feeder, but row 12"),
        ("9,2023-11-01 10:00,AB,,60,,0", "row 12 is empty"),
        ("8,2023-10-02 03:15,AB,,60,10,0", "one place, but row 12"),
        ("1,2023-11-01 10:00,CD,,60,10,0", "two weeks, but row 12"),
    ],
)
def test_a_bad_row_is_named_by_its_number_in_the_file(tmp_path, row, message):
    """It stops calibration. Any other run goes on, with a warning."""
    folder = shutil.copytree(LOGGED, tmp_path / "grid")
    with (folder / "outages.csv").open("a") as log:
        log.write(f",,,,,,\n{row}\n")
    with pytest.raises(engine.InputError, match=message):
        calibrated(folder)
    assert "row 12" in str(engine.run("saidi", folder).warnings)


def test_nothing_is_calibrated_without_faults_or_with_days_in_the_wrong_order():
    ends = frames(end="2019-03-04 09:40")
    for data, values, message in (
        (frames() | {"outages": frames()["outages"][:0]}, {}, "no rows"),
        (frames(excluded=1), {}, "No row .* counts: row 1"),
        (ends, {}, "end before it starts, but row 2"),
        (FIXTURES / "reliability" / "ring", {}, "needs an outage log"),
        (LOGGED, {"log_first_day": "2023-01-01", "log_last_day": "2019-01-01"}, "before it starts"),
    ):
        with pytest.raises(engine.InputError, match=message):
            calibrated(data, **values)


@pytest.mark.parametrize("study", ["saidi", "optimal-mix"])
def test_a_built_network_is_calibrated_to_the_grid_that_the_log_tells_of(study):
    data = engine.load(study, LOGGED)
    plan = engine.run(study, data, calibrate=True)
    again = engine.run(study, built_data(study_named(study), data, plan), calibrate=True)
    assert plan.kpis["cost_eur"]
    assert again.kpis["saidi_before_min"] == pytest.approx(plan.kpis["saidi_after_min"])


@pytest.mark.slow
def test_oberrheins_log_says_that_it_is_simulated():
    assert "a simulated log" in str(calibrated("oberrhein", budget_eur=0).warnings)
    assert "a simulated log" in str(calibrated("oberrhein/HV2", budget_eur=0).warnings)
