"""Who feeds whom in a model, and how one voltage level is cut out of it.

Supply is traced from the feeds. What it reaches before the level lies *above*, and is replaced by
a voltage behind an impedance at each source. What it reaches only through the level lies *below*,
and its demand counts at the bus that feeds it. A load flow of the whole model sets the sources'
voltages, and shows how far the voltages of the level on its own are from the true ones.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from engine.problems import Findings, InputError, listing
from engine.readers.models.flow import Flow, load_flow, supply_ohm
from engine.readers.models.model import ENDS, Model, first_of_group, graph_of, labels_of

AGREEMENT_PU = 0.002


@dataclass(frozen=True, eq=False)
class Level:
    buses: pd.Index
    sources: pd.Index
    counts_at: pd.Series  # for each bus in or below the level, its bus in the level


def energised(model: Model, findings: Findings) -> Model:
    """What the feeds supply. A live line whose other end is dead gets an empty bus there."""
    model = _without_retired(model, findings)
    if model.feeds.empty:
        raise InputError("The model has no supply: no external grid or slack is in service.")
    group = first_of_group(model.buses.index, *_joins(model))
    live = group.index[group.isin(group[model.feeds["bus"]])]
    lines, stubs = model.lines.copy(), []
    fed = {end: lines[end].isin(live) & ~lines[f"open_{end}"] for end in ENDS}
    is_live = fed["from"] | fed["to"]
    if not is_live.all():
        names = listing(labels_of(lines[~is_live]))
        findings.assume(
            "model.dead", f"Lines without supply have no faults and are left out: {names}."
        )
    lines = lines[is_live].copy()
    for end in ENDS:
        loose = lines[~lines[end].isin(live)]
        far = model.buses.loc[loose[end]]
        names_at = [f"{a}@{b}" for a, b in zip(labels_of(loose), labels_of(far), strict=True)]
        keys = [f"{key}@{bus}" for key, bus in loose[end].items()]
        if keys:
            stubs.append(far.assign(name=names_at).set_axis(keys))
            lines.loc[loose.index, end] = keys
            lines.loc[loose.index, f"open_{end}"] = False
    _report_lost(model, ~model.demand["bus"].isin(live), "has no supply in the model", findings)

    def on_live(table: pd.DataFrame) -> pd.DataFrame:
        return table[table.filter(["bus", *ENDS]).isin(set(live)).all(axis=1)]

    return replace(
        model,
        buses=pd.concat([model.buses.loc[live], *stubs]),
        lines=lines,
        couplers=on_live(model.couplers),
        transformers=on_live(model.transformers),
        demand=on_live(model.demand),
        shunts=on_live(model.shunts),
    )


def _joins(model: Model) -> tuple[pd.DataFrame, ...]:
    return model.closed_lines, model.couplers[model.couplers["closed"]], model.transformers


def _report_lost(model: Model, lost: pd.Series, why: str, findings: Findings) -> None:
    rows = model.demand[lost]
    for column, noun in (("load_kw", "load"), ("generation_kw", "feed-in")):
        if (kw := rows[column].sum()) > 0:
            names = listing(labels_of(model.buses.loc[rows["bus"][rows[column] > 0].unique()]), 3)
            item = f"{kw:,.0f} kW of {noun} that {why} (at {names})"
            findings.gather("lost", "Left out", item, grave=noun == "load")


def level_of(model: Model, wanted: pd.Series) -> Level:
    """The level that holds the `wanted` buses, as far as lines reach them."""
    keys = model.buses.index
    kv = model.kv.to_numpy()
    first, last = (model.rows_of(model.transformers[end]) for end in ENDS)
    regulators = model.transformers[kv[first] == kv[last]]
    island = first_of_group(keys, model.lines, _joins(model)[1], regulators)
    inside = (wanted & island.isin(island[model.lines["from"]])).to_numpy()
    feeds = np.unique(model.rows_of(model.feeds["bus"]))
    outer = [
        j[~inside[model.rows_of(j["from"])] & ~inside[model.rows_of(j["to"])]]
        for j in _joins(model)
    ]
    region = first_of_group(keys, *outer)
    above = ~inside & region.isin(region.iloc[feeds]).to_numpy()

    is_source = np.isin(np.arange(len(keys)), feeds) & inside
    for near, far in ((first, last), (last, first)):
        is_source[far[above[near] & inside[far]]] = True

    graph = graph_of(keys, *_joins(model)).tocsr().sign()
    hops, parent, _ = dijkstra(graph, False, feeds, True, unweighted=True, min_only=True)
    # A transformer at a source's own busbar that changes the voltage feeds another source.
    yard = model.rows_of(first_of_group(keys, _joins(model)[1]))
    changes = (kv[first] != kv[last]) | (model.transformers["ratio"].to_numpy() != 1)
    for near, far in ((first, last), (last, first)):
        at_source = np.isin(yard[near], yard[is_source]) & (hops[near] < hops[far])
        is_source[far[changes & at_source & inside[far]]] = True

    # Buses such as star points belong to the level if they lie between two parts of it.
    inside = inside.copy()
    for row in np.argsort(-hops):
        if inside[row] and not is_source[row] and parent[row] >= 0:
            inside[parent[row]] = True
    counts_at = np.where(inside, np.arange(len(keys)), -1)
    for row in np.argsort(hops):
        if not inside[row] and not above[row]:
            counts_at[row] = counts_at[parent[row]]
    counted = counts_at >= 0
    return Level(keys[inside], keys[is_source], pd.Series(keys[counts_at[counted]], keys[counted]))


def links_of(model: Model, level: Level) -> pd.DataFrame:
    """The transformers and reactors within a level."""
    ends = model.transformers[list(ENDS)]
    within = ends.isin(set(level.buses)).all(axis=1) & ~ends.isin(set(level.sources)).all(axis=1)
    return model.transformers[within & (ends["from"] != ends["to"])]


def cut_out(model: Model, level: Level, findings: Findings) -> tuple[Model, pd.DataFrame]:
    """The level on its own, and `voltage_pu`, `r_ohm` and `x_ohm` for each of its sources."""
    _report_lost(
        model,
        ~model.demand["bus"].isin(level.counts_at.index),
        "is not fed through these lines",
        findings,
    )
    whole = load_flow(model.without_closed_couplers())
    head = first_of_group(model.buses.index, model.couplers[model.couplers["closed"]])
    own = _on_its_own(model, level, whole, head)
    at_sources = whole.voltage[head[level.sources]].to_numpy()
    ohm = _source_ohm(model, level, head)
    no_load_pu = abs(at_sources)
    if not whole.solved:
        sentence = "The model's load flow has no solution, so its sources are as at no load."
        findings.warn("model.voltages", sentence)
    else:
        feeds = {"bus": level.sources, "voltage_pu": abs(at_sources), "angle_deg": 0.0}
        fed = replace(own, feeds=pd.DataFrame(feeds).assign(r_ohm=0.0, x_ohm=0.0))
        alone = load_flow(fed.without_closed_couplers())
        if alone.solved:
            current = np.conj(alone.supplied_kva[level.sources].to_numpy() / 1000) / no_load_pu
            no_load_pu = abs(no_load_pu + ohm / model.kv[level.sources].to_numpy() ** 2 * current)
            _compare(model, level, alone, abs(whole.voltage[head[alone.voltage.index]]), findings)
    sources = {"voltage_pu": no_load_pu.round(7), "r_ohm": ohm.real, "x_ohm": ohm.imag}
    return own, pd.DataFrame(sources, level.sources)


def _on_its_own(model: Model, level: Level, whole: Flow, head: pd.Series) -> Model:
    """Shunts and generators that hold their voltage become the fixed power that they settle at."""
    demand, shunts = model.demand.copy(), model.shunts
    holders = demand["bus"][demand["held_pu"].notna()].map(head).drop_duplicates()
    holders = holders[~holders.isin(head[model.feeds["bus"]])]
    if whole.solved:
        settled_kvar = whole.supplied_kva[holders].to_numpy().imag
        demand.loc[holders.index, "generation_kvar"] += settled_kvar
    if len(shunts):
        kvar = shunts["kvar"] * abs(whole.voltage[head[shunts["bus"]]].to_numpy()) ** 2
        blank = {"load_kw": 0.0, "load_kvar": 0.0, "generation_kw": 0.0, "is_own_peak": False}
        fixed = pd.DataFrame({"bus": shunts["bus"], "generation_kvar": -kvar, **blank})
        demand = pd.concat([demand, fixed], ignore_index=True) if len(demand) else fixed
    demand = demand.reindex(columns=model.demand.columns)
    demand = demand[demand["bus"].isin(level.counts_at.index)]
    return replace(
        model,
        buses=model.buses.loc[level.buses],
        lines=model.lines[model.lines["from"].isin(level.buses)],
        couplers=model.couplers[model.couplers[list(ENDS)].isin(set(level.buses)).all(axis=1)],
        transformers=links_of(model, level).assign(ratio=1.0, no_load_kw=0.0, no_load_kvar=0.0),
        demand=demand.assign(bus=demand["bus"].map(level.counts_at), held_pu=np.nan),
        shunts=shunts[:0],
    )


def _source_ohm(model: Model, level: Level, head: pd.Series) -> np.ndarray:
    """Transformers that feed one bus work in parallel, so they are one source and no loop."""
    outer = replace(
        model,
        lines=model.lines[~model.lines["from"].isin(level.buses)],
        transformers=model.transformers.drop(links_of(model, level).index),
    )
    return supply_ohm(outer.without_closed_couplers(), pd.Index(head[level.sources]))


def _compare(
    model: Model, level: Level, alone: Flow, true_pu: pd.Series, findings: Findings
) -> None:
    apart = abs(abs(alone.voltage) - true_pu.to_numpy())
    if apart.max() <= AGREEMENT_PU:
        return
    off_nominal = not np.allclose(links_of(model, level)["ratio"], 1)
    cause = "the ratios of transformers within it" if off_nominal else "the losses below it"
    (where,) = labels_of(model.buses.loc[[apart.idxmax()]])
    findings.warn(
        "model.voltages",
        f"Voltages differ from the whole model's by up to {apart.max():.3f} pu (at {where}), "
        f"since the level is read without {cause}.",
    )


def _without_retired(model: Model, findings: Findings) -> Model:
    retired = ~model.lines["in_service"]
    if retired.any():
        findings.assume(
            "model.retired",
            "Lines out of service have no faults and are left out: "
            f"{listing(labels_of(model.lines[retired]))}. A tie that may be closed is in service, "
            "with an open switch.",
        )
    return replace(model, lines=model.lines[~retired])


def with_lengths(lines: pd.DataFrame, key: str, findings: Findings) -> pd.DataFrame:
    ohm_per_km = 0.2  # about that of a 150 mm² aluminium cable
    if (unknown := lines["length_km"].isna()).any():
        sentence = f"Lengths are assumed from {ohm_per_km} ohm per km for {unknown.sum():,} lines."
        findings.assume(key, sentence)
    if (placeholders := has_placeholder_length(lines)).any():
        findings.warn(
            "model.lengths",
            f"{placeholders.sum():,} of {len(lines):,} lines are exactly 1 km long, which looks "
            "like a placeholder. Faults and costs go by length, so give the true lengths.",
        )
    return lines.assign(length_km=lines["length_km"].fillna(lines["r_ohm"] / ohm_per_km))


def has_placeholder_length(lines: pd.DataFrame) -> pd.Series:
    """Converters give a length of 1 km to every line of which they know only the impedance."""
    is_one = lines["length_km"] == 1
    return is_one & bool(is_one.sum() > 1 and is_one.mean() >= 0.5)
