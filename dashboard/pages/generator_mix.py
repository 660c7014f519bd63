"""How many homes should generate?"""

import streamlit as st

from dashboard.components import show
from dashboard.components.study_page import StudyPage, open_study
from dashboard.figures import generator_mix as figures


def weeks() -> None:
    parts = list(page.result.tables["flows"]["part"].unique())
    part = st.radio("Season", parts, horizontal=True, label_visibility="collapsed")
    show.chart(figures.week_chart(page.result, part))
    show.table(page.result, "mix")
    show.chart(figures.causes_chart(page.result), "Loss by cause")


def every_mix() -> None:
    if found := page.analysis("landscape"):
        show.quiet(found.verdict)
        left, right = st.columns([3, 2])
        with left:
            show.chart(figures.landscape_chart(page.result, found), "Loss by mix")
        with right:
            show.chart(figures.diagonal_chart(found), "Along the diagonal")


def room(page: StudyPage) -> None:
    if found := page.analysis("room"):
        show.text(found.verdict)
        show.table(found, "room")
        show.quiet("The publication's four cases. Its cable limit is not printed; ours is assumed.")
        show.table(found, "overloads")
    if page.result.feasible:
        show.chart(figures.phase_chart(page.result), "Loading of the phases")


def periods() -> None:
    if found := page.analysis("periods"):
        rows = found.tables["periods"]
        show.text(found.verdict)
        # The last period breaks the limits, and has no loss to show.
        show.chart(figures.loss_chart(rows[:-1], rows["period"][:-1]))
        show.table(found, "periods")


def batteries() -> None:
    if found := page.analysis("batteries"):
        show.quiet(found.verdict)
        left, right = st.columns(2)
        with left:
            show.chart(
                figures.battery_chart(found, "Technology", "efficiency_pct", "Efficiency (%)")
            )
        with right:
            show.chart(figures.battery_chart(found, "Size", "size_kwh", "Size (kWh)"))
        show.table(found, "batteries")


def calibration() -> None:
    if found := page.analysis("calibration"):
        show.chart(figures.calibration_chart(found), "The loss coefficients")
        show.quiet(found.verdict)
        show.table(found, "coefficients")


page = open_study("generator-mix", without_plan=room)
page.first_screen(title="Which homes generate")

tabs = {
    "The seasons": weeks,
    "Every mix": every_mix,
    "Heat pumps and cars": lambda: room(page),
    "Four periods": periods,
    "Batteries": batteries,
}
page.tabs(tabs, calibration)
