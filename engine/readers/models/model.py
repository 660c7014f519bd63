"""An electrical model in neutral terms, so that each format and each kind needs one conversion."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from engine.problems import InputError, listing

ENDS = ("from", "to")
GEAR = tuple(f"{device}_{end}" for device in ("open", "breaker", "switch") for end in ENDS)
# The columns of each part, with the value that stands in where a format has none.
_COLUMNS: dict[str, dict[str, Any]] = {
    "buses": {"name": None, "voltage_kv": np.nan, "geometry": None},
    # A row stands for `circuits` cables side by side; all but the length is of them together.
    "lines": {
        **dict.fromkeys(("name", "from", "to", "geometry")),
        **dict.fromkeys(("length_km", "r_ohm", "x_ohm", "capacity_kva"), np.nan),
        **dict.fromkeys(("failures_per_year", "repair_hours", "cross_section_mm2"), np.nan),
        **dict.fromkeys(GEAR, False),
        **{"c_nf": 0.0, "circuits": 1.0, "in_service": True, "line_type": ""},
    },
    # `device` is "breaker", "switch", or "" for a plain joint.
    "couplers": {"name": None, "from": None, "to": None, "closed": True, "device": ""},
    # Reactors too. `ratio` is `to` over `from` in per unit at no load; ohms are on the `to` side.
    "transformers": {
        **dict.fromkeys(("name", "from", "to")),
        **{"ratio": 1.0, "r_ohm": 0.0, "x_ohm": 0.0, "rating_kva": np.nan},
        **{"no_load_kw": 0.0, "no_load_kvar": 0.0},
    },
    # `held_pu` is the voltage that a generator holds. `is_own_peak` marks a load that is known to
    # be the connection's own peak, and not its share of a joint one.
    "demand": {
        "bus": None,
        **dict.fromkeys(("load_kw", "load_kvar", "generation_kw", "generation_kvar"), 0.0),
        **{"customers": np.nan, "held_pu": np.nan, "is_own_peak": False},
    },
    # What they draw at 1 per unit.
    "shunts": {"bus": None, "kw": 0.0, "kvar": 0.0},
    "feeds": {"bus": None, "voltage_pu": 1.0, "angle_deg": 0.0, "r_ohm": 0.0, "x_ohm": 0.0},
}


@dataclass(frozen=True, eq=False)
class Model:
    """Every `bus`, `from` and `to` is a key of `buses`. Only lines may be out of service."""

    buses: pd.DataFrame
    lines: pd.DataFrame
    couplers: pd.DataFrame
    transformers: pd.DataFrame
    demand: pd.DataFrame
    shunts: pd.DataFrame
    feeds: pd.DataFrame
    crs: str | None = None
    hz: float = 50.0
    assumed: dict[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()  # parts that would change the load flow
    unused: tuple[str, ...] = ()  # tables and columns that would not

    @classmethod
    def of(cls, parts: Mapping[str, Iterable[pd.DataFrame]], **about: Any) -> "Model":
        """From the pieces of each part, which may lack any column that has a stand-in."""
        tables = {part: _whole(part, parts.get(part, ())) for part in _COLUMNS}
        known = set(tables["buses"].index)
        used = (bus for t in tables.values() for c in t.filter(["bus", *ENDS]) for bus in t[c])
        if unknown := dict.fromkeys(bus for bus in used if bus not in known):
            raise InputError(f"The model refers to a bus that it lacks: {listing(unknown)}.")
        if not tables["buses"].index.is_unique or not (tables["buses"]["voltage_kv"] > 0).all():
            raise InputError("Each bus of the model needs a key of its own and a nominal voltage.")
        return cls(**tables, **about)

    @property
    def kv(self) -> pd.Series:
        return self.buses["voltage_kv"]

    @property
    def closed_lines(self) -> pd.DataFrame:
        lines = self.lines
        return lines[lines["in_service"] & ~lines["open_from"] & ~lines["open_to"]]

    def rows_of(self, keys: Any) -> np.ndarray:
        return self.buses.index.get_indexer(keys)

    def fused(self, couplers: pd.DataFrame) -> "Model":
        """The model with the buses on either side of each of these couplers made one."""
        head = first_of_group(self.buses.index, couplers)

        def moved(table: pd.DataFrame) -> pd.DataFrame:
            return table.assign(**{c: table[c].map(head) for c in table.filter(["bus", *ENDS])})

        parts: dict[str, Any] = {p: moved(getattr(self, p)) for p in _COLUMNS if p != "buses"}
        parts["couplers"] = parts["couplers"][parts["couplers"]["from"] != parts["couplers"]["to"]]
        return replace(self, buses=self.buses.groupby(head, sort=False).first(), **parts)

    def without_closed_couplers(self) -> "Model":
        return self.fused(self.couplers[self.couplers["closed"]])


def _whole(part: str, pieces: Iterable[pd.DataFrame]) -> pd.DataFrame:
    stand_ins = _COLUMNS[part]
    filled = [piece.astype(object) for piece in pieces if len(piece)]
    keyed = part in ("buses", "lines", "couplers")
    table = pd.concat(filled, ignore_index=not keyed) if filled else pd.DataFrame()
    for name, stand_in in stand_ins.items():
        values = table[name].to_numpy() if name in table else np.full(len(table), None)
        dtype = type(stand_in) if isinstance(stand_in, bool | float) else object
        table[name] = np.where(pd.isna(values), stand_in, values).astype(dtype)
    return table.set_axis(table.index.astype(object))


def first_of_group(keys: pd.Index, *joins: pd.DataFrame) -> pd.Series:
    """For each key, the first key of the group that the joins connect it to."""
    group = connected_components(graph_of(keys, *joins), directed=False)[1]
    return pd.Series(keys[np.unique(group, return_index=True)[1][group]], index=keys)


def graph_of(keys: pd.Index, *joins: pd.DataFrame) -> coo_array:
    ends = tuple(np.concatenate([keys.get_indexer(one[end]) for one in joins]) for end in ENDS)
    return coo_array((np.ones(len(ends[0])), ends), shape=(len(keys), len(keys)))


def ids_of(table: pd.DataFrame) -> pd.Series:
    """The model's names if they tell all rows apart, else its own keys."""
    names = table["name"].map(lambda name: "" if pd.isna(name) else str(name).strip())
    distinct = names.is_unique and (names != "").all()
    return names if distinct else pd.Series(table.index.map(str), index=table.index, dtype=object)


def labels_of(table: pd.DataFrame) -> list[str]:
    """What to call each row in a sentence."""
    return [
        str(key if pd.isna(name) or name == "" else name) for key, name in table["name"].items()
    ]


def drawn(kw: Any, kvar: Any, bus: Any, **more: Any) -> pd.DataFrame:
    """Rows of demand from the power that is drawn, which is negative for feed-in."""
    kw, kvar = np.asarray(kw, float), np.asarray(kvar, float)
    feeds_in = (kw < 0) | ("held_pu" in more)
    columns = {
        "bus": np.asarray(bus),
        "load_kw": kw.clip(0),
        "load_kvar": np.where(feeds_in, 0, kvar),
        "generation_kw": (-kw).clip(0),
        "generation_kvar": np.where(feeds_in, -kvar, 0),
    }
    return pd.DataFrame(columns | more)
