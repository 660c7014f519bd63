import numpy as np
import shapely

import engine
from tests.benchmarks.harness import measure

TITLE = "meshed design"


def nearest_sites(count):
    """The example's sites around its largest producer."""
    sites = engine.load("meshed-design", "rhine-main-sites").tables.frames["sites"]
    points = sites["geometry"].to_numpy()
    nearest = np.argsort(shapely.distance(points, points[sites["production_mva"].argmax()]))[:count]
    placed = sites.drop(columns="geometry").assign(
        lon=shapely.get_x(points), lat=shapely.get_y(points)
    )
    return {"sites": placed.iloc[nearest]}


def run(report):
    engine.run("meshed-design")  # compiles the kernels
    for count, starts in ((25, 10), (61, 3)):
        data = engine.load("meshed-design", nearest_sites(count))
        best = measure(lambda data=data: engine.run("meshed-design", data))
        annealed = engine.run("meshed-design", data, method="annealing", starts=starts)
        report.figure(
            f"{count} sites and three types: `best`, with its audit",
            f"{best.seconds:.0f} s",
            "about 30 s",
            best.seconds <= 33,
        )
        report.figure(
            f"Its cost against annealing from {starts} starts, made safe "
            f"({annealed.seconds:.0f} s)",
            f"{best.value.objective / annealed.objective - 1:+.1%}",
            "never dearer",
            best.value.objective <= annealed.objective + 1e-6,
        )
        report.figure("Its gap to the bound", f"{best.value.gap:.1%}", "5%", best.value.gap <= 0.05)
    report.note(
        "The sites are those of `rhine-main-sites`; the numbers of starts are the publication's."
    )
