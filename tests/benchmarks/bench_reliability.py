import time

import numpy as np
import pandas as pd

import engine

TITLE = "the outage model"
LOG_ROWS = 100_000


def timed(study, data=None, **values):
    started = time.process_time()
    return engine.run(study, data, **values), time.process_time() - started


def oberrhein():
    frames = engine.load("saidi").tables.frames
    return {name: frames[name].drop(columns="geometry") for name in ("stations", "lines")}


def sweep(report):
    seconds, failing = {}, {}
    for test in ("loads", "sweep"):
        result, seconds[test] = timed("optimal-mix", oberrhein(), back_feed_test=test)
        check = result.tables["sign_off"].set_index("topic").finding["AC check"]
        passes = "faults pass" in check
        failing[test] = 0 if passes else int(check.split("At peak load, ")[1].split()[0])
        minutes = result.kpis["saidi_after_min"]
        measured = f"{minutes:.2f} min, gap {result.gap:.2%}, {seconds[test]:.1f} s"
        target = ("none fails", passes) if test == "sweep" else ()
        report.figure(f"Optimal Mix on Oberrhein, `back_feed_test={test}`", measured, *target)
    ratio = seconds["sweep"] / seconds["loads"]
    report.lead(
        f"On Oberrhein, {failing['loads']} back-feeds fail the AC load flow when they are tested "
        f"by adding up loads. With the sweep, {failing['sweep']} fail, and the run takes "
        f"{ratio:.2f} times as long."
    )
    report.aside("The sweep against added-up loads", f"{ratio:.2f} times", "2 times", ratio <= 2)


def switching(report):
    stripped = oberrhein()
    stripped["lines"] = stripped["lines"].assign(switch_from=0, switch_to=0)
    alone = {"max_moved_openings": 0}
    for what, data, values, has_target in (
        ("17 breakers and 3 moves", oberrhein(), {}, True),
        ("17 breakers", oberrhein(), alone, True),
        ("7 breakers, without any disconnectors", stripped, alone | {"max_new_breakers": 7}, False),
    ):
        result, seconds = timed("saidi", data, outage_model="switching", **values)
        proven = result.status == "optimal"
        target = ("proven in about 1 s", proven and seconds <= 1.2) if has_target else ()
        measured = (
            f"{result.objective:.3f} min, {'proven' if proven else 'no proof'}, {seconds:.2f} s"
        )
        report.figure(f"`switching` on Oberrhein, {what}", measured, *target)


def large_log(report):
    frames, random = oberrhein(), np.random.default_rng(0)
    start = pd.Timestamp("2015-01-01") + pd.to_timedelta(
        random.integers(0, 3652 * 1440, LOG_ROWS), "min"
    )
    log = {
        "event": np.arange(LOG_ROWS).astype(str),
        "start": start.strftime("%Y-%m-%d %H:%M"),
        "line": random.choice(frames["lines"].id, LOG_ROWS),
        "minutes": random.lognormal(4, 1, LOG_ROWS).round(),
        "customers": random.integers(1, 8000, LOG_ROWS),
    }
    data = frames | {"outages": pd.DataFrame(log)}
    _, seconds = timed("saidi", data, calibrate=True, budget_eur=0)
    what = f"A log of {LOG_ROWS:,} rows: read, calibrated and back-tested"
    report.figure(what, f"{seconds:.1f} s", "about 3 s", seconds <= 3.3)


def run(report):
    for study in ("saidi", "optimal-mix"):
        engine.run(study, "synthetic-grid:stations=10")
    for part in (sweep, switching, large_log):
        part(report)
    report.note(
        "Times are processor time, summed over both cores. A run includes reading its tables "
        "from memory, the checker and the sheet to sign, but no compilation."
    )
    report.limit("The outage log is random, so it measures the speed of calibration alone.")
