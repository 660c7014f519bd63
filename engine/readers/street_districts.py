"""Districts made from a street file, for a study that knows only areas and their homes."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely

from engine.networks.dataset import Dataset
from engine.networks.schema import Tables
from engine.networks.streets.model import DENSITY_CELL_M, Streets
from engine.problems import Findings
from engine.readers.read import build, kind_named


@lru_cache(maxsize=4)
def districts_of(data: Dataset) -> Dataset:
    """The squares in which homes stand, named by row from the north and column from the west."""
    streets: Streets = data.network
    lived_in = streets.buildings.homes > 0
    cells, cell_of = np.unique(
        streets.buildings.xy_m[lived_in] // DENSITY_CELL_M, axis=0, return_inverse=True
    )
    column, row = cells[:, 0] - cells[:, 0].min() + 1, cells[:, 1].max() - cells[:, 1] + 1
    districts = {
        "id": [f"R{down:.0f}C{across:.0f}" for down, across in zip(row, column, strict=True)],
        "homes": np.bincount(cell_of.ravel(), streets.buildings.homes[lived_in]),
        "geometry": shapely.box(*(cells * DENSITY_CELL_M).T, *((cells + 1) * DENSITY_CELL_M).T),
    }
    about_homes = {key: text for key, text in data.assumed.items() if key.startswith("buildings")}
    findings = Findings(assumed=about_homes)
    findings.assume(
        "districts.geometry",
        f"The districts are the squares of {DENSITY_CELL_M} m that hold homes.",
    )
    tables = Tables({"districts": pd.DataFrame(districts)}, streets.space.crs)
    made = build(kind_named("districts"), data.name, tables, findings)
    assert made is not None, findings.problems
    names = ("reference", "title", "credit", "synthetic")
    return replace(made, **{name: getattr(data, name) for name in names})
