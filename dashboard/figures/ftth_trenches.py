"""Maps and charts of the study of trenches."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.charts import add_marker, bars, chart
from dashboard.figures.colours import BLUE, GREY, ORANGE, PINK, PLAN, RED, SERIES, VIOLET
from dashboard.figures.cost_curve import CostCurve, add_choices, mark_plan
from dashboard.figures.maps import Layer, Map
from dashboard.figures.streets import MOST_DRAWN, street_layer
from dashboard.figures.view import View
from engine.fibre.trenches.study import PARTS, TECHNIQUES
from engine.study.result import Result
from engine.study.words import count, money

_COLOURS = {"dig": PLAN, "duct": BLUE, "co_lay": ORANGE, "drill": RED, "none": GREY}
_WAYS = TECHNIQUES | {"none": "No longer needed"}


def trench_map(result: Result, view: str = "technique", selected: str = "") -> Map:
    """Trenches by `technique` or `year`, or only the `changes` from the cheapest plan."""
    tables = result.tables
    streets, offices = tables["streets"].rename(columns={"street_name": "name"}), tables["offices"]
    every = tables["changes" if view == "changes" else "trenches"]
    shown = every if view == "changes" else every.nlargest(MOST_DRAWN, "direct_eur")
    if view == "year":
        years = enumerate(shown.groupby("year"))
        groups = [(f"Year {year}", rows, SERIES[at % len(SERIES)]) for at, (year, rows) in years]
    else:
        groups = [(_WAYS[w], shown[shown.technique == w], colour) for w, colour in _COLOURS.items()]
    layers = [
        street_layer(streets, size=1),
        street_layer(streets[streets.street == selected], GREY, 12, "Selected"),
        street_layer(streets[streets.state == "forced"], VIOLET, 8, "Forced"),
        street_layer(streets[streets.state == "banned"], PINK, 8, "Not to dig"),
    ]
    for legend, rows, colour in groups:
        tips = [f"{_name(row)}, {PARTS[row.part].lower()}: {legend}" for row in rows.itertuples()]
        # A crossing is only a few metres long, and must stand out where it is drilled.
        width = 1.5 + 4.5 * rows.part.isin(["start", "end"]) * (view == "changes" or colour == RED)
        layers.append(
            Layer(legend, rows, colour, width, legend, tips, list(rows.street), is_plan=True)
        )
    layers.append(Layer("offices", offices, VIOLET, 7, "Central office", list(offices.office)))
    part = f"Only the {MOST_DRAWN:,} dearest trenches are drawn." if len(every) > len(shown) else ""
    return Map(layers, credit=part)


def _name(row: Any) -> str:
    return f"{row.street_name} ({row.street})" if row.street_name else f"Street {row.street}"


def street_sentences(result: Result, street: str) -> list[str]:
    """The street's name, then what the plan does there."""
    row = next(result.tables["streets"].query("street == @street").itertuples())
    works = [
        f"{PARTS[one.part]}: {TECHNIQUES[one.technique].lower()} in year {one.year}, for "
        f"{money(one.direct_eur)} and {money(one.social_eur)} of nuisance."
        for one in result.tables["trenches"].query("street == @street").itertuples()
    ]
    return [f"{_name(row)}: {count(row.homes, 'home')}", *(works or ["No trench."])]


def frontier_chart(result: Result, frontier: Sequence[Result] = ()) -> go.Figure:
    """This plan and the cheapest, on the curve of the analysis `frontier` if there is one."""
    figure, kpis = chart("Direct cost (EUR)", "Social cost (EUR)"), result.kpis
    if frontier:
        curve = frontier[0].tables["frontier"]
        # At a weight of 0 money is no object, and that one point would squeeze all the others.
        curve = curve[(curve.alpha > 0) | (result.params["alpha"] < 0.1)]
        weights = ({"alpha": float(alpha)} for alpha in curve.alpha)
        add_choices(figure, curve.direct_cost_eur, curve.social_cost_eur, "Other weights", weights)
        tips = [
            f"Weight {row.alpha:g}: {money(row.extra_eur)} more avoids {money(row.avoided_eur)}"
            for row in curve.itertuples()
        ]
        figure.update_traces(hovertext=tips, hoverinfo="text")
    else:
        cheapest = kpis["cheapest_direct_cost_eur"], kpis["cheapest_social_cost_eur"]
        add_marker(figure, *cheapest, "Cheapest", GREY)
    return mark_plan(figure, kpis["direct_cost_eur"], kpis["social_cost_eur"])


def bill_chart(result: Result) -> go.Figure:
    bill = result.tables["bill"]
    return bars(bill.item, bill.total_eur, "Cost (EUR)", texts=[*map(money, bill.total_eur)])


VIEW = View(
    cost_curve=CostCurve(
        "What less nuisance costs",
        "the weight",
        frontier_chart,
        "frontier",
        lambda _: [{"alpha": 0.5}],
    ),
    map=trench_map,
    charts={"Where the money goes": bill_chart, "Direct against social cost": frontier_chart},
    pair={"Cheapest": {"alpha": 1.0}, "Nuisance counted": {"alpha": 0.5}},
)
