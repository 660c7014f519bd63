"""power-grid-model's JSON input, with its rows as objects or as compact lists."""

from typing import Any

import numpy as np
import pandas as pd

from engine.networks.arrays import flags, numbers
from engine.problems import InputError
from engine.readers.models.model import Model, drawn
from engine.readers.models.windings import (
    Winding,
    short_circuit,
    tap_shift,
    three_winding,
    two_winding,
)

_READ = (
    *("node", "line", "link", "generic_branch", "source", "shunt"),
    *("transformer", "three_winding_transformer"),
)
_ENDS, _NODES = ("from_node", "to_node"), ("node_1", "node_2", "node_3")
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
        return frame.astype({"id": int}).set_index("id").rename_axis(None)

    kv = table("node")["u_rated"].astype(float) / 1000
    links = table("link", "from_node", "to_node")
    sources = table("source", "node")
    sources = sources[flags(sources, "status", True)]
    z_ohm = (1000 * kv[sources["node"]].to_numpy()) ** 2 / numbers(sources, "sk", 1e10)
    x_ohm = z_ohm / np.hypot(1, numbers(sources, "rx_ratio", 0.1))
    ignored = [
        part.replace("_", " ")
        for part in data
        if data[part] and part not in (*_READ, *_DRAWS) and "sensor" not in part
    ]
    loads = {part: table(part, "node") for part in _DRAWS}
    if any(numbers(rows, "type", 0).any() for rows in loads.values()):
        ignored.append("the loads' dependence on voltage")
    stars, legs = _three_winding(table("three_winding_transformer", *_NODES), kv)
    feeds = {"bus": sources["node"], "voltage_pu": numbers(sources, "u_ref", 1), "x_ohm": x_ohm}
    pieces = {
        "buses": [pd.DataFrame({"voltage_kv": kv}), stars],
        "lines": [_lines(table("line", *_ENDS), kv)],
        "couplers": [_ends(links).assign(closed=_on(links))],
        "transformers": [
            _two_winding(table("transformer", *_ENDS), kv),
            _generic(table("generic_branch", *_ENDS)),
            legs,
        ],
        "demand": [_demand(loads[part], draws) for part, draws in _DRAWS.items()],
        "shunts": [_shunts(table("shunt", "node"), kv)],
        "feeds": [pd.DataFrame(feeds | {"r_ohm": np.sqrt(z_ohm**2 - x_ohm**2)})],
    }
    unused = tuple(f"the model's {part}" for part in data if data[part] and "sensor" in part)
    return Model.of(pieces, ignored=tuple(ignored), unused=unused)


def _ends(branches: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"from": branches["from_node"], "to": branches["to_node"]})


def _on(branches: pd.DataFrame) -> Any:
    return flags(branches, "from_status", True) & flags(branches, "to_status", True)


def _lines(rows: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    return _ends(rows).assign(
        r_ohm=numbers(rows, "r1"),
        x_ohm=numbers(rows, "x1"),
        c_nf=1e9 * numbers(rows, "c1", 0),
        capacity_kva=np.sqrt(3) * numbers(rows, "i_n") * rows["from_node"].map(kv),
        open_from=~flags(rows, "from_status", True),
        open_to=~flags(rows, "to_status", True),
    )


def _windings(rows: pd.DataFrame, nodes: tuple[str, ...]) -> list[Winding]:
    neutral = numbers(rows, "tap_nom", 0)
    limits = numbers(rows, "tap_min", 0), numbers(rows, "tap_max", 0)
    shift = tap_shift(numbers(rows, "tap_pos"), neutral, *limits, numbers(rows, "tap_size", 0))
    side = numbers(rows, "tap_side", 0)
    return [
        Winding(rows[node].to_numpy(), (numbers(rows, f"u{n + 1}") + shift * (side == n)) / 1000)
        for n, node in enumerate(nodes)
    ]


def _two_winding(rows: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    rows = rows[_on(rows)]
    va, core_w = numbers(rows, "sn"), numbers(rows, "p0", 0)
    first, second = _windings(rows, _ENDS)
    return two_winding(
        first,
        second,
        short_circuit(numbers(rows, "uk"), numbers(rows, "pk") / va, va / 1e6),
        kv,
        rating_kva=va / 1000,
        no_load_kw=core_w / 1000,
        no_load_kvar=np.sqrt(np.maximum((numbers(rows, "i0", 0) * va) ** 2 - core_w**2, 0)) / 1000,
    )


def _three_winding(rows: pd.DataFrame, kv: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    pairs_pu = []
    for pair in ("12", "13", "23"):
        va = np.minimum(*(numbers(rows, f"sn_{n}") for n in pair))
        resistive = numbers(rows, f"pk_{pair}") / va
        pairs_pu.append(short_circuit(numbers(rows, f"uk_{pair}"), resistive, va / 1e6))
    closed = [flags(rows, f"status_{n}", True) for n in "123"]
    kva = [numbers(rows, f"sn_{n}") / 1000 for n in "123"]
    return three_winding(rows.index, _windings(rows, _NODES), pairs_pu, closed, kva, kv)


def _generic(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[_on(rows)]
    return _ends(rows).assign(
        ratio=1 / numbers(rows, "k", 1),
        r_ohm=numbers(rows, "r1"),
        x_ohm=numbers(rows, "x1"),
        rating_kva=np.where(numbers(rows, "sn", 0) > 0, numbers(rows, "sn") / 1000, np.nan),
    )


def _shunts(rows: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    rows = rows[flags(rows, "status", True)]
    per_siemens = 1000 * rows["node"].map(kv) ** 2
    kw, kvar = per_siemens * numbers(rows, "g1", 0), -per_siemens * numbers(rows, "b1", 0)
    return pd.DataFrame({"bus": rows["node"], "kw": kw, "kvar": kvar})


def _demand(rows: pd.DataFrame, draws: int) -> pd.DataFrame:
    rows = rows[flags(rows, "status", True)].reindex(columns=["node", "p_specified", "q_specified"])
    # An asymmetric load gives a value for each phase.
    kw, kvar = (
        draws / 1000 * np.array([np.nansum(np.array(cell, float)) for cell in rows[column]])
        for column in ("p_specified", "q_specified")
    )
    return drawn(kw, kvar, rows["node"])
