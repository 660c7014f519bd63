"""Where in this town does fibre pay?"""

from functools import partial

import streamlit as st

from dashboard.components import show
from dashboard.components.handoff import hand_off
from dashboard.components.steering import clear_choices, force_or_ban
from dashboard.components.study_page import open_study
from dashboard.figures import ftth_town as figures
from dashboard.figures.charts import tornado


def steer(building: str) -> None:
    title, *facts = figures.building_sentences(page.result, building)
    show.strong(title)
    show.bullets(facts)
    with st.container(horizontal=True):
        force_or_ban(page, building, "forced_buildings", "banned_buildings")
        st.button("Move the office here", on_click=page.draft.set, kwargs={"office_at": [building]})


def business_case() -> None:
    left, right = st.columns([3, 2])
    with left:
        show.chart(figures.cash_chart(page.result))
    with right:
        show.small_frame(figures.case_table(page.result))
    if swings := page.analysis("tornado"):
        show.text(swings.verdict)
        show.chart(tornado(swings.tables["tornado"], swings.kpis["npv_eur"], "Net present value"))
        show.quiet("The design is held as it is. The swings are assumed.")
    show.table(page.result, "cash")


def bill() -> None:
    if not page.result.kpis["homes_passed"]:
        show.quiet("Nothing is built.")
        return
    left, right = st.columns(2)
    with left:
        show.chart(figures.bill_chart(page.result), "Where the money goes")
    with right:
        show.chart(figures.published_chart(page.result), "Beside published costs")
        show.quiet(figures.published_sources())
    show.table(page.result, "bill")


def hybrid() -> None:
    if found := page.analysis("hybrid"):
        show.text(found.verdict)
        show.bullets(found.warnings)
        left, right = st.columns(2)
        with left:
            page.map(figures.hybrid_map(page.result, found), "hybrid", share=0.5)
        with right:
            show.chart(figures.bill_chart(found, "hybrid_bill"), key="hybrid-bill")
        hand_off(page, found)


page = open_study("ftth-town", without_plan=clear_choices)
click = page.selected()
building = click.key if click and click.key in set(page.result.tables["buildings"].id) else ""
with page.first_screen(
    lambda view: figures.town_map(page.result, view, building),
    views=figures.VIEWS,
    hint="Click a building to see what it costs and brings.",
    details=partial(steer, building) if building else None,
):
    clear_choices(page)

page.tabs(
    {
        "Business case": business_case,
        "Bill": bill,
        "Build order": lambda: show.table(page.result, "zones", "Nothing is built."),
        "Through Hybrid": hybrid,
    }
)
