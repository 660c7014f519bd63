"""The map and charts of the migration study."""

import geopandas as gpd
import numpy as np
import plotly.graph_objects as go
import shapely

from dashboard.figures.charts import add_line, add_marker, chart
from dashboard.figures.colours import (
    BASELINE,
    BLUE,
    DIVERGING,
    GREY,
    ORANGE,
    PLAN,
    RED,
    SERIES,
    TEAL,
    VIOLET,
    Scale,
)
from dashboard.figures.cost_curve import swept
from dashboard.figures.maps import Layer, Map
from dashboard.figures.view import View
from engine.fibre.migration.study import CATEGORIES, CITY_PLANS_EUR_PER_HOME, PATHS, STEPS
from engine.study.result import Result
from engine.study.words import money, number

_SAVING = "Saving through Hybrid (EUR per home)"
_DENSITY = "Homes per km²"
_GAINS = ("#d3e8e4", "#86c3bf", TEAL, "#0b5f5a")


def districts_map(result: Result) -> Map:
    rows = result.tables["districts"]
    saving = rows.saving_eur_per_home
    if saving.min() > 0:
        scale = Scale(_SAVING, saving.min(), saving.max(), _GAINS)
    else:
        scale = Scale(_SAVING, -saving.abs().max(), saving.abs().max(), DIVERGING)
    tips = [
        f"{row.name}: {row.homes:,.0f} homes, {number(row.density_per_km2)} per km²\n"
        f"{PATHS[row.best_path]} saves {money(abs(row.saving_eur_per_home))} per home\n"
        f"Longest copper {row.longest_copper_m:,.0f} m; {row.homes_in_reach_pct:.0f}% in reach"
        for row in rows.itertuples()
    ]
    far, direct = rows[rows.out_of_reach], (rows.best_path == "direct").to_numpy()
    flags = gpd.GeoDataFrame(
        geometry=shapely.point_on_surface(far.geometry.to_numpy()), crs=rows.crs
    )
    colours, texts = np.array(scale.colours(saving)), np.array(tips)
    return Map(
        [
            Layer(
                "gradual",
                rows[~direct],
                list(colours[~direct]),
                1,
                tips=list(texts[~direct]),
                is_plan=True,
            ),
            Layer("direct", rows[direct], list(colours[direct]), 1, tips=list(texts[direct])),
            Layer("far", flags, RED, 3 if len(rows) < 200 else 1.5, "Copper too long for G.Fast"),
        ],
        [scale],
    )


def paths_chart(result: Result) -> go.Figure:
    """Both paths by step: what is paid, beside what that is worth today."""
    steps = (
        result.tables["costs"]
        .groupby(["path", "step"], sort=False)[["cost_eur_per_home", "pv_eur_per_home"]]
        .sum()
    )
    labels = {
        "gradual": ["Via Hybrid,<br>as paid", "Via Hybrid,<br>discounted"],
        "direct": ["Full FttH<br>now"],
    }
    colours = {
        "cabinet": BLUE,
        "hybrid": ORANGE,
        "upgrade": TEAL,
        "running": VIOLET,
        "direct": BASELINE,
    }
    figure = chart("", "EUR per home", height=450, barmode="stack", legend_traceorder="normal")
    for (path, step), costs in steps.iterrows():
        figure.add_bar(
            x=labels[path],
            y=list(costs)[: len(labels[path])],
            name=STEPS[step],
            marker_color=colours[step],
            showlegend=path == "gradual",
        )
    for path, totals in steps.groupby("path").sum().iterrows():
        for label, value in zip(labels[path], totals, strict=False):
            figure.add_annotation(x=label, y=value, text=number(value), showarrow=False, yshift=12)
    return figure


def categories_chart(result: Result) -> go.Figure:
    costs = result.tables["costs"]
    figure = chart(
        "As paid (EUR per home)", barmode="stack", height=300, legend_traceorder="normal"
    )
    for (category, name), colour in zip(CATEGORIES.items(), SERIES, strict=False):
        if len(rows := costs[costs.category == category]):
            figure.add_bar(
                y=rows.step.map(STEPS),
                x=rows.cost_eur_per_home,
                name=name,
                marker_color=colour,
                orientation="h",
            )
    return figure.update_yaxes(
        autorange="reversed", categoryorder="array", categoryarray=costs.step.map(STEPS).unique()
    )


def saving_heat_map(break_evens: Result) -> go.Figure:
    grid = break_evens.tables["saving_grid"].pivot(
        index="full_year", columns="wacc_pct", values="saving_eur_per_home"
    )
    cells = {"x": grid.columns, "y": grid.index, "z": grid.to_numpy()}
    figure = chart("Cost of capital (%)", "Full FttH in (years from now)", height=420)
    figure.add_heatmap(
        **cells,
        zmid=0,
        colorscale=list(DIVERGING),
        colorbar_title="Saving through<br>Hybrid (EUR<br>per home)",
        hovertemplate="%{x}%, year %{y}: EUR %{z:,.0f}<extra></extra>",
    )
    figure.add_contour(
        **cells,
        contours={"start": 0, "end": 0, "size": 1, "coloring": "none"},
        line={"color": "#333", "width": 2},
        name="Both cost the same",
        showlegend=True,
        hoverinfo="skip",
    )
    now = break_evens.params
    return add_marker(figure, now["wacc_pct"], now["full_year"], "This scenario", VIOLET)


def option_chart(option: Result) -> go.Figure:
    rows = option.tables["option_value"]
    figure = chart(
        "Chance that Full FttH is needed (%)", "Expected cost (EUR per home)", height=300
    )
    for path, colour in (("gradual", PLAN), ("direct", BASELINE)):
        add_line(figure, rows.full_needed_pct, rows[f"{path}_pv_eur_per_home"], PATHS[path], colour)
    return figure.update_yaxes(rangemode="tozero")


def _by_density(densities: Result, column: str, title: str) -> go.Figure:
    figure = chart(_DENSITY, title, showlegend=True)
    for (ports, rows), colour in zip(
        densities.tables["densities"].groupby("ports"), SERIES, strict=False
    ):
        add_line(figure, rows.density_per_km2, rows[column], f"{ports} ports", colour)
    figure.update_xaxes(
        type="log",
        tickvals=[10, 100, 500, 1000, 2000, 5000, 10_000, 20_000, 100_000],
        tickformat=",",
    )
    return figure.update_yaxes(rangemode="tozero")


def saving_by_density(densities: Result) -> go.Figure:
    return _by_density(densities, "saving_eur_per_home", _SAVING)


def copper_by_density(densities: Result) -> go.Figure:
    figure = _by_density(densities, "longest_copper_m", "Longest copper line (m)")
    span, reach = densities.tables["densities"].density_per_km2, densities.params["reach_m"]
    return add_line(
        figure, [span.min(), span.max()], [reach] * 2, "Reach of G.Fast", RED, dash="dot"
    )


def cost_by_density(densities: Result) -> go.Figure:
    """The step to G.Fast beside the two street plans by which the publication checks it."""
    title = "Cabinets to G.Fast (EUR per home)"
    figure = _by_density(densities, "hybrid_step_eur_per_home", title)
    span = densities.tables["densities"].density_per_km2
    for (city, cost), dash in zip(CITY_PLANS_EUR_PER_HOME.items(), ("dot", "dash"), strict=True):
        add_line(figure, [span.min(), span.max()], [cost] * 2, f"{city}, planned", GREY, dash=dash)
    return figure


def node_chart(densities: Result) -> go.Figure:
    """One node's homes, coloured by the length of their copper."""
    homes = densities.tables["node_homes"]
    figure = chart("One node's homes, schematic (m)", "m", showlegend=True)
    near = homes.copper_m <= densities.params["reach_m"]
    for rows, name, symbol in ((homes[near], "In reach", "square"), (homes[~near], "Too far", "x")):
        marker = {
            "color": rows.copper_m,
            "coloraxis": "coloraxis",
            "symbol": symbol,
            "line": {"color": GREY, "width": 1},  # the legend's black keys need it in the dark
            "size": 120 / len(homes) ** 0.5,
        }
        figure.add_scatter(
            x=rows.x_m,
            y=rows.y_m,
            mode="markers",
            name=name,
            marker=marker,
            hovertemplate="%{marker.color:,.0f} m of copper<extra></extra>",
        )
    figure.update_coloraxes(colorscale=list(Scale.stops), colorbar_title="Copper (m)")
    return figure.update_yaxes(scaleanchor="x", zeroline=False).update_xaxes(zeroline=False)


VIEW = View(
    cost_curve=swept(
        "What putting off Full FttH saves",
        "that year",
        "full_year",
        (5, 10, 15, 20, 30),
        "gradual_pv_eur_per_home",
        beside="direct_pv_eur_per_home",
    ),
    map=districts_map,
    charts={"Both paths": paths_chart, "Cost by step and category": categories_chart},
    pair={"Large nodes": {"node_ports": 48}, "Small nodes": {"node_ports": 16}},
)
