"""What will electrification cost this network?"""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from dashboard.components import form, show
from dashboard.components.built import save_built
from dashboard.components.study_page import open_study
from dashboard.components.widgets import recalled, remembered, remembered_choice
from dashboard.figures import reinforcement as figures
from engine.study.result import Result

UNTOUCHED = "Red and orange show what would fail if nothing were built."


def year_slider() -> None:
    st.subheader(f"The network in {year}", width="content")
    if first < last:
        kept = remembered(year_key, year)
        st.slider("Year", first, last, format="%d", label_visibility="collapsed", width=320, **kept)


def work_list() -> None:
    areas = page.result.tables["areas"].sort_values("invested_eur", ascending=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choice = remembered_choice("reinforcement-area", list(areas["area"]))
        area = st.selectbox("Area", width=220, **choice)
        with st.container(width=260):
            form.control(page.draft, "built_year", "work-list")
        save_built(page)
    left, right = st.columns([2, 3])
    with left:
        page.map(figures.year_map(page.result, last, area), f"area-{area}", share=0.4)
    with right:
        show.text(figures.tap_sentence(page.result, area))
        show.frame(figures.work_list(page.result, area))
        show.quiet(UNTOUCHED)
    st.subheader("All areas")
    show.table(page.result, "areas")
    show.chart(figures.yearly_chart(page.result), "Investment in each year")
    show.table(page.result, "bill", "Nothing is built.")


def control() -> None:
    show.chart(figures.policies_chart(page.result))
    show.table(page.result, "policies")
    show.bullets(page.result.notes)


def analysis(name: str, draw: Callable[[Result], go.Figure], remark: str) -> None:
    if found := page.analysis(name, built_year=None):
        show.text(found.verdict)
        show.bullets(found.warnings)
        show.chart(draw(found), key=name)
        show.table(found, name)
        show.quiet(remark)


def adoption() -> None:
    analysis(
        "paces",
        figures.paces_chart,
        "A fast path reaches its last row sooner, and ends there. It is dearer because its money "
        "is due earlier, but may invest less in all, since fewer stopgaps pay.",
    )
    left, right = st.columns(2)
    with left:
        show.chart(figures.adoption_chart(page.result), "The assumed path")
    with right:
        form.table_editor(page.draft, "adoption", "tab")


page = open_study("reinforcement")
first, last = page.result.params["first_year"], page.result.params["last_year"]
year_key = f"reinforcement-year-{first}-{last}"
year = recalled(year_key, (first + last) // 2)
with page.first_screen(
    lambda _: figures.year_map(page.result, year),
    control=year_slider,
    hint=UNTOUCHED,
):
    show.text(figures.year_sentence(page.result, year))
    show.quiet("Click a line to choose its policy.")

page.tabs(
    {
        "Work list": work_list,
        "Worth of control": control,
        "Price-led charging": partial(
            analysis,
            "charging",
            figures.charging_chart,
            "The same cars charge in both cases. A common tariff only makes them coincide.",
        ),
        "Per device": partial(
            analysis,
            "devices",
            figures.devices_chart,
            "Each figure is what the network would save if no more of this device came while the "
            "others did. Devices share their reinforcements, so the figures do not add up.",
        ),
        "Who adopts": partial(
            analysis,
            "draws",
            partial(figures.draws_chart, page.result),
            "Each plan foresees its own draw, and neighbours adopt independently.",
        ),
        "Pace of adoption": adoption,
    }
)
