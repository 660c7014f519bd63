import math

import numpy as np
import pandapower
import pandas as pd
import pytest

import engine
from dashboard.figures import portfolio
from dashboard.figures import reinforcement as figures
from dashboard.figures.colours import HEAT
from engine.batch.folder import open_batch
from engine.built import built_data
from engine.power.reinforcement import planner
from engine.power.reinforcement.params import CONTROLS
from engine.power.reinforcement.study import STUDY
from engine.study import parallel
from tests.audits import faults_of
from tests.engine.power.reinforcement.cases import (
    EXAMPLE,
    FOLDER,
    area_tables,
    example_tables,
    joined,
    random_layout,
    run,
)
from tests.every_control import idle_controls

VALUES = pd.read_csv(FOLDER / "answer_values.csv", index_col="control")
PLANS = pd.read_csv(FOLDER / "answer_plans.csv", keep_default_na=False)
NO_DEVICES = [{"year": 2027, "charger_pct": 0, "heat_pump_pct": 0, "solar_pct": 0}]


def own_years(result):
    rows = result.tables["area_years"]
    return rows[rows.plan == result.params["control"]].set_index("year")


def with_homes(tables=None, **columns):
    tables = tables or example_tables()
    return tables | {"homes": tables["homes"].assign(**columns)}


@pytest.mark.parametrize("control", CONTROLS)
def test_the_worked_example_to_the_cent(control):
    """Its optimum, its bound, its measures, its flows and the baseline."""
    answer, plan = VALUES.loc[control], PLANS[PLANS.control == control]
    result = run(control=control)
    found = [result.objective, result.kpis["yearly_bound_eur"], result.kpis["control_worth_eur"]]
    worth = VALUES.present_value["none"] - answer.present_value
    assert result.status == "optimal"
    assert found[:2] == pytest.approx([answer.present_value, answer.bound], abs=0.005)
    assert found[2] == pytest.approx(worth, abs=0.01)
    years, rows = result.tables["years"].set_index("year"), own_years(result).loc[plan.year]
    assert list(years.least_eur[plan.year]) == pytest.approx(list(answer.iloc[-3:]))
    assert list(years.investment_eur[plan.year]) == pytest.approx(list(plan.investment))
    assert list(rows.station) == list(plan.station)
    for column in ("load_kw", "feed_in_kw"):
        assert list(rows[column]) == pytest.approx(list(plan[column]), abs=1e-3)
    drops = (rows.drop_pct + rows.tap_pct, plan.drop_pct + plan.tap_pct)  # taps are not unique
    assert list(drops[0]) == pytest.approx(list(drops[1]), abs=1e-3)
    yearly = run(control=control, method="yearly", all_policies=False)
    assert yearly.objective == pytest.approx(answer.year_by_year, abs=0.005)


@pytest.mark.slow
def test_schutterwald(default_result):
    """A prototype's bounds and plans, in thousands. All the page's figures draw."""
    result = default_result("reinforcement")
    policies = result.tables["policies"]
    assert result.kpis["yearly_bound_eur"] == pytest.approx(767_000, rel=0.01)
    assert result.kpis["backlog_eur"] == pytest.approx(10_000, rel=0.02)
    assert (policies.present_value_eur <= np.array([847, 614, 744, 569]) * 1030).all()
    assert (policies.bound_eur >= np.array([767, 549, 677, 510]) * 1000).all()
    assert result.tables["area_years"][["ac_drop_pct", "ac_rise_pct"]].max(axis=None) <= 10
    assert all(draw(result).data for draw in figures.VIEW.charts.values())
    early, late = (figures.year_map(result, year).layers for year in (2027, 2050))
    assert sum(len(layer.table) for layer in early) < sum(len(layer.table) for layer in late)


def test_the_ac_figures_agree_with_pandapower():
    """A chain is its own ladder: each home draws its cable's flow less the next cable's."""
    result = run(area_tables([-1, 0], [100, 200]), adoption=NO_DEVICES, last_year=2027)
    both_kw, slope = 14.5 * (0.1 + 0.95 * 2**0.5), math.tan(math.acos(0.95))
    net = pandapower.create_empty_network()
    buses = pandapower.create_buses(net, 4, 0.4)
    pandapower.create_ext_grid(net, buses[0], 0.985)
    for at, ohm in enumerate([0.028 + 0.058j, 0.0642 + 0.008j, 0.1284 + 0.016j]):
        pandapower.create_line_from_parameters(net, at, at + 1, 1, ohm.real, ohm.imag, 0, 0.142)
    for bus, kw in ((2, both_kw - 14.5), (3, 14.5)):
        pandapower.create_load(net, bus, kw / 1000, slope * kw / 1000)
    pandapower.runpp(net, numba=False)
    theirs = [100 * (1 - net.res_bus.vm_pu.min()), net.res_line.loading_percent.max()]
    assert [result.kpis["ac_drop_pct"], result.kpis["ac_loading_pct"]] == pytest.approx(
        theirs, 1e-5
    )


def test_a_plan_that_fails_by_ac_is_repaired_and_keeps_its_bound():
    """The linear model sees no drop of real power in a reactance, and AC physics does."""
    data = with_homes(area_tables([-1], [100]), source_r_ohm=0, source_x_ohm=[1.1, None])
    result = run(data, adoption=NO_DEVICES, peak_kw=60, home_power_factor=1, tap_step_pct=0)
    assert result.bound == 0 < result.objective and result.kpis["ac_drop_pct"] <= 10
    assert list(result.tables["measures"].measure) == ["transformer"]


def test_a_sound_network_without_devices_costs_nothing():
    """And the verdict says so."""
    result = run(adoption=NO_DEVICES)
    assert (result.status, result.objective, result.kpis["backlog_eur"]) == ("optimal", 0, 0)
    assert result.verdict.startswith("Nothing needs to be built")
    assert "first_overload_year" not in result.kpis and figures.year_map(result).drawn


def test_the_backlog_is_the_plan_without_devices():
    """Homes of 25 kW need work by themselves."""
    without = run(peak_kw=25, adoption=NO_DEVICES).kpis["invested_eur"]
    assert 0 < without == pytest.approx(run(peak_kw=25).kpis["backlog_eur"])


def test_replacement_lays_no_parallels():
    """One new cable takes the old one's place; or only in the pieces that are too short."""
    measures = run(cable_measure="replace").tables["measures"].query("measure != 'transformer'")
    assert set(measures.measure) == {"replace"} and set(measures.equipment) == {"150 mm²"}
    mixed = run(shortest_parallel_m=150).tables["measures"].dropna(subset="length_m")
    assert list(mixed.measure == "replace") == list(mixed.length_m < 150)


def test_todays_devices_count_from_the_first_year():
    """A charger of 22 kW and 30 kW of solar. With a charger everywhere, five more of 11 kW come."""
    data = with_homes(charger_kw=[None, 22, *[None] * 5], solar_kw=[None] * 6 + [30])
    all_cars = [*NO_DEVICES, NO_DEVICES[0] | {"year": 2030, "charger_pct": 100}]
    rows = own_years(run(data, adoption=all_cars, all_policies=False))
    homes_kw = 14.5 * (0.3 + 0.95 * 6**0.5)
    cars_kw = 0.15 * 77 + 0.85 * math.sqrt(22**2 + 5 * 11**2)
    assert list(rows.load_kw[[2027, 2030]]) == pytest.approx([homes_kw + 22, homes_kw + cars_kw])
    assert rows.feed_in_kw[2027] == pytest.approx(0.85 * 30 - 1.2)
    assert "solar_kw of T is left out" in run(with_homes(solar_kw=5)).warnings[0]


def test_meter_readings_give_the_peak_and_the_coincidence():
    """Six meters that peak at 3 kW in step load the transformer with 18 kW."""
    load = pd.DataFrame(np.ones((6, 1)) * [1, 3, 2]).stack().rename_axis(["meter", "time"])
    data = example_tables() | {"readings": load.rename("load_kw").reset_index()}
    assert own_years(run(data, adoption=NO_DEVICES)).load_kw[2027] == pytest.approx(18)


def test_a_models_low_voltage_level_is_planned_with_its_solar(tmp_path):
    """From pandapower, where 12 kW of generation stands at the one home."""
    net = pandapower.create_empty_network()
    high, low, home = (pandapower.create_bus(net, kv) for kv in (20, 0.4, 0.4))
    pandapower.create_ext_grid(net, high)
    pandapower.create_transformer(net, high, low, "0.25 MVA 20/0.4 kV")
    pandapower.create_line(net, low, home, 0.1, "NAYY 4x50 SE")
    pandapower.create_load(net, home, 0.002)
    pandapower.create_sgen(net, home, 0.012)
    pandapower.to_json(net, tmp_path / "net.json")
    result = run(tmp_path / "net.json", adoption=NO_DEVICES)
    assert own_years(result).feed_in_kw[2027] == pytest.approx(0.85 * 12 - 0.2)
    assert result.tables["areas"].rating_kva.item() == 250


@pytest.mark.parametrize("measure", ["parallel", "replace"])
def test_the_built_network_of_a_year_holds_until_the_next_measures(measure):
    """Saved as of 2035 it first fails when the plan next builds; saved whole, it needs nothing."""
    data = engine.load("reinforcement", example_tables())
    result = run(data, cable_measure=measure)
    again = run(built_data(STUDY, data, result), cable_measure=measure)
    assert again.kpis["invested_eur"] == 0
    assert own_years(again).drop_pct[2050] == pytest.approx(own_years(result).drop_pct[2050])
    early = built_data(STUDY, data, run(data, cable_measure=measure, built_year=2027))
    assert run(early).kpis["first_overload_year"] == 2035


def test_an_area_that_nothing_can_save_is_named_and_the_rest_totalled():
    """No measure holds the voltage over 4.5 km of cable."""
    far = area_tables([-1], [4500], "U")
    alone, both = run(far), run(joined(example_tables(), far))
    assert alone.status == "infeasible" and "new station is needed for U from 20" in alone.verdict
    assert both.objective == pytest.approx(VALUES.present_value["none"], abs=0.005)
    assert both.verdict.startswith("1 area has no plan") and "U from 20" in both.warnings[0]
    assert both.kpis["homes"] == 6


def test_a_loop_is_opened_and_named():
    """The long way round carries nothing, so the plan is the example's."""
    data = example_tables()
    data["cables"].loc[6] = ["H4", "H6", 50, 900, 142, 0.58, 0.07]
    result = run(data)
    assert result.objective == pytest.approx(VALUES.present_value["none"], abs=0.005)
    assert any("open at H4 to H6" in sentence for sentence in result.assumptions)


def test_a_transformer_without_data_is_warned_of():
    """Without an impedance it gets the usual one; without a rating it never overloads."""
    blank = {"source_r_ohm": None, "source_x_ohm": None}
    assert "6% is assumed" in run(with_homes(**blank)).warnings[0]
    unrated = run(with_homes(rating_kva=None, **blank))
    assert "no rating for the transformer T" in unrated.warnings[0]
    assert unrated.tables["areas"].transformer_overload_year.isna().all()


@pytest.mark.parametrize(
    ("data", "values", "words"),
    [
        ({"homes": example_tables()["homes"]}, {}, "needs the table cables"),
        (example_tables() | {"cables": example_tables()["cables"].assign(open=1)}, {}, "No closed"),
        (None, {"adoption": [[2027, 50, 0, 0], [2030, 40, 0, 0]]}, "chargers falls from 50%"),
        (None, {"last_year": 2020}, "last year must be"),
        (area_tables(*random_layout(0, 12)), {"method": "exact"}, "too many for the exact"),
    ],
)
def test_what_cannot_be_planned_is_explained(data, values, words):
    """In the user's terms."""
    with pytest.raises(engine.InputError, match=words):
        run(data, **values)


def test_the_checker_finds_each_kind_of_fault():
    """More load, a wrong tap, a cable too many, a spoilt rival plan and a false surrender."""
    data, result = example_tables(), run()
    tables = result.tables
    assert faults_of(result, data) == ""
    assert "a limit is broken" in faults_of(result, data, {"charger_kw": 30})
    assert "tap" in faults_of(result, data, area_years=tables["area_years"].assign(tap_pct=5))
    twice = pd.concat([tables["measures"], tables["measures"].head(1)])
    assert "may not be laid" in faults_of(result, data, measures=twice)
    assert "'dimming'" in faults_of(result, data, other_measures=tables["other_measures"][1:])
    lost = tables["areas"].assign(outcome="needs_station", needs_station_year=2043)
    assert "may not" in faults_of(result, data, areas=lost)


def test_the_cores_and_the_other_areas_change_no_plan(monkeypatch):
    """By the search, and with owners drawn at random."""
    monkeypatch.setattr(planner, "_SMALL_AREA", 0)
    parts = [area_tables(*random_layout(seed, 6), name) for seed, name in enumerate("TU")]
    values = {"owners": "drawn", "all_policies": False}
    together = run(joined(*parts), **values).objective
    monkeypatch.setattr(parallel, "_threads", 1)
    assert together == pytest.approx(sum(run(part, **values).objective for part in parts))


@pytest.mark.slow
def test_a_batch_ranks_the_areas_by_first_overload_and_by_cost(netcase, tmp_path):
    """The longer cable fails first and costs most, and the areas add up to the whole."""
    data = joined(area_tables([-1], [450], "T"), area_tables([-1], [900], "U"))
    (tmp_path / "town").mkdir()
    for name, table in data.items():
        table.to_csv(tmp_path / "town" / f"{name}.csv", index=False)
    arguments = ("--data", tmp_path / "town", "--split", "--jobs", 1, "--out", tmp_path / "out")
    assert netcase("batch", "reinforcement", *arguments).status == 0
    batch = open_batch({file.name: file.read_bytes() for file in (tmp_path / "out").glob("*.*")})
    for kpi in ("first_overload_year", "invested_eur"):
        assert list(portfolio.ranking(batch, batch.summary, [kpi])["Case"]) == ["U", "T"]
    scale = portfolio.case_map(batch, batch.summary, "first_overload_year").scales[0]
    assert scale.colours([scale.low]) == [HEAT[-1]]
    totals = portfolio.totals(batch, portfolio.PORTFOLIOS["reinforcement"])
    whole = engine.run("reinforcement", data)
    assert totals["Present value (EUR)"].item() == pytest.approx(whole.objective)


@pytest.mark.slow
def test_the_analyses_agree_with_plain_runs():
    """Each has a case that is the example itself, and draws its chart."""
    plain = VALUES.present_value
    charging = run(analysis="charging")
    free, dimmed, led, _ = charging.tables["charging"].present_value_eur
    assert [free, dimmed] == pytest.approx([plain["none"], plain["dimming"]]) and led > free
    paces = run(analysis="paces")
    slow, middle, fast = paces.tables["paces"].present_value_eur
    assert slow < middle == pytest.approx(plain["none"]) and middle < fast
    devices = run(analysis="devices")
    chargers = devices.tables["devices"].iloc[0]
    assert chargers.new_devices == pytest.approx(4.8)
    assert chargers.added_present_value_eur == pytest.approx(free - run(charger_kw=0).objective)
    draws = run(analysis="draws", draws=3)
    values = draws.tables["draws"].present_value_eur
    assert values.nunique() > 1 and values[2] == pytest.approx(
        run(owners="drawn", seed=2).objective
    )
    assert figures.charging_chart(charging).data and figures.paces_chart(paces).data
    assert figures.devices_chart(devices).data and figures.draws_chart(run(), draws).data


@pytest.mark.slow
def test_every_control_does_something():
    """On two homes. The year of the saved network acts only on that, and is tested with it."""
    base = {**EXAMPLE, "all_policies": False, "draws": 2, "last_year": 2029}
    base["adoption"] = [EXAMPLE["adoption"][0], EXAMPLE["adoption"][2] | {"year": 2029}]
    settings = [
        {"control": "both"},
        {"charging": "price_led"},
        {"owners": "drawn"},
        {"peak_kw": 25},
        {"station_types": EXAMPLE["station_types"][1:], "trench_cost_per_m": 900},
        {"analysis": "draws"},
        {"data": area_tables([-1, 0], [900, 900])},
    ]
    data = area_tables([-1, 0], [330, 330])
    assert idle_controls("reinforcement", data, base, settings) == ["built_year"]
