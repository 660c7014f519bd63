"""Checks designs from their tables of cables, in amperes and volts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.networks.homes.model import Homes
from engine.power.coincidence.inputs import scenarios
from engine.power.coincidence.inputs.area import Area, area_of, transformers
from engine.power.coincidence.params import CoincidenceParams
from engine.power.shared.demand import Demand
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress

_MARGIN = 1 + 1e-7
_FIGURES = ("length_m", "cost", "flow_kw", "loading_pct", "drop_pct")
Laid = tuple[int, int, float, int]  # two vertices, a cross-section and the cables in parallel


@dataclass
class Examined:
    """One area's design: its faults, and a row of `_FIGURES` for each cable."""

    faults: list[str]
    rows: list[list[float]] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return sum(row[_FIGURES.index("cost")] for row in self.rows)


def check(
    homes: Homes, params: CoincidenceParams, tables: ResultTables, progress: Progress
) -> Audit:
    own, demands = scenarios.compared(params, scenarios.today(params, homes.readings_kw))
    designs = [(own, "cables", tables["cables"])]
    if "base_cables" in tables:
        designs.append(("base", "base_cables", tables["base_cables"]))
    if "scenario_cables" in tables:
        others = tables["scenario_cables"].groupby("scenario")
        designs += [(str(name), "scenario_cables", cables) for name, cables in others]

    rows, faults = transformers(homes), list[str]()
    figures = [np.full((len(cables), len(_FIGURES)), np.nan) for _, _, cables in designs]
    for done, row in enumerate(rows):
        progress.update(done / len(rows))
        area = area_of(homes, row, params)
        for (name, _, cables), found in zip(designs, figures, strict=True):
            here = (cables["transformer"] == area.ids[0]).to_numpy()
            examined = examine(area, params, demands[name], laid_in(area, cables[here]))
            if examined.faults:
                return Audit(faults=[f"in the scenario {name}, {text}" for text in examined.faults])
            found[here] = examined.rows

    totals = {}
    for (name, table, cables), found in zip(designs, figures, strict=True):
        columns = dict(zip(_FIGURES, found.T, strict=True))
        if table != "scenario_cables":
            faults += wrong_columns(table, cables, **columns)
        totals[name] = {
            "cost": columns["cost"].sum(),
            "length_m": columns["length_m"].sum(),
            "branches": (cables["from"] == cables["transformer"]).sum(),
        }
    side_by_side = pd.DataFrame(totals).T.reindex(tables["scenarios"]["scenario"])
    faults += wrong_columns("scenarios", tables["scenarios"], **side_by_side)
    base_cost = totals["base"]["cost"] if "base" in totals else math.nan
    kpis = totals[own] | _money(homes, params, totals[own]["cost"], base_cost)
    return Audit(faults=faults, objective=kpis["cost"], kpis=kpis, bill_total=kpis["cost"])


def _money(
    homes: Homes, params: CoincidenceParams, cost: float, base_cost: float
) -> dict[str, float]:
    per_home, discount = cost / homes.is_home.sum(), 1 / (1 + params.interest_pct / 100)
    years = range(1, params.lifetime_years + 1)
    return {
        "base_cost": base_cost,
        "cost_increase_pct": 100 * (cost - base_cost) / base_cost if base_cost else 0.0,
        "cost_per_home": per_home,
        "cost_per_home_year": per_home / sum(discount**year for year in years),
        "built_cost": _built_cost(homes, params),
    }


def _built_cost(homes: Homes, params: CoincidenceParams) -> float:
    """Each end of a cable pays for half of it, if its area has a home."""
    if homes.cables is None or params.convention == "unitless":
        return math.nan
    sections = sorted(kind.cross_section_mm2 for kind in params.cable_types)
    prices = [_cable(params, 1.0, section, 0.0) for section in sections]
    per_mm2 = [cable[2] / section for cable, section in zip(prices, sections, strict=True) if cable]
    metal = homes.cables.cross_section_mm2
    per_m = params.trench_cost_per_m + metal * np.interp(metal, sections, per_mm2)
    paying_ends = np.isin(homes.area[homes.cables.ends], homes.area[homes.is_home]).sum(axis=1)
    return float((paying_ends / 2 * homes.cables.length_m * per_m).sum())


def laid_in(area: Area, cables: pd.DataFrame) -> list[Laid]:
    """A vertex that the area does not have becomes -1."""
    vertex = {name: number for number, name in enumerate(area.ids)}
    rows = zip(
        *(cables[name].tolist() for name in ("from", "to", "cross_section_mm2", "parallel")),
        strict=True,
    )
    return [(vertex.get(a, -1), vertex.get(b, -1), section, n) for a, b, section, n in rows]


def examine(
    area: Area, params: CoincidenceParams, demand: Demand, cables: Sequence[Laid]
) -> Examined:
    outward = _outward(area, cables)
    if outward is None:
        return Examined([f"the cables are not one tree from {area.ids[0]} to every home"])
    # Per vertex, of the homes with load on it and behind it: their number, peaks and squared peaks.
    behind = np.column_stack([area.peak_kw > 0, area.peak_kw, area.peak_kw**2])
    for at in reversed(outward):
        behind[cables[at][0]] += behind[cables[at][1]]

    examined = Examined([], [[] for _ in cables])
    allowed_pct = 1.0 if params.convention == "unitless" else params.max_drop_pct
    most_parallel = 1 if area.ends is None else params.max_parallel
    share_used = {0: 0.0}  # of the allowed drop
    for at in outward:
        first, last, section, parallel = cables[at]
        length, name = float(area.length_m[first, last]), area.ids[last]
        flow_kw = _joint_kw(demand, *behind[last].tolist())
        cable = _cable(params, area.kv, section, flow_kw / max(parallel, 1))
        if cable is None or math.isinf(length) or not 1 <= parallel <= most_parallel:
            return Examined([f"the cable to {name} cannot be laid"])
        loading, share_per_m, price = cable
        share_used[last] = share_used[first] + length * share_per_m
        if loading > _MARGIN:
            examined.faults.append(f"the cable to {name} is overloaded")
        if share_used[last] > _MARGIN:
            examined.faults.append(f"the voltage at {name} is too low")
        digging = 1.0
        if params.convention != "unitless":
            digging = params.trench_cost_per_m + (parallel - 1) * params.extra_cable_cost_per_m
        cost = length * (digging + parallel * price)
        examined.rows[at] = [length, cost, flow_kw, 100 * loading, allowed_pct * share_used[last]]
    return examined


def _outward(area: Area, cables: Sequence[Laid]) -> list[int] | None:
    """The cables, each after the one that feeds it. None unless they are a tree over all homes."""
    ends = {last for _, last, _, _ in cables}
    homes = set(np.flatnonzero(area.is_home).tolist())
    if len(ends) < len(cables) or ends & {0, -1} or not homes <= ends:
        return None
    leaving: dict[int, list[int]] = {}
    for at, (first, _, _, _) in enumerate(cables):
        leaving.setdefault(first, []).append(at)
    outward = leaving.get(0, [])
    for at in outward:
        outward.extend(leaving.get(cables[at][1], []))
    return outward if len(outward) == len(cables) else None


def _joint_kw(demand: Demand, homes: float, peak_sum: float, peak_squares: float) -> float:
    if not homes:
        return 0.0
    alike = peak_sum**2 / peak_squares
    factor = {
        "rusck": demand.limit + (1 - demand.limit) * alike**-0.5,
        "nickel_braunstein": 0.5 + 2.5 / (2 * alike + 3),
        "uniform": demand.limit,
    }[demand.form]
    load = factor * peak_sum
    for device in demand.devices:
        expected = homes * device.share
        owners = min(homes, expected + device.deviations * math.sqrt(expected * (1 - device.share)))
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
