"""Further runs of a scenario, for those who want to see its alternatives."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from engine.fibre.fttcurb.area import Area
from engine.fibre.fttcurb.params import METHODS, TOPOLOGIES, FttCurbParams
from engine.fibre.fttcurb.published.simulation import break_even_nodes, mean_lengths
from engine.fibre.fttcurb.solve import JMS_CAVEAT, least_lost, solve_area
from engine.fibre.fttcurb.study import STUDY, SUMMARY
from engine.networks.streets.model import Streets
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import verified
from engine.study.words import money

_REACHES_M = (25, 50, 75, 100, 150, 200, 250, 300, 400)
_SIMULATED_NODES = (2, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25)
_DRAWS = 200


def _compared(
    streets: Streets,
    params: FttCurbParams,
    runs: Sequence[dict[str, Any]],
    progress: Progress,
    settle: bool = False,
) -> pd.DataFrame:
    """A row per set of changes. With `settle`, a target out of reach gives way to the highest."""
    rows = []
    for done, changes in enumerate(runs):
        started, varied = time.perf_counter(), params.model_copy(update=changes)
        area = Area(streets, varied)
        if settle and (lost := least_lost(area)) > area.case.most_lost:
            area.case = replace(area.case, most_lost=lost)
            area.params = varied.model_copy(update={"coverage_pct": 100 * (1 - lost / area.homes)})
        step = progress.part(done / len(runs), (done + 1) / len(runs))
        outcome = verified(STUDY, streets, area.params, solve_area(area, step), step.silent())
        row = {**changes, **outcome.kpis, "scenario": varied.scenario, "status": outcome.status}
        rows.append(
            dict.fromkeys(SUMMARY, np.nan) | row | {"time_s": time.perf_counter() - started}
        )
    return pd.DataFrame(rows)


def _outcome(name: str, table: pd.DataFrame, verdict: str) -> Outcome:
    if table.cost_eur.isna().all():
        return Outcome(status="infeasible", verdict="None of these has a plan within the limits.")
    columns = list(STUDY.table(name).columns)
    return Outcome(status="evaluated", verdict=verdict, tables={name: table[columns]})


def _more(eur: float) -> str:
    return f"{money(abs(eur))} {'more' if eur >= 0 else 'less'}"


def scenarios(streets: Streets, params: FttCurbParams, progress: Progress) -> Outcome:
    unprotected = "star" if params.topology == "star" else "tree"
    runs = [
        {"coverage_rule": rule, "capacitated": capacitated, "topology": topology}
        for rule, capacitated, topology in product(
            ("all", "target"), (True, False), (unprotected, "ring")
        )
    ]
    table = _compared(streets, params, runs, progress)
    ranked = table.dropna(subset="cost_eur").sort_values("cost_eur", kind="stable")
    costs = [f"{money(row.cost_per_home_eur)} in {row.scenario}" for row in ranked.itertuples()]
    verdict = f"The cost per home runs from {costs[0]} to {costs[-1]}." if costs else ""
    return _outcome("scenarios", table, verdict)


def reach(streets: Streets, params: FttCurbParams, progress: Progress) -> Outcome:
    runs = [{"reach_m": float(reach_m)} for reach_m in sorted({*_REACHES_M, params.reach_m})]
    table = _compared(streets, params, runs, progress, settle=True)
    # Plans that fall short of the target are cheap for that reason, and would bend the trend.
    target_pct = params.coverage_pct if params.coverage_rule == "target" else 0
    met = table[table.coverage_pct >= target_pct - 1e-6]
    table["trend_eur_per_home"], verdict = np.nan, "Too few reaches meet the target for a trend."
    if len(met) > 2:
        slope, level = np.polyfit(np.log(met.reach_m), met.cost_per_home_eur, 1)
        table.loc[met.index, "trend_eur_per_home"] = level + slope * np.log(met.reach_m)
        verdict = f"By the trend, twice the reach costs {_more(slope * np.log(2))} per home."
    if 0 < len(met) < len(table):
        verdict += (
            f" Up to {table.reach_m.drop(met.index).max():,.0f} m the target cannot be met, and "
            "the plan covers all the homes that it can."
        )
    return _outcome("reach", table, verdict)


def topologies(streets: Streets, params: FttCurbParams, progress: Progress) -> Outcome:
    table = _compared(streets, params, [{"topology": shape} for shape in TOPOLOGIES], progress)
    star_eur, tree_eur, ring_eur = table.cost_eur
    verdict = "A tree along the copper has no plan within the limits."
    if table.cost_eur.notna().all():
        verdict = (
            f"Protection by rings costs {_more(ring_eur - tree_eur)} than a tree, and "
            f"{_more(ring_eur - star_eur)} than a star."
        )
    return _outcome("topologies", table, verdict)


def methods(streets: Streets, params: FttCurbParams, progress: Progress) -> Outcome:
    table = _compared(streets, params, [{"method": method} for method in METHODS], progress)
    verdict = ""
    if table.cost_eur.notna().all():
        extra = _more(table.cost_eur[1:].min() - table.cost_eur[0])
        verdict = f"The best of the publication's methods costs {extra} than the recursion."
        if params.coverage_rule == "target":
            verdict += f" {JMS_CAVEAT}"
    return _outcome("methods", table, verdict)


def simulation(streets: Streets, params: FttCurbParams, progress: Progress) -> Outcome:
    rows = []
    for done, nodes in enumerate(_SIMULATED_NODES):
        progress.update(done / len(_SIMULATED_NODES), "Drawing random nodes")
        rows.append(
            {"nodes": nodes, **mean_lengths(nodes, _DRAWS, params.ring_capacity, params.seed)}
        )
    table = pd.DataFrame(rows)
    longer = (table.ring / table.tree - 1)[table.nodes >= 5]
    return Outcome(
        status="evaluated",
        verdict=f"On {_DRAWS} random layouts of each size, one ring is shorter than a star from "
        f"{table.nodes[table.ring < table.star].min()} nodes; on a circle they break even at "
        f"{break_even_nodes():.2f}. From 5 nodes, the ring is {longer.min():.0%} to "
        f"{longer.max():.0%} longer than the tree.",
        tables={"simulation": table},
    )
