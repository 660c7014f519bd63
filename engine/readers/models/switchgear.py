"""Switchgear that a model draws between buses, moved onto the ends of lines."""

from collections import defaultdict
from dataclasses import replace

import networkx as nx
import pandas as pd

from engine.readers.models.model import ENDS, Model, first_of_group


def with_bays_folded(model: Model) -> Model:
    """A bus that only joins one line to switchgear goes, and its device moves to the line's end.

    Of the couplers at such a bus, at most one is closed. Further open ones are the selectors of
    a second busbar, and stay as ties between the two busbars.
    """
    lines = model.lines.to_dict("index")
    couplers = model.couplers.to_dict("index")
    ends_at, couplers_at = defaultdict(list), defaultdict(list)
    for end in ENDS:
        for key, line in lines.items():
            ends_at[line[end]].append((key, end))
        for key, coupler in couplers.items():
            couplers_at[coupler[end]].append(key)
    in_use = {*model.demand["bus"], *model.feeds["bus"], *model.shunts["bus"]}
    in_use |= {*model.transformers["from"], *model.transformers["to"]}

    waiting, gone = [bus for bus in couplers_at if bus in ends_at], []
    while waiting:
        bay = waiting.pop()
        here = list(dict.fromkeys(key for key in couplers_at[bay] if key in couplers))
        closed = [key for key in here if couplers[key]["closed"]]
        if bay in in_use or len(ends_at[bay]) != 1 or not here or len(closed) > 1:
            continue
        coupler = couplers.pop((closed or here)[0])
        beyond = coupler["to"] if coupler["from"] == bay else coupler["from"]
        if beyond == bay:
            continue
        key, end = ends_at[bay].pop()
        lines[key][end] = beyond
        lines[key][f"open_{end}"] |= not coupler["closed"]
        if coupler["device"]:
            lines[key][f"{coupler['device']}_{end}"] = True
        ends_at[beyond].append((key, end))
        for other in filter(couplers.__contains__, here):
            couplers[other] |= {side: beyond for side in ENDS if couplers[other][side] == bay}
            couplers_at[beyond].append(other)
        gone.append(bay)
        waiting.append(beyond)
    if not gone:
        return model
    buses = model.buses.drop(gone)
    return replace(
        model,
        buses=buses,
        lines=_like(model.lines, lines),
        couplers=_like(model.couplers, couplers),
    )


def _like(table: pd.DataFrame, rows: dict) -> pd.DataFrame:
    index = pd.Index(list(rows), dtype=object)
    return pd.DataFrame(list(rows.values()), index, table.columns).astype(table.dtypes)


def needless_couplers(model: Model, branching: set, sources: pd.Index) -> pd.DataFrame:
    """The closed couplers that part no two lines, whose buses can therefore be made one.

    `branching` are the buses at which lines end. Couplers at a source are needless too: its
    transformers work in parallel, and each line that leaves it has a breaker anyway.
    """
    closed = model.couplers[model.couplers["closed"]]
    yard = first_of_group(model.buses.index, closed)
    graph = nx.MultiGraph()
    for key, first, last in closed[~closed["from"].map(yard).isin(yard[sources])][
        list(ENDS)
    ].itertuples():
        graph.add_edge(first, last, key)
    # Peel off what leads to no line, such as the bay of a transformer.
    leaves = list(graph)
    while leaves:
        bus = leaves.pop()
        if bus in graph and bus not in branching and len(graph[bus]) <= 1:
            leaves += graph[bus]
            graph.remove_node(bus)
    parting = [next(iter(graph[first][last])) for first, last in nx.bridges(graph)]
    return closed[~closed.index.isin(parting) | (closed["device"] == "")]
