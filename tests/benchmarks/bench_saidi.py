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

TITLE = "outage minutes (SAIDI)"
TEN = SaidiParams(max_new_breakers=10, max_moved_openings=0, max_nodes=10**9)
PATIENCE_S = 30


def run(report):
    default = measure(partial(engine.run, "saidi"), 5)
    what, seconds = "Default scenario on Oberrhein, whole run", default.seconds
    report.figure(what, f"{seconds:.2f} s", "about 0.3 s", seconds <= 0.4)
    longer = engine.run("saidi", restarts=100).objective
    report.figure(
        "Its SAIDI, and with 100 restarts", f"{default.value.objective:.2f} and {longer:.2f} min"
    )

    stations = next(n for n in range(190, 416) if n + len(generate(n, 1)["lines"]) >= 416)
    ten_breakers(report, case_of(stations), targets=True)
    ten_breakers(report, case_of(416))
    ten_breakers(report, Case(engine.load("saidi").network, TEN), name="Oberrhein, ")
    for stations in (5_300, 10_954):
        case = case_of(stations)
        seconds = measure(partial(by_tree_programme, case), 3).seconds
        report.figure(f"10 breakers on {size(case)}: tree programme", f"{1000 * seconds:.0f} ms")

    joint = measure(
        partial(engine.run, "saidi", engine.load("saidi", "tno-alliander"), max_moved_openings=10)
    )
    what = "Joint search with 10 moves and load flows on the TNO/Alliander grid, whole run"
    report.figure(what, f"{joint.seconds:.1f} s", "about 20 s", joint.seconds <= 20)
    thousand_breakers(report)
    report.note(
        "Grids of a given size are `synthetic-grid` with seed 1. A whole run includes the checker "
        "and all tables, but no reading of data and no compilation. The three exact methods are "
        "timed from the same evaluated grid to a proven plan, and must agree on its value. Branch "
        "and bound runs in NumPy and is not compiled. It starts from the greedy plan; it and the "
        "mixed-integer programme both leave out dominated sites, as the tree programme does. "
        "Branch and bound is quick where breakers spread over many short feeders, as in the "
        "synthetic grids, and slow where they compete on a few long ones. "
        "The publication's branch and bound, in R, took 65.6 s for 10 breakers on its own grid "
        "of 416 vertices."
    )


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
    what = f"10 breakers on {name}{size(case)}: tree programme"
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
        measured = f"{1000 * other.seconds:,.0f} ms, {ratio:,.0f} times as long"
        report.figure(f"The same by {rival}", measured, *target)


def thousand_breakers(report):
    runs = []
    for stations in (45_000, 450_000):
        data = engine.load("saidi", f"synthetic-grid:stations={stations}")
        limits = {"budget_eur": 14e6, "max_moved_openings": 0}
        runs.append(measure(partial(engine.run, "saidi", data, **limits), 2))
        assert len(runs[-1].value.tables["budget_curve"]) == 1001
    small, large = runs
    report.figure(
        "Curve to 1,000 breakers on 45,000 stations, whole run and whole process",
        f"{small.seconds:.1f} s, {small.peak_mb:,.0f} MB",
        "about 5 s and 1 GB",
        small.seconds <= 5 and small.peak_mb <= 1000,
    )
    ratio = large.seconds / small.seconds
    measured = f"{large.seconds:.1f} s, {ratio:.1f} times as long"
    report.figure("The same on 450,000 stations", measured, "at most 15 times", ratio <= 15)
