import gzip
import json
from functools import cache

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest
from power_grid_model import PowerGridModel, initialize_array
from power_grid_model.utils import json_serialize

import engine
from engine.power.shared.load_flow import LoadFlow
from engine.readers import parts
from tests.as_built import as_built_flow
from tests.paths import FIXTURES, open_data

SIMBENCH = ["simbench_rural", "simbench_semiurb", "simbench_urban", "simbench_comm"]


@cache
def saved(name):
    path = FIXTURES / "models" / f"{name}.json.gz"
    if path.exists():
        return gzip.decompress(path.read_bytes()).decode()
    return pp.to_json(getattr(pandapower.networks, name)())


def load(tmp_path, text, **options):
    (tmp_path / "net.json").write_text(text)
    return engine.load("saidi", tmp_path / "net.json", **options)


def solved(net):
    pp.runpp(net, numba=False)
    return net


def assert_same_flow(grid, net, voltage_tolerance=2e-4):
    """Our load flow of what we read, against pandapower's of the original."""
    ours = LoadFlow(grid).run(grid.is_open)
    theirs = pd.concat([net.res_bus.vm_pu.set_axis(net.bus.name), net.res_bus.vm_pu.rename(str)])
    by_id = theirs.groupby(theirs.index.map(str))
    by_id = by_id.last() if grid.station_ids[0].isdecimal() else by_id.first()
    np.testing.assert_allclose(ours.voltage_pu[0], by_id[grid.station_ids], atol=voltage_tolerance)
    assert ours.loss_kw[0] == pytest.approx(1000 * net.res_line.pl_mw.sum(), rel=1e-3)


@pytest.mark.parametrize("name", ["mv_oberrhein", "case33bw", *SIMBENCH])
@pytest.mark.slow
def test_a_pandapower_grid_runs_and_keeps_its_load_flow(tmp_path, name):
    """Couplers, open switches, parallel transformers, taps and load scaling all count."""
    data = load(tmp_path, saved(name))
    assert_same_flow(data.network, solved(pp.from_json_string(saved(name))))
    result = engine.run("saidi", data, max_moved_openings=0, max_new_breakers=2)
    assert result.kpis["saidi_after_min"] < result.kpis["saidi_before_min"]


def test_published_figures_of_two_known_grids(tmp_path):
    """Oberrhein has 37.1 MW after scaling and 6 open points; Baran and Wu print 202.68 kW."""
    oberrhein = load(tmp_path, saved("mv_oberrhein")).network
    assert oberrhein.load_kw.sum() == pytest.approx(37_116, abs=1)
    assert (oberrhein.is_open.sum(), oberrhein.source.sum()) == (6, 2)
    baran_wu = load(tmp_path, saved("case33bw")).network
    assert LoadFlow(baran_wu).run(baran_wu.is_open).loss_kw[0] == pytest.approx(202.68, abs=0.01)


def test_positions_are_a_map_only_if_they_bear_out_the_lengths(tmp_path):
    """SimBench's lon/lat and Baran-Wu's drawing are schematics; Oberrhein is a map."""
    maps = {
        n: load(tmp_path, saved(n)).tables.crs for n in ("mv_oberrhein", "case33bw", SIMBENCH[0])
    }
    assert maps == {"mv_oberrhein": "EPSG:4326", "case33bw": None, SIMBENCH[0]: None}


def test_version_2_geodata_gives_the_same_map(tmp_path):
    """Its Gauss-Krüger coordinates, once named, land where version 3 has the stations."""
    old = load(tmp_path, saved("oberrhein_v2"), crs="EPSG:31467").network
    new = load(tmp_path, saved("mv_oberrhein")).network
    assert list(old.station_ids) == list(new.station_ids)
    routes = [grid.space.table({}, grid.routes).get_coordinates() for grid in (old, new)]
    np.testing.assert_allclose(*routes, atol=2e-3)  # the datum shift is about 100 m
    losses = [LoadFlow(grid).run(grid.is_open).loss_kw[0] for grid in (old, new)]
    assert losses[0] == pytest.approx(losses[1], rel=1e-6)


def test_classes_and_paths_named_in_the_file_are_not_followed(tmp_path):
    """pandapower's own loader would build the object, and read the file."""
    content = json.loads(saved("case33bw"))
    marker = tmp_path / "made"
    content["_object"]["name"] = {"_module": "os", "_class": "mkdir", "_object": str(marker)}
    assert load(tmp_path, json.dumps(content)).network.stations == 33
    assert not marker.exists()
    (tmp_path / "bus.json").write_text(content["_object"]["bus"]["_object"])
    content["_object"]["bus"]["_object"] = str(tmp_path / "bus.json")
    with pytest.raises(engine.InputError, match="not valid JSON"):
        load(tmp_path, json.dumps(content))


def pgm_input():
    parts = {
        "node": {"id": [1, 2, 3, 4, 5], "u_rated": [110e3, 10e3, 10e3, 10e3, 10e3]},
        "link": {"id": [6], "from_node": 2, "to_node": 3, "from_status": 1, "to_status": 1},
        "line": {
            **{"id": [7, 8, 9], "from_node": [2, 4, 3], "to_node": [4, 5, 5]},
            **{"from_status": 1, "to_status": [1, 1, 0], "i_n": 300},
            **{"r1": 0.8, "x1": 0.4, "c1": 1e-6, "tan1": 0},
        },
        "transformer": {
            **{"id": [10, 11], "from_node": 1, "to_node": [2, 3], "from_status": 1, "to_status": 1},
            **{"u1": 110e3, "u2": 10.5e3, "sn": 20e6, "uk": 0.12, "pk": 80e3, "i0": 0, "p0": 0},
            **{"winding_from": 1, "winding_to": 2, "clock": 5, "tap_side": 0, "tap_pos": 2},
            **{"tap_min": -9, "tap_max": 9, "tap_nom": 0, "tap_size": 1500},
        },
        "source": {"id": [12], "node": 1, "status": 1, "u_ref": 1.01, "sk": 2e9},
        "sym_load": {
            **{"id": [13, 14, 15], "node": [4, 5, 5], "status": [1, 1, 0], "type": 0},
            **{"p_specified": 1.5e6, "q_specified": 4e5},
        },
        "sym_gen": {
            "id": [16],
            "node": 4,
            "status": 1,
            "type": 0,
            "p_specified": 5e5,
            "q_specified": 0,
        },
    }
    data = {name: initialize_array("input", name, len(rows["id"])) for name, rows in parts.items()}
    for name, rows in parts.items():
        for attribute, values in rows.items():
            data[name][attribute] = values
    return data


@pytest.mark.parametrize("compact", [False, True])
def test_power_grid_model_input_keeps_its_load_flow(tmp_path, compact):
    """Against the full model, with its link, two tapped transformers and a weak source."""
    data = load(tmp_path, json_serialize(pgm_input(), "input", use_compact_list=compact))
    grid = data.network
    assert list(grid.station_ids) == ["2", "4", "5"]
    assert "lines.length_km" in data.assumed
    theirs = PowerGridModel(pgm_input()).calculate_power_flow()["node"]["u_pu"][[1, 3, 4]]
    np.testing.assert_allclose(LoadFlow(grid).run(grid.is_open).voltage_pu[0], theirs, atol=1e-5)


def test_vision_s_own_voltages_hold_behind_a_regulator():
    """Its validation network has a 10.5/10.5 kV transformer, and Vision's results beside it."""
    folder = open_data("pgm_vision")
    grid = engine.load("saidi", folder / "vision-validation-network.json").network
    nodes = json.loads((folder / "vision-validation-network.out").read_text())["data"]["node"]
    theirs = {str(node["id"]): node["u"] / 1000 for node in nodes}
    ours = LoadFlow(grid).run(grid.is_open).voltage_pu[0]
    assert "26" in grid.station_ids
    expected = [theirs[name] for name in grid.station_ids] / grid.voltage_kv
    np.testing.assert_allclose(ours, expected, atol=0.002)


def test_ding0_s_households_loads_and_ratings_reach_the_low_voltage():
    """The figures are sums over ding0's own tables; the older ones have `peak_load`."""
    folder = open_data("ding0_mv")
    loads, trafos = (pd.read_csv(folder / f"{n}.csv.gz") for n in ("loads", "transformers"))
    low = loads[~loads.bus.str.contains("mvload")]
    homes = engine.load("coincidence", folder).network
    assert homes.is_home.sum() == 5469 + (~(low.number_households > 0)).sum()
    assert homes.load_kw.sum() == pytest.approx(1000 * low.p_set.sum())
    assert np.nansum(homes.rating_kva) == pytest.approx(1000 * trafos.s_nom.sum())
    older = open_data("ding0_peak_load")
    peak_mw = pd.read_csv(older / "loads.csv").peak_load.sum()
    assert engine.load("saidi", older).network.load_kw.sum() == pytest.approx(1000 * peak_mw)


def test_the_ding0_grid_runs_from_its_tables():
    """pandapower solves the same medium-voltage tables, with each low-voltage grid lumped."""
    folder = open_data("ding0_mv")
    buses, lines, loads, trafos = (
        pd.read_csv(folder / f"{name}.csv.gz", index_col="name")
        for name in ("buses", "lines", "loads", "transformers")
    )
    medium = buses[buses.v_nom > 1]
    net = pp.create_empty_network()
    index = pd.Series(pp.create_buses(net, len(medium), 20, name=medium.index), medium.index)
    lines = lines[lines.bus0.isin(medium.index)]
    pp.create_lines_from_parameters(
        net,
        index[lines.bus0].values,
        index[lines.bus1].values,
        1,
        lines.r.values,
        lines.x.values,
        0,
        1,
    )
    feeder = dict(zip(buses.lv_grid_id[trafos.bus1], trafos.bus0, strict=True))
    at = [bus if bus in index else feeder[buses.lv_grid_id[bus]] for bus in loads.bus]
    mw = loads.p_set.to_numpy()
    pp.create_loads(net, index[at].values, mw, mw * np.tan(np.arccos(0.97)))
    pp.create_ext_grid(net, index["Busbar_mvgd_33535_MV"])

    data = engine.load("saidi", folder)
    assert data.network.is_open.sum() == 3
    assert data.network.customers.sum() >= loads.number_households.sum() == 5469
    assert_same_flow(data.network, solved(net), 1e-5)
    assert engine.run("saidi", data, max_moved_openings=0).status == "optimal"


@pytest.mark.slow
def test_schutterwald_runs_as_homes_and_keeps_its_load_flow(tmp_path):
    """All 1,506 houses and 14 transformers, with the loop that it is delivered with."""
    (tmp_path / "net.json").write_text(saved("lv_schutterwald"))
    data = engine.load("coincidence", tmp_path / "net.json")
    net, ours = solved(pp.from_json_string(saved("lv_schutterwald"))), as_built_flow(data.network)
    assert data.network.source.sum() == 14
    np.testing.assert_allclose(ours.voltage_pu, net.res_bus.vm_pu[net.bus.vn_kv < 1], atol=5e-4)
    assert ours.loss_kw == pytest.approx(1000 * net.res_line.pl_mw.sum(), rel=5e-3)
    areas = [parts.as_dataset(data, *part) for part in parts.split(data).items()]
    smallest = min(areas, key=lambda area: len(area.tables.frames["homes"]))
    assert engine.run("coincidence", smallest).kpis["cost_per_home"] > 0
