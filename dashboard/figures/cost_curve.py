"""The curve beside a study's map: what other budgets or targets cost, with this plan marked."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.charts import add_line, chart, literal, titled
from dashboard.figures.colours import BASELINE, ORANGE, PLAN
from dashboard.figures.readable import in_currency, unit_of
from engine.catalogue import study_named
from engine.study.params import declared
from engine.study.result import Result

Values = Mapping[str, Any]


@dataclass(frozen=True)
class CostCurve:
    """`draw` gets the page's result and the results of `runs`.

    `runs` gives, from the page's parameters, the changes to them for each run of `analysis`, or
    of the study itself. Let them pin the parameter that a click moves: then a click needs no new
    curve. `moves` names that parameter for a reader, as in "the budget".
    """

    title: str
    moves: str
    draw: Callable[[Result, Sequence[Result]], go.Figure]
    analysis: str = ""
    runs: Callable[[Values], Sequence[Values]] = lambda _: [{}]


def add_choices(
    figure: go.Figure, x: Any, y: Any, name: str, changes: Iterable[Values], **line: Any
) -> go.Figure:
    """A line whose points can be clicked. `changes` has the parameters that each point sets."""
    figure.add_scatter(
        x=list(x),
        y=list(y),
        name=literal([name])[0],
        customdata=[json.dumps(one) for one in changes],
        mode="lines+markers",
        line={"color": PLAN, "width": 2.5, **line},
        marker_size=7 if len(x) < 30 else 4,
        unselected_marker_opacity=1,
    )
    # A click anywhere on the chart then goes to the nearest point.
    return figure.update_layout(hovermode="closest", hoverdistance=-1)


def chosen_at(figure: go.Figure, trace: int, point: int) -> dict[str, Any]:
    """The parameters that a click on this point sets; none if it is no choice."""
    changes = figure.data[trace].customdata
    return {} if changes is None else json.loads(changes[point])


def mark_plan(figure: go.Figure, x: float, y: float) -> go.Figure:
    marker = {"color": ORANGE, "size": 15, "line": {"color": "white", "width": 2}}
    return figure.add_scatter(
        x=[x], y=[y], name="This plan", mode="markers", marker=marker, unselected_marker_opacity=1
    )


def swept(
    title: str, moves: str, parameter: str, values: Sequence[float], kpi: str, beside: str = ""
) -> CostCurve:
    """A KPI against a parameter, from a run for each value. `beside` is a KPI to set it against."""

    def draw(result: Result, others: Sequence[Result]) -> go.Figure:
        study = study_named(result.study)
        spec = in_currency(declared(study.params)[parameter], result.params)
        label = study.kpi(kpi).label
        solved = {one.params[parameter]: one for one in (*others, result) if one.feasible}
        x = sorted(value for value, one in solved.items() if kpi in one.kpis)
        figure = chart(titled(spec.label, spec.unit), titled(label, unit_of(result, kpi)))
        if beside:
            other = [solved[value].kpis.get(beside) for value in x]
            add_line(figure, x, other, study.kpi(beside).label, BASELINE)
            figure.update_yaxes(title_text=unit_of(result, kpi))
        y = [solved[value].kpis[kpi] for value in x]
        add_choices(figure, x, y, label, ({parameter: value} for value in x))
        if lacking := [one.params[parameter] for one in others if not one.feasible]:
            cross = {"color": BASELINE, "symbol": "x", "size": 9}
            level = [0] * len(lacking)
            figure.add_scatter(
                x=lacking, y=level, name="No plan", mode="markers", marker=cross, hoverinfo="name"
            )
        if kpi in result.kpis:
            mark_plan(figure, result.params[parameter], result.kpis[kpi])
        return figure.update_yaxes(rangemode="tozero")

    return CostCurve(title, moves, draw, runs=lambda _: [{parameter: value} for value in values])
