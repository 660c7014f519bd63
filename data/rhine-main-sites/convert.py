"""Writes sites.csv: the 61 substation positions of the German grid nearest to Frankfurt."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
buses = pd.read_csv(HERE.parent / "german-ehv" / "buses.csv")
# The 380 kV and 220 kV buses of one substation lie within a kilometre or so.
sites = buses.groupby([(buses.lon * 20).round(), (buses.lat * 30).round()]).agg(
    {"id": "first", "lon": "first", "lat": "first", "load_mw": "sum", "plant_mw": "sum"}
)
sites = sites.iloc[
    np.argsort(np.hypot(0.64 * (sites.lon - 8.68), sites.lat - 50.11).to_numpy())[:61]
]
plants = sites.plant_mw.where(sites.plant_mw.rank(ascending=False, method="first") <= 12, 0)
sites["demand_mva"] = sites.load_mw.round().astype(int)
sites["production_mva"] = (1.6 * sites.load_mw.sum() * plants / plants.sum()).round(-1).astype(int)
sites["id"] = "S" + sites["id"].astype(str)
sites.drop(columns=["load_mw", "plant_mw"]).to_csv(HERE / "sites.csv", index=False)
