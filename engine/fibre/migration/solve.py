"""Costs both paths for one area, and for each district."""

import numpy as np
import pandas as pd

from engine.fibre.migration.params import MigrationParams
from engine.fibre.migration.paths import Paths
from engine.fibre.shared.cost_model.network_cost import estimates, total
from engine.fibre.shared.economics_params import planned_sentences
from engine.networks.districts.model import Districts
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number

RURAL_PER_KM2 = 500
_ENOUGH_IN_REACH_PCT = 95  # for a street plan, in which a few homes always lie too far


def solve(districts: Districts, params: MigrationParams, progress: Progress) -> Outcome:
    paths = Paths.of(params)
    gradual, direct = paths.present_values()
    costs, places = _costs(paths), _districts(districts, paths, params.reach_m)
    homes = districts.homes
    kpis = {
        "gradual_pv_eur_per_home": gradual,
        "direct_pv_eur_per_home": direct,
        "saving_eur_per_home": direct - gradual,
        "gradual_nominal_eur_per_home": sum(
            total(paths.costs()[step]) for step in ("cabinet", "hybrid", "upgrade")
        ),
        "longest_copper_m": paths.longest_copper_m()
        if params.planned_in_reach_pct is None
        else np.nan,
        "homes_in_reach_pct": 100 * paths.share_in_reach(params.reach_m),
        "districts_saving_eur": places.saving_eur.clip(lower=0).sum(),
        "districts_saving_in_reach_eur": (places.saving_in_reach_eur_per_home * homes)
        .clip(lower=0)
        .sum(),
        "districts_homes": homes.sum(),
        "districts_gradual": (places.best_path == "gradual").sum(),
        "districts_out_of_reach": places.out_of_reach.sum(),
        # Cost is a + b / sqrt(density), so at this density it equals the districts' mean cost.
        "districts_density_per_km2": np.average(districts.density_per_km2**-0.5, weights=homes)
        ** -2,
        **estimates(paths.area, params.density_per_km2),
    }
    return Outcome(
        status="evaluated",
        verdict=_verdict(params, paths, kpis, len(homes)),
        objective=min(gradual, direct),
        kpis=kpis,
        tables={"costs": costs, "districts": places},
        warnings=_warnings(params, paths, kpis, districts),
        notes=[
            "Two of the default prices are calibrated to the publication's totals, so agreement "
            "with them is no independent proof.",
            "Districts use their own densities, not the one that is set.",
        ],
    )


def _costs(paths: Paths) -> pd.DataFrame:
    years = {
        "cabinet": paths.cabinet_year,
        "hybrid": paths.hybrid_year,
        "upgrade": paths.full_year,
        "direct": 0,
    }
    weights = paths.weights()
    rows = [
        (
            "direct" if step == "direct" else "gradual",
            step,
            category,
            years[step],
            float(cost),
            float(cost * weights[step]),
        )
        for step, parts in paths.costs().items()
        for category, cost in parts.items()
    ]
    if paths.running_eur:
        paid = paths.running_eur * paths.full_year
        rows.append(("gradual", "running", "running", 0, paid, float(paths.running_pv())))
    table = pd.DataFrame(
        rows, columns=["path", "step", "category", "year", "cost_eur_per_home", "pv_eur_per_home"]
    )
    return table.assign(
        ring_cost_eur=table.cost_eur_per_home * paths.area.cabinets * paths.area.homes_per_cabinet
    )


def _districts(districts: Districts, one_area: Paths, reach_m: float) -> pd.DataFrame:
    paths = one_area.redesigned().but(density=districts.density_per_km2)
    gradual, direct = paths.present_values()
    size, saving = paths.best_in_reach(reach_m)
    columns = {
        "id": districts.ids,
        "name": districts.names,
        "homes": districts.homes,
        "density_per_km2": paths.density,
        "best_path": np.where(gradual < direct, "gradual", "direct"),
        "gradual_pv_eur_per_home": gradual,
        "direct_pv_eur_per_home": direct,
        "saving_eur_per_home": direct - gradual,
        "saving_eur": (direct - gradual) * districts.homes,
        "longest_copper_m": paths.longest_copper_m(),
        "out_of_reach": paths.longest_copper_m() > reach_m,
        "homes_in_reach_pct": 100 * paths.share_in_reach(reach_m),
        "node_in_reach_homes": size,
        "saving_in_reach_eur_per_home": saving,
    }
    return districts.space.table(columns, districts.shapes)


def _verdict(params: MigrationParams, paths: Paths, kpis: dict[str, float], districts: int) -> str:
    gradual, direct = kpis["gradual_pv_eur_per_home"], kpis["direct_pv_eur_per_home"]
    density = f"{number(params.density_per_km2)} homes per km²"
    if gradual < direct and (fault := _out_of_reach(params, kpis, districts, density)):
        return (
            f"Hybrid FttH looks {money(direct - gradual)} per home cheaper than digging now, but "
            f"does not work as designed: {fault}. {_smaller_nodes(params, paths)}"
        ).strip()
    winner = "Going through Hybrid FttH" if gradual < direct else "Digging Full FttH now"
    other = "digging now" if gradual < direct else "Hybrid"
    return (
        f"{winner} saves {money(abs(direct - gradual))} per home at {density}: "
        f"{money(min(gradual, direct))} in today's money, against {money(max(gradual, direct))} "
        f"for {other}."
    )


def _out_of_reach(
    params: MigrationParams, kpis: dict[str, float], districts: int, density: str
) -> str:
    share = f"G.Fast reaches only {kpis['homes_in_reach_pct']:.0f}% of homes"
    if params.planned_in_reach_pct is not None:
        return share if params.planned_in_reach_pct < _ENOUGH_IN_REACH_PCT else ""
    if params.planned_hybrid_eur_per_home is not None:
        return ""  # a street plan has its own nodes, of which the geometry knows nothing
    faults = [f"{share} at {density}"] if kpis["longest_copper_m"] > params.reach_m else []
    if 2 * (far := kpis["districts_out_of_reach"]) > districts:
        faults.append(f"copper is too long in {far:,} of {count(districts, 'district')}")
    return ", and ".join(faults)


def _smaller_nodes(params: MigrationParams, paths: Paths) -> str:
    if params.planned_in_reach_pct is not None or paths.longest_copper_m() <= params.reach_m:
        return ""
    size, saving = map(float, paths.best_in_reach(params.reach_m))
    if np.isnan(size):
        return "No smaller node reaches them all."
    gain = f"{'save' if saving >= 0 else 'lose'} {money(abs(saving))}"
    return f"Nodes of {size:.0f} homes reach all, and {gain} per home."


def _warnings(
    params: MigrationParams, paths: Paths, kpis: dict[str, float], districts: Districts
) -> list[str]:
    found = planned_sentences(kpis)
    if found:
        found.append(
            "The districts on the map keep the geometric estimate, each at its own density."
        )
    too_long = (
        kpis["longest_copper_m"] > params.reach_m and params.planned_hybrid_eur_per_home is None
    )
    if too_long and kpis["saving_eur_per_home"] <= 0:  # otherwise the verdict says it
        found.append(
            f"Only {kpis['homes_in_reach_pct']:.0f}% of homes are within G.Fast's "
            f"{params.reach_m:g} m. {_smaller_nodes(params, paths)}"
        )
    if kpis["saving_eur_per_home"] > 0 and not paths.running_eur and params.full_year:
        tipping = kpis["saving_eur_per_home"] / paths.but(running_eur=1).running_pv()
        found.append(
            f"Running cost is left out: {money(float(tipping))} more per home a year on copper "
            "would wipe out the saving."
        )
    if rural := int((districts.density_per_km2 < RURAL_PER_KM2).sum()):
        found.append(
            f"Costs are likely overstated in {count(rural, 'district')} with under "
            f"{RURAL_PER_KM2} homes per km², where homes cluster."
        )
    return found
