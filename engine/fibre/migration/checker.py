"""Prices both paths again from the parameters, and holds the tables to that."""

from typing import Any

import numpy as np

from engine.fibre.migration.params import MigrationParams
from engine.fibre.shared.checker.costs import longest_copper_m, share_in_reach, step_costs
from engine.fibre.shared.economics_params import FEWEST_POINTS
from engine.networks.arrays import Floats
from engine.networks.districts.model import Districts
from engine.study.check import Audit, wrong_columns
from engine.study.contract import ResultTables
from engine.study.progress import Progress

_ONE_PORT_PER_HOME = {"port_use_pct": 100, "pairs_per_home": 1}


def check(
    districts: Districts, params: MigrationParams, tables: ResultTables, progress: Progress
) -> Audit:
    paid, present = _by_step(params, params.density_per_km2, planned=True)
    steps = list(paid)
    listed = tables["costs"].groupby("step")[["cost_eur_per_home", "pv_eur_per_home"]].sum()
    faults = wrong_columns(
        "costs",
        listed.reindex(steps, fill_value=0),
        cost_eur_per_home=[paid[step] for step in steps],
        pv_eur_per_home=[present[step] for step in steps],
    )
    direct = present.pop("direct")
    gradual = sum(present.values())

    saving_eur = _saving_eur(params, districts)
    faults += wrong_columns("districts", tables["districts"], saving_eur=saving_eur)
    in_reach_eur = np.zeros(len(saving_eur))
    for homes in range(FEWEST_POINTS, int(params.homes_per_node) + 1):
        smaller = params.model_copy(update={"node_ports": homes, **_ONE_PORT_PER_HOME})
        reaches = longest_copper_m(smaller, districts.density_per_km2) <= params.reach_m
        in_reach_eur = np.maximum(in_reach_eur, _saving_eur(smaller, districts) * reaches)
    is_planned = params.planned_in_reach_pct is not None
    return Audit(
        faults=faults,
        objective=min(gradual, direct),
        kpis={
            "gradual_pv_eur_per_home": gradual,
            "direct_pv_eur_per_home": direct,
            "longest_copper_m": np.nan
            if is_planned
            else longest_copper_m(params, params.density_per_km2),
            "homes_in_reach_pct": 100 * share_in_reach(params),
            "districts_saving_eur": np.maximum(saving_eur, 0).sum(),
            "districts_saving_in_reach_eur": in_reach_eur.sum(),
        },
    )


def _saving_eur(params: MigrationParams, districts: Districts) -> Floats:
    present = _by_step(params, districts.density_per_km2, planned=False)[1]
    return (present.pop("direct") - sum(present.values())) * districts.homes


def _by_step(
    params: MigrationParams, density_per_km2: Any, planned: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Per home, what each step costs as paid, and in today's money."""
    growth = 1 + (params.wacc_pct - params.inflation_pct) / 100
    paid = {step: cost.total for step, cost in step_costs(params, density_per_km2, planned).items()}
    present = {
        "cabinet": paid["cabinet"] / growth**params.cabinet_year,
        "hybrid": paid["hybrid"] / growth**params.hybrid_year,
        "upgrade": paid["upgrade"] / growth**params.full_year * params.full_needed_pct / 100,
        "direct": paid["direct"],
    }
    yearly_eur = params.extra_running_eur_per_year
    paid["running"] = yearly_eur * params.full_year
    present["running"] = sum(yearly_eur / growth**year for year in range(params.full_year))
    return paid, present
