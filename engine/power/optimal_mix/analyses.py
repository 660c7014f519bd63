"""Mixes near the best one, and the searches side by side."""

import time
from typing import Any

import pandas as pd

from engine.networks.grid.model import Grid
from engine.networks.shipped import DATA_FOLDER
from engine.power.optimal_mix import local_search
from engine.power.optimal_mix.devices import DEVICE_WORDS
from engine.power.optimal_mix.evaluator import Current, Evaluator, Mix
from engine.power.optimal_mix.methods import find_mix
from engine.power.optimal_mix.params import METHODS, MixParams
from engine.power.optimal_mix.published import brute_force
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.words import large

PUBLISHED = DATA_FOLDER / "reference" / "optimal-mix" / "results.csv"
_ALTERNATIVES = 6
_PAIRS = {"iss_at_once": 2, "guards_at_once": 2, "breakers_at_once": 2}
_WAYS: dict[str, dict[str, Any]] = {
    METHODS["best"]: {"method": "best"},
    "Greedy": {"method": "greedy", "then_remove": False},
    "Greedy, then Remove": {"method": "greedy"},
    "Greedy with pairs, then Remove": {"method": "greedy", **_PAIRS},
    "BSIA, then Remove": {"method": "bsia", "iss_at_once": 2},
    "COPIA, then Remove": {"method": "copia"},
    **{METHODS[name]: {"method": name} for name in ("genetic", "swarm", "estimator", "baseline")},
}
# A tab should not take minutes. Any method can still be chosen under Search.
_MOST_MIXES = {"baseline": 200_000, "estimator": 5_000_000}


def alternatives(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    evaluator = Evaluator(grid, params, progress)
    current = Current(evaluator, find_mix(evaluator, progress).mix)
    mix, profit = current.mix, evaluator.profit(current.mix)
    moves = (local_search.singles, local_search.swaps)
    near = [
        flips
        for route in range(len(evaluator.routes))
        for some in moves
        for flips in some(current, route)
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
    verdict = "The changes of one device that cost the least profit, should a site prove awkward."
    return Outcome(status="evaluated", verdict=verdict, tables={"alternatives": table})


def methods(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    rows, notes = [], []
    for done, (name, changes) in enumerate(_WAYS.items()):
        started = time.perf_counter()
        evaluator = Evaluator(grid, params.model_copy(update=changes), progress)
        needed, most = brute_force.mixes_needed(evaluator), _MOST_MIXES.get(changes["method"])
        if most and (sum(needed) > most or max(needed) > brute_force.MOST_MIXES_PER_ROUTE):
            notes.append(f"{name} is left out here: it would try about {large(sum(needed))} mixes.")
            continue
        mix = find_mix(evaluator, progress.part(done / len(_WAYS), (done + 1) / len(_WAYS))).mix
        rows.append(
            (name, evaluator.profit(mix), evaluator.simulations, time.perf_counter() - started)
        )
    table = pd.DataFrame(rows, columns=["method", "profit_eur", "simulations", "time_s"])
    table.insert(2, "share_of_best_pct", 100 * table.profit_eur / (table.profit_eur.max() or 1))
    return Outcome(
        status="evaluated",
        verdict="The operator's model took three to four days per substation. That was another "
        "simulator on other networks, so it is no like-for-like comparison.",
        tables={"methods": table, "published": _published()},
        notes=notes,
    )


def _published() -> pd.DataFrame:
    """Each algorithm's best run on each network."""
    runs = pd.read_csv(PUBLISHED).dropna(subset="profit_eur")
    best = runs.loc[runs.groupby(["network", "algorithm"])["profit_eur"].idxmax()]
    names = {
        "algorithm": "method",
        "pct_recomputed": "share_of_baseline_pct",
        "iterations": "simulations",
    }
    return best[["network", "algorithm", "profit_eur", "pct_recomputed", "iterations"]].rename(
        columns=names
    )
