import math

import engine
from engine.power.optimal_mix import kernels
from engine.power.optimal_mix.evaluator import NOTHING, Evaluator
from engine.power.optimal_mix.inputs import times_of
from engine.power.optimal_mix.params import METHODS, MixParams
from engine.power.shared.crew import Graph, Outage
from engine.power.shared.equipment import Equipment
from engine.study.progress import Progress
from tests.benchmarks.harness import measure

TITLE = "Optimal Mix"
STUDY = "optimal-mix"
PUBLISHED_SIMULATIONS = 1_266_942


def simulators(report, grid):
    evaluator, graph = Evaluator(grid, MixParams(), Progress()), Graph(grid)
    equipment, times = Equipment.of(grid), times_of(MixParams())
    states = [evaluator.state(route, NOTHING) for route in range(len(evaluator.routes))]
    passes = math.ceil(PUBLISHED_SIMULATIONS / grid.lines)

    def compiled():
        for _ in range(passes):
            for route, work, state in zip(evaluator.routes, evaluator.work, states, strict=True):
                kernels.evaluate(route.arrays, work, evaluator.terms, state, math.inf)

    lines = range(grid.stations, grid.stations + grid.lines)
    plain_s = measure(lambda: [Outage(graph, equipment, times, line) for line in lines], 3).seconds
    total_s = measure(compiled).seconds
    ratio = plain_s / (total_s / passes)
    each = (
        f"{1e6 * total_s / passes / grid.lines:.1f} µs against {1e6 * plain_s / grid.lines:.0f} µs"
    )
    report.figure(
        "One fault, compiled against plain", f"{each}: {ratio:.0f} times", "100 times", ratio >= 100
    )
    report.figure("1.27 million fault simulations", f"{total_s:.1f} s", "about 10 s", total_s <= 10)


def run(report):
    engine.run(STUDY, "synthetic-grid:stations=20")  # compiles the kernels
    data = engine.load(STUDY, "synthetic-grid:stations=365")
    simulators(report, data.network)
    timed = measure(lambda: engine.run(STUDY, data))
    report.figure(
        f"{data.network.lines} synthetic lines, whole run",
        f"{timed.seconds:.1f} s, {timed.peak_mb:.0f} MB; {timed.value.status}",
        "proven in about 15 s, 1 GB",
        timed.value.status == "optimal" and timed.seconds <= 15 and timed.peak_mb <= 1000,
    )
    timed = measure(lambda: engine.run(STUDY))
    report.figure(
        "Oberrhein, whole run",
        f"{timed.seconds:.1f} s; gap {timed.value.gap:.1%}",
        "about 10 s",
        timed.seconds <= 11,
    )
    names = [f"{row.device}:{row.site}" for row in timed.value.tables["devices"].itertuples()]
    toggled = sorted(
        measure(lambda n=n: engine.run(STUDY, method="own", own_devices=set(names) - {n})).seconds
        for n in names[:5]
    )[2]
    report.figure(
        "One device taken out of that mix, median of five runs",
        f"{toggled:.2f} s",
        "about 0.3 s",
        toggled <= 0.35,
    )

    shares, beaten = {method: [] for method in METHODS if method not in ("best", "own")}, 0
    for seed in range(30):
        grid = engine.load(
            STUDY, f"{('synthetic', 'fault-prone')[seed % 2]}-grid:stations=19,seed={seed}"
        )
        best = engine.run(STUDY, grid).objective
        for method, found in shares.items():
            found.append(engine.run(STUDY, grid, method=method).objective / best)
            beaten += found[-1] > 1 + 1e-9
    report.figure(
        "Runs of other methods that beat `best`, on 30 seeded grids of 19 stations",
        str(beaten),
        "0",
        beaten == 0,
    )
    for method, found in shares.items():
        report.figure(f"Mean share of its profit by `{method}`", f"{sum(found) / len(found):.1%}")
    report.note(
        "The operator's model took three to four days for a substation of 393 sections. That spans "
        "different simulators and networks, so it is no like-for-like comparison. The 30 grids are "
        "small so that the brute force can take part."
    )
