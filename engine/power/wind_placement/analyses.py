"""Further work on a wind placement, for the page's tabs."""

from itertools import product

import numpy as np
import pandas as pd

from engine.networks.transmission.model import Transmission
from engine.power.wind_placement import checker
from engine.power.wind_placement.inputs import zone_output
from engine.power.wind_placement.methods import Case
from engine.power.wind_placement.model import Network
from engine.power.wind_placement.params import METHODS, OUTPUTS, WindParams
from engine.power.wind_placement.search import local_search
from engine.power.wind_placement.solve import lack_of_room
from engine.power.wind_placement.study import STUDY
from engine.study.check import CheckFailed
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import checked_outcome
from engine.study.words import number
from engine.tolerance import agree

_UNIT_SHARES = (1, 5, 20)  # as the publication's 100, 500 and 2,000 MW


def capacity(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    """Without caps per bus, and by local search alone."""
    network, rows = Network(grid), []
    cases = list(product(OUTPUTS, _UNIT_SHARES))
    for done, (output, share) in enumerate(cases):
        progress.update(done / len(cases), "Placing other numbers and sizes of units")
        changed = params.model_copy(update={"output": output, "unit_mw": share * params.unit_mw})
        output_mw = zone_output(grid, changed)
        loss = network.loss(output_mw)
        for units in (small // share for small in (0, 20, 40, 80, 120, 180, 240)):
            caps = np.full(len(network.sites), units)
            plan = local_search(loss, units, caps, 0, params.seed, progress)
            rows.append((OUTPUTS[output], changed.unit_mw, units * changed.unit_mw, loss.of(plan)))
        # All points of a curve come from one quadratic, so its largest plan vouches for them.
        by_bus = np.bincount(network.sites, plan, grid.buses).astype(np.int64)
        direct_mw = np.sum(checker.branch_losses_mw(grid, by_bus, output_mw, progress.silent()))
        if not agree(loss.of(plan), float(direct_mw)):
            raise CheckFailed(f"A loss of {loss.of(plan)} MW is {direct_mw} by direct load flows")

    per_mw, sites = network.loss(np.ones((1, len(grid.zone_names)))), []
    for size in (float(f"{mw:.2g}") for mw in np.geomspace(1e-3, 1, 10) * grid.plant_mw.sum()):
        losses = per_mw.constant + 2 * size * per_mw.slope + size**2 * per_mw.square.diagonal()
        sites.append((size, grid.bus_ids[network.sites[losses.argmin()]], losses.min()))
    tables = {
        "capacity": pd.DataFrame(rows, columns=["output", "unit_mw", "installed_mw", "loss_mw"]),
        "single_site": pd.DataFrame(sites, columns=["unit_mw", "bus", "loss_mw"]),
    }
    verdict = "The least loss found for each amount of wind. Past a point, more wind adds loss."
    return Outcome(status="evaluated", verdict=verdict, tables=tables)


def options(grid: Transmission, params: WindParams, progress: Progress) -> Outcome:
    if refusal := lack_of_room(Case(grid, params.model_copy(update={"method": "best"}))):
        return refusal
    names = [name for name in METHODS if name != "own" or params.own_plan]
    rows = []
    for done, name in enumerate(names):
        part = progress.part(done / len(names), (done + 1) / len(names))
        kpis = checked_outcome(STUDY, grid, params.model_copy(update={"method": name}), part).kpis
        rows.append((METHODS[name], kpis["loss_after_mw"], kpis["wind_gwh"]))
    table = pd.DataFrame(rows, columns=["option", "loss_mw", "wind_gwh"])
    table.insert(2, "extra_loss_pct", 100 * (table["loss_mw"] / (rows[0][1] or np.nan) - 1))
    windiest = rows[names.index("windiest")]
    verdict = (
        f"All in the windiest zone, the lines would lose {number(windiest[1])} MW, not "
        f"{number(rows[0][1])}; the units would give {number(windiest[2])} GWh a year, not "
        f"{number(rows[0][2])}."
    )
    return Outcome(status="evaluated", verdict=verdict, tables={"options": table})
