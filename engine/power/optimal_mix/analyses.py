"""Mixes near the best one."""

import pandas as pd

from engine.networks.grid.model import Grid
from engine.power.optimal_mix import local_search
from engine.power.optimal_mix.evaluator import Current, Evaluator, Mix, Valuer
from engine.power.optimal_mix.methods import find_mix
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.equipment import DEVICE_WORDS
from engine.study.progress import Progress
from engine.study.result import Outcome

_ALTERNATIVES = 6


def alternatives(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    evaluator = Evaluator(grid, params, progress)
    mix = find_mix(evaluator, progress).mix
    if params.outage_model != "crew":
        evaluator = Valuer(grid, params, progress)
    current, profit = Current(evaluator, mix), evaluator.profit(mix)
    near = [
        flips
        for route in range(len(evaluator.routes))
        for flips in local_search.adds_drops_and_swaps(evaluator, route, current.on[route])
    ]
    gains = {flips: gain for flips in near if (gain := current.gain(flips)) > -float("inf")}
    # One for each device that goes, or the list would be six neighbours of one site.
    best_per_device = {flips & mix: flips for flips in sorted(gains, key=gains.__getitem__)}

    def names(devices: Mix) -> str:
        return ", ".join(
            f"{DEVICE_WORDS[d.kind]} {d.site}" for d in (evaluator.devices[i] for i in devices)
        )

    rows = [
        (
            names(flips & mix),
            names(flips - mix),
            evaluator.cost(mix ^ flips),
            profit + gains[flips],
            round(-gains[flips], 2) + 0.0,
        )
        for flips in sorted(best_per_device.values(), key=gains.__getitem__, reverse=True)[
            :_ALTERNATIVES
        ]
    ]
    table = pd.DataFrame(
        rows, columns=["leave_out", "put_in", "cost_eur", "profit_eur", "profit_lost_eur"]
    )
    verdict = "The changes of one device that cost the least value, should a site prove awkward."
    return Outcome(status="evaluated", verdict=verdict, tables={"alternatives": table})
