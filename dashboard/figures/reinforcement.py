"""Maps and charts of the reinforcement study."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, bars, chart
from dashboard.figures.colours import BLUE, FAINT, GREY, ORANGE, PINK, PLAN, RED, VIOLET
from dashboard.figures.cost_curve import CostCurve, add_choices
from dashboard.figures.maps import Layer, Map
from dashboard.figures.readable import readable_table
from dashboard.figures.view import Curve, View
from engine.power.reinforcement.params import CHARGING, CONTROLS, DEVICES
from engine.power.reinforcement.study import MEASURES, STUDY
from engine.study.result import Result
from engine.study.words import count, money

COLOURS = {"none": PLAN, "dimming": BLUE, "cap": ORANGE, "both": PINK}
_MOST_LABELS, _MANY_HOMES = 15, 600


def year_map(result: Result, year: int | None = None, area: str = "") -> Map:
    """What is built by a year, over what would be beyond its limit by then if nothing were."""
    year = year or result.params["last_year"]
    cables, homes, areas, built = (
        table[table["area"] == area] if area else table
        for table in (result.tables[name] for name in ("cables", "homes", "areas", "measures"))
    )
    built = built[built.year <= year]
    laid, bought = built[built.measure != "transformer"], built[built.measure == "transformer"]
    hot, off = cables[cables.overload_year <= year], homes[homes.outside_band_year <= year]
    overloaded = areas[areas.transformer_overload_year <= year]
    hot_tips = [f"To {r.to}: overloaded from {r.overload_year:.0f}" for r in hot.itertuples()]
    off_tips = [
        f"{r.id}: outside the band from {r.outside_band_year:.0f}" for r in off.itertuples()
    ]
    dot = 3 if len(homes) < _MANY_HOMES else 1.4
    names = list(areas["area"]) if len(areas) <= _MOST_LABELS else None
    return Map(
        [
            Layer("today", cables, FAINT, 1.2),
            Layer("off", off, ORANGE, dot, "Voltage outside the band", off_tips),
            Layer("hot", hot, RED, 7, "Overloaded cable", hot_tips),
            Layer("laid", laid, PLAN, 3, "New cable", _tips(laid), is_plan=True),
            Layer("overloaded", overloaded, RED, 10, "Overloaded transformer", hollow=True),
            Layer("stations", areas, VIOLET, 5, "Transformer", _area_tips(areas), labels=names),
            Layer("bought", bought, PLAN, 6.5, "New transformer", _tips(bought), is_plan=True),
        ]
    )


def _tips(measures: pd.DataFrame) -> list[str]:
    return [
        f"{row.year}, {row.to or row.area}. {MEASURES[row.measure]}: {row.equipment}, "
        f"{money(row.cost_eur)}"
        for row in measures.itertuples()
    ]


def _area_tips(areas: pd.DataFrame) -> list[str]:
    return [
        f"{row.area}: {count(row.homes, 'home')}, "
        + (money(row.invested_eur) if row.outcome == "planned" else "no plan")
        for row in areas.itertuples()
    ]


def year_sentence(result: Result, year: int) -> str:
    row = result.tables["years"].set_index("year").loc[year]
    text = (
        f"By {year}, {money(row.invested_eur)} is built. Without it, "
        f"{count(row.homes_outside, 'home')} would be outside limits."
    )
    if backlog_eur := result.kpis["backlog_eur"]:
        text += f" Even without any devices, the network has a backlog of {money(backlog_eur)}."
    return text


def investment_chart(result: Result, _: Sequence[Result] = ()) -> go.Figure:
    figure = chart("Year", "Invested so far (EUR)")
    for control, rows in result.tables["policy_years"].groupby("control", sort=False):
        chosen = control == result.params["control"]
        add_choices(
            figure,
            rows.year,
            rows.invested_eur,
            CONTROLS[control] + (" (this plan)" if chosen else ""),
            [{"control": control}] * len(rows),
            color=COLOURS[control],
            width=4 if chosen else 1.8,
        )
    return figure.update_traces(marker_size=3).update_yaxes(rangemode="tozero")


def yearly_chart(result: Result) -> go.Figure:
    rows = result.tables["years"]
    figure = chart("Year", "Investment in the year (EUR)", showlegend=False)
    return figure.add_bar(x=rows.year, y=rows.investment_eur, marker_color=PLAN)


def policies_chart(result: Result) -> go.Figure:
    rows = result.tables["policies"].dropna(subset="present_value_eur")
    values, colours = rows.present_value_eur, list(rows.control.map(COLOURS))
    names = rows.control.map(CONTROLS)
    return bars(names, values, "Present value (EUR)", colours, [*map(money, values)])


def adoption_chart(result: Result) -> go.Figure:
    rows, figure = result.tables["years"], chart("Year", "Homes with the device (%)")
    for (device, name), colour in zip(DEVICES.items(), (BLUE, PINK, ORANGE), strict=True):
        add_line(figure, rows.year, rows[f"{device}_pct"], name, colour)
    return figure.update_yaxes(range=[0, 100])


def charging_chart(charging: Result) -> go.Figure:
    rows = charging.tables["charging"]
    names = rows.charging.map(CHARGING) + ", " + rows.control.map(CONTROLS).str.lower()
    values, colours = rows.present_value_eur, list(rows.control.map(COLOURS))
    return bars(names, values, "Present value (EUR)", colours, [*map(money, values)])


def devices_chart(devices: Result) -> go.Figure:
    rows = devices.tables["devices"].dropna()
    values = rows.investment_per_device_eur
    title = "Investment per new device (EUR)"
    return bars(rows.device.map(DEVICES), values, title, texts=[*map(money, values)])


def draws_chart(result: Result, draws: Result) -> go.Figure:
    rows = draws.tables["draws"].sort_values("invested_eur")
    names = ["This plan", *(f"Draw {seed}" for seed in rows.seed)]
    values = [result.kpis["invested_eur"], *rows.invested_eur]
    colours = [PLAN] + [GREY] * len(rows)
    return bars(names, values, "Investment (EUR)", colours, [*map(money, values)])


def paces_chart(paces: Result) -> go.Figure:
    rows = paces.tables["paces"]
    names, values = rows.pace.str.capitalize(), rows.present_value_eur
    return bars(names, values, "Present value (EUR)", texts=[*map(money, values)])


def work_list(result: Result, area: str) -> pd.DataFrame:
    rows = readable_table(result, "measures")
    return rows[(result.tables["measures"]["area"] == area).to_numpy()]


def tap_sentence(result: Result, area: str) -> str:
    rows = result.tables["area_years"]
    rows = rows[(rows["area"] == area) & (rows.plan == result.params["control"])]
    moved = rows[rows.tap_pct != rows.tap_pct.shift()]
    taps = ", ".join(f"{row.tap_pct:+g}% from {row.year}" for row in moved.itertuples())
    return f"Tap: {taps.replace('+0%', '0%')}." if taps else "This area has no plan."


VIEW = View(
    map=year_map,
    charts={
        "Investment under each policy": investment_chart,
        STUDY.table("policies").title: policies_chart,
        "The assumed adoption path": adoption_chart,
    },
    curves=(Curve("Invested so far", "years", "year", "invested_eur", steps=True),),
    pair={CONTROLS[name]: {"control": name} for name in ("none", "both")},
    cost_curve=CostCurve("Investment under each policy", "", investment_chart, runs=lambda _: []),
)
