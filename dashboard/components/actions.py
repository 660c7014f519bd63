"""The row of actions that every page has."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from dashboard.components import show
from dashboard.components.access import may_store, visitor
from dashboard.components.comparison import MOST, add_to_comparison
from dashboard.components.confirm import attempt
from dashboard.components.draft import Draft, absolute
from dashboard.components.widgets import mirror
from dashboard.exports.formats import FORMATS
from dashboard.server.policy import policy
from engine import api
from engine.catalogue import study_named
from engine.store import datasets, saved
from engine.study import link as links
from engine.study.result import Result


def share(link: str, drafts: Sequence[Draft]) -> None:
    with st.popover("Share", icon=":material/link:"):
        show.quiet("This link names every setting, so it shows exactly these figures.")
        st.code(link, language=None, wrap_lines=True, width=440, height=120)
        for reference in sorted({api.stored_id(draft.data) for draft in drafts} - {""}):
            if entry := datasets.find(reference, visitor()):
                sharing_switch(entry)


def sharing_switch(entry: datasets.StoredData) -> None:
    """Where people sign in, a link to stored data works for others only if its owner says so."""
    if policy().sign_in and entry.owner == visitor():
        change = partial(datasets.share, entry.id, visitor())
        label = f"Colleagues with a link may see '{show.literal(entry.name)}'"
        st.toggle(label, **mirror(f"{entry.id}-shared", entry.shared, change))


def download(label: str, make: Callable[[], bytes], file_name: str, key: str | None = None) -> None:
    """A button that builds its file only when it is clicked."""
    st.download_button(label, make, file_name, key=key, on_click="ignore", width="stretch")


def result_downloads(result: Callable[[], Result], entry: saved.Saved) -> None:
    """The result as it was saved, whatever today's engine would say."""
    link = absolute(links.link(study_named(entry.study), entry.data, entry.params))

    def write(ending: str) -> bytes:
        return FORMATS[ending].write(result(), link)

    for ending in (".html", ".xlsx", ".json"):
        name = f"{entry.study}{ending}"
        download(FORMATS[ending].title, partial(write, ending), name, f"{entry.id}{ending}")


def study_actions(draft: Draft, result: Result) -> None:
    link = absolute(links.address(draft.study.name, draft.query(every=True)))
    share(link, [draft])
    if may_store():
        _save(draft, result)
    if st.button("Add to comparison", icon=":material/compare_arrows:"):
        held = add_to_comparison(draft)
        if held is None:
            st.toast(f"A comparison holds {MOST} scenarios. Remove one on the Compare page.")
        elif held == 1:
            st.toast("Added. Now change a setting and add that scenario too.")
        else:
            st.switch_page("pages/compare.py")
    with st.popover("Download", icon=":material/download:"):
        for ending, form in FORMATS.items():
            if form.suits(result):
                download(form.title, partial(form.write, result, link), f"{result.study}{ending}")


def _save(draft: Draft, result: Result) -> None:
    with st.popover("Save", icon=":material/bookmark:"), st.form("save", border=False, width=340):
        about = result.data.get("title") or result.data["name"]
        offered = ": ".join(filter(None, [draft.study.title, about]))[:200]
        name = st.text_input("Name of the scenario", offered, max_chars=200)
        notes = st.text_area("Notes")
        keep = partial(saved.add, result, name, notes, visitor())
        if st.form_submit_button("Save scenario", type="primary") and attempt(keep):
            st.success("Saved. You will find it under Saved.")
