"""Leads with the three decisions, each with a picture of its real result."""

import streamlit as st

from dashboard.components import show
from dashboard.components.access import account_line
from dashboard.components.navigation import page_file
from dashboard.figures import markup
from dashboard.figures.decisions import DECISIONS, Decision
from dashboard.pictures import FOLDER, Caption, captions

TOOLS = {
    "data": ("Upload a network", "upload"),
    "compare": ("Compare scenarios side by side", "compare_arrows"),
    "portfolio": ("Rank all substations or areas", "leaderboard"),
    "saved": ("Open a saved scenario", "bookmark"),
    "evidence": ("Why believe these figures?", "fact_check"),
}


def card(decision: Decision, caption: Caption) -> None:
    st.subheader(decision.title)
    st.image(FOLDER / f"{decision.name}.svg", width="stretch")
    st.html(caption.legend)
    st.html(markup.paragraph(caption.verdict, "nc-verdict"))
    show.quiet(f"Example: {caption.data}, with assumed inputs.")
    with st.container(gap="xsmall"):
        for study in decision.leading:
            label = f"**{study.question}**"
            st.page_link(page_file(study.name), label=label, icon=":material/arrow_forward:")
    with st.container(horizontal=True, gap="xsmall", key=f"behind-{decision.name}"):
        for study in decision.supporting:
            st.page_link(page_file(study.name), label=study.title, help=study.question)


st.title("What should we build, what does it cost, and what do we gain?")
show.text(
    "Netcase answers that for electricity grids and fibre networks, in seconds. Every plan is "
    "checked, says whether it is proven optimal, and marks what was assumed."
)
pictured = captions()
columns = st.container(key="decisions").columns(len(DECISIONS), border=True)
for column, decision in zip(columns, DECISIONS, strict=True):
    with column, st.container(gap="xsmall"):
        card(decision, pictured[decision.name])

with st.container(horizontal=True, gap="medium"):
    for name, (label, icon) in TOOLS.items():
        st.page_link(f"pages/{name}.py", label=label, icon=f":material/{icon}:")
show.quiet("Pictures: " + "; ".join(one.credit.rstrip(".") for one in pictured.values()) + ".")
account_line()
