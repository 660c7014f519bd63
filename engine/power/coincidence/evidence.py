"""The figures of Schlüter (2021) beside ours."""

import math

import numpy as np

from engine.power.coincidence.params import METHODS, SCENARIOS, STARTS
from engine.power.coincidence.published import experiments
from engine.study.evidence import Evidence
from engine.study.progress import Progress

_PUBLISHED_INSTANCES = 50
_SAMPLED = "Means over different random areas, so they agree within sampling error."
WHY_IT_DIFFERS = (
    "The published tables cannot come from the stated inputs: ten cells cost less per metre than "
    "the cheapest cable, and the heating rows equal the solar ones. Ours uses the stated inputs."
)
# Means over 20 areas by a separate program that follows the stated inputs.
_RECOMPUTED_PCT = {"ev": 55.1, "increased": 38.2, "pv": 8.7}
# Peak, first layout, method, vertices, and how many areas we draw.
_CHAPTER_III = (
    (0.01, "mst", "construction", 10, 100),
    (0.01, "mst", "construction", 50, 60),
    (0.02, "mst", "construction", 20, 100),
    (0.01, "greedy", "construction", 50, 60),
    (0.01, "star", "construction", 20, 100),
    (0.01, "mst", "reconfiguration", 20, 20),
    (0.01, "mst", "inb", 20, 20),
    (0.01, "mst", "dnb", 20, 20),
    (0.01, "mst", "vns", 20, 12),
    (0.01, "mst", "tabu", 20, 20),
    (0.01, "bound", "lower", 10, 20),
    (0.01, "bound", "upper", 10, 20),
)


def mean_cost(peak: float, start: str, method: str, vertices: int, instances: int) -> Evidence:
    """One cell of chapter III. The tolerance is three standard errors of the difference."""
    table = experiments.published("chapter3_synthetic").replace("none", "construction")
    row = table.set_index(["peak_demand", "start", "method", "n_vertices"]).sort_index()
    row = row.loc[peak, start, method, vertices]

    def cost(seed: int) -> float:
        if start == "bound":
            return experiments.uniform_optimum(vertices, peak, seed, method == "upper")
        case = experiments.unit_case(vertices, peak, seed)
        return experiments.layout_cost(case, Progress(), start=start, method=method, seed=seed)

    costs = [value for value in map(cost, range(instances)) if value < math.inf]
    how = f"{method.capitalize()} bound" if start == "bound" else STARTS[start]
    how += (
        f", then {METHODS[method].lower()}" if method in METHODS.keys() - {"construction"} else ""
    )
    return Evidence(
        f"{how}: {vertices} vertices, peak {peak}",
        "Table III-3" if peak == 0.01 else "Table III-6",
        float(row.mean_cost),
        round(float(np.mean(costs)), 2),
        "reproduced",
        tolerance=3 * row.cv * row.mean_cost * math.sqrt(1 / _PUBLISHED_INSTANCES + 1 / len(costs)),
        reason=_SAMPLED,
    )


def increases(instances: int = 4) -> list[Evidence]:
    """Chapter IV's headline: 100 vertices at one home per hectare, by its own Tabu search."""
    theirs = experiments.published("chapter4_synthetic")
    theirs = theirs.query("loads_per_ha == 1 and n_vertices == 100").set_index("scenario")
    runs = [experiments.scenario_runs(100, 100, seed, Progress()) for seed in range(instances)]
    base = sum(run["base"][0] for run in runs)
    return [
        Evidence(
            f"{SCENARIOS[name]}: increase over base at 100 vertices",
            "Table IV-3",
            round(100 * (theirs.mean_cost_chf[name] / theirs.mean_cost_chf["base"] - 1), 1),
            round(100 * (sum(run[name][0] for run in runs) / base - 1), 1),
            "differs",
            "%",
            tolerance=5,
            reason=WHY_IT_DIFFERS if name == "ev" else "As for the EV scenario.",
            expect=expected_pct,
        )
        for name, expected_pct in _RECOMPUTED_PCT.items()
    ]


def cases() -> list[Evidence]:
    swiss = Evidence(
        "EV: increase over base on 74 Swiss networks",
        "Table IV-7, weighted by group size",
        84,
        None,
        "inputs unpublished",
        "%",
        reason="The networks are not published.",
    )
    return [*increases(), *(mean_cost(*cell) for cell in _CHAPTER_III), swiss]
