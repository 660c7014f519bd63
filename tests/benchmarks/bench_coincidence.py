"""Coincidence: the search against the publication's, against known optima, and on a whole town."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

import engine
from engine.networks.homes.generator import generate, scattered
from engine.power.coincidence.catalogue import Catalogue, catalogue
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.model import Case
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.planner import best
from engine.power.coincidence.published.experiments import unit_case
from engine.power.coincidence.published.milp import by_milp
from engine.power.shared.demand import Demand
from engine.study.progress import Progress
from tests.benchmarks.harness import measure
from tests.benchmarks.release import released_run
from tests.paths import OPEN_DATA

TITLE = "coincidence"
EFFORT = CoincidenceParams().effort
LONG_RUNS, LONG_EFFORT = 20, 4 * EFFORT
MILP_LIMIT_S = 20
TABU_AREAS = 4
RIVAL = """
import json, sys, time
import numpy as np
from optiwindnet.api import EWRouter, WindFarmNetwork
for points, capacity in json.load(sys.stdin):
    points, times = np.array(points), []
    for _ in range(2):
        started = time.perf_counter()
        farm = WindFarmNetwork(cables=capacity, turbinesC=points[1:], substationsC=points[:1])
        farm.optimize(router=EWRouter())
        times.append(time.perf_counter() - started)
    print(json.dumps([float(farm.length()), min(times)]))
"""


def capacitated_tree(costs, capacity):
    """Our search with one cable and no limit on drop. The root comes first."""
    area = replace(Area.of_points(np.zeros((len(costs), 2)), 1.0), length_m=np.array(costs))
    one = np.ones(1)
    cable = Catalogue(one, np.ones(1, int), capacity * one, 0 * one, 1.0, 0.0, 1.0, 1e12)
    return best(Case(area, cable, Demand(1.0)), CoincidenceParams(), Progress())


def against_tabu(report):
    savings, gaps, times = [], [], []
    for seed in range(1, TABU_AREAS + 1):
        data = engine.load("coincidence", f"synthetic-homes:homes=99,seed={seed}")
        ours, tabu = (
            engine.run("coincidence", data, convention="thesis", method=method)
            for method in ("best", "tabu")
        )
        savings += [*(1 - ours.tables["scenarios"].cost / tabu.tables["scenarios"].cost)]
        gaps.append(ours.gap)
        times.append(ours.seconds)
    saving, seconds = np.mean(savings), np.mean(times)
    report.lead(f"On straight lines, `best` costs {saving:.1%} less than Schlüter's Tabu search.")
    report.aside("`best` below Tabu search", f"{saving:.1%}", "12%", saving >= 0.12)
    what = "100 vertices on straight lines"
    report.figure(f"{what}: time for four scenarios", f"{seconds:.1f} s", "5 s", seconds <= 5)
    report.figure(f"{what}: gap to our lower bound, EV scenario", f"{np.mean(gaps):.0%}")
    report.note(
        f"The comparison with Tabu search is the mean of {TABU_AREAS} random areas in four "
        "scenarios, with 100 vertices at one per hectare and the publication's formulas."
    )


def proof(report):
    case, params = unit_case(15, 0.02, 0), CoincidenceParams(convention="unitless")
    ours, progress = measure(lambda: best(case, params, Progress()), 3), Progress()
    progress.start_clock(MILP_LIMIT_S)
    milp = measure(lambda: by_milp(case, progress))
    ratio, end = milp.seconds / ours.seconds, "proved" if milp.value.proven else "timed out"
    report.figure(
        "Proof at 15 vertices, search included, against the publication's programme in HiGHS",
        f"{1000 * ours.seconds:.0f} ms; the programme {end} at {milp.seconds:.0f} s: {ratio:,.0f}×",
        "100×",
        ours.value.proven and ratio >= 100,
    )


def town(report, routing):
    run = measure(lambda: engine.run("coincidence", "schutterwald", routing=routing))
    ours, released = run.value, released_run("coincidence", "schutterwald", routing=routing)
    proven = (ours.tables["scenarios"].status == "optimal").sum()
    target = ("60 s, 1 GB", run.seconds <= 60 and run.peak_mb <= 1000)
    if routing == "streets":
        target = ("4 proven, no slower", proven == 4 and ours.seconds <= released["seconds"])
        report.lead(f"Along Schutterwald's streets, {proven} of 4 scenarios are proven optimal.")
    else:
        report.limit(
            "On straight lines the lower bound is loose, so the gap is wide although longer "
            "searches save little. A whole town also takes much longer than along streets."
        )
    report.figure(
        f"All 14 areas of Schutterwald in four scenarios, routing `{routing}`",
        f"{ours.seconds:.1f} s, {run.peak_mb:.0f} MB, {proven} scenarios proven; EV costs "
        f"{ours.objective:,.0f}, gap {ours.gap:.1%}",
        *target,
    )
    report.aside(
        "Release 1.0",
        f"{released['seconds']:.1f} s, {released['objective']:,.0f}, gap {released['gap']:.1%}",
    )


def against_long_runs(report, scenario, limit):
    xy_m = scattered(100, 100, np.random.default_rng(3))
    case = Case(Area.of_points(xy_m, 21), catalogue(CoincidenceParams(), 0.4), Demand(limit))

    def costs(effort, seeds):
        settings = (CoincidenceParams(effort=effort, seed=seed) for seed in seeds)
        return np.array([best(case, params, Progress()).cost for params in settings])

    least = costs(LONG_EFFORT, range(100, 100 + LONG_RUNS)).min()
    above = costs(EFFORT, range(5)) / least - 1
    report.figure(
        f"100 random homes, `{scenario}`: five seeds at the default effort, above the best of "
        f"{LONG_RUNS} runs with `effort={LONG_EFFORT}`",
        f"median {np.median(above):.2%}, worst {above.max():.2%}",
        "0.5%",
        above.max() <= 0.005,
    )


def time_limit(report):
    data = engine.load("coincidence", generate(3999, 5000, 1, 0))
    seconds = engine.run("coincidence", data, time_limit_s=3).seconds
    report.figure("3,999 homes with `time_limit_s=3`", f"{seconds:.1f} s", "6 s", seconds <= 6)


def spanning_trees(report):
    folder = OPEN_DATA / "cmst"
    if not folder.exists():
        report.note("The capacitated spanning tree instances are not on this machine.")
        return
    rows, jobs, gaps = list(pd.read_csv(folder / "optima.csv").itertuples()), [], []
    for row in rows:
        costs = np.loadtxt(folder / f"{row.instance}.cost.csv", delimiter=",")[::-1, ::-1]
        started = time.perf_counter()
        cost = capacitated_tree(costs, row.capacity).cost
        seconds, gap = time.perf_counter() - started, cost / row.optimum - 1
        report.aside(
            f"OR-Library {row.instance}, capacity {row.capacity}, at the default effort",
            f"{cost:.0f} against {row.optimum}: {gap:.2%} in {seconds:.1f} s",
            "1%",
            gap <= 0.01,
        )
        gaps.append(gap)
        points = pd.read_csv(folder / f"{row.instance}.xy.csv").to_numpy(float)[::-1, -2:]
        jobs.append((points.tolist(), row.capacity))
    optima = sum(gap < 1e-9 for gap in gaps)
    report.lead(f"It reaches the known optimum of {optima} of {len(gaps)} OR-Library instances.")
    beside_optiwindnet(report, jobs)


def beside_optiwindnet(report, jobs):
    python = os.environ.get("OPTIWINDNET_PYTHON", sys.executable)
    done = subprocess.run(
        [python, "-c", RIVAL], input=json.dumps(jobs), capture_output=True, text=True
    )
    if done.returncode:
        report.note("OptiWindNet did not run. Set OPTIWINDNET_PYTHON to a Python that has it.")
        return
    ours, theirs = [], np.array([json.loads(line) for line in done.stdout.splitlines()])
    for points, capacity in jobs:
        costs = Area.of_points(np.array(points), 1).length_m
        started = time.perf_counter()
        ours.append((capacitated_tree(costs, capacity).cost, time.perf_counter() - started))
    lengths, _ = (np.array(ours) / theirs).T
    report.figure(
        f"On the {len(jobs)} OR-Library instances: our length as a share of OptiWindNet's",
        f"mean {lengths.mean():.1%}, from {lengths.min():.1%} to {lengths.max():.1%}",
    )
    report.figure(
        "The same: mean time, ours and OptiWindNet's",
        f"{1000 * np.mean(ours, axis=0)[1]:.0f} ms and {1000 * theirs[:, 1].mean():.0f} ms",
    )
    report.note(
        "The OR-Library instances are Gouveia's capacitated spanning trees of 40 vertices. "
        "OptiWindNet runs its Esau-Williams heuristic on their true distances, as we do in those "
        "rows; its time includes its mesh. It also keeps cables from crossing, which we do not. "
        "To run it, set `OPTIWINDNET_PYTHON` to a Python that has it."
    )


def run(report):
    default = engine.run("coincidence")
    report.figure("The default scenario", f"{default.seconds:.1f} s", "3 s", default.seconds <= 3)
    for routing in ("streets", "straight"):
        town(report, routing)
    for scenario, limit in (("base", 0.1), ("ev", 1.0)):
        against_long_runs(report, scenario, limit)
    for part in (against_tabu, spanning_trees, proof, time_limit):
        part(report)
