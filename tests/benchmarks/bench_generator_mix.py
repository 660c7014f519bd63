import engine
from tests.benchmarks.harness import measure

TITLE = "generator mix"


def run(report):
    engine.run("generator-mix", homes=5, period="four_days")  # loads the profiles
    tenfold = {
        "homes": 2500,
        "phases": 150,
        "transformer_kw": 4000,
        "battery_kwh": 5000,
        "battery_kw": 1000,
    }
    gaps = []
    for what, values in (
        ("250 homes by 2,688 steps with a battery, whole run with the year's replay", {}),
        ("Ten times the homes, phases, transformer and battery", tenfold),
        ("250 homes that all differ", {"varied_homes": True}),
    ):
        timed = measure(lambda values=values: engine.run("generator-mix", battery=True, **values))
        figure = f"{timed.seconds:.1f} s, {timed.peak_mb:.0f} MB; gap {timed.value.gap:.2%}"
        met = timed.seconds <= 10 and timed.peak_mb <= 1000 and timed.value.gap <= 0.005
        report.figure(what, figure, *(() if values else ("about 10 s, 1 GB; 0.5%", met)))
        gaps.append(timed.value.gap)
    report.lead(
        f"With a battery, each of three districts ends within {max(gaps):.2%} of its bound."
    )
    limited = engine.run("generator-mix", battery=True, period="year", time_limit_s=3)
    report.figure(
        "The whole year with a battery and `time_limit_s=3`",
        f"{limited.seconds:.1f} s, for a mix that leaves {limited.objective:,.0f} kWh of loss",
        "6 s",
        limited.seconds <= 6,
    )
    report.note("Times are by the wall clock, and memory is the whole process's.")
