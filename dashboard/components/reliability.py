"""The parts that the pages of the SAIDI and Optimal Mix studies share."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dashboard.components import form, show
from dashboard.components.built import save_built
from dashboard.components.draft import draft_of
from dashboard.components.navigation import page_file
from dashboard.components.study_page import StudyPage
from dashboard.figures import reliability as figures
from engine.catalogue import study_named

_OTHER = {"saidi": "optimal-mix", "optimal-mix": "saidi"}
_CARRIED = (
    *("outage_model", "outage_minutes", "switch_hours", "repair_hours", "unreached"),
    *("remote_min", "arrival_min", "visit_min", "generator_min", "back_feed_test"),
    *("calibrate", "log_first_day", "log_last_day", "credibility_years"),
    *("interruption_value_eur", "present_value_factor", "saidi_target_min", "max_series"),
)


def models(page: StudyPage) -> None:
    st.html(figures.models(page.result))


def next_steps(page: StudyPage) -> None:
    """Below a plan's list: its schedule, and the ways to go on from it."""
    if "years" in page.result.tables:
        st.subheader("Schedule")
        show.table(page.result, "years")
        show.quiet(figures.finding(page.result, "Schedule"))
    other = study_named(_OTHER[page.result.study])
    with st.container(horizontal=True):
        help = "There this plan counts as built, under the same outage model and times."
        if st.button(f"Continue in {other.title}", help=help, icon=":material/arrow_forward:"):
            _hand_on(page, other.name)
            st.switch_page(page_file(other.name))
        save_built(page)
    if earlier := page.draft.values["earlier_works"]:
        label = f"Take out the {len(earlier)} earlier works"
        st.button(label, on_click=page.draft.set, kwargs={"earlier_works": []}, type="tertiary")


def _hand_on(page: StudyPage, target: str) -> None:
    draft, values = draft_of(study_named(target)), page.result.params
    draft.use_data(page.draft.data)
    draft.set(**{name: values[name] for name in _CARRIED})
    draft.set(earlier_works=figures.works_of(page.result), method="best")
    # The two studies do not allow quite the same values.
    draft.set(max_series=min(values["max_series"], 10))
    if 0.001 <= values["cml_value_eur"] <= 100:
        draft.set(cml_value_eur=values["cml_value_eur"])
    if values["guard_prevention_pct"] is not None:
        draft.set(guard_prevention_pct=values["guard_prevention_pct"])
    if values["back_feed_test"] == "sweep":
        draft.set(min_voltage_pu=values["min_voltage_pu"])


def tabs(page: StudyPage) -> dict[str, Callable[[], object]]:
    return {
        "Sign-off": partial(_sign_off, page),
        "Risk": partial(_risk, page),
        "Calibration": partial(_calibration, page),
    }


def _sign_off(page: StudyPage) -> None:
    st.html(figures.checklist(page.result))
    show.quiet("The report, under Download, opens with this sheet and room for signatures.")


def _risk(page: StudyPage) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show.chart(figures.risk_chart(page.result))
    with right:
        form.control(page.draft, "saidi_target_min", "risk")
        show.text(figures.finding(page.result, "Spread"))
        show.table(page.result, "spread")


def _calibration(page: StudyPage) -> None:
    result, data = page.result, page.draft.scenario().data
    if data and "outages" in data.tables.frames:
        form.control(page.draft, "calibrate", "log")
    show.text(figures.finding(result, "Calibration"))
    if "line_types" not in result.tables:
        show.quiet("Calibration fits fault rates and times to a table 'outages' in the data.")
        return
    show.table(result, "line_types")
    st.subheader("Back-test")
    show.text(figures.finding(result, "Back-test"))
    if "back_test" in result.tables:
        show.chart(figures.back_test_chart(result))
        show.table(result, "back_test")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.subheader("Rows that are left out")
        show.table(result, "dropped_rows", "None.")
    with right:
        st.subheader("Faults a year by line")
        show.table(result, "fault_rates")
