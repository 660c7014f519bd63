"""What does it cost when homes peak together?"""

import streamlit as st

from dashboard.components import form, show
from dashboard.components.handoff import lead_to
from dashboard.components.study_page import open_study
from dashboard.figures import coincidence as figures

LEVERS = (
    "Operators can steer charging or reward it off peak, watch load as cars spread, back storage, "
    "and reinforce where that is not enough.",
    "Regulators can allow such control and tariffs, support insulation, efficient cooling and "
    "batteries, and change the rules and rates for feed-in.",
)


def scenarios() -> None:
    show.chart(figures.scenarios_chart(page.result))
    show.table(page.result, "scenarios")
    show.bullets([f"Money is in {page.result.params['currency']}.", *page.result.notes])
    if len(page.result.tables["areas"]) > 1:
        st.subheader("By transformer")
        show.table(page.result, "areas")


def stress_test() -> None:
    if stress := page.analysis("stress"):
        show.text(stress.verdict)
        show.bullets([text for text in stress.warnings if text not in page.result.warnings])
        if "built_cost" in page.result.kpis:
            lead_to(page, "reinforcement", "Plan and price the reinforcement, year by year")
        shares = list(stress.tables["stress_by_share"].ev_share_pct)
        left, right = st.columns([6, 4])
        with right:
            share = st.select_slider(
                "EV share on the map", shares, 50.0, "{:g}%".format, key="coincidence-share"
            )
            show.chart(figures.stress_chart(stress))
        with left:
            page.map(figures.stress_map(page.result, stress, share), "stress", share=0.6)
        show.quiet(stress.notes[0])
        show.table(stress, "stress_by_share")
        show.table(stress, "stress_by_scenario")


def control() -> None:
    if levers := page.analysis("levers"):
        show.text(levers.verdict)
        left, right = st.columns(2)
        with left:
            show.chart(figures.policy_chart(page.result, levers), "Less coincidence")
        with right:
            show.chart(figures.cap_chart(page.result, levers), "Less feed-in")
        show.table(levers, "levers")
        show.quiet(levers.notes[0])
        show.bullets(LEVERS)


def why() -> None:
    left, right = st.columns(2)
    with left:
        show.chart(figures.curves_chart(page.result), "Homes no longer average out")
    with right:
        show.chart(figures.split_chart(page.result), "Where the money goes")
    show.chart(figures.voltage_chart(page.result), "Voltage along the cables")
    st.subheader("Which limit binds on each feeder")
    show.table(page.result, "feeders")
    if "measured" in page.result.tables:
        show.chart(figures.measured_chart(page.result), "Your meter readings")
        form.control(page.draft, "curve", "why")
    else:
        show.quiet("Add a table of meter readings to your data to fit today's curve to them.")


def where() -> None:
    if densities := page.analysis("densities"):
        show.text(densities.verdict)
        show.chart(figures.heat_map(densities))


def cables() -> None:
    show.table(page.result, "bill")
    show.table(page.result, "cables")


def methods() -> None:
    st.subheader("The methods side by side")
    if compared := page.analysis("methods"):
        show.quiet(compared.verdict)
        show.chart(figures.methods_chart(compared))
        show.table(compared, "methods")
        show.table(compared, "sizers")
    rerun = st.toggle("Rerun the publication's experiments (slow)")
    if rerun and (experiments := page.analysis("experiments")):
        show.quiet(experiments.verdict)
        for name in experiments.tables:
            st.subheader(figures.STUDY.table(name).title)
            show.table(experiments, name)


page = open_study("coincidence")
views = {"drop_pct": "Voltage drop", "loading_pct": "Loading"}
if figures.own_scenario(page.result) != "base" and "base_cables" in page.result.tables:
    views |= {"change": "Changes from base", "base": "Base network"}
page.first_screen(
    lambda view: (
        figures.network_map(page.result, "base_cables")
        if view == "base"
        else figures.network_map(page.result, "cables", view)
    ),
    views=views,
    hint="A wider line has more metal in its trench.",
)

page.tabs(
    {
        "Scenarios": scenarios,
        "Stress test": stress_test,
        "Worth of control": control,
        "Why": why,
        "Where": where,
        "Cables": cables,
    },
    methods,
)
