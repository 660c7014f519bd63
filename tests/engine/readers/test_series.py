"""Readings and profiles in every layout, across gaps and clock changes."""

import numpy as np
import pandas as pd
import pytest

import engine

HOMES = pd.DataFrame({"id": ["T", "a"], "source": [1, 0], "x": [0, 50], "y": [0, 0]})
TIMES = pd.date_range("2025-06-02", periods=8, freq="15min").astype(str)
KW = pd.DataFrame(np.random.default_rng(0).integers(1, 9, (8, 3)), TIMES, ["m0", "m1", "m2"])
KW = KW.rename_axis("time")


def long(wide, heading):
    return wide.reset_index().melt("time", var_name="meter", value_name=heading)


def readings(frame):
    return engine.load("coincidence", {"homes": HOMES, "readings": frame}).network.readings_kw


@pytest.mark.parametrize(
    "frame",
    [
        long(KW, "load_kw")[::-1],
        long(KW / 4, "Load (kWh)"),
        KW.assign(Total=KW.sum(axis=1)),
        pd.concat([KW, KW.sum().to_frame("Total").T]).assign(Remark="seen").rename_axis("time"),
        (250 * KW).add_suffix(" (Wh)"),
    ],
)
def test_readings_give_the_same_loads_in_any_layout(frame):
    assert readings(frame) == pytest.approx(KW.T.to_numpy())


def test_a_register_gives_the_load_between_its_readings():
    assert readings(long(KW.cumsum() / 4, "kWh")) == pytest.approx(KW[1:].T.to_numpy())


def test_a_missing_reading_costs_one_moment_and_a_repeat_is_refused():
    frame = long(KW, "load_kw")
    assert readings(frame.assign(load_kw=frame.load_kw.mask(frame.index == 0))).shape == (3, 7)
    with pytest.raises(engine.InputError, match="two readings"):
        readings(pd.concat([frame, frame[:1]]))


def local_days(first, last):
    """A demand that equals the hour on the clock."""
    times = pd.date_range(first, last, freq="15min", tz="Europe/Amsterdam", inclusive="left")
    return pd.DataFrame({"time": times.strftime("%d-%m-%Y %H:%M"), "demand": times.hour + 1.0})


def test_readings_keep_both_passes_of_the_autumn_hour():
    day = local_days("2025-10-26", "2025-10-27")
    assert readings(day.assign(b=1, c=2)).shape == (3, 100)


@pytest.mark.parametrize("days", [("2025-03-28", "2025-04-03"), ("2025-10-23", "2025-10-29")])
@pytest.mark.parametrize(
    "lay_out",
    [
        lambda rows: rows,
        lambda rows: rows[::-1],
        lambda rows: rows.drop(range(440, 470)),
        lambda rows: rows.assign(demand=-rows.demand).rename(columns={"demand": "Verbruik (kWh)"}),
        lambda rows: rows.melt("time", var_name="series"),
        lambda rows: rows.assign(Datum=rows.time.str[:10], time=rows.time.str[11:]),
    ],
)
def test_the_evening_stays_in_place_across_a_clock_change(days, lay_out):
    district = engine.load("generator-mix", {"profiles": lay_out(local_days(*days))}).network
    by_day = district.profiles["demand"].reshape(6, 96)
    assert district.first_day == pd.Timestamp(days[0])
    assert (by_day[:, 16:] == np.arange(16, 96) // 4 + 1).all()


def test_standby_draw_counts_as_zero_but_a_net_profile_is_refused():
    rows = local_days("2025-06-02", "2025-06-03").rename(columns={"demand": "pv"})
    rows.loc[0, "pv"] = -0.002
    assert engine.load("generator-mix", {"profiles": rows}).network.profiles["pv"][0] == 0
    rows.loc[0, "pv"] = -9
    with pytest.raises(engine.InputError, match="cannot be negative"):
        engine.load("generator-mix", {"profiles": rows})
