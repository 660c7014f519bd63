"""Any numeric parameter against any KPI."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.components import show
from dashboard.components.draft import Draft
from dashboard.components.widgets import remembered, remembered_choice
from dashboard.figures.charts import add_marker, chart, titled
from dashboard.figures.colours import ORANGE, PLAN
from dashboard.figures.markup import status_text
from dashboard.figures.readable import in_currency, unit_of
from engine.study.params import Param, declared
from engine.study.result import Result

Variants = Callable[[Sequence[Mapping[str, Any]], str], list[Result] | None]


def usual_range(spec: Param, value: float | None) -> tuple[float, float]:
    """The slider's range; else from half to one and a half times the present value."""
    if spec.slider:
        return spec.slider
    low = -np.inf if spec.minimum is None else spec.minimum
    high = np.inf if spec.maximum is None else spec.maximum
    if spec.name.endswith("year") and value and value > 1900:
        return max(value - 5, low), min(value + 5, high)
    if not value:
        start = max(low, 0)
        return start, min(start + 10 * (spec.step or 1), high)
    ends = sorted([0.5 * value, 1.5 * value])
    if spec.type == "whole":
        ends = [np.floor(ends[0]), np.ceil(ends[1])]
    return max(ends[0], low), min(ends[1], high)


def sweep(draft: Draft, result: Result, variants: Variants) -> None:
    study, place = draft.study, f"{draft.study.name}-sweep"
    specs = {
        spec.name: spec
        for spec in sorted(declared(study.params).values(), key=lambda spec: not spec.main)
        if spec.type in ("whole", "number") and spec.applies(draft.values)
    }
    kpis = list(dict.fromkeys(k for k in (*study.headline, *result.kpis) if k in result.kpis))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Vary",
            format_func=lambda n: specs[n].label,
            **remembered_choice(f"{place}-x", list(specs)),
        )
        spec, value = in_currency(specs[name], draft.values), draft.values[name]
        kind: Any = int if spec.type == "whole" else float
        limits = [None if end is None else kind(end) for end in (spec.minimum, spec.maximum)]
        form = "%d" if kind is int else "%.10g"
        low, high = (
            st.number_input(
                word,
                limits[0],
                limits[1],
                format=form,
                width=130,
                **remembered(f"{place}-{name}-{word}", kind(end)),
            )
            for word, end in zip(("From", "To"), usual_range(spec, value), strict=True)
        )
        points = st.number_input("Points", 2, 25, width=90, **remembered(f"{place}-points", 6))
        kpi = st.selectbox(
            "Show",
            format_func=lambda n: study.kpi(n).label,
            **remembered_choice(f"{place}-y", kpis),
        )
    spaced = np.linspace(low, high, points)
    values = sorted({round(v) if kind is int else float(f"{v:.6g}") for v in spaced.tolist()})
    results = variants([{name: one} for one in values], "sweep")
    if not results:
        return
    x_title, y_title = (
        titled(spec.label, spec.unit),
        titled(study.kpi(kpi).label, unit_of(result, kpi)),
    )
    figures = [one.kpis.get(kpi, np.nan) if one.feasible else np.nan for one in results]
    figure = chart(x_title, y_title)
    figure.add_scatter(
        x=values, y=figures, name="If it were otherwise", mode="lines+markers", line_color=PLAN
    )
    if value is not None:
        add_marker(figure, value, result.kpis[kpi], "This scenario", ORANGE)
    show.chart(figure, key=f"{place}-chart")
    rows = zip(
        values, figures, map(status_text, results), (one.verdict for one in results), strict=True
    )
    show.small_frame(pd.DataFrame(rows, columns=[x_title, y_title, "Status", "Verdict"]))
