import networkx as nx
import numpy as np
import pandas as pd
import pytest

import engine
from tests.paths import open_data

TODAY = {"outage_model": "switching", "budget_eur": 0, "max_series": 99}


def as_grid(folder, disconnectors=1, fuses=1, backup=1, trafo_repair_h=0):
    """A transformer's faults join those of its line, at their mean repair time."""
    nodes, sections = (
        pd.read_csv(open_data(folder) / f"{name}.csv") for name in ("nodes", "sections")
    )
    own = sections.get(
        "faults_per_yr", sections.get("length_km", 0) * sections.get("faults_per_km_yr", 0)
    )
    trafo = sections.get("trafo_faults_per_yr", 0)
    lines = sections.rename(
        columns={"section": "id", "up": "from", "down": "to", "switch_h": "switch_hours"}
    )
    lines = lines[["id", "from", "to", "switch_hours"]].assign(failures_per_year=own + trafo)
    lines["repair_hours"] = (
        (own * sections.repair_h + trafo * trafo_repair_h) / (own + trafo)
    ).fillna(0)
    for end, letter in (("from", "U"), ("to", "D")):
        lines[f"fuse_{end}"] = sections.protection.isin([letter, "B"]) * fuses
        lines[f"switch_{end}"] = sections.disconnector.isin([letter, "B"]) * disconnectors
    stations = nodes.filter(["node", "source", "customers", "load_mw"]).assign(
        backup=nodes.backup * backup
    )
    return {"stations": stations, "lines": lines}


@pytest.mark.parametrize("case", "ABCDEF")
def test_rbts_bus_2(case):
    """Per system and per load point, against an independent enumeration of the faults."""
    row = pd.read_csv(open_data("rbts_bus2") / "expected.csv", index_col="case").loc[case]
    switches = row[["disconnectors", "fuses", "backup"]].astype(int)
    result = engine.run("saidi", as_grid("rbts_bus2", *switches, row.trafo_repair_h), **TODAY)
    ours = [result.kpis[name] for name in ("saifi_before", "saidi_before_min", "ens_before_mwh")]
    assert ours == pytest.approx([row.saifi, 60 * row.saidi_h, row.ens_mwh], rel=1e-5)
    assert result.kpis["caidi_before_min"] == pytest.approx(60 * row.saidi_h / row.saifi, rel=1e-5)
    assert result.kpis["asai_before_pct"] == pytest.approx(100 - row.saidi_h / 87.6)
    points = pd.read_csv(open_data("rbts_bus2") / "expected_load_points.csv").query("case == @case")
    indices = result.tables["indices"].set_index("station").loc[points.node.astype(str)]
    np.testing.assert_allclose(indices.saifi_before, points.faults_per_yr, rtol=1e-5)
    np.testing.assert_allclose(indices.saidi_before_min, 60 * points.outage_h_per_yr, rtol=1e-5)


def test_the_cineldi_grid_gets_a_proven_plan():
    """Breakers cut its interruptions under this model too."""
    result = engine.run("saidi", as_grid("cineldi"), outage_model="switching", max_series=9)
    assert result.kpis["saifi_after"] < result.kpis["saifi_before"]
    assert result.status == "optimal"


def hours_by_enumeration(grid):
    graph = nx.Graph()
    for end, station in enumerate(grid.end_station.tolist()):
        graph.add_edge(station, ("line", end // 2), end=end)

    def without(ends):
        return nx.subgraph_view(graph, filter_edge=lambda a, b: not ends[graph[a][b]["end"]])

    hours, supplies = np.zeros(grid.stations), np.flatnonzero(grid.source | grid.backup).tolist()
    protects, normal = grid.breaker | grid.fuse, without(grid.is_open)
    for line, rate in enumerate(grid.failures_per_year):
        fault = ("line", line)
        source = next(
            s for s in np.flatnonzero(grid.source).tolist() if nx.has_path(normal, fault, s)
        )
        ends = (
            graph[a][b]["end"]
            for a, b in nx.utils.pairwise(nx.shortest_path(normal, fault, source))
        )
        tripped = np.arange(2 * grid.lines) == next(end for end in ends if protects[end])
        zone = nx.node_connected_component(without(grid.is_open | protects | grid.switch), fault)
        rest = graph.subgraph(set(graph) - zone)
        for station in nx.node_connected_component(without(grid.is_open | tripped), fault):
            if isinstance(station, int):
                fed = station in rest and nx.node_connected_component(rest, station) & set(supplies)
                hours[station] += rate * (1 if fed else 4)
    return hours


@pytest.mark.parametrize("seed", range(25))
def test_open_points_back_feed_as_enumeration_says(seed):
    """On random grids whose ties may need each other."""
    random, size = np.random.default_rng(seed), 14
    pairs = [(0 if s < 3 else int(random.integers(1, s)), s) for s in range(1, size)]
    pairs += [random.choice(range(1, size), 2, replace=False) for _ in range(3)]
    lines = pd.DataFrame(pairs, columns=["from", "to"]).assign(id=range(len(pairs)))
    lines = lines.assign(
        open_to=lines.index >= size - 1, failures_per_year=random.random(len(lines))
    )
    lines[["switch_from", "switch_to", "fuse_from"]] = random.random((len(lines), 3)) < (
        0.5,
        0.4,
        0.1,
    )
    stations = pd.DataFrame({"id": range(size), "source": np.arange(size) == 0, "customers": 1})
    data = engine.load(
        "saidi", {"stations": stations.assign(backup=random.random(size) < 0.05), "lines": lines}
    )
    ours = engine.run("saidi", data, **TODAY).tables["indices"]["saidi_before_min"] / 60
    np.testing.assert_allclose(ours, hours_by_enumeration(data.network), atol=1e-9)
