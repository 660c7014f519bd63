"""Supply traced through whole models. pandapower's load flow and sums by hand are the oracles."""

from copy import deepcopy

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest

import engine
from tests.engine.readers.agreement import agreement, read

pytestmark = pytest.mark.slow  # pandapower takes a second to build, save and solve each net
CABLE = "NA2XS2Y 1x150 RM/25 12/20 kV"
EMPTY = pp.create_empty_network()


def bus(net, kv=20, name=None, mw=0):
    made = pp.create_bus(net, kv, name=name or f"n{len(net.bus)}")
    if mw:
        pp.create_load(net, made, mw)
    return made


def extend(net, start, kv=20, mw=0.6, km=2):
    end = bus(net, kv, mw=mw)
    pp.create_line(net, start, end, km, CABLE)
    return end


def transformer(net, high, low, mva=10, **more):
    kv = net.bus.vn_kv
    pp.create_transformer_from_parameters(
        net, high, low, mva, kv[high], kv[low], 0.5, 6, 0, 0, **more
    )
    return low


@pytest.fixture
def net():
    """110 kV at bus 0, the source at bus 1, and two stations of 500 customers in a row."""
    made = deepcopy(EMPTY)
    pp.create_ext_grid(made, bus(made, 110), 1.02)
    extend(made, extend(made, transformer(made, 0, bus(made), 25)))
    return made


def grid(net):
    return read(net).valid().network


def third_winding(net):
    net.trafo["in_service"] = False
    tertiary = bus(net, 10)
    pp.create_transformer3w(net, 0, 1, tertiary, "63/25/38 MVA 110/20/10 kV", tap_pos=-2)
    extend(net, tertiary, 10)


def regulator(net):
    extend(net, transformer(net, 3, bus(net)))


def reactor(net):
    behind = bus(net)
    pp.create_impedance(net, 3, behind, 0.001, 0.05, 10)
    extend(net, behind, mw=2)


def slack_generator(net):
    net.ext_grid["in_service"] = False
    pp.create_gen(net, 1, 0, 1.03, slack=True)


def step_up_and_dead_transformers(net):
    farm = bus(net, 30)
    transformer(net, farm, 3)
    pp.create_sgen(net, farm, 1)
    transformer(net, bus(net, 110), 2)


def two_levels_down(net):
    transformer(net, transformer(net, 3, bus(net, 6)), bus(net, 0.4, mw=0.8))


def second_level(net):
    extend(net, extend(net, transformer(net, 3, bus(net, 10)), 10), 10)


def parallel_cables(net):
    pp.create_line(net, 2, 1, 3, CABLE)


def far_supply_and_a_symmetrical_tap(net):
    far = bus(net, 110)
    net.ext_grid["bus"] = far
    pp.create_line(net, far, 0, 40, "149-AL1/24-ST1A 110.0")
    net.trafo = net.trafo.assign(tap_side="hv", tap_pos=-4.0, tap_neutral=0.0)
    net.trafo = net.trafo.assign(tap_step_percent=2.5, tap_step_degree=60.0)
    net.trafo["tap_changer_type"] = "Symmetrical"


def capacitor_and_voltage_control(net):
    pp.create_shunt(net, 2, -2)
    pp.create_gen(net, 3, 1, 1.03)


@pytest.mark.parametrize(
    "change",
    [
        *(third_winding, regulator, reactor, slack_generator, step_up_and_dead_transformers),
        *(two_levels_down, second_level, parallel_cables, far_supply_and_a_symmetrical_tap),
        capacitor_and_voltage_control,
    ],
)
def test_load_and_voltages_agree_with_pandapower(net, change):
    change(net)
    found = agreement(net)
    assert found.missing_kw == pytest.approx(0, abs=1e-6)
    assert found.voltage_pu < 5e-4


def test_saidi_reports_pandapower_s_lowest_voltage_and_what_it_filled_in(net):
    result = engine.run("saidi", read(net).valid(), budget_eur=0)
    pp.runpp(net, numba=False)
    for when in ("before", "after"):
        lowest = result.kpis[f"lowest_voltage_{when}_pu"]
        assert lowest == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-5)
    assert result.assumptions[0] == "An outage is assumed to take 75 minutes on all lines."


def test_what_cannot_be_kept_is_named_with_its_size(net):
    """A regulator that boosts by 5%, load at 110 kV, and load that nothing supplies."""
    extend(net, transformer(net, 3, bus(net)))
    net.trafo.loc[1, "vn_lv_kv"] = 21
    pp.create_load(net, 0, 7)
    bus(net, mw=0.25)
    found = agreement(net)
    assert f"{found.voltage_pu:.3f} pu" in found.warnings["model.voltages"]
    assert all(f"{kw} kW of load" in found.warnings["reading.lost"] for kw in ("7,000", "250"))


def test_switchgear_between_buses_ends_up_on_the_lines(net):
    """A bay with a disconnector and a breaker, and an open bay at a source's second line."""
    middle, bay, open_bay = bus(net), bus(net), bus(net)
    pp.create_switch(net, 3, middle, "b", type="DS")
    pp.create_switch(net, middle, bay, "b", type="CB")
    pp.create_switch(net, 1, open_bay, "b", closed=False, type="LBS")
    pp.create_line(net, extend(net, bay), open_bay, 2, CABLE)
    found = grid(net)
    assert found.stations == 4
    assert {found.end_name(end) for end in np.flatnonzero(found.breaker)} >= {"2@n3"}
    assert [found.end_name(end) for end in np.flatnonzero(found.is_open)] == ["3@n1"]


def test_a_breaker_between_two_busbars_spares_the_first(net):
    """Four km at 0.02 faults trip all 2,000 customers; two km trip the 1,000 behind it."""
    section = bus(net, mw=0.6)
    pp.create_switch(net, 3, section, "b", type="CB")
    extend(net, section)
    result = engine.run("saidi", read(net).valid(), budget_eur=0)
    assert result.kpis["interruptions_before"] == pytest.approx(0.08 * 2000 + 0.04 * 1000)


def test_only_live_cable_has_faults(net):
    """Of 2 km each: two in use, one beside the first and one open at its far end; not 12 km."""
    pp.create_line(net, 1, 3, 12, CABLE, in_service=False)
    pp.create_line(net, 1, 2, 2, CABLE)
    pp.create_switch(net, extend(net, 3, mw=0), 4, "l", closed=False)
    assert grid(net).failures_per_year.sum() == pytest.approx(4 * 2 * 0.02)


def test_the_users_own_columns_count_and_others_are_named(net):
    net.load["customers"], net.line["failures_per_year"] = [900, 5], [0.5, np.nan]
    net.line["laid"] = 1970
    data = read(net).valid()
    assert data.network.customers.tolist() == [0, 900, 5]
    assert data.network.failures_per_year.tolist() == [0.5, 0.04]
    assert data.network.line_type.tolist() == ["cable", "cable"]
    assert "'laid'" in data.assumed["reading.unused"]


def test_placeholder_lengths_are_flagged(net):
    net.line["length_km"] = 1.0
    assert "1 km" in read(net).valid().warnings["model.lengths"]


def test_pandapower_s_excel_gives_the_same_grid(net, tmp_path):
    pp.create_switch(net, 2, 1, "l", type="CB")
    pp.to_excel(net, str(tmp_path / "net.xlsx"))
    assert engine.load("saidi", tmp_path / "net.xlsx").sha256 == read(net).valid().sha256


def test_a_low_voltage_model_keeps_its_loads_households_and_rating(net):
    """Without positions, too: a bakery of 85 kW, and a block of six flats."""
    busbar = transformer(net, 3, bus(net, 0.4, "T"), 0.25)
    for name, mw in (("bakery", 0.085), ("flats", 0.012)):
        pp.create_line(net, busbar, bus(net, 0.4, name, mw), 0.08, "NAYY 4x150 SE")
    net.load["customers"] = [1, 1, 1, 6]
    data = read(net, "homes").valid()
    homes = data.network
    assert (homes.is_home.sum(), homes.rating_kva[0], homes.load_kw.sum()) == (7, 250, 97)
    assert homes.cables.cross_section_mm2[:2].tolist() == [150, 150]
    result = engine.run("coincidence", data, scenario="base")
    assert result.kpis["length_m"] == pytest.approx(160)
    assert result.tables["cables"].flow_kw.max() == pytest.approx(85)
    assert result.assumptions[0] == "A peak of 21 kW is assumed for 6 of 7 homes."
    assert "schematic" in " ".join(result.warnings)


def test_a_transmission_model_keeps_its_flows():
    """A DC load flow of what was read, against pandapower's of IEEE 14."""
    net = pandapower.networks.case14()
    pp.rundcpp(net, numba=False)
    found = read(net, "transmission").valid().network
    incidence = np.eye(found.buses)[found.ends[:, 0]] - np.eye(found.buses)[found.ends[:, 1]]
    by_angle = incidence / found.dc_x_pu[:, None]
    flows_mw = by_angle @ np.linalg.pinv(incidence.T @ by_angle) @ found.balance_mw
    assert flows_mw == pytest.approx([*net.res_line.p_from_mw, *net.res_trafo.p_hv_mw], abs=1e-3)
