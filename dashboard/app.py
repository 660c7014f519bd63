"""The dashboard's entry point. Start it with `netcase`, which sets Streamlit up for it."""

import logging
from pathlib import Path

import streamlit as st

from dashboard.components import show
from dashboard.components.access import require_admission
from dashboard.components.draft import note_page
from dashboard.components.job import only_wanted_runs
from dashboard.components.navigation import sections
from dashboard.figures.markup import STYLE
from engine.problems import InputError, StoreError

COMPONENTS = Path(__file__).parent / "components"

# An emoji icon, set before the navigation, keeps the browser from asking Google for one.
st.set_page_config(page_icon="⚡", layout="wide")
st.logo(str(COMPONENTS / "logo.svg"), size="large")
st.html(f"<style>{STYLE}{(COMPONENTS / 'page.css').read_text('utf-8')}</style>")
SCRIPT = (COMPONENTS / "page.js").read_text("utf-8")
st.html(f'<i id="nc-script"></i><script>{SCRIPT}</script>', unsafe_allow_javascript=True)
page = st.navigation(sections(), position="top")
st.set_page_config(page_title=f"{page.title} · Netcase")
note_page(page.title)
try:
    require_admission()
    with only_wanted_runs():
        page.run()
except StoreError as error:
    show.problems([error], "The store cannot be used")
except InputError as error:
    show.problems(error.problems, "This cannot be done")
except Exception:
    logging.getLogger("netcase").exception("The page %s failed", page.title)
    show.problems(["The server's log has the details."], "Netcase failed on this page")
