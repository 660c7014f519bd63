import pandas as pd

import engine
from tests.benchmarks.harness import measure

TITLE = "wind placement"


def chained(copies):
    """Copies of the German grid, each tied to the next by ten lines."""
    frames = engine.load("wind-placement").tables.frames
    buses, branches, ties = frames["buses"], frames["branches"], frames["buses"]["id"][::60]
    parts = [
        branches.assign(**{e: f"{n}-" + branches[e] for e in ("from", "to")}) for n in range(copies)
    ]
    for n in range(1, copies):
        parts.append(
            pd.DataFrame(
                {"from": f"{n - 1}-" + ties, "to": f"{n}-" + ties, "r_pu": 0.005, "x_pu": 0.05}
            )
        )
    every = pd.concat([buses.assign(id=f"{n}-" + buses["id"]) for n in range(copies)])
    every["lon"], every["lat"] = zip(*((p.x, p.y) for p in every.pop("geometry")), strict=True)
    return engine.load("wind-placement", {"buses": every, "branches": pd.concat(parts)})


def run(report):
    data = engine.load("wind-placement")
    timed = measure(lambda: engine.run("wind-placement", data), repeats=2)
    report.figure(
        "30 units of 100 MW on 571 buses, whole run",
        f"{timed.seconds:.2f} s; gap {timed.value.gap:.3%}",
        "about 2 s; 0.1%",
        timed.seconds <= 2 and timed.value.gap <= 0.001,
    )
    least_mw = timed.value.objective
    above = {
        method: engine.run("wind-placement", data, method=method).objective / least_mw - 1
        for method in ("heuristic_x", "mean_wind")
    }
    report.lead(
        f"On the German grid, the loss of `best` is within {timed.value.gap:.3%} of its bound. "
        f"That of `heuristic_x` is {above['heuristic_x']:.2%} higher, and that of `mean_wind` "
        f"{above['mean_wind']:.2%}."
    )
    large = chained(10)
    timed = measure(lambda: engine.run("wind-placement", large))
    report.figure(
        "The same on 5,710 buses (ten copies in a chain)",
        f"{timed.seconds:.1f} s, {timed.peak_mb:.0f} MB; gap {timed.value.gap:.3%}",
    )
    report.note("Times are by the wall clock and include the check; memory is the whole process's.")
    report.limit("A grid of several thousand buses needs more than a gigabyte of memory.")
