"""A study over all substations or areas of an operator."""

from functools import partial
from pathlib import Path

import streamlit as st

from dashboard.components import batches, form, show
from dashboard.components.access import may_store
from dashboard.components.assumption_sets import set_picker
from dashboard.components.confirm import attempt, confirm_delete
from dashboard.components.draft import Draft, draft_of
from dashboard.components.picker import data_picker
from dashboard.components.portfolio import show_batch
from dashboard.figures.portfolio import PORTFOLIOS
from dashboard.server.policy import policy
from engine.catalogue import study_named


def portfolio_draft(name: str) -> Draft:
    """Starts from the study's own page, but on data of several parts if that shows its default."""
    drafts: dict[str, Draft] = st.session_state.setdefault("portfolio-drafts", {})
    if name not in drafts:
        drafts[name] = draft = draft_of(study_named(name)).copy()
        if draft.data == draft.study.default_example:
            draft.use_data(PORTFOLIOS[name].example)
    return drafts[name]


def run_one() -> None:
    with st.sidebar:
        titles = {name: study_named(name).title for name in PORTFOLIOS}
        name = st.selectbox(
            "Study", list(titles), format_func=titles.__getitem__, key="portfolio-study"
        )
        draft, portfolio = portfolio_draft(name), PORTFOLIOS[name]
        data_picker(draft)
        set_picker(draft)
        show.quiet(f"These settings hold for each {portfolio.noun}.")
        form.main_controls(draft, but=portfolio.sweep)
        st.subheader("Assumptions")
        form.assumptions(draft)
    if draft.data == portfolio.example:
        if example := batches.solved_example(draft):
            show_batch(example)
    elif may_store():
        run_behind(draft)
    else:
        st.info("This public demonstration runs no batches. Install Netcase to run your own.")


def run_behind(draft: Draft) -> None:
    portfolio = PORTFOLIOS[draft.study.name]
    folder = batches.folder_for(draft)
    if running := batches.running_for(folder):
        batches.progress(running)
        return
    source = batches.from_folder(folder) if (folder / "batch.json").exists() else None
    if not (source and source.batch.about["complete"]):
        show.text(
            f"Netcase cuts the data into its {portfolio.noun}s and solves each on its own. "
            "The results are kept, so a cancelled batch goes on where it stopped."
        )
        if batches.last_line(folder).startswith(("Problem", "Netcase failed")):
            show.problems([batches.last_line(folder)], "The last attempt ended early")
        launch = partial(batches.start, draft, portfolio.sweep, folder)
        if st.button(f"Run every {portfolio.noun}", type="primary") and attempt(
            launch, "Not started"
        ):
            st.rerun()
    if source:
        show_batch(source)
        if st.button("Delete these results", type="tertiary"):
            confirm_delete("The batch can be run again.", partial(batches.delete, folder))


def open_one() -> None:
    with st.sidebar:
        file = st.file_uploader("The folder of `netcase batch`, zipped", type="zip")
        # On a shared server, its folders are not the visitor's.
        path = "" if policy().sign_in else st.text_input("Or its path on this machine")
    if file:
        show_batch(batches.from_zip(file.name, file.getvalue()))
    elif path:
        show_batch(batches.from_folder(Path(path.strip()).expanduser()))
    else:
        st.info("Choose the output of `netcase batch` in the sidebar.")


st.title("Where in the whole network does money do most?")
ways = {"Run a batch": run_one, "Open a batch": open_one}
if may_store():
    ways[st.sidebar.radio("Batch", list(ways), horizontal=True, label_visibility="collapsed")]()
else:
    run_one()
