"""The map and charts of the meshed design study."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.charts import bars
from dashboard.figures.colours import (
    BASELINE,
    BLUE,
    GREY,
    ORANGE,
    PLAN,
    RED,
    SKY,
    TEAL,
    VIOLET,
    Scale,
)
from dashboard.figures.cost_curve import swept
from dashboard.figures.maps import Layer, Map
from dashboard.figures.readable import unit_of
from dashboard.figures.view import View
from engine.study.result import Result
from engine.study.words import number

_GROWTH = swept(
    "What growth costs", "the growth", "demand_growth_pct", (0.0, 10.0, 20.0, 35.0, 50.0), "cost"
)
_TYPE_COLOURS = (TEAL, BLUE, VIOLET, SKY)


def _site_layers(result: Result) -> list[Layer]:
    sites, layers = result.tables["sites"], []
    for name, rows, colour, size in (
        ("Site with demand", sites[sites.production_mva == 0], GREY, 5),
        ("Site with production", sites[sites.production_mva > 0], ORANGE, 7),
    ):
        tips = [
            f"{row.site}\nDemand {number(row.demand_mva)} MVA, production up to "
            f"{number(row.production_mva)} MVA"
            for row in rows.itertuples()
        ]
        labels = list(rows.site) if len(sites) <= 20 else None
        layers.append(Layer(name, rows, colour, size, name, tips, labels=labels))
    return layers


def design_map(result: Result) -> Map:
    links = result.tables["links"].assign(failure=result.tables["failures"].failure)
    links["kind"] = np.where(links["count"] == links.existing, "Existing", "Type " + links["type"])
    layers = []
    for index, (kind, rows) in enumerate(links.groupby("kind")):
        tips = [
            f"{a} to {b}\n{n} of type {name}, {number(km)} km"
            for a, b, n, name, km in rows[["from", "to", "count", "type", "length_km"]].to_numpy()
        ]
        new = kind != "Existing"
        colour = _TYPE_COLOURS[index % len(_TYPE_COLOURS)] if new else GREY
        width, keys = np.minimum(3 * rows["count"], 10), list(map(str, rows.failure))
        layers.append(Layer(f"links-{index}", rows, colour, width, kind, tips, keys, is_plan=new))
    return Map([*layers, *_site_layers(result)], credit="A wider line has more cables.")


def failure_map(result: Result, failure: int) -> Map:
    """The flows with one cable out; failure 0 is the intact network."""
    links, flows, short, sites = (
        result.tables[name] for name in ("links", "flows", "shortfalls", "sites")
    )
    links = links.assign(failure=result.tables["failures"].failure)
    routes = links.drop_duplicates(["from", "to"]).drop(columns="capacity_mva")
    routes = routes.merge(
        flows[flows.failure == failure].drop(columns="failure"), on=["from", "to"]
    )
    routes = routes[routes.capacity_mva > 0]
    tips = [
        f"{a if mva >= 0 else b} to {b if mva >= 0 else a}\n{number(abs(mva))} of "
        f"{number(most)} MVA"
        for a, b, mva, most in routes[["from", "to", "flow_mva", "capacity_mva"]].to_numpy()
    ]
    scale = Scale("Loading (%)", 0, 100)
    colours = scale.colours(100 * routes.flow_mva.abs() / routes.capacity_mva)
    cut_off = sites.merge(short[short.failure == failure], on="site")
    lacking = [f"{row.site}: {number(row.shortfall_mva)} MVA short" for row in cut_off.itertuples()]
    layers = [
        Layer(
            "failed", links[links.failure == failure], GREY + "88", 13, "Link with the failed cable"
        ),
        Layer("flows", routes, colours, 4, tips=tips, keys=list(map(str, routes.failure))),
        *_site_layers(result),
        Layer("short", cut_off, RED, 13, "Demand cut off", lacking, hollow=True),
    ]
    return Map(layers, [scale])


def failure_names(result: Result) -> dict[int, str]:
    rows = result.tables["failures"][["failure", "from", "to", "type", "shortfall_mva"]].to_numpy()
    return {
        n: f"{a} to {b}, type {kind}{' (cuts off demand)' if mva > 0 else ''}"
        for n, a, b, kind, mva in rows
    }


def loading_chart(result: Result) -> go.Figure:
    worst = result.tables["failures"].dropna().nlargest(10, "dc_loading_pct")
    names = [failure_names(result)[failure] for failure in worst.failure]
    colours = [RED if pct > 100.001 else PLAN for pct in worst.dc_loading_pct]
    return bars(names, worst.dc_loading_pct, "Worst loading by DC load flow (%)", colours)


def growth_chart(result: Result, grown: Sequence[Result]) -> go.Figure:
    figure = _GROWTH.draw(result, grown)
    if "growth_margin_pct" in result.kpis:
        now = 1 + result.params["demand_growth_pct"] / 100
        limit = now * (100 + result.kpis["growth_margin_pct"]) - 100
        figure.add_vline(
            limit,
            line={"color": BASELINE, "dash": "dot"},
            annotation_text="This design first fails",
        )
    return figure


def methods_chart(result: Result, analysis: Result) -> go.Figure:
    rows = analysis.tables["methods"]
    texts = [
        f"{number(c, 4)}{', not safe' if n else ''}"
        for c, n in zip(rows.cost, rows.failing_outages, strict=True)
    ]
    colours = [RED if failing else PLAN for failing in rows.failing_outages]
    return bars(rows.method, rows.cost, f"Investment ({unit_of(result, 'cost')})", colours, texts)


VIEW = View(
    cost_curve=replace(_GROWTH, draw=growth_chart),
    map=design_map,
    charts={"The hardest failures": loading_chart},
    pair={
        "Today's demand": {"demand_growth_pct": 0.0},
        "Grown demand": {"demand_growth_pct": 20.0},
    },
)
