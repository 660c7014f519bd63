"""Keeps the network with a page's plan built, as a data set."""

import streamlit as st

from dashboard.components import show
from dashboard.components.access import may_store, visitor
from dashboard.components.actions import download
from dashboard.components.confirm import attempt
from dashboard.components.draft import Draft, draft_of
from dashboard.components.navigation import page_file, studies_with_pages
from dashboard.components.study_page import StudyPage
from dashboard.exports.formats import data_zip
from engine.built import built_data
from engine.store import datasets
from engine.study.contract import Study


def save_built(page: StudyPage) -> None:
    """For the page of a study whose implementation has `built`."""
    study, result, data = page.draft.study, page.result, page.draft.scenario().data
    title = "Save as a data set" if may_store() else "Download as a data set"
    with st.popover(title, icon=":material/construction:"):
        show.quiet("The network with this plan built, as the input of a next run.")
        if may_store():
            about = result.data.get("title") or result.data["name"]
            offered = f"{about[:170]}, with the plan built"
            name = st.text_input("Name of the data set", offered, max_chars=200, width=380)
            stored: list[str] = []

            def keep() -> None:
                stored.append(datasets.add(built_data(study, data, result), name, visitor()))

            for target in (other for other in studies_with_pages() if other.kind == study.kind):
                label = f"Save, and open in {target.title}"
                if st.button(label, key=f"built-{target.name}", width="stretch") and attempt(keep):
                    _open(target, stored[0], page.draft)
        download(
            "Download (CSV in a zip)",
            lambda: data_zip(built_data(study, data, result)),
            "built.zip",
            key="built-download",
        )


def _open(target: Study, reference: str, source: Draft) -> None:
    draft = draft_of(target)
    draft.use_data(reference)
    if source.study is target and draft.values.get("method") == "own":
        draft.set(method="best")  # the planner's own choices now stand in the data
    st.switch_page(page_file(target.name))
