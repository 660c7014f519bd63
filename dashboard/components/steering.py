"""Buttons with which a planner forces or bans a site, and clears such choices."""

import streamlit as st

from dashboard.components.study_page import StudyPage


def force_or_ban(
    page: StudyPage, site: str, forced: str, banned: str, force: str = "Force"
) -> None:
    """`forced` and `banned` name the two parameters that list sites."""
    is_forced, is_banned = (site in page.draft.values[name] for name in (forced, banned))
    with st.container(horizontal=True):
        for name, label, barred in (
            (forced, "Release" if is_forced else force, is_banned),
            (banned, "Allow" if is_banned else "Ban", is_forced),
        ):
            key = f"{name}-{site}"
            st.button(label, key, on_click=page.toggle, args=(name, site), disabled=barred)


def clear_choices(page: StudyPage) -> None:
    choices = set(page.draft.study.tied_to_data) - {"earlier_works"}  # those are taken as built
    nothing: dict[str, list[str]] = {name: [] for name in choices}
    if any(page.draft.values[name] for name in nothing):
        st.button("Clear what is forced or banned", on_click=page.draft.set, kwargs=nothing)


def settle_for_less(page: StudyPage) -> None:
    """The ways on from a coverage target that is out of reach."""
    if (highest := page.result.kpis.get("highest_coverage_pct")) is not None:
        target = {"coverage_pct": int(10 * highest) / 10}
        label = f"Plan for {target['coverage_pct']:g}%"
        st.button(label, type="primary", on_click=page.draft.set, kwargs=target)
    clear_choices(page)
