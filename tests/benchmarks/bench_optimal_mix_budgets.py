from itertools import pairwise, permutations

from tests.benchmarks.processor_time import timed_runs

TITLE = "Optimal Mix under a budget"
BUDGETS_EUR = range(25_000, 500_001, 25_000)


def run(report):
    cases = [(None, {"budget_eur": budget}, 1) for budget in BUDGETS_EUR]
    runs = dict(zip(BUDGETS_EUR, timed_runs("optimal-mix", cases), strict=True))
    for budget, one in runs.items():
        report.figure(
            f"Oberrhein within EUR {budget:,}",
            f"spends {one['kpis']['cost_eur']:,.0f}, earns {one['objective']:,.0f}; "
            f"gap {one['gap']:.1%}; {one['cpu_s']:.1f} s",
        )
    missed = sum(
        other["kpis"]["cost_eur"] <= budget and other["objective"] > one["objective"] + 0.01
        for (budget, one), (_, other) in permutations(runs.items(), 2)
    )
    what = "Pairs of these in which one finds a better mix that would have fitted the other"
    report.figure(what, str(missed), "0", missed == 0)
    falls = sum(
        more["objective"] < less["objective"] - 0.01 for less, more in pairwise(runs.values())
    )
    report.figure("Steps at which more money earns less", str(falls))
    gaps = {budget: runs[budget]["gap"] for budget in (BUDGETS_EUR[0], BUDGETS_EUR[-1])}
    report.lead(
        "On Oberrhein, the gap to a proven bound on profit is "
        + ", and ".join(f"{gap:.0%} within EUR {budget:,}" for budget, gap in gaps.items())
        + "."
    )
    report.note("Times are processor time, summed over both cores, for a whole checked run.")
    report.limit(
        "At small budgets the bound proves little. Most lines then have no guard, and the bound "
        "leaves out the crew's search for the fault."
    )
