"""The publication's experiment: its searches side by side, and ours with them."""

import time
from typing import Any

import pandas as pd

from engine.networks.grid.model import Grid
from engine.networks.shipped import DATA_FOLDER
from engine.power.optimal_mix.evaluator import Evaluator
from engine.power.optimal_mix.params import METHODS, MixParams
from engine.power.optimal_mix.published import brute_force
from engine.power.optimal_mix.study import STUDY
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import checked_outcome
from engine.study.words import large

PUBLISHED = DATA_FOLDER / "reference" / "optimal-mix" / "results.csv"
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


def methods(grid: Grid, params: MixParams, progress: Progress) -> Outcome:
    rows, notes = [], []
    needed = brute_force.mixes_needed(Evaluator(grid, params, progress))
    for done, (name, changes) in enumerate(_WAYS.items()):
        most = _MOST_MIXES.get(changes["method"])
        if most and (sum(needed) > most or max(needed) > brute_force.MOST_MIXES_PER_ROUTE):
            notes.append(f"{name} is left out here: it would try about {large(sum(needed))} mixes.")
            continue
        part = progress.part(done / len(_WAYS), (done + 1) / len(_WAYS))
        started = time.perf_counter()
        kpis = checked_outcome(STUDY, grid, params.model_copy(update=changes), part).kpis
        rows.append((name, kpis["profit_eur"], kpis["simulations"], time.perf_counter() - started))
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
