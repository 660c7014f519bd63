"""The charts of the DNPV study."""

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, bars, chart, tornado, waterfall
from dashboard.figures.colours import BASELINE, BLUE, GREY, ORANGE, PINK, PLAN, RED, TEAL, VIOLET
from dashboard.figures.cost_curve import swept
from dashboard.figures.view import Curve, View
from engine.fibre.dnpv.market_params import SERVICES
from engine.fibre.dnpv.params import BASELINES
from engine.fibre.dnpv.study import ROLLOUTS, STUDY
from engine.study.result import Result
from engine.study.words import money, number

_MILLION = 1e6
_DNPV = "DNPV (EUR million)"
_COLOURS = {"plan": PLAN, "baseline": BASELINE, "nothing": PINK, "optimised": VIOLET}


def _name(result: Result, rollout: str) -> str:
    return BASELINES[result.params["baseline"]] if rollout == "baseline" else ROLLOUTS[rollout]


def _years(result: Result, rollout: str) -> pd.DataFrame:
    years = result.tables["years"]
    return years[years.rollout == rollout]


def _by_year(y_title: str, **layout: object) -> go.Figure:
    figure = chart("", y_title).update_layout(**layout)
    return figure.update_xaxes(tickformat="d", hoverformat="d")


def parts_chart(result: Result) -> go.Figure:
    parts = result.tables["parts"]
    figure = waterfall(
        dict(zip(parts.part, parts.dnpv_eur / _MILLION, strict=True)),
        "DNPV",
        "Gain over the baseline (EUR million)",
    )
    return figure.update_traces(
        text=[money(value) for value in (*parts.dnpv_eur, parts.dnpv_eur.sum())]
    )


def share_chart(result: Result) -> go.Figure:
    """Of a run, or of the analysis `options`, which adds the optimised roll-out."""
    figure = _by_year("Market share (%)")
    for rollout, colour in _COLOURS.items():
        if len(rows := _years(result, rollout)):
            dash = "solid" if rollout in ("plan", "baseline") else "dot"
            add_line(
                figure, rows.year, rows.market_share_pct, _name(result, rollout), colour, dash=dash
            )
    return figure


def coverage_chart(result: Result, rollout: str = "plan") -> go.Figure:
    rows = _years(result, rollout)
    full, hybrid = rows.full_coverage_pct, rows.hybrid_coverage_pct
    figure = _by_year("Homes passed (%)", barmode="stack", height=300, legend_traceorder="normal")
    for name, share, colour in (
        ("Full FttH", full, BLUE),
        ("Hybrid FttH", hybrid, ORANGE),
        ("Copper only", 100 - full - hybrid, GREY),
    ):
        figure.add_bar(
            x=rows.year,
            y=share,
            name=name,
            marker_color=colour,
            opacity=0.3 if colour == GREY else 1,
        )
    return figure


def cumulative_chart(result: Result) -> go.Figure:
    rows = _years(result, "plan")
    figure = _by_year("Discounted gain (EUR million)", showlegend=True)
    add_line(figure, rows.year, rows.cumulative_dnpv_eur / _MILLION, "Running total")
    if result.kpis.get("payback_years", len(rows)) < len(rows):
        row = rows.iloc[int(result.kpis["payback_years"])]
        add_marker(
            figure, row.year, row.cumulative_dnpv_eur / _MILLION, f"Ahead from {row.year}", VIOLET
        )
    if result.params["terminal_years"]:
        whole = result.kpis["dnpv_eur"] / _MILLION
        add_marker(figure, rows.year.max(), whole, "With the terminal value", BLUE, "diamond")
    return figure.update_yaxes(rangemode="tozero")


def money_chart(result: Result) -> go.Figure:
    figure = _by_year("EUR million a year (dotted: baseline)")
    series = (
        ("revenue_eur", "Revenue", BLUE),
        ("running_cost_eur", "Running cost", RED),
        ("investment_eur", "Investment", ORANGE),
        ("ebit_eur", "Earnings (EBIT)", TEAL),
    )
    for column, name, colour in series:
        for rollout, dash in (("plan", "solid"), ("baseline", "dot")):
            rows = _years(result, rollout)
            add_line(figure, rows.year, rows[column] / _MILLION, name, colour, dash=dash)
            figure.data[-1].update(legendgroup=name, showlegend=rollout == "plan")
    return figure


def options_chart(options: Result) -> go.Figure:
    rows = options.tables["options"].query("rollout != 'baseline'")
    colours = [_COLOURS.get(rollout, GREY) for rollout in rows.rollout]
    return bars(
        rows.rollout.map(ROLLOUTS),
        rows.dnpv_eur / _MILLION,
        _DNPV,
        colours,
        [money(value) for value in rows.dnpv_eur],
    )


def build_rates_chart(rates: Result) -> go.Figure:
    figure = chart("Building capacity (% of homes a year)", "Market share (%)")
    curves = rates.tables["build_rates"].groupby("rollout", sort=False)
    for (rollout, rows), colour in zip(curves, (BASELINE, BLUE, ORANGE, RED), strict=True):
        add_line(figure, rows.build_rate_pct, rows.market_share_pct, BASELINES[rollout], colour)
    return figure


def spread_chart(draws: Result) -> go.Figure:
    rows = draws.tables["histogram"]
    figure = chart(_DNPV, "Share of draws (%)", showlegend=False, bargap=0.05)
    figure.add_bar(
        x=rows.dnpv_eur / _MILLION,
        y=rows.draws_pct,
        marker_color=[RED if value < 0 else PLAN for value in rows.dnpv_eur],
        name="",
    )
    for level in (10, 50, 90):
        figure.add_vline(
            draws.kpis[f"dnpv_p{level}_eur"] / _MILLION,
            line={"color": GREY, "dash": "dot"},
            annotation_text=f"P{level}",
            annotation_position="top",
        )
    return figure


def tornado_chart(swings: Result) -> go.Figure:
    return tornado(swings.tables["tornado"], swings.kpis["dnpv_eur"], "DNPV")


def break_even_sentences(found: Result) -> list[str]:
    names = STUDY.table("break_evens").words["input"]
    return [
        f"{names[row.input]}: now {number(row.now)}; "
        + (
            "no break-even."
            if pd.isna(row.break_even)
            else f"break-even at {number(row.break_even)}."
        )
        for row in found.tables["break_evens"].itertuples()
    ]


def upgrades_chart(option: Result) -> go.Figure:
    rows = option.tables["upgrades"]
    return bars(
        rows.upgrade,
        rows.dnpv_eur / _MILLION,
        "DNPV by year of upgrade (EUR million)",
        texts=[money(value) for value in rows.dnpv_eur],
    )


def generated_chart(market: Result, variant: str) -> go.Figure:
    generated = market.tables["generated"]
    figure = _by_year("Share (%; dotted: long run)", height=320)
    for (service, name), colour in zip(SERVICES.items(), (GREY, BLUE, PINK), strict=True):
        rows = generated[(generated.variant == variant) & (generated.service == service)]
        for column, dash in (("realised_pct", "solid"), ("long_run_pct", "dot")):
            add_line(figure, rows.year, rows[column], name, colour, dash=dash)
            figure.data[-1].update(legendgroup=name, showlegend=dash == "solid")
    return figure


VIEW = View(
    cost_curve=swept(
        "What building faster changes",
        "the capacity",
        "build_rate_pct",
        (1.0, 2.0, 4.0, 6.0, 8.0, 10.0),
        "dnpv_eur",
    ),
    charts={
        "Where the DNPV comes from": parts_chart,
        "Market share": share_chart,
        "Coverage": coverage_chart,
        "Cash over the baseline": cumulative_chart,
        "Money by year": money_chart,
    },
    curves=(
        Curve("Market share", "plan_years", "year", "market_share_pct"),
        Curve(
            "Cash over the baseline, before any terminal value",
            "plan_years",
            "year",
            "cumulative_dnpv_eur",
        ),
    ),
    pair={"Fixed rule": {"plan": "rule"}, "Optimised": {"plan": "optimised"}},
)
