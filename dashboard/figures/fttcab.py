"""Maps and charts of the FttCab study."""

import math
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.charts import add_line, bars, chart
from dashboard.figures.colours import (
    BASELINE,
    BLUE,
    GREY,
    OLIVE,
    ORANGE,
    PINK,
    PLAN,
    RED,
    SKY,
    TEAL,
    VIOLET,
)
from dashboard.figures.cost_curve import CostCurve, add_choices, mark_plan
from dashboard.figures.maps import Layer, Map
from dashboard.figures.streets import building_layer, street_layer, street_titles
from dashboard.figures.view import View
from engine.problems import listing
from engine.study.result import Result
from engine.study.words import count, money, number

_RINGS = (TEAL, BLUE, PINK, OLIVE, SKY)
_MOST_LABELS = 20


def _ring_colours(rows: Any) -> list[str]:
    return [_RINGS[(ring - 1) % len(_RINGS)] for ring in rows.ring]


def cut_off(result: Result, street: str) -> Any:
    """The cabinets that lose their fibre if a street is cut."""
    spurs, cabinets = result.tables["spurs"], result.tables["cabinets"]
    return cabinets[cabinets.served_by.isin(spurs.cabinet[spurs.street == street])]


def plan_map(result: Result, cut: str = "") -> Map:
    tables = result.tables
    streets, homes, cabinets, spurs = (
        tables[n] for n in ("streets", "buildings", "cabinets", "spurs")
    )
    small = len(cabinets) <= 100
    layers = [
        building_layer(homes[homes.in_reach], GREY + "88", "Within reach"),
        building_layer(homes[~homes.in_reach], ORANGE, "Out of reach"),
        street_layer(streets),
        street_layer(streets[streets.banned], VIOLET, 4, "Banned"),
        Layer("cascades", tables["cascades"], GREY, 2, "Copper cascade"),
    ]
    for duct, legend, width in (
        (True, "Ring in a duct (thin)", 2),
        (False, "Ring in a new trench", 4.5),
    ):
        edges = tables["ring_edges"][tables["ring_edges"].duct == duct]
        # In a shared street the earlier rings are drawn wider, so that each colour shows.
        above = edges.groupby("edge").cumcount(ascending=False).clip(upper=3).to_numpy()
        tips, size = (
            [f"Ring {ring}" for ring in edges.ring],
            width + 3 * above if small else width / 2,
        )
        colours, keys = _ring_colours(edges), list(edges.street)
        layers.append(
            Layer(f"streets-{duct}", edges, colours, size, legend, tips, keys, is_plan=True)
        )
    layers.append(
        Layer(
            "streets-spurs",
            spurs,
            RED,
            4,
            "Unprotected spur",
            keys=list(spurs.street),
            is_plan=True,
        )
    )
    if cut:
        dark = homes[homes.cabinet.isin(cut_off(result, cut).id)]
        layers += [
            building_layer(dark, RED, "Loses service"),
            street_layer(streets[streets.street == cut], VIOLET, 8, "Cut"),
        ]
    for active, legend, size in ((False, "Other cabinet", 5), (True, "Active cabinet", 7)):
        rows = cabinets[cabinets.active == active]
        tips = [f"{name}: {count(n, 'home')}" for name, n in zip(rows.id, rows.homes, strict=True)]
        layers.append(
            Layer(
                f"cabinets-{active}",
                rows,
                _ring_colours(rows) if active else GREY,
                size if small else size / 2,
                legend,
                tips,
                list(rows.id),
                list(rows.id) if len(cabinets) <= _MOST_LABELS else None,
                hollow=not active,
                is_plan=active,
            )
        )
    offices = tables["offices"]
    return Map([*layers, Layer("offices", offices, VIOLET, 8, "Central office", list(offices.id))])


def cut_sentences(result: Result, street: str) -> list[str]:
    streets, edges, dark = (
        result.tables["streets"],
        result.tables["ring_edges"],
        cut_off(result, street),
    )
    title, rings = (
        street_titles(streets[streets.street == street])[0],
        edges.ring[edges.street == street],
    )
    if len(dark):
        effect = f"Service is lost for {count(dark.homes.sum(), 'home')}, at {listing(dark.id, 4)}."
    elif len(rings):
        through = listing([f"ring {ring}" for ring in rings.unique()], 4)
        effect = f"Nobody loses service: traffic goes the other way round {through}."
    else:
        effect = "No fibre of this plan lies here."
    return [f"If the fibre in {title} is cut", effect]


def cabinet_sentence(result: Result, name: str) -> str:
    row = result.tables["cabinets"].set_index("id").loc[name]
    role = f"cascaded to {row.served_by}" if row.served_by else "not served"
    if row.active:
        role = f"active on ring {row.ring}" if row.ring else "active"
        role += "" if row.protected else ", but unprotected"
    return f"{name} is {role}, with {row.homes_in_reach:,} of {count(row.homes, 'home')} in reach."


def bill_chart(result: Result) -> go.Figure:
    return bars(result.tables["bill"]["item"], result.tables["bill"].total_eur, "Cost (EUR)")


def coverage_chart(result: Result, curve: Sequence[Result]) -> go.Figure:
    rows = curve[0].tables["coverage"]
    figure = chart("Target for homes within reach (%)", "Cost (EUR)")
    add_line(figure, rows.target_pct, rows.activation_cost_eur, "Cabinets and cascades", BLUE)
    # Rounded down, since the last target is the highest that can be met.
    targets = ({"coverage_pct": math.floor(100 * pct) / 100} for pct in rows.target_pct)
    add_choices(figure, rows.target_pct, rows.cost_eur, "With the rings", targets)
    mark_plan(figure, result.params["coverage_pct"], result.kpis["cost_eur"])
    return figure.update_yaxes(rangemode="tozero")


def methods_chart(rows: Any, title: str) -> go.Figure:
    pairs = zip(rows.cost_eur, rows.time_s, strict=True)
    texts = [
        money(cost) + (f" in {number(round(s, 2), 2)} s" if s >= 0.01 else "") for cost, s in pairs
    ]
    return bars(rows.method, rows.cost_eur, title, [BASELINE] * (len(rows) - 1) + [PLAN], texts)


VIEW = View(
    cost_curve=CostCurve("What coverage costs", "the target", coverage_chart, "coverage"),
    map=plan_map,
    charts={"Where the money goes": bill_chart},
    pair={"Most homes": {"coverage_pct": 90.0}, "Nearly all": {"coverage_pct": 97.0}},
)
