"""Sends a street plan's cost per home into the economics studies."""

from typing import Literal

import streamlit as st

from dashboard.components import show
from dashboard.components.draft import draft_of
from dashboard.components.navigation import page_file
from engine.catalogue import study_named
from engine.study.words import money

_TARGETS = {
    "ftth-migration": "Use it to compare migration paths",
    "ftth-dnpv": "Use it in the DNPV",
}


def hand_off(step: Literal["cabinet", "hybrid", "full"], eur_per_home: float, covers: str) -> None:
    """A button for each study. `covers` is a sentence that says what the cost includes.

    It must cover what the estimate does, and no modem or work in the home: for `cabinet`, rings
    and cabinets; for `hybrid`, the way on to G.Fast nodes; for `full`, the network per home passed.
    """
    show.text(f"This plan gives {money(eur_per_home)} per home. {covers}")
    with st.container(horizontal=True):
        for name, label in _TARGETS.items():
            if st.button(label, key=f"hand-off-{step}-{name}"):
                planned = {f"planned_{step}_eur_per_home": round(eur_per_home, 2)}
                draft_of(study_named(name)).set(**planned)
                st.switch_page(page_file(name))
    show.quiet("There it replaces the geometric estimate, which is shown beside it.")
