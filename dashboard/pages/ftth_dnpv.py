"""What is Hybrid FttH worth?"""

import streamlit as st

from dashboard.components import form, show
from dashboard.components.study_page import open_study
from dashboard.figures import ftth_dnpv as figures
from engine.fibre.dnpv.params import BASELINES


def take_over() -> None:
    """Makes the roll-out on show the user's own plan, to be edited."""
    years = page.result.tables["years"].head(page.result.params["build_years"])
    rows = [
        {
            "year": row.year,
            "full_pct": round(row.new_full_pct, 8),
            "hybrid_pct": round(row.new_hybrid_pct, 8),
        }
        for row in years.itertuples()
    ]
    page.draft.set(plan="custom", custom_plan=rows)


def rollout() -> None:
    left, right = st.columns(2)
    with left:
        show.chart(figures.coverage_chart(page.result), "This roll-out")
        if page.draft.values["plan"] == "custom":
            form.table_editor(page.draft, "custom_plan", "tab")
        else:
            st.button("Edit this plan year by year", on_click=take_over)
    with right:
        baseline = page.draft.values["baseline"]
        show.chart(figures.coverage_chart(page.result, "baseline"), BASELINES[baseline])
        if baseline == "custom":
            form.table_editor(page.draft, "custom_baseline", "tab")
    show.chart(figures.share_chart(page.result), "Market share")
    show.table(page.result, "capacity", "")


def cash() -> None:
    if "irr_pct" in page.result.kpis:
        show.text(f"The extra investment returns {page.result.kpis['irr_pct']:.1f}% a year (IRR).")
    left, right = st.columns(2)
    with left:
        show.chart(figures.cumulative_chart(page.result))
    with right:
        show.chart(figures.money_chart(page.result))
    show.table(page.result, "years")


def options() -> None:
    if found := page.analysis("options"):
        show.text(found.verdict)
        left, right = st.columns(2)
        with left:
            show.chart(figures.options_chart(found))
        with right:
            show.chart(figures.share_chart(found), key="options-share")
        show.table(found, "options")
        show.quiet("Payback and IRR are against building nothing, and empty where there is none.")
        st.subheader("What more capacity is worth to the optimised roll-out")
        show.table(found, "capacity")
    if rates := page.analysis("build_rates"):
        show.text(rates.verdict)
        show.chart(figures.build_rates_chart(rates))


def risk() -> None:
    if draws := page.analysis("monte_carlo"):
        show.text(draws.verdict)
        show.chart(figures.spread_chart(draws))
        show.quiet("The ranges are assumed. Set them under Assumptions, Uncertainty.")
    if tornado := page.analysis("tornado"):
        show.text(tornado.verdict)
        show.chart(figures.tornado_chart(tornado))


def tipping_points() -> None:
    if found := page.analysis("break_evens"):
        show.text(found.verdict)
        show.bullets(figures.break_even_sentences(found))
    if option := page.analysis("option_value"):
        show.text(option.verdict)
        show.chart(figures.upgrades_chart(option))


def market() -> None:
    form.control(page.draft, "churn_model", "tab")
    if page.draft.values["churn_model"] == "table":
        form.table_editor(page.draft, "churn", "tab")
    if found := page.analysis("market"):
        show.text(found.verdict)
        show.table(found, "equilibrium")
        left, right = st.columns(2)
        with left:
            show.chart(figures.generated_chart(found, "published"), "Generated, as published")
            show.quiet("This punishes a service for being too fast, so it never drives the DNPV.")
        with right:
            show.chart(figures.generated_chart(found, "shortfall"), "Generated, by shortfall")
            show.quiet("Only being too slow counts. Shares even out once need exceeds every speed.")
        form.control(page.draft, "switching_pct", "tab")
        st.subheader("What one more subscriber earns")
        show.table(found, "margins")
        show.quiet("The network's cost is fixed, unless the subscriber takes it over a step.")


page = open_study("ftth-dnpv")
page.first_screen(
    lambda _: figures.parts_chart(page.result), title="Where the difference comes from"
)

page.tabs(
    {
        "Roll-out": rollout,
        "Cash": cash,
        "Options": options,
        "Risk": risk,
        "Tipping points": tipping_points,
        "Market": market,
    }
)
