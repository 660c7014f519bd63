from functools import partial

import engine
from tests.benchmarks.harness import measure

TITLE = "outage minutes (SAIDI) on large grids"


def run(report):
    engine.run("saidi", max_moved_openings=0)  # compiles the kernels
    joint = measure(
        partial(engine.run, "saidi", engine.load("saidi", "tno-alliander"), max_moved_openings=10)
    )
    what = "Joint search with 10 moves and load flows on the TNO/Alliander grid, whole run"
    report.figure(what, f"{joint.seconds:.1f} s", "about 20 s", joint.seconds <= 20)
    thousand_breakers(report)
    report.note(
        "Grids of a given size are `synthetic-grid` with seed 1. A whole run includes the checker "
        "and all tables, but no reading of data and no compilation."
    )


def thousand_breakers(report):
    runs = []
    for stations in (45_000, 450_000):
        data = engine.load("saidi", f"synthetic-grid:stations={stations}")
        limits = {"budget_eur": 14e6, "max_moved_openings": 0}
        runs.append(measure(partial(engine.run, "saidi", data, **limits)))
        assert len(runs[-1].value.tables["budget_curve"]) == 1001
    small, large = runs
    report.figure(
        "Curve to 1,000 breakers on 45,000 stations, whole run and whole process",
        f"{small.seconds:.1f} s, {small.peak_mb:,.0f} MB",
        "about 5 s and 1 GB",
        small.seconds <= 5 and small.peak_mb <= 1000,
    )
    ratio = large.seconds / small.seconds
    report.lead(f"Ten times the stations take {ratio:.1f} times as long.")
    measured = f"{large.seconds:.1f} s"
    report.figure("The same on 450,000 stations", measured, "at most 15 times", ratio <= 15)
