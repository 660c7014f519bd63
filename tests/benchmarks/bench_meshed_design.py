import numpy as np
import pandas as pd
import shapely

import engine
from tests.benchmarks.release import in_release

TITLE = "meshed design"
SEEDS = 8
RELEASED = """
import json, sys, engine
from tests.benchmarks.bench_meshed_design import nearest_sites
run = engine.run("meshed-design", nearest_sites(int(sys.argv[1])))
print(json.dumps({"seconds": run.seconds, "cost": run.objective}))
"""


def nearest_sites(count):
    """The example's sites around its largest producer."""
    sites = engine.load("meshed-design", "rhine-main-sites").tables.frames["sites"]
    points = sites["geometry"].to_numpy()
    nearest = np.argsort(shapely.distance(points, points[sites["production_mva"].argmax()]))[:count]
    placed = sites.drop(columns="geometry").assign(
        lon=shapely.get_x(points), lat=shapely.get_y(points)
    )
    return {"sites": placed.iloc[nearest]}


def random_sites(count):
    random = np.random.default_rng(0)
    demand, producers = random.integers(20, 160, count), count // 4
    production = np.where(np.arange(count) < producers, 1.4 * demand.sum() / producers, 0)
    x_km, y_km = random.uniform(0, 30, (2, count))
    sites = {"x_km": x_km, "y_km": y_km, "demand_mva": demand, "production_mva": production}
    return {"sites": pd.DataFrame({"id": range(count), **sites})}


def over_seeds(report, count, reference, margin):
    data = engine.load("meshed-design", nearest_sites(count))
    runs = [engine.run("meshed-design", data, seed=seed) for seed in range(SEEDS)]
    costs = np.array([run.objective for run in runs])
    above = np.median(costs) / reference - 1
    report.figure(
        f"{count} sites and three types: median cost of `best` over {SEEDS} seeds, against "
        f"{reference:,}",
        f"{np.median(costs):,.1f}: {above:+.1%} (from {costs.min():,.1f} to {costs.max():,.1f})",
        f"{margin:.0%}",
        above <= margin,
    )
    seconds, released = np.median([run.seconds for run in runs]), in_release(RELEASED, str(count))
    report.figure(
        "Its median time, with the check",
        f"{seconds:.1f} s",
        "no slower",
        seconds <= released["seconds"],
    )
    report.aside("Release 1.0", f"{released['seconds']:.1f} s, cost {released['cost']:,.1f}")
    report.figure("Its median gap to the bound", f"{np.median([run.gap for run in runs]):.1%}")
    annealed = engine.run("meshed-design", data, method="annealing", starts=3)
    saving = 1 - costs.max() / annealed.objective
    report.lead(
        f"On {count} sites, the dearest of {SEEDS} designs by `best` costs {saving:.1%} less than "
        "the publication's annealing."
    )
    report.aside("Below annealing", f"{saving:.1%}", "never dearer", saving >= -1e-9)


def time_limit(report):
    seconds = engine.run("meshed-design", random_sites(400), time_limit_s=3).seconds
    report.figure("400 random sites with `time_limit_s=3`", f"{seconds:.1f} s", "6 s", seconds <= 6)


def run(report):
    over_seeds(report, 25, 2802.7, 0.01)
    over_seeds(report, 61, 12346.5, 0.02)
    time_limit(report)
    report.note(
        "The 25 and 61 sites are those of `rhine-main-sites`. The reference costs are the best of "
        "16 seeds and of one run of 87 s by a single long search; they are not proven optimal. "
        "The annealing has three starts, and its design is then made safe against every outage."
    )
    report.limit(
        "These designs are not proven optimal, and the gap widens with the number of sites. The "
        "cost depends a little on `seed`, so try several before you commit to a design."
    )
    report.limit("The check of a large design goes on after the time limit has ended its search.")
