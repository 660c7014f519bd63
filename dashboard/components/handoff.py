"""Carries the data from one study to the next.

The economics studies get all their costs at once, from the one network of the town study. The
street studies each plan another network, whose bills do not add up, so they lead on to that study.
"""

import streamlit as st

from dashboard.components import show
from dashboard.components.access import visitor
from dashboard.components.draft import draft_of
from dashboard.components.navigation import page_file
from dashboard.components.study_page import StudyPage
from engine import api
from engine.catalogue import study_named
from engine.study.result import Result

_TARGETS = {
    "ftth-migration": "Compare migration paths for this town",
    "ftth-dnpv": "Value its roll-out in the DNPV",
}


def lead_to_town(page: StudyPage) -> None:
    show.text(
        "This plan is one layer of a network, so its cost per home cannot be added to those of the "
        "other street studies. Fibre for a town designs and values all layers together."
    )
    lead_to(page, "ftth-town", "Plan and value the whole town")


def lead_to(page: StudyPage, study: str, label: str) -> None:
    """A button that opens another study on this page's data."""
    if st.button(label):
        draft = draft_of(study_named(study))
        if draft.data != page.draft.data:
            draft.use_data(page.draft.data)
        st.switch_page(page_file(study))


def hand_off(page: StudyPage, hybrid: Result) -> None:
    """A button for each economics study. `hybrid` is the town study's analysis of that name."""
    with st.container(horizontal=True):
        for name, label in _TARGETS.items():
            if st.button(label, key=f"hand-off-{name}"):
                _send(page, hybrid, name)
                st.switch_page(page_file(name))
    show.quiet("There, this town's costs per home and its reach replace the geometric estimates.")


def _send(page: StudyPage, hybrid: Result, target: str) -> None:
    streets = api.read_reference(page.draft.study, page.draft.data, visitor()).valid().network
    draft, kpis = draft_of(study_named(target)), hybrid.kpis
    draft.set(
        density_per_km2=max(round(streets.density_per_km2), 1),
        planned_cabinet_eur_per_home=0.0,  # the trenches to the nodes start at the office
        planned_hybrid_eur_per_home=round(kpis["hybrid_eur_per_home"], 2),
        planned_full_eur_per_home=round(kpis["fibre_eur_per_home"], 2),
        planned_upgrade_eur_per_home=round(kpis["upgrade_eur_per_home"], 2),
        planned_in_reach_pct=round(kpis["hybrid_in_reach_pct"], 2),
        reach_m=page.draft.values["reach_m"],
    )
    if target == "ftth-dnpv":
        draft.set(homes=int(kpis["homes"]), hybrid_reach="counted")
    else:
        draft.use_data(page.draft.data)
