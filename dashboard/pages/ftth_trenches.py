"""Dig, drill or wait for road works?"""

from functools import partial

import streamlit as st

from dashboard.components import show
from dashboard.components.handoff import lead_to_town
from dashboard.components.steering import clear_choices
from dashboard.components.study_page import open_study
from dashboard.figures import ftth_trenches as figures

VIEWS = {"technique": "Technique", "year": "Year", "changes": "Changes from the cheapest plan"}


def steer(street: str) -> None:
    title, *works = figures.street_sentences(page.result, street)
    show.text(title)
    show.bullets(works)
    with st.container(horizontal=True):
        for name, do, undo in (
            ("forced_streets", "Force a trench", "Release"),
            ("banned_streets", "Ban digging", "Allow digging"),
        ):
            label = undo if street in page.draft.values[name] else do
            st.button(label, f"steer-{name}", on_click=page.toggle, args=(name, street))


def frontier() -> None:
    if curve := page.analysis("frontier", alpha=0.5):
        show.text(curve.verdict)
        show.table(curve, "frontier")


def bill() -> None:
    show.chart(figures.bill_chart(page.result))
    show.table(page.result, "bill")


def methods() -> None:
    st.subheader("The methods side by side")
    if compared := page.analysis("methods"):
        show.quiet(compared.verdict)
        show.table(compared, "methods")


page = open_study("ftth-trenches")
street = click.key if (click := page.selected()) else ""
with page.first_screen(
    lambda view: figures.trench_map(page.result, view, street),
    views=VIEWS,
    hint="Click a street to see its works, to force a trench or to ban digging.",
    details=partial(steer, street) if street else None,
):
    clear_choices(page)

page.tabs(
    {
        "Bill": bill,
        "Cost against nuisance": frontier,
        "Business case": lambda: lead_to_town(page),
        "Trenches": lambda: show.table(page.result, "trenches"),
        "Changes": lambda: show.table(page.result, "changes", "This is the cheapest plan."),
    },
    methods,
)
