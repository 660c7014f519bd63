"""The diagram and charts of the generator mix study."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, chart, literal
from dashboard.figures.colours import BLUE, GREY, HEAT, ORANGE, PINK, PLAN, RED, SERIES, SKY, VIOLET
from dashboard.figures.cost_curve import swept
from dashboard.figures.maps import Layer, Map
from dashboard.figures.view import View
from engine.study.result import Result

_GENERATORS = {"chp": "micro-CHP", "pv": "solar", "wind": "micro wind"}
_BUNDLE_COLOURS = {
    "no generator": GREY,
    "micro-CHP": BLUE,
    "solar": ORANGE,
    "micro-CHP and solar": PLAN,
}
_CAUSES = {
    "import_kwh": "Import",
    "export_kwh": "Export",
    "local_kwh": "Within the district",
    "battery_kwh": "Battery",
}
_LOSS_AXIS = "Loss in the period (kWh)"


def homes_map(result: Result) -> Map:
    homes = result.tables["homes"]
    held = homes[list(_GENERATORS)].to_numpy() > 0.005
    bundle = [
        " and ".join(np.array(list(_GENERATORS.values()))[row]) or "no generator" for row in held
    ]
    others, layers = iter((VIOLET, PINK, SKY, RED)), []
    for name, rows in homes.groupby(np.array(bundle)):
        tips = [
            f"{row.type} {row.home}, phase {row.phase}\nWith {name}" for row in rows.itertuples()
        ]
        colour, size = (
            _BUNDLE_COLOURS.get(name) or next(others),
            np.clip(100 / len(homes) ** 0.5, 2, 8),
        )
        layers.append(
            Layer(
                name,
                rows,
                colour,
                size,
                name[0].upper() + name[1:],
                tips,
                is_plan=name != "no generator",
            )
        )
    return Map(layers, credit="A row for each phase." if homes.crs is None else "")


def loss_chart(rows: pd.DataFrame, names: pd.Series) -> go.Figure:
    figure = chart("", _LOSS_AXIS, height=400, barmode="stack")
    for (column, cause), colour in zip(_CAUSES.items(), (BLUE, PINK, ORANGE, VIOLET), strict=True):
        if rows[column].sum() > 1e-6:
            figure.add_bar(
                x=literal(names), y=rows[column], name=cause, marker_color=colour, showlegend=True
            )
    return figure


def causes_chart(result: Result) -> go.Figure:
    return loss_chart(result.tables["losses"], result.tables["losses"]["case"])


def phase_chart(result: Result) -> go.Figure:
    rows, figure = result.tables["phases"], chart("Phase", "Peak in the year (kW)")
    figure.add_bar(x=rows.phase, y=rows.peak_kw, name="Taken plus given", marker_color=PLAN)
    figure.add_bar(x=rows.phase, y=rows.net_peak_kw, name="Net", marker_color=GREY)
    return figure.add_hline(
        result.params["cable_kw"], line={"color": RED, "dash": "dot"}, annotation_text="Limit"
    )


def week_chart(result: Result, part: str) -> go.Figure:
    rows = result.tables["flows"].query("part == @part")
    figure = chart("", "Power (kW)", height=400)
    series = {
        "demand": GREY,
        "chp": BLUE,
        "pv": ORANGE,
        "wind": SKY,
        "import": PLAN,
        "export": PINK,
    }
    for name, colour in series.items():
        if rows[f"{name}_kw"].max() > 1e-3:
            label = _GENERATORS.get(name, name)
            add_line(
                figure,
                rows.time,
                rows[f"{name}_kw"],
                label[0].upper() + label[1:],
                colour,
                width=1.5,
            )
    if rows.stored_kwh.any():
        add_line(figure, rows.time, rows.stored_kwh, "Battery level", VIOLET, dash="dot").data[
            -1
        ].yaxis = "y2"
        figure.update_layout(
            yaxis2={
                "title": "Stored (kWh)",
                "overlaying": "y",
                "side": "right",
                "showgrid": False,
                "automargin": True,
            }
        )
    return figure.update_xaxes(hoverformat="%a %d %b %H:%M")


def landscape_chart(result: Result, analysis: Result) -> go.Figure:
    rows = analysis.tables["landscape"]
    figure = chart("Homes with micro-CHP (%)", "Homes with solar (%)", height=430)
    figure.add_heatmap(
        x=rows.chp_pct,
        y=rows.pv_pct,
        z=rows.loss_kwh,
        colorscale=list(HEAT),
        colorbar_title="kWh",
        name="Loss",
    )
    barred = rows[~rows.feasible]
    cross = {"symbol": "x-thin", "size": 16, "line": {"width": 1.2, "color": "#1b2733"}}
    figure.add_scatter(
        x=barred.chp_pct,
        y=barred.pv_pct,
        mode="markers",
        marker=cross,
        name="Breaks a limit",
        hoverinfo="skip",
    )
    chp, pv = (100 * result.kpis[f"{name}_homes"] / result.kpis["homes"] for name in ("chp", "pv"))
    add_marker(figure, chp, pv, "Best mix", PLAN, "star").data[-1].marker.update(
        size=20, line={"color": "white", "width": 1.5}
    )
    return figure.update_xaxes(range=[-5, 105], showgrid=False).update_yaxes(
        range=[-5, 105], showgrid=False
    )


def diagonal_chart(analysis: Result) -> go.Figure:
    rows = analysis.tables["landscape"].query("chp_pct == pv_pct")
    figure = chart("Homes with both (%)", _LOSS_AXIS, height=430).update_yaxes(rangemode="tozero")
    add_line(figure, rows.chp_pct, rows.loss_kwh, "Breaks a limit", GREY, dash="dot")
    return add_line(figure, rows.chp_pct, rows.loss_kwh.where(rows.feasible), "Within the limits")


def battery_chart(analysis: Result, varied: str, column: str, title: str) -> go.Figure:
    rows = analysis.tables["batteries"].query("varied == @varied")
    figure = chart(title, _LOSS_AXIS).update_yaxes(rangemode="tozero")
    return figure.add_scatter(
        x=rows[column],
        y=rows.loss_kwh,
        text=rows.battery,
        mode="lines+markers",
        line_color=PLAN,
        name="",
    )


def calibration_chart(analysis: Result) -> go.Figure:
    figure, points = chart("Flow in a step (kWh)", "Loss (kWh)"), analysis.tables["calibration"]
    for row, colour in zip(analysis.tables["coefficients"].itertuples(), SERIES, strict=False):
        own = points[points.flow == row.flow].sort_values("flow_kwh")
        dots = {"color": colour, "size": 3, "opacity": 0.4}
        figure.add_scatter(
            x=own.flow_kwh, y=own.loss_kwh, mode="markers", marker=dots, showlegend=False
        )
        add_line(figure, own.flow_kwh, row.calibrated * own.flow_kwh**2, row.flow, colour)
    return figure


VIEW = View(
    cost_curve=swept(
        "What heat pumps add to the loss",
        "their number",
        "heat_pumps",
        (0, 20, 40, 60, 80),
        "year_loss_after_kwh",
    ),
    map=homes_map,
    charts={"Loss by cause": causes_chart, "Loading of the phases": phase_chart},
    pair={"No export": {"export": False}, "Export allowed": {"export": True}},
)
