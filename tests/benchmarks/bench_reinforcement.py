"""The reinforcement study on Schutterwald, on ten Schutterwalds, and beside eDisGo.

To run eDisGo too, set EDISGO_PYTHON to the Python of an environment that has `edisgo==0.3.0`.
Otherwise its recorded costs are used.
"""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd

import engine
from engine.power.reinforcement.inputs.areas import areas_of
from engine.power.reinforcement.params import CONTROLS, ReinforcementParams
from engine.problems import listing
from tests.benchmarks import ding0_files
from tests.benchmarks.harness import measure
from tests.paths import FIXTURES

TITLE = "reinforcement"
# A prototype's present values and bounds, in thousands of euros.
PROTOTYPE = {
    ("free", "none"): (847, 767),
    ("free", "dimming"): (614, 549),
    ("free", "cap"): (744, 677),
    ("free", "both"): (569, 510),
    ("price_led", "none"): (1314, 1132),
    ("price_led", "dimming"): (953, 821),
}
LOAD_KW, SHORT_M = 5, 20
# eDisGo's standard cable and prices. A busbar held within 3.5% leaves the cables its 6.5%.
AS_EDISGO = {
    "peak_kw": LOAD_KW,
    "home_coincidence": 1,
    "adoption": [[2027, 0, 0, 0]],
    "last_year": 2027,
    "regulated_band_pct": 3.5,
    "station_types": [],
    "cable_types": [[150, 275, 0.206, 9, 3], [300, 419, 0.1, 18, 0]],
    "new_cable_x_ohm_per_km": 0.0804,
    "all_policies": False,
}


def timed(data, **values):
    started = time.process_time()
    run = measure(lambda: engine.run("reinforcement", data, **values))
    return run, time.process_time() - started


def times(run, processor_s):
    return f"{run.seconds:.1f} s ({processor_s:.1f} s of processor time), {run.peak_mb:.0f} MB"


def run(report):
    town = engine.load("reinforcement", "schutterwald")
    engine.run("reinforcement", "schutterwald-area", last_year=2027)
    one, one_s = timed(town, all_policies=False)
    what = "Schutterwald, 14 areas, 2027 to 2050, checked"
    report.figure(f"{what}: one policy", times(one, one_s), "about 5 s", one.seconds <= 5)
    four, four_s = timed(town)
    met = four.seconds <= 20 and four.peak_mb <= 1000
    report.figure(f"{what}: all four policies", times(four, four_s), "20 s and 1 GB", met)
    ten, ten_s = timed(copies(town, 10), all_policies=False)
    measured = f"{times(ten, ten_s)}: {ten_s / one_s:.1f} times the processor time"
    report.figure("Ten times the areas, one policy", measured, "12 times", ten_s <= 12 * one_s)
    quality(report, town, four.value)
    beside_edisgo(report, town)


def copies(town, count):
    """The town several times on one spot, under other ids."""

    def renamed(frame, copy):
        names = frame.columns.intersection(["id", "from", "to"])
        return frame.assign(**{name: frame[name] + f"/{copy}" for name in names})

    tables = {
        name: pd.concat([renamed(frame, copy) for copy in range(count)], ignore_index=True)
        for name, frame in town.tables.frames.items()
    }
    return engine.load("reinforcement", tables, crs=town.tables.crs)


def quality(report, town, default):
    led = engine.run(
        "reinforcement", town, charging="price_led", control="dimming", all_policies=False
    )
    results, area_years, gaps = {"free": default, "price_led": led}, [], []
    for (charging, control), (their_value, their_bound) in PROTOTYPE.items():
        own = results[charging].tables["policies"].set_index("control").loc[control]
        values = {"charging": charging, "control": control, "all_policies": False}
        yearly = engine.run("reinforcement", town, method="yearly", **values)
        value, plain = own.present_value_eur, yearly.kpis["yearly_bound_eur"]
        what = CONTROLS[control] + ("" if charging == "free" else ", charging led by prices")
        gaps.append(1 - own.bound_eur / value)
        stuck = yearly.kpis["areas_without_plan"]
        saving = f"{100 * (1 - value / yearly.objective):.1f}% cheaper than year by year"
        report.figure(
            f"{what}: present value",
            f"EUR {value:,.0f}; at most {gaps[-1]:.1%} from the optimum "
            f"({100 * (1 - plain / value):.1f}% by the years' own optima); "
            + (f"year by year has no plan for {stuck:.0f} areas" if stuck else saving),
            "at most 3% dearer than the prototype",
            value <= 1030 * their_value,
        )
        off = plain / 1000 / their_bound - 1
        against = f"plan {value / 1000 / their_value - 1:+.1%}, yearly bound {off:+.1%}"
        report.aside(f"{what}, against the prototype", against, "bound within 1%", abs(off) <= 0.01)
    report.lead(f"Each plan for Schutterwald is within {max(gaps):.1%} of its lower bound.")
    for result in results.values():
        area_years.append(result.tables["area_years"].query("plan != 'backlog'"))
    rows = pd.concat(area_years)
    within = (rows[["ac_drop_pct", "ac_rise_pct"]].max(axis=1) <= 10) & (rows.ac_loading_pct <= 100)
    measured = f"{within.sum():,} of {len(rows):,}"
    report.figure("Area-years of those plans within limits by AC", measured, "all", within.all())


def edisgo_costs(town):
    """Per area for cables and for transformers, and its time if it was run."""
    recorded = pd.read_csv(FIXTURES / "reinforcement" / "edisgo_schutterwald.csv", index_col="area")
    if "EDISGO_PYTHON" not in os.environ:
        return recorded.edisgo_cables_eur, recorded.edisgo_transformers_eur, "recorded, not run"
    areas = areas_of(town.network, ReinforcementParams())
    with tempfile.TemporaryDirectory() as folder:
        ding0_files.write(Path(folder), areas, LOAD_KW)
        script = Path(__file__).with_name("edisgo_peer.py")
        command = [os.environ["EDISGO_PYTHON"], "-P", script, folder]
        # It writes its settings into the home folder.
        printed = subprocess.check_output(command, env=os.environ | {"HOME": folder}, text=True)
    found = json.loads(printed.splitlines()[-1])
    assert not found["unresolved"]
    cables, transformers = (
        pd.Series({area.name: found[part].get(str(at), 0) for at, area in enumerate(areas, 1)})
        for part in ("cables", "transformers")
    )
    return cables, transformers, f"{found['seconds']:.1f} s of processor time"


def beside_edisgo(report, town):
    theirs, transformers, their_time = edisgo_costs(town)
    frames = town.tables.frames
    homes = frames["homes"].assign(regulated=frames["homes"]["source"], rating_kva=None)
    data = engine.load("reinforcement", {**frames, "homes": homes}, crs=town.tables.crs)
    what = f"Cables for {LOAD_KW} kW at every home at once"
    report.figure(f"{what}: eDisGo 0.3.0", f"EUR {theirs.sum():,.0f}; {their_time}")
    table = {"eDisGo": theirs}
    for name, shortest_m in (("Netcase", 0), (f"Netcase, no parallel under {SHORT_M} m", SHORT_M)):
        solved, processor_s = timed(data, **AS_EDISGO, shortest_parallel_m=shortest_m)
        table[name] = ours = solved.value.tables["areas"].set_index("area").invested_eur
        cheaper = ", ".join(theirs.index[~(ours[theirs.index] <= theirs + 1)]) or "no area"
        unplanned = ours.index[ours.isna()]
        lacking = f", with no plan for {listing(unplanned)}" if len(unplanned) else ""
        report.figure(
            f"{what}: {name}",
            f"EUR {ours.sum():,.0f}{lacking}; {processor_s:.1f} s of processor time; eDisGo is "
            f"cheaper in {cheaper}",
        )
    report.lead(
        f"For {LOAD_KW} kW at every home at once, Netcase's cables cost "
        f"{table['Netcase'].sum() / theirs.sum():.0%} of eDisGo's."
    )
    report.limit(
        "eDisGo lays no cable in a few areas where our stricter limits need some. "
        "Our saving also leans on short parallel cables: without them it shrinks, and an "
        "area can be left without a plan."
    )
    lines = [f"| Cables (EUR) in area | {' | '.join(table)} |", "|---" * (len(table) + 1) + "|"]
    for area, row in pd.DataFrame(table).loc[theirs.index].iterrows():
        cells = ("no plan" if pd.isna(eur) else f"{eur:,.0f}" for eur in row)
        lines.append(f"| {area} | {' | '.join(cells)} |")
    report.note("\n".join(lines))
    print(report.notes[-1])
    report.note(
        "Both get a power factor of 0.95, 6.5% of drop along the cables, and eDisGo's standard "
        "cable at its urban prices. Netcase reckons currents and drops at 90% of the nominal "
        "voltage, which is stricter than eDisGo's load flow. Where it may lay no short parallel, "
        "it may replace the piece by 150 mm², or by 300 mm² at an assumed EUR 18 a metre. eDisGo "
        f"may split feeders. It also spends EUR {transformers.sum():,.0f} on transformers, which "
        "are not compared, since Netcase has no separate limit on their drop. T5 has a loop, which "
        "Netcase opens. A run of eDisGo gets it opened too; its recorded EUR 30,830 for T5 is with "
        "the loop closed. To run eDisGo, set `EDISGO_PYTHON` to the Python of an environment that "
        "has `edisgo==0.3.0`."
    )
