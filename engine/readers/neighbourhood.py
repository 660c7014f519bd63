"""The example that is one transformer's area of the shipped town."""

import pandas as pd

from engine.networks.homes.build import split
from engine.readers.examples import examples, load_example


def of_schutterwald(area: int) -> dict[str, pd.DataFrame]:
    town = load_example(examples()["schutterwald"], "schutterwald")
    tables = split(town.tables, town.network)[f"T{area}"]
    return {name: frame.assign(crs=tables.crs) for name, frame in tables.frames.items()}
