"""A table of polygons with homes to Districts."""

import numpy as np
import shapely

from engine.networks.arrays import numbers, texts
from engine.networks.districts.model import Districts
from engine.networks.districts.tables import DISTRICTS
from engine.networks.schema import Kind, Tables
from engine.networks.space import Space
from engine.problems import Findings, listing


def build(tables: Tables, findings: Findings) -> Districts | None:
    frame = tables.frames["districts"]
    if "geometry" not in frame or frame.empty:
        if not findings.problems:
            findings.problem("There is no district with a polygon.", "districts")
        return None
    ids, names = texts(frame, "id"), texts(frame, "name")
    rows = np.array([f"row {row + 1}" for row in range(len(frame))], dtype=object)
    ids = np.where(ids != "", ids, np.where(names != "", names, rows))
    space = Space.around(frame["geometry"], tables.crs)
    shapes = space.take(frame["geometry"], tables.crs)
    homes = numbers(frame, "homes")
    land_km2 = numbers(frame, "land_km2", shapely.area(shapes) / 1e6)
    if np.isnan(numbers(frame, "land_km2")).any():
        findings.assume(
            "districts.land_km2",
            "Where no land area is given, homes are assumed to fill the whole polygon evenly.",
        )
    for column, bad, rule in (
        ("homes", homes == 0, "has no homes, but its density must be above zero"),
        ("land_km2", land_km2 < 1e-9, "has no area, but a density needs an area above zero"),
    ):
        if bad.any():
            message = f"Each of these districts {rule}: {listing(ids[bad])}."
            findings.problem(message, "districts", column, ids[bad])
    return Districts(ids, np.where(names != "", names, ids), homes, land_km2, shapes, space)


KIND = Kind("districts", "Districts", (DISTRICTS,), build)
