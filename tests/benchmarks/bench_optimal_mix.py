import time
from pathlib import Path
from tempfile import TemporaryDirectory

import engine
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.outages import evaluate
from engine.study.progress import Progress
from tests.benchmarks.long_feeder import long_feeder
from tests.benchmarks.processor_time import released, timed_runs
from tests.engine.power.optimal_mix.grids import oberrhein_as_in_the_prototype
from tests.small_grid import write_csv

TITLE = "Optimal Mix"
STUDY = "optimal-mix"
SYNTHETIC = "synthetic-grid:stations=365"
PUBLISHED_SIMULATIONS = 1_266_942


def seconds_per_fault(data):
    """Of the compiled simulator, on today's grid, in the quickest of five rounds."""
    import math
    import time

    import engine
    from engine.power.optimal_mix import evaluator, kernels, params
    from engine.study.progress import Progress

    grid = engine.load("optimal-mix", data).network
    own = evaluator.Evaluator(grid, params.MixParams(), Progress())
    states = [own.state(route, frozenset()) for route in range(len(own.routes))]
    times = []
    for _ in range(5):
        started = time.process_time()
        for _ in range(100):
            for route, work, state in zip(own.routes, own.work, states, strict=True):
                kernels.evaluate(route.arrays, work, own.terms, state, math.inf)
        times.append(time.process_time() - started)
    return min(times) / 100 / grid.lines


def simulators(report):
    then, now = released(seconds_per_fault, SYNTHETIC), seconds_per_fault(SYNTHETIC)
    measured = f"{1e6 * now:.1f} µs"
    report.figure("One fault on 387 synthetic lines, compiled", measured, "no slower", now <= then)
    report.aside("Release 1.0", f"{1e6 * then:.1f} µs")
    total_s = now * PUBLISHED_SIMULATIONS
    what = "1.27 million fault simulations at that rate"
    report.figure(what, f"{total_s:.1f} s", "about 10 s", total_s <= 10)
    grid, started = engine.load(STUDY, SYNTHETIC).network, time.process_time()
    evaluate(grid, MixParams().model("crew"), Progress())
    plain = (time.process_time() - started) / grid.lines
    report.figure("The same fault in the checker's plain simulator", f"{1e6 * plain:.0f} µs")
    report.lead(
        f"The search simulates a fault {plain / now:.0f} times as fast as plain Python does."
    )


def figures(run):
    return f"EUR {run['objective']:,.0f}, gap {run['gap']:.2%}, {run['cpu_s']:.1f} s"


def whole_runs(report):
    default, synthetic = timed_runs(STUDY, [(None, {}, 1), (SYNTHETIC, {}, 1)])
    report.lead(
        f"On Oberrhein, the mix is within {default['gap']:.1%} of a proven bound on profit."
    )
    report.figure("Oberrhein", figures(default))
    met = synthetic["status"] == "optimal" and synthetic["cpu_s"] <= 15
    report.figure("387 synthetic lines", figures(synthetic), "proven in about 15 s", met)


def beside_release(report):
    """On Oberrhein as all cable with a disconnector at every line end, where both models agree."""
    with TemporaryDirectory() as folder:
        plain = str(write_csv(Path(folder), oberrhein_as_in_the_prototype().tables.frames))
        cases = [(plain, {}, 1), (plain, {"budget_eur": 500_000}, 1)]
        now, then = timed_runs(STUDY, cases), released(timed_runs, STUDY, cases)
    targets = (("no budget", 37_519_664, 0.006), ("within EUR 500,000", 32_877_531, 0.05))
    for (what, profit_eur, gap), ours, theirs in zip(targets, now, then, strict=True):
        met = ours["objective"] >= profit_eur and ours["gap"] <= gap
        report.aside(f"Plain Oberrhein, {what}", figures(ours), f"{profit_eur:,}; {gap:.1%}", met)
        report.aside("Release 1.0", figures(theirs))
    ratio = then[0]["cpu_s"] / now[0]["cpu_s"]
    report.aside("Speed against release 1.0", f"{ratio:.1f} times", "4 times", ratio >= 4)


def toggling(report):
    devices = engine.run(STUDY).tables["devices"]
    names = list(devices.device + ":" + devices.site)
    cases = [(None, {"method": "own", "own_devices": set(names) - {one}}, 1) for one in names[:5]]
    seconds = sorted(run["cpu_s"] for run in timed_runs(STUDY, cases))[2]
    what = "One device taken out of Oberrhein's mix, median of five"
    report.figure(what, f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)


def time_limit(report):
    (run,) = timed_runs(STUDY, [(long_feeder(300), {"time_limit_s": 3}, 1)])
    report.figure(
        "One feeder of 300 stations with a time limit of 3 s, by the wall clock",
        f"{run['seconds']:.1f} s; gap {run['gap']:.1%}",
        "about 6 s",
        run["seconds"] <= 6.6,
    )


def run(report):
    for part in (whole_runs, beside_release, simulators, toggling, time_limit):
        part(report)
    report.note(
        "Times are processor time, summed over both cores, unless a row says otherwise. A run "
        "includes the checker, the AC check and all tables, but no reading of data and no "
        "compilation. [A sweep of budgets](optimal_mix_budgets.md) and "
        "[the other methods](optimal_mix_methods.md) have pages of their own. The "
        "operator's model took three to four days for a substation of 393 sections. That spans "
        "different simulators and networks, so it is no like-for-like comparison."
    )
    report.limit("Only short routes are solved exactly, so a real grid usually keeps a gap.")
    report.limit("The check of a long feeder goes on after the time limit has ended its search.")
