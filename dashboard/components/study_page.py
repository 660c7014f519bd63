"""The frame of every study's page: sidebar, link, run, verdict, KPIs and actions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import streamlit as st

from dashboard.components import form, show
from dashboard.components.actions import study_actions
from dashboard.components.draft import Draft, follow_address, replace_draft
from dashboard.components.job import all_solved, solved
from dashboard.components.method import method_and_evidence
from dashboard.components.picker import data_picker
from dashboard.components.sweep import sweep
from dashboard.components.widgets import remembered
from dashboard.figures import markup
from dashboard.figures.maps import Map
from engine.catalogue import study_named
from engine.problems import InputError
from engine.study.result import Result


@dataclass(frozen=True)
class StudyPage:
    """A solved scenario, and the ways in which a page can go on from it."""

    draft: Draft
    result: Result

    def map(
        self, spec: Map, key: str = "map", *, height: int = 430, share: float = 1.0
    ) -> show.Click | None:
        """Draw a map with the data's credit. `share` is the part of the page's width it gets."""
        credit = self.result.data.get("credit", "")
        return show.map(spec, self._map_key(key), credit=credit, height=height, share=share)

    def selected(self, key: str = "map") -> show.Click | None:
        """What is selected on a map that is yet to be drawn, so that it can be highlighted."""
        return show.selected(self._map_key(key))

    def _map_key(self, key: str) -> str:
        return f"{self.result.study}-{key}-{self.result.data['sha256'][:8]}"

    def toggle(self, name: str, item: str) -> None:
        """Add an id to a list parameter, or take it out. Use it as a button's `on_click`."""
        items = self.draft.values[name]
        kept = [other for other in items if other != item]
        self.draft.set(**{name: kept if item in items else [*items, item]})

    def analysis(self, name: str, **changes: Any) -> Result | None:
        """One of the study's analyses, or with "" the study itself, under changed parameters.

        Returns None while it shows progress, a problem or the lack of a plan in its place.
        """
        results = self.variants([changes], f"{name}-{'-'.join(changes)}", name)
        if results and not results[0].feasible:
            show.text(results[0].verdict)
            return None
        return results[0] if results else None

    def variants(
        self, changes: Sequence[Mapping[str, Any]], place: str, analysis: str = ""
    ) -> list[Result] | None:
        """The scenario once for each set of changed parameters, under one progress bar."""
        try:
            scenarios = [self.draft.scenario(analysis, **one) for one in changes]
        except InputError as error:
            show.problems(error.problems)
            return None
        return all_solved(scenarios, f"{self.result.study}-{place}")

    def tabs(
        self,
        tabs: Mapping[str, Callable[[], object]],
        methods: Callable[[], object] | None = None,
    ) -> None:
        """The page's own tabs and the shared ones; only the open one runs.

        `methods` draws the study's own part of "Method and evidence".
        """

        def for_analysts() -> None:
            if methods:
                methods()
            method_and_evidence(self.result)

        what_if = partial(sweep, self.draft, self.result, self.variants)
        every: dict[str, Callable[[], object]] = {
            **tabs,
            "What if": what_if,
            "Method and evidence": for_analysts,
        }
        # Streamlit forgets the open tab whenever a progress bar has stood in its place.
        key, memory = f"{self.result.study}-tabs", f"{self.result.study}-open-tab"
        if key not in st.session_state:
            # Only then may the default change: a new default makes new tabs, and loses a click.
            st.session_state[f"{key}-default"] = st.session_state.get(memory)
        last = st.session_state.get(f"{key}-default")
        drawn = st.tabs(
            list(every),
            default=last if last in every else None,
            key=key,
            on_change="rerun",
        )
        for tab, (title, draw) in zip(drawn, every.items(), strict=True):
            if tab.open:
                st.session_state[memory] = title
                with tab:
                    draw()


def open_study(name: str, without_plan: Callable[[StudyPage], object] | None = None) -> StudyPage:
    """Draw the top of a study's page. The page ends here unless there is a plan to show.

    `without_plan` may draw what explains a result that has none.
    """
    study = study_named(name)
    draft = follow_address(study)
    _sidebar(draft)
    head = st.container(horizontal=True, vertical_alignment="center")
    head.title(study.question, width="stretch")
    # One container whatever it holds, so that the map below keeps its place and its zoom.
    with st.container():
        try:
            result = solved(draft.scenario(), name)
        except InputError as error:
            _refuse(draft, error)
        if result is None:
            st.stop()
        st.html(markup.verdict(result))
        if result.feasible:
            show.kpis(result)
    with head, st.container(horizontal=True, width="content", gap="xsmall"):
        study_actions(draft, result)
    page = StudyPage(draft, result)
    if not result.feasible:
        if without_plan:
            without_plan(page)
        st.stop()
    return page


def _sidebar(draft: Draft) -> None:
    with st.sidebar:
        data_picker(draft)
        form.main_controls(draft)
        st.subheader("Assumptions")
        form.assumptions(draft)
        st.toggle("Type exact values", **remembered(form.EXACT_KEY, False))
        if draft.study.kind:
            tiles = "Loads map tiles from CARTO, who then see which area you look at."
            st.toggle("Background map", help=tiles, **remembered(show.TILES_KEY, False))
        fresh = Draft.of(draft.study)
        fresh.data = draft.data
        st.button("Reset all settings", type="tertiary", on_click=replace_draft, args=(fresh,))


def _refuse(draft: Draft, error: InputError) -> NoReturn:
    if draft.link_problems:
        show.problems(error.problems, "This link cannot be opened as it is")
        st.button(
            "Use the defaults for these settings", on_click=replace_draft, args=(draft.copy(),)
        )
    else:
        show.problems(error.problems)
    st.stop()
