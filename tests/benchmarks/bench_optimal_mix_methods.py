import engine
from engine.power.optimal_mix.params import METHODS

TITLE = "the methods of Optimal Mix"
STUDY = "optimal-mix"


def run(report):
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
    report.note("The grids are small so that the brute force can take part.")
