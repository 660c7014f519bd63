"""The Excel export of Phase to Phase's Vision Network Analysis, in English or Dutch.

A sheet has a row of headings and a row of units. Vision writes a zero for a fault rate or a count
of customers that was never filled in.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from engine.networks.arrays import Flags, Floats, Texts
from engine.problems import InputError, listing
from engine.readers.cells import address, as_numbers, as_text
from engine.readers.geometry import checked_crs
from engine.readers.headings import aliases, simple
from engine.readers.models.model import ENDS, Model, drawn
from engine.readers.models.positions import geographic_or_scaled
from engine.readers.models.windings import (
    Winding,
    short_circuit,
    tap_shift,
    three_winding,
    two_winding,
)
from engine.readers.workbook import Sheet

# To kW, kvar, kVA, kV, km, ohm, nF, ampere and hours.
_FACTORS = dict.fromkeys(("mw", "mvar", "mva", "uf", "ka"), 1e3)
_FACTORS |= dict.fromkeys(("w", "var", "va", "v", "m"), 1e-3) | {"min": 1 / 60}
_CLOSED, _OPEN = (
    ("in", "on", "closed", "dicht", "1", "true", ""),
    ("off", "out", "uit", "open", "0", "false"),
)
_CUSTOMERS = ("large_customers", "generous_customers", "small_customers")


def _english(section: str, text: str) -> str:
    word = simple(text)
    return next((name for name, own in aliases("vision", section).items() if word in own), word)


def is_vision(sheets: Sequence[Sheet]) -> bool:
    by_title = {_english("sheets", sheet.title): sheet for sheet in sheets}
    return "sources" in by_title and "nodes" in by_title and "Unom" in by_title["nodes"].cells[:1]


class _Table:
    def __init__(self, name: str, sheet: Sheet | None) -> None:
        self.title = sheet.title if sheet else ""
        cells = sheet.checked(name) if sheet and len(sheet.cells) > 1 else np.empty((2, 0), object)
        self.units, self.cells = [simple(text) for text in as_text(cells[1])], cells[2:]
        self.columns: dict[str, int] = {}
        primed = {index for index, heading in enumerate(cells[0]) if str(heading).endswith("'")}
        for index, heading in enumerate(as_text(cells[0])):
            words = (_english("words", part) for part in heading.split("."))
            # Snom' follows the conditions on site, and gives way to the name plate's Snom.
            column = ".".join(words)
            if column not in self.columns or self.columns[column] in primed:
                self.columns[column] = index

    def __len__(self) -> int:
        return len(self.cells)

    def texts(self, column: str) -> Texts:
        if column not in self.columns:
            return np.full(len(self), "", dtype=object)
        return as_text(self.cells[:, self.columns[column]])

    def unit(self, column: str) -> str:
        return self.units[self.columns[column]] if column in self.columns else ""

    def numbers(self, column: str, fill: float = np.nan) -> Floats:
        if column not in self.columns:
            return np.full(len(self), fill, dtype=float)
        read = as_numbers(self.cells[:, self.columns[column]])
        self._refuse(column, read.unreadable | read.doubtful, "a plain number")
        return np.nan_to_num(read.with_point * _FACTORS.get(self.unit(column), 1), nan=fill)

    def closed(self, column: str = "switch_state") -> Flags:
        states = [text.lower() for text in self.texts(column)]
        self._refuse(column, ~np.isin(states, _CLOSED + _OPEN), "a switch state such as 'in'")
        return np.isin(states, _CLOSED)

    def both_closed(self) -> Flags:
        return self.closed("from.switch_state") & self.closed("to.switch_state")

    def branches(self, noun: str) -> pd.DataFrame:
        columns = {end: self.texts(f"{end}.number") for end in ENDS} | {"name": self.texts("name")}
        return pd.DataFrame(columns, [f"{noun} {key}" for key in self.texts("number")])

    def _refuse(self, column: str, bad: Flags, wanted: str) -> None:
        if bad.any():
            places = listing(
                address(row + 3, self.columns[column]) for row in np.flatnonzero(bad).tolist()
            )
            raise InputError(f"In the sheet '{self.title}', {places} must hold {wanted}.")


def read_vision(name: str, sheets: Sequence[Sheet], crs: str | None) -> Model:
    by_title = {_english("sheets", sheet.title): sheet for sheet in sheets}
    book = {title: _Table(name, by_title.pop(title, None)) for title in aliases("vision", "sheets")}
    nodes = book["nodes"]
    keys = nodes.texts("number")
    kv = pd.Series(nodes.numbers("unom"), keys)
    xy = np.column_stack([nodes.numbers("gx", 0), nodes.numbers("gy", 0)])
    points = np.where(xy.any(axis=1), shapely.points(xy), None)
    buses = pd.DataFrame({"name": nodes.texts("name"), "voltage_kv": kv, "geometry": points})
    lines = pd.concat([_lines(book["cables"], "cable", kv), _lines(book["lines"], "line", kv)])
    crs = checked_crs(crs) if crs else geographic_or_scaled(buses, lines)
    stars, legs = _three_winding(book["three_winding_transformers"], kv)
    changers = ("transformers", "special_transformers", "three_winding_transformers")
    pieces = {
        "buses": [buses, stars],
        "lines": [lines],
        "couplers": [book["links"].branches("link").assign(closed=book["links"].both_closed())],
        "transformers": [
            _two_winding(book["transformers"], "", kv),
            _two_winding(book["special_transformers"], "nom", kv),
            _coils(book["reactance_coils"]),
            legs,
        ],
        "demand": _demand(book, pd.Series(nodes.numbers("simultaneity", 1), keys)),
        "shunts": [_shunts(book["capacitors"], -1, kv), _shunts(book["reactors"], 1, kv)],
        "feeds": [_feeds(book["sources"], kv)],
    }
    ignored = [f"the sheet '{sheet.title}'" for sheet in by_title.values() if len(sheet.cells) > 2]
    if any(set(book[title].texts("control")) - {"", "0", "False"} for title in changers):
        ignored.append("voltage control (taps stay where the file has them)")
    if book["transformer_loads"].numbers("pv.pnom", 0).any():
        ignored.append("the solar panels of transformer loads")
    unused = [f"the sheet '{book['cable_parts'].title}', as each cable has its sums"]
    unused = unused if len(book["cable_parts"]) else []
    if any(
        t.numbers("failure_frequency", 0).any()
        for n, t in book.items()
        if n not in ("cables", "lines")
    ):
        unused.append("the fault rates of all but cables and lines")
    return Model.of(pieces, crs=crs, ignored=tuple(ignored), unused=tuple(unused))


def _lines(rows: _Table, noun: str, kv: pd.Series) -> pd.DataFrame:
    km, lines = rows.numbers("length"), rows.branches(noun)
    failures = rows.numbers("failure_frequency", 0)
    if "km" in rows.unit("failure_frequency"):
        failures = failures * km
    failures += rows.numbers("joints", 0) * rows.numbers("joint_failure_frequency", 0)
    return lines.assign(
        **{f"open_{end}": ~rows.closed(f"{end}.switch_state") for end in ENDS},
        line_type="cable" if noun == "cable" else "overhead",
        length_km=km,
        r_ohm=rows.numbers("r"),
        x_ohm=rows.numbers("x"),
        c_nf=rows.numbers("c", 0),
        capacity_kva=np.sqrt(3)
        * _if_given(rows.numbers("inom"))
        * kv.reindex(lines["from"]).to_numpy(),
        failures_per_year=_if_given(failures),
        repair_hours=_if_given(rows.numbers("repair_duration")),
        geometry=None,
    )


def _if_given(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _windings(rows: _Table, nodes: Sequence[str], taps: Sequence[str]) -> list[Winding]:
    rated = [rows.numbers(f"unom{n + 1}") for n in range(len(nodes))]
    for tap in taps:
        shift = tap_shift(
            *(rows.numbers(f"tap{part}{tap}") for part in ("", "_nom", "_min", "_max", "_size"))
        )
        rated = [
            kv + shift * (rows.numbers(f"tap_side{tap}") == n) for n, kv in enumerate(rated, 1)
        ]
    return [
        Winding(rows.texts(f"{node}.number"), kv) for node, kv in zip(nodes, rated, strict=True)
    ]


def _two_winding(rows: _Table, tap: str, kv: pd.Series) -> pd.DataFrame:
    kva = rows.numbers("snom")
    z_pu = short_circuit(
        rows.numbers(f"uk{tap}") / 100, rows.numbers(f"pk{tap}", 0) / kva, kva / 1000
    )
    first, second = _windings(rows, ENDS, [""])
    about = {"name": rows.texts("name"), "rating_kva": kva, "no_load_kw": rows.numbers("po", 0)}
    return two_winding(first, second, z_pu, kv, **about)[rows.both_closed()]


def _three_winding(rows: _Table, kv: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    pairs_pu = []
    for pair in ("12", "13", "23"):
        kva = rows.numbers(f"sat{pair}")
        resistive = rows.numbers(f"pk{pair}", 0) / kva
        pairs_pu.append(short_circuit(rows.numbers(f"uk{pair}") / 100, resistive, kva / 1000))
    return three_winding(
        pd.Index(rows.texts("number")),
        _windings(rows, ("node1", "node2", "node3"), ("_c", "_a")),
        pairs_pu,
        [rows.closed(f"switch_state_{n}") for n in "123"],
        [rows.numbers(f"snom{n}") for n in "123"],
        kv,
    )


def _coils(rows: _Table) -> pd.DataFrame:
    coils = rows.branches("coil").assign(r_ohm=rows.numbers("r"), x_ohm=rows.numbers("x"))
    return coils[rows.both_closed()]


def _demand(book: dict[str, _Table], simultaneity: pd.Series) -> list[pd.DataFrame]:
    parts = []
    for title, part in (("loads", ""), ("transformer_loads", "load.")):
        rows = book[title]
        bus = rows.texts("node.number")
        share = simultaneity.reindex(bus).to_numpy()
        kw, kvar = (share * rows.numbers(f"{part}{power}", 0) for power in "pq")
        customers = _if_given(np.sum([rows.numbers(column, 0) for column in _CUSTOMERS], axis=0))
        parts.append(drawn(kw, kvar, bus, customers=customers)[rows.closed()])
        kw, kvar = (-rows.numbers(f"generation.{power}", 0) for power in "pq")
        parts.append(drawn(kw, kvar, bus)[rows.closed() & (kw != 0)])
    for rows in (book["synchronous_generators"], book["wind_turbines"]):
        kw = rows.numbers("pref", 0)
        absorbs = np.array(
            [text.lower().startswith(("abs", "opn")) for text in rows.texts("q")], bool
        )
        kvar = kw * np.tan(np.arccos(rows.numbers("cos_phi", 1).clip(0.1, 1))) * (1 - 2 * absorbs)
        parts.append(drawn(-kw, -kvar, rows.texts("node.number"))[rows.closed()])
    return parts


def _shunts(rows: _Table, draws: int, kv: pd.Series) -> pd.DataFrame:
    bus = rows.texts("node.number")
    share = np.nan_to_num(kv.reindex(bus).to_numpy() / _if_given(rows.numbers("unom")), nan=1) ** 2
    return pd.DataFrame({"bus": bus, "kvar": draws * share * rows.numbers("q", 0)})[rows.closed()]


def _feeds(rows: _Table, kv: pd.Series) -> pd.DataFrame:
    bus = rows.texts("node.number")
    z_ohm = 1000 * kv.reindex(bus).to_numpy() ** 2 / _if_given(rows.numbers("sk_nom"))
    r_per_x = rows.numbers("r_x", 0)
    x_ohm = z_ohm / np.hypot(1, r_per_x)
    columns = {"bus": bus, "voltage_pu": rows.numbers("uref"), "r_ohm": x_ohm * r_per_x}
    return pd.DataFrame(columns | {"x_ohm": x_ohm})[rows.closed()]
