"""Who the visitor is, and the gate in front of every page."""

import streamlit as st

from dashboard.components import show
from dashboard.policy import policy


def visitor() -> str:
    """The owner of what this visitor stores: their address, or "" on a server without sign-in."""
    return str(st.user.get("email") or "").lower() if policy().sign_in else ""


def may_store() -> bool:
    return not policy().demo


def require_admission() -> None:
    """Ends the script, before any page has run, for a visitor who may not be here."""
    if not policy().sign_in:
        return
    if not st.user.get("is_logged_in"):
        st.title("Sign in to Netcase")
        show.text("This server holds network data, so it needs to know who you are.")
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()
    # Some providers leave the claim out; one that says "not verified" is believed.
    verified = str(st.user.get("email_verified", True)).lower() == "true"
    if not verified or not policy().admits(visitor()):
        st.title("This account has no access")
        reason = "is not on this server's list" if verified else "has not been verified"
        show.text(f"The address '{visitor()}' {reason}. Ask whoever runs this server.")
        st.button("Sign out", on_click=st.logout)
        st.stop()
