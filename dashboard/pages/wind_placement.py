"""Where does wind cut line loss most?"""

import streamlit as st

from dashboard.components import form, show
from dashboard.components.study_page import open_study
from dashboard.figures import wind_placement as figures
from engine.study.words import number

VIEWS = {"after": "With the plan", "before": "Today", "change": "Change in loss"}


def plan() -> None:
    show.table(page.result, "placement", "No units are placed.")
    st.subheader("Zones, and the flows between them")
    show.chart(figures.zone_chart(page.result))
    show.table(page.result, "zones")
    show.table(page.result, "exchanges", "")


def capacity() -> None:
    if found := page.analysis("capacity"):
        show.text(found.verdict)
        show.chart(figures.capacity_chart(found))
        st.subheader("The best bus for one steady unit, by its size")
        show.table(found, "single_site")


def options() -> None:
    if found := page.analysis("options"):
        show.text(found.verdict)
        show.chart(figures.options_chart(found))
        show.table(found, "options")
    st.subheader("Add your own plan")
    form.table_editor(page.draft, "own_plan", "tab")


def variance() -> None:
    show.quiet(
        "A separate question, on the publication's Dutch wind statistics and without a grid."
    )
    form.control(page.draft, "risk_aversion", "tab")
    if found := page.analysis("dutch_zones"):
        show.text(found.verdict)
        left, right = st.columns(2)
        with left:
            show.chart(figures.frontier_chart(found), "More wind comes with more spread")
        with right:
            show.chart(figures.split_chart(found), "The split at each weight")
        show.chart(figures.histogram_chart(found), "Spreading makes calm and full output rarer")


def load_flows() -> None:
    st.subheader("The kinds of load flow")
    if (ac_mw := page.result.kpis.get("ac_saving_mw")) is not None:
        show.text(
            f"With every unit steady at its mean output, the plan saves {number(ac_mw)} MW by AC "
            f"load flow and {number(page.result.kpis['dc_saving_mw'])} MW by DC."
        )
    if found := page.analysis("flow_models"):
        show.bullets([found.verdict, *found.warnings])
        show.table(found, "flow_models")


page = open_study("wind-placement")
page.first_screen(
    lambda view: (
        figures.wind_map(page.result, lines="change")
        if view == "change"
        else figures.wind_map(page.result, view)
    ),
    views=VIEWS,
)

tabs = {
    "The plan": plan,
    "More wind": capacity,
    "Options": options,
    "Yield against variance": variance,
}
page.tabs(tabs, load_flows)
