"""What would change the choice of path, and how the ring is laid out."""

import numpy as np
import pandas as pd

from engine.fibre.migration.params import MigrationParams
from engine.fibre.migration.paths import Paths
from engine.fibre.migration.ring import allocate, dimension
from engine.fibre.shared.cost_model.geometry import homes_on_grid, ring_length
from engine.fibre.shared.cost_model.network_cost import outside_home, spacing_m
from engine.fibre.shared.economics_params import FEWEST_POINTS
from engine.networks.districts.model import Districts
from engine.solvers.discounting import roots
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import count, money, number


def break_evens(districts: Districts, params: MigrationParams, progress: Progress) -> Outcome:
    """The value of each input, on its own, at which both paths cost the same."""
    paths = Paths.of(params)
    searches = {
        "wacc_pct": (
            lambda x: paths.but(rate=(x - params.inflation_pct) / 100).saving(),
            np.linspace(0, 50, 101),
        ),
        "full_year": (
            lambda x: paths.but(full_year=x).saving(),
            np.linspace(params.hybrid_year, 50, 101),
        ),
        "density_per_km2": (
            lambda x: paths.redesigned().but(density=x).saving(),
            np.geomspace(1, 200_000, 101),
        ),
        "extra_running_eur_per_year": (
            lambda x: paths.but(running_eur=x).saving(),
            np.linspace(0, 1000, 3),
        ),
    }
    found = {name: next(iter(roots(*search)), np.nan) for name, search in searches.items()}
    table = pd.DataFrame(
        {
            "input": list(found),
            "now": [float(getattr(params, name)) for name in found],
            "break_even": list(found.values()),
        }
    )
    waccs, years = np.meshgrid(
        np.arange(0, max(15, params.wacc_pct) + 0.5, 0.5),
        np.arange(params.hybrid_year, max(25, params.full_year + 5) + 1),
    )
    savings = paths.but(rate=(waccs - params.inflation_pct) / 100, full_year=years).saving()
    grid = pd.DataFrame(
        {
            "wacc_pct": waccs.ravel(),
            "full_year": years.ravel(),
            "saving_eur_per_home": savings.ravel(),
        }
    )
    verdict = "No cost of capital up to 50% changes which path is cheaper."
    if not np.isnan(found["wacc_pct"]):
        verdict = f"Both paths cost the same at a cost of capital of {found['wacc_pct']:.2f}%."
    return Outcome(
        status="evaluated",
        verdict=verdict,
        kpis={f"break_even_{name}": value for name, value in found.items()},
        tables={"break_evens": table, "saving_grid": grid},
    )


def option_value(districts: Districts, params: MigrationParams, progress: Progress) -> Outcome:
    """What it is worth that the gradual path can still skip its last step."""
    chances = np.linspace(0, 1, 11)
    gradual, direct = Paths.of(params).but(full_needed=chances).present_values()
    table = pd.DataFrame(
        {
            "full_needed_pct": 100 * chances,
            "gradual_pv_eur_per_home": gradual,
            "direct_pv_eur_per_home": direct,
            "option_eur_per_home": gradual[-1] - gradual,
        }
    )
    verdict = (
        "Waiting keeps a choice open: each 10 points of chance that Full FttH is never needed is "
        f"worth {money(gradual[1] - gradual[0])} per home."
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"option_value": table})


def densities(districts: Districts, params: MigrationParams, progress: Progress) -> Outcome:
    """Saving and reach against density, for nodes of 16 and 48 ports and the chosen one."""
    paths, curves = Paths.of(params), []
    grid = np.geomspace(min(500, params.density_per_km2), max(30_000, params.density_per_km2), 60)
    for ports in sorted({16, 48, params.node_ports}):
        homes = params.homes_per_node * ports / params.node_ports
        if min(homes, params.homes_per_cabinet / homes) >= FEWEST_POINTS:
            one = paths.redesigned(homes_per_node=homes).but(density=grid)
            gradual, direct = one.present_values()
            curves.append(
                pd.DataFrame(
                    {
                        "ports": ports,
                        "density_per_km2": grid,
                        "direct_pv_eur_per_home": direct,
                        "hybrid_step_eur_per_home": outside_home(one.costs()["hybrid"]),
                        "saving_eur_per_home": direct - gradual,
                        "longest_copper_m": one.longest_copper_m(),
                    }
                )
            )
    layout = np.array(homes_on_grid(params.home_layout, params.homes_per_node)) * spacing_m(
        params.density_per_km2
    )
    needed = params.density_per_km2 * (paths.longest_copper_m() / params.reach_m) ** 2
    return Outcome(
        status="evaluated",
        verdict=(
            f"Nodes of {params.node_ports} ports keep every line within {params.reach_m:g} m from "
            f"{number(needed)} homes per km²."
        ),
        kpis={"density_for_reach_per_km2": needed},
        tables={
            "densities": pd.concat(curves),
            "node_homes": pd.DataFrame(layout.T, columns=["x_m", "y_m", "copper_m"]),
        },
    )


def ring(districts: Districts, params: MigrationParams, progress: Progress) -> Outcome:
    """Dimensions a ring, and allocates its cabinets to PoPs spread evenly along it."""
    homes, pops = dimension(params.homes_per_pop, params.ring_capacity_homes)
    kpis = {"ring_homes": homes, "ring_pops": pops}
    if params.cabinets * params.homes_per_cabinet > homes:
        verdict = (
            f"A ring may hold {homes:,} homes, but {params.cabinets} cabinets of "
            f"{params.homes_per_cabinet:,} homes need "
            f"{params.cabinets * params.homes_per_cabinet:,}."
        )
        return Outcome(status="infeasible", verdict=verdict, kpis=kpis)
    if pops <= 1:
        verdict = (
            f"A ring holds {homes:,} homes and needs at most one PoP, so homes stay on their "
            "central office."
        )
        return Outcome(status="evaluated", verdict=verdict, kpis=kpis)
    length_m = ring_length(params.cabinets) * spacing_m(
        params.density_per_km2 / params.homes_per_cabinet
    )
    apart = np.abs(
        (np.arange(params.cabinets)[:, None] + 0.5) / params.cabinets - np.arange(pops) / pops
    )
    distance_m = np.minimum(apart, 1 - apart) * length_m
    served = allocate(distance_m, params.homes_per_cabinet, params.homes_per_pop, progress)
    cabinet, pop = np.nonzero(served)
    table = pd.DataFrame(
        {
            "cabinet": cabinet + 1,
            "pop": pop + 1,
            "homes": served[cabinet, pop],
            "distance_m": distance_m[cabinet, pop],
        }
    )
    mean_m = float(np.average(table.distance_m, weights=table.homes))
    verdict = (
        f"A ring holds up to {homes:,} homes and {count(pops, 'PoP')}. Spread evenly along it, "
        f"they lie {number(mean_m)} m from a home's cabinet on average."
    )
    return Outcome(
        status="optimal",
        verdict=verdict,
        objective=mean_m,
        bound=mean_m,
        kpis=kpis,
        tables={"allocation": table},
    )
