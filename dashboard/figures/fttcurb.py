"""Maps and charts of the FttCurb study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, bars, chart
from dashboard.figures.colours import (
    BLUE,
    GREY,
    HEAT,
    ORANGE,
    PINK,
    PLAN,
    RED,
    SERIES,
    VIOLET,
    Scale,
)
from dashboard.figures.cost_curve import CostCurve, add_choices, mark_plan
from dashboard.figures.maps import Layer, Map
from dashboard.figures.streets import street_layer, street_titles, thinned
from dashboard.figures.view import View
from engine.fibre.fttcurb.params import TOPOLOGIES
from engine.study.result import Result
from engine.study.words import count, money

_PARTS = {"digging": PLAN, "ports": VIOLET, "manholes": BLUE, "fines": ORANGE}
_MANY_NODES = 500


def plan_map(result: Result, view: str = "copper", selected: str = "") -> Map:
    """Nodes and fibre, over homes by their `copper` or their `node`, or over all `splices`."""
    tables = result.tables
    nodes, fibre, splices, streets = (tables[n] for n in ("nodes", "fibre", "splices", "streets"))
    size = 1.0 if len(nodes) < _MANY_NODES else 0.5
    scale = Scale("Copper to the home (m)", 0, result.params["reach_m"], HEAT[:3])
    homes = thinned(tables["homes"])
    near, far = homes[homes.within_reach & (view != "splices")], homes[~homes.within_reach]
    colours = scale.colours(near.copper_m)
    if view == "node":
        colours = [SERIES[code % len(SERIES)] for code in near.site.factorize()[0]]

    def lines(name: str, which: object, colour: str, legend: str) -> Layer:
        rows = fibre[which]
        return Layer(
            name,
            rows,
            colour,
            2.5 * size,
            legend,
            street_titles(rows),
            list(rows.street),
            is_plan=True,
        )

    def marked(legend: str, which: object, colour: str) -> Layer:
        rows = splices[which]
        return Layer(legend, rows, colour, 9, legend, list(rows.site), list(rows.site), hollow=True)

    def home_tips(rows: Any) -> list[str] | None:
        pairs = zip(rows.homes, rows.copper_m, strict=True)
        return (
            [f"{count(n, 'home')}, {m:,.0f} m of copper" for n, m in pairs] if size == 1 else None
        )

    free = thinned(splices).head(len(splices) if view == "splices" else 0)
    cabinets = tables["cabinets"]
    tips = [f"{count(row.homes, 'home')} on {row.ports} ports" for row in nodes.itertuples()]
    layers = [
        street_layer(streets[~streets.banned]),
        street_layer(streets[streets.banned], PINK, 4, "No fibre"),
        Layer("homes", near, colours, 2 * size, tips=home_tips(near)),
        Layer("far", far, HEAT[3], 4 * size, "Beyond reach", home_tips(far), hollow=True),
        lines("streets-fibre", ~fibre.spur, PLAN, "Fibre"),
        lines("streets-spurs", fibre.spur, RED, "Spur"),
        Layer("splices", free, GREY, 3 * size, "Splice", list(free.site), list(free.site)),
        Layer(
            "cabinets", cabinets, GREY, 7.5 * size, "Cabinet", list(cabinets.cabinet), hollow=True
        ),
        marked("Selected", splices.site == selected, ORANGE),
        marked("Forced", splices.state == "forced", PLAN),
        marked("Banned", splices.state == "banned", PINK),
        Layer("nodes", nodes, BLUE, 4 * size, "Node", tips, list(nodes.site), is_plan=True),
    ]
    return Map(layers, [scale] if view == "copper" else [])


def site_sentence(result: Result, site: str) -> str:
    """Empty if the result has no such splice, as after a change of the copper."""
    for row in result.tables["nodes"].query("site == @site").itertuples():
        longest = f", with up to {row.longest_copper_m:,.0f} m of copper" if row.homes else ""
        return (
            f"The node at {site} serves {count(row.homes, 'home')} on {row.ports} ports{longest}."
        )
    return f"The splice {site} has no node." if site in set(result.tables["splices"].site) else ""


def street_sentence(result: Result, street: str) -> str:
    titles = street_titles(result.tables["streets"].query("street == @street"))
    fibre_m = result.tables["fibre"].query("street == @street").length_m.sum()
    return "".join(f"{title} has {fibre_m:,.0f} m of fibre." for title in titles)


def split_chart(result: Result) -> go.Figure:
    parts = [part for part in _PARTS if part != "fines" or result.kpis["fines_eur"]]
    costs = [result.kpis[f"{part}_eur"] for part in parts]
    colours = [_PARTS[part] for part in parts]
    return bars(map(str.title, parts), costs, "Cost (EUR)", colours, list(map(money, costs)))


def copper_chart(result: Result) -> go.Figure:
    homes, reach_m = result.tables["homes"], result.params["reach_m"]
    homes = homes.sort_values("copper_m")
    share_pct = 100 * homes.homes.cumsum() / homes.homes.sum()
    shown = np.unique(np.linspace(0, len(homes) - 1, 400).astype(int))
    figure = chart(
        "Copper from the node (m)", "Homes with no more (%)", height=300, showlegend=False
    )
    add_line(figure, homes.copper_m.iloc[shown], share_pct.iloc[shown], "Homes", shape="hv")
    figure.add_vline(
        reach_m,
        line={"color": GREY, "dash": "dot"},
        annotation_text="Reach",
        annotation_position="bottom right",
    )
    return figure.update_xaxes(rangemode="tozero").update_yaxes(range=[0, 102])


def options_chart(options: Result) -> go.Figure:
    """The parts of the cost, for the analysis `scenarios` or `topologies`."""
    rows = options.tables[options.analysis].dropna(subset="cost_eur")
    names = rows.topology.map(TOPOLOGIES)
    if options.analysis == "scenarios":
        rule = rows.coverage_rule.map({"all": "Fine", "target": "Share"})
        limit = rows.capacitated.map({True: "capacity", False: "no capacity"})
        names = "<b>" + rows.scenario + "</b><br>" + rule + ", " + limit + "<br>" + names
    figure = chart("", "Cost (EUR)", barmode="stack")
    for part, colour in _PARTS.items():
        if rows[f"{part}_eur"].any():
            figure.add_bar(x=names, y=rows[f"{part}_eur"], name=part.title(), marker_color=colour)
    totals = list(map(money, rows.cost_eur))
    figure.add_scatter(
        x=names,
        y=rows.cost_eur,
        text=totals,
        mode="text",
        textposition="top center",
        cliponaxis=False,
        showlegend=False,
        hoverinfo="skip",
    )
    return figure.update_layout(legend_traceorder="normal")


def reach_chart(curve: Result) -> go.Figure:
    rows = curve.tables["reach"]
    figure = chart("Reach over copper (m)", "Cost per home (EUR)")
    figure.add_scatter(
        x=rows.reach_m,
        y=rows.cost_per_home_eur,
        name="Plans, with the share of homes within reach",
        mode="lines+markers+text",
        text=[f"{pct:.3g}%" for pct in rows.coverage_pct],
        textposition="top center",
        cliponaxis=False,
        line={"color": PLAN, "width": 2.5},
    )
    if rows.trend_eur_per_home.notna().any():
        add_line(
            figure, rows.reach_m, rows.trend_eur_per_home, "Logarithmic trend", GREY, dash="dot"
        )
    here = rows[rows.reach_m == curve.params["reach_m"]].iloc[0]
    add_marker(figure, here.reach_m, here.cost_per_home_eur, "This plan", ORANGE)
    return figure.update_yaxes(rangemode="tozero")


def simulation_chart(simulated: Result) -> go.Figure:
    rows = simulated.tables["simulation"]
    capped = f"Rings of at most {count(simulated.params['ring_capacity'], 'node')}"
    names = {"star": "Star", "tree": "Tree", "ring": "One ring", "capped_rings": capped}
    figure = chart("Nodes", "Mean length, in a square of 100 by 100")
    for (column, name), colour in zip(names.items(), (ORANGE, PLAN, BLUE, PINK), strict=True):
        add_line(figure, rows.nodes, rows[column], name, colour)
    return figure.update_yaxes(rangemode="tozero")


def cost_curve(result: Result, curve: Sequence[Result]) -> go.Figure:
    rows = curve[0].tables["reach"].dropna(subset="cost_per_home_eur")
    target_pct = result.params["coverage_pct"] if result.params["coverage_rule"] == "target" else 0
    met = rows[rows.coverage_pct >= target_pct - 1e-6]
    figure = chart("Reach over copper (m)", "Cost per home (EUR)").update_yaxes(rangemode="tozero")
    reaches = ({"reach_m": float(reach_m)} for reach_m in met.reach_m)
    add_choices(figure, met.reach_m, met.cost_per_home_eur, "Plans that meet the target", reaches)
    return mark_plan(figure, result.params["reach_m"], result.kpis["cost_per_home_eur"])


VIEW = View(
    cost_curve=CostCurve(
        "What shorter copper costs",
        "the reach",
        cost_curve,
        "reach",
        lambda _: [{"reach_m": 200.0}],
    ),
    map=plan_map,
    charts={"Where the money goes": split_chart, "Copper to the homes": copper_chart},
    pair={"Long copper": {"reach_m": 200.0}, "Short copper": {"reach_m": 100.0}},
)
