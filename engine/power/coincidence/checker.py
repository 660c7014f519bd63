"""Checks a design from the parameters, in amperes and volts, with none of the methods' code."""

import math
from collections.abc import Sequence

import networkx as nx

from engine.power.coincidence.area import Area
from engine.power.coincidence.demand import Demand
from engine.power.coincidence.params import CoincidenceParams

_MARGIN = 1 + 1e-7


def violations(
    area: Area,
    params: CoincidenceParams,
    demand: Demand,
    cables: Sequence[tuple[int, int, float, int]],
    cost: float,
) -> list[str]:
    """Each of `cables` is two vertices, a cross-section and the number of cables in parallel."""
    graph = nx.DiGraph([(first, last) for first, last, _, _ in cables])
    graph.add_nodes_from(v for v in range(area.size) if v == 0 or area.is_home[v])
    if len(cables) != len(graph) - 1 or not nx.is_arborescence(graph) or graph.in_degree(0):
        return ["the cables are not one tree from the transformer to every home"]
    peaks: dict[int, list[float]] = {}
    for v in nx.dfs_postorder_nodes(graph, 0):
        own = [float(area.peak_kw[v])] if area.peak_kw[v] else []
        peaks[v] = own + [peak for child in graph[v] for peak in peaks[child]]

    broken, total = [], 0.0
    for first, last, section, parallel in cables:
        length, name = float(area.length_m[first, last]), f"the cable to {area.ids[last]}"
        cable = _cable(params, area.kv, section, _joint_kw(demand, peaks[last]) / parallel)
        most_parallel = 1 if area.ends is None else params.max_parallel
        if cable is None or math.isinf(length) or parallel > most_parallel:
            return [f"{name} cannot be laid"]
        loading, share_per_m, price = cable
        graph.edges[first, last]["share"] = length * share_per_m
        if params.convention == "unitless":
            total += length * (1 + parallel * price)
        else:
            further = (parallel - 1) * params.extra_cable_cost_per_m
            total += length * (params.trench_cost_per_m + parallel * price + further)
        if loading > _MARGIN:
            broken.append(f"{name} is overloaded")
    shares = nx.single_source_dijkstra_path_length(graph, 0, weight="share")
    broken += [f"the voltage at {area.ids[v]} is too low" for v in shares if shares[v] > _MARGIN]
    if not math.isclose(total, cost, rel_tol=1e-9, abs_tol=1e-9):
        broken.append(f"it costs {total}, not {cost}")
    return broken


def _joint_kw(demand: Demand, peaks: list[float]) -> float:
    if not peaks:
        return 0.0
    homes, alike = len(peaks), sum(peaks) ** 2 / sum(peak * peak for peak in peaks)
    factor = {
        "rusck": demand.limit + (1 - demand.limit) * alike**-0.5,
        "nickel_braunstein": 0.5 + 2.5 / (2 * alike + 3),
        "uniform": demand.limit,
    }[demand.form]
    load = factor * sum(peaks)
    for device in demand.devices:
        expected = homes * device.share
        owners = min(homes, expected + 1.645 * math.sqrt(expected * (1 - device.share)))
        load += device.power_kw * owners * min(1, device.limit + (1 - device.limit) / owners**0.5)
    return max(load, homes * demand.feed_in_kw)


def _cable(
    params: CoincidenceParams, kv: float, section: float, load_kw: float
) -> tuple[float, float, float] | None:
    """One cable's loading, the share of the allowed drop that a metre uses, and its price."""
    if params.convention == "unitless":
        known = any(math.isclose(section, tenths / 10) for tenths in range(1, 11))
        return (load_kw / section, load_kw / section, section) if known else None
    kind = next((one for one in params.cable_types if one.cross_section_mm2 == section), None)
    if kind is None:
        return None
    current_a = load_kw / kv / (math.sqrt(3) if params.convention == "physical" else 1)
    volts_per_m = math.sqrt(3) * current_a * params.resistivity_ohm_mm2_per_m / section
    swiss = params.convention == "swiss3"
    return (
        load_kw / (1.08 * section) if swiss else current_a / kind.ampacity_a,
        volts_per_m / (1000 * kv * params.max_drop_pct / 100),
        params.material_cost_per_m_mm2 * section if kind.price_per_m is None else kind.price_per_m,
    )
