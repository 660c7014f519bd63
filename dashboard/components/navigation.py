"""Which pages there are, and in what order."""

import streamlit as st

from dashboard.figures.decisions import DECISIONS, ranked_studies
from engine.study.contract import Study

TOOLS = ("compare", "portfolio", "data", "saved", "evidence")


def page_file(study: str) -> str:
    return f"pages/{study.replace('-', '_')}.py"


def studies_with_pages() -> list[Study]:
    """The headline studies first."""
    return ranked_studies()


def sections() -> dict[str, list[st.Page]]:
    found = {"": [st.Page("pages/home.py", title="Home", default=True)]}
    for decision in DECISIONS:
        found[decision.menu] = [
            st.Page(page_file(study.name), title=study.title, url_path=study.name)
            for study in (*decision.leading, *decision.supporting)
        ]
    found["Tools"] = [
        st.Page(f"pages/{name}.py", title=name.title(), url_path=name) for name in TOOLS
    ]
    return found
