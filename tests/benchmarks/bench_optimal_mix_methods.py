import engine
from engine.power.optimal_mix.params import METHODS

TITLE = "the methods of Optimal Mix"
STUDY = "optimal-mix"
GRIDS = 30


def run(report):
    shares, beaten = {method: [] for method in METHODS if method not in ("best", "own")}, 0
    for seed in range(GRIDS):
        grid = engine.load(
            STUDY, f"{('synthetic', 'fault-prone')[seed % 2]}-grid:stations=19,seed={seed}"
        )
        best = engine.run(STUDY, grid).objective
        for method, found in shares.items():
            found.append(engine.run(STUDY, grid, method=method).objective / best)
            beaten += found[-1] > 1 + 1e-9
    report.lead(
        f"In {beaten} of {GRIDS * len(shares)} runs, another method finds more profit than `best`."
    )
    report.aside("Runs that beat `best`", str(beaten), "0", beaten == 0)
    for method, found in shares.items():
        report.figure(f"Mean share of its profit by `{method}`", f"{sum(found) / len(found):.1%}")
    report.note(
        f"Each method runs on {GRIDS} seeded grids of 19 stations. The "
        "[manual](../studies/optimal-mix.md#methods) describes them."
    )
    report.limit("The grids are small, so that the brute force can take part.")
