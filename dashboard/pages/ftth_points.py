"""Where should the homes' fibres meet?"""

import streamlit as st

from dashboard.components import show
from dashboard.components.study_page import StudyPage, open_study
from dashboard.figures import ftth_points as figures

VIEWS = {"areas": "Service areas", "fibre": "Fibre per home"}


def clear_sites(page: StudyPage) -> None:
    if page.draft.values["forced_sites"] or page.draft.values["banned_sites"]:
        nothing: dict[str, list[str]] = {"forced_sites": [], "banned_sites": []}
        st.button("Clear forced and banned sites", on_click=page.draft.set, kwargs=nothing)


def steer(site: str) -> None:
    forced, banned = (site in page.draft.values[n] for n in ("forced_sites", "banned_sites"))
    with st.container(horizontal=True):
        for name, label, barred in (
            ("forced_sites", "Release" if forced else "Force a point", banned),
            ("banned_sites", "Allow" if banned else "Ban", forced),
        ):
            st.button(
                label, f"steer-{name}", on_click=page.toggle, args=(name, site), disabled=barred
            )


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


page = open_study("ftth-points", without_plan=clear_sites)
site = click.key if (click := page.selected()) else ""
left, right = st.columns([7, 3])
with right:
    view = st.radio("Show", list(VIEWS), format_func=VIEWS.__getitem__, key="ftth-points-view")
    if sentence := figures.pixel_sentence(page.result, site):
        show.text(sentence)
        steer(site)
    else:
        show.quiet("Click a square to force or ban a concentration point there.")
    clear_sites(page)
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
