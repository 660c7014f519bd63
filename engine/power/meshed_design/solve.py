"""From a design to its figures, tables and verdict."""

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Ints
from engine.networks.sites.model import Sites
from engine.power.meshed_design import rebuild
from engine.power.meshed_design.design import cost, links_of
from engine.power.meshed_design.inputs import TOLERANCE_MVA, Case, make_case
from engine.power.meshed_design.methods import design_for
from engine.power.meshed_design.outages import Outage, outages_of
from engine.power.meshed_design.params import MeshParams
from engine.power.shared.gaps import wide_gap_warnings
from engine.study import bill
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, number, quantity


def warm_up() -> None:
    apart, ones = ~np.eye(3, dtype=bool), np.ones(3)
    cables = np.zeros((3, 3, 1), np.int64)
    case = Case(1.0 * apart, ones, ones, ones[:1], ones[:1], 1, cables, apart, apart, 1, True, True)
    start = rebuild.made_safe(case, cables)
    rebuild.find_fault(case, rebuild.search(case, start, 1, 1, 0, Progress()))


def solve(sites: Sites, params: MeshParams, progress: Progress) -> Outcome:
    case = make_case(sites, params)
    found = design_for(sites, case, params, progress.part(0, 0.85))
    if isinstance(found, Outcome):
        return found
    design, total = found.design, cost(case, found.design)
    outages = outages_of(case, design, progress.part(0.85, 1))
    tables = _tables(sites, case, design, outages)
    failures = tables["failures"]
    failing = failures["count"][failures["shortfall_mva"] > TOLERANCE_MVA].sum()
    kpis = {
        "cost": total,
        "failing_outages": failing,
        "worst_shortfall_mva": max(outage.shortfall_mva.sum() for outage in outages),
        "growth_margin_pct": rebuild.growth_margin_pct(case, design),
        "worst_dc_loading_pct": failures["dc_loading_pct"].max(),
        "length_km": (case.km * design.sum(axis=2)).sum() / 2,
        "cables": design.sum() / 2,
    }
    return Outcome(
        status="best_found",
        verdict=_verdict(sites, kpis),
        objective=total,
        bound=found.bound,
        kpis=kpis,
        units={"cost": sites.cost_unit},
        tables=tables,
        warnings=_warnings(params, kpis, failures)
        + wide_gap_warnings(total, found.bound, quantity(found.bound or 0, sites.cost_unit)),
        notes=[
            "Cables run in straight lines. After a failure, production may change and "
            "flows may be steered."
        ],
    )


def _verdict(sites: Sites, kpis: dict[str, float]) -> str:
    bought = f"{count(kpis['cables'], 'new cable')} for {quantity(kpis['cost'], sites.cost_unit)}"
    if not kpis["failing_outages"]:
        return (
            f"With {bought}, all {len(sites.ids)} sites keep their supply when any one cable fails."
        )
    return (
        f"With {bought}, the network is not safe: "
        f"{count(kpis['failing_outages'], 'failure')} of one "
        f"cable would cut off up to {number(kpis['worst_shortfall_mva'])} MVA."
    )


def _warnings(params: MeshParams, kpis: dict[str, float], failures: pd.DataFrame) -> list[str]:
    warnings = []
    if params.model == "reserve_demand":
        warnings.append("A reserve demand is neither enough nor needed to survive a failure.")
    if overloading := failures["count"][failures["dc_loading_pct"] > 100 + 1e-3].sum():
        warnings.append(
            f"The design relies on steering flows. Left to the DC load flow, "
            f"{count(overloading, 'failure')} would load a cable to as much as "
            f"{number(kpis['worst_dc_loading_pct'])}%."
        )
    if kpis["growth_margin_pct"] < 10:
        margin = number(kpis["growth_margin_pct"], 2)
        warnings.append(
            f"The margin is thin: beyond {margin}% more demand, a failure cuts some off."
        )
    return warnings


def _tables(
    sites: Sites, case: Case, design: Ints, outages: list[Outage]
) -> dict[str, pd.DataFrame]:
    ends, cables = links_of(case, design)
    link, kind = np.nonzero(cables)
    a, b = ends[link].T
    named = {
        "from": sites.ids[a],
        "to": sites.ids[b],
        "type": sites.type_names[kind],
        "count": cables[link, kind],
    }
    links = {
        **named,
        "existing": case.existing[a, b, kind],
        "capacity_mva": cables[link, kind] * case.capacity_mva[kind],
        "length_km": case.km[a, b],
        "cost": design[a, b, kind] * case.km[a, b] * case.price[kind],
    }
    failures = {
        "failure": np.arange(1, len(outages)),
        **named,
        "shortfall_mva": np.array([outage.shortfall_mva.sum().round(6) for outage in outages[1:]]),
        "dc_loading_pct": np.array([outage.dc_loading_pct for outage in outages[1:]]),
    }
    flows = {
        "failure": np.arange(len(outages)).repeat(len(ends)),
        "from": np.tile(sites.ids[ends[:, 0]], len(outages)),
        "to": np.tile(sites.ids[ends[:, 1]], len(outages)),
        "flow_mva": np.concatenate([outage.flow_mva for outage in outages]),
        "capacity_mva": np.concatenate([outage.capacity_mva for outage in outages]),
    }
    short = np.array([outage.shortfall_mva for outage in outages])
    failure, site = np.nonzero(short > TOLERANCE_MVA)
    places = {
        "site": sites.ids,
        "demand_mva": case.demand_mva,
        "production_mva": sites.production_mva,
    }
    return {
        "links": sites.space.table(links, shapely.linestrings(sites.xy_m[ends[link]])),
        "bill": _bill(sites, case, design),
        "failures": pd.DataFrame(failures),
        "sites": sites.space.table(places, shapely.points(sites.xy_m)),
        "flows": pd.DataFrame(flows),
        "shortfalls": pd.DataFrame(
            {"failure": failure, "site": sites.ids[site], "shortfall_mva": short[failure, site]}
        ),
    }


def _bill(sites: Sites, case: Case, design: Ints) -> pd.DataFrame:
    km = np.einsum("ij,ijk->k", case.km, design) / 2
    items = [
        bill.Item(
            f"Cable of type {name}, {case.capacity_mva[kind]:g} MVA",
            km[kind],
            "km",
            case.price[kind],
        )
        for kind, name in enumerate(sites.type_names)
        if km[kind] > 0
    ]
    return bill.bill_of(items, bill.COLUMNS_IN_ANY_CURRENCY).assign(money=sites.cost_unit)
