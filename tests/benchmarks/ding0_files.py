"""Writes low-voltage areas as the CSV files of ding0, which eDisGo reads."""

import math

import pandas as pd

_EMPTY = {
    "generators": "name,bus,control,p_nom,type,weather_cell_id,subtype",
    "storage_units": "name,bus,p_nom,control",
    "switches": "name,bus_open,bus_closed,branch,type_info",
}
_DISTRICT = "POLYGON ((7.87 48.45, 7.9 48.45, 7.9 48.47, 7.87 48.47, 7.87 48.45))"
_URBAN_POPULATION = 100_000  # so that eDisGo takes its urban prices


def write(folder, areas, load_kw):
    """Each station lies one metre from one 20 kV bus. An area's grid id is its place from 1."""
    place = {"x": 7.88, "y": 48.46, "mv_grid_id": 1}
    buses, lines, loads, transformers = [{"name": "mv", "v_nom": 20, **place}], [], [], []
    for number, area in enumerate(areas, 1):
        high, station = f"mv {area.name}", area.stations[0]
        buses.append({"name": high, "v_nom": 20, **place})
        lines.append((f"to {high}", "mv", high, 0.001, 1e-4, 1e-4, 100))
        pu, mva = station.impedance_ohm * station.rating_kva / 160, station.rating_kva / 1000
        name = f"LVStation_{number}_transformer_1"
        transformers.append((name, high, area.name, mva, pu.real, pu.imag, f"{mva} MVA"))
        low = {"v_nom": 0.4, "lv_grid_id": number, **place}
        buses.append({"name": area.name, **low})
        for at, (first, last) in enumerate(zip(area.from_ids, area.to_ids, strict=True)):
            ohm, mva = area.impedance_ohm[at], math.sqrt(3) * 0.4 * area.ampacity_a[at] / 1000
            buses.append({"name": last, "in_building": bool(area.is_home[at]), **low})
            km = area.length_m[at] / 1000
            lines.append((f"to {last}", first, last, km, ohm.real, ohm.imag, mva))
            if area.is_home[at]:
                loads.append((f"load {last}", last, load_kw / 1000, 4.0, "residential"))

    def frame(rows, columns):
        return pd.DataFrame(rows, columns=columns.split())

    windings = "name bus0 bus1 s_nom r x type_info"
    tables = {
        "network": frame(
            [(1, 4326, _DISTRICT, _URBAN_POPULATION)],
            "name srid mv_grid_district_geom mv_grid_district_population",
        ),
        "buses": pd.DataFrame([{"in_building": False} | bus for bus in buses]).set_index("name"),
        "lines": frame(lines, "name bus0 bus1 length r x s_nom").assign(
            num_parallel=1, kind="cable", type_info="as built"
        ),
        "loads": frame(loads, "name bus peak_load annual_consumption sector"),
        "transformers": frame(transformers, windings),
        "transformers_hvmv": frame([("hv", "hv", "mv", 100, None, None, "100 MVA")], windings),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=name == "buses")
    for name, heading in _EMPTY.items():
        (folder / f"{name}.csv").write_text(f"{heading}\n")
