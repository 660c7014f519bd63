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
from engine.power.coincidence.catalogue import Catalogue
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.model import Case
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.planner import best
from engine.power.coincidence.published.experiments import unit_case
from engine.power.coincidence.published.milp import by_milp
from engine.power.shared.demand import Demand
from engine.study.progress import Progress
from tests.benchmarks.harness import measure
from tests.paths import OPEN_DATA

TITLE = "coincidence"
TREE_EFFORT = 50_000
MILP_LIMIT_S = 20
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


def capacitated_tree(costs, capacity, effort=TREE_EFFORT):
    """Our search with one cable and no limit on drop. The root comes first."""
    area = replace(Area.of_points(np.zeros((len(costs), 2)), 1.0), length_m=np.array(costs))
    one = np.ones(1)
    cable = Catalogue(one, np.ones(1, int), capacity * one, 0 * one, 1.0, 0.0, 1.0, 1e12)
    return best(Case(area, cable, Demand(1.0)), CoincidenceParams(effort=effort), Progress())


def against_tabu(report):
    savings, gaps, times = [], [], []
    for seed in range(1, 5):
        data = engine.load("coincidence", f"synthetic-homes:homes=99,seed={seed}")
        ours, tabu = (
            engine.run("coincidence", data, convention="thesis", method=method)
            for method in ("best", "tabu")
        )
        savings += [*(1 - ours.tables["scenarios"].cost / tabu.tables["scenarios"].cost)]
        gaps.append(ours.gap)
        times.append(ours.seconds)
    saving, seconds = np.mean(savings), np.mean(times)
    what = "100 vertices at one per hectare, the publication's formulas, 4 areas in 4 scenarios"
    report.figure(f"{what}: `best` below Tabu search", f"{saving:.1%}", "12%", saving >= 0.12)
    report.figure("The same: time for four scenarios", f"{seconds:.1f} s", "5 s", seconds <= 5)
    report.figure("The same: gap to our lower bound, EV scenario", f"{np.mean(gaps):.0%}")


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


def town(report):
    for routing in ("streets", "straight"):
        run = measure(
            lambda routing=routing: engine.run("coincidence", "schutterwald", routing=routing)
        )
        proven = (run.value.tables["areas"].status == "optimal").sum()
        report.figure(
            f"All of Schutterwald in four scenarios, routing `{routing}`",
            f"{run.seconds:.0f} s, {run.peak_mb:.0f} MB"
            f", gap {run.value.gap:.0%}, {proven} of 14 areas proven",
            "60 s, 1 GB",
            run.seconds <= 60 and run.peak_mb <= 1000,
        )


def spanning_trees(report):
    folder = OPEN_DATA / "cmst"
    if not folder.exists():
        report.note("The capacitated spanning tree instances are not on this machine.")
        return
    rows, jobs = list(pd.read_csv(folder / "optima.csv").itertuples()), []
    for row in rows:
        costs = np.loadtxt(folder / f"{row.instance}.cost.csv", delimiter=",")[::-1, ::-1]
        started = time.perf_counter()
        cost = capacitated_tree(costs, row.capacity).cost
        seconds, gap = time.perf_counter() - started, cost / row.optimum - 1
        quick = capacitated_tree(costs, row.capacity, CoincidenceParams().effort).cost
        quick = quick / row.optimum - 1
        report.figure(
            f"OR-Library {row.instance}, capacity {row.capacity}, `effort={TREE_EFFORT}`",
            f"{cost:.0f} against {row.optimum}: {gap:.2%} in {seconds:.1f} s "
            f"({quick:.1%} at the default effort)",
            "1%",
            gap <= 0.01,
        )
        points = pd.read_csv(folder / f"{row.instance}.xy.csv").to_numpy(float)[::-1, -2:]
        jobs.append((points.tolist(), row.capacity))
    beside_optiwindnet(report, rows, jobs)


def beside_optiwindnet(report, rows, jobs):
    python = os.environ.get("OPTIWINDNET_PYTHON", sys.executable)
    done = subprocess.run(
        [python, "-c", RIVAL], input=json.dumps(jobs), capture_output=True, text=True
    )
    if done.returncode:
        report.note("OptiWindNet did not run. Set OPTIWINDNET_PYTHON to a Python that has it.")
        return
    for row, (points, capacity), line in zip(rows, jobs, done.stdout.splitlines(), strict=True):
        length, seconds = json.loads(line)
        costs = Area.of_points(np.array(points), 1).length_m
        started = time.perf_counter()
        ours = capacitated_tree(costs, capacity, CoincidenceParams().effort).cost
        report.figure(
            f"Points of {row.instance}, capacity {capacity}: default `best`; OptiWindNet",
            f"{ours:.0f} in {1000 * (time.perf_counter() - started):.0f} ms; "
            f"{length:.0f} in {1000 * seconds:.0f} ms",
        )
    report.note(
        "OptiWindNet runs its Esau-Williams heuristic on true distances, as we do in those rows; "
        "its time includes its mesh. It also keeps cables from crossing, which we do not."
    )


def run(report):
    default = engine.run("coincidence")
    report.figure("The default scenario", f"{default.seconds:.1f} s", "3 s", default.seconds <= 3)
    for part in (town, against_tabu, spanning_trees, proof):
        part(report)
