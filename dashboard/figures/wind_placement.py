"""The map and charts of the wind placement study."""

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, bars, chart, literal
from dashboard.figures.colours import BASELINE, BLUE, DIVERGING, FAINT, PLAN, SERIES, Scale
from dashboard.figures.cost_curve import swept
from dashboard.figures.maps import Layer, Map
from dashboard.figures.view import View
from engine.study.result import Result
from engine.study.words import count, number

_LOSS_AXIS = "Line loss (MW)"


def wind_map(result: Result, when: str = "after", lines: str = "flow") -> Map:
    buses, branches, placed = (result.tables[name] for name in ("buses", "branches", "placement"))
    reach = np.abs(buses["marginal_before_pct"]).quantile(0.95) or 1
    scales = [Scale("Loss saved per MW of wind (%)", -reach, reach, DIVERGING)]
    flow, change = (
        branches[f"flow_{when}_mw"].abs(),
        branches.loss_after_mw - branches.loss_before_mw,
    )
    colours: str | list[str] = FAINT
    if lines == "change":
        most = change.abs().quantile(0.99) or 1
        scales.append(Scale("Loss saved on a line (MW)", -most, most, DIVERGING))
        colours = scales[1].colours(-change)
    line_tips = [
        f"{a} to {b}\n{number(mw)} MW on average; loss changes by {number(step)} MW"
        for a, b, mw, step in zip(branches["from"], branches["to"], flow, change, strict=True)
    ]
    marginal = buses[f"marginal_{when}_pct"]
    bus_tips = [
        f"Bus {bus}, zone {zone}\nWind here saves {number(pct, 2)}% of its output in loss"
        for bus, zone, pct in zip(buses.bus, buses.zone, marginal, strict=True)
    ]
    width = 0.8 + 5 * flow / (branches.flow_before_mw.abs().max() or 1)
    legend = "Line, as wide as its flow" if lines == "flow" else ""
    layers = [
        Layer("branches", branches, colours, width.clip(upper=8), legend, line_tips),
        Layer("buses", buses, scales[0].colours(marginal), 3, tips=bus_tips),
    ]
    if when == "after":
        tips = [
            f"Bus {bus}: {count(n, 'unit')}"
            for bus, n in zip(placed.bus, placed.units, strict=True)
        ]
        radius = 5 + 6 * np.sqrt(placed.units / placed.units.max())
        layers.append(
            Layer("units", placed, BLUE, radius, "Wind units", tips, hollow=True, is_plan=True)
        )
    return Map(layers, scales)


def zone_chart(result: Result) -> go.Figure:
    zones = result.tables["zones"].sort_values("units", ascending=False, kind="stable").head(10)
    pairs = zip(zones.zone, zones.capacity_factor_pct, strict=True)
    return bars(
        [f"{zone} (runs at {pct:.0f}%)" for zone, pct in pairs],
        zones.units,
        "Units, by wind zone",
    )


def capacity_chart(analysis: Result) -> go.Figure:
    figure, table = chart("Installed (MW)", _LOSS_AXIS, height=440), analysis.tables["capacity"]
    for (output, curves), colour in zip(table.groupby("output", sort=False), SERIES, strict=False):
        for (size, curve), dash in zip(
            curves.groupby("unit_mw"), ("solid", "dash", "dot"), strict=True
        ):
            name = f"{output}, {number(size)} MW"
            add_line(figure, curve.installed_mw, curve.loss_mw, name, colour, dash=dash)
    return figure.update_layout(legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"})


def options_chart(analysis: Result) -> go.Figure:
    rows = analysis.tables["options"]
    texts = [f"{number(mw, 4)} MW" for mw in rows.loss_mw]
    return bars(rows.option, rows.loss_mw, _LOSS_AXIS, [PLAN] + [BASELINE] * (len(rows) - 1), texts)


def frontier_chart(analysis: Result) -> go.Figure:
    rows = analysis.tables["frontier"]
    figure = chart("Standard deviation of the fleet's wind (m/s)", "Mean wind (m/s)")
    add_line(figure, rows.spread, rows.mean_speed, "Best splits", BASELINE)
    chosen = rows[rows.chosen].iloc[0]
    return add_marker(figure, chosen.spread, chosen.mean_speed, "At this weight")


def split_chart(analysis: Result) -> go.Figure:
    figure = chart("Weight of variance", "Turbines")
    for zone, rows in analysis.tables["split"].groupby("zone", sort=False):
        figure.add_scatter(
            x=rows.risk_aversion, y=rows.turbines, name=zone, stackgroup="all", mode="lines"
        )
    return figure


def histogram_chart(analysis: Result) -> go.Figure:
    figure = chart("Output (% of rated power)", "Share of the time (%)")
    for layout, rows in analysis.tables["histogram"].groupby("layout", sort=False):
        figure.add_bar(x=rows.output_pct, y=rows.time_pct, name=literal([layout])[0])
    return figure


VIEW = View(
    cost_curve=swept(
        "What more wind saves",
        "the number of units",
        "units",
        (0, 15, 30, 60, 120),
        "saving_eur_per_year",
    ),
    map=wind_map,
    charts={"Units by wind zone": zone_chart},
    pair={"Little wind": {"units": 30}, "Much wind": {"units": 120}},
)
