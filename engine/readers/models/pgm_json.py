"""power-grid-model's JSON input, with its rows as objects or as compact lists."""

from typing import Any

import numpy as np
import pandas as pd

from engine.networks.arrays import flags, numbers
from engine.problems import InputError, listing
from engine.readers.models.model import Model

_READ = ("node", "line", "link", "transformer", "source")
_DRAWS = {"sym_load": 1, "asym_load": 1, "sym_gen": -1, "asym_gen": -1}


def is_pgm(content: dict[str, Any]) -> bool:
    return isinstance(content.get("data", content), dict) and "node" in content.get("data", content)


def read_pgm(name: str, content: dict[str, Any]) -> Model:
    if content.get("type", "input") != "input":
        raise InputError(f"{name} holds power-grid-model {content['type']} data, not its input.")
    data = content.get("data", content)

    def table(component: str, *needed: str) -> pd.DataFrame:
        names = content.get("attributes", {}).get(component, ())
        rows = [
            row if isinstance(row, dict) else dict(zip(names, row, strict=True))
            for row in data.get(component, ())
        ]
        frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["id", *needed], dtype=int)
        return frame.set_index("id").rename_axis(None)

    kv = table("node")["u_rated"].astype(float) / 1000
    links = table("link", "from_node", "to_node")
    sources = table("source", "node")
    sources = sources[flags(sources, "status", True)]
    z_ohm = (1000 * kv[sources["node"]].to_numpy()) ** 2 / numbers(sources, "sk", 1e10)
    x_ohm = z_ohm / np.hypot(1, numbers(sources, "rx_ratio", 0.1))
    odd = [
        part
        for part in data
        if data[part] and part not in (*_READ, *_DRAWS) and "sensor" not in part
    ]
    return Model(
        buses=pd.DataFrame({"name": None, "voltage_kv": kv, "geometry": None}),
        lines=_lines(table("line", "from_node", "to_node"), kv),
        couplers=pd.DataFrame(
            {"name": None, "from": links["from_node"], "to": links["to_node"], "closed": _on(links)}
        ),
        transformers=_transformers(table("transformer", "from_node", "to_node"), kv),
        demand=pd.concat(
            [_demand(table(part, "node"), draws) for part, draws in _DRAWS.items()],
            ignore_index=True,
        ),
        feeds=pd.DataFrame(
            {
                "bus": sources["node"],
                "voltage_pu": numbers(sources, "u_ref", 1),
                "r_ohm": np.sqrt(z_ohm**2 - x_ohm**2),
                "x_ohm": x_ohm,
            }
        ),
        assumed={"model.left_out": f"These parts are left out: {listing(odd)}."} if odd else {},
    )


def _on(branches: pd.DataFrame) -> Any:
    return flags(branches, "from_status", True) & flags(branches, "to_status", True)


def _lines(rows: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    open_from, open_to = (~flags(rows, f"{end}_status", True) for end in ("from", "to"))
    spare = open_from & open_to  # kept as an open point, live from one end
    return pd.DataFrame(
        {
            "name": None,
            "from": rows["from_node"],
            "to": rows["to_node"],
            "length_km": np.nan,
            "r_ohm": numbers(rows, "r1"),
            "x_ohm": numbers(rows, "x1"),
            "c_nf": 1e9 * numbers(rows, "c1", 0) * ~spare,
            "capacity_kva": np.sqrt(3) * numbers(rows, "i_n") * rows["from_node"].map(kv),
            "geometry": None,
            "open_from": open_from & ~spare,
            "open_to": open_to,
            **dict.fromkeys(("breaker_from", "breaker_to", "switch_from", "switch_to"), False),
        }
    )


def _transformers(rows: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    rows = rows[_on(rows)]
    nominal = numbers(rows, "tap_nom", 0)
    direction = np.where(numbers(rows, "tap_max", 0) >= numbers(rows, "tap_min", 0), 1, -1)
    shift = direction * (numbers(rows, "tap_pos", nominal) - nominal) * numbers(rows, "tap_size", 0)
    at_to = flags(rows, "tap_side")
    volts = np.array([numbers(rows, "u1") + shift * ~at_to, numbers(rows, "u2") + shift * at_to])
    nodes = rows[["from_node", "to_node"]].to_numpy().T
    upward = volts[0] < volts[1]
    volts, nodes = (np.where(upward, pair[::-1], pair) for pair in (volts, nodes))
    rating = numbers(rows, "sn")
    z_ohm = numbers(rows, "uk") * volts[1] ** 2 / rating
    r_ohm = numbers(rows, "pk") * (volts[1] / rating) ** 2
    return pd.DataFrame(
        {
            "hv": nodes[0],
            "lv": nodes[1],
            "ratio": volts[1] / volts[0] * kv[nodes[0]].to_numpy() / kv[nodes[1]].to_numpy(),
            "r_ohm": r_ohm,
            "x_ohm": np.sqrt(np.maximum(z_ohm**2 - r_ohm**2, 0)),
        }
    )


def _demand(rows: pd.DataFrame, draws: int) -> pd.DataFrame:
    rows = rows[flags(rows, "status", True)].reindex(columns=["node", "p_specified", "q_specified"])
    # An asymmetric load gives a value for each phase.
    kw, kvar = (
        draws / 1000 * np.array([np.nansum(np.array(cell, float)) for cell in rows[column]])
        for column in ("p_specified", "q_specified")
    )
    columns = {"load_kw": kw.clip(0), "load_kvar": kvar, "generation_kw": (-kw).clip(0)}
    return pd.DataFrame({"bus": rows["node"], **columns})
