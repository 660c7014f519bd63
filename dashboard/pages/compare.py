"""Two to four scenarios of one study, side by side."""

from functools import partial

import streamlit as st

from dashboard.components import actions, form, show
from dashboard.components.comparison import MOST, Comparison, comparison_of, open_link
from dashboard.components.draft import (
    Draft,
    absolute,
    draft_of,
    new_address,
    note_edit,
    replace_draft,
    write_address,
)
from dashboard.components.job import all_solved
from dashboard.components.maps import draw_map
from dashboard.components.navigation import page_file, studies_with_pages
from dashboard.components.picker import data_picker
from dashboard.components.widgets import mirror, mirror_choice
from dashboard.exports.report import comparison_report
from dashboard.figures import comparison as figures
from dashboard.figures import markup
from dashboard.figures.colours import SERIES
from engine.problems import InputError
from engine.study.link import address


def choose(name: str) -> None:
    st.session_state["compared"] = name
    note_edit()


def add_copy(comparison: Comparison) -> None:
    comparison.add((comparison.drafts or [draft_of(comparison.study)])[-1].copy())
    note_edit()


def scenario_head(comparison: Comparison, draft: Draft, colour: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html(markup.key(colour), width="content")
        rename = mirror(f"{draft.key}-name", draft.name, partial(comparison.rename, draft))
        st.text_input("Name", label_visibility="collapsed", max_chars=80, **rename)
        with st.popover("Change"):
            data_picker(draft)
            form.main_controls(draft)
            if st.button("Open on its own page", key=f"{draft.key}-open"):
                replace_draft(draft.copy())
                st.switch_page(page_file(draft.study.name))
            st.button(
                "Remove", key=f"{draft.key}-remove", on_click=comparison.remove, args=(draft,)
            )


head = st.container(horizontal=True, vertical_alignment="center")
head.title("How do the scenarios compare?", width="stretch")
if pairs := new_address("compare"):
    try:
        open_link(pairs)
    except InputError as error:
        show.problems(error.problems, "This link cannot be opened as it is")
        st.button("Start a new comparison", on_click=note_edit)
        st.stop()

known = {study.name: study for study in studies_with_pages()}
comparison = comparison_of(known[st.session_state.get("compared", next(iter(known)))])
comparison.show_example(draft_of(comparison.study))
drafts = comparison.drafts
write_address("compare", comparison.query(every=False) if drafts else {})

with st.container(horizontal=True, vertical_alignment="center"):
    chosen = mirror_choice("compare-study", list(known), comparison.study.name, choose)
    st.selectbox(
        "Study",
        format_func=lambda n: known[n].title,
        width=300,
        label_visibility="collapsed",
        **chosen,
    )
    full = len(drafts) == MOST
    st.button(
        "Add a scenario",
        icon=":material/add:",
        disabled=full,
        on_click=add_copy,
        args=(comparison,),
    )
    if drafts and comparison.is_example:
        show.quiet("An example. Change it here, or use Add to comparison on the study's page.")
if len(drafts) < 2:
    st.info(
        "A comparison needs two scenarios of one study. Add them here and change their settings, "
        "or use **Add to comparison** on a study's page."
    )
if not drafts:
    st.stop()

cards = st.columns(max(len(drafts), 2))
cards = [column.container(border=True, height="stretch") for column in cards[: len(drafts)]]
for card, draft, colour in zip(cards, drafts, SERIES, strict=False):
    with card:
        scenario_head(comparison, draft, colour)
solved = all_solved([draft.scenario() for draft in drafts], "compare")
if solved is None:
    st.stop()
results = {draft.name: result for draft, result in zip(drafts, solved, strict=True)}
for card, result in zip(cards, solved, strict=True):
    card.html(markup.verdict(result, brief=True, folded=True))
if len(drafts) < 2:
    st.stop()

with head, st.container(horizontal=True, width="content", gap="xsmall"):
    link = absolute(address("compare", comparison.query(every=True)))
    actions.share(link, drafts)
    with st.popover("Download", icon=":material/download:"):
        report = partial(comparison_report, results, link)
        actions.download("Report (HTML)", report, f"{comparison.study.name}-comparison.html")

for sentence in figures.sentences(results):
    show.strong(sentence)
charts = list(figures.overlaid_curves(results).items())
overlaid = figures.overlaid_map(results)
left, right = st.columns(2, gap="medium") if overlaid or charts else [st.container()] * 2
with left:
    if overlaid:
        key, credit = f"overlay-{solved[0].data['sha256']}", solved[0].data["credit"]
        heading = partial(st.subheader, "The plans on one map", width="content")
        draw_map(overlaid, key, credit=credit, share=0.6, heading=heading)
    for title, figure in charts:
        show.chart(figure, title)
with right:
    st.subheader("What differs")
    inputs = figures.differing_inputs(results)
    if inputs.empty:
        show.quiet("Nothing yet: use Change to set the scenarios apart.")
    else:
        show.small_frame(inputs)
    st.subheader("What it does to the figures")
    show.small_frame(figures.kpi_differences(results))
    show.quiet(f"In brackets: the difference from {drafts[0].name}.")

if maps := figures.maps_of(results):
    st.subheader("Each plan on its own map")
    for column, (name, one) in zip(st.columns(len(maps)), maps.items(), strict=True):
        with column:
            data = results[name].data
            key = f"map-{list(results).index(name)}-{data['sha256']}"
            draw_map(
                one,
                key,
                credit=data["credit"],
                share=1.2 / len(maps),
                heading=partial(show.strong, name),
            )
