"""The row of actions that every page has."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dashboard.components import show
from dashboard.components.comparison import MOST, add_to_comparison
from dashboard.components.draft import Draft, absolute
from dashboard.exports.formats import FORMATS
from engine.study.link import address
from engine.study.result import Result


def share(link: str) -> None:
    with st.popover("Share", icon=":material/link:"):
        show.quiet("This link names every setting, so it shows exactly these figures.")
        st.code(link, language=None, wrap_lines=True, width=440)


def download(label: str, make: Callable[[], bytes], file_name: str) -> None:
    """A button that builds its file only when it is clicked."""
    st.download_button(label, make, file_name, on_click="ignore", width="stretch")


def study_actions(draft: Draft, result: Result) -> None:
    link = absolute(address(draft.study.name, draft.query(every=True)))
    share(link)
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
