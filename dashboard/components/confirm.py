"""Deleting, which always asks first."""

from collections.abc import Callable

import streamlit as st

from dashboard.components import show
from engine.problems import InputError, StoreError


def attempt(action: Callable[[], object], heading: str = "This was not saved") -> bool:
    """Run a change to the store. A refusal is shown on the spot, and the page goes on."""
    try:
        action()
    except InputError as error:
        show.problems(error.problems, heading)
    except StoreError as error:
        show.problems([error], heading)
    else:
        return True
    return False


@st.dialog("Delete for good?")
def confirm_delete(consequence: str, delete: Callable[[], None]) -> None:
    show.text(consequence)
    with st.container(horizontal=True):
        sure, keep = st.button("Yes, delete", type="primary"), st.button("Keep it")
    if keep or (sure and attempt(delete, "This was not deleted")):
        st.rerun()
