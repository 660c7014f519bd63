"""Where should the homes' fibres meet?"""

import streamlit as st

from dashboard.components import show
from dashboard.components.steering import clear_choices, force_or_ban
from dashboard.components.study_page import open_study
from dashboard.figures import ftth_points as figures

VIEWS = {"areas": "Service areas", "fibre": "Fibre per home"}


def bill() -> None:
    show.chart(figures.split_chart(page.result))
    show.table(page.result, "bill")
    show.quiet(
        "The trenches to the homes are planned on the page Trenches, which can send a whole "
        "network's cost per home to the business case."
    )


def points() -> None:
    show.chart(figures.fill_chart(page.result))
    show.table(page.result, "points")


def options(name: str) -> None:
    if compared := page.analysis(name):
        show.text(compared.verdict)
        show.chart(figures.options_chart(compared))
        show.table(compared, name)


def methods() -> None:
    st.subheader("The methods side by side")
    if compared := page.analysis("methods"):
        show.quiet(compared.verdict)
        show.table(compared, "methods")


page = open_study("ftth-points", without_plan=clear_choices)
site = click.key if (click := page.selected()) else ""
left, right = st.columns([7, 3])
with right:
    view = st.radio("Show", list(VIEWS), format_func=VIEWS.__getitem__, key="ftth-points-view")
    if sentence := figures.pixel_sentence(page.result, site):
        show.text(sentence)
        force_or_ban(page, site, "forced_sites", "banned_sites")
    else:
        show.quiet("Click a square to force or ban a concentration point there.")
    clear_choices(page)
with left:
    page.map(figures.areas_map(page.result, view, site), share=0.7)

page.tabs(
    {
        "Bill": bill,
        "Points": points,
        "How many points": lambda: options("counts"),
        "Star, tree or rings": lambda: options("feeders"),
    },
    methods,
)
