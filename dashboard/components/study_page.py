"""The frame of every study's page: sidebar, link, run, verdict, KPIs and actions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.components import form, show
from dashboard.components.actions import study_actions
from dashboard.components.assumption_sets import save_as_set, set_picker
from dashboard.components.curve import draw_curve
from dashboard.components.draft import Draft, follow_address, replace_draft
from dashboard.components.job import all_solved, solved
from dashboard.components.maps import HEIGHT_PX, Click, draw_map, selected
from dashboard.components.method import method_and_evidence
from dashboard.components.picker import data_picker
from dashboard.components.sweep import sweep
from dashboard.components.widgets import recalled, remembered, remembered_choice
from dashboard.figures import markup
from dashboard.figures.maps import Map
from dashboard.figures.view import view_of
from engine.catalogue import study_named
from engine.problems import InputError
from engine.study.assumptions import PUBLICATION
from engine.study.result import Result


@dataclass(frozen=True)
class StudyPage:
    """A solved scenario, and the ways in which a page can go on from it."""

    draft: Draft
    result: Result

    def first_screen(
        self,
        picture: Callable[[str], Map | go.Figure] | None = None,
        *,
        views: Mapping[str, str] | None = None,
        title: str = "The plan",
        control: Callable[[], object] | None = None,
        hint: str = "",
        details: Callable[[], object] | None = None,
        key: str = "map",
    ) -> DeltaGenerator:
        """The map, and beside it the cost curve of the study's `View`.

        `picture` makes the map for the chosen one of `views`; by default it is the `View`'s. Give
        `details` only while something is clicked, and say in `hint` what can be. `control` draws
        a widget in place of the title. Returns the space under the curve.
        """
        view, name = view_of(self.result.study), f"{self.result.study}-view"
        chosen = recalled(name) if recalled(name) in (views or {}) else next(iter(views or [""]))
        drawn = picture(chosen) if picture else view.map_of(self.result)

        def heading() -> None:
            if control:
                control()
                return
            if not views:
                st.subheader(title, width="content")
                return
            st.segmented_control(
                "Show",
                format_func=views.__getitem__,
                required=True,
                label_visibility="collapsed",
                **remembered_choice(name, list(views), "default"),
            )

        left, right = st.container(key="first-screen").columns([3, 2], gap="medium")
        with left:
            if isinstance(drawn, Map):
                credit = f"{hint} {self.result.data.get('credit', '')}".strip()
                draw_map(drawn, self._map_key(key), credit=credit, share=0.59, heading=heading)
            elif drawn:
                show.chart(drawn.update_layout(height=HEIGHT_PX), title)
        with right, st.container(gap="xsmall"):
            if details:
                with st.container(border=True, gap="xsmall"):
                    details()
            if view.cost_curve:
                height = 300 if details else HEIGHT_PX - 40
                draw_curve(view.cost_curve, self.draft, self.result, height)
            return st.container(gap="xsmall")

    def map(
        self, spec: Map, key: str = "map", *, height: int = HEIGHT_PX, share: float = 1.0
    ) -> Click | None:
        """Draw a map with the data's credit. `share` is the part of the page's width it gets."""
        credit = self.result.data.get("credit", "")
        return draw_map(spec, self._map_key(key), credit=credit, height=height, share=share)

    def selected(self, key: str = "map") -> Click | None:
        """What is selected on a map that is yet to be drawn, so that it can be highlighted."""
        return selected(self._map_key(key))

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
    top = st.container(key="head")
    head = top.container(horizontal=True, vertical_alignment="center")
    head.title(study.question, width="stretch")
    # One container whatever it holds, so that the map below keeps its place and its zoom.
    with top.container():
        try:
            result = solved(draft.scenario(), name)
        except InputError as error:
            _refuse(draft, error)
        if result is None:
            st.stop()
        st.html(markup.verdict(result, folded=True))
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
        set_picker(draft)
        form.main_controls(draft)
        st.subheader("Assumptions")
        form.assumptions(draft)
        save_as_set(draft)
        st.toggle("Type exact values", **remembered(form.EXACT_KEY, False))
        fresh = Draft.from_set(draft.study, draft.assumptions or PUBLICATION, draft.data)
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
