"""Tables to a District."""

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats, numbers, texts
from engine.networks.district.model import District
from engine.networks.schema import Column, Kind, Tables, TableSpec
from engine.networks.shipped import DATA_FOLDER
from engine.networks.space import Space, positions_m
from engine.networks.times import Steps, read_steps
from engine.problems import Findings, listing

_SHAPES = {
    "demand": "A home's demand",
    "chp": "Micro-CHP output",
    "pv": "Solar output",
    "wind": "Micro wind output",
    "heat_pump": "A heat pump's demand",
}
_SHIPPED_YEAR = Steps(pd.Timestamp("2016-01-01"), 15)
_ANNUAL = Column("annual_kwh", "number", "Demand in a year", required=True, minimum=1, maximum=1e7)

HOUSE_TYPES = TableSpec(
    "house_types",
    "The kinds of home, from which a district of any size is built",
    (
        Column("type", "text", "The type's name", required=True),
        _ANNUAL,
        Column("share_pct", "number", "Its share of the homes", required=True, minimum=0),
    ),
    required=False,
)
HOMES = TableSpec(
    "homes",
    "The homes one by one, in place of house types",
    (
        Column("id", "text", "The home's name", required=True),
        _ANNUAL,
        Column("type", "text", "Its house type"),
        Column("phase", "text", "The phase of the cable that it is on"),
    ),
    required=False,
    geometry="point",
)
PROFILES = TableSpec(
    "profiles",
    "Up to a year of steps of an hour or less. Only shapes count, so any unit will do",
    (
        Column("time", "text", "Date and time, in any common spelling", required=True),
        *(Column(name, "number", help, minimum=0) for name, help in _SHAPES.items()),
    ),
    required=False,
)


def build(tables: Tables, findings: Findings) -> District | None:
    frames = {name: frame for name, frame in tables.frames.items() if len(frame)}
    if not frames:
        findings.problem("Give at least one of the tables house_types, homes and profiles.")
        return None
    homes, listed = frames.get("homes", frames.get("house_types")), "homes" in frames
    if homes is None:
        homes = pd.read_csv(DATA_FOLDER / "dutch-district" / "house_types.csv")
        findings.assume("house_types.type", "The homes are assumed to be of the five Dutch types.")
    share = None if listed else numbers(homes, "share_pct", 0)
    if share is not None and not share.any():
        findings.problem("All shares are zero.", "house_types", "share_pct")
    phases = texts(homes, "phase")
    if (phases == "").any() and (phases != "").any():
        lacking = texts(homes, "id")[phases == ""]
        findings.problem(f"There is no phase for {listing(lacking)}.", "homes", "phase", lacking)
    elif listed and (phases == "").all():
        findings.assume("homes.phase", "The homes are assumed to take the phases in turn.")
    space, xy_m = positions_m(homes, "homes", tables.crs, findings)
    profiles, steps = _profiles(frames.get("profiles"), findings)
    if shipped := [name.replace("_", " ") for name in _SHAPES if name not in profiles]:
        findings.assume(
            "profiles.demand",
            f"Stand-in profiles from SimBench are assumed for {listing(shipped)}.",
        )
    return District(
        names=texts(homes, "id" if listed else "type"),
        types=texts(homes, "type"),
        annual_kwh=numbers(homes, "annual_kwh"),
        share=share,
        phase=pd.factorize(phases)[0].astype(np.int64) if (phases != "").all() else None,
        xy_m=xy_m,
        space=space if xy_m is not None else Space(),
        profiles=profiles,
        first_day=steps.start,
        step_minutes=steps.minutes,
    )


def _profiles(frame: pd.DataFrame | None, findings: Findings) -> tuple[dict[str, Floats], Steps]:
    if frame is None:
        return {}, _SHIPPED_YEAR
    times = texts(frame, "time")
    shapes = {name: numbers(frame, name) for name in _SHAPES if name in frame}
    if not shapes:
        findings.problem(f"A column is needed for any of {listing(_SHAPES)}.", "profiles")
    for name, values in shapes.items():
        if np.isnan(values).any():
            findings.problem(
                f"There is a gap at {listing(times[np.isnan(values)], 4)}.", "profiles", name
            )
        elif not values.any():
            findings.problem("Every value is zero. Leave the column out.", "profiles", name)
    if (steps := read_steps(times, "profiles", findings)) is None:
        return {}, _SHIPPED_YEAR

    per_day, into_day = (
        1440 // steps.minutes,
        (60 * steps.start.hour + steps.start.minute) // steps.minutes,
    )
    # Meters often stamp the end of each step, so that a day runs from 00:15 to 24:00.
    skip = 0 if into_day == 1 and len(frame) % per_day == 0 else -into_day % per_day
    days = min((len(frame) - skip) // per_day, 366)
    if days < 1:
        findings.problem("At least one whole day is needed.", "profiles")
    elif days * per_day < len(frame):
        findings.note(f"profiles: {days} whole days are used, of {len(frame):,} rows.")
    first_day = steps.start.normalize() + pd.Timedelta(days=int(skip > 0))
    used = {name: values[skip : skip + days * per_day] for name, values in shapes.items()}
    return used, Steps(first_day, steps.minutes)


KIND = Kind("district", "District with generators", (HOUSE_TYPES, HOMES, PROFILES), build)
