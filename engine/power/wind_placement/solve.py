"""From a plan to its figures, tables and verdict."""

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Floats, Ints
from engine.networks.transmission.model import Transmission
from engine.power.wind_placement import methods
from engine.power.wind_placement.ac_flow import ac_loss_mw
from engine.power.wind_placement.bound import branch_and_bound
from engine.power.wind_placement.methods import Case
from engine.power.wind_placement.params import WindParams
from engine.power.wind_placement.zone_statistics import zone_statistics
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number

GWH_PER_MW_YEAR = 8.76
_OVERLOAD_SAMPLES = 4_000


def solve(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    case = Case(grid, params)
    if refusal := lack_of_room(case):
        return refusal
    plan, bound = planned(case, progress.part(0, 0.8))
    units, loss_mw = case.by_bus(plan), case.loss.of(plan)
    progress.update(0.8, "Running the AC load flow")
    tables = _tables(case, units)
    kpis = _kpis(case, units, loss_mw, tables["branches"])
    return Outcome(
        status="evaluated" if params.method == "own" else "best_found",
        verdict=_verdict(params, units, kpis),
        objective=loss_mw,
        bound=bound,
        kpis=kpis,
        tables=tables,
        warnings=_warnings(kpis, tables["branches"]),
        notes=["All plants make room for the wind in proportion to their output, by assumption."],
    )


def lack_of_room(case: Case) -> Outcome | None:
    if case.caps.sum() >= case.params.units or case.params.method == "own":
        return None
    verdict = (
        f"At {count(case.caps[0], 'unit')} per bus, the {len(case.caps):,} candidate buses hold "
        f"{case.caps.sum():,} of the {case.params.units:,} units."
    )
    return Outcome(status="infeasible", verdict=verdict)


def planned(case: Case, progress: Progress) -> tuple[Ints, float | None]:
    """The chosen method's plan, and a bound unless the plan is the user's own."""
    method = case.params.method
    if method == "best":
        return methods.best(case, progress)
    plan = methods.other(case, method, progress.part(0, 0.8))
    if method == "own":
        return plan, None
    if not plan.any():
        return plan, case.loss.constant  # the only plan without units
    return plan, branch_and_bound(case.loss, plan, case.caps, 1, progress.part(0.8, 1))[1]


def mean_injection_mw(case: Case, units: Ints) -> Floats:
    wind_mw = units * case.output_mw.mean(axis=0)[case.grid.zone]
    return case.grid.balance_mw + wind_mw - wind_mw.sum() * case.grid.back_off


def _per_zone(case: Case, units: Ints) -> Floats:
    return np.bincount(case.grid.zone, units, case.output_mw.shape[1]).astype(float)


def _kpis(case: Case, units: Ints, loss_mw: float, branches: pd.DataFrame) -> dict[str, float]:
    grid, before = case.grid, case.loss.constant
    total_mw = case.output_mw @ _per_zone(case, units)
    saved_gwh = (before - loss_mw) * GWH_PER_MW_YEAR
    newly = (branches["overloaded_time_pct"] > 0) & (branches["loading_before_pct"] <= 100)
    return {
        "loss_before_mw": before,
        "loss_after_mw": loss_mw,
        "loss_saved_gwh": saved_gwh,
        "saving_eur_per_year": 1000 * saved_gwh * case.params.loss_price_eur,
        "wind_gwh": total_mw.mean() * GWH_PER_MW_YEAR,
        "wind_spread_mw": total_mw.std(),
        "installed_mw": units.sum() * case.params.unit_mw,
        "reversed_pct": 100 * (total_mw > grid.plant_mw.sum()).mean(),
        "overloaded_branches": newly.sum(),
        "dc_saving_mw": before - case.network.weight @ branches["flow_after_mw"].to_numpy() ** 2,
        "ac_saving_mw": ac_loss_mw(grid, grid.balance_mw)
        - ac_loss_mw(grid, mean_injection_mw(case, units)),
    }


def _verdict(params: WindParams, units: Ints, kpis: dict[str, float]) -> str:
    before, after = kpis["loss_before_mw"], kpis["loss_after_mw"]
    if not units.any():
        return f"Without new wind, the lines lose {number(before)} MW."
    worth = money(abs(kpis["saving_eur_per_year"]))
    return (
        f"Placing {count(units.sum(), 'unit')} of {number(params.unit_mw)} MW at "
        f"{count((units > 0).sum(), 'bus', 'buses')} {'cuts' if after <= before else 'raises'} "
        f"line loss from {number(before)} to {number(after)} MW, "
        f"{'worth' if after <= before else 'at a cost of'} {worth} a year."
    )


def _warnings(kpis: dict[str, float], branches: pd.DataFrame) -> list[str]:
    warnings = ["The plan aims at loss alone, and gets no credit for the energy that it produces."]
    if kpis["reversed_pct"]:
        warnings.append(
            f"For {number(kpis['reversed_pct'], 2)}% of the time the wind exceeds all plant "
            "output, and the model then turns plants into loads."
        )
    if (today := (branches["loading_before_pct"] > 100).sum()) or kpis["overloaded_branches"]:
        warnings.append(
            f"Ratings are not enforced: {count(today, 'branch is', 'branches are')} overloaded "
            f"today, and the wind overloads {kpis['overloaded_branches'] or 'no'} more at times."
        )
    ac, dc = kpis["ac_saving_mw"], kpis["dc_saving_mw"]
    if np.isnan(ac):
        warnings.append("The AC load flow has no solution here, so the saving is unconfirmed.")
    elif abs(ac - dc) > 0.2 * abs(dc) + 1e-6:
        warnings.append(
            f"At mean output, AC load flow saves {number(ac)} MW where DC saves {number(dc)}."
        )
    return warnings


def _tables(case: Case, units: Ints) -> dict[str, pd.DataFrame]:
    grid, network, output = case.grid, case.network, case.output_mw
    before, after = network.base_flows, network.flow.flows(mean_injection_mw(case, units))
    in_zone = units[:, None] * (grid.zone[:, None] == np.arange(output.shape[1]))
    response = network.flow.response(in_zone - np.outer(grid.back_off, in_zone.sum(axis=0)))
    variance = ((response @ np.atleast_2d(np.cov(output.T, ddof=0))) * response).sum(axis=1)
    samples = output[:: len(output) // _OVERLOAD_SAMPLES + 1]
    overloaded = (np.abs(before + samples @ response.T) > grid.rate_mva).mean(axis=0)
    named = {"bus": grid.bus_ids, "zone": grid.zone_names[grid.zone]}
    points, order = shapely.points(grid.xy_m), np.argsort(-units, kind="stable")
    placement = {
        **named,
        "units": units,
        "installed_mw": units * case.params.unit_mw,
        "mean_output_mw": units * output.mean(axis=0)[grid.zone],
    }
    marginal = {"marginal_before_pct": before, "marginal_after_pct": after}
    branches = {
        "from": grid.bus_ids[grid.ends[:, 0]],
        "to": grid.bus_ids[grid.ends[:, 1]],
        "flow_before_mw": before,
        "flow_after_mw": after,
        "loss_before_mw": network.weight * before**2,
        "loss_after_mw": network.weight * (after**2 + variance),
        "loading_before_pct": 100 * np.abs(before) / grid.rate_mva,
        "overloaded_time_pct": 100 * overloaded,
    }
    return {
        "placement": grid.space.table(placement, points).iloc[order[: np.count_nonzero(units)]],
        "zones": _zones(case, units),
        "exchanges": _exchanges(grid, before, after),
        "buses": grid.space.table(
            named | {name: -200 * network.slopes(flows) for name, flows in marginal.items()}, points
        ),
        "branches": grid.space.table(branches, shapely.linestrings(grid.xy_m[grid.ends])),
    }


def _zones(case: Case, units: Ints) -> pd.DataFrame:
    grid = case.grid
    zones = {
        "zone": grid.zone_names,
        "units": _per_zone(case, units).astype(np.int64),
        "capacity_factor_pct": 100 * case.output_mw.mean(axis=0) / case.params.unit_mw,
        "export_before_mw": np.bincount(grid.zone, grid.balance_mw),
        "export_after_mw": np.bincount(grid.zone, mean_injection_mw(case, units)),
    }
    return pd.DataFrame(zones).join(zone_statistics(grid, case.output_mw))


def _exchanges(grid: Transmission, before: Floats, after: Floats) -> pd.DataFrame:
    zones = grid.zone[grid.ends]
    sign, (low, high) = np.sign(zones[:, 1] - zones[:, 0]), np.sort(zones, axis=1).T
    flows = {"flow_before_mw": sign * before, "flow_after_mw": sign * after}
    table = pd.DataFrame({"from": grid.zone_names[low], "to": grid.zone_names[high], **flows})
    return table[sign != 0].groupby(["from", "to"], as_index=False).sum()
