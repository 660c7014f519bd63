from functools import partial

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd

import engine
from engine.catalogue import study_named
from engine.fibre.points import planner as points
from engine.fibre.points.exact import exact
from engine.fibre.points.params import PointsParams
from engine.fibre.trenches.planner import Search, find_plan
from engine.fibre.trenches.published.lattice import lattice
from engine.study.progress import Progress
from engine.study.runner import warm_up
from tests.benchmarks.harness import measure
from tests.engine.fibre.points.instances import cflp, pmedcap
from tests.paths import OPEN_DATA

TITLE = "concentration points and trenches"
STUDIES = ("ftth-points", "ftth-trenches")


def run(report):
    for study in STUDIES:
        warm_up(study_named(study))
    examples(report, "kotka", 10)
    examples(report, "helsinki", 10)
    lattices(report)
    published_sizes(report)
    if OPEN_DATA.exists():
        open_instances(report)
        examples(report, "Delft's streets with random homes", data=delft())
    examples(report, "coquimbo")
    report.note(
        "Times leave out compilation. The lattices have the shape of Phillipson's (2014) "
        "benchmark, where H2 took 4.89 s for 1,000 vertices; their costs are assumed. networkx "
        "cannot see vertex costs, so it runs once without them and once with half on each edge, "
        "and its cheaper tree counts. The location instances are OR-Library's."
    )
    report.limit(
        "On real streets neither study proves its plan; the table gives the gaps. With tight "
        "capacities, as in the p-median instances, the points can be a few percent too dear."
    )


def delft():
    streets = gpd.read_parquet(OPEN_DATA / "delft_streets" / "streets.parquet")[["geometry"]]
    random = np.random.default_rng(0)
    lines = streets.geometry.sample(8000, replace=True, weights=streets.length, random_state=0)
    spots = lines.interpolate(random.random(len(lines)), normalized=True).get_coordinates()
    spots += random.normal(0, 8, spots.shape)
    homes = gpd.GeoDataFrame(geometry=gpd.points_from_xy(spots.x, spots.y), crs=streets.crs)
    return {"streets": streets, "buildings": homes.assign(homes=6)}


def examples(report, name, limit_s=None, data=None):
    for study in STUDIES:
        done = measure(partial(engine.run, study, data or name))
        report.figure(
            f"`{study}` on {name}, {done.value.kpis['homes']:,.0f} homes, with reading",
            f"{done.seconds:.1f} s, {done.peak_mb:.0f} MB, gap {done.value.gap:.2%}",
            f"{limit_s} s, 1 GB" if limit_s else "",
            done.seconds <= limit_s and done.peak_mb < 1000 if limit_s else None,
        )


def networkx_eur(graph):
    costs, terminals = [], np.flatnonzero(graph.mandatory).tolist()
    for share in (0, 0.5):
        whole = nx.Graph()
        for (a, b), eur in zip(graph.ends.tolist(), graph.edge_eur[:, 0], strict=True):
            whole.add_edge(a, b, eur=eur, weight=eur + share * graph.vertex_eur[[a, b]].sum())
        tree = nx.approximation.steiner_tree(whole, terminals)
        costs.append(tree.size("eur") + graph.vertex_eur[list(tree)].sum())
    return min(costs)


def lattices(report):
    graphs = [lattice(32, seed) for seed in range(10)]
    runs = {
        method: [measure(partial(find_plan, one, Search(method), Progress())) for one in graphs]
        for method in ("best", "local_search", "h2", "kou")
    }
    bound = np.array([done.value.bound_eur for done in runs["best"]])
    cost = {m: np.array([done.value.plan.cost_eur for done in runs[m]]) for m in runs}
    for method, done in runs.items():
        above, seconds = cost[method] / bound - 1, np.mean([one.seconds for one in done])
        report.figure(
            f"`{method}` above the bound, 10 lattices of 1,024 vertices",
            f"mean {above.mean():z.3%}, worst {above.max():.3%}, {seconds:.2f} s each",
            *(("0.5%", above.max() <= 0.005) if method == "best" else ()),
        )
    above = np.array([networkx_eur(graph) for graph in graphs]) / cost["best"] - 1
    worst = (cost["best"] / bound - 1).max()
    report.lead(
        f"On ten lattices, the trenches of `best` lie within {worst:.3%} "
        f"of their lower bound, and networkx's Steiner tree costs {above.mean():.2%} more."
    )
    measured = f"mean {above.mean():.2%}, least {above.min():.2%}"
    report.figure("networkx's Steiner tree above `best`", measured, "above 0", above.min() > 0)


def published_sizes(report):
    """Table 3.4 of Phillipson (2014), whose enumeration ends at 100 vertices."""
    for side, h2_s, enumeration_s in (
        (5, 0.08, 0.02),
        (7, 0.1, 0.98),
        (10, 0.13, 2843),
        (17, 0.5, None),
    ):
        graphs = [lattice(side, seed) for seed in range(10)]
        h2, proof = (
            [measure(partial(find_plan, one, Search(method), Progress())) for one in graphs]
            for method in ("h2", "exact")
        )
        ours_s = [np.mean([done.seconds for done in runs]) for runs in (h2, proof)]
        report.figure(
            f"`h2` and `exact`, 10 lattices of {side * side} vertices",
            f"{ours_s[0]:.3f} s and {ours_s[1]:.3f} s each; published, on other hardware: H2 "
            f"{h2_s} s" + (f", enumeration {enumeration_s:,} s" if enumeration_s else ""),
        )


def open_instances(report):
    optima = pd.read_csv(OPEN_DATA / "cflp" / "optima.csv")
    cases = [cflp(OPEN_DATA / "cflp" / f"{name}.txt") for name in optima.instance]
    done = measure(lambda: [exact(c, Progress(), split=True).solution.objective for c in cases])
    equal = np.isclose(done.value, optima.optimum, rtol=0, atol=0.01)
    report.lead(
        f"The exact method for points finds {equal.sum()} of {len(equal)} known optima of "
        "capacitated location."
    )
    what = f"{len(equal)} capacitated location instances, demand split"
    report.figure(what, f"{done.seconds:.1f} s", "all optimal", equal.all())

    medians = [pmedcap(path) for path in sorted((OPEN_DATA / "pmedcap").glob("pmedcap*.txt"))]
    for method in ("local_search", "best"):
        solve = partial(points.find_plan, params=PointsParams(method=method), progress=Progress())
        done = [measure(partial(solve, case)) for case, _ in medians]
        assert not any(one.value.plan.excess for one in done)
        above = np.array([one.value.plan.cost_eur for one in done]) / [b for _, b in medians] - 1
        report.figure(
            f"`{method}` above the best known, {len(medians)} capacitated p-median instances",
            f"mean {above.mean():.2%}, worst {above.max():.2%}, {(above == 0).sum()} equal, "
            f"{np.mean([one.seconds for one in done]):.1f} s each",
        )
