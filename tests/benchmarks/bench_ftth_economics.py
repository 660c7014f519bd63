"""The speed of the DNPV and migration studies."""

import geopandas as gpd
import numpy as np
import shapely

import engine
from engine.fibre.dnpv.draws import sample
from engine.fibre.dnpv.params import DnpvParams
from engine.fibre.dnpv.valuation import dnpv_of_draws
from engine.study.progress import Progress
from tests.benchmarks.harness import measure

TITLE = "FttH economics"
COUNT = 10_000


def run(report):
    one = measure(lambda: engine.run("ftth-dnpv"), repeats=20).seconds
    report.figure(
        "One DNPV through `engine.run`, with its check, tables and range of 300 draws; best of 20",
        f"{1e3 * one:.1f} ms",
        "about 20 ms",
        one <= 0.022,
    )
    best = measure(lambda: engine.run("ftth-dnpv", plan="optimised"), repeats=20).seconds
    report.figure("The same for the optimised roll-out", f"{1e3 * best:.1f} ms")

    arrays = measure(lambda: engine.run("ftth-dnpv", analysis="monte_carlo", draws=COUNT), 3)
    report.figure(
        "10,000 Monte Carlo draws; best of 3",
        f"{arrays.seconds:.2f} s, {arrays.peak_mb:.0f} MB",
        "3 s, 500 MB",
        arrays.seconds <= 3 and arrays.peak_mb <= 500,
    )
    params = DnpvParams()
    draws = sample(params, COUNT)
    loop = measure(
        lambda: [
            dnpv_of_draws(params, draws[at : at + 1], np.empty(0), Progress())
            for at in range(COUNT)
        ]
    ).seconds
    ratio = loop / arrays.seconds
    report.lead(
        f"A Monte Carlo run values all its draws at once, which is {ratio:.0f} times as fast as a "
        "loop over the same draws."
    )
    what = "A loop over 10,000 draws, valuation alone"
    report.figure(what, f"{loop:.1f} s", "30 times as long", ratio >= 30)

    x, y = 500.0 * np.array(np.divmod(np.arange(COUNT), 100)) + [[130e3], [440e3]]
    homes = np.random.default_rng(0).integers(20, 5000, COUNT)
    frame = gpd.GeoDataFrame(
        {"homes": homes}, geometry=shapely.box(x, y, x + 500, y + 500), crs=28992
    )
    districts = measure(lambda: engine.run("ftth-migration", {"districts": frame}), 3).seconds
    report.figure(
        "10,000 synthetic square districts, read from a GeoDataFrame and solved; best of 3",
        f"{districts:.2f} s",
        "about 2 s",
        districts <= 2,
    )
