"""An electrical model as the tables of a low-voltage area."""

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.problems import Findings, InputError, listing
from engine.readers.models import supply
from engine.readers.models.model import ENDS, Model, ids_of, labels_of
from engine.readers.models.switchgear import with_bays_folded

_ALUMINIUM_OHM_MM2_PER_KM = 31.0
# Models often give a home's share of the joint peak. Above a home's own peak, it cannot be that.
_LARGEST_SHARE_KW = 21
_MOST_HOUSEHOLDS = 2_000  # on one connection
_NO_CABLE = {"length_m": 0.0, "r_ohm": 0.0, "x_ohm": 0.0, "open": False}
_NO_CABLE |= {"cross_section_mm2": 1000.0, "ampacity_a": 1e5}


def homes_tables(model: Model, findings: Findings) -> dict[str, pd.DataFrame]:
    model = with_bays_folded(model)
    model = supply.energised(model, findings).without_closed_couplers()
    if not (model.kv[model.lines["from"]] < 1).any():
        raise InputError("The model has no lines below 1 kV that have supply.")
    level = supply.level_of(model, model.kv < 1)
    own, sources = supply.cut_out(model, level, findings)
    names = ids_of(own.buses)
    feeding = model.transformers.drop(own.transformers.index)
    low_side = feeding["to"].where(feeding["to"].isin(level.sources), feeding["from"])
    rating_kva = feeding["rating_kva"].groupby(low_side, sort=False).sum(min_count=1)
    buses = pd.DataFrame(
        {
            "id": names,
            "source": own.buses.index.isin(level.sources),
            "rating_kva": rating_kva.reindex(level.sources),
            "voltage_kv": own.kv[level.sources],
            **sources.add_prefix("source_"),
            "geometry": own.buses["geometry"],
        },
        index=own.buses.index,
    )
    homes, indoors = _with_households(buses, own.demand, findings)
    cables = pd.concat([_cables(own, names, findings), indoors], ignore_index=True)
    tables = {"homes": homes.reset_index(drop=True), "cables": cables}
    if homes["geometry"].isna().any():
        return {name: table.drop(columns="geometry") for name, table in tables.items()}
    return {
        name: gpd.GeoDataFrame(
            table.drop(columns="geometry"),
            geometry=list(table["geometry"].astype(object).where(table["geometry"].notna(), None)),
            crs=model.crs,
        )
        for name, table in tables.items()
    }


def _with_households(
    buses: pd.DataFrame, demand: pd.DataFrame, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """A row for each household, and the joins of no length to those beyond a bus's first."""
    if (demand["customers"] > _MOST_HOUSEHOLDS).any():
        raise InputError(f"A low-voltage load cannot have over {_MOST_HOUSEHOLDS:,} customers.")
    is_load = (demand["load_kw"] > 0) | (demand["customers"] > 0)
    loads = demand[is_load]
    count = loads["customers"].fillna(1).clip(1).round().astype(int)
    loads = loads.assign(load_kw=loads["load_kw"] / count, load_kvar=loads["load_kvar"] / count)
    homes = loads.loc[loads.index.repeat(count)].reset_index(drop=True)
    is_own = homes["is_own_peak"] | (homes["load_kw"] > _LARGEST_SHARE_KW)
    homes["peak_kw"] = homes["load_kw"].where(is_own)
    if not is_own.all():
        findings.assume(
            "homes.peak_kw",
            f"{is_own.sum():,} loads count as their own peak. The other {(~is_own).sum():,}, of "
            f"{homes['load_kw'][~is_own].mean():.1f} kW on average, are taken for shares of a "
            "joint peak, and get the study's peak per home.",
        )
    if count.sum() > len(loads):
        sentence = f"The model's {len(loads):,} loads count as {count.sum():,} households."
        findings.assume("homes.households", sentence)

    at_source = buses["source"][homes["bus"]].to_numpy()
    number = homes.groupby("bus", sort=False).cumcount() + 1
    is_first = (number == 1) & ~at_source
    columns = ["peak_kw", "load_kw", "load_kvar"]
    buses = buses.join(homes[is_first].set_index("bus")[columns])
    buses["junction"] = ~buses["source"] & buses["load_kw"].isna()
    buses = _with_solar(buses, demand, findings)
    rest = demand[~is_load].groupby("bus", sort=False).sum(numeric_only=True)
    for unit in ("kw", "kvar"):
        fed_in = rest[f"generation_{unit}"] - rest[f"load_{unit}"]
        buses[f"load_{unit}"] = buses[f"load_{unit}"].sub(fed_in, fill_value=0)
    if is_first.all():
        return buses, None
    further, at = homes[~is_first], buses.loc[homes["bus"][~is_first]]
    ids = [f"{name} #{n}" for name, n in zip(at["id"], number[~is_first], strict=True)]
    further = further[columns].dropna(axis=1, how="all")
    further = further.assign(
        id=ids, geometry=at["geometry"].to_numpy(), source=False, junction=False
    )
    joins = pd.DataFrame({"id": [f"to {name}" for name in ids], "from": list(at["id"]), "to": ids})
    return pd.concat([buses, further]), joins.assign(**_NO_CABLE)


def _with_solar(buses: pd.DataFrame, demand: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Generation at a home's bus is taken for its solar panels."""
    generated_kw = demand.groupby("bus")["generation_kw"].sum().reindex(buses.index)
    is_home = ~buses["source"] & ~buses["junction"]
    if (apart := generated_kw[~is_home].sum()) > 0:
        sentence = f"{apart:,.0f} kW of generation is at no home, and is left out of the feed-in."
        findings.warn("homes.solar_kw", sentence)
    if (at_homes := generated_kw[is_home].sum()) == 0:
        return buses
    sentence = f"The model's {at_homes:,.0f} kW of generation at homes counts as installed solar."
    findings.assume("homes.solar_kw", sentence)
    return buses.assign(solar_kw=generated_kw.where(is_home))


def _cables(own: Model, names: pd.Series, findings: Findings) -> pd.DataFrame:
    lines = own.lines[own.lines["from"] != own.lines["to"]]
    lines = supply.with_lengths(lines, "cables.length_m", findings)
    if lines["cross_section_mm2"].isna().any():
        findings.assume(
            "cables.cross_section_mm2",
            "Cross-sections are assumed from the cables' resistance, as if they were of aluminium.",
        )
    section = _ALUMINIUM_OHM_MM2_PER_KM * lines["length_km"] / lines["r_ohm"]
    section = section.fillna(np.inf).clip(1, 1000).round()
    ampacity_a = lines["capacity_kva"] / np.sqrt(3) / own.kv[lines["from"]].to_numpy()
    cables = pd.DataFrame(
        {
            "id": ids_of(lines),
            **{end: lines[end].map(names) for end in ENDS},
            "cross_section_mm2": (lines["cross_section_mm2"] * lines["circuits"]).fillna(section),
            "length_m": 1000 * lines["length_km"],
            "open": lines["open_from"] | lines["open_to"],
            "ampacity_a": ampacity_a.clip(upper=1e6).where(ampacity_a >= 1),
            **lines[["r_ohm", "x_ohm", "geometry"]],
        }
    )
    if own.transformers.empty:
        return cables
    links = own.transformers
    findings.gather("links", "Read as cables without length", listing(labels_of(links)))
    joins = {"id": [f"transformer {key}" for key in links.index], **_NO_CABLE}
    joins |= {end: links[end].map(names) for end in ENDS} | dict(links[["r_ohm", "x_ohm"]].clip(0))
    return pd.concat([cables, pd.DataFrame(joins)])
