"""Saved scenarios: open, rename, compare, delete, export and import."""

from functools import partial

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.components import actions, show
from dashboard.components.access import may_store, visitor
from dashboard.components.comparison import MOST, comparison_of
from dashboard.components.confirm import attempt, confirm_delete
from dashboard.components.draft import Draft, replace_draft
from dashboard.components.job import solved
from dashboard.components.navigation import page_file
from dashboard.figures.readable import unit_of
from engine import api
from engine.catalogue import study_named
from engine.problems import InputError
from engine.store import bundle, saved
from engine.study.words import quantity


def draft_from(entry: saved.Saved) -> Draft:
    draft = Draft.of(study_named(entry.study), entry.request)
    draft.name = entry.name
    return draft


def as_bundle(entry: saved.Saved, owner: str) -> bytes:
    data = api.read_reference(study_named(entry.study), entry.data, owner)
    result = saved.result_of(entry.id, owner)
    dataset = data.valid() if entry.data else None
    return bundle.to_bytes(bundle.Bundle(entry.name, entry.notes, entry.engine, result, dataset))


def take_in(file: UploadedFile) -> None:
    bundle.store(bundle.from_bytes(file.name, file.getvalue()), visitor())


def recheck(entry: saved.Saved) -> None:
    """Say whether today's engine still gives the saved answer."""
    then = saved.result_of(entry.id, visitor())
    try:
        today = solved(draft_from(entry).scenario(), entry.id)
    except InputError as error:
        show.problems(error.problems, "Today's engine cannot run this; the saved result is kept")
        return
    if today is None:
        return
    labels = {kpi.name: kpi.label for kpi in study_named(entry.study).kpis}
    changes = [
        f"{labels[name]}: {quantity(then.kpis[name], unit_of(then, name))} then, "
        f"{quantity(today.kpis[name], unit_of(today, name)) if name in today.kpis else 'none'} now"
        for name in saved.changed_kpis(then, today)
    ]
    if changes or today.feasible != then.feasible:
        show.problems([today.verdict, *changes], "Today's engine answers differently")
    else:
        show.quiet("Today's engine gives the same figures.")


def card(entry: saved.Saved, check_unasked: bool) -> bool:
    """Draw one scenario, and return whether it is ticked for comparison."""
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            show.strong(entry.name)
            version = entry.engine.partition("+")[0]
            title = study_named(entry.study).title
            show.quiet(f"{title} · saved on {entry.created:%d %B %Y} with Netcase {version}")
        ticked = st.checkbox("Compare", key=f"{entry.id}-tick")
        if st.button("Open", key=f"{entry.id}-open", type="primary"):
            replace_draft(draft_from(entry))
            st.switch_page(page_file(entry.study))
        with st.popover("Rename"), st.form(f"{entry.id}-edit", border=False):
            name = st.text_input("Name", entry.name, max_chars=200, key=f"{entry.id}-name")
            notes = st.text_area("Notes", entry.notes, key=f"{entry.id}-notes")
            change = partial(saved.edit, entry.id, visitor(), name, notes)
            if st.form_submit_button("Keep the changes") and attempt(change):
                st.rerun()
        with st.popover("Export"):
            export = partial(as_bundle, entry, visitor())
            file_name = f"{entry.study}{bundle.ENDING}"
            actions.download("Bundle of scenario and data", export, file_name, f"{entry.id}-bundle")
            actions.result_downloads(partial(saved.result_of, entry.id, visitor()), entry)
        if st.button("Delete", key=f"{entry.id}-delete"):
            consequence = f"'{entry.name}' and its result will be gone."
            confirm_delete(consequence, partial(saved.delete, entry.id, visitor()))
    show.text(entry.verdict)
    if entry.notes:
        show.quiet(entry.notes)
    label = "Saved by another version of the engine: check it against today's"
    if not entry.from_this_engine and st.toggle(label, check_unasked, key=f"{entry.id}-check"):
        recheck(entry)
    return ticked


def compare(chosen: list[saved.Saved]) -> None:
    if len({entry.study for entry in chosen}) > 1 or not 2 <= len(chosen) <= MOST:
        st.info(f"Tick 2 to {MOST} scenarios of one study to compare them.")
        return
    comparison = comparison_of(study_named(chosen[0].study))
    comparison.drafts.clear()
    for entry in chosen:
        comparison.add(draft_from(entry))
    st.switch_page("pages/compare.py")


head = st.container(horizontal=True, vertical_alignment="center")
head.title("Saved scenarios", width="stretch")
if not may_store():
    st.info(
        "This is a public demonstration, so it saves nothing. A link from Share keeps a scenario."
    )
    st.stop()

with head.popover("Import a bundle", icon=":material/upload:"):
    file = st.file_uploader("A bundle exported from Netcase", type=[bundle.ENDING[1:], "zip"])
    if file and st.button("Import", type="primary") and attempt(partial(take_in, file)):
        st.toast("Imported.")

entries = saved.owned_by(visitor())
if not entries:
    st.info("Nothing is saved yet. Use **Save** on any study's page.")
    st.stop()
wants_comparison, hint = (
    head.button("Compare the ticked", icon=":material/compare_arrows:"),
    st.container(),
)
ticked = []
for index, entry in enumerate(entries):
    with st.container(border=True, gap="xsmall"):
        # Rechecking means solving again, so only the newest few do it unasked.
        ticked += [entry] * card(entry, check_unasked=index < 3)
if wants_comparison:
    with hint:
        compare(ticked)
