"""Who the visitor is, and the gate in front of every page."""

import streamlit as st

from dashboard.components import show
from dashboard.server.policy import policy
from dashboard.server.sign_in import is_current, is_verified
from engine import api
from engine.networks.dataset import Dataset
from engine.problems import InputError
from engine.readers.examples import example_of, settings_of


def visitor() -> str:
    """The owner of what this visitor stores: their address, or "" on a server without sign-in."""
    return str(st.user.get("email") or "").lower() if policy().sign_in else ""


def may_store() -> bool:
    return not policy().demo


def check_reference(reference: str) -> None:
    """Refuse, before any of it is made or read, data that this server does not offer."""
    if policy().demo and api.stored_id(reference):
        raise InputError("This public demonstration has only the shipped examples.")
    whole = reference.partition("/")[0]
    if example := example_of(whole):
        settings = settings_of(example, whole)
        _check_rows(max((size for name, size in settings.items() if name != "seed"), default=0))


def check_size(data: Dataset | None) -> None:
    if data:
        _check_rows(max(map(len, data.tables.frames.values())))


def _check_rows(rows: int) -> None:
    if rows > policy().most_rows:
        raise InputError(
            f"This server runs data of up to {policy().most_rows:,} rows a table, and this has "
            f"{rows:,}. Use a part of it, or run it with the netcase command."
        )


def account_line() -> None:
    if policy().sign_in:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.quiet(f"Signed in as {visitor()}")
            st.button("Sign out", type="tertiary", on_click=st.logout)


def require_admission() -> None:
    """Ends the script, before any page has run, for a visitor who may not be here."""
    if not policy().sign_in:
        return
    if not is_current(st.user):
        st.title("Sign in to Netcase")
        show.text("This server holds network data, so it needs to know who you are.")
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()
    verified = is_verified(st.user)
    if not verified or not policy().admits(visitor()):
        st.title("This account has no access")
        reason = "is not on this server's list" if verified else "has not been verified"
        show.text(f"The address '{visitor()}' {reason}. Ask whoever runs this server.")
        st.button("Sign out", on_click=st.logout)
        st.stop()
