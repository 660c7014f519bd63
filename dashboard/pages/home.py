"""Leads each kind of user to their question."""

import streamlit as st

from dashboard.components import show
from dashboard.components.access import account_line
from dashboard.components.navigation import FIELDS, page_file, studies_with_pages

ROLES = (
    (
        "I decide on investments",
        "Move a budget, read the verdict in money, and compare scenarios.",
        ("saidi", "optimal-mix", "ftth-dnpv"),
    ),
    (
        "I regulate networks",
        "See the cost per home, the assumptions behind it, and the evidence.",
        ("coincidence", "saidi"),
    ),
    (
        "I analyse networks",
        "Run your own data, and send a link that shows exactly the same result.",
        (),
    ),
)
ANALYST_PAGES = {
    "pages/data.py": "Upload a network",
    "pages/compare.py": "Compare scenarios side by side",
    "pages/portfolio.py": "Rank all substations or areas",
    "pages/saved.py": "Open a saved scenario",
}
ARROW = ":material/arrow_forward:"

available = {study.name: study for study in studies_with_pages()}

st.space("xsmall")
st.title("What should we build, what does it cost, and what do we gain?")
show.text(
    "Netcase answers that for electricity grids and fibre networks, in seconds. Every plan is "
    "checked, says whether it is proven optimal, and marks what was assumed."
)

for column, (role, promise, names) in zip(st.columns(3, border=True), ROLES, strict=True):
    with column:
        st.subheader(role)
        show.quiet(promise)
        questions = {page_file(n): available[n].question for n in names if n in available}
        with st.container(gap="xsmall"):
            for file, label in (questions or ANALYST_PAGES).items():
                st.page_link(file, label=label, icon=ARROW)
            if role.startswith("I regulate"):
                st.page_link("pages/evidence.py", label="Why believe these figures?", icon=ARROW)

for field, title in FIELDS.items():
    found = studies_with_pages(field)
    if found:
        st.header(title)
    for start in range(0, len(found), 3):
        for column, study in zip(st.columns(3), found[start : start + 3], strict=False):
            with column.container(border=True, height="stretch", gap="xsmall"):
                st.page_link(page_file(study.name), label=f"**{study.title}**", icon=ARROW)
                show.quiet(study.summary)

account_line()
