import time
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import engine
from engine.catalogue import study_named
from engine.fibre.fttcab.evidence import clustering_hits_pct
from engine.fibre.fttcab.params import FttCabParams
from engine.fibre.fttcab.planner import activate
from engine.fibre.fttcab.published.grid_means import INSERTION, costs_of
from engine.fibre.fttcab.published.grids import TO_EVERY_CABINET, describe, grid
from engine.fibre.shared.rings import clustering, tours
from engine.fibre.shared.rings.best import best_rings
from engine.fibre.shared.rings.cluster_first import cluster_first
from engine.fibre.shared.rings.model import total
from engine.study.progress import Progress
from engine.study.runner import warm_up
from tests.benchmarks.bench_ftth_streets import delft
from tests.benchmarks.harness import measure
from tests.engine.fibre.fttcab.towns import town
from tests.paths import OPEN_DATA

TITLE = "cabinets and rings"
DEFAULTS = FttCabParams()
rng = np.random.default_rng


def run(report):
    warm_up(study_named("fttcab"))
    example(report, "kotka", limit_s=10)
    example(report, "helsinki", limit_s=10)
    activation(report)
    best_against_insertion(report)
    if OPEN_DATA.exists():
        open_instances(report)
        example(report, "Delft's streets with random homes", data=delft())
    example(report, "coquimbo")
    clusters(report)
    report.note(
        "Times leave out compilation. The towns are random, with assumed prices: they have only "
        "the number of cabinets of Phillipson's (2014) five cities. On the grids each ring pays "
        "for its own streets, as published. The routing instances are CVRPLIB's and TSPLIB's."
    )
    report.note(
        "The dashboard's Evidence page sets our insertion beside every published mean of these "
        "grids."
    )
    report.limit(
        "No plan is proven optimal as a whole. Activation is within its gap, but rings have no "
        "useful bound, and the routing step falls behind on tours of a thousand stops."
    )


def timed(work):
    """With the processor's own seconds, which other work on the machine does not lengthen."""
    started = time.process_time()
    done = measure(work)
    return done, f"{done.seconds:.1f} s ({time.process_time() - started:.1f} s of processor)"


def example(report, name, limit_s=None, data=None):
    done, seconds = timed(partial(engine.run, "fttcab", data or name))
    kpis, plain = done.value.kpis, engine.run("fttcab", data or name, method="insertion").kpis
    fibre = [one["cost_eur"] - one["activation_cost_eur"] for one in (kpis, plain)]
    report.figure(
        f"{name}, {kpis['homes']:,.0f} homes and {kpis['cabinets']:.0f} cabinets, with reading",
        f"{seconds}, {done.peak_mb:.0f} MB; activation gap {kpis['activation_gap_pct']:.2f}%; "
        f"below `insertion` by {1 - kpis['cost_eur'] / plain['cost_eur']:.1%} in all, and by "
        f"{1 - fibre[0] / fibre[1]:.1%} in digging and cable",
        f"{limit_s} s, 1 GB" if limit_s else "",
        done.seconds <= limit_s and done.peak_mb < 1000 if limit_s else None,
    )


def activation(report):
    def solve(case, method):
        return activate(case, case.all_active(), FttCabParams(activation=method), Progress())

    for cabinets in (54, 130, 180, 528, 866):
        for cascades in (4, 2):
            case = town(cabinets, cascades, 95, 0)
            done, seconds = timed(partial(solve, case, "exact"))
            plans = [done.value[0], *(solve(case, m)[0] for m in ("greedy", "random", "all"))]
            costs = np.array([*map(case.cost, plans)])
            gap, shares = 1 - done.value[1] / costs[0], costs / costs[-1]
            report.figure(
                f"Activation of {cabinets} cabinets, {cascades} cascades each, for 95% of homes",
                f"gap {gap:.3%} in {seconds}; {shares[0]:.1%} of activating all, greedy "
                f"{shares[1]:.1%}, random {shares[2]:.1%}",
                *(("0.1%, 20 s", gap <= 1e-3 and done.seconds <= 20) if cabinets == 866 else ()),
            )


def best_against_insertion(report):
    gains = []
    for shape, instances in (
        ((20, 50, 8, 0, 0), 10),
        ((50, 100, 2500, 0, 0), 6),
        ((50, 100, 2500, 50, 60), 5),
        ((50, 100, 2500, TO_EVERY_CABINET, 90), 3),
        ((100, 600, 2500, 100, 90), 1),
    ):

        def best(shape=shape, instances=instances):
            problems = (grid(*shape, seed) for seed in range(instances))
            return [total(best_rings(p, rng(0), Progress(), DEFAULTS.iterations)) for p in problems]

        done, seconds = timed(best)
        gain = 1 - np.array(done.value) / costs_of(INSERTION, shape, instances)
        gains += list(gain)
        report.figure(
            f"`best` below insertion: {describe(*shape)}; {instances} drawn",
            f"{gain.mean():.1%}, in {seconds}",
            *(("20 s", done.seconds <= 20) if shape[1] == 600 else ()),
        )
    measured = f"{np.mean(gains):.1%} less than Phillipson's insertion on average"
    report.lead(
        f"On {len(gains)} random grids, the rings of `best` cost {measured}, and at least "
        f"{min(gains):.1%} less."
    )
    met = np.mean(gains) >= 0.15 and min(gains) >= 0
    report.aside("`best`", measured, "mean 15%, never dearer", met)


def clusters(report):
    hits = clustering_hits_pct(300)
    report.figure(
        "Starts that find the best 4 clusters of 10 points, 300 areas",
        ", ".join(f"`{method}` {share:.0f}%" for method, share in hits.items()),
        "`swaps` 32 to 45%, and highest",
        32 <= hits["swaps"] <= 45 and hits["swaps"] == max(hits.values()),
    )
    gains, ones = [], np.ones(40)
    for xy in rng(0).uniform(0, 100, (300, 40, 2)):
        plain = clustering.lloyd(xy, np.arange(40) % 4, 4)
        swapped = clustering.swap(xy, ones, 40, plain, 4)
        gains.append(1 - clustering.spread(xy, swapped) / clustering.spread(xy, plain))
    report.figure("Spread that swaps save after Lloyd, without a limit", f"{np.mean(gains):.1%}")
    # Active cabinets, and the seconds of Tables 2.5 and 2.6.
    for city, cabinets, clustering_s, routing_s in (
        ("Venray", 30, 0.1, 2.4),
        ("Delft", 60, 0.8, 4.2),
        ("Amstelveen", 87, 0.9, 5.1),
        ("Amsterdam", 212, 11.4, 11.2),
        ("Den Haag", 421, 24.3, 21.0),
    ):
        problem = grid(round(100 * (cabinets / 421) ** 0.5), cabinets + 1, 8, 0, 0, 0)
        sites = problem.xy_m[1:], problem.load[1:], problem.capacity, problem.fewest_rings
        grouped = measure(partial(clustering.clusters, *sites, rng(0), Progress(), "swaps"))
        whole = measure(partial(cluster_first, problem, rng(0), Progress()))
        report.figure(
            f"`cfrs` for {cabinets} cabinets, as in {city}, on a random grid",
            f"{whole.seconds:.2f} s, of which clustering {grouped.seconds:.2f} s; published, on "
            f"other hardware: {clustering_s + routing_s:.1f} s and {clustering_s} s",
        )


def instance(path):
    """Distances, loads and capacity. A tour is one vehicle with room for all."""
    head, _, body = path.read_text().replace("EOF", "").partition("NODE_COORD_SECTION")
    places, _, demands = body.partition("DEPOT_SECTION")[0].partition("DEMAND_SECTION")
    xy = np.array(places.split(), float).reshape(-1, 3)[:, 1:]
    if not demands:
        return np.round(cdist(xy, xy)), np.r_[0, np.ones(len(xy) - 1)], len(xy)
    capacity = int(head.partition("CAPACITY")[2].split()[1])
    return np.round(cdist(xy, xy)), np.array(demands.split(), float)[1::2], capacity


def open_instances(report):
    def routed(between, load, capacity):
        rounds = min(DEFAULTS.iterations, 30 * len(load))
        return tours.vehicle_tours(between, load, capacity, rounds, 0, Progress())

    def two_opt(between, load, capacity):
        return [tours.two_opt_tour(between, [*range(1, len(load))], rng(0))]

    for folder, ending, step, solve in (
        ("cvrp", "vrp", "The routing step of `best`, with capacities,", routed),
        ("tsplib", "tsp", "The routing step of `best`, as one tour,", routed),
        ("tsplib", "tsp", "The tour of `cfrs`", two_opt),
    ):
        gaps = []
        for name, optimum in pd.read_csv(OPEN_DATA / folder / "optima.csv").to_numpy():
            between, load, capacity = instance(OPEN_DATA / folder / f"{name}.{ending}")
            found = solve(between, load, capacity)
            assert sorted(np.concatenate(found)) == [*range(1, len(load))]
            assert max(load[tour].sum() for tour in found) <= capacity
            gaps.append(f"{name} {sum(tours.length(between, t) for t in found) / optimum - 1:.1%}")
        report.figure(f"{step} above the optimum", ", ".join(gaps))
