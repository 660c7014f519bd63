"""One long feeder, tied at its far end to a second source."""

import numpy as np
import pandas as pd


def long_feeder(stations):
    random = np.random.default_rng(0)
    names = ["HV1", *(f"S{number}" for number in range(stations)), "HV2"]
    customers = [0, *random.integers(20, 250, stations), 0]
    is_source = [name.startswith("HV") for name in names]
    lines = pd.DataFrame({"from": names[:-1], "to": names[1:]})
    lines = lines.assign(
        id=[f"L{number}" for number in lines.index],
        failures_per_year=random.uniform(0.002, 0.01, len(lines)),
        open_to=lines.index == stations,
    )
    about = {"id": names, "source": is_source, "customers": customers, "load_kva": customers}
    return {"stations": pd.DataFrame(about), "lines": lines}
