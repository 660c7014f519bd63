"""Tables to Sites."""

import numpy as np
import pandas as pd

from engine.networks.arrays import Flags, Ints, Texts, look_up, numbers, texts
from engine.networks.schema import Kind, Tables
from engine.networks.sites.model import Sites
from engine.networks.sites.tables import CABLE_TYPES, LINKS, SITES
from engine.networks.space import positions_m
from engine.problems import Findings, listing

# Every pair of sites is a possible link.
_MOST_SITES = 400
_MOST_TYPES = 8
_PUBLISHED_TYPES = {
    "type": ["1", "2", "3"],
    "capacity_mva": [125.0, 170.0, 285.0],
    "cost_per_km": [3.0, 4.0, 5.0],
    "cost_unit": "million DKR",
}


def build(tables: Tables, findings: Findings) -> Sites | None:
    sites = tables.frames["sites"]
    ids, types = texts(sites, "id"), tables.frames.get("cable_types")
    if types is None or types.empty:
        types = pd.DataFrame(_PUBLISHED_TYPES)
        findings.assume(
            "cable_types.type", "Cables are assumed to be the three of 1996, at their prices."
        )
    types = types.sort_values("capacity_mva", kind="stable")
    if repeated := set(types["type"][types["type"].duplicated()]):
        findings.problem(
            f"Used more than once: {listing(sorted(repeated))}.", "cable_types", "type"
        )
    if len(types) > _MOST_TYPES:
        findings.problem(f"Give at most {_MOST_TYPES} types, not {len(types)}.", "cable_types")
    if not 2 <= len(ids) <= _MOST_SITES:
        findings.problem(f"From 2 to {_MOST_SITES} sites are needed, not {len(ids):,}.", "sites")
    space, xy_m = positions_m(sites, "sites", tables.crs, findings)
    if xy_m is None or repeated or len(ids) > _MOST_SITES:
        return None
    links = tables.frames.get("links", pd.DataFrame())
    forced, forbidden, existing = _rules(links, ids, texts(types, "type"), findings)
    return Sites(
        ids=ids,
        xy_m=xy_m,
        demand_mva=numbers(sites, "demand_mva", 0),
        production_mva=numbers(sites, "production_mva", 0),
        type_names=texts(types, "type"),
        capacity_mva=numbers(types, "capacity_mva"),
        cost_per_km=numbers(types, "cost_per_km"),
        cost_unit=max(texts(types, "cost_unit"))[:30] or "EUR",
        forced=forced,
        forbidden=forbidden,
        existing=existing,
        space=space,
    )


def _rules(
    links: pd.DataFrame, ids: Texts, types: Texts, findings: Findings
) -> tuple[Flags, Flags, Ints]:
    first, second = (look_up(links, "links", end, ids, "site", findings) for end in ("from", "to"))
    kind = look_up(links, "links", "type", types, "cable type", findings).clip(0)
    known, rule = (first >= 0) & (second >= 0), texts(links, "rule")
    if (circular := known & (first == second)).any():
        findings.problem(f"A link leads from {listing(ids[first[circular]])} to itself.", "links")
    forced, forbidden = np.zeros((2, len(ids), len(ids)), dtype=bool)
    existing = np.zeros((len(ids), len(ids), len(types)), dtype=np.int64)
    for a, b in ((first, second), (second, first)):
        for matrix, name in ((forced, "forced"), (forbidden, "forbidden")):
            matrix[a[known & (rule == name)], b[known & (rule == name)]] = True
        rows = known & (rule == "existing")
        np.add.at(
            existing, (a[rows], b[rows], kind[rows]), numbers(links, "count", 1)[rows].astype(int)
        )
    if len(both := np.argwhere(np.triu(forced & forbidden))):
        names = listing(f"{ids[a]} to {ids[b]}" for a, b in both)
        findings.problem(f"Both forced and forbidden: {names}.", "links", "rule")
    return forced, forbidden, existing


KIND = Kind("sites", "Sites to connect", (SITES, CABLE_TYPES, LINKS), build)
