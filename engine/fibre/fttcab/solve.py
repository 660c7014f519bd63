"""Runs the FttCab study."""

import math
from collections.abc import Iterator

import pandas as pd

from engine.fibre.fttcab.area import Area
from engine.fibre.fttcab.exact import widest
from engine.fibre.fttcab.feedback import weigh_fibre
from engine.fibre.fttcab.params import FttCabParams
from engine.fibre.fttcab.planner import Plan, activate, connect, fibre_eur, fibre_metres
from engine.fibre.fttcab.tables import plan_tables
from engine.fibre.shared.rings.model import compile_kernel
from engine.networks.arrays import Ints
from engine.networks.streets.model import Streets
from engine.problems import listing
from engine.study.check import CheckFailed
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number
from engine.tolerance import is_crossed, is_proven


def priced_plan(area: Area, roles: Ints, progress: Progress) -> tuple[Plan, float]:
    """The rings for these roles, and the cost of it all."""
    plan = connect(area, roles, progress)
    return plan, area.case.cost(roles) + fibre_eur(area, plan.cables())


def whole_plan(area: Area, fullest: Ints, progress: Progress) -> tuple[Plan, float, float | None]:
    """The plan, its cost, and any bound on the cost of activation."""
    params = area.params
    progress.update(0, "Choosing the active cabinets")
    roles, bound = activate(area.case, fullest, params, progress)
    plan, cost_eur = priced_plan(area, roles, progress.part(0.3, 0.7))
    plan.activation_alone_eur = area.case.cost(roles)
    if params.weigh_fibre and (params.method, params.activation) == ("best", "exact"):
        others = weigh_fibre(area, roles, progress.part(0.7, 0.9))
        if others is not roles:
            other, other_eur = priced_plan(area, others, progress.part(0.9, 1))
            if other_eur < cost_eur:
                other.activation_alone_eur = plan.activation_alone_eur
                other.saved_by_weighing_eur = cost_eur - other_eur
                plan, cost_eur = other, other_eur
    return plan, cost_eur, bound


def out_of_reach(area: Area, fullest: Ints) -> Outcome | None:
    if area.case.covered(fullest) >= area.case.target:
        return None
    highest_pct, params = 100 * area.case.covered(fullest) / area.homes, area.params
    closed = area.cabinets.ids[~area.case.may_open]
    why = f", as {listing(closed, 3)} cannot be activated" if len(closed) else ""
    return Outcome(
        status="infeasible",
        verdict=f"At most {math.floor(10 * highest_pct) / 10:g}% of homes can be brought within "
        f"{params.reach_m:,.0f} m of an active cabinet, not {params.coverage_pct:g}%{why}.",
        kpis={"highest_coverage_pct": highest_pct},
        warnings=area.streets.left_out,
    )


def solve(streets: Streets, params: FttCabParams, progress: Progress) -> Outcome:
    progress.update(0, "Tracing the copper")
    area = Area(streets, params)
    fullest = widest(area.case, progress)
    if refusal := out_of_reach(area, fullest):
        return refusal
    return outcome_of(area, fullest, *whole_plan(area, fullest, progress.part(0.1, 1)))


def outcome_of(
    area: Area, fullest: Ints, plan: Plan, cost_eur: float, bound: float | None = None
) -> Outcome:
    streets, params, case = area.streets, area.params, area.case
    roles, tables = plan.roles, plan_tables(area, plan)
    cabinets = tables["cabinets"]
    kpis = {
        "cost_eur": cost_eur,
        "cost_per_home_eur": cost_eur / area.homes,
        "coverage_pct": 100 * case.covered(roles) / area.homes,
        "highest_coverage_pct": 100 * case.covered(fullest) / area.homes,
        "active_cabinets": cabinets.active.sum(),
        "cabinets": len(cabinets),
        "unprotected_cabinets": (cabinets.active & ~cabinets.protected).sum(),
        "rings": len(tables["rings"]),
        "homes": area.homes,
        "homes_left_out": streets.homes_left_out,
        "trench_km": fibre_metres(area, plan.cables())[0] / 1000,
        "activation_cost_eur": case.cost(roles),
    }
    notes = _ring_notes(plan, params)
    if bound is not None:
        kpis["activation_gap_pct"] = gap_pct(plan.activation_alone_eur, bound)
        notes.insert(
            0, f"The cheapest activation is within {kpis['activation_gap_pct']:.2f}% of its bound."
        )
    rings = f" on {count(kpis['rings'], 'ring')}" if kpis["rings"] else ""
    return Outcome(
        status="best_found",
        verdict=f"For {money(cost_eur)}, fibre to {kpis['active_cabinets']:,} of "
        f"{count(len(cabinets), 'cabinet')}{rings} brings {number(kpis['coverage_pct'])}% of "
        f"{count(area.homes, 'home')} within {params.reach_m:,.0f} m over copper.",
        objective=cost_eur,
        kpis=kpis,
        tables=tables,
        warnings=[*_caveats(area, plan, cabinets), *streets.left_out],
        notes=notes,
    )


def gap_pct(cost_eur: float, bound_eur: float) -> float:
    if is_crossed(cost_eur, bound_eur):
        raise CheckFailed(f"A bound of {bound_eur:.10g} lies above the cost of {cost_eur:.10g}")
    return 0.0 if is_proven(cost_eur, bound_eur) else round(100 * (1 - bound_eur / cost_eur), 6)


def _ring_notes(plan: Plan, params: FttCabParams) -> list[str]:
    notes = [
        f"If each ring paid for its own trenches, these would cost {money(plan.rings_alone_eur)}, "
        f"and none through these cabinets under {money(plan.ring_bound_eur)}. That bound is loose."
    ]
    if params.exact_rings and params.method != "best":
        notes.append(f"Proven cheapest for their cabinets: {count(plan.rings_proven, 'ring')}.")
    if saved_eur := plan.saved_by_weighing_eur:
        notes.insert(
            0, f"This plan takes other cabinets than the cheapest, and so saves {money(saved_eur)}."
        )
    if plan.clusters_split:
        notes.append(f"Split, as no one ring was found: {count(plan.clusters_split, 'cluster')}.")
    return notes


def _caveats(area: Area, plan: Plan, cabinets: pd.DataFrame) -> Iterator[str]:
    served = cabinets.served_by != ""
    if len(exposed := cabinets[served & ~cabinets.protected]):
        yield (
            f"No ring can protect {listing(exposed.id[exposed.active], 3)}, with "
            f"{count(exposed.homes.sum(), 'home')}: one cut on a spur interrupts service."
        )
    if any(layout.lead for _, _, layout in plan.offices):
        yield "One street is the only way from an office to its rings, so they share that risk."
    if len(dark := cabinets[~served & (cabinets.homes > 0)]):
        yield (
            f"Left without service: {listing(dark.id, 3)}, with {count(dark.homes.sum(), 'home')}. "
            "Activation is banned there or fibre cannot get there, and no cascade fits."
        )
    if area.streets.cabinets is None:
        yield "Cabinets and copper are synthetic. Upload yours for a plan to build from."


def warm_up() -> None:
    compile_kernel()
