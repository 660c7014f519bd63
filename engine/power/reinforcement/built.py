"""The data's tables with the measures up to a chosen year carried out."""

import numpy as np
import pandas as pd

from engine.networks.homes.model import Homes
from engine.networks.schema import Tables
from engine.power.reinforcement.params import ReinforcementParams
from engine.study.result import Result


def built(tables: Tables, homes: Homes, result: Result) -> Tables:
    """A new cable is a row of its own, on the old one's route. No device is added."""
    assert homes.cables is not None
    params = ReinforcementParams(**result.params)
    places, cables = tables.frames["homes"].copy(), tables.frames["cables"]
    row_of = {name: row for row, name in enumerate(homes.ids)}
    stations = {kind.name: kind for kind in params.station_types}
    kinds = {f"{kind.cross_section_mm2:g}": kind for kind in params.cable_types}
    measures = result.tables["measures"]
    kept, laid = np.ones(len(cables), bool), dict[int, list[dict[str, float]]]()
    for one in measures[measures.year <= (params.built_year or params.last_year)].itertuples():
        if one.measure == "transformer":
            new = stations[one.equipment]
            columns = ["rating_kva", "source_r_ohm", "source_x_ohm", "regulated"]
            values = (new.rating_kva, new.r_ohm, new.x_ohm, float(new.regulated))
            for column, value in zip(columns, values, strict=True):
                places.loc[places.index[row_of[one.area]], column] = value
            continue
        old = int(homes.cables.feeding[row_of[one.to]])
        if one.measure == "replace":
            kept[homes.cables.feeds == row_of[one.to]] = False
            laid[old] = []
        laid.setdefault(old, []).extend(
            {
                "cross_section_mm2": kinds[section].cross_section_mm2,
                "length_m": one.length_m,
                "ampacity_a": kinds[section].ampacity_a,
                "r_ohm": kinds[section].r_ohm_per_km * one.length_m / 1000,
                "x_ohm": params.new_cable_x_ohm_per_km * one.length_m / 1000,
            }
            for section in one.equipment.removesuffix(" mm²").split(" + ")
        )
    if laid:
        added = cables.iloc[[old for old, rows in laid.items() for _ in rows]]
        added = added.reset_index(drop=True).assign(
            **pd.DataFrame([row for rows in laid.values() for row in rows])
        )
        if "id" in added:
            added["id"] = _free_ids(set(cables["id"]), len(added))
        cables = pd.concat([cables[kept], added], ignore_index=True)
    return Tables({**tables.frames, "homes": places, "cables": cables}, tables.crs)


def _free_ids(taken: set[str], count: int) -> list[str]:
    names = (f"new {number}" for number in range(1, count + len(taken) + 1))
    return [name for name in names if name not in taken][:count]
