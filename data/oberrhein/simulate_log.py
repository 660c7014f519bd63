"""Writes `outages.csv`: ten years of a simulated outage log. No operator recorded any of it.

Each line gets a hidden fault rate around that of its type. Each fault is then played out by the
crew model, at a speed of its own. A storm, planned work and brief outages show the filters.
"""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import engine
from engine.power.optimal_mix.params import MixParams
from engine.power.shared.reliability.crew import Crew

FIRST_DAY, DAYS = pd.Timestamp("2015-01-01"), 3653
FAULTS_PER_KM_YEAR = {"cable": 0.018, "overhead": 0.06}
STORM = pd.Timestamp("2020-02-09 21:40")
PLANNED = ((pd.Timestamp("2015-05-12 08:00"), "L21"), (pd.Timestamp("2021-08-16 09:00"), "L95"))
COLUMNS = ["start", "line", "minutes", "customers", "excluded", "planned"]


def log(seed: int = 1) -> pd.DataFrame:
    grid, random = engine.load("saidi", "oberrhein").network, np.random.default_rng(seed)
    crew = Crew(grid, MixParams().model("crew"))
    typical = grid.length_km * [FAULTS_PER_KM_YEAR[kind] for kind in grid.line_type]
    counts = random.poisson(typical * random.gamma(2, 0.5, grid.lines) * DAYS / 365.25)

    def some_time() -> pd.Timestamp:
        return FIRST_DAY + pd.Timedelta(minutes=int(random.integers(DAYS * 1440)))

    def stages(line: int, start: pd.Timestamp, slowness: float, excluded: int) -> list[tuple]:
        back: Counter[int] = Counter()
        for vertex, minutes in crew.outage(line).minutes.items():
            back[round(slowness * minutes)] += int(crew.graph.customers[vertex])
        name = grid.line_ids[line]
        return [(start, name, minutes, n, excluded, 0) for minutes, n in sorted(back.items()) if n]

    events = [
        stages(line, some_time(), 0.7 * random.lognormal(0, 0.3), 0)
        for line in np.repeat(np.arange(grid.lines), counts).tolist()
    ]
    overhead = np.flatnonzero(grid.line_type == "overhead").tolist()
    events += [stages(line, STORM, 4, 1) for line in overhead[:2]]
    events += [[(some_time(), grid.line_ids[line], 1, 5000, 0, 0)] for line in overhead[2:4]]
    events += [[(start, name, 180, 200, 0, 1)] for start, name in PLANNED]
    tables = [
        pd.DataFrame(rows, columns=COLUMNS).assign(event=f"simulated-{number}")
        for number, rows in enumerate(sorted(events), 1)
    ]
    return pd.concat(tables)[["event", *COLUMNS]].assign(simulated=1)


if __name__ == "__main__":
    target = Path(__file__).with_name("outages.csv")
    log().to_csv(target, index=False, date_format="%Y-%m-%d %H:%M")
