"""Where should G.Fast nodes go?"""

from functools import partial

import streamlit as st

from dashboard.components import show
from dashboard.components.handoff import lead_to_town
from dashboard.components.steering import clear_choices, force_or_ban, settle_for_less
from dashboard.components.study_page import open_study
from dashboard.figures import fttcurb as figures

VIEWS = {"copper": "Copper length", "node": "Homes by node", "splices": "All splices"}


def steer(site: str, street: str) -> None:
    if sentence := figures.site_sentence(page.result, site):
        show.text(sentence)
        force_or_ban(page, site, "forced_sites", "banned_sites")
    elif sentence := figures.street_sentence(page.result, street):
        show.text(sentence)
        label = "Allow fibre" if street in page.draft.values["banned_streets"] else "Ban fibre"
        st.button(label, on_click=page.toggle, args=("banned_streets", street))


def bill() -> None:
    show.chart(figures.split_chart(page.result))
    show.table(page.result, "bill")


def nodes() -> None:
    show.text(f"The homes use {page.result.kpis['port_use_pct']:.0f}% of the installed ports.")
    show.chart(figures.copper_chart(page.result))
    show.table(page.result, "nodes")


def options(name: str) -> None:
    if compared := page.analysis(name):
        show.text(compared.verdict)
        show.chart((figures.reach_chart if name == "reach" else figures.options_chart)(compared))
        show.table(compared, name)


def topologies() -> None:
    options("topologies")
    st.subheader("In general")
    if simulated := page.analysis("simulation"):
        show.text(simulated.verdict)
        show.chart(figures.simulation_chart(simulated))


def methods() -> None:
    st.subheader("The methods side by side")
    if compared := page.analysis("methods"):
        show.quiet(compared.verdict)
        show.table(compared, "methods")


page = open_study("fttcurb", without_plan=settle_for_less)
click = page.selected()
street = click.key if click and click.layer.startswith("streets") else ""
site = click.key if click and not street else ""
is_known = figures.site_sentence(page.result, site) or figures.street_sentence(page.result, street)
with page.first_screen(
    lambda view: figures.plan_map(page.result, view, site),
    views=VIEWS,
    hint="Click a node or a splice to force or ban it, or a street to keep fibre out.",
    details=partial(steer, site, street) if is_known else None,
):
    clear_choices(page)

page.tabs(
    {
        "Bill": bill,
        "Nodes": nodes,
        "Eight scenarios": lambda: options("scenarios"),
        "Cost against reach": lambda: options("reach"),
        "Star, tree or rings": topologies,
        "Business case": lambda: lead_to_town(page),
    },
    methods,
)
