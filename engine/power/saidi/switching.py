"""The standard reliability indices, with fuses, disconnectors, back-feeds, switching and repair.

A fault trips the nearest breaker or fuse above it. Its zone, bounded by any switchgear, is then
isolated. A station that can still reach a source or a backup, if need be through open points, is
back after the switching time; any other waits for the repair. Capacity sets no limit.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Floats
from engine.networks.grid.model import Grid
from engine.networks.grid.tree import Tree
from engine.power.saidi.case import NOISE
from engine.power.saidi.params import SaidiParams
from engine.study.result import Outcome
from engine.study.words import money, number

_HOURS_A_YEAR = 8760


def station_indices(
    grid: Grid, params: SaidiParams, breaker: Flags, is_open: Flags
) -> tuple[Floats, Floats]:
    """Interruptions and hours without power a year, for each station."""
    tree, lines = grid.tree_with(is_open), np.arange(grid.lines) + grid.stations
    protects = breaker | grid.fuse
    isolates = protects | grid.switch | (not grid.knows_switches)
    trips, zone = (
        tree.nearest_above((tree.end >= 0) & marks[tree.end]) for marks in (protects, isolates)
    )
    repair = np.nan_to_num(grid.repair_hours, nan=params.repair_hours)
    switch = np.minimum(np.nan_to_num(grid.switch_hours, nan=params.switch_hours), repair)

    # Each term is put on the top vertex of the subtree that it holds for.
    vertices, rate = tree.root + 1, grid.failures_per_year
    waiting = np.bincount(zone[lines], rate * (repair - switch), vertices)
    hours = (np.bincount(trips[lines], rate * switch, vertices) + waiting).astype(float)
    for top, faulted in _back_fed(grid, tree, zone, is_open):
        hours[top] -= waiting[faulted]
    interruptions = np.bincount(trips[lines], rate, vertices).astype(float)
    return tree.sum_above(interruptions)[: grid.stations], tree.sum_above(hours)[: grid.stations]


def _back_fed(grid: Grid, tree: Tree, zone: np.ndarray, is_open: Flags) -> list[tuple[int, int]]:
    """Each subtree that has supply without the zone above it, as its top and that zone's."""
    above = np.where(zone >= 0, zone[tree.parent[zone]], -1).tolist()

    def cut_off_in(vertex: int) -> dict[int, int]:
        """For each zone that feeds a vertex, the top of the piece that holds it; -1 for its own."""
        top = int(zone[vertex])
        pieces = {top: -1}
        while top >= 0:
            pieces[above[top]], top = top, above[top]
        return {faulted: piece for faulted, piece in pieces.items() if faulted >= 0}

    fed = {
        (piece, z)
        for s in np.flatnonzero(grid.backup).tolist()
        for z, piece in cut_off_in(s).items()
    }
    ties = defaultdict(list)
    for end in np.flatnonzero(is_open).tolist():
        sides = cut_off_in(int(grid.end_station[end])), cut_off_in(grid.stations + end // 2)
        for near, far in (sides, sides[::-1]):
            for faulted, piece in near.items():
                if faulted not in far:
                    fed.add((piece, faulted))
                else:
                    ties[far[faulted], faulted].append((piece, faulted))
    queue = [entry for entry in fed if entry[0] >= 0]
    for entry in queue:
        queue += [one for one in set(ties[entry]) - fed if one[0] >= 0]
        fed.update(ties[entry])
    return queue


def restated(outcome: Outcome, grid: Grid, params: SaidiParams) -> Outcome:
    """A plan's outcome with its figures by this model. The objective stays that of the search."""
    breaker, is_open = grid.breaker.copy(), grid.is_open.copy()
    for action, line, station in outcome.tables["actions"][
        ["action", "line", "station"]
    ].to_numpy():
        changed = breaker if action == "add_breaker" else is_open
        changed[grid.end_by_name[f"{line}@{station}"]] = action != "close"
    table = pd.DataFrame({"station": grid.station_ids, "customers": grid.customers})
    kpis, customers = dict(outcome.kpis), grid.customers.sum()
    for when, state in (("before", (grid.breaker, grid.is_open)), ("after", (breaker, is_open))):
        interruptions, hours = station_indices(grid, params, *state)
        own = _indices(interruptions, hours, hours * grid.load_kw / 1000, when)
        table = table.assign(**own)
        means = grid.customers @ interruptions / customers, grid.customers @ hours / customers
        totals = np.array([*means, hours @ grid.load_kw / 1000])[:, None]
        whole = _indices(totals[0], totals[1], totals[2], when)
        kpis |= {name: value[0] for name, value in whole.items()}
        kpis[f"interruptions_{when}"], kpis[f"cml_{when}"] = (
            customers * means[0],
            60 * customers * means[1],
        )

    yearly_eur = params.cml_value_eur * (kpis["cml_before"] - kpis["cml_after"])
    kpis["net_value_eur"] = params.present_value_factor * yearly_eur - kpis["cost_eur"]
    saves = kpis["cml_after"] < kpis["cml_before"] * (1 - NOISE)
    kpis["payback_months"] = 12 * kpis["cost_eur"] / yearly_eur if saves else np.nan
    caveats = [
        "The plan was optimised with equal waits for all customers, as its proof, map and curves "
        "are. These minutes use switching and repair times instead."
    ]
    if not grid.knows_switches:
        caveats.append("The data lists no disconnectors, so one is assumed at every line end.")
    return replace(
        outcome,
        verdict=f"With switching and repair times, spending {money(kpis['cost_eur'])} takes "
        f"outages from {number(kpis['saidi_before_min'])} to {number(kpis['saidi_after_min'])} "
        f"minutes per customer a year, worth {money(yearly_eur)} a year.",
        kpis=kpis,
        tables={**outcome.tables, "indices": table},
        warnings=[*caveats, *outcome.warnings],
    )


def _indices(interruptions: Floats, hours: Floats, mwh: Floats, when: str) -> dict[str, Floats]:
    return {
        f"saifi_{when}": interruptions,
        f"saidi_{when}_min": 60 * hours,
        f"caidi_{when}_min": 60 * hours / np.where(interruptions > 0, interruptions, np.nan),
        f"asai_{when}_pct": 100 * (1 - hours / _HOURS_A_YEAR),
        f"ens_{when}_mwh": mwh,
    }
