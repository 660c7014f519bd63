"""The models and methods side by side."""

import time

import numpy as np
import pandas as pd

from engine.networks.sites.model import Sites
from engine.power.meshed_design.params import MeshParams
from engine.power.meshed_design.study import STUDY
from engine.study.progress import Progress
from engine.study.result import Outcome
from engine.study.runner import checked_outcome

_WAYS = {
    "True N-1": ("n1", "best"),
    "The publication's model": ("reserve_demand", "best"),
    "Its annealing": ("reserve_demand", "annealing"),
    "Its downhill search": ("reserve_demand", "downhill"),
    "Its annealing, made safe": ("n1", "annealing"),
}
# The publication, too, gave its largest case three starts.
_LARGE_SITES, _LARGE_STARTS = 20, 3


def methods(sites: Sites, params: MeshParams, progress: Progress) -> Outcome:
    starts = min(params.starts, _LARGE_STARTS) if len(sites.ids) > _LARGE_SITES else params.starts
    rows, notes = [], []
    for done, (name, (model, method)) in enumerate(_WAYS.items()):
        if (model, method) == ("reserve_demand", "best") and len(sites.ids) > params.exact_up_to:
            continue
        changed = params.model_copy(update={"model": model, "method": method, "starts": starts})
        started = time.perf_counter()
        found = checked_outcome(
            STUDY, sites, changed, progress.part(done / len(_WAYS), (done + 1) / len(_WAYS))
        )
        if found.feasible:
            gap = np.nan if found.gap is None else round(100 * found.gap, 4)
            rows.append(
                (
                    name,
                    found.objective,
                    gap,
                    found.kpis["failing_outages"],
                    time.perf_counter() - started,
                )
            )
        else:
            notes.append(f"{name}: {found.verdict}")
    return Outcome(
        status="evaluated",
        verdict=f"Costs are in {sites.cost_unit}. Each gap is to the bound of the row's own model.",
        tables={
            "methods": pd.DataFrame(
                rows, columns=["method", "cost", "gap_pct", "failing_outages", "time_s"]
            )
        },
        notes=notes,
    )
