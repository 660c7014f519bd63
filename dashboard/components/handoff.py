"""Sends a street plan's cost per home into the economics studies."""

from typing import Literal, get_args

import streamlit as st

from dashboard.components import show
from dashboard.components.access import visitor
from dashboard.components.draft import draft_of
from dashboard.components.navigation import page_file
from dashboard.components.study_page import StudyPage
from engine import api
from engine.catalogue import study_named
from engine.readers.examples import examples
from engine.study.words import money

_TARGETS = {
    "ftth-migration": "Use it to compare migration paths",
    "ftth-dnpv": "Use it in the DNPV",
}


Step = Literal["cabinet", "hybrid", "full"]


def hand_off(page: StudyPage, step: Step, eur_per_home: float, covers: str) -> None:
    """A button for each study. `covers` is a sentence that says what the cost includes.

    It must cover what the estimate does, and no modem or work in the home: for `cabinet`, rings
    and cabinets; for `hybrid`, the way on to G.Fast nodes; for `full`, the network per home passed.
    """
    streets = api.read_reference(page.draft.study, page.draft.data, visitor()).valid().network
    density = max(round(streets.density_per_km2), 1)
    show.text(f"This plan gives {money(eur_per_home)} per home. {covers}")
    with st.container(horizontal=True):
        for name, label in _TARGETS.items():
            if st.button(label, key=f"hand-off-{step}-{name}"):
                _send(
                    page.draft.data, int(streets.buildings.homes.sum()), density, step, eur_per_home
                )
                st.switch_page(page_file(name))
    show.quiet(
        "There it replaces the geometric estimate, which is shown beside it. The steps that you "
        f"have not planned are estimated at this area's {density:,} homes per km²."
    )


def _send(data: str, homes: int, density: int, step: Step, eur_per_home: float) -> None:
    """To both studies, so that an area's planned steps add up in each."""
    migration, dnpv = (draft_of(study_named(name)) for name in _TARGETS)
    for draft in (migration, dnpv):
        if draft.values["density_per_km2"] != density:  # what it holds is another area's
            draft.set(**{f"planned_{other}_eur_per_home": None for other in get_args(Step)})
        draft.set(
            density_per_km2=density, **{f"planned_{step}_eur_per_home": round(eur_per_home, 2)}
        )
    dnpv.set(homes=homes)
    if f"{data}-districts" in examples():
        migration.use_data(f"{data}-districts")
