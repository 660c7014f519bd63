"""The cost curve of a page's first screen. A click on it moves the plan there."""

from contextlib import suppress
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from dashboard.components import show
from dashboard.components.draft import Draft
from dashboard.components.job import all_solved
from dashboard.components.widgets import if_edited
from dashboard.figures.cost_curve import CostCurve, chosen_at
from engine.problems import InputError
from engine.study.result import Result


def draw_curve(curve: CostCurve, draft: Draft, result: Result, height: int) -> None:
    st.subheader(curve.title)
    runs, scenarios = curve.runs(draft.values), []
    for changes in runs:
        with suppress(InputError):  # a value that the other settings rule out is no point
            scenarios.append(draft.scenario(curve.analysis, **changes))
    results = all_solved(scenarios, f"{result.study}-curve")
    if results is None:
        return
    if runs and not any(one.feasible for one in results):
        show.text(results[0].verdict if results else "These settings leave no other plan to show.")
        return
    figure = curve.draw(result, results).update_layout(height=height, showlegend=True)
    _clickable(figure.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True), draft)
    said = results[0].verdict if curve.analysis else ""
    hint = f"Click the curve to move {curve.moves} there." if curve.moves else ""
    show.quiet(f"{hint} {said}".strip())


def _clickable(figure: go.Figure, draft: Draft) -> None:
    # A new key after each click drops the selection, so that the same point can be clicked again.
    clicks = st.session_state.get("curve-clicks", 0)
    key = f"{draft.study.name}-curve-{clicks}"

    def move(event: Any) -> None:
        st.session_state["curve-clicks"] = clicks + 1
        for point in event["selection"]["points"][:1]:
            draft.set(**chosen_at(figure, point["curve_number"], point["point_index"]))

    st.plotly_chart(
        figure,
        key=key,
        on_select=if_edited(key, None, move),
        selection_mode="points",
        config={"displayModeBar": False},
    )
