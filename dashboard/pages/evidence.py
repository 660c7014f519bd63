"""Each publication's figures beside ours."""

from collections import Counter

import streamlit as st

from dashboard.components import show
from dashboard.components.method import evidence_of, evidence_table, recorded_table
from dashboard.components.navigation import studies_with_pages
from engine.study.evidence import recorded

st.title("Why believe these figures?")
show.text(
    "Netcase recomputes what its publications print, with the same code that serves every page, "
    "and the test suite checks these very cases."
)
st.markdown(
    "**Reproduced**: from the publication's inputs we get its figure. "
    "**Calibrated**: inputs were fitted until we did, which proves less. "
    "**Differs**: we get another figure, and say why. "
    "**Inputs unpublished**: the figure cannot be checked."
)
for study in studies_with_pages():
    with st.container(border=True, gap="xsmall"):
        st.subheader(study.title)
        show.quiet(study.publication)
        table = evidence_table(evidence_of(study.name))
        tally = Counter(table["Standing"]).most_common()
        with st.expander(" · ".join(f"{standing}: {count}" for standing, count in tally)):
            show.small_frame(table, stacked=True)
        if longer := recorded(study.name):
            with st.expander(f"Recorded from a longer run: {len(longer)}"):
                show.quiet(
                    "These take minutes, so they are not recomputed here. The test suite "
                    "recomputes a sample of them."
                )
                show.small_frame(recorded_table(longer), stacked=True)
