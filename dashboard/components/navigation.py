"""Which pages there are, and in what order."""

from pathlib import Path

import streamlit as st

from engine.catalogue import studies
from engine.study.contract import Study

_PAGES = Path(__file__).parents[1] / "pages"
FIELDS = {"power": "Electricity", "fibre": "Fibre"}
TOOLS = ("compare", "portfolio", "data", "saved", "evidence")
HEADLINE = ("saidi", "coincidence", "optimal-mix", "ftth-town", "ftth-dnpv", "ftth-migration")


def page_file(study: str) -> str:
    return f"pages/{study.replace('-', '_')}.py"


def studies_with_pages(field: str = "") -> list[Study]:
    """The headline studies first."""
    names = dict.fromkeys([*(name for name in HEADLINE if name in studies()), *studies()])
    return [
        studies()[name]
        for name in names
        if studies()[name].package.startswith(f"engine.{field}")
        and (_PAGES.parent / page_file(name)).exists()
    ]


def sections() -> dict[str, list[st.Page]]:
    found = {"": [st.Page("pages/home.py", title="Home", default=True)]}
    for field, title in FIELDS.items():
        found[title] = [
            st.Page(page_file(study.name), title=study.title, url_path=study.name)
            for study in studies_with_pages(field)
        ]
    found["Tools"] = [
        st.Page(f"pages/{name}.py", title=name.title(), url_path=name) for name in TOOLS
    ]
    return {title: pages for title, pages in found.items() if pages}
