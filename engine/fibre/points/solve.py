"""Runs the study of concentration points."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.fibre.points import tables
from engine.fibre.points.assignment import assigned
from engine.fibre.points.feeders import Feeders
from engine.fibre.points.model import Location, Plan
from engine.fibre.points.params import PointsParams
from engine.fibre.points.pixels import Pixels, pixels_of
from engine.fibre.points.planner import Found, find_plan
from engine.fibre.points.true_rings import with_true_rings
from engine.fibre.shared.rings.model import compile_kernel
from engine.networks.streets.model import Streets
from engine.problems import listing
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money


def solve(streets: Streets, params: PointsParams, progress: Progress) -> Outcome:
    pixels = pixels_of(streets, params, progress.part(0, 0.2))
    return solve_pixels(streets, pixels, params, progress.part(0.2, 1))


def solve_pixels(
    streets: Streets, pixels: Pixels, params: PointsParams, progress: Progress
) -> Outcome:
    case = location(pixels, params)
    if reason := refusal(pixels, case):
        return Outcome(status="infeasible", verdict=reason)
    found = _laid_plan(pixels, case, params, progress)
    plan, homes = found.plan, case.homes.sum()
    if plan.excess:
        return Outcome(
            status="infeasible" if math.isinf(found.bound_eur) else "none_found",
            verdict=f"The pixels were not fitted into points of {count(case.capacity, 'home')}: "
            f"the best try leaves {count(plan.excess, 'home')} over. Allow more points, or use "
            "smaller pixels.",
        )
    bill = tables.bill(pixels, case, plan, params)
    amount = bill.set_index("item").amount
    kpis = {
        "cost_eur": plan.cost_eur,
        "cost_per_home_eur": plan.cost_eur / homes,
        "open_points": len(plan.opened),
        "homes": homes,
        "fibre_per_home_m": amount["Fibre"] / homes,
        "feeder_m": amount["Feeder"],
        **_cost_parts(bill),
    }
    if params.equipment == "modular":
        kpis["module_fill_pct"] = 100 * homes / (amount["Modules"] * params.module_homes)
    return Outcome(
        status="best_found",
        verdict=f"Serving {count(homes, 'home')} from "
        f"{count(len(plan.opened), 'concentration point')} costs {money(plan.cost_eur)}, or "
        f"{money(plan.cost_eur / homes)} per home before the trenches to the homes.",
        objective=plan.cost_eur,
        bound=found.bound_eur,
        kpis=kpis,
        tables={"bill": bill, **tables.map_tables(streets, pixels, case, plan, params)},
        warnings=[*streets.left_out, *_caveats(pixels, plan, params)],
        notes=[f"{count(len(case.homes), 'pixel')} and {count(case.sites, 'candidate site')}."],
    )


def location(pixels: Pixels, params: PointsParams) -> Location:
    connect = params.fibre_eur_per_m * pixels.fibre_m
    if params.equipment == "linear":
        connect += params.module_cost_eur / params.module_homes * pixels.homes[:, None]
    return Location(
        pixels.homes,
        connect,
        np.full(len(pixels.sites), params.site_cost_eur),
        pixels.forced[pixels.sites],
        Feeders(params.feeder, params.feeder_eur_per_m, pixels.between_m, params.ring_capacity),
        params.module_cost_eur if params.equipment == "modular" else 0.0,
        params.module_homes,
        params.max_homes_per_point or math.inf,
        params.point_count,
    )


def refusal(pixels: Pixels, case: Location) -> str:
    """Why no plan can exist, where that is plain before a search."""
    if not case.sites:
        return "Every pixel with homes is banned, so no site is left."
    if case.homes.max() > case.capacity:
        return (
            f"The pixel at {pixels.names[case.homes.argmax()]} has "
            f"{count(case.homes.max(), 'home')}, but a point may serve only {case.capacity:,.0f}. "
            "Raise that limit, or use smaller pixels."
        )
    if case.count and case.count < case.fewest:
        return (
            f"The forced sites and the limit on homes per point need {count(case.fewest, 'point')}"
            f", but their number is set to {case.count}."
        )
    if (wanted := case.count or case.fewest) > case.sites:
        return (
            f"The plan needs {count(wanted, 'point')}, but has {count(case.sites, 'site')} to "
            "choose from."
        )
    return ""


def _laid_plan(pixels: Pixels, case: Location, params: PointsParams, progress: Progress) -> Found:
    found = find_plan(case, params, progress.part(0, 0.9))
    if (params.feeder, params.distance) != ("ring", "streets") or found.plan.excess:
        return found
    plan = with_true_rings(pixels, case, found.plan, params.seed, progress.part(0.9, 1))
    return Found(plan, found.bound_eur)


def _cost_parts(bill: pd.DataFrame) -> dict[str, float]:
    total = bill.set_index("item").total_eur
    parts = {f"{item.lower()}_eur": total[item] for item in ("Sites", "Fibre", "Feeder")}
    return parts | {"equipment_eur": total.get("Modules", 0) + total.get("Ports", 0)}


def _caveats(pixels: Pixels, plan: Plan, params: PointsParams) -> list[str]:
    exposed = pixels.names[pixels.sites[list(plan.exposed)]]
    caveats = {
        "Homes in a site's own pixel need no fibre here, so large pixels understate the cost.": (
            params.distance == "manhattan"
        ),
        "Manhattan rings follow no streets, so they need not survive every cut.": (
            params.feeder == "ring" and params.distance == "manhattan"
        ),
        f"One cut can isolate {listing(exposed, 3)}, since only one street leads there.": len(
            exposed
        ),
    }
    return [text for text, applies in caveats.items() if applies]


def warm_up() -> None:
    case = Location.plain(np.ones(2), np.eye(2), np.ones(2))
    assigned(replace(case, capacity=1), np.arange(2))
    compile_kernel()
