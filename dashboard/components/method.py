"""The tab for analysts: what was solved, on which inputs, and why to believe it."""

import pandas as pd
import streamlit as st

from dashboard.components import show
from dashboard.figures.markup import status_text
from dashboard.figures.readable import parameter_table, unit_of
from engine.catalogue import study_named
from engine.study.evidence import Evidence, Recorded
from engine.study.result import Result
from engine.study.runner import warm_up
from engine.study.words import number, quantity, with_unit


@st.cache_resource(show_spinner="Recomputing the publication's cases…")
def evidence_of(study_name: str) -> list[Evidence]:
    study = study_named(study_name)
    warm_up(study)
    return list(study.module("evidence").cases())


def _figure(value: float | None, unit: str) -> str:
    if value is None:
        return "–"
    text = quantity(value, unit) if abs(value) >= 1e6 else with_unit(f"{value:,.7g}", unit)
    return text.replace(" ", "\N{NO-BREAK SPACE}", 2)


def evidence_table(cases: list[Evidence]) -> pd.DataFrame:
    rows = [
        (
            case.what,
            case.where,
            _figure(case.published, case.unit),
            _figure(case.ours, case.unit),
            case.standing.capitalize() if case.holds else "Does not hold",
            case.reason,
        )
        for case in cases
    ]
    return pd.DataFrame(rows, columns=["Case", "Where", "Published", "Ours", "Standing", "Why"])


def recorded_table(cases: list[Recorded]) -> pd.DataFrame:
    rows = [
        (
            case.what,
            case.where,
            _figure(case.published, case.unit),
            _figure(case.ours, case.unit),
            case.note,
        )
        for case in cases
    ]
    return pd.DataFrame(rows, columns=["Case", "Where", "Published", "Ours", "Note"])


def _figures_table(result: Result) -> pd.DataFrame:
    rows = [
        (kpi.label, quantity(result.kpis[kpi.name], unit_of(result, kpi.name)), kpi.help)
        for kpi in study_named(result.study).kpis
        if kpi.name in result.kpis
    ]
    return pd.DataFrame(rows, columns=["Figure", "Value", "Meaning"])


def method_and_evidence(result: Result) -> None:
    study = study_named(result.study)
    st.subheader("This run")
    solved = f"{status_text(result)}. Solved in {number(result.seconds, 2)} s."
    show.bullets([solved, *result.notes])
    with st.expander("All its figures"):
        show.small_frame(_figures_table(result))
    st.subheader("Beside the publication")
    show.quiet(study.publication)
    show.small_frame(evidence_table(evidence_of(study.name)), stacked=True)
    st.subheader("Inputs and where they come from")
    show.bullets([*filter(None, [result.data.get("credit")]), *result.assumptions])
    show.small_frame(parameter_table(result))
