"""Maps and charts of the study of concentration points."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.charts import bars, chart
from dashboard.figures.colours import BLUE, FAINT, GREY, ORANGE, PLAN, RED, SERIES, VIOLET, Scale
from dashboard.figures.cost_curve import CostCurve, add_choices, mark_plan
from dashboard.figures.maps import Layer, Map
from dashboard.figures.streets import MOST_DRAWN
from dashboard.figures.view import View
from engine.fibre.points.params import FEEDERS
from engine.study.result import Result
from engine.study.words import count, money

_MOST_LABELS = 12
_PARTS = {"sites": BLUE, "equipment": VIOLET, "fibre": PLAN, "feeder": ORANGE}


def areas_map(result: Result, view: str = "areas", selected: str = "") -> Map:
    """Pixels by the point that serves them, darker with more homes, or by `fibre` per home."""
    tables = result.tables
    pixels, points = tables["pixels"].nlargest(MOST_DRAWN, "homes"), tables["points"]
    numbers = {site: number for number, site in enumerate(points.site, 1)}
    scale = Scale("Fibre per home (m)", 0, pixels.fibre_per_home_m.max())
    if view == "fibre":
        colours = [f"{colour}aa" for colour in scale.colours(pixels.fibre_per_home_m)]
    else:
        opacity = (40 + 130 * np.sqrt(pixels.homes / pixels.homes.max())).astype(int)
        pairs = zip(pixels.served_by, opacity, strict=True)
        colours = [f"{SERIES[(numbers[site] - 1) % len(SERIES)]}{dark:02x}" for site, dark in pairs]
    tips = [
        f"{count(row.homes, 'home')}, {row.fibre_per_home_m:,.0f} m from point "
        f"{numbers[row.served_by]}"
        for row in pixels.itertuples()
    ]
    labels = [f"Point {number}" for number in numbers.values()]
    loads = [f"{n}: {count(homes, 'home')}" for n, homes in zip(labels, points.homes, strict=True)]
    offices, links = tables["offices"], tables["feeder_links"]

    def marked(legend: str, which: object, colour: str) -> Layer:
        rows = pixels[which]
        return Layer(
            legend, rows.set_geometry(rows.exterior), colour, 3, legend, keys=list(rows.site)
        )

    layers = [
        Layer("streets", tables["streets"].head(MOST_DRAWN), FAINT, 1, is_context=True),
        Layer("pixels", pixels, colours, 0, tips=tips, keys=list(pixels.site)),
        Layer("feeder", links, VIOLET, 3, "Feeder", is_plan=True),
        marked("Selected", pixels.site == selected, GREY),
        marked("Forced", pixels.state == "forced", BLUE),
        marked("Banned", pixels.state == "banned", RED),
        Layer("offices", offices, VIOLET, 10, "Central office", list(offices.office), hollow=True),
        Layer(
            "points",
            points,
            RED,
            7,
            "Concentration point",
            loads,
            list(points.site),
            labels if len(labels) <= _MOST_LABELS else None,
            is_plan=True,
        ),
    ]
    if view == "fibre":
        return Map(layers, [scale])
    return Map(layers, credit="Each point's area has a colour; darker squares hold more homes.")


def pixel_sentence(result: Result, site: str) -> str:
    """Empty if the result has no such pixel, as after a change of pixel size."""
    rows = result.tables["pixels"].query("site == @site")
    return "".join(
        f"{site}: {count(row.homes, 'home')}, with {row.fibre_per_home_m:,.0f} m of fibre each."
        for row in rows.itertuples()
    )


def split_chart(result: Result) -> go.Figure:
    costs = [result.kpis[f"{part}_eur"] for part in _PARTS]
    names, colours = map(str.title, _PARTS), list(_PARTS.values())
    return bars(names, costs, "Investment (EUR)", colours, [money(cost) for cost in costs])


def fill_chart(result: Result) -> go.Figure:
    points = result.tables["points"]
    names = [f"Point {number + 1}" for number in range(len(points))]
    figure = chart("", "Ports", barmode="stack").add_bar(
        x=names, y=points.homes, name="In use", marker_color=PLAN
    )
    if "module_fill_pct" in result.kpis:
        spare = points.modules * result.params["module_homes"] - points.homes
        figure.add_bar(x=names, y=spare, name="Spare", marker_color=GREY)
    return figure


def options_chart(options: Result) -> go.Figure:
    """The parts of the cost, for the analysis `counts` or `feeders`."""
    rows, by_count = options.tables[options.analysis], options.analysis == "counts"
    names = rows.open_points if by_count else rows.feeder.map(FEEDERS)
    figure = chart("Concentration points" if by_count else "", "Investment (EUR)", barmode="stack")
    for part, colour in _PARTS.items():
        figure.add_bar(x=names, y=rows[f"{part}_eur"], name=part.title(), marker_color=colour)
    totals = [money(cost) for cost in rows.cost_eur]
    figure.update_traces(text=totals, textposition="outside", cliponaxis=False, selector=-1)
    return figure.update_xaxes(type="category").update_layout(legend_traceorder="normal")


def cost_curve(result: Result, counts: Sequence[Result]) -> go.Figure:
    rows = counts[0].tables["counts"]
    figure = chart("Concentration points", "Investment (EUR)").update_yaxes(rangemode="tozero")
    numbers = ({"point_count": int(points)} for points in rows.open_points)
    add_choices(figure, rows.open_points, rows.cost_eur, "Cheapest found", numbers)
    return mark_plan(figure, result.kpis["open_points"], result.kpis["cost_eur"])


VIEW = View(
    cost_curve=CostCurve(
        "What more or fewer points cost",
        "the number of points",
        cost_curve,
        "counts",
        lambda _: [{"point_count": None}],
    ),
    map=areas_map,
    charts={"Where the money goes": split_chart, "Ports at each point": fill_chart},
    pair={"One point": {"point_count": 1}, "The cheapest number": {"point_count": None}},
)
