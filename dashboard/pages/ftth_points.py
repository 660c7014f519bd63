"""Where should the homes' fibres meet?"""

from functools import partial

import streamlit as st

from dashboard.components import show
from dashboard.components.steering import clear_choices, force_or_ban
from dashboard.components.study_page import open_study
from dashboard.figures import ftth_points as figures

VIEWS = {"areas": "Service areas", "fibre": "Fibre per home"}


def steer(site: str) -> None:
    show.text(figures.pixel_sentence(page.result, site))
    force_or_ban(page, site, "forced_sites", "banned_sites")


def bill() -> None:
    show.chart(figures.split_chart(page.result))
    show.table(page.result, "bill")
    show.quiet(
        "The trenches to the homes are planned on the page Trenches. Fibre for a town designs "
        "and values all layers together."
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
with page.first_screen(
    lambda view: figures.areas_map(page.result, view, site),
    views=VIEWS,
    hint="Click a square to force or ban a concentration point there.",
    details=partial(steer, site) if figures.pixel_sentence(page.result, site) else None,
):
    clear_choices(page)

page.tabs(
    {
        "Bill": bill,
        "Points": points,
        "How many points": lambda: options("counts"),
        "Star, tree or rings": lambda: options("feeders"),
    },
    methods,
)
