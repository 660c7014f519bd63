"""Tables to a District."""

import numpy as np
import pandas as pd

from engine.networks.arrays import numbers, texts
from engine.networks.district.model import District
from engine.networks.district.profiles import read_profiles
from engine.networks.district.tables import HOMES, HOUSE_TYPES, PROFILES, SHAPES
from engine.networks.schema import Kind, Tables
from engine.networks.shipped import DATA_FOLDER
from engine.networks.space import Space, positions_m
from engine.problems import Findings, listing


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
    profiles, steps = read_profiles(frames.get("profiles"), findings)
    if shipped := [name.replace("_", " ") for name in SHAPES if name not in profiles]:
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


KIND = Kind("district", "District with generators", (HOUSE_TYPES, HOMES, PROFILES), build)
