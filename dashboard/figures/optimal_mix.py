"""The maps and charts of the Optimal Mix study."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, bars, chart, waterfall
from dashboard.figures.colours import (
    BASELINE,
    BLUE,
    FAINT,
    GREY,
    ORANGE,
    PLAN,
    RED,
    SKY,
    VIOLET,
    Scale,
)
from dashboard.figures.cost_curve import CostCurve, add_choices, mark_plan
from dashboard.figures.maps import Layer, Map
from dashboard.figures.reliability import AT_ONCE, sheet
from dashboard.figures.view import Curve, View
from engine.catalogue import study_named
from engine.study.result import Result
from engine.study.words import large, money, number

DEVICE_WORDS = study_named("optimal-mix").table("devices").words["device"]
SEARCHED = {"method": "best", "own_devices": []}
_LOST = "Customer minutes lost a year"


def device_names(result: Result) -> list[str]:
    return [f"{row.device}:{row.site}" for row in result.tables["devices"].itertuples()]


def devices_at(result: Result, layer: str, key: str) -> list[str]:
    """The devices that a click on the map could add or remove."""
    if layer.startswith("new-"):
        return [key]
    sites = result.tables["candidates"]
    here = sites[sites["station" if layer == "stations" else "line"] == key]
    names, chosen = list(here.device + ":" + here.site), device_names(result)
    return sorted(names, key=lambda name: name not in chosen)[:5]


def mix_map(result: Result, when: str = "after") -> Map:
    lines, stations, today, bought = (
        result.tables[n] for n in ("lines", "stations", "existing", "devices")
    )
    scale = Scale(f"{_LOST}, by faulty line", 0, lines.cml_before.quantile(0.98))
    lost, width = lines[f"cml_{when}"], 3 if len(lines) < 1000 else 1.5
    line_tips = [
        f"{line}\n{large(cml)} customer minutes a year"
        for line, cml in zip(lines.line, lost, strict=True)
    ]
    outage = stations[f"outage_{when}_min"]
    tips = [
        f"{name}\n{number(minutes)} minutes a year"
        for name, minutes in zip(stations.station, outage, strict=True)
    ]
    sources = stations[stations.source]

    def standing(name: str, colour: str, size: float, hollow: bool = False) -> Layer:
        rows = today[today.equipment == name]
        return Layer(name, rows, colour, size, name, list(rows.site), hollow=hollow)

    def new(kind: str, colour: str, size: float, hollow: bool = False) -> Layer:
        rows = bought[(bought.device == kind) & (when == "after")]
        worth = zip(rows.site, rows.profit_lost_without_eur, strict=True)
        texts = [
            f"{DEVICE_WORDS[kind]} {site}\nAdds {money(eur)} of net value" for site, eur in worth
        ]
        keys, legend = list(f"{kind}:" + rows.site), f"New {DEVICE_WORDS[kind].lower()}"
        return Layer(
            f"new-{kind}", rows, colour, size, legend, texts, keys, hollow=hollow, is_plan=True
        )

    layers = [
        standing("Cable guard", FAINT, 10),
        new("scg", SKY + "88", 3 * width + 1),
        Layer("lines", lines, scale.colours(lost), width, tips=line_tips, keys=list(lines.line)),
        Layer("stations", stations, GREY, 0.8 * width, tips=tips, keys=list(stations.station)),
        standing("Fault indicator", ORANGE, 3),
        standing("Intelligent substation", GREY, 7, hollow=True),
        standing("Open point", BLUE, 4, hollow=True),
        standing("Fuse", GREY, 3),
        standing("Breaker", BLUE, 3.5),
        Layer("sources", sources, VIOLET, 7, "Source", list(sources.station)),
        new("cb", PLAN, 5),
        new("iss", VIOLET, 8, hollow=True),
    ]
    return Map(layers, [scale])


def step_map(result: Result, replay: Result, case: str, step: int) -> Map:
    """The route of the fault, at one step of the replay."""
    lines, stations = result.tables["lines"], result.tables["stations"]
    states = replay.tables["step_states"]
    now = states[(states.case == case) & (states.step == step)]
    ever = lines[lines.line.isin(states.id[states.kind == "dark"])]
    west, south, east, north = ever.total_bounds
    margin = 0.15 * max(east - west, north - south)
    near = lines.cx[west - margin : east + margin, south - margin : north + margin]

    def marked(kind: str, colour: str, width: float, legend: str) -> Layer:
        rows = lines[lines.line.isin(now.id[now.kind == kind])]
        return Layer(kind, rows, colour, width, legend, list(rows.line))

    acting = stations[stations.station.isin(now.id[now.kind == "acting"])]
    names = list(acting.station)
    return Map(
        [
            Layer("live", near, PLAN, 2, "With power", list(near.line)),
            marked("dark", GREY, 4, "Without power"),
            marked("suspect", ORANGE, 4, "Under suspicion"),
            marked("fault", RED, 8, "The fault"),
            Layer("acting", acting, VIOLET, 8, "Action here", names, labels=names, hollow=True),
        ]
    )


def replay_chart(replay: Result) -> go.Figure:
    figure = chart("Minutes since the fault", "Customers without power", height=380)
    for (case, steps), colour in zip(
        replay.tables["steps"].groupby("case", sort=False), (BASELINE, PLAN), strict=True
    ):
        add_line(figure, steps.minute, steps.customers_dark, case, colour, shape="hv").data[
            -1
        ].fill = "tozeroy"
    return figure


def value_chart(result: Result) -> go.Figure:
    rows = result.tables["value"]
    steps = {item: eur for item, eur in zip(rows["item"], rows.amount_eur, strict=True) if eur}
    return waterfall(steps, "Net value", "EUR, valued today")


def budget_chart(result: Result) -> go.Figure:
    curve, figure = (
        result.tables["budget_curve"],
        chart("Investment (EUR)", "Net value to customers (EUR)"),
    )
    add_line(
        figure,
        curve.cost_eur,
        curve.net_value_eur,
        "With the least rewarding devices left out",
        shape="hv",
    )
    return add_marker(figure, result.kpis["cost_eur"], result.kpis["profit_eur"], "This mix")


def minutes_chart(result: Result) -> go.Figure:
    curve, figure = (
        result.tables["budget_curve"],
        chart("Investment (EUR)", _LOST, showlegend=False),
    )
    lost = result.kpis["cml_before"] - curve.customer_minutes_saved
    return add_line(figure, curve.cost_eur, lost, _LOST, shape="hv").update_yaxes(
        rangemode="tozero"
    )


def station_chart(result: Result) -> go.Figure:
    figure = chart("Customers, worst served first (%)", "Minutes without power a year")
    for when, name, colour in (("before", "Today", BASELINE), ("after", "With the mix", PLAN)):
        rows = (
            result.tables["stations"]
            .query("customers > 0")
            .sort_values(f"outage_{when}_min", ascending=False)
        )
        share = 100 * np.cumsum(rows.customers) / rows.customers.sum()
        add_line(figure, share, rows[f"outage_{when}_min"], name, colour, shape="vh")
    return figure.update_yaxes(rangemode="tozero")


def mix_against(results: Sequence[Result], name: str, title: str) -> go.Figure:
    figure = chart(title, "Devices bought", barmode="stack").update_xaxes(type="category")
    values = [f"{one.params[name]:g}" for one in results]
    for kpi, kind, colour in (
        ("breakers", "cb", PLAN),
        ("guards", "scg", SKY),
        ("substations", "iss", VIOLET),
    ):
        figure.add_bar(
            x=values,
            y=[one.kpis[kpi] for one in results],
            name=DEVICE_WORDS[kind],
            marker_color=colour,
        )
    return figure


def methods_chart(analysis: Result) -> go.Figure:
    rows = analysis.tables["methods"]
    pairs = zip(rows.share_of_best_pct, rows.simulations, strict=True)
    texts = [f"{pct:.1f}% in {large(n)} simulations" for pct, n in pairs]
    colours = [PLAN] + [BASELINE] * (len(rows) - 1)
    return bars(
        rows.method, rows.share_of_best_pct, "Share of the best net value (%)", colours, texts
    )


def cost_curve(result: Result, unlimited: Sequence[Result]) -> go.Figure:
    rows = unlimited[0].tables["budget_curve"]
    figure = chart("Investment (EUR)", "Net value to customers (EUR)")
    budgets = (
        {**SEARCHED, **AT_ONCE, "budget_eur": float(math.ceil(eur))} for eur in rows.cost_eur
    )
    add_choices(figure, rows.cost_eur, rows.net_value_eur, "The best mix, thinned out", budgets)
    return mark_plan(figure, result.kpis["cost_eur"], result.kpis["profit_eur"])


VIEW = View(
    cost_curve=CostCurve(
        "What each budget earns",
        "the budget",
        cost_curve,
        runs=lambda _: [{**SEARCHED, **AT_ONCE, "budget_eur": None}],
    ),
    map=mix_map,
    sheet=sheet,
    charts={
        "Where the value comes from": value_chart,
        "Net value against budget": budget_chart,
        "Who waits longest": station_chart,
    },
    curves=(
        Curve(
            "Net value against budget",
            "budget_curve",
            "cost_eur",
            "net_value_eur",
            ("cost_eur", "profit_eur"),
            steps=True,
        ),
    ),
    pair={
        "Small budget": {**SEARCHED, "budget_eur": 250_000.0},
        "All that pays": {**SEARCHED, "budget_eur": None},
    },
)
