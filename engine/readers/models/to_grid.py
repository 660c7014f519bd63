"""An electrical model as the tables of a medium-voltage grid."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.networks.grid.build import FAILURES_PER_KM_YEAR, KVA_PER_CUSTOMER
from engine.problems import Findings, InputError, listing
from engine.readers.models import supply
from engine.readers.models.model import ENDS, GEAR, Model, first_of_group, ids_of, labels_of
from engine.readers.models.switchgear import needless_couplers, with_bays_folded

_MEDIUM_VOLTAGE_KV = (1, 60)
_NOT_IN_TABLE = ["name", "geometry", "circuits", "in_service", "cross_section_mm2"]


def grid_tables(model: Model, findings: Findings) -> dict[str, pd.DataFrame]:
    model = _with_spares_as_ties(with_bays_folded(model), findings)
    model = supply.energised(model, findings)
    level = supply.level_of(model, _wanted(model))
    branches = (model.lines, supply.links_of(model, level))
    branching = {bus for table in branches for end in ENDS for bus in table[end]}
    model = model.fused(needless_couplers(model, branching, level.sources))
    level = supply.level_of(model, _wanted(model))
    own, sources = supply.cut_out(model, level, findings)
    _say_level(model, own, findings)

    lines = supply.with_lengths(_between_two_buses(own, findings), "lines.length_km", findings)
    lines = _with_parallels_merged(lines, findings)
    lines = _with_links(own, lines, level.sources, findings)
    kv = _referred_kv(own, lines, level.sources)
    scale = (kv / own.kv)[lines["to"]].to_numpy() ** 2
    names = ids_of(own.buses)
    lines = lines.assign(
        id=ids_of(lines),
        **{end: lines[end].map(names) for end in ENDS},
        **{column: lines[column] * scale for column in ("r_ohm", "x_ohm")},
        c_nf=lines["c_nf"] / scale * model.hz / 50,  # the studies' load flow is at 50 Hz
    )
    stations = pd.DataFrame(
        {
            "id": names,
            "source": own.buses.index.isin(level.sources),
            "voltage_kv": kv,
            **_demand(own, findings),
            **sources.reindex(own.buses.index).add_prefix("source_"),
        }
    )
    tables = {"stations": stations, "lines": _given_columns(lines, findings)}
    places = _places(own, findings)
    if places is not None:
        for name, shapes in (("stations", places), ("lines", lines["geometry"])):
            shapes = shapes.where(shapes.notna(), None)
            tables[name] = gpd.GeoDataFrame(tables[name], geometry=list(shapes), crs=model.crs)
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _with_spares_as_ties(model: Model, findings: Findings) -> Model:
    """Textbook networks, known by their lengths, mark open points as lines out of service."""
    lines = model.lines
    if lines["in_service"].all() or not supply.has_placeholder_length(lines).all():
        return model
    spare = ~lines["in_service"]
    findings.assume(
        "model.ties",
        f"Lines out of service are taken for open ties: {listing(labels_of(lines[spare]))}.",
    )
    opened = lines["open_to"] | (spare & ~lines["open_from"])
    lines = lines.assign(in_service=True, open_to=opened, c_nf=lines["c_nf"] * ~spare)
    return replace(model, lines=lines)


def _wanted(model: Model) -> pd.Series:
    """Every medium voltage; failing that, the voltage with the most lines."""
    if model.lines.empty:
        raise InputError("The model has no lines with supply.")
    medium = model.kv.between(*_MEDIUM_VOLTAGE_KV, inclusive="left")
    if medium[model.lines["from"]].any():
        return medium
    return model.kv == model.kv[model.lines["from"]].mode()[0]


def _say_level(model: Model, own: Model, findings: Findings) -> None:
    def levels(lines: pd.DataFrame) -> str:
        return listing(f"{kv:g} kV" for kv in sorted(set(model.kv[lines["from"]]), reverse=True))

    if len(others := model.lines.drop(own.lines.index)):
        findings.assume(
            "model.level",
            f"The lines of {levels(own.lines)} were read, and not the {len(others):,} of "
            f"{levels(others)}. Demand below counts at the station that feeds it.",
        )


def _between_two_buses(own: Model, findings: Findings) -> pd.DataFrame:
    circular = own.lines["from"] == own.lines["to"]
    if circular.all():
        raise InputError("No line of the model joins two busbars: closed links bridge them all.")
    if circular.any():
        findings.unused(f"{listing(labels_of(own.lines[circular]))}, with both ends on one busbar")
    return own.lines[~circular]


def _pairs(branches: pd.DataFrame) -> pd.Series:
    return pd.Series(map(frozenset, branches[list(ENDS)].to_numpy()), branches.index, dtype=object)


def _with_parallels_merged(lines: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Closed cables between the same two stations are one line, with the faults of them all."""
    lines = lines.copy()
    closed = lines[~lines["open_from"] & ~lines["open_to"]]
    pairs = _pairs(closed)
    is_parallel = pairs.duplicated(keep=False)
    several = is_parallel.reindex(lines.index, fill_value=False) | (lines["circuits"] > 1)
    if not several.any():
        return lines
    findings.assume(
        "model.parallel",
        f"Parallel cables count as one line with the faults of all, at {FAILURES_PER_KM_YEAR} per "
        f"km a year unless given: {listing(labels_of(lines[several]), 4)}.",
    )
    by_length = FAILURES_PER_KM_YEAR * lines["length_km"] * lines["circuits"]
    lines["failures_per_year"] = lines["failures_per_year"].fillna(by_length.where(several))
    for keys in closed[is_parallel].groupby(pairs[is_parallel], sort=False).groups.values():
        group, first = lines.loc[keys], keys[0]
        turned = group["from"] != group["from"].iloc[0]
        for device in ("breaker", "switch"):
            for end, other in (ENDS, ENDS[::-1]):
                present = np.where(turned, group[f"{device}_{other}"], group[f"{device}_{end}"])
                lines.loc[first, f"{device}_{end}"] = present.all()
        for column, value in _in_parallel(group, "capacity_kva").items():
            lines.loc[first, column] = value
        for column in ("c_nf", "failures_per_year"):
            lines.loc[first, column] = group[column].sum()
    return lines.drop(pairs.index[pairs.duplicated()])


def _in_parallel(group: pd.DataFrame, rating: str) -> dict[str, float]:
    """Current divides by impedance, so the first to be full limits them all."""
    ohm = group["r_ohm"].to_numpy() + 1j * group["x_ohm"].to_numpy()
    if not ohm.all():
        return {"r_ohm": 0.0, "x_ohm": 0.0, rating: group[rating].sum(min_count=len(group))}
    together = 1 / (1 / ohm).sum()
    limit = (group[rating] * abs(ohm / together)).min()
    return {"r_ohm": together.real, "x_ohm": together.imag, rating: limit}


def _with_links(
    own: Model, lines: pd.DataFrame, sources: pd.Index, findings: Findings
) -> pd.DataFrame:
    """Couplers, regulators, reactors and transformers in the level are lines of no length."""
    blank = {"length_km": 0.0, "r_ohm": 0.0, "x_ohm": 0.0, "c_nf": 0.0, "line_type": ""}
    blank |= dict.fromkeys(GEAR, False)
    rows = {}
    couplers = own.couplers.sort_values("closed", ascending=False, kind="stable")
    for key, one in couplers[~_pairs(couplers).duplicated()].iterrows():
        gear = {"open_to": not one["closed"], f"{one['device'] or 'switch'}_to": True}
        name = one["name"] or f"coupler {key}"
        rows[f"coupler {key}"] = blank | gear | {"name": name, "from": one["from"], "to": one["to"]}
    for keys in own.transformers.groupby(_pairs(own.transformers), sort=False).groups.values():
        group = own.transformers.loc[keys]
        first = group.iloc[0]
        referred = (own.kv[first["to"]] / own.kv[group["to"]].to_numpy()) ** 2
        ohms = {column: group[column].clip(0) * referred for column in ("r_ohm", "x_ohm")}
        merged = _in_parallel(group.assign(**ohms), "rating_kva")
        name = first["name"] or f"transformer {keys[0]}"
        ends = {"name": name, "from": first["from"], "to": first["to"]}
        capacity = {"capacity_kva": merged.pop("rating_kva")}
        rows[f"transformer {keys[0]}"] = blank | ends | merged | capacity
        findings.gather("links", "Read as lines without length or faults", str(name))
    if not rows:
        return lines
    lines = pd.concat([lines, pd.DataFrame.from_dict(rows, "index").dropna(axis=1, how="all")])
    return _with_secondary_breakers(own, lines, sources, findings)


def _with_secondary_breakers(
    own: Model, lines: pd.DataFrame, sources: pd.Index, findings: Findings
) -> pd.DataFrame:
    """A busbar that a transformer feeds at another voltage is protected as a source is."""
    lower = _referred_kv(own, lines, sources) != own.kv
    across = own.kv[lines["from"]].to_numpy() != own.kv[lines["to"]].to_numpy()
    busbars = {bus for end in ENDS for bus in lines[end][across] if lower[bus]}
    if lower.any():
        findings.assume(
            "model.second_level",
            f"The {listing(f'{kv:g} kV' for kv in sorted(set(own.kv[lower])))} grid behind a "
            "transformer is referred to its source's voltage, with a breaker on each feeder.",
        )
    added = {
        f"breaker_{e}": lines[f"breaker_{e}"] | (lines[e].isin(busbars) & ~across) for e in ENDS
    }
    return lines.assign(**added)


def _referred_kv(own: Model, lines: pd.DataFrame, sources: pd.Index) -> pd.Series:
    """One voltage for all that lines join, which leaves every value per unit as it was."""
    part = first_of_group(own.buses.index, lines)
    return part.map(own.kv[sources].groupby(part[sources]).max())


def _demand(own: Model, findings: Findings) -> pd.DataFrame:
    rows = own.demand
    sums = rows.filter(regex="_kw$|_kvar$").groupby(rows["bus"], sort=False).sum()
    sums = sums.reindex(own.buses.index, fill_value=0.0)
    # Customers are estimated from the loads alone, without generators and shunts.
    sums["load_kva"] = np.hypot(sums["load_kw"], sums["load_kvar"]).round(6)
    sums["load_kvar"] -= sums.pop("generation_kvar")
    if rows["customers"].notna().any():
        if (unknown := rows["customers"].isna() & (rows["load_kw"] > 0)).any():
            findings.assume(
                "stations.customers",
                f"Customers are assumed from {KVA_PER_CUSTOMER} kVA each for {unknown.sum():,} "
                "loads that give none.",
            )
        by_load = (np.hypot(rows["load_kw"], rows["load_kvar"]) / KVA_PER_CUSTOMER).round()
        customers = rows["customers"].fillna(by_load).groupby(rows["bus"], sort=False).sum()
        sums["customers"] = customers.reindex(own.buses.index, fill_value=0.0)
    return sums


def _given_columns(lines: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    absent = [name for name in ("failures_per_year", "repair_hours") if lines[name].isna().all()]
    if not lines["line_type"].any():
        absent.append("line_type")
    if not lines[["switch_from", "switch_to"]][lines["length_km"] > 0].any(axis=None):
        absent += ["switch_from", "switch_to"]
        findings.note("The model has no disconnectors, so it does not say where they are.")
    return lines.drop(columns=_NOT_IN_TABLE + absent)


def _places(own: Model, findings: Findings) -> pd.Series | None:
    """A bus without a position, such as a star point, lies where its transformer's other is."""
    site = first_of_group(own.buses.index, own.couplers, own.transformers)
    given = own.buses["geometry"]
    places = given.where(given.notna(), given.groupby(site, sort=False).transform("first"))
    if places.notna().all():
        return places
    if places.notna().any():
        findings.note("Some buses have no position, so the grid is drawn as a schematic.")
    return None
