from functools import partial

import engine
from engine.networks.grid.generator import generate
from engine.power.saidi.case import Case
from engine.power.saidi.milp import milp, solve_exactly
from engine.power.saidi.params import SaidiParams
from engine.power.saidi.programme import Programme
from engine.power.saidi.published.branch_and_bound import branch_and_bound
from engine.study.progress import Progress
from tests.benchmarks.harness import measure
from tests.benchmarks.processor_time import released, timed_runs

TITLE = "outage minutes (SAIDI)"
TEN = SaidiParams(max_new_breakers=10, max_moved_openings=0, max_nodes=10**9)
PATIENCE_S = 10
# Data, parameters, and the optimum by a separate prototype of the search.
OPTIMA = (
    ("oberrhein", {}, 19.112211),
    ("oberrhein", {"max_moved_openings": 2}, 19.604989),
    ("oberrhein", {"max_moved_openings": 4}, 18.74846),
    ("oberrhein", {"max_moved_openings": 6, "max_nodes": 1_000_000}, 18.69442),
    ("oberrhein", {"budget_eur": 50_000}, 29.67850),
    ("oberrhein", {"budget_eur": 100_000}, 23.61115),
    ("oberrhein", {"budget_eur": 500_000}, 18.06512),
    ("oberrhein", {"max_series": 6}, 18.59182),
    ("fault-prone-grid", {}, 20.334572),
    ("synthetic-grid", {}, 3.830791),
    ("tno-alliander", {}, 33.389951),
)


def proofs(report):
    cases = [(data, values, 1) for data, values, _ in OPTIMA]
    cases[0] = ("oberrhein", {}, 3)
    now, then = timed_runs("saidi", cases), released(timed_runs, "saidi", cases)

    def figures(run):
        proof = "proven" if run["status"] == "optimal" else f"gap {run['gap']:.1%}"
        return f"{run['objective']:.6f} min, {proof}, {run['cpu_s']:.2f} s"

    for (data, values, optimum), ours, theirs in zip(OPTIMA, now, then, strict=True):
        what = ", ".join([f"`{data}`", *(f"`{name}={value}`" for name, value in values.items())])
        met = ours["status"] == "optimal" and abs(ours["objective"] - optimum) < 1e-5
        report.figure(what, figures(ours), f"{optimum}, proven", met)
        report.aside("Release 1.0", figures(theirs))
    proven = sum(run["status"] == "optimal" for run in now)
    report.lead(f"Of {len(now)} scenarios with moved open points, {proven} are proven optimal.")
    seconds = now[0]["cpu_s"]
    report.aside("Oberrhein's default, proven", f"{seconds:.2f} s", "about 0.6 s", seconds <= 0.6)
    hurried = engine.run("saidi", "tno-alliander", time_limit_s=10)
    measured = f"gap {hurried.gap:.1%} after {hurried.seconds:.1f} s by the wall clock"
    report.figure("`tno-alliander`, `time_limit_s=10`", measured, "3%", hurried.gap <= 0.03)
    plans = {
        engine.run("saidi", budget_eur=3000, seed=seed).tables["actions"].to_csv()
        for seed in range(5)
    }
    what = "Different plans among five seeds, for `budget_eur=3000`"
    report.figure(what, str(len(plans)), "1", len(plans) == 1)


def tree_programme_s(grids):
    """The quickest of 20 times that it takes to place 10 breakers on each grid."""
    import time

    import engine
    from engine.power.saidi import case, params, programme
    from engine.study.progress import Progress

    quickest = []
    for data in grids:
        grid = engine.load("saidi", data).network
        ten = case.Case(grid, params.SaidiParams(max_new_breakers=10, max_moved_openings=0))
        times = []
        for _ in range(20):
            started = time.process_time()
            programme.Programme(ten, Progress()).layout(grid.is_open).plan()
            times.append(time.process_time() - started)
        quickest.append(min(times))
    return quickest


def tree_programme(report):
    grids = ["oberrhein", "tno-alliander", *(f"synthetic-grid:stations={n}" for n in (5300, 10954))]
    then, now = released(tree_programme_s, grids), tree_programme_s(grids)
    for data, ours, theirs in zip(grids, now, then, strict=True):
        what = f"10 breakers on `{data}`: tree programme"
        report.figure(what, f"{1000 * ours:.2f} ms", "no slower", ours <= theirs)
        report.aside("Release 1.0", f"{1000 * theirs:.2f} ms")


def run(report):
    proofs(report)
    tree_programme(report)
    stations = next(n for n in range(190, 416) if n + len(generate(n, 1)["lines"]) >= 416)
    ten_breakers(report, case_of(stations), targets=True)
    ten_breakers(report, case_of(416))
    ten_breakers(report, Case(engine.load("saidi").network, TEN), name="Oberrhein")

    report.note(
        "Whole runs and the tree programme on named grids give processor time, summed over both "
        "cores; the other rows give the wall clock. "
        "Grids of a given size are `synthetic-grid` with seed 1. A whole run includes the checker "
        "and all tables, but no reading of data and no compilation. The three exact methods are "
        "timed from the same evaluated grid to a proven plan, and must agree on its value. Branch "
        "and bound runs in NumPy and is not compiled. It starts from the greedy plan; it and the "
        "mixed-integer programme both leave out dominated sites, as the tree programme does. "
        "The publication's branch and bound, in R, took 65.6 s for 10 breakers on its own grid "
        "of 416 vertices. [Large grids](saidi_large.md) have a page of their own."
    )
    report.limit(
        "The tree programme gains little over branch and bound where breakers spread over many "
        "short feeders, as in the synthetic grids. It gains most on a few long ones."
    )
    report.limit("The time to a proof grows steeply with the number of moved open points.")


def case_of(stations):
    case = Case(engine.load("saidi", f"synthetic-grid:stations={stations}").network, TEN)
    assert case.minutes_before > 0
    return case


def size(case):
    return f"{case.grid.stations + case.grid.lines:,} vertices ({case.grid.stations:,} stations)"


def by_tree_programme(case):
    return Programme(case, Progress()).layout(case.grid.is_open).plan()


def ten_breakers(report, case, targets=False, name=""):
    ours = measure(partial(by_tree_programme, case), 20)
    what = f"10 breakers on {name or 'a synthetic grid'}, {size(case)}: tree programme"
    report.figure(what, f"{1000 * ours.seconds:.2f} ms")
    for rival, solver, factor in (("branch and bound", branch_and_bound, 100), ("HiGHS", milp, 20)):
        progress = Progress()
        progress.start_clock(PATIENCE_S)
        other = measure(partial(solve_exactly, solver, case, case.grid.is_open, progress))
        plan, proven = other.value
        if not proven:
            ratio = other.seconds / ours.seconds
            measured = f"no proof after {other.seconds:.0f} s, over {ratio:,.0f} times as long"
            report.figure(f"The same by {rival}", measured)
            continue
        assert abs(plan.minutes - ours.value.minutes) < 1e-6 * plan.minutes
        other = measure(partial(solve_exactly, solver, case, case.grid.is_open, Progress()), 3)
        ratio = other.seconds / ours.seconds
        target = (f"{factor} times", ratio >= factor) if targets else ()
        if name and solver is milp:
            report.lead(
                f"The tree programme places ten breakers on {name} {ratio:,.0f} times as fast as "
                "HiGHS does."
            )
        measured = f"{1000 * other.seconds:,.0f} ms, {ratio:,.0f} times as long"
        report.figure(f"The same by {rival}", measured, *target)
