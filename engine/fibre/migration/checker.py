"""Adds up the reported cost table by itself, and holds the headline figures to it."""

import math
from collections.abc import Mapping

import pandas as pd

from engine.fibre.migration.params import MigrationParams


def check(params: MigrationParams, costs: pd.DataFrame, kpis: Mapping[str, float]) -> None:
    growth = 1 + (params.wacc_pct - params.inflation_pct) / 100
    found = {"direct": 0.0, "gradual": 0.0}
    for row in costs[costs.step != "running"].itertuples():
        chance = params.full_needed_pct / 100 if row.step == "upgrade" else 1
        found[row.path] += chance * row.cost_eur_per_home / growth**row.year
    for year in range(params.full_year):
        found["gradual"] += params.extra_running_eur_per_year / growth**year
    for path, value in found.items():
        if not math.isclose(value, kpis[f"{path}_pv_eur_per_home"], rel_tol=1e-6, abs_tol=1e-6):
            raise AssertionError(f"The {path} path's costs add up to {value}, not to its figure.")
