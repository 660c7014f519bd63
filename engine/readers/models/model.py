"""An electrical model in neutral terms, so that each format and each kind needs one conversion."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from engine.problems import InputError, listing


@dataclass(frozen=True, eq=False)
class Model:
    """What is in service. Every `bus`, `from`, `to`, `hv` and `lv` is a key of `buses`."""

    # name, voltage_kv, geometry
    buses: pd.DataFrame
    # name, from, to, length_km, r_ohm, x_ohm, c_nf, capacity_kva, geometry, and the flags
    # open_*, breaker_* and switch_* for from and to
    lines: pd.DataFrame
    # name, from, to, closed
    couplers: pd.DataFrame
    # hv, lv, ratio (lv over hv in per unit, at no load), r_ohm and x_ohm on the lv side
    transformers: pd.DataFrame
    # bus, load_kw, load_kvar, generation_kw, and optionally customers
    demand: pd.DataFrame
    # bus, voltage_pu, r_ohm, x_ohm
    feeds: pd.DataFrame
    crs: str | None = None
    assumed: dict[str, str] = field(default_factory=dict)

    def check_buses(self) -> None:
        used = pd.concat(
            [
                table[column]
                for table in (self.lines, self.couplers, self.transformers, self.demand, self.feeds)
                for column in ("bus", "from", "to", "hv", "lv")
                if column in table and len(table)
            ]
        )
        if len(unknown := used[~used.isin(self.buses.index)].unique()):
            raise InputError(f"The model refers to a bus that it lacks: {listing(unknown)}.")

    def fused(self) -> "Model":
        """The model with the buses on either side of a closed coupler made one."""
        closed = self.couplers["closed"].astype(bool)
        head = first_of_group(self.buses.index, self.couplers[closed], "from", "to")

        def moved(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
            return table.assign(**{column: table[column].map(head) for column in columns})

        lines, couplers = moved(self.lines, "from", "to"), moved(self.couplers, "from", "to")
        return replace(
            self,
            buses=self.buses.groupby(head, sort=False).first(),
            lines=lines[lines["from"] != lines["to"]],
            couplers=couplers[couplers["from"] != couplers["to"]],
            transformers=moved(self.transformers, "hv", "lv"),
            demand=moved(self.demand, "bus"),
            feeds=moved(self.feeds, "bus"),
        )

    def sources(self, level: pd.Index) -> pd.DataFrame:
        """The buses of a voltage level that are fed from outside it, with voltage and impedance.

        Transformers that feed one bus work in parallel, so they are one source and no loop.
        """
        feeds = {
            feed.bus: (feed.voltage_pu, complex(feed.r_ohm, feed.x_ohm))
            for feed in self.feeds.itertuples()
        }
        found = {bus: feed for bus, feed in feeds.items() if bus in level}
        down = self.transformers
        kv = self.buses["voltage_kv"]
        for bus, parallel in down[down["lv"].isin(level) & ~down["hv"].isin(level)].groupby("lv"):
            above, ratio = parallel["hv"].iloc[0], parallel["ratio"].mean()
            voltage_pu, grid_ohm = feeds.get(above, (1.0, 0j))
            own_ohm = parallel["r_ohm"].to_numpy() + 1j * parallel["x_ohm"].to_numpy()
            together = 1 / (1 / own_ohm).sum() if own_ohm.all() else 0j
            referred = grid_ohm * (ratio * kv[bus] / kv[above]) ** 2
            found.setdefault(bus, (voltage_pu * ratio, together + referred))
        rows = [(voltage_pu, ohm.real, ohm.imag) for voltage_pu, ohm in found.values()]
        return pd.DataFrame(rows, list(found), ["voltage_pu", "r_ohm", "x_ohm"], dtype=float)


def first_of_group(keys: pd.Index, joins: pd.DataFrame, one: str, other: str) -> pd.Series:
    """For each key, the first key of the group that the joins connect it to."""
    ends = keys.get_indexer(joins[one]), keys.get_indexer(joins[other])
    graph = coo_array((np.ones(len(joins)), ends), shape=(len(keys), len(keys)))
    group = connected_components(graph, directed=False)[1]
    return pd.Series(keys[np.unique(group, return_index=True)[1][group]], index=keys)


def ids_of(table: pd.DataFrame) -> pd.Series:
    """The model's names if they tell all rows apart, else its own keys."""
    names = table["name"].map(lambda name: "" if pd.isna(name) else str(name).strip())
    distinct = names.is_unique and (names != "").all()
    return names if distinct else pd.Series(table.index.map(str), index=table.index)
