"""The sidebar's choice among sets of assumptions, and saving one's own."""

from functools import partial
from typing import Any

import streamlit as st

from dashboard.components import show
from dashboard.components.access import may_store, visitor
from dashboard.components.actions import download
from dashboard.components.confirm import attempt, confirm_delete
from dashboard.components.draft import Draft
from dashboard.components.widgets import mirror_choice
from engine.problems import listing
from engine.store import assumption_sets
from engine.study.assumptions import PUBLICATION, Assumption, AssumptionSet
from engine.study.params import SEARCH_GROUP, Param, declared
from engine.study.values import plain

_HELP = (
    "A set gives values to some of the settings. **Publication** is the defaults. **Present day** "
    "replaces those that are dated. Each setting's help says where its value comes from."
)


def set_picker(draft: Draft) -> None:
    study = draft.study
    own, problems = assumption_sets.kept(study, visitor()) if may_store() else ([], [])
    sets = {one.name: one for one in (*assumption_sets.shipped(study), *own)}
    # A link names no set, so its values count as the set that they differ from least.
    named = {name for one in sets.values() for name in one.of(study)}
    nearest = min(sets.values(), key=lambda one: len(_differing(draft, one, named)))
    current = draft.assumptions = sets.get(getattr(draft.assumptions, "name", ""), nearest)
    chosen = mirror_choice(
        f"{draft.key}-set", list(sets), current.name, lambda name: draft.use_set(sets[name])
    )
    # A study that is our own has no publication behind its defaults.
    shown_as = {} if study.is_published else {PUBLICATION.name: "Defaults"}
    st.selectbox(
        "Set of assumptions", format_func=lambda n: shown_as.get(n, n), help=_HELP, **chosen
    )
    shown = {spec.name for spec in _keepable(draft) if not spec.main} | set(current.of(study))
    if changed := _differing(draft, current, shown):
        show.quiet(f"Changed from this set: {listing(changed, 3)}.")
    if problems:
        show.problems(problems, "Some sets cannot be used")


def save_as_set(draft: Draft) -> None:
    if not may_store():
        return
    study, current = draft.study, draft.assumptions
    defaults, known = plain(study.params()), current.of(study) if current else {}
    labels = {s.name: s.label for s in _keepable(draft) if draft.values[s.name] != defaults[s.name]}
    is_own = current is not None and assumption_sets.is_saved_by(current.name, visitor())

    saves = st.session_state.get("sets-saved", 0)  # a new key closes the form

    def keep(title: str, names: list[str]) -> None:
        values = {name: Assumption(draft.values[name]) for name in names}
        values |= {n: known[n] for n in names if n in known and known[n].value == draft.values[n]}
        draft.assumptions = assumption_sets.save(title, study, values, visitor())
        st.session_state["sets-saved"] = saves + 1
        st.toast("Saved. You will find it under Set of assumptions.")

    look: dict[str, Any] = {"icon": ":material/library_add:", "width": "stretch"}
    with st.popover("Save these as a set", key=f"save-set-{saves}", on_change="rerun", **look):
        with st.form("save-set", border=False, width=340):
            title = st.text_input("Name of the set", placeholder="Our price book", max_chars=80)
            names = st.multiselect(
                "Values that differ from the defaults",
                list(labels),
                list(labels),
                labels.__getitem__,
                placeholder="None",
            )
            show.quiet("Under the name of a set of yours, these replace its values for this study.")
            if st.form_submit_button("Save set", type="primary") and attempt(
                partial(keep, title, names)
            ):
                st.rerun()
        if current and is_own:
            download("This set as a file", current.to_json().encode, "assumptions.json")
            if st.button("Delete this set", type="tertiary"):
                gone = f"The values of '{current.name}' for {study.title} will be gone."
                confirm_delete(
                    gone, partial(assumption_sets.delete, current.name, study, visitor())
                )


def _keepable(draft: Draft) -> list[Param]:
    """Ids belong to one data set, and a search's settings say nothing about the world."""
    specs = declared(draft.study.params).values()
    return [s for s in specs if s.group != SEARCH_GROUP and s.name not in draft.study.tied_to_data]


def _differing(draft: Draft, one: AssumptionSet, among: set[str]) -> list[str]:
    """The labels of the parameters whose value is not the set's."""
    expected = plain(draft.study.params()) | one.values(draft.study)
    specs = declared(draft.study.params)
    return [specs[n].label for n in specs if n in among and draft.values[n] != expected[n]]
