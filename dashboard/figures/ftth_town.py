"""Maps and charts of fibre for a town."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, bars, chart
from dashboard.figures.colours import (
    BLUE,
    FAINT,
    GREY,
    ORANGE,
    PINK,
    PLAN,
    RED,
    SERIES,
    SKY,
    VIOLET,
    Scale,
)
from dashboard.figures.cost_curve import CostCurve, add_choices, mark_plan
from dashboard.figures.maps import Layer, Map
from dashboard.figures.streets import MOST_DRAWN, thinned
from dashboard.figures.view import Curve, View
from engine.fibre.town.evidence import PUBLISHED_PER_HOME
from engine.fibre.town.study import LEFT_OUT, STUDY
from engine.study.result import Result
from engine.study.words import count, money, number, quantity

_CASE = (
    "irr_pct",
    "payback_years",
    "peak_funding_eur",
    "break_even_take_up_pct",
    "cost_per_home_connected_eur",
    "worst_loss_db",
    "trench_km",
)
VIEWS = {
    "pays": "What pays",
    "zones": "Zones",
    "years": "Years",
    "cables": "Cables",
    "loss": "Loss",
}


def town_map(result: Result, view: str = "pays", selected: str = "") -> Map:
    tables = result.tables
    buildings, trenches = thinned(tables["buildings"]), tables["trenches"]
    drawn = trenches.nlargest(MOST_DRAWN, "homes")
    passed, left_out = buildings[buildings.left_out == ""], buildings[buildings.left_out != ""]
    layers = [Layer("streets", tables["streets"].head(MOST_DRAWN), FAINT, 1, is_context=True)]
    scales = []
    if view == "cables":
        layers += _cable_layers(drawn)
    else:
        layers.append(Layer("trenches", drawn, BLUE, 1.2, "Trench", is_plan=True))
    if view == "pays":
        forced = passed.id.isin(result.params["forced_buildings"])
        layers += [
            _buildings("Pays, and is passed", passed[passed.pays & ~forced], PLAN),
            _buildings("Forced by you", passed[forced], PINK),
            _buildings("Passed, but does not pay", passed[~passed.pays & ~forced], RED),
        ]
    elif view == "zones":
        colours = [SERIES[int(zone) % len(SERIES)] for zone in passed.zone]
        layers.append(_buildings("Passed, coloured by zone", passed, colours))
    elif view in ("years", "loss") and len(passed):
        title, values = ("Year", passed.year) if view == "years" else ("Loss (dB)", passed.loss_db)
        scales.append(Scale(title, values.min(), values.max()))
        layers.append(_buildings("", passed, scales[0].colours(values)))
    else:
        layers.append(_buildings("Passed", passed, GREY))
    unpassed = _buildings("Not passed", left_out, ORANGE if view == "pays" else FAINT)
    # What does not pay is half of the answer, so the first view shows all of the town.
    layers.append(replace(unpassed, is_context=view != "pays" and len(passed) > 0))
    if view in ("zones", "cables"):
        zones = tables["zones"]
        tips = [f"Zone {row.zone}: {count(row.homes, 'home')}" for row in zones.itertuples()]
        layers.append(Layer("points", zones, RED, 5, "Point with splitters", tips, hollow=True))
    offices = tables["offices"]
    layers += [
        Layer("way", way_to_office(result, selected), VIOLET, 5, "Its way to the office"),
        Layer("offices", offices, VIOLET, 8, "Office", list(offices.id)),
    ]
    partly = len(trenches) > len(drawn) or len(tables["buildings"]) > len(buildings)
    return Map(layers, scales, "Only part of this large plan is drawn." if partly else "")


def _buildings(legend: str, rows: Any, colour: str | list[str]) -> Layer:
    tips = [f"Building {row.id}: {count(row.homes, 'home')}" for row in rows.itertuples()]
    size = np.clip(1.7 + 0.35 * np.sqrt(rows.homes), 0, 6) * (1 if len(rows) < 5000 else 0.5)
    return Layer(f"buildings {legend}", rows, colour, size, legend, tips, list(rows.id))


def _cable_layers(trenches: Any) -> list[Layer]:
    layers = []
    for use, colour in (("distribution", SKY), ("feeder", RED)):
        rows = trenches[trenches[f"{use}_cable"] > 0]
        fibres = rows[f"{use}_cable"]
        width = 0.6 * np.log2(fibres / 3) * (1.5 if use == "distribution" else 0.8)
        tips = [f"{use.capitalize()} cable of {size} fibres" for size in fibres]
        legend = f"{use.capitalize()} cable, wider with more fibres"
        layers.append(Layer(use, rows, colour, width.clip(1), legend, tips, is_plan=True))
    return layers


def way_to_office(result: Result, building: str) -> Any:
    trenches, buildings = result.tables["trenches"], result.tables["buildings"]
    row_to = {node: row for row, node in enumerate(trenches["to"])}
    rows = []
    for node in buildings.node[(buildings.id == building) & (buildings.left_out == "")]:
        while node in row_to:
            rows.append(row_to[node])
            node = trenches["from"].iat[rows[-1]]
    return trenches.iloc[rows]


def building_sentences(result: Result, building: str) -> list[str]:
    """A title, and then what the building is worth and what it takes."""
    rows = result.tables["buildings"]
    row = next(rows[rows.id == building].itertuples())
    worth = (
        f"Once passed it is worth {money(row.value_eur)}. Its own trench and its share of the "
        f"equipment add about {money(row.adds_eur)}."
    )
    if row.left_out:
        place = f"Not passed. {LEFT_OUT[row.left_out]}."
    else:
        place = (
            f"Zone {row.zone:.0f}, built in year {row.year:.0f}: {row.route_m:,.0f} m from the "
            f"office, with a loss of {number(row.loss_db)} dB. Its share of all the trenches on "
            f"that way is {money(row.trench_share_eur)}."
        )
    return [f"Building {row.id}: {count(row.homes, 'home')}", place, worth]


def curve_chart(result: Result, curve: Sequence[Result]) -> go.Figure:
    rows, kpis = curve[0].tables["curve"], result.kpis
    figure = chart("Homes passed (%)", "EUR")
    add_line(figure, rows.coverage_pct, rows.npv_eur, "Net present value", GREY, dash="dot")
    targets = (
        {"goal": "coverage", "coverage_pct": math.floor(10 * pct) / 10} for pct in rows.coverage_pct
    )
    add_choices(figure, rows.coverage_pct, rows.passing_eur, "Cost of passing", targets)
    return mark_plan(figure, kpis["coverage_pct"], kpis["passing_eur"])


def case_table(result: Result) -> pd.DataFrame:
    kpis = [(STUDY.kpi(name), result.kpis.get(name)) for name in _CASE]
    rows = [(k.label, "None" if v is None else quantity(v, k.unit)) for k, v in kpis]
    return pd.DataFrame(rows, columns=["Figure", "Value"])


def cash_chart(result: Result) -> go.Figure:
    cash, figure = result.tables["cash"], chart("Year", "EUR")
    figure.add_bar(x=cash.year, y=cash.cash_eur, name="Cash in the year", marker_color=GREY)
    add_line(figure, cash.year, cash.running_total_eur, "Running total", BLUE)
    return add_line(figure, cash.year, cash.discounted_total_eur, "Discounted running total")


def bill_chart(result: Result, table: str = "bill") -> go.Figure:
    bill = result.tables[table]
    totals = bill.groupby(bill.item.str.replace(r" of \d+ fibres.*", "", regex=True), sort=False)
    sums = totals.total_eur.sum()
    return bars(sums.index, sums, "Cost (EUR)", texts=[*map(money, sums)])


def published_chart(result: Result) -> go.Figure:
    """Our cost per home passed beside published ones, each in its own currency."""
    ours_eur = result.kpis.get("cost_per_home_passed_eur", 0)
    names, values, texts = ["This plan"], [ours_eur], [money(ours_eur)]
    for where, _, low, high, currency in PUBLISHED_PER_HOME:
        names.append(where)
        values.append((low + high) / 2)
        texts.append(money(low, currency) + (f" to {high:,}" if high > low else ""))
    return bars(names, values, "Per home passed", [PLAN] + [GREY] * len(PUBLISHED_PER_HOME), texts)


def published_sources() -> str:
    sources = "; ".join(f"{where}: {source}" for where, source, *_ in PUBLISHED_PER_HOME)
    return f"{sources}. Towns differ widely, and our prices are not tuned to these figures."


def hybrid_map(result: Result, hybrid: Result) -> Map:
    nodes, offices = hybrid.tables["hybrid_nodes"], result.tables["offices"]
    tips = [f"{count(row.homes, 'home')}, {row.ports} ports" for row in nodes.itertuples()]
    return Map(
        [
            Layer("streets", result.tables["streets"].head(MOST_DRAWN), FAINT, 1, is_context=True),
            Layer("trenches", hybrid.tables["hybrid_trenches"].head(MOST_DRAWN), BLUE, 2, "Trench"),
            Layer("nodes", nodes, PLAN, 3.5, "G.Fast node", tips),
            Layer("offices", offices, VIOLET, 8, "Office", list(offices.id)),
        ]
    )


VIEW = View(
    cost_curve=CostCurve(
        "What the last homes cost",
        "the target",
        curve_chart,
        "curve",
        lambda _: [{"goal": "value", "coverage_pct": 95.0, "budget_eur_per_year": None}],
    ),
    map=town_map,
    charts={
        "Where the money goes": bill_chart,
        "Cash by year": cash_chart,
        "Beside published costs": published_chart,
    },
    curves=(Curve("Discounted running total", "cash", "year", "discounted_total_eur"),),
    pair={
        "Best value": {"goal": "value"},
        "Nearly all homes": {"goal": "coverage", "coverage_pct": 95.0},
    },
)
